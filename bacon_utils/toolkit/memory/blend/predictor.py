"""A blend that has been learnt, and how it predicts a step."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.indexing import cuts_by_size
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.memory.blend import backoff
from bacon_utils.toolkit.memory.blend.habits import ORIGIN, Alternatives, Habit
from bacon_utils.toolkit.memory.blend.hops import directions
from bacon_utils.toolkit.memory.blend.leave_one_out import LeaveOneOutCounts
from bacon_utils.toolkit.memory.blend.logit import log_softmax
from bacon_utils.toolkit.memory.blend.prior import BlendPrior
from bacon_utils.toolkit.memory.steps import Situations, TripSteps

ALTERNATIVES_AT_ONCE, _SEARCHED_AT_ONCE = 1 << 15, 1 << 25


class Term(NamedTuple):
    """Features that are kept or dropped together."""

    kind: Literal["habit", "length", "base", "arrivals", "feature"]
    habit: Habit | None = None
    number: int = 0
    """Which length of history, or which feature."""


@dataclass(frozen=True, eq=False)
class Blend:
    """A back-off model, whose log probabilities a conditional logit adjusts."""

    history_counts: LeaveOneOutCounts
    sink: int | None
    depth: int
    """How many nodes a situation holds."""
    prior: BlendPrior
    settings: Floats
    """Of the back-off, with a row for each length of history."""
    terms: list[Term]
    weights: Floats
    """Of the logit, for the features of the terms."""
    gains_by_depth: Floats
    """What counts of each depth save against those of depth 1, in nats a step."""
    examples: TripSteps
    """A sample of the training steps that offered a choice, to explain the habits by."""
    steps_in_examples: float
    """How many steps the examples stand for, with those that offered no choice."""

    @property
    def topology(self) -> Topology:
        return self.history_counts.topology

    def alternatives(self, situations: Situations) -> Iterator[tuple[slice, Alternatives]]:
        """Yield the possible steps, for some of the situations at a time. None may be at a sink."""
        topology, sources = self.topology, situations.pasts[0]
        anchors = sorted(
            {t.habit.anchor for t in self.terms if t.habit and t.habit.anchor is not None}
        )
        degree = topology.out_degree[sources]
        for many in cuts_by_size(degree, _SEARCHED_AT_ONCE):
            part, starts = situations.take(many), np.cumsum(degree[many]) - degree[many]
            nodes = [part.origins if back == ORIGIN else part.pasts[back] for back in anchors]
            nodes_array = np.array(nodes, int).reshape(len(anchors), len(starts))
            found = directions(topology, nodes_array, part.pasts[0], starts)
            for few in cuts_by_size(degree[many], ALTERNATIVES_AT_ONCE):
                rows, edges = topology.edges_from(part.pasts[0, few])
                first = starts[few.start]
                here = dict(zip(anchors, found[:, first : first + len(rows)], strict=True))
                alternatives = Alternatives(topology, self.sink, part.take(few), rows, edges, here)
                yield slice(many.start + few.start, many.start + few.stop), alternatives

    def smooth(
        self, alternatives: Alternatives, without: Integers | None = None
    ) -> backoff.Smoothed:
        pasts = alternatives.situations.pasts
        seen = self.history_counts.seen(
            pasts[: len(self.settings)], alternatives.rows, alternatives.edges, without
        )
        pieces = None if without is None else without[alternatives.rows]
        return backoff.smooth(self.settings, seen, self.prior.of_edges(alternatives.edges, pieces))

    def describe(
        self,
        alternatives: Alternatives,
        smoothed: backoff.Smoothed,
        without: Integers | None = None,
    ) -> Iterator[list[Floats]]:
        """Yield the features of each term."""
        logs = np.log(smoothed.chances)
        # Counts that have seen a history often hold its habits already, so each feature comes
        # twice: as it is, and times the weight that the counts leave to their prior.
        left_by_memory = np.prod(smoothed.trust[1:], axis=0) if len(smoothed.trust) > 1 else None
        left_by_counts = (
            np.prod(smoothed.trust, axis=0) * smoothed.chances[0] / smoothed.chances[-1]
        )
        for term in self.terms:
            if term.habit is not None:
                cases: list[np.ndarray] = list(term.habit.cases(alternatives))
                if left_by_memory is not None:
                    cases += [case * left_by_memory for case in cases]
                yield cases
            elif term.kind == "length":
                yield [logs[term.number] - logs[term.number - 1]]
            else:
                if term.kind == "arrivals":
                    pieces = None if without is None else without[alternatives.rows]
                    values = np.log1p(self.history_counts.arrivals_at(alternatives.targets, pieces))
                elif term.kind == "base":
                    values = logs[0]
                else:
                    values = self.prior.features[term.number].values[alternatives.edges]
                sizes = np.diff(alternatives.starts, append=len(values))
                values = (
                    values
                    - (np.add.reduceat(values, alternatives.starts) / sizes)[alternatives.rows]
                )
                yield [values, values * left_by_counts]

    def predict(self, situations: Situations) -> Iterator[tuple[slice, Alternatives, Floats]]:
        """Yield the possible steps with their probabilities."""
        for part, alternatives in self.alternatives(situations):
            smoothed = self.smooth(alternatives)
            scores = np.log(smoothed.chances[-1])
            features = (values for term in self.describe(alternatives, smoothed) for values in term)
            for weight, values in zip(self.weights, features, strict=True):
                scores += weight * values
            yield part, alternatives, np.exp(log_softmax(scores, alternatives.starts))
