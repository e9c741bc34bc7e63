import math

import numpy as np
import pandas as pd
import pytest
from examples import BACON, COUNTS, EDGES, METHODS, POSSIBLE, SEEN, normalized, problems
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import bacon_utils as bu

alphas = st.sampled_from([0.001, 0.5, 1, 30.0])
methods = st.sampled_from(METHODS)


def dense(*arguments, **options):
    return bu.infer(*arguments, **options).mean().toarray()


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("bacon", BACON),
        ("frequentist", [[0, 1, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0]]),
        ("naive", [[1 / 7, 4 / 7, 1 / 7, 1 / 7], [1 / 4] * 4, [0.2, 0.2, 0.2, 0.4], [1 / 4] * 4]),
    ],
)
def test_worked_example(method, expected):
    np.testing.assert_allclose(dense(EDGES, SEEN, method=method), expected)


def test_evidence_of_the_worked_example():
    assert bu.infer(EDGES, SEEN).log_evidence == pytest.approx(math.log(1 / 12))
    naive = (1 / 4 * 2 / 5 * 3 / 6) * (1 / 4)
    assert bu.infer(EDGES, SEEN, method="naive").log_evidence == pytest.approx(math.log(naive))
    assert math.isnan(bu.infer(EDGES, SEEN, method="frequentist").log_evidence)


def test_evidence_under_a_huge_alpha_is_that_of_even_splits():
    assert bu.infer(EDGES, SEEN, alpha=1e18).log_evidence == pytest.approx(math.log(1 / 8 / 3))


@given(problems(), methods, alphas)
def test_matches_a_dense_reference(problem, method, alpha):
    possible, counts = problem
    prior = alpha * {"bacon": possible, "naive": np.ones_like(counts), "frequentist": 0}[method]
    fit = bu.infer(possible, counts, method=method, alpha=alpha)
    np.testing.assert_allclose(fit.mean().toarray(), normalized(counts + prior), atol=1e-14)
    if method != "frequentist":

        def log_b(row):
            return sum(map(math.lgamma, row[row > 0])) - math.lgamma(row.sum() or 1)

        expected = sum(log_b(a + n) - log_b(a) for a, n in zip(prior, counts, strict=True))
        assert fit.log_evidence == pytest.approx(expected, rel=1e-7, abs=1e-6)


@given(problems(), alphas)
def test_rows_sum_to_one_unless_they_are_sinks(problem, alpha):
    np.testing.assert_allclose(dense(*problem, alpha=alpha).sum(axis=1), problem[0].any(axis=1))


@given(problems(), methods, st.randoms())
def test_relabelling_changes_nothing(problem, method, random):
    order = random.sample(range(len(problem[0])), len(problem[0]))
    shuffle = np.ix_(order, order)
    shuffled = dense(*(matrix[shuffle] for matrix in problem), method=method)
    np.testing.assert_allclose(shuffled, dense(*problem, method=method)[shuffle])


@given(problems(), alphas)
def test_a_complete_topology_is_the_naive_method(problem, alpha):
    complete = bu.infer(np.ones_like(problem[0]), problem[1], alpha=alpha)
    naive = bu.infer(*problem, method="naive", alpha=alpha)
    np.testing.assert_allclose(complete.mean().toarray(), naive.mean().toarray())
    assert complete.log_evidence == pytest.approx(naive.log_evidence)


@given(problems(), alphas)
def test_no_data_is_the_topology(problem, alpha):
    fit = bu.infer(problem[0], alpha=alpha)
    np.testing.assert_allclose(fit.mean().toarray(), normalized(problem[0] * 1.0))
    assert fit.log_evidence == 0


def test_the_naive_operator_multiplies_like_its_array():
    operator = bu.infer(EDGES, SEEN, method="naive").mean()
    array, columns = operator.toarray(), np.arange(8.0).reshape(4, 2)
    np.testing.assert_allclose(operator @ columns, array @ columns)
    np.testing.assert_allclose(operator @ columns[:, 0], array @ columns[:, 0])
    np.testing.assert_allclose(operator.T @ columns[:, 1], array.T @ columns[:, 1])
    np.testing.assert_allclose(columns[:, 1] @ operator, columns[:, 1] @ array)


def test_a_large_naive_fit_stays_sparse_and_refuses_to_be_dense():
    ring = sparse.eye_array(200_000, k=1)
    operator = bu.infer(ring, ring, method="naive").mean()
    np.testing.assert_allclose(operator @ np.ones(200_000), 1)
    with pytest.raises(bu.InputError, match="320 GB"):
        operator.toarray()


def test_per_edge_alpha_follows_the_order_in_which_edges_were_listed():
    edges = [("b", "z"), ("a", "c"), ("a", "b"), ("a", "c")]
    fit = bu.infer(edges, alpha=[5, 3, 1])
    assert fit.to_frame()[["source", "target", "probability"]].values.tolist() == [
        ["b", "z", 1],
        ["a", "c", 0.75],
        ["a", "b", 0.25],
    ]
    for labelled in (fit.alpha, fit.alpha.to_dict()):
        assert bu.infer(edges[::-1], alpha=labelled).alpha["a", "c"] == 3


def test_inverse_degree():
    assert dense(EDGES, SEEN, alpha="inverse-degree")[0, 1] == pytest.approx(3.5 / 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *[({"alpha": a}, "positive and finite") for a in (0, -1, np.nan, np.inf, True)],
        ({"alpha": [1, 1, 1, 1, 1, 0]}, "positive and finite"),
        ({"alpha": [1, 1, 1, 1, 1, np.nan]}, "positive and finite"),
        ({"alpha": [1, 2]}, "6 distinct directed edges"),
        ({"alpha": {("a", "b"): 1}}, r"0 values for the edge \('a', 'c'\)"),
        ({"alpha": {("d", "a"): 1}}, "not a possible edge"),
        ({"alpha": "inverse"}, "inverse-degree"),
        ({"alpha": [1] * 6, "method": "naive"}, "one number"),
        ({"method": "bacn"}, "Did you mean 'bacon'"),
        ({"unknown_edges": "skip"}, "error, drop, add"),
        ({"paths": [["a", "b"]]}, "not both"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(bu.InputError, match=message):
        bu.infer(EDGES, SEEN, **options)


STRAYS = [*SEEN, ("d", "a", 2), ("a", "e", 1), ("d", "a", 1), ("b", "c", 0)]


def test_unknown_edges_are_listed():
    with pytest.raises(
        bu.InputError, match=r"4 observations on 2 edges:\n  'd' → 'a' .*row 2.\n  'a' → 'e'"
    ):
        bu.infer(EDGES, STRAYS)


def test_unknown_edges_dropped():
    with pytest.warns(bu.Notice, match="Dropped 4 observations on 2 edges"):
        fit = bu.infer(EDGES, STRAYS, unknown_edges="drop")
    assert (fit.dropped_observations, fit.added_edges) == (4, 0)
    np.testing.assert_allclose(fit.mean().toarray(), BACON)


def test_unknown_edges_added():
    with pytest.warns(bu.Notice, match="4 observations on 2 edges, with 1 new node"):
        fit = bu.infer(EDGES, STRAYS, unknown_edges="add")
    assert (fit.dropped_observations, fit.added_edges) == (0, 2)
    assert fit.to_frame().equals(bu.infer([*EDGES, ("d", "a"), ("a", "e")], STRAYS).to_frame())


@pytest.mark.parametrize(
    ("known", "given", "difference"),
    [("Oslo", "oslo", "case"), (1, "1", "type"), ("0150", "150", "case or spelling")],
)
def test_lookalike_labels_are_pointed_out(known, given, difference):
    with pytest.raises(bu.InputError, match=f"differ only in {difference}"):
        bu.infer([(known, known)], [(given, given)])


def test_the_callers_arrays_are_left_alone():
    # Unsorted, with a repeated entry and a stored zero: all things that SciPy tidies in place.
    def untidy():
        return sparse.csr_array(([2.0, 0.0, 1.0], [1, 2, 1], [0, 3, 3, 3, 3]), shape=(4, 4))

    counts, alpha = untidy(), np.ones(6)
    fit = bu.infer(POSSIBLE, counts, alpha=alpha)
    for part in ("data", "indices", "indptr"):
        np.testing.assert_array_equal(getattr(counts, part), getattr(untidy(), part))
    counts.data[:], alpha[:], fit.mean().data[:] = 9, 9, 9
    assert fit.mean()[0, 1] == 0.8


def test_to_networkx_keeps_isolated_nodes():
    graph = bu.infer(np.pad(POSSIBLE, (0, 1)), np.pad(COUNTS, (0, 1))).to_networkx()
    assert list(graph) == [0, 1, 2, 3, 4]
    assert (graph[0][1]["weight"], graph[0][1]["count"]) == (0.8, 3)


@pytest.mark.parametrize("has_map", [True, False])
def test_a_fit_is_kept_as_its_table(has_map):
    table = bu.infer(EDGES if has_map else None, SEEN).to_frame()
    pd.testing.assert_frame_equal(bu.infer(table if has_map else None, table).to_frame(), table)
