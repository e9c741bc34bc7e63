"""Count what followed each history, for every length. Single orders and the blend both use this."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.indexing import pair_keys, positions_in
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.memory.steps import Steps, history_keys


class SumsByKey(NamedTuple):
    """Numbers under sorted keys. One more number, 0, stands last for the keys that are absent."""

    keys: Integers
    values: Floats

    @classmethod
    def of(cls, keys: Integers, values: Floats) -> tuple[Self, Integers]:
        """Add up the values by key. Also return where each key went."""
        distinct, positions = np.unique(keys, return_inverse=True)
        sums = np.bincount(positions, values, len(distinct) + 1).astype(float)
        return cls(distinct, sums), positions

    def at(self, keys: Integers) -> Floats:
        return self.values[positions_in(self.keys, keys)]


@dataclass(frozen=True, eq=False)
class HistoryCounts:
    """The observed histories of one length. They are numbered by their place in `totals`."""

    topology: Topology
    totals: SumsByKey
    """How many steps followed each history, under its `history_keys`."""
    cells: SumsByKey
    """How often each edge followed each history, under history * number of edges + edge."""

    def find(self, shorter: Integers, earlier: Integers) -> Integers:
        """Return the numbers of histories, or -1, from those of their endings and one more node."""
        return positions_in(self.totals.keys, history_keys(shorter, earlier, self.topology.n_nodes))

    def find_cells(self, histories: Integers, edges: Integers) -> Integers:
        """Return the position in `cells` of each edge after its history, or -1."""
        found = positions_in(self.cells.keys, pair_keys(histories, edges, self.topology.n_edges))
        return np.where(edges >= 0, found, -1)

    def cell_coordinates(self) -> tuple[Integers, Integers]:
        """Return the history and the edge of each cell."""
        return np.divmod(self.cells.keys, self.topology.n_edges)


def count_histories(
    steps: Steps, topology: Topology
) -> Iterator[tuple[HistoryCounts, Integers, Integers]]:
    """Yield the counts for each length from 1, with each step's history and its cell there."""
    edges = topology.find(steps.pasts[0], steps.targets)
    histories = np.zeros(len(edges), dtype=int)
    for earlier in steps.pasts:
        keys = history_keys(histories, earlier, topology.n_nodes)
        totals, histories = SumsByKey.of(keys, steps.counts)
        cells, cell = SumsByKey.of(pair_keys(histories, edges, topology.n_edges), steps.counts)
        yield HistoryCounts(topology, totals, cells), histories, cell
