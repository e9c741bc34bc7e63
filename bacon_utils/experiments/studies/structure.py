"""What the networks look like, in summaries from which no edge can be recovered."""

from functools import lru_cache

import networkx as nx
import numpy as np
import pandas as pd
from scipy.stats import skew

from bacon_utils import analysis, method, networks, theory
from bacon_utils.networks import MODELS, Network

_WEIGHT_BINS_PER_DECADE = 4


@lru_cache(maxsize=1)  # a study asks for its network in every cell
def _loaded(network: str) -> Network:
    return networks.load_network(network)


def draw_or_load(
    rng: np.random.Generator, network: str, n_nodes: int | None, planted: bool = False
) -> Network:
    if network in MODELS and n_nodes is not None:
        return networks.generate(network, n_nodes, planted=planted, rng=rng)
    return _loaded(network)


def network_sizes(rng: np.random.Generator, network: str, n_nodes: int | None) -> pd.DataFrame:
    drawn = draw_or_load(rng, network, n_nodes)
    degree, weights, truth = drawn.topology.sum(axis=1), drawn.weights.data, drawn.truth
    used, strongest = np.diff(truth.indptr), truth.max(axis=1).toarray().ravel()
    undirected = nx.Graph(zip(*drawn.topology.nonzero(), strict=True))
    summary = {
        "nodes": len(drawn.nodes),
        "edges": drawn.topology.nnz,
        "total_weight": weights.sum(),
        "rows_without_weight": (used == 0).sum(),
        "mean_degree": degree.mean(),
        "largest_degree": degree.max(),
        "transitivity": nx.transitivity(undirected),
        "skewness": skew(weights),
        "decades_of_weight": np.log10(weights.max() / weights.min()),
        "commonest_weight_share": np.unique(weights, return_counts=True)[1].max() / len(weights),
        "uniform_row_share": np.isclose(strongest * used, 1)[used > 1].mean(),
    }
    return pd.DataFrame([summary])


def histograms(rng: np.random.Generator, network: str, n_nodes: int | None) -> pd.DataFrame:
    """Count nodes by out-degree, and edges by weight in logarithmic bins."""
    drawn = draw_or_load(rng, network, n_nodes)
    bins = np.floor(_WEIGHT_BINS_PER_DECADE * np.log10(drawn.weights.data))
    samples = {
        "out-degree": drawn.topology.sum(axis=1),
        "weight": 10 ** ((bins + 0.5) / _WEIGHT_BINS_PER_DECADE),
    }
    tables = []
    for quantity, sample in samples.items():
        values, counts = np.unique(sample, return_counts=True)
        tables.append(pd.DataFrame({"quantity": quantity, "value": values, "count": counts}))
    return pd.concat(tables)


def totals(rng: np.random.Generator, network: str) -> pd.DataFrame:
    """Give the three totals of each node on which the expected error depends."""
    return theory.node_totals(networks.load_network(network))


def node_ranks(rng: np.random.Generator, network: str) -> pd.DataFrame:
    """Give each node's in-degree, in-weight and rank by the truth and by the topology alone."""
    real = networks.load_network(network)
    degree = real.topology.sum(axis=1)
    uniform = method.normalize_rows(real.topology)
    columns = {
        "node": real.nodes,
        "in_degree": real.topology.sum(axis=0),
        "in_weight": real.weights.sum(axis=0),
        "out_degree": degree,
        "out_weight": real.weights.sum(axis=1),
        "true_rank": analysis.ranks(analysis.pagerank(real.truth)),
        "topology_rank": analysis.ranks(analysis.pagerank(uniform)),
    }
    return pd.DataFrame(columns)
