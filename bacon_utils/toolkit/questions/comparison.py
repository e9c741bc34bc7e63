"""Whether two groups of walkers behave alike.

Neither result uses the fits' priors. A prior pulls a small group harder than a large one, and if
it suits the rows badly, that alone looks like a difference.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betaln, logsumexp, xlogy

from bacon_utils.support.arrays import Floats
from bacon_utils.support.distributions import beta_interval
from bacon_utils.toolkit.core.topology import Topology

_CONCENTRATIONS = (2, 8, 32, 128, 512)


class Bounded(NamedTuple):
    estimate: Floats
    lower: Floats
    upper: Floats


def share_with_bounds(topology: Topology, counts: Floats, level: float) -> Bounded:
    """Return each observed share, or NaN with no steps, and its interval by Jeffreys' prior."""
    totals = topology.per_edge(topology.row_sums(counts))
    others = np.maximum(totals - counts, 0)
    share = np.where(totals > 0, topology.normalize(counts), np.nan)
    lower, upper = beta_interval(counts + 0.5, others + 0.5, level)
    lower, upper = np.where(counts > 0, lower, 0), np.where(others > 0, upper, 1)
    return Bounded(share, np.fmin(lower, share), np.fmax(upper, share))


def difference_with_bounds(a: Bounded, b: Bounded) -> Bounded:
    """Combine the margins of two shares in quadrature, as Newcombe (1998) does."""
    difference = a.estimate - b.estimate
    lower = difference - np.hypot(a.estimate - a.lower, b.upper - b.estimate)
    upper = difference + np.hypot(a.upper - a.estimate, b.estimate - b.lower)
    is_unseen = np.isnan(difference)
    return Bounded(
        estimate=difference,
        lower=np.where(is_unseen, a.lower - b.upper, lower),
        upper=np.where(is_unseen, a.upper - b.lower, upper),
    )


def row_evidence(topology: Topology, first: Floats, second: Floats) -> Floats:
    """Return for each row the log Bayes factor that the groups differ there.

    The question is turned round: given where a step went, which group took it? If they are alike,
    the answer has the same odds on every edge. If not, each edge has its own odds, scattered
    loosely or firmly around those. The probabilities of the edges drop out, so for groups that
    are alike the factor's mean is about 1 at most, and it passes k about once in k times at most.
    """
    totals = topology.row_sums(first), topology.row_sums(second)
    has_both = (totals[0] > 0) & (totals[1] > 0)
    both = np.where(has_both, totals[0] + totals[1], 1)
    share, rest = (topology.per_edge(np.where(has_both, total / both, 0.5)) for total in totals)
    alike = xlogy(first, share) + xlogy(second, rest)
    factors = [
        topology.row_sums(
            betaln(first + k * share, second + k * rest) - betaln(k * share, k * rest) - alike
        )
        for k in _CONCENTRATIONS
    ]
    return np.where(has_both, logsumexp(factors, axis=0) - np.log(len(factors)), 0)
