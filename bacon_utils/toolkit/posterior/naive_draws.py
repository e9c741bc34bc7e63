"""Random transition matrices whose rows follow Dirichlet distributions."""

import math

import numpy as np
from scipy import sparse

from bacon_utils.support.arrays import Floats, require_dense_fits
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.topology import Topology

_ALWAYS_DENSE_NODES = 200
_UNBROKEN_SHARE = 1e-3


def draw_rows(topology: Topology, concentration: Floats, rng: np.random.Generator) -> Floats:
    """Draw each row from its Dirichlet distribution."""
    return topology.softmax(_log_gamma(concentration, rng))


def draw_rows_quickly(
    topology: Topology, concentration: Floats, rng: np.random.Generator
) -> Floats:
    """Do without logarithms where no Gamma variable can underflow."""
    if concentration.min() < 0.1:
        return draw_rows(topology, concentration, rng)
    weights = rng.standard_gamma(concentration)
    weights /= topology.per_edge(topology.row_sums(weights))
    return weights


def draw_dense(counts: Counts, alpha: float, rng: np.random.Generator) -> sparse.csr_array:
    """Draw from the naive posterior, with a number for every pair of nodes."""
    require_dense_fits(counts.topology.n_nodes, "A naive draw")
    logs = _log_gamma(counts.topology.matrix(counts.values).toarray() + alpha, rng)
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return sparse.csr_array(weights / weights.sum(axis=1, keepdims=True))


def targets_needed(n_nodes: int, alpha: float) -> int:
    """Return how many targets a row of `draw_sparse` takes, or `n_nodes` if that is no saving."""
    if n_nodes <= _ALWAYS_DENSE_NODES:
        return n_nodes
    breaks = -math.log(_UNBROKEN_SHARE) / math.log1p(1 / (alpha * n_nodes))
    return min(math.ceil(breaks) + 1, n_nodes)


def draw_sparse(counts: Counts, alpha: float, rng: np.random.Generator) -> sparse.csr_array:
    """Draw from the naive posterior at a small α, where a few targets take nearly all of a row.

    The prior's part of a row is a stick, from which random targets break pieces in turn
    (Sethuraman, 1994). The last target takes what is left, a thousandth at most on average.
    """
    topology, size = counts.topology, counts.topology.n_nodes
    pieces, seen = targets_needed(size, alpha), counts.values > 0
    observed = np.full(topology.n_edges, -np.inf)
    observed[seen] = _log_gamma(counts.values[seen], rng)
    stick = _log_gamma(np.full(size, alpha * size), rng)
    largest = np.maximum(
        stick, np.where(topology.out_degree > 0, topology.row_maxima(observed), -np.inf)
    )
    observed, stick = np.exp(observed - topology.per_edge(largest)), np.exp(stick - largest)
    totals = topology.row_sums(observed) + stick

    left = np.exp(-rng.exponential(1 / (alpha * size), (size, pieces - 1)).cumsum(axis=1))
    shares = np.diff(left, axis=1, prepend=1, append=0) * -(stick / totals)[:, None]
    layout = (rng.integers(size, size=shares.size), np.arange(size + 1) * pieces)
    broken = sparse.csr_array((shares.ravel(), *layout), shape=(size, size))
    broken.sum_duplicates()
    return broken + topology.matrix(observed / topology.per_edge(totals))


def _log_gamma(shape: Floats, rng: np.random.Generator) -> Floats:
    # Gamma(a) underflows to zero for small a. It equals Gamma(a + 1) · U^(1/a), whose log does not.
    return np.log(rng.gamma(shape + 1)) - rng.exponential(size=shape.shape) / shape
