"""Intervals at parameters for which SciPy's Beta quantile goes wrong."""

import numpy as np
import pytest
from scipy import stats

import bacon_utils as bu


@pytest.mark.parametrize("size", [1e9, 1e11, 1e15, 1e18, 1e30, 1e100])
def test_intervals_for_a_huge_prior_or_huge_counts(size):
    edges = [("a", "b"), ("a", "c"), ("a", "d")]
    half = stats.norm.ppf(0.975) * np.sqrt(2 / 27 / size)
    for fit in (
        bu.infer(edges, alpha=size),
        bu.infer(edges, [(*edge, size) for edge in edges], alpha="evidence"),
    ):
        table = fit.to_frame()
        assert (table["lower"] <= table["upper"]).all()
        for bound, expected in (("lower", 1 / 3 - half), ("upper", 1 / 3 + half)):
            assert table[bound][0] == pytest.approx(expected, abs=half / 100 + 1e-14)


@pytest.mark.parametrize("others", [1e7, 1e9, 1e15])
def test_intervals_where_scipys_quantile_fails(others):
    table = bu.infer([("a", "b"), ("a", "c")], [("a", "b", 999), ("a", "c", others)]).to_frame()
    expected = stats.gamma.ppf([0.025, 0.975], 1000) / others
    assert table.loc[0, ["lower", "upper"]].tolist() == pytest.approx(expected, rel=1e-3, abs=0)
