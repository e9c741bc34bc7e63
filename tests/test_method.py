"""The paper's formulas, against arithmetic by hand and against SciPy's distributions."""

import numpy as np
import pytest
from examples import BACON, COUNTS, POSSIBLE, normalized, problems
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats
from scipy.special import gammaln

import bacon_utils as bu
from bacon_utils import method

ALPHAS = st.sampled_from([0.01, 1, 7.5])
FORMS = [
    np.array,
    np.ndarray.tolist,
    lambda matrix: matrix.astype(np.float16),
    lambda matrix: matrix.astype(np.uint8),
    sparse.csr_array,
    sparse.csc_matrix,
    sparse.coo_array,
    sparse.lil_array,
]
WITH_A_TOPOLOGY = [method.bacon, method.log_evidence, method.interval, method.sample]


@pytest.mark.parametrize("form", FORMS)
def test_the_worked_example(form):
    topology, counts = form(POSSIBLE), form(COUNTS)
    np.testing.assert_allclose(method.bacon(topology, counts).toarray(), BACON)
    np.testing.assert_allclose(method.frequentist(counts).toarray(), COUNTS > 0)
    np.testing.assert_allclose(method.naive(counts).toarray()[0], [1 / 7, 4 / 7, 1 / 7, 1 / 7])
    assert method.log_evidence(topology, counts) == pytest.approx(np.log(1 / 12))


@given(problems(), ALPHAS)
def test_the_estimates_are_their_dense_formulas(problem, alpha):
    possible, counts = problem
    for found, weights in (
        (method.bacon(possible, counts, alpha), counts + alpha * possible),
        (method.naive(counts, alpha), counts + alpha),
        (method.frequentist(counts), counts),
    ):
        np.testing.assert_allclose(found.toarray(), normalized(weights))


@given(problems(), ALPHAS)
def test_the_evidence_is_the_dirichlet_multinomial_without_its_coefficient(problem, alpha):
    possible, counts = problem[0], np.minimum(problem[1].round(), 50)
    expected = 0.0
    for edges, row in zip(possible, counts, strict=True):
        if total := row.sum():
            expected += stats.dirichlet_multinomial.logpmf(row[edges], alpha * edges[edges], total)
            expected -= gammaln(total + 1) - gammaln(row + 1).sum()
    assert method.log_evidence(possible, counts, alpha) == pytest.approx(expected, abs=1e-9)


def test_intervals_are_beta_quantiles():
    lower, upper = method.interval(POSSIBLE, COUNTS, alpha=0.5, level=0.8)
    assert (lower[0, 1], upper[0, 1]) == pytest.approx(stats.beta(3.5, 0.5).interval(0.8))
    assert (lower[2, 0], upper[2, 0]) == pytest.approx(stats.beta(0.5, 2).interval(0.8))
    assert lower[1, 0] == upper[1, 0] == 1
    assert ((upper.toarray() > 0) == POSSIBLE).all()


@pytest.mark.parametrize("alpha", [0.5, 3])
def test_draws_follow_the_posterior(alpha):
    copies = sparse.eye_array(2000)
    drawn = method.sample(sparse.kron(copies, POSSIBLE), sparse.kron(copies, COUNTS), alpha, rng=0)
    rows = 4 * np.arange(2000) + 2
    assert stats.kstest(drawn[rows, rows + 1], stats.beta(1 + alpha, 2 * alpha).cdf).pvalue > 1e-4


def test_draws_repeat_and_survive_a_tiny_alpha():
    first, second = (method.sample(POSSIBLE, COUNTS, 1e-30, rng=1).toarray() for _ in range(2))
    np.testing.assert_array_equal(first, second)
    np.testing.assert_allclose(first.sum(axis=1), [1, 1, 1, 0])
    assert not first[POSSIBLE == 0].any()


def test_a_topologys_weights_and_stored_zeros_count_for_nothing():
    weighted = sparse.csr_array(np.where(POSSIBLE, -7.0, 9))
    weighted.data[weighted.data == 9] = 0
    repeated = sparse.coo_array(([1, 2, 1, 0], ([0, 0, 2, 3], [1, 1, 3, 0])), shape=(4, 4))
    np.testing.assert_allclose(method.bacon(weighted, repeated).toarray(), BACON)


def test_one_alpha_for_each_edge():
    alpha = method.inverse_degree(POSSIBLE)
    np.testing.assert_allclose(alpha, [1 / 2, 1 / 2, 1, 1 / 3, 1 / 3, 1 / 3])
    np.testing.assert_allclose(
        method.bacon(POSSIBLE, COUNTS, alpha).toarray()[0], [0, 7 / 8, 1 / 8, 0]
    )


def test_a_topology_with_no_edges():
    nothing = np.zeros((3, 3))
    assert not method.bacon(nothing, nothing).nnz and not method.sample(nothing, nothing).nnz
    assert not method.interval(nothing, nothing)[0].nnz
    assert method.log_evidence(nothing, nothing) == 0


def test_results_share_nothing_with_the_input():
    topology = counts = sparse.csr_array(POSSIBLE * 2.0)
    for result in (
        method.bacon(topology, counts),
        method.frequentist(counts),
        method.naive(counts).observed,
        method.sample(topology, counts),
        *method.interval(topology, counts),
    ):
        result.data[:] = 0
        result.eliminate_zeros()
    np.testing.assert_array_equal(topology.toarray(), POSSIBLE * 2)


def test_a_million_nodes_stay_sparse():
    line = sparse.eye_array(10**6, k=1)
    assert method.bacon(line + line.T, line)[5, 6] == pytest.approx(2 / 3)
    np.testing.assert_allclose(method.naive(line) @ np.ones(10**6), 1)


@pytest.mark.parametrize("function", WITH_A_TOPOLOGY)
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"counts": COUNTS.T}, "3 → 2 was observed, but the topology does not allow it"),
        ({"counts": -COUNTS}, "0 → 1 has the count -3"),
        ({"counts": np.where(COUNTS, np.nan, 0)}, "has the count nan"),
        ({"counts": np.where(COUNTS, np.inf, 0)}, "has the count inf"),
        ({"counts": POSSIBLE * 1e308}, "too large"),
        ({"counts": np.zeros((3, 3))}, r"shape \(3, 3\), but the topology"),
        ({"counts": COUNTS[:2]}, "must be a square matrix"),
        ({"counts": [[0, 1], [1]]}, "the same length"),
        ({"counts": COUNTS * 1j}, "real numbers"),
        ({"counts": None}, "must be a square matrix"),
        ({"topology": [("a", "b"), ("b", "a")]}, "use bacon_utils.infer"),
        ({"topology": POSSIBLE * np.nan}, "finite numbers"),
        ({"alpha": 0}, "positive"),
        ({"alpha": np.nan}, "positive"),
        ({"alpha": "auto"}, "not 'auto'"),
        ({"alpha": np.ones(5)}, "each of the 6 edges"),
        ({"alpha": -np.ones(6)}, "positive on every edge"),
    ],
)
def test_bad_input(function, change, message):
    with pytest.raises(bu.InputError, match=message):
        function(**{"topology": POSSIBLE, "counts": COUNTS} | change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: method.frequentist(-COUNTS), "not negative"),
        (lambda: method.naive(COUNTS, alpha=-1), "positive"),
        (lambda: method.interval(POSSIBLE, COUNTS, level=95), "between 0 and 1"),
        (lambda: method.sample(POSSIBLE, COUNTS, rng=-1), "seed"),
    ],
)
def test_bad_options(call, message):
    with pytest.raises(bu.InputError, match=message):
        call()
