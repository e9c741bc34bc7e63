"""Learn a blend from the training paths alone."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bacon_utils.errors import InputError
from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.support.progress import progress_bar
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.indexing import cuts_by_size, run_starts
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.memory.blend import backoff
from bacon_utils.toolkit.memory.blend.habits import habits
from bacon_utils.toolkit.memory.blend.leave_one_out import LeaveOneOutCounts
from bacon_utils.toolkit.memory.blend.logit import Choices, fit_relevant
from bacon_utils.toolkit.memory.blend.predictor import ALTERNATIVES_AT_ONCE, Blend, Term
from bacon_utils.toolkit.memory.steps import Trips, TripSteps
from bacon_utils.toolkit.priors.features import Feature, edge_features

TUNING_STEPS, TUNING_ALTERNATIVES = 100_000, 1_500_000
"""The few dozen weights are tuned on a sample of at most so many. The counts use every step."""
MAX_NODES_WITHOUT_MAP = 2000

_EXAMPLE_ALTERNATIVES = 500_000
_RUN = 64
_GOLDEN = (5**0.5 - 1) / 2


def learn(trips: Trips, counts: Counts, depth: int, own: Mapping[str, Floats]) -> Blend:
    """Learn from the trips, on the topology of `counts` or with none on all pairs of its nodes."""
    with progress_bar("Learning the blend", 4, unit="stage") as bar:
        steps = trips.steps(depth)
        topology = counts.topology if counts.has_map else _all_pairs(counts)
        history_counts = LeaveOneOutCounts.of(steps, topology)
        features = edge_features(topology, own) if counts.has_map else _loops(topology)
        feature_weights, base = _base(history_counts, features)
        bar.update()

        degree = topology.out_degree[steps.situations.pasts[0]]
        with_choice = steps.weights[degree > 1].sum()
        choice_share = with_choice / steps.weights.sum() if with_choice else 1.0
        sample = _sample(steps, degree, np.inf)
        sources = sample.situations.pasts[0]
        edges = topology.find(sources, sample.targets)
        seen = history_counts.seen(
            sample.situations.pasts, np.arange(len(edges)), edges, sample.pieces
        )
        log_degree = np.log(topology.out_degree[sources])
        settings, costs = backoff.tune(seen, base[edges], log_degree, sample.weights)
        gains = (costs[0] - costs) * choice_share / (sample.weights.sum() or 1)
        bar.update()

        terms = [Term("length", number=n + 1) for n in range(len(settings))]
        terms += [Term("base"), Term("arrivals")]
        terms += [Term("feature", number=n) for n, feature in enumerate(features) if feature.is_own]
        terms += [Term("habit", h) for h in habits(depth, counts.has_map, counts.end is not None)]
        examples = _sample(steps, degree, _EXAMPLE_ALTERNATIVES)
        blend = Blend(
            history_counts=history_counts,
            sink=counts.sink,
            depth=depth,
            base=base,
            features=features,
            feature_weights=feature_weights,
            settings=settings,
            terms=terms,
            weights=np.zeros(0),
            gains_by_depth=gains,
            examples=examples,
            steps_in_examples=examples.weights.sum() / choice_share,
        )
        blocks, groups = _choices(blend, _sample(steps, degree, TUNING_ALTERNATIVES))
        bar.update()
        return _with_weights(blend, blocks, groups) if blocks else replace(blend, terms=[])


def _choices(blend: Blend, sample: TripSteps) -> tuple[list[Choices], Integers]:
    """Describe each step as the other paths see it. Also return the term of each feature."""
    blocks, sizes = [], []
    for part, alternatives in blend.alternatives(sample.situations):
        smoothed = blend.smooth(alternatives, sample.pieces[part])
        described = list(blend.describe(alternatives, smoothed, sample.pieces[part]))
        sizes = list(map(len, described))
        counts = (
            alternatives.leads_to(sample.targets[part]) * sample.weights[part][alternatives.rows]
        )
        table = np.array([values for term in described for values in term], np.float32)
        blocks.append(Choices(table, np.log(smoothed.chances[-1]), counts, alternatives.starts))
    return blocks, np.repeat(np.arange(len(sizes)), sizes)


def _with_weights(blend: Blend, blocks: list[Choices], groups: Integers) -> Blend:
    """Weigh the terms, and drop those for which there is no evidence."""
    is_habit = np.array([term.habit is not None for term in blend.terms])[groups]
    weights = fit_relevant(blocks, np.where(is_habit, 1.0, 9.0), groups, is_habit)
    kept = np.unique(groups[weights != 0])
    terms = [blend.terms[group] for group in kept]
    return replace(blend, terms=terms, weights=weights[np.isin(groups, kept)])


def _all_pairs(counts: Counts) -> Topology:
    nodes = counts.topology.nodes
    if len(nodes) > MAX_NODES_WITHOUT_MAP:
        raise InputError(
            f"With no topology, the blend weighs every node as the next one, which it does for up "
            f"to {MAX_NODES_WITHOUT_MAP:,} nodes. These paths have {len(nodes):,}. Give a topology."
        )
    sources, targets = np.divmod(np.arange(len(nodes) ** 2), len(nodes))
    is_edge = sources != counts.sink
    return Topology.from_edges(
        EdgeList(nodes, sources[is_edge], targets[is_edge], is_canonical=True)
    )


def _loops(topology: Topology) -> list[Feature]:
    return [Feature("a self-loop", (topology.sources == topology.targets).astype(float))]


def _base(history_counts: LeaveOneOutCounts, features: list[Feature]) -> tuple[Floats, Floats]:
    """Learn from the features which edges are used. Busy edges count little more than others."""
    topology, first_order = history_counts.topology, history_counts.lengths[0].counts
    _, observed = first_order.cell_coordinates()
    counts = np.zeros(topology.n_edges)
    counts[observed] = np.log2(1 + first_order.cells.values[:-1])
    values = np.array([feature.values for feature in features]).reshape(-1, topology.n_edges)
    rows = np.flatnonzero((topology.row_sums(counts) > 0) & (topology.out_degree > 1))
    blocks = []
    for part in cuts_by_size(topology.out_degree[rows], ALTERNATIVES_AT_ONCE):
        owner, edges = topology.edges_from(rows[part])
        blocks.append(
            Choices(values[:, edges], np.zeros(len(edges)), counts[edges], run_starts(owner))
        )
    weights = fit_relevant(blocks, np.full(len(features), 4.0), np.arange(len(features)))
    return weights, np.maximum(topology.softmax(weights @ values), 1e-100)


def _sample(steps: TripSteps, degree: Integers, alternatives: float) -> TripSteps:
    """Take the steps that offered a choice, or if they cost too much, runs of them spread evenly.

    A path is the likelier to be taken the more often it was travelled. This is priority sampling,
    with multiples of the golden ratio in place of random numbers.
    """
    rows = np.flatnonzero(degree > 1)
    weights = steps.weights[rows]
    costs = np.maximum(degree / alternatives, 1 / TUNING_STEPS)
    if costs[rows].sum() > 1:
        pieces = steps.pieces[rows]
        firsts = run_starts(pieces)
        within = np.arange(len(rows)) - np.repeat(firsts, np.diff(firsts, append=len(rows)))
        runs = np.cumsum(within % _RUN == 0)
        urgency = (runs * _GOLDEN % 1) / weights
        order = np.argsort(urgency, kind="stable")
        taken = max(1, int(np.searchsorted(np.cumsum(costs[rows][order]), 1)))
        rate, chosen = urgency[order[taken - 1]], np.sort(order[:taken])
        rows = rows[chosen]
        weights = np.maximum(rate * weights[chosen], np.minimum(weights[chosen], 1))
    return TripSteps(steps.situations.take(rows), steps.targets[rows], weights, steps.pieces[rows])
