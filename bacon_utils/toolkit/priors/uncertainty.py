"""How far a learnt prior may be from the right one.

It is a normal distribution around the learnt ln α, in three independent parts. Drawing from it
before each Dirichlet draw makes intervals allow for the prior having been learnt.
"""

from dataclasses import dataclass

import numpy as np

from bacon_utils.support.arrays import Floats
from bacon_utils.toolkit.core.topology import Topology

LARGEST_LEVEL_SPREAD = 0.6
"""With few observations, more uncertainty than this would only echo the very vague prior on ln α.

On the real networks it widened the intervals, and made their interval score worse."""
_SMALLEST_ALPHA = 1e-100


@dataclass(frozen=True, eq=False)
class PriorUncertainty:
    """A Laplace approximation to the posterior of ln α."""

    level: Floats | float
    """The standard deviation of the logarithm of a row's total α: by edge, or one for all."""
    patterns: Floats | None = None
    """Each row of this moves all edges' log shares at once, by one standard deviation."""
    target_effects: Floats | None = None
    """By edge, the standard deviation of a move that all edges into one target share."""

    @property
    def level_spread(self) -> Floats | float:
        return np.minimum(self.level, LARGEST_LEVEL_SPREAD)

    def draw(
        self, alpha: Floats | float, topology: Topology, rng: np.random.Generator
    ) -> Floats | float:
        """Draw concentrations that the observations find about as plausible as `alpha`."""
        alpha = alpha * np.exp(self.level_spread * rng.standard_normal())
        if self.patterns is None or self.target_effects is None:
            return alpha
        logs = np.log(alpha) + rng.standard_normal(len(self.patterns)) @ self.patterns
        logs += self.target_effects * rng.standard_normal(topology.n_nodes)[topology.targets]
        totals = topology.per_edge(topology.row_sums(np.asarray(alpha)))
        return np.maximum(totals * topology.softmax(logs), _SMALLEST_ALPHA)

    def log_odds(self, alpha: Floats | float, topology: Topology) -> tuple[Floats, Floats] | None:
        """Return the mean shift and the standard deviation of the log odds of each edge's share.

        Return None if the shares are certain.
        """
        if self.patterns is None or self.target_effects is None:
            return None
        shares = topology.normalize(np.asarray(alpha))
        rest = np.maximum(topology.sums_of_others(shares), 1e-100)

        def of_the_others(values: Floats) -> Floats:
            """Return for each edge the mean over the rest of its row, weighted by the shares."""
            return topology.sums_of_others(shares * values) / rest

        variance, among_others = self.target_effects**2, np.zeros(len(shares))
        for pattern in self.patterns:
            mean = of_the_others(pattern)
            variance = variance + (pattern - mean) ** 2
            among_others += np.maximum(of_the_others(pattern**2) - mean**2, 0)
        # The other edges' weights are log-normal. So is their sum, by Fenton and Wilkinson's rule.
        growth = np.exp(np.minimum(self.target_effects**2, 50) / 2)
        mean = np.maximum(of_the_others(growth), 1)
        scatter = np.log1p(of_the_others(shares * growth**2 * (growth**2 - 1)) / rest / mean**2)
        return (scatter - np.log1p(among_others)) / 2 - np.log(mean), np.sqrt(variance + scatter)
