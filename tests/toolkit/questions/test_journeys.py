"""Journeys end, and an answer says so when it comes from the prior and not from the data."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import bacon_utils as bu
from bacon_utils.errors import collecting_notices
from bacon_utils.toolkit.fits.base import posterior_of
from bacon_utils.toolkit.posterior.endings import find_endings

FUNNEL = (
    "path,count / start > ad > buy,20 / start > ad > quit,60 / start > mail > buy,10 / "
    "start > mail > quit,10"
)
CREDIT = (
    ",A,B,default,repaid / A,800,100,10,90 / B,100,700,150,50 / default,0,0,500,0 / "
    "repaid,0,0,0,500"
)
SESSIONS = [["home", "list", "home"], ["home", "list", "buy", "home"], ["list", "home"]]
UNSEEN = "steps that were never seen"


def with_notices(question, *arguments, **options):
    with collecting_notices() as notices:
        return question(*arguments, **options), "\n".join(notices)


def reach(bacon, *arguments):
    status, output, errors = bacon("reach", *arguments)
    assert status == 0
    return pd.read_csv(io.StringIO(output), index_col="node"), errors


def long_walk(n_nodes, n_steps, seed):
    rng = np.random.default_rng(seed)
    return (rng.choice([-2, -1, 1, 2], n_steps).cumsum() % n_nodes).tolist()


def test_a_funnel_converts_as_its_paths_do(bacon, saved):
    table, errors = reach(bacon, "--paths", saved(FUNNEL).path, "--to", "buy")
    start = table.loc["start"]
    assert start["probability"] == pytest.approx(0.3, abs=0.01)
    assert 0.18 < start["probability_lower"] < 0.25 and 0.35 < start["probability_upper"] < 0.42
    assert table.loc["quit", ["probability", "probability_upper"]].tolist() == [0, 0]
    assert start["steps"] == np.inf
    assert errors.count("never left: 'buy', 'quit'") == 1
    assert UNSEEN not in errors and "--end" not in errors


def test_a_credit_matrix_has_two_absorbing_states(bacon, saved):
    table, errors = reach(bacon, "--observations", saved(CREDIT).path, "--to", "default")
    assert table["probability"].tolist() == pytest.approx([0.36, 0.62, 1, 0], abs=0.005)
    assert "'default', 'repaid'" in errors and UNSEEN not in errors


def test_default_within_five_steps(bacon, saved):
    table, _ = reach(bacon, "--observations", saved(CREDIT).path, "--to", "default", "--within", 5)
    estimate, lower, upper = table.loc["B"].iloc[:3]
    assert estimate == pytest.approx(0.43, abs=0.005)
    assert 0.35 < lower < estimate < upper < 0.5
    assert table.loc["repaid", "probability"] == 0


@pytest.mark.parametrize("method", ["bacon", "frequentist", "naive"])
@pytest.mark.parametrize("n_steps", [0, 1, 7, 501, 10**15])
def test_arrival_within_is_a_power_of_the_matrix(method, n_steps):
    weights = np.array([[900, 1, 0, 0], [1, 50, 1, 2], [0, 5, 0, 0], [0, 0, 0, 0]])
    fit = bu.infer(weights, weights, method=method)
    found = fit.absorption(2, within=n_steps, draws=3)["estimate"]
    if n_steps > 1000:
        np.testing.assert_allclose(found, fit.absorption(2, draws=0)["estimate"])
        return
    steps = fit.mean().toarray()
    steps[2] = [0, 0, 1, 0]
    np.testing.assert_allclose(found, np.linalg.matrix_power(steps, n_steps)[:, 2])


def test_arrival_within_on_a_large_graph_stops_once_nothing_changes():
    line = sparse.eye_array(600, k=1)
    chances = bu.infer(line).absorption(599, within=10**15, draws=0)["estimate"]
    assert (chances == 1).all()
    assert bu.infer(line).absorption(599, within=9, draws=0)["estimate"].sum() == 10


@pytest.mark.parametrize("within", [-1, 2.5, "3", True])
def test_within_is_a_whole_number(within):
    with pytest.raises(bu.InputError, match="within"):
        bu.infer([("a", "b")]).absorption("b", within=within)


@pytest.mark.parametrize("order", [1, 2, "blend"])
def test_a_simulated_walker_stops_at_an_ending(saved, order):
    fit = bu.infer(None, paths=saved(FUNNEL), order=order)
    paths, notices = with_notices(fit.simulate, 300, start="start", rng=0)
    assert all(
        path[-1] in ("buy", "quit") and not {"buy", "quit"} & set(path[:-1]) for path in paths
    )
    assert "'buy', 'quit'" in notices and UNSEEN not in notices


def test_a_simulated_walker_stays_where_walkers_were_seen_to_stay(saved):
    fit = bu.infer(None, saved(CREDIT))
    paths, _ = with_notices(fit.simulate, 50, 5000, start="default", rng=0)
    assert all(path == ["default"] * 5001 for path in paths)


def test_endings_leave_the_matrix_as_it_is_and_make_the_long_run_depend_on_the_start(saved):
    fit = bu.infer(None, paths=saved(FUNNEL))
    assert fit.mean().toarray()[fit.nodes.get_loc("quit")] == pytest.approx([0.2] * 5)
    with pytest.raises(bu.InputError, match="2 closed classes"), collecting_notices():
        fit.stationary()


@pytest.mark.parametrize("tail", [["last"], ["last", "last"], ["new", "last"]])
@pytest.mark.parametrize("n_steps", [5, 2000])
def test_the_last_node_of_a_walk_is_no_ending(tail, n_steps):
    fit = bu.infer(None, paths=[[*map(str, long_walk(10, n_steps, 0)), *tail]])
    table, notices = with_notices(fit.absorption, fit.nodes[0], draws=0)
    assert (table["estimate"] == 1).all()
    assert "taken to end" not in notices and UNSEEN in notices and "--topology" in notices


def test_rare_pages_at_which_sessions_happen_to_stop_are_seldom_taken_for_endings():
    mistakes = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        paths = [np.minimum(rng.zipf(1.4, 1 + rng.geometric(0.3)), 300) for _ in range(200)]
        mistakes += find_endings(posterior_of(bu.infer(None, paths=paths, alpha=1)).counts).any()
    assert mistakes <= 2


def test_a_funnel_too_small_to_show_its_endings_gets_a_notice():
    fit = bu.infer(None, paths=[["start", "buy"], ["start", "quit"], ["start", "quit"]])
    for question in (fit.absorption, fit.hitting_times):
        assert UNSEEN in with_notices(question, "buy", draws=0)[1]
    assert UNSEEN in with_notices(fit.stationary, draws=0)[1]
    assert UNSEEN in with_notices(fit.simulate, 20, rng=0)[1]


@pytest.mark.parametrize("has_map", [False, True])
@pytest.mark.parametrize("question", ["absorption", "hitting_times"])
def test_sessions_that_stop_anywhere_are_pointed_to_the_end_option(has_map, question):
    links = [("home", "list"), ("list", "home"), ("list", "buy"), ("buy", "home")]
    topology = links if has_map else None
    fit = bu.infer(topology, paths=SESSIONS * 10)
    assert "--end" in with_notices(getattr(fit, question), "buy", draws=0)[1]
    ended = bu.infer(topology, paths=SESSIONS * 10, end="gone")
    assert with_notices(getattr(ended, question), "buy", draws=0)[1] == ""


def test_a_ring_is_not_crossed_by_jumps_in_silence():
    ring = nx.to_scipy_sparse_array(nx.cycle_graph(200))
    for counts in (ring, 5 * ring, 50 * ring):
        table, notices = with_notices(bu.infer(None, counts).hitting_times, 100, draws=0)
        assert table["estimate"][0] > 5000 or UNSEEN in notices
    table, notices = with_notices(bu.infer(ring, ring).hitting_times, 100, draws=0)
    assert table["estimate"][0] == pytest.approx(10_000) and not notices


@pytest.mark.parametrize("has_map", [False, True])
def test_two_islands_that_no_seen_step_joins(has_map):
    counts = np.kron(np.eye(2), np.full((3, 3), 50.0))
    fit = bu.infer(np.ones((6, 6)) if has_map else None, counts)
    assert UNSEEN in with_notices(fit.stationary, draws=0)[1]
    assert "From 3 of the 6 nodes (3, 4, 5)" in with_notices(fit.hitting_times, 0, draws=0)[1]
    assert (UNSEEN in with_notices(fit.absorption, 0, draws=0)[1]) != has_map


def test_a_map_that_was_hardly_observed():
    fit = bu.infer(nx.complete_graph(12), [(0, 1)])
    for notices in (
        with_notices(fit.stationary, draws=0)[1],
        with_notices(fit.hitting_times, 5, draws=0)[1],
        with_notices(fit.simulate, 5, rng=0)[1],
    ):
        assert UNSEEN in notices and "--alpha auto" in notices


@pytest.mark.parametrize("has_map", [False, True])
def test_ample_data_gets_no_notice(has_map):
    topology = nx.circulant_graph(20, [1, 2, 3]) if has_map else None
    fit = bu.infer(topology, paths=[long_walk(20, 5000, 0)])
    with collecting_notices() as notices:
        fit.absorption(3, draws=0), fit.absorption(3, within=4, draws=0)
        fit.hitting_times(3, draws=0), fit.stationary(draws=0), fit.simulate(5, rng=0)
    assert not notices


@pytest.mark.parametrize("scale", [1e-20, 1e-130, 1e-200])
def test_tiny_exits_keep_their_proportions(scale):
    counts = np.array([[1, scale, 3 * scale], [0, 0, 0], [0, 0, 0]])
    fit = bu.infer(counts, counts, method="frequentist")
    assert fit.absorption(1)["estimate"][0] == pytest.approx(0.25)


def test_exits_too_tiny_to_compute_with_are_refused():
    counts = np.array([[1, 1e-280, 3e-280], [0, 0, 0], [0, 0, 0]])
    with pytest.raises(bu.InputError, match="too little to compute"):
        bu.infer(counts, counts, method="frequentist").absorption(1)


def test_a_frequentist_fit_answers_with_empty_bounds():
    fit = bu.infer(None, [("a", "b", 3), ("b", "a", 1), ("b", "b", 1)], method="frequentist")
    for table in (fit.absorption("b"), fit.hitting_times("b"), fit.stationary()):
        assert table["estimate"].notna().all() and table[["lower", "upper"]].isna().all(axis=None)
