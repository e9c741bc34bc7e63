"""Where a walker ends up and how long it takes, against dense algebra, simulation and deeptime."""

import io
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from examples import EDGES, METHODS, SEEN, normalized, problems
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats

import bacon_utils as bu
from bacon_utils.experiments.studies.memory import planted_paths
from bacon_utils.support import parallel
from bacon_utils.toolkit.questions import draws, elimination, long_run, solving

pytestmark = pytest.mark.filterwarnings("ignore::bacon_utils.Notice")


def dense_answers(matrix, targets):
    """Return absorption and hitting times by the textbook's equations."""
    matrix = matrix.copy()
    matrix[targets] = 0
    is_target = np.isin(np.arange(len(matrix)), targets)
    reaches = np.isfinite(sparse.csgraph.shortest_path(1.0 * (matrix > 0)))
    can = reaches[:, targets].any(axis=1)
    chances, times = is_target * 1.0, np.where(is_target, 0, np.inf)
    for answer, inside, given_ in (
        (chances, can & ~is_target, matrix @ is_target),
        (times, ~reaches[:, ~can].any(axis=1) & ~is_target, np.ones(len(matrix))),
    ):
        system = np.eye(inside.sum()) - matrix[np.ix_(inside, inside)]
        answer[inside] = np.linalg.solve(system, given_[inside])
    return chances, times


@given(problems(), st.sampled_from(METHODS))
def test_against_dense_algebra(problem, method):
    fit = bu.infer(problem[0], np.minimum(problem[1], 50), method=method)
    matrix, targets = fit.mean().toarray(), [0, len(fit.nodes) // 2]
    chances, times = dense_answers(matrix, targets)
    np.testing.assert_allclose(fit.absorption(targets, draws=0)["estimate"], chances, atol=1e-9)
    np.testing.assert_allclose(fit.hitting_times(targets, draws=0)["estimate"], times, rtol=1e-6)
    staying = matrix + np.diag(~matrix.any(axis=1))
    if np.linalg.matrix_rank(staying - np.eye(len(matrix)), 1e-12) < len(matrix) - 1:
        with pytest.raises(bu.InputError, match="closed classes"):
            fit.stationary(draws=0)
    else:
        shares = fit.stationary(draws=0)["estimate"].to_numpy()
        np.testing.assert_allclose([*shares @ staying, 1], [*shares, shares.sum()], atol=1e-12)


LARGER = {
    "road": nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20)),
    "hubs": nx.barabasi_albert_graph(400, 3, seed=0),
    "hubs with a tail": nx.lollipop_graph(150, 250),
}


@pytest.mark.parametrize("name", LARGER)
@pytest.mark.parametrize("route", ["quick", "elimination"])
def test_every_solver_on_larger_graphs(name, route, monkeypatch):
    if route == "elimination":
        monkeypatch.setattr(solving, "_quick_solvers", lambda *_: iter(()))
        monkeypatch.setattr(elimination, "_ALWAYS_DENSE", 20)
    else:
        monkeypatch.setattr(solving, "Elimination", None)
    weights = nx.to_numpy_array(LARGER[name], range(400)) * np.random.default_rng(0).uniform(
        1, 1.5, (400, 400)
    )
    fit = bu.infer(weights, weights, method="frequentist")
    times = dense_answers(normalized(weights), [7])[1]
    np.testing.assert_allclose(fit.hitting_times(7, draws=0)["estimate"], times, rtol=1e-5)
    shares = fit.stationary(draws=0)["estimate"].to_numpy()
    assert np.abs(shares @ normalized(weights) - shares).sum() < 1e-6
    weights[[7, 399]] = 0
    chances = bu.infer(weights, weights, method="frequentist").absorption(7, draws=0)["estimate"]
    np.testing.assert_allclose(chances, dense_answers(normalized(weights), [7])[0], atol=1e-6)


def test_against_deeptime():
    msm = pytest.importorskip("deeptime.markov.msm", reason="comes with the benchmarks")
    fit = bu.infer(LARGER["hubs"], alpha=np.random.default_rng(0).random(2382) + 0.1)
    peer = msm.MarkovStateModel(fit.mean().toarray(), reversible=False)
    np.testing.assert_allclose(
        fit.stationary(draws=0)["estimate"], peer.stationary_distribution, atol=1e-6
    )
    assert fit.hitting_times([3, 4], draws=0)["estimate"][9] == pytest.approx(
        peer.mfpt([9], [3, 4]), 1e-5
    )


def test_against_simulation():
    fit = bu.infer([*EDGES, ("b", "e")], SEEN)
    paths = fit.simulate(4000, 1000, start="a", rng=0)
    chance = fit.absorption("d", draws=0)["estimate"]["a"]
    assert np.mean([path[-1] == "d" for path in paths]) == pytest.approx(chance, abs=0.03)
    time = fit.hitting_times(["d", "e"], draws=0)["estimate"]["a"]
    assert np.mean([len(path) - 1 for path in paths]) == pytest.approx(time, rel=0.06)


def test_periodic_chains_sinks_and_traps():
    ring = bu.infer(nx.cycle_graph(300, nx.DiGraph))
    assert ring.stationary(draws=3).to_numpy() == pytest.approx(1 / 300)
    assert ring.hitting_times(0, draws=3).loc[1].tolist() == pytest.approx([299] * 3)
    fit = bu.infer(
        [("a", "goal"), ("a", "x"), ("x", "y"), ("y", "x"), ("b", "goal"), ("goal", "x")]
    )
    times = fit.hitting_times("goal")
    assert np.isinf(times.loc[["a", "x", "y"]]).all(axis=None) and (times.loc["b"] == 1).all()
    assert fit.absorption("goal").loc["x"].tolist() == [0, 0, 0]
    assert fit.stationary()["upper"].to_dict() == {"a": 0, "b": 0, "goal": 0, "x": 0.5, "y": 0.5}
    with pytest.raises(
        bu.InputError, match=r"(?s)2 closed classes.*2 nodes: 'x', 'y'\n  1 node: 'z'"
    ):
        fit.update([("a", "z")], unknown_edges="add").stationary()


@pytest.mark.parametrize("size", [4, 300])
@pytest.mark.parametrize("leak", [1e-13, 1e-30, 0.0])
def test_a_trap_that_leaks_less_than_the_round_off(size, leak):
    """A ring, left from node 0 for one sink and twice as often from node 1 for another."""
    sources, targets = [*range(size), 0, 1], [*range(1, size), 0, size, size + 1]
    expected, drawn = (
        sparse.csr_array(
            ([1 - p, 1 - 2 * p, *[1] * (size - 2), p, 2 * p], (sources, targets)), (size + 2,) * 2
        )
        for p in (0.1, leak)
    )
    time = long_run.hitting_times(expected, np.array([size, size + 1]))(drawn)[0]
    assert time == (pytest.approx(float(Fraction(size, 3) / Fraction(leak))) if leak else np.inf)
    assert long_run.absorption(expected, np.array([size]))(drawn)[2] == pytest.approx(
        1 / 3 if leak else 0.5
    )


@pytest.mark.parametrize("method", ["bacon", "naive"])
def test_draws_in_which_edges_underflow(method):
    fit = bu.infer(nx.petersen_graph(), alpha=1e-4, method=method)
    assert (fit.sample(0).toarray()[fit.mean().toarray() > 0] == 0).any()
    for table in (
        fit.stationary(draws=40),
        fit.hitting_times(0, draws=40),
        fit.absorption(0, draws=40),
    ):
        assert table.eval("0 <= lower <= upper").all()
    assert np.isinf(fit.hitting_times(0, draws=40)["upper"][1]) and (table == 1).all(axis=None)


def test_intervals_cover_truths_drawn_from_the_prior():
    possible = nx.to_numpy_array(nx.petersen_graph())
    with_sinks, rng, covered = possible * (np.arange(10) > 1)[:, None], np.random.default_rng(0), []
    for _ in range(120):
        truth = normalized(possible * rng.exponential(size=(10, 10)))
        counts = rng.multinomial(6, truth)
        fit, ending = bu.infer(possible, counts), bu.infer(with_sinks, counts * with_sinks)
        options = {"rng": rng, "draws": 19, "level": 0.8}
        shares = np.linalg.matrix_power((truth + np.eye(10)) / 2, 1 << 20)[0]
        pairs = [
            (fit.stationary(**options), shares),
            (fit.hitting_times(0, **options), dense_answers(truth, [0])[1]),
            (ending.absorption(0, **options), dense_answers(truth * with_sinks, [0])[0]),
        ]
        covered.append([((t["lower"] <= x) & (x <= t["upper"]))[2:].mean() for t, x in pairs])
    assert np.mean(covered, axis=0) == pytest.approx([0.8] * 3, abs=0.08)


def test_your_own_function():
    fit = bu.infer(EDGES, SEEN)
    edge = fit.interval(lambda matrix: matrix[0, 1], draws=2000, level=0.8)
    assert edge.loc[0].tolist() == pytest.approx([0.8, *stats.beta(4, 1).interval(0.8)], abs=0.03)
    assert fit.interval(lambda m: m.sum(axis=1)).loc["d"].tolist() == [0, 0, 0]
    assert list(fit.interval(lambda m: {"x": m[0, 1], "y": m[0, 1] > 0.5}).index) == ["x", "y"]
    assert fit.interval(lambda m: m).loc[("b", "a")].tolist() == [1, 1, 1]
    assert bu.infer(None, SEEN).interval(lambda m: m.sum()).to_numpy() == pytest.approx(4)
    for wrong in (lambda m: "text", lambda m: m.data[m.data > 0.5], "mean"):
        with pytest.raises(bu.InputError, match="function"):
            fit.interval(wrong)


@pytest.mark.parametrize("count", [1, 2, 19, 200])
def test_bounds_are_numpys_weibull_quantiles(count):
    values = np.random.default_rng(0).normal(size=(5, count))
    expected = np.quantile(values, [0.05, 0.95], axis=1, method="weibull")
    np.testing.assert_allclose(draws.bounds(values, 0.9), expected)


@pytest.mark.parametrize("most_edges", [10**6, 10])
def test_results_do_not_depend_on_the_workers(monkeypatch, most_edges):
    monkeypatch.setattr(draws, "MOST_EDGES_IN_ONE_STREAM", most_edges)
    fit, tables = bu.infer(nx.karate_club_graph(), alpha=0.5), []
    for patience in (np.inf, 0):
        for name in ("_WORTH_THREADS_SECONDS", "_WORTH_PROCESSES_SECONDS"):
            monkeypatch.setattr(draws, name, patience)
        parts = (
            fit.ranking(1, draws=9),
            fit.clustering(1, draws=9),
            fit.hitting_times(0, 1, draws=9),
        )
        tables.append(pd.concat(parts, axis=1))
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    assert list(parallel.map_in_order(abs, [-2, -1], in_processes=False)) == [2, 1]


def test_the_quick_draws_of_a_large_fit_follow_the_posterior(monkeypatch):
    monkeypatch.setattr(draws, "MOST_EDGES_IN_ONE_STREAM", 1)
    edge = bu.infer(EDGES, SEEN).interval(lambda matrix: matrix[0, 1], draws=2000, level=0.8)
    assert edge.loc[0][1:].tolist() == pytest.approx(stats.beta(4, 1).interval(0.8), abs=0.03)


def test_targets_are_checked():
    grid = bu.infer(nx.grid_2d_graph(1, 3))
    assert grid.hitting_times((0, 2), draws=0)["estimate"].tolist() == pytest.approx([4, 3, 0])
    for targets, message in (
        ("dd", "no node 'dd'. Did you mean 'd'"),
        ([], "at least one"),
        ([["a"]], "no node"),
    ):
        with pytest.raises(bu.InputError, match=message):
            bu.infer(EDGES).absorption(targets)


@pytest.mark.parametrize(
    ("has_map", "options"),
    [
        (True, {}),
        (True, {"method": "naive"}),
        (False, {}),
        (True, {"order": 2}),
        (False, {"order": 2}),
        (True, {"order": "blend"}),
    ],
)
def test_simulated_steps_follow_the_predictions(has_map, options):
    graph, paths = planted_paths(np.random.default_rng(0), 6, 2, 60)
    fit = bu.infer(graph if has_map else None, paths=paths, **options)
    drawn = pd.DataFrame(fit.simulate(8000, 2, start=0, rng=0))
    if options.get("method") == "naive":  # it also steps off the map, which `predict` does not list
        shares = drawn[1].value_counts(normalize=True).sort_index()
        assert shares.tolist() == pytest.approx(fit.mean().toarray()[0], abs=0.02)
        return
    for (second, third), share in drawn[[1, 2]].value_counts(normalize=True).items():
        expected = (
            fit.predict([0])[second]
            * fit.predict([0, second] if fit.order > 1 or "order" in options else second)[third]
        )
        assert share == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("order", [1, 2, "blend"])
def test_simulated_journeys_begin_and_end_as_the_observed_ones(order):
    fit = bu.infer([("a", "b"), ("b", "c")], paths=[list("abc")] * 200, end="z", order=order)
    paths = fit.simulate(50, rng=0)
    assert {path[0] for path in paths} == {"a"} and paths.count(list("abc")) > 40
    assert fit.simulate(50, rng=0) == paths and fit.simulate(1, 0) == [["a"]]


def test_a_fit_shows_itself_and_keeps_labels_as_text():
    import matplotlib.pyplot as plt

    fit = bu.infer(
        [("<b>", "$\\bad$"), ("$\\bad$", "<b>"), ("<b>", "<b>")],
        alpha="auto",
        features={"<i>": [1, 2, 3]},
    )
    ax = fit.plot()
    ax.figure.savefig(io.BytesIO())
    assert {text.get_text() for text in ax.texts} == set(fit.nodes) and len(ax.patches) == 3
    plt.close(ax.figure)
    assert "Nodes</th>" in fit._repr_html_() and "<i>" not in fit._repr_html_()
    assert "Order</th>" in bu.infer(EDGES, paths=[list("aba")], order="auto")._repr_html_()


def test_reach(bacon, saved):
    paths = saved("cart,buy / cart,buy / cart").path
    command = ["reach", "--topology", saved("cart,buy").path, "--paths", paths, "--end", "gone"]
    table = pd.read_csv(io.StringIO(bacon(*command, "--to", "buy")[1]), index_col="node")
    assert table.loc["cart", ["probability", "steps"]].tolist() == [pytest.approx(0.6), np.inf]
    assert 0.1 < table["probability_lower"]["cart"] < 0.3 and table["steps_upper"]["buy"] == 0
    assert "no node 'by'" in bacon(*command, "--to", "by")[2]
    matrix = saved("0,1 / 1,0").path
    assert (
        "\n0,1,,,1,,\n"
        in bacon(
            "reach", "--observations", matrix, "--matrix", "--to", 1, "--method", "frequentist"
        )[1]
    )
