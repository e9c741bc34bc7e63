"""The model that `order="blend"` gives."""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from bacon_utils.errors import InputError
from bacon_utils.support.arrays import Floats
from bacon_utils.support.progress import progress_bar
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.scores import mean_surprise
from bacon_utils.toolkit.core.walks import Walks
from bacon_utils.toolkit.memory.blend.explain import explain, habit_table
from bacon_utils.toolkit.memory.blend.learning import learn
from bacon_utils.toolkit.memory.counting import SumsByKey
from bacon_utils.toolkit.memory.models import ROWS_AT_ONCE, MemoryModel, TableInParts, label_columns
from bacon_utils.toolkit.memory.orders import Orders
from bacon_utils.toolkit.memory.simulation import NextSteps
from bacon_utils.toolkit.memory.steps import Situations, Trips, distinct_columns
from bacon_utils.toolkit.posterior.dirichlet import Posterior
from bacon_utils.toolkit.posterior.summary import Summary, describe_data


class BlendedOrders(MemoryModel):
    uses_origin = True

    def __init__(
        self, posterior: Posterior, trips: Trips, depth: int, features: Mapping[str, Floats]
    ) -> None:
        self.posterior, self.depth = posterior, depth
        self._trips, self._features = trips, features
        self._blend = learn(trips, posterior.counts, depth, features)
        self.order = len(self._blend.settings)

    def without_habits(self) -> Self:
        """Return the back-off model alone, for the book to show what each half contributes."""
        bare = copy(self)
        bare._blend = replace(self._blend, terms=[], weights=np.zeros(0))
        return bare

    @cached_property
    def orders(self) -> Orders:
        steps = self._trips.steps(self.depth).without_paths()
        return Orders(self.posterior, steps.merged(self.posterior.topology.n_nodes))

    @property
    def order_name(self) -> str:
        return "blend"

    @property
    def chain(self) -> None:
        return None

    @cached_property
    def _habits(self) -> pd.DataFrame:
        return habit_table(self._blend)

    def habits(self) -> pd.DataFrame:
        return self._habits.copy()

    def start_weights(self) -> Floats:
        trips = self._trips
        origins = trips.nodes[np.cumsum(trips.lengths) - trips.lengths]
        return np.bincount(origins, trips.weights, self.posterior.topology.n_nodes).astype(float)

    def next_steps(self, situations: Situations) -> NextSteps:
        can_move = np.flatnonzero(self._blend.topology.out_degree[situations.pasts[0]])
        steps = _joined(list(self._predict(situations.take(can_move))))
        return steps._replace(walkers=can_move[steps.walkers])

    def _predict(self, situations: Situations) -> Iterator[NextSteps]:
        for part, alternatives, chances in self._blend.predict(situations):
            yield NextSteps(part.start + alternatives.rows, alternatives.targets, chances)

    def surprise(self, walks: Walks) -> float:
        steps = Trips.of(walks, self.posterior.counts).steps(self.depth)
        taken = np.empty(len(steps.targets))
        with progress_bar("Scoring", len(taken), unit="step") as bar:
            for part, alternatives, chances in self._blend.predict(steps.situations):
                taken[part] = chances[alternatives.leads_to(steps.targets[part])]
                bar.update(part.stop - part.start)
        return mean_surprise(taken, steps.weights)

    def table(self, level: float) -> TableInParts:
        topology, steps = self._blend.topology, self._trips.steps(self.depth)
        pasts, origins = steps.situations
        kept, situation = distinct_columns([*pasts, origins], topology.n_nodes)
        situations = steps.situations.take(kept)
        # The table has a row for each edge that leaves each situation. Find each step's row.
        degree = topology.out_degree[situations.pasts[0]]
        place_in_row = topology.find(pasts[0], steps.targets) - topology.row_starts[pasts[0]]
        rows = (np.cumsum(degree) - degree)[situation] + place_in_row
        counts, _ = SumsByKey.of(rows, steps.weights)
        return TableInParts(int(degree.sum()), self._table_parts(situations, counts))

    def _table_parts(self, situations: Situations, counts: SumsByKey) -> Iterator[pd.DataFrame]:
        nodes = pd.CategoricalDtype(self.posterior.topology.nodes)
        first_row = 0
        for walkers, targets, chances in _in_large_batches(self._predict(situations)):
            table = {"origin": pd.Categorical.from_codes(situations.origins[walkers], dtype=nodes)}
            table |= label_columns(situations.pasts[:, walkers], targets, nodes)
            table["count"] = counts.at(first_row + np.arange(len(targets)))
            table["probability"] = chances
            yield pd.DataFrame(table)
            first_row += len(targets)

    def updated(self, counts: Counts, walks: Walks) -> Self:
        before = self.posterior.topology
        if self._features and counts.topology is not before:
            raise InputError("Your features have no values for the added edges. Fit afresh.")
        numbers = counts.topology.nodes.get_indexer(before.nodes)
        trips = self._trips.plus(Trips.of(walks, counts), numbers)
        return type(self)(self.posterior.with_counts(counts), trips, self.depth, self._features)

    def summary(self) -> Summary:
        lines = describe_data(self.posterior)
        lines["Order"] = f"a blend of the orders 1 to {self.depth}"
        lines |= explain(self._blend, self._habits)
        return Summary(list(lines.items()))


def _joined(parts: list[NextSteps]) -> NextSteps:
    if not parts:
        return NextSteps(np.zeros(0, int), np.zeros(0, int), np.zeros(0))
    return NextSteps(*map(np.concatenate, zip(*parts, strict=True)))


def _in_large_batches(parts: Iterator[NextSteps]) -> Iterator[NextSteps]:
    """Join the parts until they have `ROWS_AT_ONCE` rows. There is always at least one batch."""
    held: list[NextSteps] = []
    for part in parts:
        if sum(len(earlier.targets) for earlier in held) >= ROWS_AT_ONCE:
            yield _joined(held)
            held = []
        held.append(part)
    yield _joined(held)
