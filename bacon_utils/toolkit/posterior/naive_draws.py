"""Draws from the naive posterior, which gives some probability to every pair of nodes."""

import math

import numpy as np
from scipy import sparse

from bacon_utils import method
from bacon_utils.errors import InputError
from bacon_utils.support.arrays import MAX_DENSE_NODES, require_dense_fits
from bacon_utils.support.distributions import log_gamma_draws
from bacon_utils.support.rows import with_entries
from bacon_utils.toolkit.core.counts import Counts

_ALWAYS_DENSE_NODES = 200
_UNBROKEN_SHARE = 1e-3


def targets_needed(n_nodes: int, alpha: float) -> int:
    """Return how many targets a row of a sparse draw takes, or `n_nodes` if that is no saving."""
    if n_nodes <= _ALWAYS_DENSE_NODES:
        return n_nodes
    breaks = -math.log(_UNBROKEN_SHARE) / math.log1p(1 / (alpha * n_nodes))
    return min(math.ceil(breaks) + 1, n_nodes)


def draw_naive(
    counts: Counts, alpha: float, n_targets: int, rng: np.random.Generator
) -> sparse.csr_array:
    """Draw a transition matrix in which the prior reaches `n_targets` nodes from each row."""
    n_nodes = counts.topology.n_nodes
    if n_targets == n_nodes:
        drawn = _draw_dense(counts, alpha, rng)
    elif n_targets * n_nodes > MAX_DENSE_NODES**2:
        raise InputError(
            f"A draw from this fit would have {n_targets * n_nodes:,} entries: too many."
        )
    else:
        drawn = _draw_by_stick_breaking(counts, alpha, n_targets, rng)
    if counts.sink is not None:
        drawn.data[drawn.indptr[counts.sink] : drawn.indptr[counts.sink + 1]] = 0
    drawn.eliminate_zeros()
    return drawn


def _draw_dense(counts: Counts, alpha: float, rng: np.random.Generator) -> sparse.csr_array:
    """Draw from BaCon's posterior on a topology that allows every pair."""
    size = counts.topology.n_nodes
    require_dense_fits(size, "A naive draw")
    nodes = np.arange(size + 1, dtype=np.int32)
    parts = counts.matrix.toarray().ravel(), np.tile(nodes[:-1], size), nodes * size
    on_all_pairs = sparse.csr_array(parts, shape=(size, size))
    all_pairs = with_entries(on_all_pairs, np.broadcast_to(True, size * size))
    return method.sample(all_pairs, on_all_pairs, alpha, rng)


def _draw_by_stick_breaking(
    counts: Counts, alpha: float, n_targets: int, rng: np.random.Generator
) -> sparse.csr_array:
    """Draw at a small α, where a few targets take nearly all of the prior's part of a row.

    That part is a stick, from which random targets break pieces in turn (Sethuraman, 1994). The
    last target takes what is left, a thousandth at most on average.
    """
    topology, size = counts.topology, counts.topology.n_nodes
    # Divide each row between its observed edges and the stick, by one Dirichlet draw.
    seen = counts.values > 0
    log_observed = np.full(topology.n_edges, -np.inf)
    log_observed[seen] = log_gamma_draws(counts.values[seen], rng)
    log_stick = log_gamma_draws(np.full(size, alpha * size), rng)
    largest = np.where(topology.out_degree > 0, topology.row_maxima(log_observed), -np.inf)
    largest = np.maximum(largest, log_stick)
    observed = np.exp(log_observed - topology.per_edge(largest))
    stick = np.exp(log_stick - largest)
    totals = topology.row_sums(observed) + stick

    left = np.exp(-rng.exponential(1 / (alpha * size), (size, n_targets - 1)).cumsum(axis=1))
    pieces = -np.diff(left, axis=1, prepend=1, append=0) * (stick / totals)[:, None]
    targets = rng.integers(size, size=pieces.size)
    row_starts = np.arange(size + 1) * n_targets
    broken = sparse.csr_array((pieces.ravel(), targets, row_starts), shape=(size, size))
    broken.sum_duplicates()
    return broken + topology.matrix(observed / topology.per_edge(totals))
