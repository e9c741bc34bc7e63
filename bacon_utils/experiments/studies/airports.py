"""Two decisions from a few real itineraries, checked against all of them.

The tables hold totals and scores, from which no edge of the network can be told.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils import analysis, method
from bacon_utils.analysis import TIE_TOLERANCE
from bacon_utils.datasets import count_steps
from bacon_utils.errors import InputError, require_integer
from bacon_utils.experiments.studies.splits import network_and_trips
from bacon_utils.experiments.studies.trips import trips_of
from bacon_utils.support.arrays import Floats, Integers, Mask
from bacon_utils.toolkit.core.walks import GAP, Walks
from bacon_utils.toolkit.fits.infer import infer

N_DRAWS = 200
FEWEST_ROUTES, MOST_ROUTES = 2, 10
"""What makes an airport small."""
SURE = 0.8


def survey(
    rng: np.random.Generator, network: str, n_itineraries: int, shortlist: int
) -> pd.DataFrame:
    """Rank the airports, and give each one's chance of making the shortlist."""
    real, (routes, everything) = network_and_trips(network)[0], trips_of(network)
    is_chosen = _draw_survey(network, n_itineraries, rng)
    is_end = everything.visits == GAP
    sample = Walks(everything.labels, everything.visits[is_chosen[np.cumsum(is_end) - is_end]])
    fit = infer(routes, paths=sample, alpha="auto")
    ranking_rng, draws_rng, bootstrap_rng = rng.spawn(3)

    def chances(matrices: list[sparse.csr_array]) -> Floats:
        return np.mean(
            [analysis.ranks(analysis.pagerank(matrix)) <= shortlist for matrix in matrices], axis=0
        )

    true_scores = analysis.pagerank(real.truth)
    rivals = {
        "frequentist": infer(routes, paths=sample, method="frequentist"),
        "topology": infer(routes),
        "bacon": infer(routes, paths=sample),
    }
    resampled = _bootstrap(network, is_chosen, bootstrap_rng)
    table = fit.ranking(ranking_rng).loc[fit.nodes].astype({"rank_lower": int, "rank_upper": int})
    return table.assign(
        departures=fit.to_frame().groupby("source")["count"].sum(),
        chance=chances([fit.sample(draws_rng) for _ in range(N_DRAWS)]),
        bootstrap_chance=chances([method.frequentist(counts) for counts in resampled]),
        true_pagerank=true_scores,
        true_rank=analysis.ranks(true_scores),
        **{
            f"{name}_rank": analysis.ranks(rival.pagerank().to_numpy())
            for name, rival in rivals.items()
        },
    ).reset_index(names="node")


def busiest_routes(rng: np.random.Generator, network: str, n_itineraries: int) -> pd.DataFrame:
    """Name each small airport's busiest route in several ways, and say how sure each way is.

    `value` is the share that a way names rightly. `sure` is the share on which it puts a chance of
    at least `SURE`, and `sure_and_right` the share on which it does so rightly.
    """
    real, is_chosen = network_and_trips(network)[0], _draw_survey(network, n_itineraries, rng)
    counts, small = _counts_and_small_airports(network, is_chosen)
    is_route = real.topology[small].toarray() > 0
    hub_size = is_route * real.topology.sum(axis=0)

    def choice(scores: sparse.csr_array) -> Floats:
        return best_exits(scores[small].toarray(), is_route)

    def choice_or_hub(seen: sparse.csr_array) -> Floats:
        return best_exits(hub_size, choice(seen) > 0)

    fit = infer(real.topology, counts, alpha="auto")
    choices = {
        "topology": choice(real.topology),
        "largest-hub": best_exits(hub_size, is_route),
        "frequentist": choice(counts),
        "counting-or-hub": choice_or_hub(counts),
        "bacon": choice(method.bacon(real.topology, counts)),
        "auto": choice(sparse.csr_array(fit.mean())),
    }
    draws_rng, bootstrap_rng = rng.spawn(2)
    resampled = _bootstrap(network, is_chosen, bootstrap_rng)
    chances = {
        "counting-or-hub": np.mean([choice_or_hub(seen) for seen in resampled], axis=0),
        "auto": np.mean([choice(fit.sample(draws_rng)) for _ in range(N_DRAWS)], axis=0),
    }
    is_busiest, rows = choice(real.weights) > 0, []
    for name, chosen in choices.items():
        row = {"method": name, "value": (chosen * is_busiest).sum() / len(small)}
        is_sure = chances.get(name, np.zeros_like(chosen)) >= SURE
        row["sure"] = is_sure.sum() / len(small)
        row["sure_and_right"] = (is_sure & is_busiest).sum() / len(small)
        rows.append(row)
    is_unseen = counts[small].sum(axis=1) == 0
    return pd.DataFrame(rows).assign(airports=len(small), unseen=is_unseen.mean())


def seen_and_unseen(rng: np.random.Generator, network: str, n_itineraries: int) -> pd.DataFrame:
    """Count the right choices of a busiest route, apart for the airports that a survey missed."""
    real, is_chosen = network_and_trips(network)[0], _draw_survey(network, n_itineraries, rng)
    counts, small = _counts_and_small_airports(network, is_chosen)
    estimate = sparse.csr_array(infer(real.topology, counts, alpha="auto").mean())
    truth, by_auto, by_counting = (
        best_exits(scores[small].toarray(), real.topology[small].toarray() > 0)
        for scores in (real.weights, estimate, counts)
    )
    airports = {
        "airport": np.where(counts[small].sum(axis=1) > 0, "in the survey", "never seen"),
        "airports": 1,
        "auto is right": (by_auto * (truth > 0)).sum(axis=1),
        "counting is right": (by_counting * (truth > 0)).sum(axis=1),
    }
    return pd.DataFrame(airports).groupby("airport", as_index=False).sum()


def _counts_and_small_airports(network: str, is_chosen: Mask) -> tuple[sparse.csr_array, Integers]:
    real, trips = network_and_trips(network)
    counts = count_steps([trips[number] for number in np.flatnonzero(is_chosen)], real.nodes)
    n_routes = real.topology.sum(axis=1)
    return counts, np.flatnonzero((n_routes >= FEWEST_ROUTES) & (n_routes <= MOST_ROUTES))


def best_exits(scores: Floats, is_allowed: Mask) -> Floats:
    """Choose each row's highest allowed score. A tie shares the choice evenly, as a lot would.

    Examples
    --------
    >>> best_exits(np.array([[3, 3, 1, 9]]), np.array([[True, True, True, False]]))
    array([[0.5, 0.5, 0. , 0. ]])
    """
    highest = np.where(is_allowed, scores, 0).max(axis=1, keepdims=True)
    is_best = is_allowed & (scores >= highest * (1 - TIE_TOLERANCE))
    return is_best / is_best.sum(axis=1, keepdims=True)


def _draw_survey(network: str, n_itineraries: int, rng: np.random.Generator) -> Mask:
    total = len(network_and_trips(network)[1])
    if require_integer("n_itineraries", n_itineraries, 1) > total:
        raise InputError(
            f"There are only {total:,} itineraries, so {n_itineraries:,} cannot be drawn."
        )
    return rng.permutation(total) < n_itineraries


def _bootstrap(network: str, is_chosen: Mask, rng: np.random.Generator) -> list[sparse.csr_array]:
    """Return the counts of many surveys, each drawn with replacement from the chosen trips."""
    real, trips = network_and_trips(network)
    chosen = [trips[number] for number in np.flatnonzero(is_chosen)]
    sources = real.nodes.get_indexer([node for trip in chosen for node in trip[:-1]])
    targets = real.nodes.get_indexer([node for trip in chosen for node in trip[1:]])
    n_legs = [len(trip) - 1 for trip in chosen]
    copies = rng.multinomial(len(chosen), np.full(len(chosen), 1 / len(chosen)), N_DRAWS)
    return [
        sparse.csr_array((np.repeat(times, n_legs), (sources, targets)), real.topology.shape)
        for times in copies
    ]
