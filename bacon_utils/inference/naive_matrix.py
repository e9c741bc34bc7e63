"""The naive method's matrix. It has a file to itself because its base class is slow to import."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from bacon_utils.arrays import Floats
from bacon_utils.inference.matrices import require_dense_fits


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
