"""The fit that `order="blend"` gives."""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bacon_utils.errors import InputError
from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.support.progress import progress_bar
from bacon_utils.toolkit.fits.base import BaseFit
from bacon_utils.toolkit.fits.data import (
    Aliases,
    as_path,
    node_numbers,
    read_more,
    steps_to_score,
    with_data,
)
from bacon_utils.toolkit.fits.path_fit import ROWS_AT_ONCE, PathFit, label_columns
from bacon_utils.toolkit.load import Data
from bacon_utils.toolkit.memory.blend.explain import explain, habit_table
from bacon_utils.toolkit.memory.blend.learning import learn
from bacon_utils.toolkit.memory.blend.trips import Situations, Trips
from bacon_utils.toolkit.memory.orders import Memory, Steps
from bacon_utils.toolkit.posterior.dirichlet import Posterior
from bacon_utils.toolkit.posterior.summary import sizes


class BlendFit(PathFit):
    """`PathFit` documents its members."""

    def __init__(
        self,
        posterior: Posterior,
        trips: Trips,
        depth: int,
        features: Mapping[str, Floats],
        aliases: Aliases,
    ) -> None:
        BaseFit.__init__(self, posterior, aliases)
        self._trips, self._features = trips, features
        self._blend = learn(trips, posterior.counts, depth, features)
        self._asked, self._order = "blend", len(self._blend.settings)
        self._depth = depth

    @cached_property
    def _memory(self) -> Memory:  # type: ignore[override]
        """The plain orders on the same paths, for `evidence_by_order` and `at_order`."""
        situations, targets, weights, _ = self._trips.steps(self._blend.depth)
        return Memory(
            self._posterior, Steps(targets, situations.pasts, weights).merged(len(self.nodes))
        )

    @property
    def alpha(self) -> float:
        return float("nan")

    @property
    def log_evidence(self) -> float:
        return float("nan")

    @cached_property
    def _habits(self) -> pd.DataFrame:
        return habit_table(self._blend)

    @property
    def habits(self) -> pd.DataFrame:
        return self._habits.copy()

    def _situation(self, path: Any) -> Situations:
        pasts, _ = super()._situation(path)
        return Situations(pasts, node_numbers(as_path(path, self.nodes)[:1], self.nodes))

    def _beginnings(self) -> Floats:
        trips = self._trips
        origins = trips.nodes[np.cumsum(trips.lengths) - trips.lengths]
        return np.bincount(origins, trips.weights, len(self.nodes)).astype(float)

    def _next_steps(self, situations: Situations) -> tuple[Integers, Integers, Floats]:
        rows = np.flatnonzero(self._blend.topology.out_degree[situations.pasts[0]])
        parts: list[tuple[Any, ...]] = [(rows[:0], rows[:0], np.zeros(0))]
        for part, options, chances in self._blend.predict(situations.take(rows)):
            parts.append((rows[part][options.rows], options.targets, chances))
        owners, targets, chances = map(np.concatenate, zip(*parts, strict=True))
        return owners, targets, chances

    def surprise(self, *, paths: Any = None, events: Any = None) -> float:
        counts = self._posterior.counts
        observed = read_more(Data(None, paths, events), counts, self._aliases, keep_walks=True)
        steps_to_score(counts, observed)
        assert observed.walks is not None
        steps, total = Trips.of(observed.walks, counts).steps(self._blend.depth), 0.0
        with progress_bar("Scoring", len(steps.targets), unit="step") as bar:
            for part, options, chances in self._blend.predict(steps.situations):
                taken = chances[options.leads_to(steps.targets[part])]
                total -= float(steps.weights[part] @ np.log(taken))
                bar.update(part.stop - part.start)
        return float(total / steps.weights.sum())

    def _table(self, level: float) -> tuple[int, Iterator[pd.DataFrame]]:
        blend, nodes = self._blend, pd.CategoricalDtype(self.nodes)
        (pasts, origins), targets, weights, _ = self._trips.steps(blend.depth)
        steps = Steps(targets, np.vstack([pasts, origins]), weights)
        kept, situation = steps.distinct_pasts(len(self.nodes))
        situations = Situations(pasts[:, kept], origins[kept])
        topology = blend.topology
        degree = topology.out_degree[situations.pasts[0]]
        rows = (np.cumsum(degree) - degree)[situation] + topology.find(pasts[0], targets)
        rows -= topology.row_starts[pasts[0]]
        order = np.argsort(rows)
        rows, weights = rows[order], weights[order]

        def parts() -> Iterator[pd.DataFrame]:
            held: list[tuple[Any, ...]] = [(rows[:0], rows[:0], np.zeros(0))]
            done = 0
            for part, options, chances in blend.predict(situations):
                held.append((part.start + options.rows, options.targets, chances))
                if sum(len(each[0]) for each in held) >= ROWS_AT_ONCE:
                    yield (table := frame(held, done))
                    done, held = done + len(table), held[:1]
            if len(held) > 1 or not done:
                yield frame(held, done)

        def frame(held: list[Any], first: int) -> pd.DataFrame:
            owners, ends, chances = map(np.concatenate, zip(*held, strict=True))
            taken = slice(*np.searchsorted(rows, [first, first + len(ends)]))
            counts = np.bincount(rows[taken] - first, weights[taken], len(ends)).astype(float)
            table = {"origin": pd.Categorical.from_codes(situations.origins[owners], dtype=nodes)}
            table |= label_columns(situations.pasts[:, owners], ends, nodes)
            return pd.DataFrame(table | {"count": counts, "probability": chances})

        return int(degree.sum()), parts()

    def update(
        self, *, paths: Any = None, events: Any = None, unknown_edges: str = "error"
    ) -> PathFit:
        before, data = self._posterior.counts, Data(None, paths, events)
        observed = read_more(data, before, self._aliases, keep_walks=True)
        counts = with_data(before, observed, data, unknown_edges)
        if self._features and counts.topology is not before.topology:
            raise InputError("Your features have no values for the added edges. Fit afresh.")
        assert observed.walks is not None
        numbers = counts.topology.nodes.get_indexer(self.nodes)
        trips = self._trips.plus(Trips.of(observed.walks, counts), numbers)
        posterior = self._posterior.with_counts(counts)
        return BlendFit(posterior, trips, self._blend.depth, self._features, self._aliases)

    def summary(self) -> str:
        lines = sizes(self._posterior)
        lines.pop("Unseen pairs", None)
        lines["Order"] = f"a blend of the orders 1 to {self._blend.depth}"
        lines |= explain(self._blend, self._habits)
        return "\n".join(f"{name}: {text}" for name, text in lines.items())

    def __repr__(self) -> str:
        return f"<PathFit of order blend:{repr(self.first_order).rpartition(':')[2]}"


def without_habits(fit: PathFit) -> PathFit:
    """Return a blend that only leans, for the book to show what each half contributes."""
    assert isinstance(fit, BlendFit)
    bare = copy(fit)
    bare._blend = replace(fit._blend, terms=[], weights=np.zeros(0))
    return bare
