"""Central credible intervals for single edges, with no random draws."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betainc, betaincinv, betaln, expit, log_expit, logit, ndtri

from bacon_utils.support.arguments import tail_probability
from bacon_utils.support.arrays import Floats, divide_or_zero

# Seven points stand for a normal distribution in the plane, and match its moments to the fifth.
_ANGLES = np.arange(6) * np.pi / 3
_ALONG_ODDS, _ALONG_LEVEL = (np.append(0, 2 * f(_ANGLES))[:, None] for f in (np.cos, np.sin))
_WEIGHTS = np.array([1 / 2, *[1 / 12] * 6])
_LOWEST_LOGIT, _HIGHEST_LOGIT = -700.0, 36.0
_LAST_STEP, _MAX_STEPS = 1e-2, 100  # a Newton step leaves an error of about its own square
_NORMAL_FROM = 1e10  # the log odds then differ from normal by a millionth of their spread
_EDGES_AT_ONCE = 1 << 14


@dataclass(frozen=True, eq=False)
class Marginals:
    """Each edge against the rest of its row: Beta(count + alpha, other_counts + other_alpha)."""

    count: Floats
    other_counts: Floats
    alpha: Floats | float
    other_alpha: Floats

    @property
    def own(self) -> Floats:
        return self.count + self.alpha

    @property
    def rest(self) -> Floats:
        return self.other_counts + self.other_alpha

    def mean(self) -> Floats:
        return divide_or_zero(self.own, self.own + self.rest)

    def interval(self, level: float) -> tuple[Floats, Floats]:
        """Return the exact bounds for a prior that is known."""
        tail = tail_probability(level)
        # A quantile costs a microsecond, and with whole counts most edges share their parameters.
        which, distinct = pd.factorize(self.own + 1j * self.rest)
        lower, upper = (
            np.where(distinct.imag > 0, beta_quantile(distinct.real, distinct.imag, q), 1.0)[which]
            for q in (tail, 1 - tail)
        )
        return lower, upper

    def doubtful_interval(
        self, level: float, spread: Floats | float, log_odds: tuple[Floats, Floats] | None
    ) -> tuple[Floats, Floats]:
        """Return the bounds for a prior whose total and whose shares are themselves uncertain.

        `spread` and `log_odds` are those of `Doubt`.
        """
        tail = tail_probability(level)
        parts = (self.count, self.other_counts, self.alpha, self.other_alpha, spread)
        cases = pd.DataFrame(dict(enumerate(np.broadcast_arrays(*parts, *(log_odds or (0, 0))))))
        which = cases.groupby(list(cases), sort=False).ngroup().to_numpy()
        distinct = cases.to_numpy(float)[np.unique(which, return_index=True)[1]]
        bounds, open_cases = np.ones((2, len(distinct))), np.flatnonzero(distinct[:, 3] > 0)
        for start in range(0, len(open_cases), _EDGES_AT_ONCE):
            block = open_cases[start : start + _EDGES_AT_ONCE]
            own, rest = _components(*distinct[block].T)
            bounds[:, block] = [_mixture_quantile(own, rest, q) for q in (tail, 1 - tail)]
        return bounds[0, which], bounds[1, which]


def beta_quantile(own: Floats, rest: Floats, probability: float) -> Floats:
    """SciPy's quantile, which goes wrong for some large parameters, with those cases mended."""
    is_normal = np.minimum(own, rest) > _NORMAL_FROM
    quantiles = betaincinv(np.where(is_normal, 1, own), np.where(is_normal, 1, rest), probability)
    a, b = own[is_normal], rest[is_normal]
    quantiles[is_normal] = expit(np.log(a / b) + ndtri(probability) * np.sqrt(1 / a + 1 / b))
    large = np.flatnonzero(~is_normal & (own + rest > 1e4) & (np.minimum(own, rest) > 1))
    miss = np.abs(betainc(own[large], rest[large], quantiles[large]) - probability)
    if len(wrong := large[~(miss < 1e-7 * min(probability, 1 - probability))]):
        low, high = np.full(len(wrong), _LOWEST_LOGIT), np.full(len(wrong), _HIGHEST_LOGIT + 2)
        for _ in range(64):
            middle = (low + high) / 2
            is_below = betainc(own[wrong], rest[wrong], expit(middle)) < probability
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        quantiles[wrong] = expit(high)
    return quantiles


def _components(
    count: Floats,
    other_counts: Floats,
    alpha: Floats,
    other_alpha: Floats,
    level_spread: Floats,
    odds_shift: Floats,
    odds_spread: Floats,
) -> tuple[Floats, Floats]:
    """Return the parameters of the seven Beta distributions whose mixture is each marginal."""
    totals = (alpha + other_alpha) * np.exp(level_spread * _ALONG_LEVEL)
    odds = np.clip(np.log(alpha / other_alpha) + odds_shift + odds_spread * _ALONG_ODDS, -200, 200)
    own, rest = count + totals * expit(odds), other_counts + totals * expit(-odds)
    # Narrow components that lie far apart would make a comb. Move them closer and widen them,
    # which keeps the mean and the variance of the log odds.
    places, widths = np.log(own) - np.log(rest), 1 / own + 1 / rest
    centre = _WEIGHTS @ places
    between, within = _WEIGHTS @ (places - centre) ** 2, _WEIGHTS @ widths
    moved = np.maximum(between - 2 * within, 0) / 3
    is_comb = moved > 0
    places = centre + (places - centre) * np.sqrt(1 - moved / np.where(is_comb, between, 1))
    sizes = 1 / (widths + moved)
    return (
        np.where(is_comb, sizes / expit(-places), own),
        np.where(is_comb, sizes / expit(places), rest),
    )


def _mixture_quantile(own: Floats, rest: Floats, probability: float) -> Floats:
    """Solve for the quantile's log odds by Newton's method, and bisect where that overshoots."""
    start = np.nan_to_num(beta_quantile(own[0], rest[0], probability), nan=0.5)
    guess = np.clip(logit(start), _LOWEST_LOGIT + 1, _HIGHEST_LOGIT - 1)
    low, high = np.full(len(guess), _LOWEST_LOGIT), np.full(len(guess), _HIGHEST_LOGIT)
    log_beta, unit = betaln(own, rest), np.minimum(np.sqrt(1 / own[0] + 1 / rest[0]), 1)
    side, tail = (1, probability) if probability < 0.5 else (-1, 1 - probability)
    # Counts so large leave the prior no say, and are beyond the Beta function's accuracy.
    left = np.flatnonzero(np.minimum(own[0], rest[0]) <= _NORMAL_FROM)
    for _ in range(_MAX_STEPS):
        x, a, b = guess[left], own[:, left], rest[:, left]
        below = _WEIGHTS @ betainc(a, b, expit(x))
        low[left] = np.where(below < probability, x, low[left])
        high[left] = np.where(below < probability, high[left], x)
        with np.errstate(all="ignore"):  # a step that is not finite fails the test after it
            density = _WEIGHTS @ np.exp(a * log_expit(x) + b * log_expit(-x) - log_beta[:, left])
            beyond = below if side > 0 else 1 - below
            # A tail's logarithm is nearly straight in the log odds.
            new = x - side * np.log(beyond / tail) * beyond / density
        new = np.clip(new, _LOWEST_LOGIT, _HIGHEST_LOGIT)
        is_inside = (low[left] <= new) & (new <= high[left])
        guess[left] = np.where(is_inside, new, (low[left] + high[left]) / 2)
        enough = np.where(is_inside, _LAST_STEP, _LAST_STEP**2) * unit[left]
        left = left[np.abs(guess[left] - x) > enough]
        if not len(left):
            break
    return np.where(guess < _HIGHEST_LOGIT, expit(guess), 1.0) * (guess > _LOWEST_LOGIT)
