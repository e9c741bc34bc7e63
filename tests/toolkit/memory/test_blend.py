"""`order="blend"`."""

import io
import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from examples import all_pairs

import bacon_utils as bu
from bacon_utils.datasets import load_paths
from bacon_utils.experiments.studies.memory import planted_paths
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.fits import path_fit
from bacon_utils.toolkit.load import load_edges
from bacon_utils.toolkit.memory import single_order
from bacon_utils.toolkit.memory.blend import backoff, hops, learning, model
from bacon_utils.toolkit.memory.blend.leave_one_out import LeaveOneOutCounts
from bacon_utils.toolkit.memory.steps import Trips
from bacon_utils.toolkit.readers.objects.sequences import walks_from

GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12))


def drives(n_trips, seed=0, graph=GRID):
    """Shortest routes between random places, with ties broken at random."""
    rng, trips = np.random.default_rng(seed), []
    for start, goal in rng.choice(len(graph), (n_trips, 2)).tolist():
        left, trip = nx.shortest_path_length(graph, target=goal), [start]
        while left[trip[-1]]:
            trip.append(int(rng.choice([n for n in graph[trip[-1]] if left[n] < left[trip[-1]]])))
        trips.append(trip)
    return trips


TRIPS = drives(120)


@pytest.fixture(scope="module")
def fit():
    return bu.infer(GRID, paths=TRIPS, order="blend")


def test_a_few_trips_teach_the_habits_of_drivers(fit):
    test = drives(300, seed=1)
    rivals = [bu.infer(GRID, paths=TRIPS, order=k, alpha="auto") for k in (1, 2, "auto")]
    assert fit.surprise(paths=test) < 0.7 * min(rival.surprise(paths=test) for rival in rivals)
    habit = fit.habits.loc["move further from their origin"]
    assert habit["observed"] == 1 and 0.5 < habit["expected"] < 0.8 and habit["gain"] > 0.2
    assert "walkers move further from their origin 100.0% of the time" in fit.summary()


def test_predict_surprise_and_the_table_agree(fit):
    trip = max(TRIPS, key=len)
    rows = [fit.predict(trip[:n]) for n in range(1, len(trip))]
    assert [row.sum() for row in rows] == pytest.approx([1] * len(rows))
    assert all(set(row.index) == set(GRID[node]) for row, node in zip(rows, trip, strict=False))
    chances = [row[node] for row, node in zip(rows, trip[1:], strict=True)]
    assert fit.surprise(paths=[trip]) == pytest.approx(-np.log(chances).mean())
    table = fit.to_frame()
    assert table["count"].sum() == sum(len(trip) - 1 for trip in TRIPS)
    situation = table.iloc[:, :6].eq([trip[0], *trip[2:7]]).all(axis=1)
    listed = table[situation].set_index("target")
    assert listed["probability"].to_dict() == pytest.approx(rows[6].to_dict())
    assert listed["count"][trip[7]] >= 1 and "lower" not in table


def test_the_fit_depends_on_the_paths_and_not_on_their_form(fit):
    expected, rng = fit.to_frame(), np.random.default_rng(0)
    events = [(k, t, node) for k, trip in enumerate(TRIPS) for t, node in enumerate(trip)]
    shuffled = [events[n] for n in rng.permutation(len(events))]
    halves = bu.infer(GRID, paths=TRIPS[60:], order="blend").update(paths=TRIPS[:60])
    for other in (bu.infer(GRID, events=shuffled, order="blend"), halves):
        pd.testing.assert_frame_equal(other.to_frame(), expected, check_exact=True)
    counted = Counter({tuple(trip): 1 + n % 3 for n, trip in enumerate(TRIPS)})
    weighted, copies = (
        bu.infer(GRID, paths=paths, order="blend") for paths in (counted, list(counted.elements()))
    )
    pd.testing.assert_frame_equal(weighted.to_frame(), copies.to_frame(), check_exact=True)


def test_relabelling_changes_only_the_round_off(fit):
    """The sums are then taken in another order, as they are on another processor."""
    new = np.random.default_rng(0).permutation(len(GRID)).tolist()
    edges, trips = ([[new[n] for n in nodes] for nodes in part] for part in (GRID.edges, TRIPS))
    other = bu.infer(edges, paths=trips, undirected=True, order="blend")
    for trip, relabelled in zip(TRIPS[:20], trips, strict=False):
        expected = fit.predict(trip).rename(new.__getitem__).to_dict()
        assert other.predict(relabelled).to_dict() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("order", "n_paths"), [(1, 5), (1, 100), (1, 3000), (2, 3000), (3, 3000)])
def test_it_matches_the_true_order(order, n_paths):
    graph, paths = planted_paths(np.random.default_rng(0), 50, order, n_paths + 2000)
    fits = (bu.infer(graph, paths=paths[:n_paths], order=k) for k in ("blend", order))
    ours, true = (each.surprise(paths=paths[n_paths:]) for each in fits)
    assert ours < 1.01 * true


def test_one_long_walk():
    rng, walk = np.random.default_rng(0), [0, 1]
    while len(walk) < 4000:
        walk.append(int(rng.choice([n for n in GRID[walk[-1]] if n != walk[-2]])))
    fit = bu.infer(GRID, paths=[walk[:2000]], order="blend")
    ideal = np.mean([np.log(GRID.degree[node] - 1) for node in walk[2000:-1]])
    assert fit.surprise(paths=[walk[2000:]]) < 1.02 * ideal
    assert fit.habits.loc["turn straight back", "observed"] == 0


def test_leaving_a_path_out_is_counting_the_others():
    rng = np.random.default_rng(0)
    counted = {tuple(rng.integers(3, size=5).tolist()): w for w in [1, 2, 0.5, 1.25] * 4}
    counts = Counts.empty(Topology.from_edges(load_edges(np.ones((3, 3)), "topology")))
    trips = Trips.of(walks_from(counted), counts)
    steps = trips.steps(3)
    tallies = LeaveOneOutCounts.of(steps, counts.topology)
    for piece in range(len(trips.lengths)):
        mine = steps.pieces == piece
        fewer = steps._replace(
            weights=np.where(mine, np.maximum(steps.weights - 1, 0), steps.weights)
        )
        pasts = steps.situations.pasts[:, mine]
        asked = pasts, *counts.topology.edges_from(pasts[0])
        expected = LeaveOneOutCounts.of(fewer, counts.topology).seen(*asked, None)
        np.testing.assert_allclose(tallies.seen(*asked, steps.pieces[mine]), expected, atol=1e-12)


def test_the_gradient_of_the_backoff():
    from scipy.optimize import approx_fprime

    rng = np.random.default_rng(0)
    counts = rng.integers(3, size=(3, 40)) * 0.75
    seen = [backoff.Seen(c, c + 2, np.minimum(c, 1) + 1, rng.random(40) < 0.8) for c in counts]
    prior = backoff.StepPrior(rng.random(40) / 2, rng.random(40), rng.random(40))
    problem = backoff._Problem(seen, prior, rng.random(40))
    point = rng.normal(size=12)
    expected = approx_fprime(point, lambda x: problem.cost(x)[0], 1e-7)
    assert problem.cost(point)[1] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("ring", [10**6, 6])
def test_directions_are_those_of_the_true_distances_as_far_as_the_search_goes(monkeypatch, ring):
    monkeypatch.setattr(hops, "WIDEST_RING", ring)
    monkeypatch.setattr(hops, "_SEARCHES_AT_ONCE", 7)
    graph = nx.gnm_random_graph(40, 110, seed=0, directed=True)
    topology = Topology.from_edges(load_edges(graph, "topology"))
    anchors, sources = np.array(list(itertools.product(graph, graph))).T
    is_choice = topology.out_degree[sources] > 1
    anchors, sources = anchors[is_choice], sources[is_choice]
    rows, edges = topology.edges_from(sources)
    found = hops.directions(
        topology, anchors[None], sources, np.searchsorted(rows, np.unique(rows))
    )
    far = nx.floyd_warshall_numpy(graph)
    for row in far:
        rings = (topology.out_degree[row == d].sum() for d in range(1, 40))
        row[row > next((d for d, size in enumerate(rings, 1) if size > ring), 99)] = np.inf
    before, after = far[anchors[rows], sources[rows]], far[anchors[rows], topology.targets[edges]]
    assert found[0].tolist() == ((after <= before) * 1 + (after < before)).tolist()


def test_tuning_on_a_sample_loses_little(fit, monkeypatch):
    monkeypatch.setattr(learning, "TUNING_STEPS", 400)
    sampled, test = bu.infer(GRID, paths=TRIPS, order="blend"), drives(200, seed=1)
    assert 1e-6 < abs(sampled.surprise(paths=test) / fit.surprise(paths=test) - 1) < 0.04


def test_your_own_features_help_and_are_explained():
    rng, graph = np.random.default_rng(0), nx.DiGraph(GRID)
    nx.set_edge_attributes(graph, {edge: rng.normal() for edge in graph.edges}, "toll")
    paths = [[start] for start in rng.integers(len(graph), size=550).tolist()]
    for path, _ in itertools.product(paths, range(6)):
        ahead = graph[path[-1]]
        path.append(min(ahead, key=lambda node: 2 * ahead[node]["toll"] - rng.gumbel()))
    plain, told = (
        bu.infer(graph, paths=paths[:50], order="blend", features=f) for f in (None, "toll")
    )
    assert told.surprise(paths=paths[50:]) < 0.8 * plain.surprise(paths=paths[50:])
    assert "toll higher by" in told.summary()


@pytest.mark.parametrize("has_map", [True, False])
def test_round_trips_that_end(has_map):
    trips = [[city, "hub", city] for city in range(30)]
    routes = nx.star_graph(["hub", *range(31)]) if has_map else None
    fit = bu.infer(routes, paths=trips, order="blend", end="home")
    fit = fit.update(paths=[[30, "hub"]])
    assert fit.predict([30, "hub"])[30] > 0.5 and fit.predict([30, "hub", 30])["home"] > 0.5
    assert fit.predict([30, "home"]).empty


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
@pytest.mark.parametrize(
    "paths", [[], [["a"]], [["a", "b"]], {("a", "b", "a"): 1e-3}, {("a", "b"): 1e15}]
)
@pytest.mark.parametrize("topology", [all_pairs("ab"), [("a", "b"), ("b", "a")]])
@pytest.mark.parametrize("max_order", [1, 5])
def test_almost_no_data(topology, paths, max_order):
    fit = bu.infer(topology, paths=paths, order="blend", max_order=max_order)
    assert fit.predict(["b", "a"]).sum() == pytest.approx(1) and "Memory: " in fit.summary()
    assert np.isfinite(fit.surprise(paths=[list("aba")]))
    assert list(fit.to_frame())[-4:] == ["source", "target", "count", "probability"]


def test_what_a_blend_is_not(fit):
    assert isinstance(fit, bu.PathFit) and np.isnan(fit.log_evidence)
    plain = bu.infer(GRID, paths=TRIPS, order=2)
    assert fit.at_order(2).log_evidence == pytest.approx(plain.log_evidence)
    assert 'order="blend"' in plain.summary() and plain.habits.empty
    with pytest.raises(bu.InputError, match="first_order"):
        fit.pagerank()
    with pytest.raises(bu.InputError, match="prior of its own"):
        bu.infer(GRID, paths=TRIPS, order="blend", method="naive")


def test_a_path_fit_has_every_member_of_a_fit_as_a_real_one():
    assert "__getattr__" not in dir(bu.PathFit)
    assert {name for name in dir(bu.Fit) if name[0] != "_"} <= set(dir(bu.PathFit))


@pytest.mark.parametrize("order", [2, "blend"])
@pytest.mark.parametrize("name", ["out.csv", "out.parquet", "out.xlsx"])
def test_the_command_writes_a_table_in_parts(bacon, saved, tmp_path, monkeypatch, order, name):
    paths = [[f"n{node}" for node in trip] for trip in TRIPS[:12]]
    edges = [(f"n{a}", f"n{b}") for a, b in GRID.edges]
    expected = bu.infer(edges, paths=paths, undirected=True, order=order).to_frame()
    for module in (model, single_order):
        monkeypatch.setattr(module, "ROWS_AT_ONCE", 50)
    monkeypatch.setattr("bacon_utils.toolkit.memory.blend.predictor.ALTERNATIVES_AT_ONCE", 20)
    monkeypatch.setattr(path_fit, "MAX_TABLE_ROWS", 10)
    topology, data = (saved(" / ".join(map(",".join, rows))).path for rows in (edges, paths))
    command = ["--topology", topology, "--undirected", "--paths", data, "--order", order]
    assert bacon("infer", *command, "-o", tmp_path / name)[0] == 0
    read = {"out.csv": pd.read_csv, "out.parquet": pd.read_parquet}.get(name, pd.read_excel)
    table = read(io.BytesIO((tmp_path / name).read_bytes()))
    pd.testing.assert_frame_equal(table.fillna(""), expected.fillna(""), check_dtype=False)


@pytest.mark.parametrize("n_trips", [10, 37, 300])
@pytest.mark.parametrize("true_alpha", [0.05, 0.3, 20])
def test_with_no_memory_to_find_the_blend_is_as_good_as_the_learnt_prior(true_alpha, n_trips):
    rng = np.random.default_rng(0)
    edges = sorted(set(nx.random_k_out_graph(300, 3, 50, self_loops=False, seed=0).edges()))
    traffic = {edge: rng.gamma(true_alpha) + 1e-9 for edge in edges}
    trips = bu.infer(edges, traffic, method="frequentist").simulate(900, 10, rng=rng)
    training, test = trips[:n_trips], trips[300:]
    blend = bu.infer(edges, paths=training, order="blend").surprise(paths=test)
    assert blend < 1.01 * bu.infer(edges, paths=training, alpha="auto").surprise(paths=test)


@pytest.mark.parametrize("n_trips", [10, 37, 150])
def test_short_trips_between_real_road_segments_cost_no_more_than_with_no_memory(
    need_data, n_trips
):
    """The learnt prior knows the few trips by heart, which must not mislead the tuning."""
    need_data("shanghai")
    trips = [[f"{a} {b}" for a, b in itertools.pairwise(trip)] for trip in load_paths("shanghai")]
    turns = sorted({turn for trip in trips for turn in itertools.pairwise(trip)})
    trips = [trips[n][:4] for n in np.random.default_rng(0).permutation(len(trips))]
    training, test = trips[:n_trips], trips[-1500:]
    blend = bu.infer(turns, paths=training, order="blend").surprise(paths=test)
    assert blend < 1.01 * bu.infer(turns, paths=training, alpha="auto").surprise(paths=test)
