"""Sparse matrices row by row: checking them, adding them up, and giving them new entries."""

import copy
from typing import Any

import numpy as np
from scipy import sparse

from bacon_utils.errors import InputError
from bacon_utils.support.arrays import Floats, Integers, Matrix

_LARGEST_TOTAL = 1e300


def as_counts(counts: Matrix) -> sparse.csr_array:
    """Return a checked matrix of counts that stores no zeros."""
    return _without_zeros(_checked_counts(counts))


def as_edges(topology: Matrix) -> sparse.csr_array:
    """Return a checked topology that stores its edges and nothing else."""
    edges = _square(topology, "topology")
    if not np.isfinite(edges.data).all():
        raise InputError("The topology must hold finite numbers, with 0 where there is no edge.")
    return _without_zeros(edges)


def counts_on_edges(topology: Matrix, counts: Matrix) -> sparse.csr_array:
    """Return checked counts that store an entry, perhaps 0, for each edge and for no other pair."""
    edges, counts = as_edges(topology), _checked_counts(counts)
    if counts.shape != edges.shape:
        raise InputError(
            f"The counts have shape {counts.shape}, but the topology has shape {edges.shape}."
        )
    has_same_rows = np.array_equal(edges.indptr, counts.indptr)
    if has_same_rows and np.array_equal(edges.indices, counts.indices):
        return counts
    on_edges = counts[edges.nonzero()] if edges.nnz else np.zeros(0)
    if np.count_nonzero(on_edges) < np.count_nonzero(counts.data):
        sources, targets = ((counts != 0) > (edges != 0)).nonzero()
        raise InputError(
            f"The step {sources[0]} → {targets[0]} was observed, but the topology does not allow "
            f"it. Observed pairs outside the topology: {len(sources):,}. Correct the counts, or "
            "add those edges."
        )
    return with_entries(edges, on_edges)


def _checked_counts(counts: Matrix) -> sparse.csr_array:
    matrix = _square(counts, "counts")
    values = matrix.data = matrix.data.astype(float, copy=False)
    with np.errstate(all="ignore"):
        if values.min(initial=0) >= 0 and values.sum() < _LARGEST_TOTAL:
            return matrix
    wrong = np.flatnonzero(~np.isfinite(values) | (values < 0))
    if not len(wrong):
        raise InputError("The counts are too large to add up. Scale them down.")
    source, target = (ends[wrong[0]] for ends in matrix.tocoo().coords)
    raise InputError(
        f"The step {source} → {target} has the count {values[wrong[0]]}. Counts are finite "
        "numbers, and not negative."
    )


def _square(given: Any, name: str) -> sparse.csr_array:
    """Return a CSR array with sorted and distinct entries. The caller's is never changed."""
    try:
        matrix = given if sparse.issparse(given) else np.ma.filled(given, 0)
    except ValueError:
        raise InputError(f"The rows of the {name} must all have the same length.") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
        raise InputError(
            f"The {name} must be a square matrix of real numbers, not one of shape {matrix.shape} "
            f"and type {matrix.dtype}. For labelled edges and for files, use bacon_utils.infer."
        )
    if isinstance(matrix, sparse.csr_array) and matrix.has_canonical_format:
        return copy.copy(matrix)  # shares its arrays, which nothing here writes to
    matrix = sparse.csr_array(matrix.astype(float), copy=True)
    matrix.sum_duplicates()
    return matrix


def _without_zeros(matrix: sparse.csr_array) -> sparse.csr_array:
    if not matrix.data.all():
        matrix = matrix.copy()
        matrix.eliminate_zeros()
    return matrix


def with_entries(matrix: sparse.csr_array, values: np.ndarray) -> sparse.csr_array:
    """Return a matrix with other values in the same places. It shares their indices."""
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def per_entry(matrix: sparse.csr_array, row_values: np.ndarray) -> np.ndarray:
    """Repeat each row's value for every entry that the row stores."""
    return np.repeat(row_values, np.diff(matrix.indptr))


def divide_rows(matrix: sparse.csr_array, totals: Floats) -> sparse.csr_array:
    """Return a new matrix with each row divided by its total, unless that is zero."""
    values = per_entry(matrix, np.where(totals > 0, totals, 1.0))
    np.divide(matrix.data, values, out=values)
    return sparse.csr_array((values, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)


def row_sums(matrix: sparse.csr_array) -> Floats:
    return reduce_rows(np.add, matrix.data, matrix.indptr)


def row_maxima(matrix: sparse.csr_array) -> Floats:
    """Return the largest stored entry of each row, or 0 if it stores none."""
    return reduce_rows(np.maximum, matrix.data, matrix.indptr)


def reduce_rows(operation: np.ufunc, values: Floats, row_starts: Integers) -> Floats:
    has_entries = np.diff(row_starts) > 0
    result = np.zeros(len(has_entries))
    result[has_entries] = operation.reduceat(values, row_starts[:-1][has_entries])
    return result


def weighted(sources: Integers, targets: Integers, weights: Floats, size: int) -> sparse.csr_array:
    """Return a canonical CSR array in which repeated edges add up and zeros are absent."""
    matrix = sparse.coo_array((weights, (sources, targets)), shape=(size, size)).tocsr()
    matrix.eliminate_zeros()
    return matrix


def pattern(sources: Integers, targets: Integers, size: int) -> sparse.csr_array:
    """Return a CSR array with a one for each distinct edge."""
    return weighted(sources, targets, np.ones(len(sources)), size).sign()
