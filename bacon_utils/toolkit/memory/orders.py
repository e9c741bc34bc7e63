"""Higher orders: a Dirichlet row for each observed history, on the edges that leave its last node.

A history that is shorter than the order, because its path had only just begun, is padded with
`START` and is a state of its own. So every order explains exactly the same steps.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from bacon_utils.support.arguments import LEARNT_PRIORS
from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.indexing import pair_keys, positions_in
from bacon_utils.toolkit.core.walks import GAP, Walks
from bacon_utils.toolkit.posterior.dirichlet import Posterior
from bacon_utils.toolkit.posterior.intervals import Marginals
from bacon_utils.toolkit.priors.evidence import Tallies, Terms

START = -1
CLEAR_BAYES_FACTOR = 20
_OPEN_MINDED_WIDTH = 8.0  # of the prior on ln α, so that perfectly even rows cost little


@dataclass(frozen=True, eq=False)
class Steps:
    """Distinct steps with their pasts, as node numbers, and how often each occurred."""

    targets: Integers
    pasts: Integers
    """Row 0 is the step's source, row 1 the node before that, and so on."""
    counts: Floats

    @classmethod
    def of(cls, walks: Walks, counts: Counts, depth: int) -> Self:
        """Collect the steps that the topology allows. Any other breaks its path, as a gap does."""
        topology, weights = counts.topology, walks.times_taken()
        visits = np.append(topology.nodes.get_indexer(walks.labels), GAP)[walks.visits]
        is_step = counts.allows(visits[:-1], visits[1:]) & (weights[:-1] > 0)
        at = np.flatnonzero(is_step)
        began = np.maximum.accumulate(np.where(is_step, 0, np.arange(1, len(visits))))[at]
        pasts = np.empty((depth, len(at)), dtype=np.int32)
        for back in range(depth):
            pasts[back] = np.where(at - back >= began, visits[np.maximum(at - back, 0)], START)
        return cls(visits[at + 1], pasts, weights[at]).merged(topology.n_nodes)

    def renumbered(self, numbers: Integers) -> Self:
        numbers = np.append(numbers, START)
        return replace(
            self, targets=numbers[self.targets], pasts=numbers[self.pasts].astype(np.int32)
        )

    def plus(self, other: "Steps", n_nodes: int) -> "Steps":
        targets, counts = (
            np.append(self.targets, other.targets),
            np.append(self.counts, other.counts),
        )
        return Steps(targets, np.hstack([self.pasts, other.pasts]), counts).merged(n_nodes)

    def distinct_pasts(self, n_nodes: int) -> tuple[Integers, Integers]:
        """Return a step for each distinct past, and the number of each step's past."""
        return _distinct(np.zeros(len(self.targets), int), self.pasts, n_nodes)

    def merged(self, n_nodes: int) -> Self:
        kept, kinds = _distinct(self.targets, self.pasts, n_nodes)
        counts = np.bincount(kinds, self.counts).astype(float)
        return replace(self, targets=self.targets[kept], pasts=self.pasts[:, kept], counts=counts)


def _distinct(kinds: Integers, pasts: Integers, n_nodes: int) -> tuple[Integers, Integers]:
    for nodes in pasts:
        keys = extended(kinds, nodes, n_nodes)
        _, kept, kinds = np.unique(keys, return_index=True, return_inverse=True)
    return kept, kinds


def extended(histories: Integers, earlier: Integers, n_nodes: int) -> Integers:
    """Return a key for each history with one older node added."""
    return pair_keys(histories, earlier + 1, n_nodes + 1)


@dataclass(frozen=True, eq=False)
class Level:
    """The observed histories of one length, and their counts."""

    first_order: Posterior
    keys: Integers
    """For each history, increasing: its number in the level below, and its oldest node."""
    pasts: Integers
    totals: Floats
    cells: Integers
    """history * number of edges + edge, increasing, for each observed continuation."""
    counts: Floats
    scale: float = 1.0
    """Multiplies the first-order concentrations."""
    scale_spread: float | None = None
    """The standard deviation of its logarithm, if it was learnt."""

    @cached_property
    def tallies(self) -> Tallies:
        alpha = self._alpha(self.cells % self.first_order.topology.n_edges)
        prior_totals = self.first_order.prior_totals[self.pasts[0]]
        return Tallies(Terms.of(alpha, self.counts), Terms.of(prior_totals, self.totals))

    def _alpha(self, edges: Integers) -> Floats | float:
        alpha = self.first_order.prior.alpha
        return alpha[edges] if isinstance(alpha, np.ndarray) else alpha

    def marginals(self, histories: Integers, edges: Integers) -> Marginals:
        """Return the posterior of each edge after its history. An unlisted pair is edge -1."""
        posterior = self.first_order
        found = positions_in(self.cells, pair_keys(histories, edges, posterior.topology.n_edges))
        counts = np.append(self.counts, 0)[np.where(edges >= 0, found, -1)]
        alpha, other_alpha = self._alpha(edges), posterior.other_alpha[edges]
        return Marginals(
            counts, self.totals[histories] - counts, self.scale * alpha, self.scale * other_alpha
        )


@dataclass(frozen=True, eq=False)
class Memory:
    """Models of every order up to the depth of `steps`."""

    first_order: Posterior
    steps: Steps

    def _unscaled_levels(self) -> Iterator[Level]:
        topology, steps = self.first_order.topology, self.steps
        edges = topology.find(steps.pasts[0], steps.targets)
        histories = np.zeros(len(edges), dtype=int)
        for length, earlier in enumerate(steps.pasts, 1):
            longer = extended(histories, earlier, topology.n_nodes)
            keys, example, histories = np.unique(longer, return_index=True, return_inverse=True)
            cells, cell = np.unique(
                pair_keys(histories, edges, topology.n_edges), return_inverse=True
            )
            totals, counts = (np.bincount(k, steps.counts).astype(float) for k in (histories, cell))
            yield Level(
                self.first_order, keys, steps.pasts[:length, example], totals, cells, counts
            )

    @cached_property
    def _fitted(self) -> list[tuple[Level, float]]:
        fitted = []
        for level in self._unscaled_levels():
            if self.first_order.method == "frequentist":
                fitted.append((level, np.nan))
            elif fitted and self.first_order.prior.rule in LEARNT_PRIORS:
                scale = level.tallies.best_scale()
                fitted.append(
                    (
                        replace(level, scale=scale.factor, scale_spread=scale.spread),
                        level.tallies.constant + scale.log_evidence,
                    )
                )
            else:
                fitted.append((level, level.tallies.log_evidence()))
        return fitted

    @property
    def levels(self) -> list[Level]:
        return [level for level, _ in self._fitted]

    @property
    def log_evidences(self) -> Floats:
        return np.array([evidence for _, evidence in self._fitted])

    @cached_property
    def best_order(self) -> int:
        """The highest order for which the evidence is clear, whatever the concentration.

        A history seen once costs nothing for a wrong α, so under a fixed α that suits the rows
        badly, long histories win with no memory at all. With α learnt for each order they do not.
        """
        order = _clearly_best(self.log_evidences)
        if order == 1 or self.first_order.prior.rule in LEARNT_PRIORS:
            return order
        tallies = [level.tallies for level in self.levels[:order]]
        return _clearly_best(
            np.array([t.constant + t.best_scale(_OPEN_MINDED_WIDTH).log_evidence for t in tallies])
        )

    def probabilities(self, order: int, pasts: Integers, targets: Integers) -> Floats:
        """Predict each step from the longest observed ending of its past, or else the prior."""
        result = self.first_order.pair_means(pasts[0], targets)
        edges = self.first_order.topology.find(pasts[0], targets)
        known, histories = np.arange(len(edges)), np.zeros(len(edges), dtype=int)
        for level, earlier in zip(self.levels[:order], pasts, strict=False):
            keys = extended(histories, earlier[known], self.first_order.topology.n_nodes)
            histories = positions_in(level.keys, keys)
            known, histories = known[histories >= 0], histories[histories >= 0]
            result[known] = level.marginals(histories, edges[known]).mean()
        return result


def _clearly_best(log_evidences: Floats) -> int:
    """Return the lowest order that no other beats by the factor that counts as clear."""
    return 1 + int(np.argmax(log_evidences > log_evidences.max() - np.log(CLEAR_BAYES_FACTOR)))
