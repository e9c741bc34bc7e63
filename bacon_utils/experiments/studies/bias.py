"""The paper's two thought experiments, in which a constraint is correct but known one-sidedly."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bacon_utils.analysis.clustering import cluster
from bacon_utils.analysis.ranking import pagerank, ranks
from bacon_utils.analysis.scores import ami
from bacon_utils.networks import Network, generate
from bacon_utils.toolkit.fits.fit import Fit
from bacon_utils.toolkit.fits.infer import infer

DECOY_GROUPS = 4
SMALL_ALPHA = 0.01


def hub_known(
    rng: np.random.Generator, network: str, n_nodes: int, sample_size: int
) -> pd.DataFrame:
    """Rank the truly most central node when only its own non-edges are known."""
    drawn = generate(network, n_nodes, rng=rng)
    hub = pagerank(drawn.truth).argmax()
    known = np.zeros((n_nodes, n_nodes), dtype=bool)
    known[hub, :] = known[:, hub] = True
    rows = []
    for method, fit in _fits(drawn, known, sample_size, rng):
        rank = ranks(fit.pagerank().to_numpy())
        # Tied nodes share the middle of their places, so that knowing nothing is not first place.
        rows.append({"method": method, "value": rank[hub] + ((rank == rank[hub]).sum() - 1) / 2})
    return pd.DataFrame(rows).assign(metric="hub rank")


def decoy_known(
    rng: np.random.Generator, network: str, n_nodes: int, sample_size: int
) -> pd.DataFrame:
    """Cluster when non-edges are known only across the groups of an unrelated partition."""
    drawn = generate(network, n_nodes, planted=True, rng=rng)
    decoy = rng.integers(DECOY_GROUPS, size=n_nodes)
    partitions = {"ami": cluster(drawn.truth, rng), "ami with decoy": decoy}
    rows = []
    for method, fit in _fits(drawn, decoy[:, None] != decoy, sample_size, rng):
        found = fit.communities(rng).to_numpy()
        rows += [
            {"method": method, "metric": m, "value": ami(found, p)} for m, p in partitions.items()
        ]
    return pd.DataFrame(rows)


def _fits(
    network: Network, known: np.ndarray, sample_size: int, rng: np.random.Generator
) -> Iterator[tuple[str, Fit]]:
    """Fit one sample. A pair that is not `known` must be taken to be possible."""
    biased = np.where(known, network.topology.toarray(), 1 - np.eye(len(known)))
    counts = network.observe(sample_size, rng)
    yield "frequentist", infer(network.topology, counts, method="frequentist")
    yield "naive", infer(network.topology, counts, method="naive")
    yield "bacon", infer(network.topology, counts)
    yield "biased", infer(biased, counts)
    yield "biased, small alpha", infer(biased, counts, alpha=SMALL_ALPHA)
