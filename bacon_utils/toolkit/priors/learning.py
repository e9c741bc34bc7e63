"""Let the observations choose the prior."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from bacon_utils.errors import notify
from bacon_utils.support.arrays import Floats
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.priors.evidence import Evidence, Scale, best_naive_alpha
from bacon_utils.toolkit.priors.features import Feature, edge_features
from bacon_utils.toolkit.priors.structure_search import Structure, learn_structure
from bacon_utils.toolkit.priors.uncertainty import PriorUncertainty

_NEGLIGIBLE = 1e-3


class LearntPrior(NamedTuple):
    alpha: Floats | float
    uncertainty: PriorUncertainty
    description: str
    findings: list[str]
    """Sentences on what was learnt."""


def learn_naive(counts: Counts) -> LearntPrior:
    """Learn one α for all pairs of nodes."""
    scale = best_naive_alpha(counts.values, counts.by_row)
    alpha, spread = scale.factor, scale.spread
    finding = (
        f"The prior weighs as much as {alpha * counts.topology.n_nodes:,.2f} steps in each row."
    )
    return LearntPrior(alpha, PriorUncertainty(spread), f"α = {alpha:.3g}, learnt", [finding])


@dataclass(frozen=True, eq=False)
class Candidates:
    """The priors that `auto` weighs. Each is fitted when it is first needed."""

    counts: Counts
    features: Mapping[str, Floats]

    @cached_property
    def _flat(self) -> Evidence:
        return Evidence.of(self.counts, 1.0)

    @cached_property
    def single(self) -> Scale:
        return self._flat.best_scale()

    @cached_property
    def edge_features(self) -> list[Feature]:
        return edge_features(self.counts.topology, self.features)

    @cached_property
    def structure(self) -> Structure:
        return learn_structure(self.counts, self.edge_features)

    def learn(self, rule: str) -> LearntPrior:
        if rule == "evidence":
            alpha, spread = self.single.factor, self.single.spread
            return LearntPrior(
                alpha, PriorUncertainty(spread), f"α = {alpha:.3g}, learnt", [_evenness(alpha)]
            )
        structure = self.structure
        if not structure.has_converged:
            notify("The structured prior did not converge. Using the best values found.")
        if rule == "auto":
            return self._averaged()
        findings = self._structure_findings()
        return LearntPrior(
            structure.alpha, structure.uncertainty, "α learnt for each edge", findings
        )

    @cached_property
    def _weights(self) -> Floats:
        """The posterior probabilities of α = 1, of one learnt α, and of the structured prior."""
        flat = self._flat.relative_log_evidence()
        learnt = [self.single.relative_log_evidence, self.structure.relative_log_evidence]
        weights = softmax([flat, *learnt])
        weights[weights < _NEGLIGIBLE] = 0
        return weights / weights.sum()

    def _average_with(self, structured_alpha: Floats) -> Floats:
        return self.single.factor ** self._weights[1] * structured_alpha ** self._weights[2]

    def auto_alpha_for(self, fewer: Counts) -> Floats:
        """Return about what "auto" would learn from a part of the counts, at a part of the cost."""
        if self._weights[2] == 0:  # one number, which a part of the counts hardly moves
            return self._average_with(self.structure.alpha)
        return self._average_with(self.structure.alpha_for(fewer, self.edge_features))

    def _averaged(self) -> LearntPrior:
        """Average the candidates' ln α, weighted by their evidence: Bayesian model averaging."""
        weights = self._weights
        alpha = self._average_with(self.structure.alpha)
        findings = [
            f"The data give {weights[0]:.0%} to α = 1, {weights[1]:.0%} to α = "
            f"{self.single.factor:.3g} and {weights[2]:.0%} to a structured prior."
        ]
        if weights[2] > 0.5:
            findings += self._structure_findings()
        else:
            findings.append(_evenness(float(np.median(alpha))))
        return LearntPrior(
            alpha, self._uncertainty_of_average(weights), "α chosen automatically", findings
        )

    def _uncertainty_of_average(self, weights: Floats) -> PriorUncertainty:
        """Add the candidates' disagreement about ln α to each one's own uncertainty."""
        topology, structure = self.counts.topology, self.structure
        own = structure.uncertainty
        assert own.patterns is not None and own.target_effects is not None
        mean_alpha = topology.row_sums(structure.alpha) / np.maximum(topology.out_degree, 1)
        levels = [0.0, np.log(self.single.factor), np.log(topology.per_edge(mean_alpha))]
        centre = sum(weight * level for weight, level in zip(weights, levels, strict=True))
        spreads = [0.0, self.single.spread, own.level]
        variance = sum(
            weight * (spread**2 + (level - centre) ** 2)
            for weight, level, spread in zip(weights, levels, spreads, strict=True)
        )
        share = weights[2]
        disagreement = np.sqrt(share * (1 - share)) * (np.log(structure.alpha) - levels[2])
        # Too few observations to favour a pattern are also too few to rule it out.
        patterns = np.vstack([own.patterns, disagreement])
        return PriorUncertainty(np.sqrt(variance), patterns, np.sqrt(share) * own.target_effects)

    def _structure_findings(self) -> list[str]:
        structure = self.structure
        low, middle, high = np.percentile(structure.alpha, [5, 50, 95])
        findings = [
            f"α is {middle:.3g} on the median edge, and {low:.3g} to {high:.3g} on nine in ten."
        ]
        strongest = sorted(structure.effects.items(), key=lambda item: -abs(np.log(item[1])))
        findings += [
            f"An edge with {unit} can expect {factor:.2f} times the share of its row."
            for unit, factor in strongest
            if abs(np.log(factor)) > 0.05
        ]
        if structure.effects or structure.target_spread > 1:
            findings.append(
                f"Beyond their features, targets differ in pull by a factor of about "
                f"{structure.target_spread:.2f}."
            )
        return findings


def _evenness(alpha: float) -> str:
    if 2 / 3 < alpha < 1.5:
        return "Rows are about as uneven as the flat prior expects."
    return f"Rows are more {'even' if alpha > 1 else 'uneven'} than the flat prior expects."
