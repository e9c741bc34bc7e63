"""Array types, among them that of the naive method's matrix."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from bacon_utils.errors import InputError

Floats = NDArray[np.floating[Any]]
Integers = NDArray[Any]  # of any width: SciPy indexes with 32 bits where it can
Mask = NDArray[np.bool_]
Seed = int | np.random.Generator | None
Matrix: TypeAlias = ArrayLike | sparse.sparray | sparse.spmatrix

MAX_DENSE_NODES = 20_000


class SparsePlusUniform(LinearOperator):
    """The matrix with entries `observed[i, j] + background[i]`, never stored in full."""

    def __init__(self, observed: sparse.csr_array, background: Floats) -> None:
        super().__init__(np.dtype(float), observed.shape)
        self.observed = observed
        self.background = background

    def _matmat(self, columns: Floats) -> Floats:
        return self.observed @ columns + np.outer(self.background, columns.sum(axis=0))

    def _rmatmat(self, columns: Floats) -> Floats:
        return self.observed.T @ columns + self.background @ columns

    def _rmatvec(self, vector: Floats) -> Floats:
        return self._rmatmat(vector)

    def toarray(self) -> Floats:
        """Return the full N × N array."""
        require_dense_fits(self.shape[0], "A dense naive matrix")
        return self.observed.toarray() + self.background[:, None]


Transitions: TypeAlias = sparse.csr_array | SparsePlusUniform


def sparse_and_background(matrix: Transitions) -> tuple[sparse.csr_array, Floats]:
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


def divide_or_zero(numerator: Floats | float, denominator: Floats) -> Floats:
    return np.divide(numerator, denominator, out=np.zeros(denominator.shape), where=denominator > 0)
