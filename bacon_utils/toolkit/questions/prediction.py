"""Score estimates on observations that they have not seen."""

import numpy as np

from bacon_utils.support.arrays import Floats


def hold_out(counts: Floats, share: float, rng: np.random.Generator) -> Floats:
    """Set aside each observation with probability `share`. A fractional remainder moves as one."""
    whole = np.minimum(np.floor(counts), 2.0**62)
    return rng.binomial(whole.astype(np.int64), share) + (counts - whole) * (
        rng.random(len(counts)) < share
    )


def nats(probabilities: Floats, counts: Floats) -> float:
    """Return the mean of −ln p over the observations: infinite if one was called impossible.

    Examples
    --------
    >>> round(nats(np.array([0.5, 0.25, 0.0]), np.array([2, 1, 0])) / np.log(2).item(), 3)
    1.333
    """
    seen = counts > 0
    with np.errstate(divide="ignore"):
        return float(-np.average(np.log(probabilities[seen]), weights=counts[seen])) + 0.0
