"""Counts for the histories of every length, from which any one path can be left out.

The blend is tuned on how well the other paths predict each path, which is leave-one-out
cross-validation. Unlike folds, that needs no random split, and a path with a count of three is
exactly three copies of it. We leave out a *piece*: one copy of a path, or part of a long one.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from bacon_utils.support.arrays import Floats, Integers, Mask
from bacon_utils.toolkit.core.indexing import pair_keys, positions_in
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.memory.counting import HistoryCounts, SumsByKey, count_histories
from bacon_utils.toolkit.memory.steps import START, TripSteps


class Seen(NamedTuple):
    """What the histories of one length have seen, for some steps that could follow them."""

    own: Floats
    """The count of this very step."""
    total: Floats
    distinct: Floats
    """The number of different steps seen after the history."""
    is_there: Mask
    """False where the path is too young to have a history of this length."""


@dataclass(frozen=True, eq=False)
class _Length:
    """The counts of one length, and what each piece adds to them."""

    counts: HistoryCounts
    distinct: Floats
    piece_totals: SumsByKey
    piece_distinct: Floats
    """In the order of `piece_totals`."""
    piece_cells: SumsByKey


@dataclass(frozen=True, eq=False)
class LeaveOneOutCounts:
    topology: Topology
    lengths: list[_Length]
    arrivals: Floats
    piece_arrivals: SumsByKey

    @classmethod
    def of(cls, steps: TripSteps, topology: Topology) -> Self:
        pieces, one_copy = steps.pieces, np.minimum(steps.weights, 1)
        lengths = []
        for counts, history, cell in count_histories(steps.without_paths(), topology):
            n_histories, n_cells = len(counts.totals.values), len(counts.cells.values)
            piece_totals, _ = SumsByKey.of(pair_keys(pieces, history, n_histories), one_copy)
            piece_cells, _ = SumsByKey.of(pair_keys(pieces, cell, n_cells), one_copy)
            # A cell whose count is below one is only that much of a distinct step.
            presence = np.minimum(counts.cells.values, 1)
            history_of_cell, _ = counts.cell_coordinates()
            distinct = np.bincount(history_of_cell, presence[:-1], n_histories).astype(float)
            piece, cell = np.divmod(piece_cells.keys, n_cells)
            left = np.minimum(counts.cells.values[cell] - piece_cells.values[:-1], 1)
            keys = pair_keys(piece, history_of_cell[cell], n_histories)
            lost, _ = SumsByKey.of(keys, presence[cell] - left)
            lengths.append(_Length(counts, distinct, piece_totals, lost.values, piece_cells))
        size = topology.n_nodes
        arrivals = np.bincount(steps.targets, steps.weights, size).astype(float)
        piece_arrivals, _ = SumsByKey.of(pair_keys(pieces, steps.targets, size), one_copy)
        return cls(topology, lengths, arrivals, piece_arrivals)

    def seen(
        self, pasts: Integers, rows: Integers, edges: Integers, without: Integers | None
    ) -> list[Seen]:
        """Look up each of `edges` after the past that `rows` gives it, at every length of `pasts`.

        `without` names a piece for each past, whose steps are then left out.
        """
        found = []
        history = np.zeros(pasts.shape[1], int)
        is_there = np.ones(pasts.shape[1], bool)
        live = np.arange(len(edges))
        for length, earlier in zip(self.lengths, pasts, strict=False):
            counts = length.counts
            history = counts.find(history, earlier)
            total, distinct = counts.totals.values[history], length.distinct[history]
            # A step that a shorter history never saw has not followed a longer one either.
            live = live[history[rows[live]] >= 0]
            cell = counts.find_cells(history[rows[live]], edges[live])
            live, cell = live[cell >= 0], cell[cell >= 0]
            own = np.zeros(len(edges))
            own[live] = counts.cells.values[cell]
            if without is not None:
                keys = pair_keys(without, history, len(counts.totals.values))
                of_piece = positions_in(length.piece_totals.keys, keys)
                total = total - length.piece_totals.values[of_piece]
                distinct = distinct - length.piece_distinct[of_piece]
                keys = pair_keys(without[rows[live]], cell, len(counts.cells.values))
                own[live] -= length.piece_cells.at(keys)
            found.append(
                Seen(
                    own=np.maximum(own, 0),  # the subtractions leave round-off
                    total=np.maximum(total[rows], 0),
                    distinct=np.maximum(distinct[rows], 0),
                    is_there=is_there[rows],
                )
            )
            is_there = earlier != START
        return found

    def arrivals_at(self, targets: Integers, without: Integers | None) -> Floats:
        """Return how many steps led to each target. `without` names a piece for each."""
        if without is None:
            return self.arrivals[targets]
        of_piece = self.piece_arrivals.at(pair_keys(without, targets, self.topology.n_nodes))
        return np.maximum(self.arrivals[targets] - of_piece, 0)
