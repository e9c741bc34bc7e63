"""Estimates from a topology that is made from the observations, or that lacks true edges."""

import numpy as np
import pandas as pd

from bacon_utils import analysis
from bacon_utils.errors import collecting_notices
from bacon_utils.experiments.studies.structure import draw_or_load
from bacon_utils.networks import Network
from bacon_utils.support.arrays import sparse_and_background
from bacon_utils.toolkit.fits.fit import Fit
from bacon_utils.toolkit.fits.infer import infer


def estimated_topology(
    rng: np.random.Generator, network: str, n_nodes: int | None, sample_size: int
) -> pd.DataFrame:
    """Give every method the same observations, and score it against the whole truth."""
    drawn = draw_or_load(rng, network, n_nodes)
    earlier, later = (
        drawn.observe(n, rng) for n in (sample_size // 2, sample_size - sample_size // 2)
    )
    counts = earlier + later
    fits = {
        "frequentist": infer(drawn.topology, counts, method="frequentist"),
        "naive": infer(drawn.topology, counts, method="naive"),
        "naive-learnt": infer(None, counts),
        "earlier half": infer(earlier, later.multiply(earlier.sign())),
        "earlier half, extended": infer(counts, later),
        "two-way": infer(counts + counts.T, counts),
        "bacon": infer(drawn.topology, counts),
    }
    reciprocated = drawn.topology.multiply(drawn.topology.T).sum() / drawn.topology.sum()
    return _scores(drawn, fits).assign(reciprocity=reciprocated)


def missing_edges(
    rng: np.random.Generator,
    network: str,
    n_nodes: int | None,
    hidden_share: float,
    sample_size: int,
) -> pd.DataFrame:
    """Hide a share of the true edges from the map, at random. Walkers still use them."""
    drawn = draw_or_load(rng, network, n_nodes)
    counts, known = drawn.observe(sample_size, rng), drawn.topology.copy()
    known.data[rng.choice(known.nnz, round(hidden_share * known.nnz), replace=False)] = 0
    known.eliminate_zeros()
    with collecting_notices():  # that steps were dropped or added is the point here
        fits = {rule: infer(known, counts, unknown_edges=rule) for rule in ("drop", "add")}
    fits |= {"naive-learnt": infer(None, counts), "bacon": infer(drawn.topology, counts)}
    return _scores(drawn, fits)


def _scores(drawn: Network, fits: dict[str, Fit]) -> pd.DataFrame:
    """Score each fit against the whole truth. `missed` is the traffic that it calls impossible."""
    true_scores, traffic, rows = (
        analysis.pagerank(drawn.truth),
        drawn.weights / drawn.weights.sum(),
        [],
    )
    for method, fit in fits.items():
        matrix = fit.mean()
        observed, background = sparse_and_background(matrix)
        allowed = 1.0 if background.any() else traffic.multiply(observed.sign()).sum()
        scores = {
            "frobenius": analysis.matrix_error(matrix, drawn.truth),
            "tau": analysis.kendall_tau(analysis.pagerank(matrix), true_scores),
            "missed": max(1 - allowed, 0.0),
        }
        rows += [{"method": method, "metric": metric, "value": v} for metric, v in scores.items()]
    return pd.DataFrame(rows)
