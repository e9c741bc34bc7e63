"""The prior on which the blend stands. It is the one that a fit with no memory would learn."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bacon_utils.errors import InputError
from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.memory.blend.backoff import StepPrior
from bacon_utils.toolkit.memory.steps import TripSteps
from bacon_utils.toolkit.priors.evidence import best_naive_alpha
from bacon_utils.toolkit.priors.features import Feature
from bacon_utils.toolkit.priors.learning import Candidates

MAX_NODES_WITHOUT_MAP = 2000
_FOLDS = 5


@dataclass(frozen=True, eq=False)
class BlendPrior:
    """The first row of `shares` and of `row_alpha` was learnt from all the steps.

    The prior knows which targets are popular, so it would flatter a path that it has seen. For
    tuning, each further row was learnt without one fold of the paths, which is cross-fitting.
    """

    topology: Topology
    shares: Floats
    row_alpha: Floats
    folds: Integers | None
    """The fold of each piece, if there are folds."""
    features: list[Feature]
    """Those that the logit may weigh once more: the user's own, or with no map the self-loops."""
    effects: dict[str, float]
    """The factor by which each of the user's features multiplies an edge's share."""

    def of_edges(self, edges: Integers, without: Integers | None) -> StepPrior:
        """`without` names a piece for each edge, which the prior must not have seen."""
        version = 0 if without is None or self.folds is None else 1 + self.folds[without]
        sources = self.topology.sources[edges]
        return StepPrior(
            share=self.shares[version, edges],
            row_alpha=self.row_alpha[version, sources],
            log_degree=np.log(self.topology.out_degree[sources]),
        )


def prior_on_map(counts: Counts, steps: TripSteps, own: Mapping[str, Floats]) -> BlendPrior:
    """Take the prior of `alpha="auto"`."""
    topology, candidates = counts.topology, Candidates(counts, own)
    alphas = [np.asarray(candidates.learn("auto").alpha)]
    edges = topology.find(steps.situations.pasts[0], steps.targets)
    one_copy = np.minimum(steps.weights, 1)
    folds = _folds(steps.pieces, counts, edges)
    for fold in range(_FOLDS):
        in_fold = folds[steps.pieces] == fold
        left = counts.values - np.bincount(edges[in_fold], one_copy[in_fold], topology.n_edges)
        left[left < 1e-12 * counts.values] = 0  # the round-off of fractional counts
        alphas.append(candidates.auto_alpha_for(Counts(topology, left)))
    features = [feature for feature in candidates.edge_features if feature.is_own]
    return BlendPrior(
        topology=topology,
        shares=np.array([topology.normalize(alpha) for alpha in alphas]),
        row_alpha=np.array([topology.row_sums(alpha) for alpha in alphas]),
        folds=folds,
        features=features,
        effects={feature.unit: candidates.structure.effects[feature.unit] for feature in features},
    )


def _folds(pieces: Integers, counts: Counts, edges: Integers) -> Integers:
    """Deal the pieces out in the order of how busy their way is, in which no label has a part."""
    topology = counts.topology
    sources = topology.sources[edges]
    traffic = np.round(counts.values[edges] + counts.by_row[sources], 3)
    busyness = np.bincount(pieces, traffic * topology.out_degree[sources])
    _, place = np.unique(busyness, return_inverse=True)
    return place % _FOLDS


def prior_on_all_pairs(counts: Counts) -> BlendPrior:
    """Take the one α that the evidence favours. One number needs no cross-fitting."""
    nodes = counts.topology.nodes
    if len(nodes) > MAX_NODES_WITHOUT_MAP:
        raise InputError(
            f"With no topology, the blend weighs every node as the next one, which it does for up "
            f"to {MAX_NODES_WITHOUT_MAP:,} nodes. These paths have {len(nodes):,}. Give a topology."
        )
    sources, targets = np.divmod(np.arange(len(nodes) ** 2), len(nodes))
    is_edge = sources != counts.sink
    topology = Topology.from_edges(
        EdgeList(nodes, sources[is_edge], targets[is_edge], is_canonical=True)
    )
    alpha = best_naive_alpha(counts.values, counts.by_row).factor
    return BlendPrior(
        topology=topology,
        shares=np.full((1, topology.n_edges), 1 / len(nodes)),
        row_alpha=np.full((1, len(nodes)), alpha * len(nodes)),
        folds=None,
        features=[Feature("a self-loop", (topology.sources == topology.targets).astype(float))],
        effects={},
    )
