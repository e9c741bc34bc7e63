"""Paths, laid end to end in one array."""

import itertools
import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.support.parallel import THREADS, in_threads
from bacon_utils.toolkit.core.indexing import index_type, pair_keys, run_starts

GAP = -1
"""In `Walks.visits`: the end of a path, or a missing step. No transition crosses it."""

_STEPS_PER_BLOCK = 1 << 20
_KEYS_IN_CACHE, _NODES_IN_CACHE = 1 << 16, 1 << 18


@dataclass(frozen=True, eq=False)
class Walks:
    """Paths laid end to end as positions in `labels`, with a `GAP` between them."""

    labels: pd.Index
    visits: Integers
    weights: Floats | None = None
    """For each visit, how often its path was taken. None means once."""
    sizes: Integers | None = None
    """How many of the visits each path has. Without this, every gap is taken to end a path."""

    def path_sizes(self) -> Integers:
        if self.sizes is not None:
            return self.sizes
        return np.diff(np.flatnonzero(self.visits == GAP) + 1, prepend=0, append=len(self.visits))

    def times_taken(self) -> Floats:
        return np.ones(len(self.visits)) if self.weights is None else self.weights

    def steps(self, *, summed: bool = True) -> tuple[Integers, Integers, Floats | None]:
        """Return the sources, the targets and the counts of the steps. None counts each once.

        Without `summed` they may come one by one. A topology that fits in the processor's cache can
        look them up faster than they could be sorted, which on some processors is very slow.
        """
        size, visits = max(len(self.labels), 1), self.visits
        is_small = size * size <= 4 * _STEPS_PER_BLOCK
        is_worth_sorting = summed or size > _NODES_IN_CACHE
        if self.weights is not None or not (is_small or is_worth_sorting):
            return self._single_steps()
        if is_small:
            parts = [_as_edges(*_by_table(visits, size), size)]
        else:
            share = max(math.ceil(len(visits) / THREADS), _STEPS_PER_BLOCK)
            pieces = [visits[n : n + share + 1] for n in range(0, max(len(visits), 1), share)]
            parts = list(itertools.chain(*in_threads(partial(_by_sorting, size=size), pieces)))
        sources, targets, counts = map(np.concatenate, zip(*parts, strict=True))
        return sources, targets, counts

    def _single_steps(self) -> tuple[Integers, Integers, Floats | None]:
        sources, targets = self.visits[:-1], self.visits[1:]
        has_gaps = self.visits.min(initial=0) == GAP
        steps = (sources != GAP) & (targets != GAP) if has_gaps else slice(None)
        weights = None if self.weights is None else self.weights[:-1][steps]
        return sources[steps], targets[steps], weights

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


def _by_table(visits: Integers, size: int) -> tuple[Integers, Floats]:
    """Count the steps in a dense table of all pairs, and return the keys and counts seen."""
    # Counting the gaps in a first row and column is faster than taking them out.
    width = size + 1
    table = np.zeros(width * width)
    for start in range(0, len(visits) - 1, _STEPS_PER_BLOCK):
        block = visits[start : start + _STEPS_PER_BLOCK + 1]
        keys = pair_keys(block[:-1], block[1:], width)
        keys -= GAP * width + GAP
        table += np.bincount(keys, minlength=len(table))
    table = table.reshape(width, width)[1:, 1:].ravel()
    keys = np.flatnonzero(table)
    return keys, table[keys]


def _by_sorting(visits: Integers, size: int) -> list[tuple[Integers, Integers, Floats]]:
    """Count the steps as runs of sorted keys. An edge may recur where two parts meet."""
    keys, parts = _step_keys(visits, size), []
    keys.sort()
    for block in np.array_split(keys, 1 + len(keys) // _KEYS_IN_CACHE):
        starts = run_starts(block)
        counts = np.diff(starts, append=len(block)).astype(float)
        parts.append(_as_edges(block[starts], counts, size))
    return parts


def _as_edges(keys: Integers, counts: Floats, size: int) -> tuple[Integers, Integers, Floats]:
    sources, kind = keys // size, index_type(size)
    return sources.astype(kind), (keys - sources * size).astype(kind), counts


def _step_keys(visits: Integers, size: int) -> Integers:
    keys = pair_keys(visits[:-1], visits[1:], size)
    if len(visits) and visits.min() == GAP:
        return keys[(visits[:-1] != GAP) & (visits[1:] != GAP)]
    return keys
