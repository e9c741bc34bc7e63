"""What `infer`, `update` and `surprise` share: reading data against the nodes of a fit."""

import difflib
import itertools
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import pandas as pd

from bacon_utils.errors import InputError, notify
from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.labels import label_index
from bacon_utils.toolkit.inputs.joining import Known
from bacon_utils.toolkit.load import Data, load_observed

Aliases: TypeAlias = Mapping[Hashable, Hashable]


def read_more(
    data: Data,
    counts: Counts,
    aliases: Aliases,
    *,
    keep_walks: bool = False,
    scheduler: str | None = None,
) -> EdgeList:
    """Read further data for a fit that exists, in terms of its nodes."""
    if keep_walks and data.role is None:
        raise InputError("Give paths or events.")
    known = Known(counts.topology.nodes, aliases, counts.end)
    return load_observed(data, known, keep_walks=keep_walks, scheduler=scheduler)[0]


def with_data(counts: Counts, observed: EdgeList, data: Data, unknown_edges: str) -> Counts:
    """Add the observed steps, and say so if that leaves nothing of the data that was given."""
    result = counts.plus(observed, unknown_edges)
    was_dropped = result.dropped_observations > counts.dropped_observations
    if was_dropped:
        has_counted = result.values.sum() > counts.values.sum()
    else:
        has_counted = observed.times_seen().any()
    if data.role is None or has_counted:
        return result
    outcome = "the fit is unchanged" if counts.values.any() else "only the prior is left"
    if was_dropped:
        cause = "Every step was dropped"
    elif len(observed.sources):
        cause = "Every count is 0"
    else:
        cause = f"There are no steps in the {data.role}"
    notify(f"{cause}, so {outcome}. {_likely_cause(data, observed, was_dropped)}".strip())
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


def _is_node(value: Any, nodes: pd.Index) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return bool(nodes.get_indexer(label_index([value]))[0] >= 0)


def node_numbers(given: Any, nodes: pd.Index) -> Integers:
    """Return the numbers of one node or of several. A tuple that is a node counts as one."""
    is_one = isinstance(given, str) or not isinstance(given, Iterable) or _is_node(given, nodes)
    labels = [given] if is_one else list(given)
    if not labels:
        raise InputError("Name at least one node.")
    if all(isinstance(label, Hashable) for label in labels):
        numbers = nodes.get_indexer(label_index(labels))
        if numbers.min() >= 0:
            return numbers
    unknown = next(label for label in labels if not _is_node(label, nodes))
    spelt = {str(node): node for node in nodes.tolist()}
    near = difflib.get_close_matches(str(unknown), itertools.islice(spelt, 20_000), n=1)
    guess = f" Did you mean {spelt[near[0]]!r}?" if near else ""
    raise InputError(f"The fit has no node {unknown!r:.60}.{guess}")


def as_path(path: Any, nodes: pd.Index) -> list[Any]:
    """Return the labels of a path, which may be given as a single node."""
    if not isinstance(path, tuple) and _is_node(path, nodes):
        return [path]
    if isinstance(path, str) or not isinstance(path, Iterable) or not (labels := list(path)):
        raise InputError(f"The path must be a node or a list of one or more labels, not {path!r}.")
    return labels


def recent_nodes(path: Any, length: int, counts: Counts) -> Integers:
    """Return the numbers of a path's last nodes, which must be a possible walk."""
    recent = as_path(path, counts.topology.nodes)[-length:]
    numbers = counts.topology.nodes.get_indexer(label_index(recent))
    if numbers.min() < 0 or not counts.allows(numbers[:-1], numbers[1:]).all():
        what = "that the topology allows" if counts.has_map else "among the nodes seen"
        raise InputError(f"{recent} is not a walk {what}.")
    return numbers
