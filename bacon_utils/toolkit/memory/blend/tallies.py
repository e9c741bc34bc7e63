"""Counts for the histories of every length, from which any one path can be left out.

The blend is tuned on how well the other paths predict each path. Unlike folds, that needs no
random split, and a path with a count of three is exactly three copies of it.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.indexing import pair_keys, positions_in
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.memory.blend.trips import TripSteps
from bacon_utils.toolkit.memory.orders import START, extended


class Table(NamedTuple):
    """Numbers under sorted keys. A key that is absent has the number 0."""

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


class Seen(NamedTuple):
    """What the histories of one length have seen, for some steps that could follow them."""

    own: Floats
    """The count of this very step."""
    total: Floats
    kinds: Floats
    """The number of different steps seen after the history."""
    is_there: np.ndarray
    """False where the path is too young to have a history of this length."""


@dataclass(frozen=True, eq=False)
class _Length:
    histories: Table
    kinds: Floats
    cells: Table
    own_histories: Table
    own_kinds: Floats
    own_cells: Table
    """The three that begin with `own` hold what each piece adds to the other three."""


@dataclass(frozen=True, eq=False)
class Tallies:
    topology: Topology
    lengths: list[_Length]
    arrivals: Floats
    own_arrivals: Table

    @classmethod
    def of(cls, steps: TripSteps, topology: Topology) -> Self:
        pasts, size = steps.situations.pasts, topology.n_nodes
        edges, one_copy = topology.find(pasts[0], steps.targets), np.minimum(steps.weights, 1)
        rows, shorter, lengths = np.arange(len(edges)), np.zeros(len(edges), int), []
        for earlier in pasts:
            weights, pieces = steps.weights[rows], steps.pieces[rows]
            histories, history = Table.of(extended(shorter, earlier[rows], size), weights)
            cells, cell = Table.of(pair_keys(history, edges[rows], topology.n_edges), weights)
            n_histories, n_cells = len(histories.values), len(cells.values)
            own_histories, _ = Table.of(pair_keys(pieces, history, n_histories), one_copy[rows])
            own_cells, _ = Table.of(pair_keys(pieces, cell, n_cells), one_copy[rows])
            history_of, is_kind = cells.keys // topology.n_edges, np.minimum(cells.values, 1)
            piece, cell = np.divmod(own_cells.keys, n_cells)
            lost = is_kind[cell] - np.minimum(cells.values[cell] - own_cells.values[:-1], 1)
            own_kinds, _ = Table.of(pair_keys(piece, history_of[cell], n_histories), lost)
            kinds = np.bincount(history_of, is_kind[:-1], n_histories).astype(float)
            lengths.append(
                _Length(histories, kinds, cells, own_histories, own_kinds.values, own_cells)
            )
            goes_on = earlier[rows] != START
            rows, shorter = rows[goes_on], history[goes_on]
        arrivals = np.bincount(steps.targets, steps.weights, size).astype(float)
        own, _ = Table.of(pair_keys(steps.pieces, steps.targets, size), one_copy)
        return cls(topology, lengths, arrivals, own)

    def seen(
        self, pasts: Integers, rows: Integers, edges: Integers, without: Integers | None
    ) -> list[Seen]:
        """Look up each of `edges` after the past that `rows` gives it, at every length of `pasts`.

        `without` names a piece for each past, whose steps are then left out.
        """
        found, history = [], np.zeros(pasts.shape[1], int)
        live, is_there = np.arange(len(edges)), np.ones(pasts.shape[1], bool)
        for length, earlier in zip(self.lengths, pasts, strict=False):
            history = positions_in(
                length.histories.keys, extended(history, earlier, self.topology.n_nodes)
            )
            total, kinds = length.histories.values[history], length.kinds[history]
            # A step that a shorter history never saw has not followed a longer one either.
            live = live[history[rows[live]] >= 0]
            keys = pair_keys(history[rows[live]], edges[live], self.topology.n_edges)
            cell = positions_in(length.cells.keys, keys)
            live, cell = live[cell >= 0], cell[cell >= 0]
            count = np.zeros(len(edges))
            count[live] = length.cells.values[cell]
            if without is not None:
                keys = pair_keys(without, history, len(length.histories.values))
                own = positions_in(length.own_histories.keys, keys)
                total = total - length.own_histories.values[own]
                kinds = kinds - length.own_kinds[own]
                keys = pair_keys(without[rows[live]], cell, len(length.cells.values))
                count[live] -= length.own_cells.at(keys)
            parts = (np.maximum(part, 0) for part in (count, total[rows], kinds[rows]))
            found.append(Seen(next(parts), next(parts), next(parts), is_there[rows]))
            is_there = earlier != START
        return found

    def arrivals_at(self, targets: Integers, without: Integers | None) -> Floats:
        """Return how many steps led to each target. `without` names a piece for each."""
        if without is None:
            return self.arrivals[targets]
        own = self.own_arrivals.at(pair_keys(without, targets, self.topology.n_nodes))
        return np.maximum(self.arrivals[targets] - own, 0)
