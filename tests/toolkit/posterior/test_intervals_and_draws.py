import networkx as nx
import numpy as np
import pandas as pd
import pytest
from examples import EDGES, METHODS, POSSIBLE, SEEN, problems
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bacon_utils as bu
from bacon_utils.toolkit.core.scores import hold_out


def test_intervals_are_exact():
    table = bu.infer(EDGES, SEEN).to_frame(level=0.9)[["lower", "upper"]].to_numpy()
    np.testing.assert_allclose(table[0], np.array([0.05, 0.95]) ** (1 / 4))  # Beta(4, 1)
    np.testing.assert_allclose(table[2], [1, 1])
    np.testing.assert_allclose(table[5], stats.beta(2, 2).interval(0.9))
    naive = bu.infer(EDGES, SEEN, method="naive").to_frame()
    np.testing.assert_allclose(naive.iloc[0, 4:].to_numpy(float), stats.beta(4, 3).interval(0.95))


@given(problems(), st.sampled_from([1e-3, 1, 1e6]))
def test_intervals_are_ordered_and_draws_stay_on_the_support(problem, alpha):
    fit = bu.infer(*problem, alpha=alpha)
    assert fit.to_frame().eval("0 <= lower <= upper <= 1").all()
    drawn = fit.sample(0).toarray()
    assert not drawn[~problem[0]].any()
    np.testing.assert_allclose(drawn.sum(axis=1), problem[0].any(axis=1))


@pytest.mark.parametrize("method", ["bacon", "naive"])
def test_draws_follow_the_beta_marginal(method):
    fit, rng = bu.infer(EDGES, SEEN, method=method), np.random.default_rng(0)
    drawn = [fit.sample(rng)[0, 1] for _ in range(1000)]
    assert stats.kstest(drawn, stats.beta(4, 1 if method == "bacon" else 3).cdf).pvalue > 0.001


def test_draws_at_a_tiny_alpha():
    # Twenty thousand rows of three edges. A plain gamma draw underflows in one in ten of them.
    edges = [(row, -target) for row in range(20_000) for target in (1, 2, 3)]
    rows = bu.infer(edges, alpha=0.001).sample(0).data.reshape(-1, 3)
    np.testing.assert_allclose(rows.sum(axis=1), 1)
    np.testing.assert_allclose(rows.mean(axis=0), 1 / 3, atol=0.015)
    for bound in (1e-200, 1e-20, 0.5):
        assert (rows < bound).mean() == pytest.approx(stats.beta(0.001, 0.002).cdf(bound), abs=0.01)


@given(problems(), st.sampled_from(METHODS), st.sampled_from([0.3, 1]))
def test_updating_equals_fitting_at_once(problem, method, alpha):
    possible, counts = problem
    part = counts * np.random.default_rng(0).random(counts.shape)
    first = bu.infer(possible, part, method=method, alpha=alpha)
    before, whole = first.to_frame(), bu.infer(possible, counts, method=method, alpha=alpha)
    pd.testing.assert_frame_equal(first.update(counts - part).to_frame(), whole.to_frame())
    pd.testing.assert_frame_equal(first.to_frame(), before)


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
def test_updating_with_new_edges():
    options = {"alpha": "inverse-degree", "unknown_edges": "add"}
    updated = bu.infer(EDGES, SEEN, **options).update(paths=[["a", "e"]], unknown_edges="add")
    assert updated.to_frame().equals(bu.infer(EDGES, [*SEEN, ("a", "e")], **options).to_frame())
    with pytest.raises(bu.InputError, match="added edges"):
        bu.infer(EDGES, alpha=[1] * 6).update([("a", "e")], unknown_edges="add")


def test_pagerank_intervals_match_a_closed_form():
    # Node 1 receives p ~ Beta(1, 1) from the hub, whose own score does not depend on p.
    table = bu.infer(nx.star_graph(2)).ranking(draws=1000, level=0.8)
    hub = (0.05 + 0.85) / 1.85
    assert table.loc[0].tolist() == pytest.approx([hub, hub, hub, 1, 1, 1])
    expected = 0.05 + 0.85 * hub * np.array([0.1, 0.9])
    assert table.loc[1, ["lower", "upper"]].tolist() == pytest.approx(expected, abs=0.012)
    assert table.loc[1, ["rank", "rank_lower", "rank_upper"]].tolist() == [2, 2, 3]


def test_a_bridge_node_is_the_uncertain_one():
    graph = nx.barbell_graph(5, 1)
    fit = bu.infer(graph, [(u, v, 500) for u, v in graph.to_directed().edges if u != 5])
    together, stability = fit.co_clustering(draws=100), fit.clustering(draws=100)["stability"]
    assert (together.loc[0, 1], together.loc[0, 10]) == (1, 0)
    assert together.loc[5, 0] == pytest.approx(0.5, abs=0.15)
    assert stability.idxmin() == 5 and stability.drop(5).min() > 0.85


def test_a_frequentist_fit_has_no_uncertainty():
    fit = bu.infer(POSSIBLE, method="frequentist")
    assert fit.to_frame()["lower"].isna().all()
    for draw in (fit.sample, fit.ranking, fit.clustering, fit.co_clustering):
        with pytest.raises(bu.InputError, match="no posterior"):
            draw()


def test_holding_out_takes_its_share_of_whole_and_fractional_counts():
    counts = np.tile([0, 0.5, 3.0], 5000)
    held = hold_out(counts, 0.2, np.random.default_rng(0))
    assert (held <= counts).all()
    np.testing.assert_allclose(held.reshape(-1, 3).mean(axis=0), [0, 0.1, 0.6], atol=0.03)
