"""Rank airports from a few real itineraries, and compare with the ranking from all of them."""

import numpy as np
import pandas as pd

from bacon_utils.analysis import pagerank, ranks
from bacon_utils.errors import InputError, require_integer
from bacon_utils.experiments.studies.structure import draw_or_load
from bacon_utils.experiments.studies.trips import trips_of
from bacon_utils.toolkit.core.walks import GAP, Walks
from bacon_utils.toolkit.fits.infer import infer


def survey(
    rng: np.random.Generator, network: str, n_itineraries: int, shortlist: int
) -> pd.DataFrame:
    """Return a row for each node. It holds totals and scores, from which no edge can be told."""
    routes, everything = trips_of(network)
    sample = _some_paths(everything, require_integer("n_itineraries", n_itineraries, 1), rng)
    fit = infer(routes, paths=sample, alpha="auto")
    ranking_rng, draws_rng = rng.spawn(2)
    drawn_ranks = np.array([ranks(pagerank(fit.sample(draws_rng))) for _ in range(200)])
    true_scores = pagerank(draw_or_load(rng, network, None).truth)
    rivals = {
        "frequentist": infer(routes, paths=sample, method="frequentist"),
        "topology": infer(routes),
        "bacon": infer(routes, paths=sample),
    }
    table = fit.ranking(ranking_rng).loc[fit.nodes].astype({"rank_lower": int, "rank_upper": int})
    return table.assign(
        departures=fit.to_frame().groupby("source")["count"].sum(),
        chance=(drawn_ranks <= shortlist).mean(axis=0),
        true_pagerank=true_scores,
        true_rank=ranks(true_scores),
        **{f"{name}_rank": ranks(rival.pagerank().to_numpy()) for name, rival in rivals.items()},
    ).reset_index(names="node")


def _some_paths(walks: Walks, n_paths: int, rng: np.random.Generator) -> Walks:
    is_end = walks.visits == GAP
    if n_paths > (total := int(is_end.sum())):
        raise InputError(f"There are only {total:,} itineraries, so {n_paths:,} cannot be drawn.")
    is_chosen = rng.permutation(total) < n_paths
    return Walks(walks.labels, walks.visits[is_chosen[np.cumsum(is_end) - is_end]])
