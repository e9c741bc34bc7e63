"""Paths cut into steps, each with the nodes that came before it.

A past that is too short, because its path had only just begun, is padded with `START`.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from bacon_utils.support.arrays import Floats, Integers, Mask
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.indexing import pair_keys, run_starts
from bacon_utils.toolkit.core.walks import GAP, Walks

START = -1
_LARGEST_SHARE, _PIECES = 0.2, 20


class Situations(NamedTuple):
    """All that a model may know of some walkers before their next step."""

    pasts: Integers
    """Row 0 is the current node, row 1 the node before it, and so on, up to `START`."""
    origins: Integers
    """The node at which each path began."""

    def take(self, which: Integers | slice) -> "Situations":
        return Situations(self.pasts[:, which], self.origins[which])


def history_keys(shorter: Integers, earlier: Integers, n_nodes: int) -> Integers:
    """Return a key for each history, from its number without its oldest node, and that node."""
    return pair_keys(shorter, earlier + 1, n_nodes + 1)


def _possible_steps(walks: Walks, counts: Counts) -> tuple[Integers, Mask, Floats]:
    """Return the visits as node numbers, whether a step leaves each, and the steps' weights.

    A step that the topology does not allow breaks its path, as a gap does.
    """
    visits = np.append(counts.topology.nodes.get_indexer(walks.labels), GAP)[walks.visits]
    weights = walks.times_taken()[:-1]
    return visits, counts.allows(visits[:-1], visits[1:]) & (weights > 0), weights


def _pasts(visits: Integers, at: Integers, age: Integers, depth: int) -> Integers:
    """Look back from the visits `at`, whose paths have taken `age` steps so far."""
    pasts = np.empty((depth, len(at)), np.int32)
    for back in range(depth):
        pasts[back] = np.where(age >= back, visits[np.maximum(at - back, 0)], START)
    return pasts


@dataclass(frozen=True, eq=False)
class Steps:
    """Steps with their pasts, as node numbers, and how often each occurred."""

    targets: Integers
    pasts: Integers
    """Row 0 is the step's source, row 1 the node before that, and so on."""
    counts: Floats

    @classmethod
    def of(cls, walks: Walks, counts: Counts, depth: int) -> Self:
        """Collect the distinct steps that the topology allows."""
        visits, is_step, weights = _possible_steps(walks, counts)
        at = np.flatnonzero(is_step)
        began = np.maximum.accumulate(np.where(is_step, 0, np.arange(1, len(visits))))[at]
        pasts = _pasts(visits, at, at - began, depth)
        return cls(visits[at + 1], pasts, weights[at]).merged(counts.topology.n_nodes)

    def renumbered(self, numbers: Integers) -> Self:
        numbers = np.append(numbers, START)
        pasts = numbers[self.pasts].astype(np.int32)
        return replace(self, targets=numbers[self.targets], pasts=pasts)

    def plus(self, other: "Steps", n_nodes: int) -> "Steps":
        both = Steps(
            targets=np.append(self.targets, other.targets),
            pasts=np.hstack([self.pasts, other.pasts]),
            counts=np.append(self.counts, other.counts),
        )
        return both.merged(n_nodes)

    def merged(self, n_nodes: int) -> Self:
        """Add up the steps that have the same past and the same target."""
        kept, number = distinct_columns([self.targets, *self.pasts], n_nodes)
        counts = np.bincount(number, self.counts).astype(float)
        return replace(self, targets=self.targets[kept], pasts=self.pasts[:, kept], counts=counts)


def distinct_columns(rows: Sequence[Integers], n_nodes: int) -> tuple[Integers, Integers]:
    """Return one column of each kind in two or more rows of nodes, and the kind of each column."""
    number = rows[0]
    for nodes in rows[1:]:
        keys = history_keys(number, nodes, n_nodes)
        _, kept, number = np.unique(keys, return_index=True, return_inverse=True)
    return kept, number


class TripSteps(NamedTuple):
    """The steps of `Trips`, which still know their paths."""

    situations: Situations
    targets: Integers
    weights: Floats
    pieces: Integers
    """Steps with the same number are left out together. They are a path, or part of a long one."""

    def without_paths(self) -> Steps:
        return Steps(self.targets, self.situations.pasts, self.weights)


@dataclass(frozen=True, eq=False)
class Trips:
    """Distinct unbroken paths with their counts, in an order that the input's has no part in."""

    nodes: Integers
    lengths: Integers
    weights: Floats

    @classmethod
    def of(cls, walks: Walks, counts: Counts) -> Self:
        visits, is_step, weights = _possible_steps(walks, counts)
        changes = np.flatnonzero(np.diff(is_step, prepend=False, append=False))
        starts, stops = changes[::2], changes[1::2] + 1
        return cls._merged(visits, starts, stops, weights[starts])

    @classmethod
    def _merged(cls, visits: Integers, starts: Integers, stops: Integers, weights: Floats) -> Self:
        # As big-endian bytes, paths can be hashed, and they sort as their nodes do.
        packed = visits.astype(">i4").tobytes()
        totals = Counter[bytes]()
        for start, stop, weight in zip(
            starts.tolist(), stops.tolist(), weights.tolist(), strict=True
        ):
            totals[packed[4 * start : 4 * stop]] += weight
        paths = sorted(totals)
        nodes = np.frombuffer(b"".join(paths), ">i4").astype(np.int32)
        lengths = np.array([len(path) // 4 for path in paths], int)
        return cls(nodes, lengths, np.array([totals[path] for path in paths], float))

    def plus(self, other: "Trips", numbers: Integers) -> Self:
        """Add other trips. `numbers` gives each node of these trips its number in the others."""
        nodes = np.append(numbers[self.nodes], other.nodes)
        lengths = np.append(self.lengths, other.lengths)
        stops = np.cumsum(lengths)
        return self._merged(nodes, stops - lengths, stops, np.append(self.weights, other.weights))

    def steps(self, depth: int) -> TripSteps:
        sizes = self.lengths - 1
        path = np.repeat(np.arange(len(sizes)), sizes)
        age = np.arange(len(path)) - (np.cumsum(sizes) - sizes)[path]
        at = np.arange(len(path)) + path
        # To leave out a path that is much of the data would leave too little, so it goes in parts.
        total = sizes @ self.weights
        is_long = (sizes * np.minimum(self.weights, 1) > _LARGEST_SHARE * total)[path]
        part = np.where(is_long, age * _PIECES // np.maximum(sizes[path], 1), 0)
        is_new = np.zeros(len(at), bool)
        is_new[run_starts(path * _PIECES + part)] = True
        situations = Situations(_pasts(self.nodes, at, age, depth), origins=self.nodes[at - age])
        return TripSteps(situations, self.nodes[at + 1], self.weights[path], np.cumsum(is_new) - 1)
