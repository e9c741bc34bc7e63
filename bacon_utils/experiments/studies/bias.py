"""The paper's two thought experiments, in which a constraint is correct but known one-sidedly."""

import numpy as np
import pandas as pd

from bacon_utils import analysis, method, networks
from bacon_utils.networks import Network
from bacon_utils.support.arrays import Transitions

DECOY_GROUPS = 4
SMALL_ALPHA = 0.01


def hub_known(
    rng: np.random.Generator, network: str, n_nodes: int, sample_size: int
) -> pd.DataFrame:
    """Rank the truly most central node when only its own non-edges are known."""
    drawn = networks.generate(network, n_nodes, rng=rng)
    hub = analysis.pagerank(drawn.truth).argmax()
    known = np.zeros((n_nodes, n_nodes), dtype=bool)
    known[hub, :] = known[:, hub] = True
    rows = []
    for name, estimate in _estimates(drawn, known, sample_size, rng).items():
        rank = analysis.ranks(analysis.pagerank(estimate))
        # Tied nodes share the middle of their places, so that knowing nothing is not first place.
        rows.append({"method": name, "value": rank[hub] + ((rank == rank[hub]).sum() - 1) / 2})
    return pd.DataFrame(rows).assign(metric="hub rank")


def decoy_known(
    rng: np.random.Generator, network: str, n_nodes: int, sample_size: int
) -> pd.DataFrame:
    """Cluster when non-edges are known only across the groups of an unrelated partition."""
    drawn = networks.generate(network, n_nodes, planted=True, rng=rng)
    decoy = rng.integers(DECOY_GROUPS, size=n_nodes)
    partitions = {"ami": analysis.cluster(drawn.truth, rng), "ami with decoy": decoy}
    rows = []
    for name, estimate in _estimates(drawn, decoy[:, None] != decoy, sample_size, rng).items():
        found = analysis.cluster(estimate, rng)
        rows += [
            {"method": name, "metric": m, "value": analysis.ami(found, p)}
            for m, p in partitions.items()
        ]
    return pd.DataFrame(rows)


def _estimates(
    network: Network, known: np.ndarray, sample_size: int, rng: np.random.Generator
) -> dict[str, Transitions]:
    """Estimate from one sample. A pair that is not `known` must be taken to be possible."""
    biased = np.where(known, network.topology.toarray(), 1 - np.eye(len(known)))
    counts = network.observe(sample_size, rng)
    return {
        "frequentist": method.frequentist(counts),
        "naive": method.naive(counts),
        "bacon": method.bacon(network.topology, counts),
        "biased": method.bacon(biased, counts),
        "biased, small alpha": method.bacon(biased, counts, SMALL_ALPHA),
    }
