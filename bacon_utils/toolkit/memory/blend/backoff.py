"""Back-off: each history's prior is centred on the estimate without its oldest node.

With n steps to j among the N that followed the history, of K different kinds,

    p(j) = (n − d · min(n, 1) + (θ + d K) · centre(j)) / (N + θ).

This is MacKay and Peto's hierarchical Dirichlet model, with the discount d of Teh's. The centre
also gives a share ε back to the map, for walks in which a shorter history says little about a
longer one. Each length of history has its own θ, d and ε, and a power of the out-degree in θ.

The shortest history is centred on the learnt prior, and its θ is a multiple of that prior's weight.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from bacon_utils.support.arrays import Floats
from bacon_utils.toolkit.memory.blend.leave_one_out import Seen
from bacon_utils.toolkit.memory.blend.logit import CLEAR_GAIN

# Normal priors on ln θ, the logits of d and ε, and the power. They keep a few trips from settling
# these numbers at an extreme, and make the best values unique.
_FIRST, _LATER = np.array([0.0, -2.0, 0.0, 0.0]), np.array([1.5, -1.0, -3.0, 0.0])
_WIDTHS = np.array([2.0, 2.0, 3.0, 0.5])
_PLAIN = np.array([[0.0, -np.inf, -np.inf, 0.0]])
"""BaCon with its learnt prior, which stands until the paths clearly speak for something else."""
_DIFFERENCE_STEP = 1e-6
_STEPS_IN_CACHE = 1 << 13


class StepPrior(NamedTuple):
    """What the prior with no memory says about some steps."""

    share: Floats
    """The step's expected share of its row."""
    row_alpha: Floats
    log_degree: Floats


class Smoothed(NamedTuple):
    chances: list[Floats]
    """The map's own estimate, and then that of each length of history."""
    trust: list[Floats]
    """For each length, the weight that it gives to its centre."""
    strengths: list[Floats]
    """For each length, θ."""


def smooth(settings: Floats, seen: list[Seen], prior: StepPrior) -> Smoothed:
    """Apply the formula above, from the shortest history on. `settings` has a row for each."""
    chances, trust, strengths = [prior.share], [], []
    for length, (row, level) in enumerate(zip(settings, seen, strict=False)):
        strength, (discount, share) = np.exp(row[0] + row[3] * prior.log_degree), expit(row[1:3])
        if length == 0:
            strength *= prior.row_alpha
        weight = (strength + discount * level.distinct) / (level.total + strength)
        own = (level.own - discount * np.minimum(level.own, 1)) / (level.total + strength)
        estimate = own + weight * (chances[-1] + share * (prior.share - chances[-1]))
        chances.append(np.where(level.is_there, estimate, chances[-1]))
        trust.append(np.where(level.is_there, weight, 1))
        strengths.append(strength)
    return Smoothed(chances, trust, strengths)


class _Problem(NamedTuple):
    """The tuning of the settings, on steps that are each predicted from the other paths."""

    seen: list[Seen]
    prior: StepPrior
    weights: Floats

    def cost(self, flat: Floats) -> tuple[float, Floats]:
        """Return −ln of the steps' probability and of the prior, and its gradient."""
        settings = flat.reshape(-1, 4)
        deviations = (settings - [_FIRST, *[_LATER] * (len(settings) - 1)]) / _WIDTHS
        cost, gradient = (deviations**2).sum() / 2, deviations / _WIDTHS
        # Arrays that fit in the processor's cache make this several times as fast.
        for start in range(0, len(self.weights), _STEPS_IN_CACHE):
            part = self._part(slice(start, start + _STEPS_IN_CACHE))
            cost_of_part, gradient_of_part = part._cost_of_steps(settings)
            cost, gradient = cost + cost_of_part, gradient + gradient_of_part
        return float(cost), gradient.ravel()

    def _part(self, steps: slice) -> "_Problem":
        seen = [Seen._make(values[steps] for values in level) for level in self.seen]
        prior = StepPrior._make(values[steps] for values in self.prior)
        return _Problem(seen, prior, self.weights[steps])

    def _cost_of_steps(self, settings: Floats) -> tuple[float, Floats]:
        chances, trust, strengths = smooth(settings, self.seen, self.prior)
        gradient = np.zeros(settings.shape)
        # Back-propagation: the derivative by each length's estimate, from the longest down.
        by_estimate = -self.weights / chances[-1]
        for length in reversed(range(len(settings))):
            row, level, shorter = settings[length], self.seen[length], chances[length]
            strength, (discount, share) = strengths[length], expit(row[1:3])
            centre = shorter + share * (self.prior.share - shorter)
            here = np.where(level.is_there, by_estimate, 0)
            each = here / (level.total + strength)
            by_strength = each * strength * (centre - chances[length + 1])
            by_discount = each @ (level.distinct * centre - np.minimum(level.own, 1))
            by_share = (here * trust[length]) @ (self.prior.share - shorter)
            gradient[length] = [
                by_strength.sum(),
                by_discount * discount * (1 - discount),
                by_share * share * (1 - share),
                by_strength @ self.prior.log_degree,
            ]
            by_estimate = np.where(
                level.is_there, by_estimate * trust[length] * (1 - share), by_estimate
            )
        return float(-self.weights @ np.log(chances[-1])), gradient

    def best(self, start: Floats) -> tuple[Floats, float]:
        """Return the settings that L-BFGS-B finds from `start`, and their cost."""
        unit = max(self.weights.sum(), 1)

        def mean_cost(flat: Floats) -> tuple[float, Floats]:
            cost, gradient = self.cost(flat)
            return cost / unit, gradient / unit

        options = {"ftol": 0.01 / unit / 100, "gtol": 1e-3 / unit, "maxiter": 200, "maxcor": 30}
        bounds = [(-25, 25), (-25, 12), (-25, 25), (-3, 3)] * len(start)
        found = minimize(mean_cost, start.ravel(), jac=True, bounds=bounds, options=options)
        return found.x.reshape(-1, 4), found.fun * unit

    def polished(self, settings: Floats) -> Floats:
        """Take Newton's steps, since where a search stops depends on round-off."""
        flat = settings.ravel()
        for _ in range(3):
            gradient = self.cost(flat)[1]
            ahead = [self.cost(flat + step)[1] for step in _DIFFERENCE_STEP * np.eye(len(flat))]
            hessian = (np.array(ahead) - gradient) / _DIFFERENCE_STEP
            for _ in range(4):
                step = np.linalg.lstsq(hessian, gradient)[0]
                if not np.abs(step).max() < 1:
                    return flat.reshape(-1, 4)
                flat = flat - step
                gradient = self.cost(flat)[1]
            if np.abs(step).max() < 1e-7:
                break
        return flat.reshape(-1, 4)


def tune(seen: list[Seen], prior: StepPrior, weights: Floats) -> tuple[Floats, Floats]:
    """Return the settings for as many lengths as clearly help, and the cost of each depth tried."""
    problem, fits = _Problem(seen, prior, weights), []
    settings: Floats = np.zeros((0, 4))
    for length in range(len(seen)):
        settings, cost = problem.best(np.vstack([settings, _LATER if length else _FIRST]))
        fits.append((settings, cost))
    costs = np.array([cost for _, cost in fits])
    enough = costs.min() + CLEAR_GAIN
    if -weights @ np.log(smooth(_PLAIN, seen, prior).chances[-1]) < enough:
        return _PLAIN, costs
    depth = int(np.argmax(costs < enough))
    return problem.polished(fits[depth][0]), costs
