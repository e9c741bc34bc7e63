"""What `infer`, `update` and `surprise` share: reading data against the nodes of a fit."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

from bacon_utils.arrays import Floats, Integers
from bacon_utils.core.counts import Counts
from bacon_utils.core.edges import EdgeList
from bacon_utils.core.labels import label_index
from bacon_utils.errors import InputError, notify
from bacon_utils.readers.joining import Known
from bacon_utils.readers.load import Data, load_observed

Aliases: TypeAlias = Mapping[Hashable, Hashable]


def read_more(
    data: Data, counts: Counts, aliases: Aliases, *, keep_walks: bool = False
) -> EdgeList:
    if keep_walks and data.role is None:
        raise InputError("Give paths or events.")
    known = Known(counts.topology.nodes, aliases, counts.end)
    return load_observed(data, known, keep_walks=keep_walks)[0]


def with_data(counts: Counts, observed: EdgeList, data: Data, unknown_edges: str) -> Counts:
    """Add the observed steps, and say so if that leaves nothing of the data that was given."""
    result = counts.plus(observed, unknown_edges)
    was_dropped = result.dropped_observations - counts.dropped_observations
    total = observed.times_seen().sum()
    if data.role is None or (
        total > 0 and (not was_dropped or result.values.sum() > counts.values.sum())
    ):
        return result
    outcome = "the fit is unchanged" if counts.values.any() else "only the prior is left"
    if was_dropped:
        cause = "Every step was dropped"
    elif len(observed.sources):
        cause = "Every count is 0"
    else:
        cause = f"There are no steps in the {data.role}"
    notify(f"{cause}, so {outcome}. {_likely_cause(data, observed, bool(was_dropped))}".strip())
    return result


def _likely_cause(data: Data, observed: EdgeList, was_dropped: bool) -> str:
    if was_dropped:
        return "The data probably has another shape, or other labels than the topology."
    if data.role == "observations" or len(observed.sources) or not len(observed.labels):
        return ""
    if data.role == "events":
        return "No case has two events in a row. Check which column holds the case (--case)."
    return (
        "No path has two nodes in a row. If an array holds one walk in a column, pass "
        "paths=[array.ravel()]."
    )


def steps_to_score(known: Counts, observed: EdgeList) -> tuple[Integers, Integers, Floats]:
    sources, targets, counts = known.steps_to_score(observed)
    if not len(counts):
        raise InputError("There are no steps to score.")
    return sources, targets, counts


def recent_nodes(path: Sequence[Any], length: int, counts: Counts) -> Integers:
    """Return the numbers of a path's last nodes, which must be a possible walk."""
    if isinstance(path, str) or not hasattr(path, "__len__") or not len(path):
        raise InputError(f"The path must be a list of one or more labels, not {path!r}.")
    recent = list(path)[-length:]
    numbers = counts.topology.nodes.get_indexer(label_index(recent))
    if numbers.min() < 0 or not counts.allows(numbers[:-1], numbers[1:]).all():
        what = "that the topology allows" if counts.has_map else "among the nodes seen"
        raise InputError(f"{recent} is not a walk {what}.")
    return numbers
