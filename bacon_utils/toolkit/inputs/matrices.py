"""Square matrices, dense or sparse, whose nodes are the numbers from 0."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils.errors import InputError
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.indexing import index_type


def as_matrix(data: Any, role: str) -> Any:
    """Return a sparse or a dense matrix if the data is one, and otherwise None."""
    if sparse.issparse(data):
        return data
    if isinstance(data, np.ndarray):
        is_square = data.ndim == 2 and data.shape[0] == data.shape[1]
        if is_square and data.dtype.kind in "biuf":
            return np.asarray(np.ma.filled(data, 0))
        return None
    if not isinstance(data, pd.DataFrame) or not isinstance(data.columns, pd.RangeIndex):
        return None
    is_crosstab = data.index.name is not None and data.columns.name is not None
    is_square = (
        not data.empty and len(data) == data.shape[1] and set(data.index) == set(data.columns)
    )
    if is_crosstab or not is_square or any(dtype.kind not in "biuf" for dtype in data.dtypes):
        return None
    if len(data) in (2, 3):
        raise InputError(
            f"The {role} could be {len(data)} edges or a matrix. Name the columns source and "
            "target, or pass the matrix as frame.to_numpy()."
        )
    return data.sort_index().to_numpy(float, na_value=np.nan)


def edges_of_matrix(matrix: Any, role: str) -> EdgeList:
    """Return the entries that are not zero as edges, after checking the shape and the values."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"The {role} matrix must be square, but has shape {matrix.shape}.")
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"The {role} matrix must hold real numbers, not {matrix.dtype}.")
    rows = sparse.csr_array(matrix if sparse.issparse(matrix) else matrix.astype(float))
    size = rows.shape[0]
    sources = np.repeat(np.arange(size, dtype=index_type(size)), np.diff(rows.indptr))
    targets, values = rows.indices, rows.data.astype(float, copy=False)
    if not values.all():
        sources, targets, values = (part[values != 0] for part in (sources, targets, values))
    # A topology's weights are ignored, and so is their sign.
    least = -np.finfo(float).max if role == "topology" else 0
    if len(values) and not (values.min() >= least and values.max() < np.inf):
        at = np.flatnonzero(~np.isfinite(values) | (values < least))[0]
        raise InputError(
            f"In the {role}, {sources[at]} → {targets[at]} has the value {values[at]}. "
            "Weights must be finite, and counts not negative either."
        )
    return EdgeList(
        pd.RangeIndex(size),
        sources,
        targets,
        values,
        from_matrix=True,
        is_canonical=rows.has_canonical_format,
        read_as=(f"a {size:,} × {size:,} matrix (from rows to columns, numbered from 0)",),
    )
