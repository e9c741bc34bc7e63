"""Score estimates on observations that they have not seen."""

import numpy as np

from bacon_utils.support.arrays import Floats


def hold_out(counts: Floats, share: float, rng: np.random.Generator) -> Floats:
    """Set aside each observation with probability `share`. A fractional remainder moves as one."""
    whole = np.minimum(np.floor(counts), 2.0**62)
    held = rng.binomial(whole.astype(np.int64), share).astype(float)
    return held + np.where(rng.random(len(counts)) < share, counts - whole, 0)


def mean_surprise(probabilities: Floats, counts: Floats) -> float:
    """Return the mean of −ln p over the observations: infinite if one was called impossible.

    Examples
    --------
    >>> round(mean_surprise(np.array([0.5, 0.25, 0.0]), np.array([2, 1, 0])) / np.log(2).item(), 3)
    1.333
    """
    seen = counts > 0
    with np.errstate(divide="ignore"):
        mean_log = np.average(np.log(probabilities[seen]), weights=counts[seen])
    return 0.0 - float(mean_log)  # a plain minus sign would turn 0.0 into −0.0


def interval_score(lower: Floats, upper: Floats, truth: Floats, level: float = 0.95) -> float:
    """Return the mean width, plus 2 / (1 − level) times the mean distance of a miss.

    Lower is better. Neither too wide nor too narrow an interval can win (Gneiting and Raftery).

    Examples
    --------
    >>> round(interval_score(np.array([0.2]), np.array([0.5]), truth=np.array([0.6])), 3)
    4.3
    """
    missed_by = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    return float(np.mean(upper - lower + 2 / (1 - level) * missed_by))
