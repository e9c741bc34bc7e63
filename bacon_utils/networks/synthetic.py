"""The paper's three random graph models, each with a random ground truth."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from bacon_utils.errors import InputError, require_choice, require_integer
from bacon_utils.networks.network import Network, pattern, weighted
from bacon_utils.support.arguments import generator
from bacon_utils.support.arrays import Floats, Integers, Seed

MODELS = ("erdos-renyi", "euclidean", "hyperbolic")
LINKS_PER_NODE = 10
LINK_RANGE = 0.1
DISK_RADIUS = 1.0
RANDOM_GROUPS = 3
WITHIN_GROUP_CONCENTRATION = 10.0
MAX_NODES = 20_000
_PAIRS_AT_ONCE = 1 << 21


def generate(model: str, n_nodes: int = 500, *, planted: bool = False, rng: Seed = None) -> Network:
    """Draw a connected graph, a transition matrix on it, and the chance to start at each node.

    Parameters
    ----------
    model
        "erdos-renyi" (ten links a node), "euclidean" (the unit square) or "hyperbolic" (a disk of
        radius one). In the last two, nodes at distance d link with probability exp(−d / 0.1).
    planted
        Draw each row with concentration 10 within a node's group and 1 across groups, and not
        from the flat Dirichlet distribution.

    Examples
    --------
    >>> generate("erdos-renyi", 100, rng=0).topology.nnz
    2000
    """
    require_choice("model", model, MODELS)
    n_nodes, rng = require_integer("n_nodes", n_nodes, 2), generator(rng)
    if n_nodes > MAX_NODES:
        raise InputError(f"The models consider every pair, so n_nodes is at most {MAX_NODES:,}.")
    positions, n_pairs = None, n_nodes * (n_nodes - 1) // 2
    if model == "erdos-renyi":
        linked = rng.choice(n_pairs, min(LINKS_PER_NODE * n_nodes, n_pairs), replace=False)
        groups = rng.integers(RANDOM_GROUPS, size=n_nodes)
    else:
        place, measure = _SPACES[model]
        positions, groups = place(n_nodes, rng)
        linked = _link_by_distance(positions, measure, rng)
    first, second = connect(*_ends_of_pairs(linked, n_nodes), n_nodes, rng)
    topology = pattern(np.append(first, second), np.append(second, first), n_nodes)

    sources, targets = topology.nonzero()
    within = (groups[sources] == groups[targets]) & planted
    shares = rng.gamma(np.where(within, WITHIN_GROUP_CONCENTRATION, 1.0))
    starts = rng.dirichlet(np.ones(n_nodes))
    shares *= (starts / np.bincount(sources, shares))[sources]
    weights = weighted(sources, targets, shares, n_nodes)
    return Network(
        pd.RangeIndex(n_nodes), topology, weights, positions, groups if planted else None
    )


def expected_edges(model: str, n_nodes: int) -> float:
    """Return about how many directed edges `generate` gives."""
    share_of_pairs = {"euclidean": 0.048, "hyperbolic": 0.016}.get(model)
    return share_of_pairs * n_nodes**2 if share_of_pairs else 2 * LINKS_PER_NODE * n_nodes


def _link_by_distance(
    positions: Floats, measure: Callable[[Floats, Floats], Floats], rng: np.random.Generator
) -> Integers:
    """Return the numbers of the linked pairs. Only a few rows of pairs are held at a time."""
    linked, done, rows = [], 0, max(1, _PAIRS_AT_ONCE // len(positions))
    for start in range(0, len(positions), rows):
        block = measure(positions[start : start + rows], positions[start:])
        distances = block[np.triu(np.ones(block.shape, bool), 1)]
        chances = np.exp(-distances / LINK_RANGE)
        linked.append(done + np.flatnonzero(rng.random(len(distances)) < chances))
        done += len(distances)
    return np.concatenate(linked)


def _ends_of_pairs(numbers: Integers, n_nodes: int) -> tuple[Integers, Integers]:
    """Pairs are numbered in the order (0, 1), (0, 2) … (1, 2), (1, 3) and so on."""
    starts = np.cumsum([0, *range(n_nodes - 1, 0, -1)])
    first = np.searchsorted(starts, numbers, side="right") - 1
    return first, numbers - starts[first] + first + 1


def connect(
    first: Integers, second: Integers, n_nodes: int, rng: np.random.Generator
) -> tuple[Integers, Integers]:
    """Add a link from a random node of every other component to a random node of the largest."""
    _, component = connected_components(pattern(first, second, n_nodes), directed=False)
    largest = np.bincount(component).argmax()
    shuffled = rng.permutation(n_nodes)
    delegates = np.delete(shuffled[np.unique(component[shuffled], return_index=True)[1]], largest)
    hosts = rng.choice(np.flatnonzero(component == largest), len(delegates))
    return np.append(first, delegates), np.append(second, hosts)


def _unit_square(n_nodes: int, rng: np.random.Generator) -> tuple[Floats, Integers]:
    positions = rng.random((n_nodes, 2))
    return positions, (positions > rng.random(2)) @ np.array([1, 2])


def _hyperbolic_disk(n_nodes: int, rng: np.random.Generator) -> tuple[Floats, Integers]:
    positions = disk_points(n_nodes, rng)
    sides = [geodesic_side(positions, *disk_points(2, rng)) for _ in range(2)]
    return positions, sides[0] + 2 * sides[1].astype(int)


def disk_points(count: int, rng: np.random.Generator) -> Floats:
    """Draw points uniformly by hyperbolic area, in the coordinates of the Poincaré disk."""
    radius = np.arccosh(1 + rng.random(count) * (np.cosh(DISK_RADIUS) - 1))
    angle = rng.uniform(0, 2 * np.pi, count)
    return np.tanh(radius / 2)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def hyperbolic_distances(points: Floats, others: Floats) -> Floats:
    """Return the distance from each Poincaré point to each of the others."""
    room = np.outer(1 - (points**2).sum(axis=1), 1 - (others**2).sum(axis=1))
    return 2 * np.arcsinh(cdist(points, others) / np.sqrt(room))


def geodesic_side(points: Floats, start: Floats, end: Floats) -> np.ndarray:
    """Say on which side of the geodesic through `start` and `end` each Poincaré point lies."""
    # Geodesics are straight lines in the Klein model.
    klein, a, b = (2 * p / (1 + (p**2).sum(axis=-1, keepdims=True)) for p in (points, start, end))
    return (klein - a) @ np.array([a[1] - b[1], b[0] - a[0]]) > 0


_SPACES = {
    "euclidean": (_unit_square, cdist),
    "hyperbolic": (_hyperbolic_disk, hyperbolic_distances),
}
