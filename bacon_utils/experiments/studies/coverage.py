"""How often credible intervals hold the truth, and how well they score."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils import analysis, method, networks
from bacon_utils.experiments.studies.structure import draw_or_load
from bacon_utils.networks import Network
from bacon_utils.support.rows import per_entry, with_entries
from bacon_utils.toolkit.core.scores import interval_score
from bacon_utils.toolkit.fits.base import posterior_of
from bacon_utils.toolkit.fits.fit import Fit
from bacon_utils.toolkit.fits.infer import infer
from bacon_utils.toolkit.posterior.criticism import better_prior

DRAWS = 100
_ROUND_OFF = 1e-9


def synthetic_coverage(
    rng: np.random.Generator, network: str, n_nodes: int, true_alpha: float, sample_size: int
) -> pd.DataFrame:
    """Draw the true rows with concentration `true_alpha`, which the fit is not told."""
    drawn = networks.generate(network, n_nodes, rng=rng)
    truth = method.sample(drawn.topology, 0 * drawn.topology, true_alpha, rng)
    weights = with_entries(truth, truth.data * per_entry(truth, drawn.weights.sum(axis=1)))
    return _with_map(replace(drawn, weights=weights), sample_size, rng)


def real_coverage(rng: np.random.Generator, network: str, sample_size: int) -> pd.DataFrame:
    return _with_map(draw_or_load(rng, network, None), sample_size, rng)


def unmapped_coverage(
    rng: np.random.Generator, network: str, n_nodes: int | None, sample_size: int
) -> pd.DataFrame:
    """Check the estimate with no topology. Its edges are those that its table lists."""
    drawn = draw_or_load(rng, network, n_nodes)
    return _scores(drawn, {"naive-learnt": infer(None, drawn.observe(sample_size, rng))}, rng)


def _with_map(network: Network, sample_size: int, rng: np.random.Generator) -> pd.DataFrame:
    # A row with edges and no weight has no truth. It becomes a sink, as the truth has it.
    has_truth = sparse.diags_array(network.weights.sum(axis=1) > 0, dtype=float)
    topology, counts = has_truth @ network.topology, network.observe(sample_size, rng)
    learnt = infer(topology, counts, alpha="auto")
    fits = {
        "1": infer(topology, counts),
        "auto-as-known": infer(topology, counts, alpha=np.asarray(learnt.alpha)),
        "auto": learnt,
    }
    return _scores(network, fits, rng)


def _scores(network: Network, fits: dict[str, Fit], rng: np.random.Generator) -> pd.DataFrame:
    """Return each prior's coverage as `value`, its interval score, and whether it was rejected."""
    true_scores, rows = analysis.pagerank(network.truth), []
    # With a stream for each fit, one rejected draw more or less in one leaves the others alone.
    for (prior, fit), own_rng in zip(fits.items(), rng.spawn(len(fits)), strict=True):
        edges, nodes = fit.to_frame(), fit.ranking(own_rng, draws=DRAWS).sort_index()
        if fit.method == "bacon":  # an only edge has probability one, and would be covered for free
            edges = edges[edges.duplicated("source", keep=False)]
        truth = network.truth[edges["source"].to_numpy(), edges["target"].to_numpy()]
        intervals = {
            "edges": (edges["lower"], truth, edges["upper"]),
            "PageRank": (nodes["lower"], true_scores, nodes["upper"]),
            "rank": (nodes["rank_lower"], analysis.ranks(true_scores), nodes["rank_upper"]),
        }
        warned = prior != "auto-as-known" and better_prior(posterior_of(fit)) is not None
        for quantity, bounds in intervals.items():
            lower, true, upper = (np.asarray(part, float) for part in bounds)
            covered = (lower * (1 - _ROUND_OFF) <= true) & (true <= upper * (1 + _ROUND_OFF))
            score = interval_score(lower, upper, true)
            rows.append((prior, quantity, covered.mean(), score, warned))
    return pd.DataFrame(rows, columns=["alpha", "quantity", "value", "score", "warned"])
