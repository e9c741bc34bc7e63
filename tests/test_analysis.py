import infomap
import networkx as nx
import numpy as np
import pytest
from examples import EDGES, METHODS, SEEN, normalized, problems
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import bacon_utils as bu
from bacon_utils.analysis import (
    ami,
    brier_score,
    cluster,
    kendall_tau,
    matrix_error,
    thin_background,
)
from bacon_utils.networks import load_network
from bacon_utils.support.arrays import SparsePlusUniform

ORDERS = {"frobenius": "fro", "spectral": 2, "max-row": np.inf, "max-column": 1}


@given(problems(), st.sampled_from(METHODS), st.sampled_from([0, 0.5, 0.85, 0.99]))
def test_pagerank_matches_networkx(problem, method, damping):
    fit = bu.infer(*problem, method=method)
    expected = nx.pagerank(nx.DiGraph(fit.mean().toarray()), damping, tol=1e-14, max_iter=10_000)
    assert fit.pagerank(damping=damping).to_dict() == pytest.approx(expected, abs=1e-10)


def test_naive_pagerank_and_clusters_never_go_dense(monkeypatch):
    monkeypatch.delattr(SparsePlusUniform, "toarray")
    ring = sparse.eye_array(700, k=1)
    fit = bu.infer(ring, ring, method="naive")
    assert fit.pagerank().sum() == pytest.approx(1)
    assert fit.communities().nunique() == 1


def test_damping_is_checked():
    with pytest.raises(bu.InputError, match="damping"):
        bu.infer(EDGES, SEEN).pagerank(damping=1)


@pytest.mark.parametrize("method", METHODS)
def test_two_cliques_are_found(method):
    graph = nx.barbell_graph(6, 0)
    seen = [(u, v, 1000) for u, v in graph.to_directed().edges]
    assert bu.infer(graph, seen, method=method).communities().tolist() == [0] * 6 + [1] * 6


def test_infomap_is_told_that_edges_are_directed():
    matrix = bu.infer(nx.gnp_random_graph(40, 0.06, seed=1, directed=True)).mean()
    seed = int(np.random.default_rng(0).integers(1, 2**31))
    matches = {}
    for directed in (True, False):
        network = infomap.Network.from_scipy_sparse_matrix(matrix, directed=directed)
        modules = infomap.run(network, two_level=True, seed=seed).modules()
        matches[directed] = ami(cluster(matrix, 0), np.array([modules[n] for n in range(40)])) == 1
    assert matches == {True: True, False: False}


def test_nodes_that_infomap_leaves_out_are_their_own_clusters():
    graph = nx.complete_graph("bcd")
    graph.add_nodes_from("ae")
    assert bu.infer(graph).communities().to_dict() == {"b": 0, "c": 0, "d": 0, "a": 1, "e": 2}


@pytest.mark.parametrize(("method", "clusters"), [("frequentist", 12), ("naive", 1), ("bacon", 2)])
def test_no_observations_at_all(method, clusters):
    fit = bu.infer(nx.barbell_graph(6, 0), method=method)
    assert fit.communities().nunique() == clusters
    assert (np.ptp(fit.pagerank()) < 1e-15) == (method != "bacon")


def test_an_empty_sample_scores_zero():
    results = bu.run_experiment(
        "hyperbolic",
        metrics=["tau", "ami"],
        methods=["frequentist", "naive"],
        sample_sizes=0,
        repetitions=1,
    )
    np.testing.assert_allclose(results["value"], 0, atol=1e-9)


def test_thinning_keeps_row_sums_and_strong_clusters():
    caves = nx.to_scipy_sparse_array(nx.connected_caveman_graph(35, 20))
    naive = bu.infer(caves, 1000 * caves, method="naive").mean()
    thinned = thin_background(naive, np.random.default_rng(0))
    np.testing.assert_allclose(thinned.sum(axis=1), 1)
    assert ami(cluster(naive), np.arange(700) // 20) == 1


def test_the_truth_is_clustered_with_two_different_seeds():
    settings = {"planted": True, "sample_sizes": 10, "repetitions": 2, "recompute": True, "jobs": 1}
    results = bu.run_experiment("erdos-renyi", metrics="ami", methods="truth", **settings)
    assert results["value"].between(0.3, 0.99).all()


def test_flights_is_one_community(need_data):
    need_data("flights")
    assert not cluster(load_network("flights").truth).any()


@pytest.mark.parametrize("norm", ORDERS)
@given(problems(), st.sampled_from(METHODS), st.booleans())
def test_norms_match_numpy(norm, problem, method, masked):
    rng = np.random.default_rng(0)
    truth = normalized(problem[0] * rng.random(problem[0].shape))
    rows = rng.random(len(truth)) < (0.6 if masked else 1)
    estimate = bu.infer(*problem, method=method).mean()
    expected = np.linalg.norm((estimate.toarray() - truth) * rows[:, None], ORDERS[norm])
    found = matrix_error(estimate, sparse.csr_array(truth), norm, rows)
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-12)


def test_tau_treats_round_off_as_a_tie():
    truth = np.array([0.3, 0.3, 0.4, 0.1])
    assert kendall_tau(np.array([0.3, 0.1 + 0.2, 0.4, 0.1]), truth) == pytest.approx(1)
    assert kendall_tau(np.array([0.3, 0.3 + 1e-9, 0.4, 0.1]), truth) == pytest.approx(5 / 30**0.5)


def test_a_constant_ranking_scores_zero():
    constant, varied = np.array([0.3, 0.1 + 0.2, 0.3]), np.array([0.1, 0.7, 0.2])
    assert kendall_tau(constant, varied) == kendall_tau(varied, constant) == 0


def test_ami_of_trivial_partitions():
    one, alone, halves = np.zeros(6, int), np.arange(6), np.arange(6) // 3
    assert ami(one, one) == ami(alone, alone[::-1]) == ami(halves, 1 - halves) == 1
    assert [ami(one, halves), ami(alone, halves)] == pytest.approx([0, 0], abs=1e-9)


@given(problems(), st.sampled_from(METHODS))
def test_the_brier_score_is_the_mean_squared_distance_to_the_step(problem, name):
    possible, _ = problem
    estimate = bu.infer(*problem, method=name).mean()
    rows, steps = estimate.toarray(), np.eye(len(possible))
    distances = [((rows[i] - steps[j]) ** 2).sum() for i, j in np.argwhere(possible)]
    assert brier_score(estimate, sparse.csr_array(1.0 * possible)) == pytest.approx(
        np.mean(distances), abs=1e-12
    )
