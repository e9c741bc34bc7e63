"""How close an estimate is to the truth: as a matrix, as a ranking, as a partition."""

import numpy as np
from scipy import sparse

from bacon_utils.analysis.ranking import ranks
from bacon_utils.errors import require_choice
from bacon_utils.support.arrays import Floats, Integers, Mask, Transitions, sparse_and_background

NORMS = ("frobenius", "spectral", "max-row", "max-column")


def matrix_error(
    estimate: Transitions,
    truth: sparse.csr_array,
    norm: str = "frobenius",
    rows: Mask | None = None,
) -> float:
    """Return a norm of `estimate - truth`, without forming a dense matrix.

    Parameters
    ----------
    norm
        "frobenius", "spectral" (the largest singular value), "max-row" or "max-column" (the
        largest sum of absolute errors in one row or column).
    rows
        Which rows count. All do by default.

    Examples
    --------
    >>> matrix_error(sparse.eye_array(2).tocsr(), sparse.csr_array([[0, 1], [1, 0]]))
    2.0
    """
    require_choice("norm", norm, NORMS)
    observed, background = sparse_and_background(estimate)
    size, difference = truth.shape[0], sparse.csr_array(observed - truth)
    if rows is not None and not rows.all():
        difference, background = sparse.diags_array(rows * 1.0) @ difference, background * rows
    if norm == "spectral":
        return _largest_singular_value(difference, background)
    stored = np.diff(difference.indptr)
    under = np.repeat(background, stored)
    entries = difference.data + under
    if norm == "frobenius":
        return float(np.sqrt((entries**2).sum() + ((size - stored) * background**2).sum()))
    if norm == "max-row":
        sums = np.bincount(np.repeat(np.arange(size), stored), np.abs(entries), size)
        return float((sums + (size - stored) * background).max())
    return float(
        np.bincount(difference.indices, np.abs(entries) - under, size).max() + background.sum()
    )


def _largest_singular_value(difference: sparse.csr_array, background: Floats) -> float:
    from scipy.sparse.linalg import svds  # slow to import

    from bacon_utils.support.arrays import SparsePlusUniform

    matrix = SparsePlusUniform(difference, background)
    start = np.cos(np.arange(matrix.shape[0]))  # fixed, so that the result repeats exactly
    if matrix.shape[0] <= 2:  # too small for ARPACK
        return float(np.linalg.norm(matrix.toarray(), 2))
    if np.abs(matrix @ start).max() < 1e-15:  # ARPACK rejects a zero matrix
        return 0.0
    return float(svds(matrix, 1, tol=1e-4, v0=start, return_singular_vectors=False)[0])


def kendall_tau(scores: Floats, true_scores: Floats) -> float:
    """Return Kendall's τ-b. Scores equal up to round-off tie, and a constant ranking scores 0."""
    from scipy.stats import kendalltau  # slow to import, and only experiments need it

    first, second = ranks(scores), ranks(true_scores)
    if first.max() == 1 or second.max() == 1:
        return 0.0
    return float(kendalltau(first, second).statistic)


def ami(clusters: Integers, true_clusters: Integers) -> float:
    """Return the adjusted mutual information. Equal partitions score 1, trivial ones too."""
    from sklearn.metrics import adjusted_mutual_info_score  # as slow to import

    sizes = len(set(clusters)), len(set(true_clusters))
    if sizes[0] == sizes[1] == len(set(zip(clusters, true_clusters, strict=True))):
        return 1.0
    return float(adjusted_mutual_info_score(true_clusters, clusters))


def interval_score(lower: Floats, upper: Floats, truth: Floats, level: float = 0.95) -> float:
    """Return the mean width, plus 2 / (1 − level) times the mean distance of a miss.

    Lower is better. Neither too wide nor too narrow an interval can win (Gneiting and Raftery).

    Examples
    --------
    >>> round(interval_score(np.array([0.2]), np.array([0.5]), truth=np.array([0.6])), 3)
    4.3
    """
    missed_by = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    return float(np.mean(upper - lower + 2 / (1 - level) * missed_by))
