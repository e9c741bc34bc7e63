"""The questions about whole journeys, with a notice wherever the data cannot answer them.

A journey takes many steps, so its answer can hang on steps that are each very unlikely. The
intervals do not always show that. So each question is asked again of a more cautious matrix.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils import method
from bacon_utils.errors import notify
from bacon_utils.support.arrays import Floats, Integers, Mask, Transitions
from bacon_utils.support.progress import waiting
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.posterior.endings import announce_endings, stopping_at
from bacon_utils.toolkit.posterior.unseen import UnseenSteps
from bacon_utils.toolkit.questions import long_run
from bacon_utils.toolkit.questions.answers import answer
from bacon_utils.toolkit.questions.draws import Draws
from bacon_utils.toolkit.questions.elimination import UnsolvableError

_SMALLEST_GAP = 0.05
"""Two probabilities that are closer than this never get a notice."""


def absorption(draws: Draws, targets: Integers, within: int | None, level: float) -> pd.DataFrame:
    def ask(matrix: Transitions) -> long_run.Question:
        if within is None:
            return long_run.absorption(matrix, targets)
        return partial(long_run.arrival_within, targets, within)

    unseen = UnseenSteps(draws.posterior, announce_endings(draws.posterior))
    table = _answer(ask(unseen.expected), unseen, draws, level, "absorption")
    chances = table["estimate"].to_numpy()
    with _optional_check():
        _check_stops(draws.posterior.counts, unseen.is_ending, ask, chances)
        if unseen.are_worth_checking:
            seen_only = unseen.left_out()
            cautious = ask(seen_only)(seen_only)
            is_affected = _differ(chances, cautious)
            if draws.posterior.method == "bacon":
                is_affected &= chances < 1  # certain arrival follows from the map alone
            else:
                is_affected |= _differ(1 - chances, 1 - cautious)
            unseen.notify_about_nodes("the chance of arriving", is_affected)
    return table


def hitting_times(draws: Draws, targets: Integers, level: float) -> pd.DataFrame:
    unseen = UnseenSteps(draws.posterior, announce_endings(draws.posterior))
    question = long_run.hitting_times(unseen.expected, targets)
    table = _answer(question, unseen, draws, level, "hitting times")
    times = table["estimate"].to_numpy()
    is_finite = np.isfinite(times)
    with _optional_check():
        ask = partial(long_run.absorption, targets=targets)
        _check_stops(draws.posterior.counts, unseen.is_ending, ask, is_finite.astype(float))
        if unseen.are_worth_checking and unseen.chances.any():
            count_unseen = long_run.hitting_times(unseen.expected, targets, costs=unseen.chances)
            n_unseen, cautious = count_unseen(unseen.expected), question(unseen.made_rarer())
            is_affected = (n_unseen > times / 2) | (cautious > 2 * times) | (cautious < times / 2)
            unseen.notify_about_nodes("the number of steps", is_finite & is_affected)
    return table


def stationary(draws: Draws, level: float) -> pd.DataFrame:
    unseen = UnseenSteps(draws.posterior, announce_endings(draws.posterior))
    question = long_run.stationary(unseen.expected, draws.posterior.topology.nodes)
    table = _answer(question, unseen, draws, level, "the stationary distribution")
    shares = table["estimate"].to_numpy()
    with _optional_check():
        if unseen.are_worth_checking and unseen.chances.any():
            moved = np.abs(shares - question(unseen.made_rarer())).sum() / 2
            if shares @ unseen.chances > 1 / 2 or moved > 1 / 3 or _joins_islands(unseen, shares):
                unseen.notify("The stationary distribution")
    return table


def _answer(
    question: long_run.Question, unseen: UnseenSteps, draws: Draws, level: float, what: str
) -> pd.DataFrame:
    return answer(partial(_with_endings, question, unseen.is_ending), draws, level, what)


def _with_endings(question: long_run.Question, is_ending: Mask, matrix: Transitions) -> Floats:
    return question(stopping_at(is_ending, matrix))


@contextmanager
def _optional_check() -> Iterator[None]:
    """A cautious matrix can be too hard to solve where the fit's own is not."""
    try:
        with waiting("Checking the answer"):
            yield
    except UnsolvableError:
        notify("It could not be checked how much this answer rests on steps that were never seen.")


def _differ(first: Floats, second: Floats) -> Mask:
    """Say where one probability is more than twice the other."""
    return np.abs(first - second) > np.maximum(np.maximum(first, second) / 2, _SMALLEST_GAP)


def _joins_islands(unseen: UnseenSteps, shares: Floats) -> bool:
    """Say whether the time is divided among groups of nodes that no seen step leads out of."""
    closed, group = long_run.closed_classes(unseen.left_out())
    times = np.bincount(group, np.where(unseen.is_never_left, 0, shares))[closed]
    return bool((times > _SMALLEST_GAP).sum() > 1)


def _check_stops(
    counts: Counts,
    is_ending: Mask,
    ask: Callable[[Transitions], long_run.Question],
    chances: Floats,
) -> None:
    """Give a notice if the observed paths arrive far less often than a walker that never stops."""
    if counts.path_sums is None or counts.end is not None:
        return
    topology = counts.topology
    stops = counts.path_sums.stops_by_node(topology.n_nodes)
    # One path must stop somewhere, and so must every path at a node with no way out.
    has_way_out = topology.out_degree > 0 if counts.has_map else ~is_ending
    arrivals = np.bincount(topology.targets, counts.values, topology.n_nodes)
    starts = np.maximum(counts.by_row + stops - arrivals, 0)
    if stops[has_way_out].sum() < 2 or not starts.any():
        return
    no_way_on = sparse.csr_array((1, topology.n_nodes))
    blocks = [[counts.matrix, sparse.csr_array(stops[:, None])], [no_way_on, None]]
    with_stops = method.frequentist(sparse.block_array(blocks))
    arrived = np.average(ask(with_stops)(with_stops)[:-1], weights=starts)
    if np.average(chances, weights=starts) - arrived > 2 * _SMALLEST_GAP:
        notify(
            f"Only about {arrived:.0%} of the paths arrive before they stop, but this answer is "
            "for a walker that never stops. If a journey is over where its path stops, fit again "
            "with a label for that end, such as end='gone' (--end gone)."
        )
