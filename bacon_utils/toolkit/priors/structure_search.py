"""Fit the structured prior: its most probable parameters, and how well they are known.

Every parameter has a normal prior around zero. The widths for β and u are learnt, so a pattern
that the data do not support shrinks away. This is empirical Bayes, by Laplace's method.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy.optimize import minimize
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import logsumexp, softmax
from threadpoolctl import threadpool_limits

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.priors.evidence import LOG_ALPHA_WIDTH
from bacon_utils.toolkit.priors.features import Feature
from bacon_utils.toolkit.priors.structured import Evaluation, StructuredModel, informative_rows
from bacon_utils.toolkit.priors.uncertainty import PriorUncertainty

_CONCENTRATION_SLOPE_WIDTH, _STRENGTH_SLOPE_WIDTH, _STARTING_WIDTH = 0.5, 1.0, 0.5
_WIDTHS = np.geomspace(0.003, 5, 80)
_LOG_WIDTH_PRIOR = np.log(softmax(np.log(_WIDTHS) - _WIDTHS**2 / 2))  # half-normal, on a log grid
_ROW_SPREAD = 0.5
"""How far one row's ln c may lie from the model's. Rows of real networks differ by about this."""
_MAX_ITERATIONS = 200
_WORTH_NEW_UNITS = 10_000  # parameters
# The groups of parameters that share the width of their prior.
_FIXED, _BUILT_IN_FEATURES, _OWN_FEATURES, _TARGETS = range(4)
# Lengths of the gradient, with each parameter in units of its own uncertainty.
_ON_THE_PEAK, _NEAR, _EXACT = 0.1, 1e-3, 1e-10


@dataclass(frozen=True)
class Structure:
    """A structured prior that has been learnt."""

    alpha: Floats
    uncertainty: PriorUncertainty
    relative_log_evidence: float
    """With the parameters integrated out by Laplace's method."""
    effects: dict[str, float]
    """The factor by which each feature's unit makes an edge likelier, in a typical row."""
    target_spread: float
    """The typical factor by which a target draws more or less than its features suggest."""
    has_converged: bool
    parameters: Floats
    widths: Floats
    """Of the parameters' normal priors."""

    def alpha_for(self, counts: Counts, features: Sequence[Feature]) -> Floats:
        """Fit the parameters again to similar counts on the same topology, with the same widths."""
        model = StructuredModel(counts, features, informative_rows(counts))
        with threadpool_limits(1):
            point, _ = _most_probable(Evaluation(model, self.parameters), self.widths)
        everywhere = StructuredModel(counts, features, counts.topology.out_degree > 0)
        return Evaluation(everywhere, point.parameters).alpha


def learn_structure(
    counts: Counts,
    features: Sequence[Feature],
    width_updates: int = 4,
    with_target_effects: bool = True,
) -> Structure:
    with threadpool_limits(1):  # threads only slow these small products, and reorder their sums
        return _learn(counts, features, width_updates, with_target_effects)


def _learn(
    counts: Counts, features: Sequence[Feature], width_updates: int, with_target_effects: bool
) -> Structure:
    topology, model = counts.topology, StructuredModel(counts, features, informative_rows(counts))
    slopes = np.repeat([_CONCENTRATION_SLOPE_WIDTH, _STRENGTH_SLOPE_WIDTH], len(model.covariates))
    fixed = [LOG_ALPHA_WIDTH, *slopes]
    feature_groups = [_OWN_FEATURES if f.is_own else _BUILT_IN_FEATURES for f in features]
    groups = np.array([_FIXED] * len(fixed) + feature_groups + [_TARGETS] * model.n_nodes)
    widths = np.append(fixed, np.full(len(groups) - len(fixed), _STARTING_WIDTH))
    if not with_target_effects:
        is_target = groups == _TARGETS
        widths[is_target] = 1e-9
        groups[is_target] = _FIXED

    # Every round is solved in full. One that stopped early would hand its round-off to the next.
    point, has_converged = _most_probable(Evaluation(model, np.zeros(len(widths))), widths)
    for _ in range(width_updates):
        widths, cost_of_widths = _learn_widths(point, widths, groups)
        point, is_solved = _most_probable(point, widths)
        has_converged &= is_solved

    cost = (point.parameters / widths) ** 2 + np.log1p(point.information * widths**2)
    everywhere = Evaluation(
        StructuredModel(counts, features, topology.out_degree > 0), point.parameters
    )
    factors = np.exp(np.split(point.parameters, model.cuts)[3]).tolist()
    return Structure(
        alpha=everywhere.alpha,
        uncertainty=_uncertainty(point, widths, everywhere),
        relative_log_evidence=float(
            point.relative_log_evidence() - 0.5 * cost.sum() - cost_of_widths
        ),
        effects={feature.unit: factor for feature, factor in zip(features, factors, strict=True)},
        target_spread=float(np.exp(widths[-1])) if len(model.counts) else 1.0,
        has_converged=has_converged,
        parameters=point.parameters,
        widths=widths,
    )


def _most_probable(start: Evaluation, widths: Floats) -> tuple[Evaluation, bool]:
    """Maximise the posterior by Newton's method, and say whether that succeeded."""
    # The search's units go stale on the way. Renewing them earlier can lead to another peak.
    if len(widths) > _WORTH_NEW_UNITS:
        start, _ = _search(start, widths, near=_ON_THE_PEAK, exact=np.inf)
    return _search(start, widths, _NEAR, _EXACT)


def _search(
    start: Evaluation, widths: Floats, near: float, exact: float
) -> tuple[Evaluation, bool]:
    # In units of each parameter's own uncertainty, a Newton step takes tens of products to find.
    unit = 1 / np.sqrt(start.information + widths**-2.0)
    precision = (unit / widths) ** 2

    @lru_cache(maxsize=2)
    def point_at(scaled: bytes) -> Evaluation:
        return Evaluation(start.model, np.frombuffer(scaled) * unit)

    def cost(scaled: Floats) -> float:
        evidence = point_at(scaled.tobytes()).relative_log_evidence()
        return float(0.5 * precision @ scaled**2 - evidence)

    def gradient(scaled: Floats) -> Floats:
        return precision * scaled - unit * point_at(scaled.tobytes()).gradient()

    def hessian_times(scaled: Floats, direction: Floats) -> Floats:
        product = point_at(scaled.tobytes()).hessian_times(unit * direction)
        return precision * direction - unit * product

    best = minimize(
        cost,
        start.parameters / unit,
        method="trust-ncg",
        jac=gradient,
        hessp=hessian_times,
        options={"gtol": near, "maxiter": _MAX_ITERATIONS, "initial_trust_radius": 10},
    ).x
    # Near the peak, gains in the cost drown in its round-off. The gradient still shows the way.
    residual = gradient(best)
    for _ in range(_MAX_ITERATIONS):
        size = np.linalg.norm(residual)
        if size < exact:
            break
        hessian = LinearOperator((len(best),) * 2, partial(hessian_times, best), dtype=float)
        step, _ = cg(hessian, -residual, rtol=1e-4, atol=exact / 3, maxiter=_MAX_ITERATIONS)
        next_residual = gradient(best + step)
        if not np.linalg.norm(next_residual) < size / 2:
            break
        best, residual = best + step, next_residual
    return point_at(best.tobytes()), bool(np.linalg.norm(residual) < near)


def _learn_widths(point: Evaluation, widths: Floats, groups: Integers) -> tuple[Floats, float]:
    """Return each group's width, and the log evidence lost by not knowing them beforehand."""
    # What the data alone would say of each parameter, times the precision with which they say it.
    signals = point.parameters * point.information + point.gradient()
    widths, cost = widths.copy(), 0.0
    for group in np.unique(groups[groups != _FIXED]):
        members = (groups == group) & (point.information > 0)
        signal, information = signals[members] ** 2, point.information[members]
        fit = 0.5 * np.array(
            [(signal / (w**-2 + information) - np.log1p(w**2 * information)).sum() for w in _WIDTHS]
        )
        log_width = softmax(fit + _LOG_WIDTH_PRIOR) @ np.log(_WIDTHS)
        widths[groups == group] = np.exp(log_width)
        cost += np.interp(log_width, np.log(_WIDTHS), fit) - logsumexp(fit + _LOG_WIDTH_PRIOR)
    return widths, float(cost)


def _uncertainty(point: Evaluation, widths: Floats, everywhere: Evaluation) -> PriorUncertainty:
    """Carry the parameters' uncertainty, by Laplace's method, to the rows and edges."""
    model = everywhere.model
    spreads = 1 / np.sqrt(point.information + widths**-2.0)
    level, slopes, strength_slopes, _, target_effects = np.split(spreads, model.cuts)
    # Features such as in-degree and out-degree often say the same, so β keeps its correlations.
    values, vectors = np.linalg.eigh(point.feature_information)
    # Several useless features shrink the shared width, but influence nothing against the next one.
    width = np.split(widths, model.cuts)[3].max(initial=_STARTING_WIDTH)
    root = vectors / np.sqrt(np.maximum(values, 0) + width**-2.0) @ vectors.T
    strengths = model.per_edge(
        strength_slopes[:, None] * model.covariates * everywhere.strength_gradient
    )
    shifts = [root @ model.features * everywhere.edge_strength, strengths * everywhere.pattern]
    return PriorUncertainty(
        level=model.per_edge(np.sqrt(_ROW_SPREAD**2 + level**2 + slopes**2 @ model.covariates**2)),
        patterns=np.vstack(shifts),
        target_effects=everywhere.edge_strength * target_effects[model.targets],
    )
