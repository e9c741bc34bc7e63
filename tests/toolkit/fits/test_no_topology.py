"""The estimate with no topology, and the naive method with a learnt α."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from examples import EDGES, SEEN, normalized, problems
from hypothesis import assume, given
from scipy import optimize, sparse, stats
from scipy.special import gammaln

import bacon_utils as bu
from bacon_utils.experiments.studies.no_map import missing_edges
from bacon_utils.networks import generate
from bacon_utils.toolkit.posterior.summary import DISTRUST

TRIPS = [list("abcab"), list("cab"), list("abd"), list("bcab")]


def ring(n_nodes, n_steps=3):
    """Made-up counts: each node is left `n_steps` times, to its next five at random."""
    sources = np.repeat(np.arange(n_nodes), n_steps)
    targets = (sources + np.random.default_rng(0).integers(1, 6, len(sources))) % n_nodes
    return sparse.csr_array((np.ones(len(sources)), (sources, targets)), (n_nodes, n_nodes))


@given(problems())
def test_it_is_bacon_on_all_pairs_and_the_naive_method_on_any_topology(problem):
    possible, counts = problem
    assume(counts.any())
    fit = bu.infer(None, counts)
    np.testing.assert_allclose(fit.mean().toarray(), normalized(counts + fit.alpha))
    complete = bu.infer(np.ones_like(counts), counts, alpha=fit.alpha)
    assert fit.log_evidence == pytest.approx(complete.log_evidence, rel=1e-9, abs=1e-6)
    naive = bu.infer(possible, counts, method="naive", alpha="evidence")
    assert (naive.alpha, naive.method) == (pytest.approx(fit.alpha), fit.method)


def test_alpha_is_the_peak_of_the_evidence():
    counts = generate("euclidean", 100, rng=0).observe(5000, 0).toarray()

    def cost(log_alpha):
        alpha = np.exp(log_alpha)
        rows = gammaln(100 * alpha + counts.sum(axis=1)) - gammaln(100 * alpha)
        return rows.sum() - (gammaln(alpha + counts) - gammaln(alpha)).sum()

    peak = np.exp(optimize.minimize_scalar(cost, bounds=(-10, 3)).x)
    assert bu.infer(None, counts).alpha == pytest.approx(peak, rel=0.005)


def test_the_table_lists_the_observed_pairs_and_the_rest_of_each_row():
    fit = bu.infer(None, [("c", "d", 1), ("a", "b", 3), ("a", "e", 0)], alpha=0.5)
    table = fit.to_frame()
    assert list(fit.nodes) == list("abcde")
    assert table[["source", "target"]].to_numpy().tolist() == [["a", "b"], ["c", "d"]]
    np.testing.assert_allclose(table["probability"], [3.5 / 5.5, 1.5 / 3.5])
    np.testing.assert_allclose(table["rest"], [2 / 5.5, 2 / 3.5])
    np.testing.assert_allclose(
        table.loc[0, ["lower", "upper"]].tolist(), stats.beta(3.5, 2).interval(0.95)
    )
    assert "spreads it evenly" in fit.summary()


def test_every_form_of_the_steps_gives_one_fit(tmp_path):
    walks = [[3, 7, 3, 9], [7, 3, 7]]
    rows = [step for walk in walks for step in nx.utils.pairwise(walk)]
    expected = bu.infer(None, rows).to_frame()
    (tmp_path / "one.txt").write_text("3,7,3,9\n")
    (tmp_path / "two.txt").write_text("7,3,7\n")
    for data in (
        {"paths": walks},
        {"paths": [np.array(walk) for walk in walks]},  # 0 to 9 are not all nodes
        {"paths": [tmp_path / "two.txt", tmp_path / "one.txt"]},
        {"observations": nx.MultiDiGraph(rows[::-1])},
        {"observations": pd.DataFrame(rows, columns=["source", "target"])},
    ):
        found = bu.infer(None, **data).to_frame().astype({"source": int, "target": int})
        pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize("order", [1, 2, "auto"])
@pytest.mark.filterwarnings("error")
def test_updating_takes_in_new_nodes_and_equals_fitting_at_once(order):
    more = [list("0ab"), list("dbd")]
    updated = bu.infer(None, paths=TRIPS, order=order).update(paths=more)
    whole = bu.infer(None, paths=TRIPS + more, order=order)
    pd.testing.assert_frame_equal(updated.to_frame(), whole.to_frame())


def test_an_update_with_labels_of_another_type_or_case_is_noticed():
    fit = bu.infer(None, [("1", "Dock")])
    with pytest.raises(bu.InputError, match="only in type"):
        fit.update([(1, "Dock")])
    with pytest.warns(bu.Notice, match="two nodes"):
        assert len(fit.update([("1", "dock")]).nodes) == 3


@pytest.mark.parametrize("twin", ["old dock", "Old\N{NO-BREAK SPACE}Dock", "Ｏld Dock"])
def test_a_misspelt_label_is_noticed(twin):
    with pytest.warns(bu.Notice, match="count as two nodes"):
        assert len(bu.infer(None, [("Old Dock", "Pier"), ("Pier", twin)]).nodes) == 3


@pytest.mark.parametrize("order", [1, 2, 3])
def test_unseen_pairs_are_scored_as_on_a_complete_topology(order):
    complete = [(a, b) for a in "abcd" for b in "abcd"]
    ours, full = (bu.infer(t, paths=TRIPS, alpha=0.3, order=order) for t in (None, complete))
    test = [list("aadcab"), list("cabbc")]
    assert ours.surprise(paths=test) == pytest.approx(full.surprise(paths=test))
    if order > 1:
        for path in ("ab", "dda", "cab"):
            pd.testing.assert_series_equal(ours.predict(list(path)), full.predict(list(path)))
        rows = ours.to_frame().groupby(
            ["source", "previous_1"][:order] + ["previous_2"] * (order > 2), dropna=False
        )
        np.testing.assert_allclose(rows["probability"].sum() + rows["rest"].first(), 1)


def test_counting_needs_no_topology_either():
    fit = bu.infer(None, SEEN, method="frequentist")
    assert fit.to_frame()[["probability", "rest"]].to_numpy().tolist() == [[1, 0], [1, 0]]
    assert fit.surprise([("a", "d")]) == np.inf


def test_a_rule_for_unknown_edges_changes_nothing_and_says_so():
    with pytest.warns(bu.Notice, match="has no effect"):
        fit = bu.infer(None, SEEN, unknown_edges="drop")
    assert fit.to_frame().equals(bu.infer(None, SEEN).to_frame())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": "auto"}, "or 'evidence'"),
        ({"alpha": [1, 2]}, "or 'evidence'"),
        ({"alpha": "evidence", "method": "frequentist"}, "one number"),
        ({"undirected": True}, "you gave none"),
        ({"features": ["distance"]}, "only when alpha"),
    ],
)
def test_options_that_need_a_topology_are_refused(options, message):
    with pytest.raises(bu.InputError, match=message):
        bu.infer(None, SEEN, **options)


def test_a_node_never_seen_cannot_be_scored():
    with pytest.raises(bu.InputError, match="never seen, such as 'z'"):
        bu.infer(None, SEEN).surprise([("a", "z")])


def test_sparse_draws_follow_the_dense_posterior():
    counts, rng = ring(500), np.random.default_rng(0)
    fit = bu.infer(None, counts, alpha=0.01)
    drawn = [fit.sample(rng) for _ in range(20)]
    assert drawn[0].nnz < 500 * 50
    np.testing.assert_allclose(drawn[0].sum(axis=1), 1)
    once = (counts == 1).nonzero()
    shares = np.concatenate([matrix[once] for matrix in drawn])
    assert stats.kstest(shares, stats.beta(1.01, 6.99).cdf).pvalue > 1e-4
    # How the rest is split matters too: the sum of squares has a closed form.
    shapes = counts.toarray() + 0.01
    expected = (shapes * (shapes + 1)).sum() / (8 * 9)
    assert np.mean([(m.data**2).sum() for m in drawn]) == pytest.approx(expected, rel=0.01)


def test_nothing_is_dense_on_a_large_graph():
    fit = bu.infer(None, ring(200_000))  # a dense matrix would take 320 GB
    # Two steps from a row agree one time in five, and the prior expects 1 / (1 + N α).
    assert fit.alpha * 200_000 == pytest.approx(4, rel=0.1)
    assert fit.pagerank().sum() == pytest.approx(1) and len(fit.to_frame()) < 600_000
    assert DISTRUST not in fit.summary()
    np.testing.assert_allclose(fit.sample(0).sum(axis=1), 1)


def test_ranking_has_intervals_beyond_the_dense_limit_unless_alpha_is_heavy():
    counts = ring(3000)
    assert bu.infer(None, counts).ranking(draws=5).eval("lower < upper").all()
    with pytest.raises(bu.InputError, match="dense"):
        bu.infer(None, counts, alpha=1).ranking(draws=5)


def test_the_summary_distrusts_a_heavy_prior_and_one_blind_to_hubs():
    assert "Try --alpha evidence" in bu.infer(None, ring(300), alpha=1).summary()
    assert DISTRUST in bu.infer(ring(300), ring(300), method="naive").summary()
    targets = np.random.default_rng(0).zipf(1.5, 900) % 300
    summary = bu.infer(None, zip(np.arange(900) // 3, targets, strict=True)).summary()
    assert DISTRUST in summary and "attract more steps" in summary


def test_the_commands_need_no_topology(bacon, tmp_path):
    (path := tmp_path / "trips.txt").write_text("\n".join(",".join(trip) for trip in TRIPS))
    status, table, errors = bacon("infer", "--paths", path)
    assert status == 0 and "naive, α = " in errors and "'rest'" in errors
    expected = bu.infer(None, paths=TRIPS).to_frame()
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(table)), expected, check_dtype=False)
    for command in ("rank", "cluster"):
        table = pd.read_csv(io.StringIO(bacon(command, "--paths", path, "--draws", 5)[1]))
        assert len(table.dropna()) == 4
    status, _, errors = bacon("infer", "--paths", path, "--topology-skip-rows", 1)
    assert status == 0 and "--topology-skip-rows" in errors


def test_the_default_alpha_with_a_topology_is_still_one():
    assert bu.infer(EDGES, SEEN).alpha == bu.infer(EDGES, SEEN, method="naive").alpha == 1


def test_the_experiments_method_is_this_estimate():
    methods = ["naive", "naive-learnt", "bacon"]
    errors = bu.run_experiment(
        "euclidean", n_nodes=100, methods=methods, sample_sizes=[3000], repetitions=2, jobs=1
    )
    assert list(errors.groupby("method")["value"].mean().sort_values().index) == methods[::-1]


@pytest.mark.parametrize("share", [0, 0.3])
def test_hidden_edges_stay_lost_when_dropped_and_return_when_added(share):
    scores = missing_edges(np.random.default_rng(0), "euclidean", 200, share, 10**8)
    missed = scores[scores["metric"] == "missed"].set_index("method")["value"]
    assert missed["drop"] == pytest.approx(share, abs=0.06 if share else 1e-9)
    assert missed.drop("drop").max() < 1e-5
