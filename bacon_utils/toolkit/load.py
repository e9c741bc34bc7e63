"""The one way in, for a topology and for data.

A matrix is taken as it is. Anything else goes to `readers`, which is imported only then.
"""

from typing import Any, NamedTuple

import numpy as np

from bacon_utils.errors import InputError, notify
from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.inputs.joining import Known, in_known_terms
from bacon_utils.toolkit.inputs.matrices import as_matrix, edges_of_matrix
from bacon_utils.toolkit.inputs.options import require_no_scheduler


class Data(NamedTuple):
    """The three arguments that can hold the steps. At most one is given."""

    observations: Any = None
    paths: Any = None
    events: Any = None

    @property
    def role(self) -> str | None:
        given = [role for role, value in zip(self._fields, self, strict=True) if value is not None]
        if len(given) > 1:
            raise InputError(f"Give {given[0]} or {given[1]}, not both.")
        return given[0] if given else None


def load_edges(data: Any, role: str) -> EdgeList:
    """Read one file or object as the "topology" or as "observations"."""
    if (matrix := as_matrix(data, role)) is not None:
        return edges_of_matrix(matrix, role)
    from bacon_utils.toolkit.readers.dispatch import read_one

    return read_one(data, role)


def load_observed(
    data: Data,
    known: Known,
    *,
    keep_walks: bool = False,
    scheduler: str | None = None,
    may_be_shares: bool = False,
) -> tuple[EdgeList, Known]:
    """Return the observed steps in terms of the known nodes, and what is then known of those.

    With `keep_walks`, steps from paths and events come with their paths.
    """
    role = data.role or "observations"
    given = getattr(data, role)
    if given is None:
        require_no_scheduler(scheduler, role)
        return EdgeList.empty(), known
    if role == "observations" and (matrix := as_matrix(given, role)) is not None:
        require_no_scheduler(scheduler, role)
        parts, known = in_known_terms(iter([edges_of_matrix(matrix, role)]), known)
        observed = next(parts)
    else:
        from bacon_utils.toolkit.readers.dispatch import read_observed

        observed, known = read_observed(given, role, known, keep_walks, scheduler)
    if role == "observations" and not may_be_shares:
        _mention_shares(observed)
    return observed, known


def _mention_shares(observed: EdgeList) -> None:
    if found := _as_shares(observed):
        notify(
            f"The counts of {found}. They were read as counts, so the weight of the prior and the "
            "widths of the intervals do not reflect how much was observed. Give the numbers of "
            "steps instead. In pandas, leave out normalize=. To take the values as they are, use "
            "--method frequentist (in Python, method='frequentist')."
        )


def _as_shares(observed: EdgeList) -> str:
    """Say what the counts add up to, if that suggests shares or percentages."""
    counts = observed.counts
    if counts is None or not len(counts) or (largest := counts.max()) > 100:
        return ""
    lines = {"each row": observed.sources, "each column": observed.targets}
    if largest <= 1:
        if not (counts % 1).any():
            return ""
        for what, line in (lines | {"all": np.zeros(len(counts), int)}).items():
            if _add_up_to(1, line, counts):
                return f"{what} add up to 1, so they look like shares"
        return ""
    is_matrix = observed.from_matrix or observed.from_labelled_matrix
    for what, line in lines.items():
        # A few whole counts in a list of edges often add up to 100.
        if _add_up_to(100, line, counts) and np.ptp(line) and (is_matrix or (counts % 1).any()):
            return f"{what} add up to 100, so they look like shares in percent"
    return ""


def _add_up_to(total: int, line: Integers, counts: Floats) -> bool:
    """Say whether the counts in each row or column do, but for rounding and the empty ones."""
    tolerance = 0.011 * total
    first = counts[line == line[0]].sum()
    if first > 0 and abs(first - total) > tolerance:  # which saves adding up a large matrix
        return False
    sums = np.bincount(line, counts)
    return bool(np.allclose(sums[sums > 0], total, atol=tolerance))
