"""A blend that has been learnt, and how it predicts a step."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.indexing import cuts_by_size
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.memory.blend import backoff
from bacon_utils.toolkit.memory.blend.habits import ORIGIN, Habit, Options
from bacon_utils.toolkit.memory.blend.hops import directions
from bacon_utils.toolkit.memory.blend.logit import log_softmax
from bacon_utils.toolkit.memory.blend.tallies import Tallies
from bacon_utils.toolkit.memory.blend.trips import Situations, TripSteps
from bacon_utils.toolkit.priors.features import Feature

OPTIONS_AT_ONCE, _OPTIONS_SEARCHED_AT_ONCE = 1 << 15, 1 << 25


class Term(NamedTuple):
    """Features that are kept or dropped together."""

    kind: str
    habit: Habit | None = None
    number: int = 0


@dataclass(frozen=True, eq=False)
class Blend:
    tallies: Tallies
    sink: int | None
    depth: int
    """How many nodes a situation holds."""
    base: Floats
    """Each edge's probability before its own counts are seen."""
    features: list[Feature]
    feature_weights: Floats
    settings: Floats
    terms: list[Term]
    weights: Floats
    gains_by_depth: Floats
    """What counts of each depth save against those of depth 1, in nats a step."""
    examples: TripSteps
    """A sample of the training steps that offered a choice, to explain the habits by."""
    steps_in_examples: float
    """How many steps the examples stand for, with those that offered no choice."""

    @property
    def topology(self) -> Topology:
        return self.tallies.topology

    def options(self, situations: Situations) -> Iterator[tuple[slice, Options]]:
        """Yield the possible steps, for some of the situations at a time. None may be at a sink."""
        topology, sources = self.topology, situations.pasts[0]
        anchors = sorted(
            {t.habit.anchor for t in self.terms if t.habit and t.habit.anchor is not None}
        )
        degree = topology.out_degree[sources]
        for many in cuts_by_size(degree, _OPTIONS_SEARCHED_AT_ONCE):
            part, starts = situations.take(many), np.cumsum(degree[many]) - degree[many]
            nodes = [part.origins if back == ORIGIN else part.pasts[back] for back in anchors]
            nodes_array = np.array(nodes, int).reshape(len(anchors), len(starts))
            found = directions(topology, nodes_array, part.pasts[0], starts)
            for few in cuts_by_size(degree[many], OPTIONS_AT_ONCE):
                rows, edges = topology.edges_from(part.pasts[0, few])
                here = dict(
                    zip(anchors, found[:, starts[few.start] :][:, : len(rows)], strict=True)
                )
                options = Options(topology, self.sink, part.take(few), rows, edges, here)
                yield slice(many.start + few.start, many.start + few.stop), options

    def lean(self, options: Options, without: Integers | None = None) -> backoff.Leant:
        pasts = options.situations.pasts
        seen = self.tallies.seen(pasts[: len(self.settings)], options.rows, options.edges, without)
        log_degree = np.log(self.topology.out_degree[pasts[0]])[options.rows]
        return backoff.lean(self.settings, seen, self.base[options.edges], log_degree)

    def describe(
        self, options: Options, leant: backoff.Leant, without: Integers | None = None
    ) -> Iterator[list[Floats]]:
        """Yield the features of each term."""
        logs = np.log(leant.chances)
        # Counts that have seen a history often hold its habits already, so each feature comes
        # twice: as it is, and times the weight that the counts leave to their prior.
        left_by_memory = np.prod(leant.trust[1:], axis=0) if len(leant.trust) > 1 else None
        left_by_counts = np.prod(leant.trust, axis=0) * leant.chances[0] / leant.chances[-1]
        for term in self.terms:
            if term.habit is not None:
                cases: list[np.ndarray] = list(term.habit.cases(options))
                yield (
                    cases if left_by_memory is None else cases + [c * left_by_memory for c in cases]
                )
            elif term.kind == "length":
                yield [logs[term.number] - logs[term.number - 1]]
            else:
                if term.kind == "arrivals":
                    pieces = None if without is None else without[options.rows]
                    values = np.log1p(self.tallies.arrivals_at(options.targets, pieces))
                elif term.kind == "base":
                    values = logs[0]
                else:
                    values = self.features[term.number].values[options.edges]
                sizes = np.diff(options.starts, append=len(values))
                values = values - (np.add.reduceat(values, options.starts) / sizes)[options.rows]
                yield [values, values * left_by_counts]

    def predict(self, situations: Situations) -> Iterator[tuple[slice, Options, Floats]]:
        """Yield the possible steps with their probabilities."""
        for part, options in self.options(situations):
            leant = self.lean(options)
            scores = np.log(leant.chances[-1])
            features = (values for term in self.describe(options, leant) for values in term)
            for weight, values in zip(self.weights, features, strict=True):
                scores += weight * values
            yield part, options, np.exp(log_softmax(scores, options.starts))
