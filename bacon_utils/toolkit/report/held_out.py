"""The report's test of the methods, on observations that are set aside."""

from typing import Any

import numpy as np
import pandas as pd

from bacon_utils.analysis import brier_score
from bacon_utils.errors import collecting_notices
from bacon_utils.support.arrays import Floats
from bacon_utils.support.rows import weighted
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.scores import hold_out, mean_surprise
from bacon_utils.toolkit.fits.base import posterior_of
from bacon_utils.toolkit.fits.data import read_more
from bacon_utils.toolkit.fits.fit import Fit
from bacon_utils.toolkit.fits.infer import infer
from bacon_utils.toolkit.load import Data
from bacon_utils.toolkit.memory.steps import Trips

SHARE, FEWEST_PATHS = 0.2, 10


def set_aside(fit: Fit, settings: dict[str, Any], seed: int) -> tuple[Floats, str]:
    """Return the counts to test on, in the order of `to_frame`, and what they are made of.

    The steps of one path resemble each other, so whole paths are the fairer test.
    """
    counts, rng = posterior_of(fit).counts, np.random.default_rng(seed)
    topology, data = (
        counts.topology,
        Data(paths=settings.get("paths"), events=settings.get("events")),
    )
    if data.role is not None:
        with collecting_notices():  # the fit has given them
            walks = read_more(data, counts, fit._aliases, keep_walks=True).kept_walks()
        trips = Trips.of(walks, counts)
        if trips.weights.sum() >= FEWEST_PATHS:
            held = Trips(trips.nodes, trips.lengths, hold_out(trips.weights, SHARE, rng))
            situations, targets, weights, _ = held.steps(1)
            edges, size = topology.find(situations.pasts[0], targets), topology.n_edges
            test = np.bincount(edges[edges >= 0], weights[edges >= 0], size)
            return np.minimum(test, counts.values)[topology.listed], "whole path"
    return hold_out(counts.values[topology.listed], SHARE, rng), "single step"


def score_rivals(fit: Fit, settings: dict[str, Any], test: Floats) -> pd.DataFrame:
    """Fit each method to all but the `test` counts, and score it on those."""
    edges = fit.to_frame()
    ends = [fit.nodes.get_indexer(edges[end]) for end in ("source", "target")]
    possible = EdgeList(fit.nodes, ends[0], ends[1])
    training = edges[["source", "target"]].assign(count=edges["count"] - test)
    rows = []
    for name, options in _rivals(fit, settings).items():
        with collecting_notices():  # they would be about this table, and not the user's
            rival = infer(possible, training, **options)
        estimate = rival.to_frame()["probability"].to_numpy()
        brier = brier_score(rival.mean(), weighted(ends[0], ends[1], test, len(fit.nodes)))
        surprise = mean_surprise(estimate, test)
        rows.append((name, f"{surprise:.3f}", f"{brier:.4f}", test[estimate == 0].sum()))
    return pd.DataFrame(
        rows, columns=["method", "surprise", "Brier score", "steps called impossible"]
    )


def _rivals(fit: Fit, settings: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the arguments of `infer` for each method."""
    rivals: dict[str, dict[str, Any]] = {
        "frequentist": {"method": "frequentist"},
        "naive": {"method": "naive"},
        "naive-learnt": {"method": "naive", "alpha": "evidence"},
    }
    posterior = posterior_of(fit)
    if not posterior.counts.has_map:
        return rivals  # the observed pairs include those set aside, so they are no fair topology
    prior = {"alpha": settings["alpha"]} if fit.method == "bacon" else {}
    if features := posterior.prior.features:
        prior["features"] = {
            name: values[posterior.topology.listed] for name, values in features.items()
        }
    return {"bacon": prior} | rivals
