"""The one way in, for a topology and for data.

A matrix is taken as it is. Anything else goes to `readers`, which is imported only then.
"""

from typing import Any, NamedTuple

import numpy as np

from bacon_utils.errors import InputError, notify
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
    data: Data, known: Known, *, keep_walks: bool = False, scheduler: str | None = None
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
    if role == "observations":
        _mention_shares(observed)
    return observed, known


def _mention_shares(observed: EdgeList) -> None:
    counts = observed.counts
    if counts is None or not len(counts) or counts.max() > 1 or not (counts % 1).any():
        return
    by_row, by_column = (np.bincount(ends, counts) for ends in (observed.sources, observed.targets))
    for what, sums in (("each row", by_row), ("each column", by_column), ("all", by_row.sum())):
        if np.allclose(np.extract(sums > 0, sums), 1, atol=0.011):
            notify(
                f"The counts of {what} add up to 1, so they look like shares. They were read as "
                "counts, which leaves the prior with most of the weight. Give the numbers of steps "
                "instead. In pandas, leave out normalize=."
            )
            return
