"""Carry the posterior's uncertainty through to rankings and clusters, by drawing from it."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from bacon_utils.analysis.clustering import cluster
from bacon_utils.analysis.ranking import pagerank, ranks
from bacon_utils.arrays import Floats, Integers, pair_keys
from bacon_utils.errors import InputError, require_integer
from bacon_utils.inference.intervals import tail_probability
from bacon_utils.inference.matrices import require_dense_fits
from bacon_utils.inference.posterior import Posterior
from bacon_utils.progress import progress_bar

MAX_NAIVE_NODES = 2_000
"""A naive draw is dense, so hundreds of them are out of reach sooner than one."""
MAX_SPARSE_ENTRIES = 20_000_000


def why_no_draws(posterior: Posterior) -> str | None:
    if posterior.method == "frequentist":
        return "A frequentist fit has no posterior to draw from."
    if posterior.method == "bacon" or (size := posterior.topology.n_nodes) <= MAX_NAIVE_NODES:
        return None
    if (targets := posterior.targets_in_naive_draw) == size:
        return f"Naive draws are dense, and limited to {MAX_NAIVE_NODES:,} nodes."
    if size * targets > MAX_SPARSE_ENTRIES:
        return (
            f"Each draw would have {size * targets:,} entries; the limit is {MAX_SPARSE_ENTRIES:,}."
        )
    return None


def _draws(
    posterior: Posterior, draws: int, rng: np.random.Generator
) -> Iterator[sparse.csr_array]:
    if reason := why_no_draws(posterior):
        raise InputError(f"{reason} Use method 'bacon' with a topology, or do without draws.")
    with progress_bar("Posterior draws", require_integer("draws", draws, 1), delay=1) as bar:
        for _ in range(int(draws)):
            yield posterior.sample(rng)
            bar.update()


def ranking_intervals(
    posterior: Posterior, damping: float, draws: int, level: float, rng: np.random.Generator
) -> tuple[Floats, Integers]:
    """Return the lower and upper bounds of each node's PageRank, and of its rank."""
    tails = [tail_probability(level), 1 - tail_probability(level)]
    scores = np.array([pagerank(matrix, damping) for matrix in _draws(posterior, draws, rng)])
    places = np.array([ranks(row) for row in scores])
    # Weibull positions make a further draw fall inside as often as stated, even with few draws.
    low, high = np.quantile(places, tails, axis=0, method="weibull")
    place_bounds = np.array([np.floor(low), np.ceil(high)], dtype=int)
    return np.quantile(scores, tails, axis=0, method="weibull"), place_bounds


def stability(
    posterior: Posterior, clusters: Integers, draws: int, rng: np.random.Generator
) -> Floats:
    """Return each node's mean Jaccard overlap between its cluster and its cluster in a draw."""
    total = np.zeros(len(clusters))
    for matrix in _draws(posterior, draws, rng):
        drawn = cluster(matrix, rng)
        keys = pair_keys(clusters, drawn, len(clusters))
        _, cell, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        shared = sizes[cell]
        total += shared / (np.bincount(clusters)[clusters] + np.bincount(drawn)[drawn] - shared)
    return total / draws


def co_clustering(posterior: Posterior, draws: int, rng: np.random.Generator) -> Floats:
    size = posterior.topology.n_nodes
    require_dense_fits(size, "A co-clustering table")
    together = np.zeros((size, size))
    for matrix in _draws(posterior, draws, rng):
        drawn = cluster(matrix, rng)
        together += drawn[:, None] == drawn
    return np.divide(together, draws, out=together)
