"""PageRank, and ranks that ignore round-off."""

import math

import numpy as np

from bacon_utils.errors import InputError
from bacon_utils.support.arrays import Floats, Integers, Transitions, sparse_and_background

DAMPING = 0.85
TOLERANCE = 1e-14
TIE_TOLERANCE = 1e-11
_MAX_DAMPING = 0.9999


def pagerank(
    matrix: Transitions,
    damping: float = DAMPING,
    *,
    start: Floats | None = None,
    tolerance: float = TOLERANCE,
) -> Floats:
    """Return the PageRank of a transition matrix, with uniform teleportation.

    Empty rows teleport. Iteration stops when the scores move by less than `tolerance` in total.

    Examples
    --------
    >>> from scipy import sparse
    >>> pagerank(sparse.csr_array([[0.0, 1.0], [0.0, 0.0]]), damping=0.5).round(3)
    array([0.4, 0.6])
    """
    if not 0 <= damping <= _MAX_DAMPING:
        raise InputError(f"damping must lie between 0 and {_MAX_DAMPING}, not {damping!r}.")
    size = matrix.shape[0]
    incoming = sparse_and_background(matrix)[0].T
    scores = np.full(size, 1 / size) if start is None or not damping else start
    # Each step shrinks the error by the damping factor, which bounds the number of steps.
    for _ in range(math.ceil(math.log(tolerance / 2, damping)) if damping else 0):
        following = damping * (incoming @ scores)
        # Teleportation, empty rows and a naive background all spread what is left evenly.
        following += (1 - following.sum()) / size
        change, scores = np.abs(following - scores).sum(), following
        if change < tolerance:
            break
    return scores


def ranks(scores: Floats) -> Integers:
    """Rank from 1, highest score first. Scores equal up to round-off share their best rank.

    Examples
    --------
    >>> ranks(np.array([0.3, 0.1 + 0.2, 0.4, 0.1]))
    array([2, 2, 1, 4])
    """
    order = np.argsort(-scores)
    falling = scores[order]
    is_new = np.append(True, -np.diff(falling) > TIE_TOLERANCE * np.abs(falling[1:]))
    result = np.empty(len(scores), dtype=int)
    result[order] = np.maximum.accumulate(np.where(is_new, np.arange(1, len(scores) + 1), 0))
    return result
