"""Infomap on a transition matrix: directed, two-level and seeded."""

import importlib.util

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils.errors import require_extra
from bacon_utils.support.arguments import generator
from bacon_utils.support.arrays import Integers, Seed, Transitions, sparse_and_background

LARGEST_DENSE = 600
"""Up to this many nodes, Infomap gets the naive matrix in full."""
BACKGROUND_TARGETS = 64


def cluster(matrix: Transitions, rng: Seed = 0) -> Integers:
    """Return a cluster number for each node, from 0 for the largest cluster.

    A node that Infomap leaves out is its own cluster. A naive matrix of more than 600 nodes
    has its uniform background thinned to 64 random targets a node.
    """
    rng = generator(rng)
    if sparse_and_background(matrix)[0] is not matrix:  # a naive one
        is_small = matrix.shape[0] <= LARGEST_DENSE
        matrix = matrix.toarray() if is_small else thin_background(matrix, rng)
    return run_infomap(matrix, rng)


def thin_background(matrix: Transitions, rng: np.random.Generator) -> sparse.csr_array:
    """Move each row's background onto a few targets, each node a target equally often."""
    size = matrix.shape[0]
    sources = np.tile(np.arange(size), BACKGROUND_TARGETS)
    targets = np.concatenate([rng.permutation(size) for _ in range(BACKGROUND_TARGETS)])
    weights = matrix.background[sources] * size / BACKGROUND_TARGETS
    return matrix.observed + sparse.coo_array((weights, (sources, targets)), shape=matrix.shape)


def run_infomap(
    weights: sparse.csr_array | np.ndarray, rng: np.random.Generator, *, regularized: bool = False
) -> Integers:
    return cluster_with_seed(weights, int(rng.integers(1, 2**31)), regularized=regularized)


def can_cluster() -> bool:
    return importlib.util.find_spec("infomap") is not None


def cluster_with_seed(
    weights: sparse.csr_array | np.ndarray, seed: int, *, regularized: bool = False
) -> Integers:
    require_extra("cluster", "infomap")
    import infomap  # GPL-licensed, so it is loaded only for those who cluster

    links = sparse.coo_array(weights)
    rows = np.column_stack([links.row, links.col, links.data])[links.data > 0]
    clusters = -1 - np.arange(links.shape[0])
    if len(rows):
        network = infomap.Network()
        if regularized:  # its prior links every node, the unobserved ones too
            network.add_nodes(range(links.shape[0]))
        network.add_links(rows)
        options = infomap.Options(flow_model="directed", regularized=regularized, num_threads=1)
        modules = infomap.run(network, options=options, two_level=True, seed=seed).modules()
        clusters[list(modules)] = list(modules.values())
    by_appearance = pd.factorize(clusters)[0]
    return np.argsort(np.argsort(-np.bincount(by_appearance), kind="stable"))[by_appearance]
