"""A conditional logit: each row chooses an alternative by a weighted sum of its features."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bacon_utils.support.arrays import Floats, Integers, Mask
from bacon_utils.toolkit.priors.evidence import CLEAR_BAYES_FACTOR

_MAX_STEPS = 60
_DECISIVE_GAIN = 40
_LADDER = (0, 1 / 27, 1 / 9, 1 / 3, 1, 3)
CLEAR_GAIN = 2 * np.log(CLEAR_BAYES_FACTOR)
"""The log evidence that anything added to the blend must bring. It is twice the usual, because
when each path is predicted from the others, every coincidence between two paths is seen twice."""


class Choices(NamedTuple):
    """Some rows, with their alternatives laid end to end."""

    features: Floats
    """A row for each feature, and a column for each alternative."""
    offsets: Floats
    counts: Floats
    """How often each alternative was chosen."""
    starts: Integers


class LogitFit(NamedTuple):
    values: Floats
    log_likelihood: float
    information: Floats
    """The curvature of the log likelihood there, without the prior's."""


def log_softmax(scores: Floats, starts: Integers) -> Floats:
    sizes = np.diff(starts, append=len(scores))
    scores = scores - np.repeat(np.maximum.reduceat(scores, starts), sizes)
    return scores - np.repeat(np.log(np.add.reduceat(np.exp(scores), starts)), sizes)


def log_likelihood_at_zero(blocks: Sequence[Choices]) -> float:
    return sum(float(block.counts @ log_softmax(block.offsets, block.starts)) for block in blocks)


def _likelihood_and_derivatives(
    blocks: Sequence[Choices], weights: Floats
) -> tuple[float, Floats, Floats]:
    """Return the log likelihood, its gradient, and the Fisher information matrix."""
    value = 0.0
    gradient = np.zeros(len(weights))
    information = np.zeros((len(weights), len(weights)))
    for block in blocks:
        features, starts = block.features.astype(float), block.starts
        logs = log_softmax(block.offsets + weights @ features, starts)
        totals, chances = np.add.reduceat(block.counts, starts), np.exp(logs)
        expected = chances * np.repeat(totals, np.diff(starts, append=len(logs)))
        value += float(block.counts @ logs)
        gradient += features @ (block.counts - expected)
        means = np.add.reduceat(features * chances, starts, axis=1) * np.sqrt(totals)
        features *= np.sqrt(expected)
        information += features @ features.T - means @ means.T
    return value, gradient, information


def fit_weights(
    blocks: Sequence[Choices], precision: Floats, start: Floats | None = None
) -> LogitFit:
    """Find the most probable weights under normal priors around 0, by damped Newton steps."""
    weights = np.zeros(len(precision)) if start is None else start
    value, gradient, information = _likelihood_and_derivatives(blocks, weights)
    for _ in range(_MAX_STEPS):
        posterior_gradient = gradient - precision * weights
        step = np.linalg.solve(information + np.diag(precision), posterior_gradient)
        if np.abs(step).max(initial=0) < 1e-4:  # the next would be about its square
            return LogitFit(weights + step, value, information)
        step /= max(1, np.abs(step).max() / 4)
        before = value - precision @ weights**2 / 2
        for _ in range(30):
            value, gradient, information = _likelihood_and_derivatives(blocks, weights + step)
            if value - precision @ (weights + step) ** 2 / 2 >= before - 1e-12 * abs(before):
                break
            step /= 2
        weights = weights + step
    return LogitFit(weights, value, information)


def _precision_by_evidence(
    fitted: LogitFit, precision: Floats, groups: Integers, price: float
) -> Floats:
    """Choose each group's prior by the evidence, which is automatic relevance determination.

    A group that is worth less than `price` gets an infinite precision, and so drops out.
    The likelihood is taken to be normal around the fit. The groups take turns, and each tries a
    fixed ladder of widths, so the outcome does not hang on a stopping rule.
    """
    information = fitted.information
    target = (information + np.diag(precision)) @ fitted.values

    def evidence(widths: Floats) -> float:
        inner = np.eye(len(widths)) + widths[:, None] * information * widths
        pulled = widths * target
        fit = pulled @ np.linalg.solve(inner, pulled) - np.linalg.slogdet(inner)[1]
        return float(fit / 2 - price * len(np.unique(groups[widths > 0])))

    widest = precision**-0.5
    widths = widest.copy()
    for _ in range(3):
        for group in np.unique(groups)[::-1]:
            ladder = [np.where(groups == group, widest * factor, widths) for factor in _LADDER]
            widths = max(ladder, key=evidence)
    return np.divide(1, widths**2, out=np.full(len(widths), np.inf), where=widths > 0)


def fit_relevant(
    blocks: list[Choices], precision: Floats, groups: Integers, is_habit: Mask | None = None
) -> Floats:
    """Fit the weights, with 0 for the groups that the evidence rejects. `blocks` is used up."""
    fitted = fit_weights(blocks, precision)
    strict = _precision_by_evidence(fitted, precision, groups, CLEAR_GAIN)
    # Once one habit is beyond doubt, others are to be expected, and need less evidence.
    has_habit = is_habit is not None and np.isfinite(strict[is_habit]).any()
    is_sure = has_habit and fitted.log_likelihood - log_likelihood_at_zero(blocks) > _DECISIVE_GAIN
    precision = _precision_by_evidence(fitted, precision, groups, 1.0) if is_sure else strict
    kept, weights = np.flatnonzero(np.isfinite(precision)), np.zeros(len(precision))
    for number, block in enumerate(blocks):
        blocks[number] = block._replace(features=block.features[kept])
    weights[kept] = fit_weights(blocks, precision[kept], fitted.values[kept]).values
    return weights
