"""Two textbook searches. SciPy has both, but its optimizers take a long time to import."""

from collections.abc import Callable
from functools import partial

import numpy as np

from bacon_utils.support.arrays import Floats

Product = Callable[[Floats], Floats]


def root_between(function: Callable[[float], float], low: float, high: float) -> float:
    """Find where a function changes its sign, to 13 decimals, by Ridders' method."""
    at_low, at_high = function(low), function(high)
    for _ in range(100):
        if not (at_low and at_high) or abs(high - low) < 1e-13:
            break
        middle = (low + high) / 2
        at_middle = function(middle)
        scale = np.hypot(at_middle, np.sqrt(abs(at_low)) * np.sqrt(abs(at_high)))
        guess = middle + (middle - low) * np.sign(at_low) * at_middle / scale
        if min(abs(guess - low), abs(guess - high)) < 1e-14:
            return float(guess)
        for point, value in ((middle, at_middle), (guess, function(guess))):
            if min(low, high) < point < max(low, high):
                if np.sign(value) == np.sign(at_low):
                    low, at_low = point, value
                else:
                    high, at_high = point, value
    return float(low if abs(at_low) < abs(at_high) else high)


def newton_step(
    bend: Product, slope: Floats, tolerance: float, radius: float = np.inf, most: int = 10_000
) -> tuple[Floats, bool]:
    """Solve for Newton's step by conjugate gradients, and say if it was cut short at `radius`.

    This is Steihaug's method, which goes to the edge wherever the cost bends downwards.
    """
    step, left = np.zeros(len(slope)), -slope
    direction, size = left, left @ left
    for _ in range(most):
        if np.sqrt(size) < tolerance:
            break
        bent = bend(direction)
        curvature = direction @ bent
        if curvature <= 0 and radius == np.inf:
            break
        if curvature <= 0 or np.linalg.norm(step + size / curvature * direction) >= radius:
            along, length = step @ direction, direction @ direction
            reach = np.sqrt(along**2 + length * (radius**2 - step @ step)) - along
            return step + reach / length * direction, True
        step, left = step + size / curvature * direction, left - size / curvature * bent
        direction, size = left + left @ left / size * direction, left @ left
    return step, False


def minimum(
    cost: Callable[[Floats], float],
    slope: Callable[[Floats], Floats],
    bend: Callable[[Floats, Floats], Floats],
    start: Floats,
    tolerance: float,
    most: int,
) -> Floats:
    """Descend by Newton's steps within a trusted radius, until the slope is below `tolerance`."""
    point, radius = start, 10.0
    value, gradient = cost(point), slope(point)
    for _ in range(most):
        if (steepness := float(np.linalg.norm(gradient))) < tolerance:
            break
        here = partial(bend, point)
        step, is_cut = newton_step(here, gradient, min(0.5, steepness**0.5) * steepness, radius)
        if not (promised := value - (value + gradient @ step + step @ here(step) / 2)) > 0:
            break
        reached = cost(point + step)
        kept = (value - reached) / promised
        radius = min(2 * radius, 1000) if kept > 0.75 and is_cut else radius
        radius = radius if kept >= 0.25 else radius / 4
        if kept > 0.15:
            point = point + step
            value, gradient = reached, slope(point)
    return point
