"""Beta quantiles and Gamma draws that stay right for very large and very small parameters."""

import numpy as np
from scipy.special import betainc, betaincinv, expit, ndtri

from bacon_utils.support.arguments import tail_probability
from bacon_utils.support.arrays import Floats

NORMAL_FROM = 1e10
"""With both parameters above this, a Beta variable's log odds are normal to one part in 10⁶."""
_BISECTED_LOG_ODDS = (-700.0, 38.0)  # beyond these a probability rounds to 0 or 1


def beta_interval(a: Floats, b: Floats, level: float) -> tuple[Floats, Floats]:
    """Return the central intervals of Beta(a, b), which is certain to be 1 where b is 0."""
    tail = tail_probability(level)
    # Quantiles are slow, and with whole counts most edges share their parameters.
    pairs = a + 1j * b
    distinct = np.unique(pairs)
    which = np.searchsorted(distinct, pairs)
    lower, upper = (
        np.where(distinct.imag > 0, beta_quantile(distinct.real, distinct.imag, probability), 1.0)
        for probability in (tail, 1 - tail)
    )
    return lower[which], upper[which]


def beta_quantile(a: Floats, b: Floats, probability: float) -> Floats:
    """Return SciPy's quantile, mended for the large parameters at which that goes wrong."""
    is_normal = np.minimum(a, b) > NORMAL_FROM
    quantiles = betaincinv(np.where(is_normal, 1, a), np.where(is_normal, 1, b), probability)
    spread = np.sqrt(1 / a[is_normal] + 1 / b[is_normal])
    quantiles[is_normal] = expit(np.log(a[is_normal] / b[is_normal]) + ndtri(probability) * spread)

    large = np.flatnonzero(~is_normal & (a + b > 1e4) & (np.minimum(a, b) > 1))
    miss = np.abs(betainc(a[large], b[large], quantiles[large]) - probability)
    wrong = large[~(miss < 1e-7 * min(probability, 1 - probability))]  # NaN is wrong too
    if len(wrong):
        quantiles[wrong] = _quantile_by_bisection(a[wrong], b[wrong], probability)
    return quantiles


def _quantile_by_bisection(a: Floats, b: Floats, probability: float) -> Floats:
    low, high = (np.full(len(a), end) for end in _BISECTED_LOG_ODDS)
    for _ in range(64):
        middle = (low + high) / 2
        is_below = betainc(a, b, expit(middle)) < probability
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return expit(high)


def log_gamma_draws(shape: Floats, rng: np.random.Generator) -> Floats:
    """Draw the logarithms of Gamma variables, which themselves underflow for a small shape."""
    # Gamma(a) has the distribution of Gamma(a + 1) · U^(1/a), for a uniform U.
    return np.log(rng.gamma(shape + 1)) - rng.exponential(size=shape.shape) / shape
