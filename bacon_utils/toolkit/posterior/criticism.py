"""Whether the observations reject the prior in use, by favouring another one."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.posterior.dirichlet import Posterior
from bacon_utils.toolkit.priors.evidence import (
    Evidence,
    EvidenceTerms,
    best_naive_alpha,
    gradient_in_log_alpha,
)
from bacon_utils.toolkit.priors.features import edge_features
from bacon_utils.toolkit.priors.learning import Candidates
from bacon_utils.toolkit.priors.structure_search import learn_structure
from bacon_utils.toolkit.priors.structured import informative_rows

DECISIVE_BAYES_FACTOR = 100
# Nobody asked for this check, so on a large graph it looks at some rows only, to stay quick.
_MOST_EDGES_IN_FULL, _EDGES_FOR_FEATURES, _EDGES_FOR_TARGETS = 20_000, 10_000, 300_000
_SMOOTHINGS = (0.3, 3.0, 30.0)
_TRY_AUTO = "Try --alpha auto."


class Rival(NamedTuple):
    """Another prior, and by how much the evidence favours it over the one in use."""

    name: str
    log_bayes_factor: float
    remedy: str


def better_prior(posterior: Posterior) -> Rival | None:
    """Return a prior with over a hundred times the evidence of this one, if we can find one."""
    if posterior.method == "frequentist" or posterior.prior.rule in ("structured", "auto"):
        return None  # the structured prior includes every rival that we could try
    searches: list[Callable[[Posterior], Rival]]
    if posterior.method == "naive":
        searches = [_naive_alpha, _popularity]
    elif posterior.topology.n_edges > _MOST_EDGES_IN_FULL:
        searches = [_whole_graph, _structure_in_sample, _target_effects_in_sample]
    else:
        searches = [_whole_graph]
    for search in searches:
        rival = search(posterior)
        if rival.log_bayes_factor > math.log(DECISIVE_BAYES_FACTOR):
            return rival
    return None


def _whole_graph(posterior: Posterior) -> Rival:
    """Try the best single α, and on a small graph the structured prior too."""
    candidates, prior = Candidates(posterior.counts, {}), posterior.prior
    rivals = {f"α = {candidates.single.factor:.3g}": candidates.single.relative_log_evidence}
    if posterior.topology.n_edges <= _MOST_EDGES_IN_FULL:
        rivals["a structured prior"] = candidates.structure.relative_log_evidence
    name, best = max(rivals.items(), key=lambda rival: rival[1])
    in_use = (
        candidates.single.relative_log_evidence
        if prior.rule == "evidence"
        else Evidence.of(posterior.counts, prior.alpha).relative_log_evidence()
    )
    return Rival(name, best - in_use, _TRY_AUTO)


def _structure_in_sample(posterior: Posterior) -> Rival:
    """Try the structured prior on the busiest rows."""
    topology, gain = posterior.topology, 0.0
    if len(edges := _edges_of_busiest_rows(posterior.counts, _EDGES_FOR_FEATURES)):
        sample, alpha = _part(posterior, edges)
        # Among a few of a large graph's rows each target occurs once, so its effect is not learnt.
        is_all = len(edges) < _EDGES_FOR_FEATURES
        features = edge_features(topology, {}, edges)
        structure = learn_structure(sample, features, width_updates=1, with_target_effects=is_all)
        gain = structure.relative_log_evidence - Evidence.of(sample, alpha).relative_log_evidence()
    return Rival("a structured prior on the busiest rows", gain, _TRY_AUTO)


def _target_effects_in_sample(posterior: Posterior) -> Rival:
    """Learn the targets' effects from every other row, and test them on the remaining rows."""
    edges, gain = _edges_of_busiest_rows(posterior.counts, _EDGES_FOR_TARGETS), 0.0
    if len(edges) >= _EDGES_FOR_FEATURES:
        sample, alpha = _part(posterior, edges)
        topology = sample.topology
        is_tested = (np.cumsum(topology.out_degree > 0) % 2 == 0)[topology.sources]
        # The gradient counts an edge's first step in full, and its repeats for less and less.
        seen = gradient_in_log_alpha(alpha, sample.values * ~is_tested)
        expected = topology.normalize(alpha) * topology.per_edge(topology.row_sums(seen))
        seen_at_target = np.bincount(topology.targets, seen)[topology.targets]
        expected_at_target = np.bincount(topology.targets, expected)[topology.targets]
        tested = Counts(topology, sample.values * is_tested)
        totals = topology.per_edge(topology.row_sums(alpha))
        effects = ((seen_at_target + s) / (expected_at_target + s) for s in _SMOOTHINGS)
        rivals = (totals * topology.normalize(alpha * effect) for effect in effects)
        best = max(Evidence.of(tested, rival).relative_log_evidence() for rival in rivals)
        gain = (
            best - math.log(len(_SMOOTHINGS)) - Evidence.of(tested, alpha).relative_log_evidence()
        )
    return Rival("a structured prior on the busiest rows", gain, _TRY_AUTO)


def _part(posterior: Posterior, edges: Integers) -> tuple[Counts, Floats]:
    """Return the counts and the concentrations of these edges alone."""
    counts = posterior.counts
    alpha = np.broadcast_to(posterior.prior.alpha, posterior.topology.n_edges)
    return Counts(counts.topology.part(edges), counts.values[edges]), alpha[edges]


def _edges_of_busiest_rows(counts: Counts, wanted: int) -> Integers:
    """Choose by row totals alone. The evidence takes those as given, so this favours no prior."""
    topology, rows = counts.topology, np.flatnonzero(informative_rows(counts))
    degree = topology.out_degree[rows]
    order = np.argsort(-counts.by_row[rows] / degree, kind="stable")
    chosen = order[np.cumsum(degree[order]) - degree[order] < wanted]
    return topology.edges_from(np.sort(rows[chosen]))[1]


def _naive_alpha(posterior: Posterior) -> Rival:
    """Try the best single α on all pairs."""
    counts = posterior.counts
    best = best_naive_alpha(counts.values, counts.by_row)
    evidence = Evidence.on_all_pairs(counts.values, counts.by_row)
    in_use = evidence.relative_log_evidence(float(posterior.prior.alpha))
    return Rival(
        f"α = {best.factor:.3g}", best.relative_log_evidence - in_use, "Try --alpha evidence."
    )


def _popularity(posterior: Posterior) -> Rival:
    """Learn from every other row which targets are popular, and test that on the remaining rows."""
    topology, values = posterior.topology, posterior.counts.values
    is_tested = np.cumsum(posterior.counts.by_row > 0) % 2 == 0
    on_edges, total = is_tested[topology.sources], float(posterior.row_alpha[0])
    sources_seen = np.bincount(
        topology.targets[~on_edges & (values > 0)], minlength=topology.n_nodes
    )
    rows = EvidenceTerms.of(total, posterior.counts.by_row[is_tested])

    def evidence(weights: np.ndarray) -> float:
        alpha = total * weights[topology.targets[on_edges]] / weights.sum()
        return Evidence(EvidenceTerms.of(alpha, values[on_edges]), rows).relative_log_evidence()

    best = max(evidence(sources_seen + smoothing) for smoothing in _SMOOTHINGS)
    return Rival(
        "a prior in which some nodes attract more steps than others",
        best - math.log(len(_SMOOTHINGS)) - evidence(np.ones(topology.n_nodes)),
        "If you know which edges are possible, use them, with --method bacon and --alpha auto.",
    )
