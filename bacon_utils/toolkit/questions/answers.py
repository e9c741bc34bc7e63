"""Answer a question about the matrix with an estimate and its interval, as a labelled frame."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils.errors import InputError
from bacon_utils.support.arguments import tail_probability
from bacon_utils.support.arrays import Floats, SparsePlusUniform, Transitions
from bacon_utils.support.progress import waiting
from bacon_utils.toolkit.questions.draws import Draws, bounds, stacked


def answer(
    question: Callable[[Transitions], Floats], draws: Draws, level: float, what: str
) -> pd.DataFrame:
    """For a question with one answer for each node. `what` names it in the progress bar."""
    tail_probability(level)  # refuses a wrong level before the work
    nodes = draws.posterior.topology.nodes.rename("node")
    with waiting(f"Finding {what}"):
        estimate = question(draws.posterior.mean())
    found = stacked(draws.apply(question, f"Drawing {what}"), draws.count, len(nodes))
    return _frame(estimate, found, level, nodes)


def answer_own_question(
    function: Callable[[sparse.csr_array], Any], draws: Draws, level: float
) -> pd.DataFrame:
    """For a user's function, whose value on the expected matrix decides the frame's rows."""
    expected = draws.posterior.mean()
    if isinstance(expected, SparsePlusUniform):
        expected = sparse.csr_array(expected.toarray())
    estimate = function(expected)
    index = _index_of(estimate, draws.posterior.topology.nodes.rename("node"))
    results = draws.apply(partial(_values, function, index), "Drawing")
    found = stacked(results, draws.count, len(index))
    return _frame(_flat(estimate, index), found, level, index)


def _frame(estimate: Floats, drawn: Floats, level: float, index: pd.Index) -> pd.DataFrame:
    lower, upper = bounds(drawn, level)
    return pd.DataFrame({"estimate": estimate, "lower": lower, "upper": upper}, index)


def _index_of(result: Any, nodes: pd.Index) -> pd.Index:
    """Label the values of a result. An axis with one place for each node is labelled by node."""
    if isinstance(result, Mapping | pd.Series):
        return pd.Series(result).index
    shape = np.shape(result)
    if len(shape) > 1:
        return pd.MultiIndex.from_product([nodes if n == len(nodes) else range(n) for n in shape])
    return nodes if shape == nodes.shape else pd.RangeIndex(shape[0] if shape else 1)


def _values(function: Callable[..., Any], index: pd.Index, matrix: sparse.csr_array) -> Floats:
    return _flat(function(matrix), index)


def _flat(result: Any, index: pd.Index) -> Floats:
    """Return a result's values in the order of `index`."""
    if isinstance(result, Mapping | pd.Series):
        result = pd.Series(result).map(lambda value: 1 * value)  # truth values count as numbers
        if not result.index.equals(index):
            result = result.reindex(index.union(result.index, sort=False))
    values = np.asarray(result.toarray() if sparse.issparse(result) else result).ravel()
    if values.dtype.kind not in "biuf" or len(values) != len(index):
        raise InputError(
            "The function must return real numbers, and as many for every matrix. It returned "
            f"{len(values):,} of type {values.dtype}, where {len(index):,} were expected."
        )
    return values.astype(float)
