"""A prior that expects some edges to be busier than others, and its evidence.

    α_ij = K_i · c_i · m_ij
    m_i = softmax over j of  s_i · (β · x_ij + u_j)      the expected row
    ln c_i = γ_0 + γ · z_i                               how closely rows follow it
    s_i = 2 · logistic(δ · z_i)                          how much the pattern applies to this row

x_ij are edge features, u_j is an effect for each target, and z_i holds the logarithms of a row's
out-degree and of its number of observations. With every parameter at zero, α = 1.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import digamma, expit, log_expit

from bacon_utils.support.arrays import Floats, Mask
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.priors.evidence import (
    gradient_in_log_alpha,
    hessian_in_log_alpha,
    prior_term,
)
from bacon_utils.toolkit.priors.features import Feature

_SMALLEST_SHARE = 1e-30
_LEVEL_LIMIT = 12.0
"""ln c levels off here, smoothly. Counts that fit the pattern exactly would send it to infinity."""


class StructuredModel:
    """Some rows of a network, laid out for the parameter vector (γ_0, γ, δ, β, u)."""

    def __init__(self, counts: Counts, features: Sequence[Feature], rows: Mask) -> None:
        topology = counts.topology
        edges = rows[topology.sources]
        self.n_nodes, self.degree = topology.n_nodes, topology.out_degree[rows]
        self.starts = np.cumsum(self.degree) - self.degree
        # On short rows, these two are about twice as fast as `reduceat` and `repeat`.
        self._row_of_edge = np.repeat(np.arange(len(self.degree)), self.degree)
        n_edges = len(self._row_of_edge)
        parts = np.ones(n_edges), np.arange(n_edges), np.append(self.starts, n_edges)
        self._adder = sparse.csr_array(parts, shape=(len(self.degree), n_edges))
        self.targets = topology.targets[edges].astype(np.intp)
        self.features = np.array([f.values[edges] for f in features]).reshape(
            len(features), edges.sum()
        )
        self.covariates = _row_covariates(counts)[:, rows]
        self.seen = np.flatnonzero(counts.values[edges])
        self.counts = counts.values[edges][self.seen]
        self.row_counts = counts.by_row[rows]
        self.cuts = np.cumsum([1, len(self.covariates), len(self.covariates), len(features)])

    def sums(self, values: Floats) -> Floats:
        return (self._adder @ values.T).T

    def per_edge(self, row_values: Floats) -> Floats:
        return row_values.take(self._row_of_edge, axis=-1, mode="clip")

    def linear_predictors(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the three linear parts: ln c and δ · z by row, and β · x + u by edge."""
        level, slopes, strength_slopes, effects, target_effects = np.split(parameters, self.cuts)
        return (
            level + slopes @ self.covariates,
            strength_slopes @ self.covariates,
            effects @ self.features + target_effects[self.targets],
        )

    def by_parameters(self, by_level: Floats, by_strength: Floats, by_pattern: Floats) -> Floats:
        """Turn derivatives by the three linear parts into derivatives by the parameters."""
        parts = [
            by_level.sum(keepdims=True),
            self.covariates @ by_level,
            self.covariates @ by_strength,
            self.features @ by_pattern,
            np.bincount(self.targets, by_pattern, self.n_nodes),
        ]
        return np.concatenate(parts)


class Evaluation:
    """The model at one parameter vector: its prior, its evidence, and their derivatives."""

    def __init__(self, model: StructuredModel, parameters: Floats) -> None:
        self.model, self.parameters = model, parameters
        level, strength, self.pattern = model.linear_predictors(parameters)
        self.strength = 2 * expit(strength)
        self.strength_gradient = self.strength * (1 - self.strength / 2)
        self.edge_strength = model.per_edge(self.strength)
        logits = self.edge_strength * self.pattern
        weights = np.exp(logits - model.per_edge(np.maximum.reduceat(logits, model.starts)))
        self.shares = np.maximum(weights / model.per_edge(model.sums(weights)), _SMALLEST_SHARE)
        # A soft clip of the level to ±_LEVEL_LIMIT, with its first and second derivatives.
        above, below = level - _LEVEL_LIMIT, -level - _LEVEL_LIMIT
        self.level_gradient = expit(-above) - expit(below)
        self.level_hessian = expit(below) * expit(-below) - expit(above) * expit(-above)
        self.totals = model.degree * np.exp(level + log_expit(-above) - log_expit(-below))
        self.alpha = model.per_edge(self.totals) * self.shares

    def relative_log_evidence(self) -> float:
        """Return the log evidence up to a constant, as `Evidence` does."""
        model = self.model
        edges = prior_term(self.alpha[model.seen], model.counts)
        return float(edges.sum() - prior_term(self.totals, model.row_counts).sum())

    def _on_all_edges(self, on_seen: Floats) -> Floats:
        values = np.zeros(len(self.alpha))
        values[self.model.seen] = on_seen
        return values

    @cached_property
    def _gradients(self) -> tuple[Floats, Floats]:
        """Return the derivatives of the terms by ln α: those of the edges, and of the rows."""
        model = self.model
        on_seen = gradient_in_log_alpha(self.alpha[model.seen], model.counts)
        return self._on_all_edges(on_seen), gradient_in_log_alpha(self.totals, model.row_counts)

    @cached_property
    def _hessians(self) -> tuple[Floats, Floats]:
        """Return their second derivatives."""
        model, (edges, rows) = self.model, self._gradients
        on_seen = hessian_in_log_alpha(self.alpha[model.seen], model.counts, edges[model.seen])
        return self._on_all_edges(on_seen), hessian_in_log_alpha(
            self.totals, model.row_counts, rows
        )

    @cached_property
    def _by_logits(self) -> tuple[Floats, Floats, Floats]:
        """Return the evidence's derivatives by the logits, and by each row's strength."""
        model, edges = self.model, self._gradients[0]
        expected = self.shares * model.per_edge(model.sums(edges))
        by_logit = edges - expected
        return by_logit, model.sums(by_logit * self.pattern), expected

    @cached_property
    def _by_total(self) -> Floats:
        edges, rows = self._gradients
        return self.model.sums(edges) - rows

    def gradient(self) -> Floats:
        by_logit, by_strength, _ = self._by_logits
        return self.model.by_parameters(
            self._by_total * self.level_gradient,
            by_strength * self.strength_gradient,
            by_logit * self.edge_strength,
        )

    def hessian_times(self, direction: Floats) -> Floats:
        """Return how the gradient changes along `direction`. Each d_x is the change of x."""
        model, (edges, rows) = self.model, self._hessians
        by_logit, by_strength, expected = self._by_logits
        d_level, d_logistic, d_pattern = model.linear_predictors(direction)
        d_total = d_level * self.level_gradient
        d_strength = model.per_edge(self.strength_gradient * d_logistic)
        d_log_share = d_strength * self.pattern + self.edge_strength * d_pattern
        d_log_share -= model.per_edge(model.sums(self.shares * d_log_share))
        d_gradient = edges * (model.per_edge(d_total) + d_log_share)
        d_row = model.sums(d_gradient)
        d_by_logit = d_gradient - expected * d_log_share - self.shares * model.per_edge(d_row)
        d_by_strength = model.sums(d_by_logit * self.pattern + by_logit * d_pattern)
        return model.by_parameters(
            (d_row - rows * d_total) * self.level_gradient
            + self._by_total * self.level_hessian * d_level,
            (d_by_strength + by_strength * (1 - self.strength) * d_logistic)
            * self.strength_gradient,
            d_by_logit * self.edge_strength + by_logit * d_strength,
        )

    @cached_property
    def _edge_information(self) -> Floats:
        """Approximate the Fisher information that each edge holds about its ln α."""
        model, alpha = self.model, self.alpha
        # An edge informs ln α only if it is seen: by 1 for its first count, and less for each next.
        exposure = digamma(self.totals + model.row_counts) - digamma(self.totals)
        chance_seen = np.maximum(-np.expm1(-alpha * model.per_edge(exposure)), 1e-300)
        repeats = np.maximum(model.per_edge(model.row_counts) * self.shares / chance_seen - 1, 0)
        return chance_seen * (1 + alpha**2 / (alpha + 0.5) * (repeats / (alpha + 0.5 + repeats)))

    def centred(self, values: Floats) -> Floats:
        """Subtract each row's mean under its expected shares."""
        return values - self.model.per_edge(self.model.sums(self.shares * values))

    @cached_property
    def feature_information(self) -> Floats:
        """Approximate the Fisher information matrix of β."""
        scaled = self.centred(self.model.features) * self.edge_strength
        return (scaled * self._edge_information) @ scaled.T

    @cached_property
    def information(self) -> Floats:
        """Approximate the diagonal of the Fisher information."""
        model, shares, on_edge = self.model, self.shares, self._edge_information
        counts = model.row_counts
        pairs = counts / (self.totals + counts) * np.maximum(counts - 1, 0) / (self.totals + counts)
        on_total = 0.5 * (model.degree - 1) * pairs
        on_strength = (
            model.sums(on_edge * self.centred(self.pattern) ** 2) * self.strength_gradient**2
        )
        on_others = model.per_edge(model.sums(on_edge)) - on_edge
        on_target = self.edge_strength**2 * (on_edge * (1 - shares) ** 2 + on_others * shares**2)
        information = [
            [on_total.sum()],
            model.covariates**2 @ on_total,
            model.covariates**2 @ on_strength,
            np.diag(self.feature_information),
            np.bincount(model.targets, on_target, model.n_nodes),
        ]
        return np.concatenate(information)


def informative_rows(counts: Counts) -> Mask:
    """Say which rows were observed and offer a choice. No other says anything about a prior."""
    return (counts.by_row > 0) & (counts.topology.out_degree > 1)


def _row_covariates(counts: Counts) -> Floats:
    """Return z for every node, centred on the rows that say most about the parameters."""
    degree = np.maximum(counts.topology.out_degree, 1)
    observed = counts.by_row
    covariates = np.array([np.log(degree), np.log1p(observed)])
    influence = degree * np.log1p(observed / degree) * informative_rows(counts) + 1e-300
    return covariates - np.average(covariates, axis=1, weights=influence)[:, None]
