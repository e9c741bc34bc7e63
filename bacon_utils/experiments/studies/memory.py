"""Walks with a planted memory, and whether the evidence finds its length."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd

from bacon_utils.support.arrays import Integers
from bacon_utils.toolkit.fits.infer import infer

DEGREE, STEPS, MAX_ORDER = 4, 10, 4
TEST_PATHS = 1000


def planted_paths(
    rng: np.random.Generator, n_nodes: int, order: int, n_paths: int
) -> tuple[nx.Graph, Integers]:
    """Walk on a random regular graph, with a flat Dirichlet row for each history.

    Until a path is long enough to have such a history, it moves uniformly.
    """
    graph = nx.random_regular_graph(DEGREE, n_nodes, seed=int(rng.integers(2**32)))
    neighbours = np.array([sorted(graph[node]) for node in range(n_nodes)])
    # A history is its first node and the choices made since.
    rows = rng.dirichlet(np.ones(DEGREE), (n_nodes, *[DEGREE] * (order - 1)))
    visits, choices = [rng.integers(n_nodes, size=n_paths)], []
    for step in range(STEPS):
        if step < order - 1:
            choices.append(rng.integers(DEGREE, size=n_paths))
        else:
            chances = rows[(visits[-order], *choices[step - order + 1 :])]
            choices.append(rng.multinomial(1, chances).argmax(axis=1))
        visits.append(neighbours[visits[-1], choices[-1]])
    return graph, np.column_stack(visits)


def order_found(
    rng: np.random.Generator, n_nodes: int, true_order: int, sample_size: int
) -> pd.DataFrame:
    """Choose the order of `sample_size` paths with the topology, and without it."""
    graph, paths = planted_paths(rng, n_nodes, true_order, sample_size)
    topologies, rows = {"known": graph, "unknown": np.ones((n_nodes, n_nodes))}, []
    for (name, topology), alpha in itertools.product(topologies.items(), (1, "evidence")):
        fit = infer(topology, paths=paths, alpha=alpha, order="auto", max_order=MAX_ORDER)
        rows.append({"topology": name, "alpha": str(alpha), "order": fit.order})
    return pd.DataFrame(rows)


def blend_against_true_order(
    rng: np.random.Generator, n_nodes: int, true_order: int, sample_size: int
) -> pd.DataFrame:
    """Score the blend and the fit that is told the order."""
    graph, paths = planted_paths(rng, n_nodes, true_order, sample_size + TEST_PATHS)
    fits = [infer(graph, paths=paths[:sample_size], order=k) for k in (true_order, "blend")]
    values = [fit.surprise(paths=paths[sample_size:]) for fit in fits]
    return pd.DataFrame({"model": ["true order", "blend"], "value": values})
