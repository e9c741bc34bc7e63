"""Notices about counts that add up as probabilities do."""

import numpy as np

from bacon_utils.errors import notify
from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.edges import EdgeList


def mention_shares(observed: EdgeList, *, may_be_shares: bool) -> None:
    """Tell the user of shares in place of counts, and of shares that seem to be transposed."""
    if (found := _as_shares(observed)) is None:
        return
    what, total = found
    if what == "each column" and np.ptp(observed.targets):
        notify(
            f"The values of each column add up to {total}, and those of the rows do not, so the "
            "matrix seems to be transposed. It was read with the sources in its rows. If they are "
            "in its columns, transpose it, or in a list of edges swap the source and the target."
        )
    if not may_be_shares:
        # Counting would rescale each row of any other shares.
        as_they_are = (
            " To take the values as they are, use --method frequentist (in Python, "
            "method='frequentist')."
        )
        notify(
            f"The counts of {what} add up to {total}, so they look like shares"
            f"{' in percent' if total == 100 else ''}. They were read as counts, so the weight of "
            "the prior and the widths of the intervals do not reflect how much was observed. Give "
            "the numbers of steps instead. In pandas, leave out normalize=."
            f"{'' if what == 'each column' else as_they_are}"
        )


def _as_shares(observed: EdgeList) -> tuple[str, int] | None:
    """Say which counts add up to what, if that suggests shares or percentages."""
    counts = observed.counts
    if counts is None or not len(counts) or (largest := counts.max()) > 100:
        return None
    lines = {"each row": observed.sources, "each column": observed.targets}
    if largest <= 1:
        if not (counts % 1).any():
            return None
        for what, line in (lines | {"all": np.zeros(len(counts), int)}).items():
            if _add_up_to(1, line, counts):
                return what, 1
        return None
    is_matrix = observed.from_matrix or observed.from_labelled_matrix
    for what, line in lines.items():
        # A few whole counts in a list of edges often add up to 100.
        if _add_up_to(100, line, counts) and np.ptp(line) and (is_matrix or (counts % 1).any()):
            return what, 100
    return None


def _add_up_to(total: int, line: Integers, counts: Floats) -> bool:
    """Say whether the counts in each row or column do, but for rounding and the empty ones."""
    tolerance = 0.011 * total
    first = counts[line == line[0]].sum()
    if first > 0 and abs(first - total) > tolerance:  # which saves adding up a large matrix
        return False
    sums = np.bincount(line, counts)
    return bool(np.allclose(sums[sums > 0], total, atol=tolerance))
