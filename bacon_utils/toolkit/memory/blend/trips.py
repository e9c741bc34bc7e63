"""Paths as the blend keeps them, and the situation in which each of their steps was taken."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.indexing import run_starts
from bacon_utils.toolkit.core.walks import GAP, Walks
from bacon_utils.toolkit.memory.orders import START

_LARGEST_SHARE, _PIECES = 0.2, 20


class Situations(NamedTuple):
    """All that the blend knows of a walker before a step."""

    pasts: Integers
    """Row 0 is the current node, row 1 the node before it, and so on, up to `START`."""
    origins: Integers

    def take(self, which: Integers | slice) -> "Situations":
        return Situations(self.pasts[:, which], self.origins[which])


class TripSteps(NamedTuple):
    situations: Situations
    targets: Integers
    weights: Floats
    pieces: Integers
    """Steps with the same number are left out together. They are a path, or part of a long one."""


@dataclass(frozen=True, eq=False)
class Trips:
    """Distinct unbroken paths with their counts, in an order that the input's has no part in."""

    nodes: Integers
    lengths: Integers
    weights: Floats

    @classmethod
    def of(cls, walks: Walks, counts: Counts) -> Self:
        """A gap, or a step that the topology does not allow, ends one path and begins another."""
        visits = np.append(counts.topology.nodes.get_indexer(walks.labels), GAP)[walks.visits]
        weights = walks.times_taken()
        is_step = counts.allows(visits[:-1], visits[1:]) & (weights[:-1] > 0)
        changes = np.flatnonzero(np.diff(is_step, prepend=False, append=False))
        starts, stops = changes[::2], changes[1::2] + 1
        return cls._merged(visits, starts, stops, weights[starts])

    @classmethod
    def _merged(cls, visits: Integers, starts: Integers, stops: Integers, weights: Floats) -> Self:
        packed, totals = visits.astype(">i4").tobytes(), Counter[bytes]()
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
        pasts = np.empty((depth, len(at)), np.int32)
        for back in range(depth):
            pasts[back] = np.where(age >= back, self.nodes[np.maximum(at - back, 0)], START)
        # To leave out a path that is much of the data would leave too little, so it goes in parts.
        total = sizes @ self.weights
        is_long = (sizes * np.minimum(self.weights, 1) > _LARGEST_SHARE * total)[path]
        part = np.where(is_long, age * _PIECES // np.maximum(sizes[path], 1), 0)
        is_new = np.zeros(len(at), bool)
        is_new[run_starts(path * _PIECES + part)] = True
        situations = Situations(pasts, self.nodes[at - age])
        return TripSteps(situations, self.nodes[at + 1], self.weights[path], np.cumsum(is_new) - 1)
