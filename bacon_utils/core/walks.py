"""Paths, laid end to end in one array."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bacon_utils.arrays import Floats, Integers, index_type, pair_keys, run_starts
from bacon_utils.core.edges import EdgeList

GAP = -1
"""In `Walks.visits`: the end of a path, or a missing step. No transition crosses it."""

_STEPS_PER_BLOCK = 1 << 20
_KEYS_IN_CACHE = 1 << 16


@dataclass(frozen=True, eq=False)
class Walks:
    """Paths laid end to end as positions in `labels`, with a `GAP` between them."""

    labels: pd.Index
    visits: Integers
    weights: Floats | None = None
    """For each visit, how often its path was taken. None means once."""

    def times_taken(self) -> Floats:
        return np.ones(len(self.visits)) if self.weights is None else self.weights

    def steps(self, *, summed: bool = True) -> EdgeList:
        """Count the transitions.

        Without `summed` they may come one by one, since a topology can look them up faster than
        some processors can sort them.
        """
        size, visits = max(len(self.labels), 1), self.visits
        is_small = size * size <= 4 * _STEPS_PER_BLOCK
        if self.weights is not None or not (summed or is_small):
            has_gaps = len(visits) and visits.min() == GAP
            at = (visits[:-1] != GAP) & (visits[1:] != GAP) if has_gaps else slice(None)
            weights = None if self.weights is None else self.weights[:-1][at]
            return EdgeList(self.labels, visits[:-1][at], visits[1:][at], weights)
        tally = _by_table if is_small else _by_sorting
        kind, parts = index_type(size), []
        for keys, counts in tally(self.visits, size):
            sources = keys // size
            parts.append((sources.astype(kind), (keys - sources * size).astype(kind), counts))
        sources, targets, counts = map(np.concatenate, zip(*parts, strict=True))
        return EdgeList(self.labels, sources, targets, counts)

    def followed_by(self, other: "Walks", labels: pd.Index) -> "Walks":
        """Add other walks. `labels` begin with those of these walks, and hold the others' too."""
        moved = np.append(labels.get_indexer(other.labels), GAP)[other.visits]
        weights = None
        if self.weights is not None or other.weights is not None:
            weights = np.concatenate([self.times_taken(), [0], other.times_taken()])
        return Walks(labels, np.concatenate([self.visits, [GAP], moved]), weights)


def lay_out(nodes: Integers, lengths: Integers, end: int | None) -> tuple[Integers, Integers]:
    """Close each path with a `GAP`, and return the visits with each path's number of them.

    `nodes` holds the paths one after another. With `end`, each also steps to that node from its
    last known one, since gaps at the end of a path are only the padding of a table.
    """
    stops = np.cumsum(lengths)
    visits, sizes = np.insert(nodes, stops, GAP), lengths + 1
    if end is None or not len(known := np.flatnonzero(visits != GAP)):
        return visits, sizes
    path = np.searchsorted(np.cumsum(sizes), known, side="right")
    is_last = np.append(path[1:] != path[:-1], True)
    sizes[path[is_last]] += 1
    return np.insert(visits, known[is_last] + 1, end), sizes


def _by_table(visits: Integers, size: int) -> Iterator[tuple[Integers, Floats]]:
    table = np.zeros(size * size)
    for start in range(0, len(visits) - 1, _STEPS_PER_BLOCK):
        seen = np.bincount(_step_keys(visits[start : start + _STEPS_PER_BLOCK + 1], size))
        table[: len(seen)] += seen
    keys = np.flatnonzero(table)
    yield keys, table[keys]


def _by_sorting(visits: Integers, size: int) -> Iterator[tuple[Integers, Floats]]:
    keys = _step_keys(visits, size)
    keys.sort()
    for block in np.array_split(keys, 1 + len(keys) // _KEYS_IN_CACHE):
        starts = run_starts(block)
        yield block[starts], np.diff(starts, append=len(block)).astype(float)


def _step_keys(visits: Integers, size: int) -> Integers:
    keys = pair_keys(visits[:-1], visits[1:], size)
    if len(visits) and visits.min() == GAP:
        return keys[(visits[:-1] != GAP) & (visits[1:] != GAP)]
    return keys
