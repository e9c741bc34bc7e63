"""The Dirichlet-multinomial evidence, and the one concentration that makes it largest."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, digamma, gammaln

from bacon_utils.support.arrays import Floats
from bacon_utils.toolkit.priors.search import root_between

LOG_ALPHA_WIDTH = 2.5
"""Of the normal prior on ln α, which keeps tiny samples from running to an extreme."""
LOG_ALPHA_LIMIT = 20.0
_LARGE_ALPHA = 1e3
_NUDGE = 1e-5


def slope_in_log_alpha(alpha: Floats, counts: Floats) -> Floats:
    """Return the derivative of ln Γ(α + n) − ln Γ(α) by ln α."""
    slope = alpha * (digamma(alpha + counts) - digamma(alpha))
    if (is_large := alpha > _LARGE_ALPHA).any():  # the two digammas cancel; their series do not
        a, n = alpha[is_large], counts[is_large]
        share = n / (a + n)
        slope[is_large] = a * np.log1p(n / a) + share / 2 + share * (2 - share) / (12 * a)
    return slope


def bend_in_log_alpha(alpha: Floats, counts: Floats, slope: Floats) -> Floats:
    """Return the derivative of that slope, to five digits. SciPy's trigamma is far slower."""
    return (slope_in_log_alpha(alpha * np.exp(_NUDGE), counts) - slope) / _NUDGE


class Scale(NamedTuple):
    factor: float
    log_evidence: float
    """With the factor integrated out, and without `Tallies.constant`."""
    spread: float
    """The standard deviation of the factor's logarithm, given the observations."""


@dataclass(frozen=True)
class Terms:
    """Pairs of a concentration and a positive count, and how many times each pair occurs."""

    alpha: Floats
    counts: Floats
    times: Floats

    @classmethod
    def of(cls, alpha: Floats | float, counts: Floats) -> "Terms":
        seen = counts > 0
        if isinstance(alpha, np.ndarray):
            return cls(alpha[seen], counts[seen], np.ones(seen.sum()))
        distinct, times = np.unique(counts[seen], return_counts=True)
        return cls(np.full(len(distinct), alpha), distinct, times.astype(float))

    def log_beta(self, factor: float) -> float:
        return float((self.times * betaln(factor * self.alpha, self.counts)).sum())

    def slope(self, factor: float) -> float:
        return float((self.times * slope_in_log_alpha(factor * self.alpha, self.counts)).sum())


@dataclass(frozen=True)
class Tallies:
    """All that the evidence depends on: the observed edges, and the observed rows."""

    edges: Terms
    rows: Terms

    # ln Γ(α + n) − ln Γ(α) is ln Γ(n) − ln B(α, n). The first part is huge and the same for every
    # prior, so leaving it out of comparisons keeps them accurate for any count and any α.
    @property
    def constant(self) -> float:
        edges, rows = (
            (terms.times * gammaln(terms.counts)).sum() for terms in (self.edges, self.rows)
        )
        return float(edges - rows)

    def relative_log_evidence(self, factor: float = 1.0) -> float:
        """Return the part that depends on the prior, with every concentration times `factor`."""
        return self.rows.log_beta(factor) - self.edges.log_beta(factor)

    def log_evidence(self) -> float:
        return self.constant + self.relative_log_evidence()

    def best_scale(self, width: float = LOG_ALPHA_WIDTH, centre: float = 1.0) -> Scale:
        """Find the most probable factor, and integrate over it by Laplace's method.

        The factor's logarithm has a normal prior of this `width` around that of `centre`.
        """

        def slope(shift: float) -> float:
            factor = centre * np.exp(shift)
            return self.edges.slope(factor) - self.rows.slope(factor) - shift / width**2

        # A peak is too flat to be placed beyond eight digits. The zero of its slope is not.
        direction = np.sign(slope(0.0))
        near, best = 0.0, direction
        while abs(best) < LOG_ALPHA_LIMIT and direction * slope(best) > 0:
            near, best = best, direction * min(2 * abs(best), LOG_ALPHA_LIMIT)
        if direction * slope(best) < 0:
            best = root_between(slope, near, best)
        step, factor = 0.025, float(centre * np.exp(best))
        narrowing = max((slope(best - step) - slope(best + step)) / (2 * step) * width**2, 1.0)
        cost = 0.5 * ((best / width) ** 2 + np.log(narrowing))
        return Scale(
            factor, float(self.relative_log_evidence(factor) - cost), width / narrowing**0.5
        )
