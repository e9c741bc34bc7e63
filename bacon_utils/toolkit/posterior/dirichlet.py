"""The Dirichlet posterior. The three methods differ in their prior and share all the code."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from bacon_utils.errors import InputError, require_choice
from bacon_utils.support.arguments import tail_probability
from bacon_utils.support.arrays import (
    MAX_DENSE_NODES,
    Floats,
    Integers,
    Transitions,
    divide_or_zero,
)
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.posterior.intervals import Marginals
from bacon_utils.toolkit.posterior.naive_draws import (
    draw_dense,
    draw_rows,
    draw_rows_quickly,
    draw_sparse,
    targets_needed,
)
from bacon_utils.toolkit.priors.choice import Prior, choose_prior, require_suitable
from bacon_utils.toolkit.priors.evidence import Tallies, Terms

METHODS = ("bacon", "frequentist", "naive")


@dataclass(frozen=True, eq=False)
class Posterior:
    """Counts plus pseudo-counts: on the possible edges, on all pairs (naive), or none at all."""

    counts: Counts
    prior: Prior
    method: str

    @property
    def topology(self) -> Topology:
        return self.counts.topology

    def with_counts(self, counts: Counts) -> "Posterior":
        prior = self.prior
        is_given_by_edge = prior.features or (
            prior.rule is None and isinstance(prior.alpha, np.ndarray)
        )
        if is_given_by_edge and counts.topology is not self.topology:
            raise InputError(
                "Your alpha or features have no values for the added edges. Fit afresh."
            )
        if prior.rule is not None:
            return estimate(counts, self.method, prior.rule, prior.features)
        return Posterior(counts, self.prior, self.method)

    @cached_property
    def prior_totals(self) -> Floats:
        alpha, topology = self.prior.alpha, self.topology
        if self.method == "naive":
            totals = np.full(topology.n_nodes, alpha * topology.n_nodes)
            if (sink := self.counts.sink) is not None:
                totals[sink] = 0
            return totals
        return (
            topology.row_sums(alpha)
            if isinstance(alpha, np.ndarray)
            else alpha * topology.out_degree
        )

    @cached_property
    def row_counts(self) -> Floats:
        return self.topology.row_sums(self.counts.values)

    @property
    def row_totals(self) -> Floats:
        return self.prior_totals + self.row_counts

    def edge_means(self) -> Floats:
        """Return the expected probability of each edge of the topology."""
        means = self.counts.values + self.prior.alpha
        means /= self.topology.per_edge(np.where(self.row_totals > 0, self.row_totals, 1))
        return means

    def pair_means(self, sources: Integers, targets: Integers) -> Floats:
        """Return the expected probability of any pairs that are possible, listed or not."""
        edges, alpha = self.topology.find(sources, targets), self.prior.alpha
        counts = np.where(edges >= 0, self.counts.values[edges], 0)
        alpha = alpha[edges] if isinstance(alpha, np.ndarray) else alpha
        return divide_or_zero(counts + alpha, self.row_totals[sources])

    def unlisted(self, sources: Integers, scale: float, totals: Floats) -> Floats:
        """Return what rows with these totals leave for pairs not listed, at `scale` times α."""
        n_unlisted = self.topology.n_nodes - self.topology.out_degree[sources]
        return divide_or_zero(scale * self.prior.alpha * n_unlisted, totals)

    def mean(self) -> Transitions:
        if self.method == "bacon":
            return self.topology.matrix(self.edge_means())
        totals = self.topology.per_edge(self.row_totals)
        observed = self.topology.matrix(divide_or_zero(self.counts.values, totals))
        observed.eliminate_zeros()
        if self.method == "frequentist":
            return observed
        from bacon_utils.support.arrays import SparsePlusUniform

        return SparsePlusUniform(observed, divide_or_zero(self.prior.alpha, self.row_totals))

    def log_evidence(self) -> float:
        """Return ln p(observations), without the multinomial coefficient."""
        if self.method == "frequentist":
            return float("nan")
        edges = Terms.of(self.prior.alpha, self.counts.values)
        return Tallies(edges, Terms.of(self.prior_totals, self.row_counts)).log_evidence()

    @cached_property
    def other_alpha(self) -> Floats:
        """For each edge, the imaginary counts of the rest of its row."""
        if isinstance(self.prior.alpha, np.ndarray):
            return self.topology.sums_of_others(self.prior.alpha)
        return self.topology.per_edge(self.prior_totals) - self.prior.alpha

    def interval(self, level: float) -> tuple[Floats, Floats]:
        """Return the central credible interval of each edge."""
        # Counts and prior are kept apart, so that a tiny α is not lost beside a large count.
        others = self.topology.per_edge(self.row_counts) - self.counts.values
        marginals = Marginals(self.counts.values, others, self.prior.alpha, self.other_alpha)
        return self.bounds(marginals, level, slice(None))

    def bounds(
        self,
        marginals: Marginals,
        level: float,
        edges: Integers | slice,
        spread: float | None = None,
    ) -> tuple[Floats, Floats]:
        """Return intervals for marginals on these `edges`, allowing for any doubt in the prior.

        `spread` replaces the doubt about the rows' totals, for a prior that was scaled afresh.
        """
        doubt, size = self.prior.doubt, self.topology.n_edges
        if self.method == "frequentist":
            tail_probability(level)
            return np.full(len(marginals.count), np.nan), np.full(len(marginals.count), np.nan)
        if doubt is None:
            return marginals.interval(level)
        doubt = doubt if spread is None else replace(doubt, level=spread)
        odds = doubt.log_odds(self.prior.alpha, self.topology)
        return marginals.doubtful_interval(
            level,
            np.broadcast_to(doubt.level_spread, size)[edges],
            odds and (odds[0][edges], odds[1][edges]),
        )

    def sample(self, rng: np.random.Generator, *, quickly: bool = False) -> sparse.csr_array:
        """Draw one transition matrix. `quickly` is as exact, and uses other random numbers."""
        topology = self.topology
        if self.method == "frequentist":
            raise InputError("A frequentist fit has no posterior to draw from. Use method 'bacon'.")
        alpha, doubt = self.prior.alpha, self.prior.doubt
        alpha = alpha if doubt is None else doubt.draw(alpha, topology, rng)
        if self.method == "bacon":
            draw = draw_rows_quickly if quickly else draw_rows
            return topology.matrix(draw(topology, self.counts.values + alpha, rng))
        entries = self._naive_targets(float(alpha)) * topology.n_nodes
        is_dense = entries == topology.n_nodes**2
        if entries > MAX_DENSE_NODES**2 and not is_dense:
            raise InputError(f"A draw from this fit would have {entries:,} entries: too many.")
        drawn = (draw_dense if is_dense else draw_sparse)(self.counts, float(alpha), rng)
        if (sink := self.counts.sink) is not None:
            drawn.data[drawn.indptr[sink] : drawn.indptr[sink + 1]] = 0
            drawn.eliminate_zeros()
        return drawn

    def _naive_targets(self, alpha: float) -> int:
        is_given_with_map = self.counts.has_map and self.prior.doubt is None
        size = self.topology.n_nodes
        return size if is_given_with_map else targets_needed(size, alpha)

    @property
    def targets_in_naive_draw(self) -> int:
        """How many targets each row has in a naive draw at the largest plausible α."""
        spread = 0.0 if self.prior.doubt is None else self.prior.doubt.level_spread
        return self._naive_targets(float(self.prior.alpha * np.exp(3 * spread)))


def estimate(
    counts: Counts,
    method: str = "bacon",
    alpha: Any = 1.0,
    features: Mapping[str, Floats] | None = None,
) -> Posterior:
    require_choice("method", method, METHODS)
    require_suitable(alpha, method)
    prior = choose_prior(alpha, counts, features or {}, method)
    return Posterior(counts, Prior(0.0, "no prior") if method == "frequentist" else prior, method)
