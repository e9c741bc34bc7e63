"""Learn a blend from the training paths alone."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.support.parallel import one_thread
from bacon_utils.support.progress import progress_bar
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.indexing import run_starts
from bacon_utils.toolkit.memory.blend import backoff
from bacon_utils.toolkit.memory.blend.habits import habits
from bacon_utils.toolkit.memory.blend.leave_one_out import LeaveOneOutCounts
from bacon_utils.toolkit.memory.blend.logit import Choices, fit_relevant
from bacon_utils.toolkit.memory.blend.predictor import Blend, Term
from bacon_utils.toolkit.memory.blend.prior import prior_on_all_pairs, prior_on_map
from bacon_utils.toolkit.memory.steps import Trips, TripSteps

TUNING_STEPS, TUNING_ALTERNATIVES = 100_000, 1_500_000
"""The few dozen weights are tuned on a sample of at most so many. The counts use every step."""

_EXAMPLE_ALTERNATIVES = 500_000
_RUN = 64
_GOLDEN = (5**0.5 - 1) / 2


def learn(trips: Trips, counts: Counts, depth: int, own: Mapping[str, Floats]) -> Blend:
    """Learn from the trips, on the topology of `counts` or with none on all pairs of its nodes."""
    # More threads only slow its many small products.
    with one_thread(), progress_bar("Learning the blend", 4, unit="stage") as bar:
        steps = trips.steps(depth)
        prior = prior_on_map(counts, steps, own) if counts.has_map else prior_on_all_pairs(counts)
        topology = prior.topology
        history_counts = LeaveOneOutCounts.of(steps, topology)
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
        settings, costs = backoff.tune(seen, prior.of_edges(edges, sample.pieces), sample.weights)
        gains = (costs[0] - costs) * choice_share / (sample.weights.sum() or 1)
        bar.update()

        terms = [Term("length", number=n + 1) for n in range(len(settings))]
        terms += [Term("base"), Term("arrivals")]
        terms += [Term("feature", number=n) for n in range(len(prior.features))]
        terms += [Term("habit", h) for h in habits(depth, counts.has_map, counts.end is not None)]
        examples = _sample(steps, degree, _EXAMPLE_ALTERNATIVES)
        blend = Blend(
            history_counts=history_counts,
            sink=counts.sink,
            depth=depth,
            prior=prior,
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
