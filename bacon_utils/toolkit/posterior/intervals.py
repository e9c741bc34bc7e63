"""The posterior of single edges, and their intervals when the prior is itself uncertain."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betainc, betaln, expit, log_expit, logit

from bacon_utils.support.arguments import tail_probability
from bacon_utils.support.arrays import Floats, divide_or_zero
from bacon_utils.support.distributions import NORMAL_FROM, beta_interval, beta_quantile

# A hexagon and its centre stand for a normal distribution in the plane (Radon's cubature rule).
_ANGLES = np.arange(6) * np.pi / 3
_ALONG_ODDS = np.append(0, 2 * np.cos(_ANGLES))[:, None]
_ALONG_LEVEL = np.append(0, 2 * np.sin(_ANGLES))[:, None]
_WEIGHTS = np.array([1 / 2, *[1 / 12] * 6])
_LOWEST_LOGIT, _HIGHEST_LOGIT = -700.0, 36.0
_LAST_STEP, _MAX_STEPS = 1e-2, 100  # a Newton step leaves an error of about its own square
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
        return beta_interval(self.own, self.rest, level)

    def interval_with_uncertain_prior(
        self, level: float, spread: Floats | float, log_odds: tuple[Floats, Floats] | None
    ) -> tuple[Floats, Floats]:
        """Return the bounds for a prior whose total and whose shares are themselves uncertain.

        `spread` and `log_odds` are those of `PriorUncertainty`.
        """
        tail = tail_probability(level)
        odds_shift, odds_spread = (0, 0) if log_odds is None else log_odds
        cases = pd.DataFrame(
            {
                "count": self.count,
                "other_counts": self.other_counts,
                "alpha": self.alpha,
                "other_alpha": self.other_alpha,
                "level_spread": spread,
                "odds_shift": odds_shift,
                "odds_spread": odds_spread,
            }
        )
        # Edges that agree in all these have the same interval, which is found once.
        which = cases.groupby(list(cases), sort=False).ngroup().to_numpy()
        distinct = cases.iloc[np.unique(which, return_index=True)[1]]
        bounds = np.ones((2, len(distinct)))  # a node's only edge keeps these
        open_cases = np.flatnonzero(distinct["other_alpha"] > 0)
        for start in range(0, len(open_cases), _EDGES_AT_ONCE):
            block = open_cases[start : start + _EDGES_AT_ONCE]
            own, rest = _components(*distinct.iloc[block].to_numpy(float).T)
            bounds[:, block] = [_mixture_quantile(own, rest, q) for q in (tail, 1 - tail)]
        return bounds[0, which], bounds[1, which]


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
    is_lower_tail = probability < 0.5
    # Counts so large leave the prior no say, and are beyond the Beta function's accuracy.
    unsolved = np.flatnonzero(np.minimum(own[0], rest[0]) <= NORMAL_FROM)
    for _ in range(_MAX_STEPS):
        x, a, b = guess[unsolved], own[:, unsolved], rest[:, unsolved]
        below = _WEIGHTS @ betainc(a, b, expit(x))
        low[unsolved] = np.where(below < probability, x, low[unsolved])
        high[unsolved] = np.where(below < probability, high[unsolved], x)
        with np.errstate(all="ignore"):  # a step that is not finite fails the test after it
            density = _WEIGHTS @ np.exp(
                a * log_expit(x) + b * log_expit(-x) - log_beta[:, unsolved]
            )
            # A tail's logarithm is nearly straight in the log odds.
            if is_lower_tail:
                new = x - np.log(below / probability) * below / density
            else:
                new = x + np.log((1 - below) / (1 - probability)) * (1 - below) / density
        new = np.clip(new, _LOWEST_LOGIT, _HIGHEST_LOGIT)
        is_inside = (low[unsolved] <= new) & (new <= high[unsolved])
        guess[unsolved] = np.where(is_inside, new, (low[unsolved] + high[unsolved]) / 2)
        enough = np.where(is_inside, _LAST_STEP, _LAST_STEP**2) * unit[unsolved]
        unsolved = unsolved[np.abs(guess[unsolved] - x) > enough]
        if not len(unsolved):
            break
    return np.select([guess <= _LOWEST_LOGIT, guess >= _HIGHEST_LOGIT], [0.0, 1.0], expit(guess))
