"""Transition matrices: sparse, or sparse plus a constant in each row."""

from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from scipy import sparse

from bacon_utils.arrays import Floats
from bacon_utils.errors import InputError

if TYPE_CHECKING:
    from bacon_utils.inference.naive_matrix import SparsePlusUniform

MAX_DENSE_NODES = 20_000

Transitions: TypeAlias = "sparse.csr_array | SparsePlusUniform"


def split(matrix: Transitions) -> tuple[sparse.csr_array, Floats]:
    """Return the sparse part and the constant of each row, which is zero for a sparse matrix."""
    if sparse.issparse(matrix) or isinstance(matrix, np.ndarray):
        return matrix, np.zeros(matrix.shape[0])
    return matrix.observed, matrix.background


def require_dense_fits(n_nodes: int, what: str) -> None:
    if n_nodes > MAX_DENSE_NODES:
        raise InputError(
            f"{what} of {n_nodes:,} nodes would take {8 * n_nodes**2 / 1e9:,.0f} GB. "
            f"The limit for dense output is {MAX_DENSE_NODES:,} nodes."
        )
