"""Make `PathSums` of paths that stand end to end, and add up many of them.

Each function takes `visits` as `Walks` has them, and `sizes`, which divides all the visits into
paths or clusters. `counts` says how often each of those was taken.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.indexing import cuts_by_size, index_type, pair_keys
from bacon_utils.toolkit.core.path_sums import MOST_DEFERRED, Deferred, PathSums
from bacon_utils.toolkit.core.walks import GAP, Walks

_VISITS_AT_ONCE = 1 << 18
_ROWS_WORTH_MERGING = 1 << 18
_PARTS_WORTH_MERGING = 256


class RunningPathSums:
    """Collects sums, and merges them whenever they have doubled in size."""

    def __init__(self) -> None:
        self._parts: list[PathSums] = []
        self._n_rows = 0
        self._limit = _ROWS_WORTH_MERGING

    def add(self, sums: PathSums) -> None:
        self._parts.append(sums)
        # Even an empty part takes some memory.
        self._n_rows += max(_n_rows(sums), _ROWS_WORTH_MERGING // _PARTS_WORTH_MERGING)
        if self._n_rows > self._limit:
            self._parts = [self.total()]
            self._n_rows = _n_rows(self._parts[0])
            self._limit = max(2 * self._n_rows, _ROWS_WORTH_MERGING)

    def total(self) -> PathSums:
        if len(self._parts) == 1:
            return self._parts[0]
        return PathSums.total(self._parts or [PathSums()])


def _n_rows(sums: PathSums) -> int:
    n_unit_steps = 0 if sums.unit_steps is None else len(sums.unit_steps)
    n_deferred = sums.deferred_size * _ROWS_WORTH_MERGING // MOST_DEFERRED
    return len(sums.stops) + len(sums.revisits) + n_unit_steps + n_deferred


def last_known(visits: Integers, sizes: Integers) -> Integers:
    """Return the last known node of each path, or `GAP` if it has none."""
    ends = np.cumsum(sizes)
    if not len(visits):
        return np.full(len(sizes), GAP)
    # Most paths end in a known node, with or without the gap that closes them.
    at = ends - 1 - (visits[ends - 1] == GAP)
    if (visits.take(at, mode="clip") == GAP).any():
        known = np.append(-1, np.flatnonzero(visits != GAP))
        at = known[np.searchsorted(known, ends) - 1]
    return np.where(at >= ends - sizes, visits.take(at, mode="clip"), GAP)


def stop_sums(last_nodes: Integers, counts: Floats | None = None) -> PathSums:
    """Describe where paths stop, given what `last_known` says of them."""
    has_node = last_nodes != GAP
    return PathSums.of_stops(last_nodes[has_node], None if counts is None else counts[has_node])


def cluster_sums(visits: Integers, sizes: Integers, counts: Floats | None = None) -> PathSums:
    """Describe the steps of whole clusters."""
    total = RunningPathSums()
    for part, sources, targets, clusters in _steps(visits, sizes):
        kept = _possible_revisits(sources, clusters)
        copies = None if counts is None else counts[part][clusters[kept]]
        total.add(PathSums.of_clusters(sources[kept], targets[kept], clusters[kept], copies))
    return total.total()


def deferred_sums(visits: Integers, sizes: Integers, counts: Floats | None = None) -> PathSums:
    """Return `cluster_sums` with the work deferred, unless that would hold too much memory."""
    n_nodes = int(visits.max(initial=0)) + 1
    # Counting even a tiny part as this large limits how many parts can pile up.
    size = max(len(visits) + n_nodes, MOST_DEFERRED // _PARTS_WORTH_MERGING)
    if size > MOST_DEFERRED:
        return cluster_sums(visits, sizes, counts)
    # These are copies, since the user may change the arrays in the meantime.
    own = visits.astype(np.int32), sizes.copy(), None if counts is None else counts.copy()
    describe = cache(partial(cluster_sums, *own))
    return PathSums(deferred=(Deferred(describe, np.arange(n_nodes), size),))


def _possible_revisits(sources: Integers, clusters: Integers) -> Integers:
    """Return the steps whose cluster leaves their source more than once, and a few others.

    The rest add nothing to the sums, and a hash table drops them faster than they could be sorted.
    """
    n_slots = 1 << (4 * min(len(sources), _VISITS_AT_ONCE)).bit_length()
    slots = pair_keys(clusters, sources, (int(sources.max()) + 1) | 1)
    slots &= n_slots - 1
    steps = np.arange(len(sources), dtype=index_type(len(sources)))
    owners = np.empty(n_slots, steps.dtype)
    owners[slots] = steps
    owners[slots[owners[slots] != steps]] = -1  # the slots that several steps share
    return np.flatnonzero(owners[slots] < 0)


def unit_sums(
    visits: Integers, sizes: Integers, units: Any, counts: Floats | None = None
) -> PathSums:
    """Describe the steps of paths, for each of which `units` has a unit."""
    total = RunningPathSums()
    for part, sources, targets, paths in _steps(visits, sizes):
        times = np.ones(len(paths)) if counts is None else counts[part][paths]
        total.add(PathSums.of_units(sources, targets, units[part][paths], times))
    return total.total()


def sums_of_walks(walks: Walks, *, is_whole_input: bool) -> PathSums:
    """Describe where walks stop, and take each for a cluster unless it is the only one."""
    visits, sizes = walks.visits, walks.path_sizes()
    counts = None
    if walks.weights is not None and len(visits):
        counts = walks.weights.take(np.cumsum(sizes) - sizes, mode="clip")
    last_nodes = last_known(visits, sizes)
    stops = stop_sums(last_nodes, counts)
    if is_whole_input and counts is None and np.count_nonzero(last_nodes != GAP) <= 1:
        return stops
    return replace(deferred_sums(visits, sizes, counts), stops=stops.stops)


def _steps(
    visits: Integers, sizes: Integers
) -> Iterator[tuple[slice, Integers, Integers, Integers]]:
    """Yield a few paths at a time: which they are, and each step's ends and path among them."""
    bounds = np.append(0, np.cumsum(sizes))
    for part in cuts_by_size(sizes, _VISITS_AT_ONCE):
        nodes = visits[bounds[part.start] : bounds[part.stop]]
        is_known = nodes != GAP
        is_step = is_known[:-1] & is_known[1:]
        if is_step.any():
            paths = np.repeat(np.arange(part.stop - part.start, dtype=np.int32), sizes[part])
            yield part, nodes[:-1][is_step], nodes[1:][is_step], paths[:-1][is_step]
