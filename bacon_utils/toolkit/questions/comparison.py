"""Whether two groups of walkers behave alike.

Neither result uses the fits' priors. A prior pulls a small group harder than a large one, and if
it suits the rows badly, that alone looks like a difference.
"""

import numpy as np
from scipy.special import betaln, logsumexp, xlogy

from bacon_utils.support.arguments import tail_probability
from bacon_utils.support.arrays import Floats
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.posterior.intervals import beta_quantile

_FIRMNESSES = (2, 8, 32, 128, 512)


def share_with_bounds(
    counts: Floats, totals: Floats, level: float
) -> tuple[Floats, Floats, Floats]:
    """Return each observed share, or NaN with no steps, and its interval by Jeffreys' prior."""
    tail, others = tail_probability(level), np.maximum(totals - counts, 0)
    lower, upper = (beta_quantile(counts + 0.5, others + 0.5, q) for q in (tail, 1 - tail))
    share = np.divide(counts, totals, out=np.full(len(counts), np.nan), where=totals > 0)
    lower, upper = np.where(counts > 0, lower, 0), np.where(others > 0, upper, 1)
    return share, np.fmin(lower, share), np.fmax(upper, share)


def difference_with_bounds(
    first: tuple[Floats, Floats, Floats], second: tuple[Floats, Floats, Floats]
) -> tuple[Floats, Floats, Floats]:
    """Combine the margins of two shares in quadrature, as Newcombe (1998) does."""
    difference = first[0] - second[0]
    lower = difference - np.hypot(first[0] - first[1], second[2] - second[0])
    upper = difference + np.hypot(first[2] - first[0], second[0] - second[1])
    is_unseen = np.isnan(difference)
    return (
        difference,
        np.where(is_unseen, first[1] - second[2], lower),
        np.where(is_unseen, first[2] - second[1], upper),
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
        for k in _FIRMNESSES
    ]
    return np.where(has_both, logsumexp(factors, axis=0) - np.log(len(factors)), 0)
