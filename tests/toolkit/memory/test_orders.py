import io
import itertools
import math
from collections import Counter, defaultdict

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from examples import EDGES
from hypothesis import given
from hypothesis import strategies as st

import bacon_utils as bu
from bacon_utils import method
from bacon_utils.experiments.studies.memory import planted_paths
from bacon_utils.experiments.studies.trips import split
from bacon_utils.toolkit.readers.objects.sequences import walks_from

STAR = nx.Graph([("a", "hub"), ("b", "hub"), ("c", "hub")])
ROUND_TRIPS = [["a", "hub", "a"]] * 3 + [["b", "hub", "b"]] * 3
TRIANGLE = nx.complete_graph(3)
TRIANGLE.add_edge(0, 0)


@st.composite
def walks(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    paths = [[int(rng.integers(3))] for _ in range(draw(st.integers(0, 12)))]
    for path in paths:
        for _ in range(rng.integers(6)):
            path.append(int(rng.choice(list(TRIANGLE[path[-1]]))))
    return paths


def plain_counts(paths, order):
    counts = defaultdict(Counter)
    for path in paths:
        for step in range(1, len(path)):
            counts[tuple(([None] * order + path[:step])[-order:])][path[step]] += 1
    return counts


@given(walks(), st.sampled_from(["bacon", "naive"]), st.sampled_from([0.3, 1]))
def test_evidence_is_the_product_of_successive_predictions(paths, method, alpha):
    fit = bu.infer(TRIANGLE, paths=paths, order=3, method=method, alpha=alpha)
    for order in (1, 2, 3):
        expected = 0
        for history, row in plain_counts(paths, order).items():
            width = 3 if method == "naive" else len(TRIANGLE[history[-1]])
            expected += sum(math.log(alpha + n) for count in row.values() for n in range(count))
            expected -= sum(math.log(width * alpha + n) for n in range(row.total()))
        assert fit.evidence_by_order[order] == pytest.approx(expected)
    assert fit.evidence_by_order[1] == pytest.approx(fit.first_order.log_evidence)


@given(walks(), walks())
def test_predictions_fall_back_on_the_longest_observed_ending(paths, others):
    fit, surprises = bu.infer(TRIANGLE, paths=paths, order=3), []
    for path in others:
        for step in range(1, len(path)):
            endings = [tuple(([None] * k + path[:step])[-k:]) for k in (3, 2, 1)]
            row = next(
                filter(None, (plain_counts(paths, len(e)).get(e) for e in endings)), Counter()
            )
            options = TRIANGLE[path[step - 1]]
            expected = {node: (1 + row[node]) / (len(options) + row.total()) for node in options}
            assert fit.predict(path[:step]).to_dict() == pytest.approx(expected)
            surprises.append(-math.log(expected[path[step]]))
    if surprises:
        assert fit.surprise(paths=others) == pytest.approx(np.mean(surprises))


@given(walks(), walks())
def test_updating_equals_fitting_at_once(first, second):
    updated = bu.infer(TRIANGLE, paths=first, order=3).update(paths=second)
    pd.testing.assert_frame_equal(
        updated.to_frame(), bu.infer(TRIANGLE, paths=second + first, order=3).to_frame()
    )


def test_the_table_holds_observed_histories_only():
    table = bu.infer(STAR, paths=ROUND_TRIPS, order=2).to_frame()
    assert list(table)[:4] == ["previous_1", "source", "target", "count"]
    assert set(table["previous_1"].dropna()) == {"a", "b"} and len(table) == 8
    row = table.set_index(["previous_1", "source", "target"]).loc["a", "hub", "a"]
    assert row[["count", "probability"]].tolist() == [3, 4 / 6]


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
def test_memory_crosses_neither_a_gap_nor_a_dropped_step():
    broken = [["a", "hub", None, "hub", "b"], ["hub", "a", "b", "hub"]]
    whole = [["a", "hub"], ["hub", "b"], ["hub", "a"], ["b", "hub"]]
    fits = (bu.infer(STAR, paths=paths, order=3, unknown_edges="drop") for paths in (broken, whole))
    pd.testing.assert_frame_equal(*(fit.to_frame() for fit in fits))


@pytest.mark.parametrize("alpha", [1, "auto"])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_planted_order_is_recovered(order, alpha):
    graph, paths = planted_paths(np.random.default_rng(0), 20, order, 1500)
    assert bu.infer(graph, paths=paths, order="auto", alpha=alpha).order == order


def test_without_evidence_for_memory_auto_is_an_ordinary_fit():
    for paths in ([], [["a", "hub"], ["hub", "b"]]):
        fit = bu.infer(STAR, paths=paths, order="auto")
        assert fit.order == 1 and fit.pagerank().equals(bu.infer(STAR, paths=paths).pagerank())


@pytest.mark.parametrize("name", ["mean", "pagerank", "communities", "ranking", "sample"])
def test_node_level_results_are_refused(name):
    with pytest.raises(bu.InputError, match="first_order"):
        getattr(bu.infer(STAR, paths=ROUND_TRIPS, order=2), name)()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 0}, "at least 1"),
        ({"order": 99}, "highest order"),
        ({"order": "best"}, "auto"),
        ({"order": "auto", "method": "frequentist"}, "no evidence"),
        ({"order": 2, "paths": None, "observations": [("a", "hub")]}, "need paths"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(bu.InputError, match=message):
        bu.infer(STAR, **{"paths": ROUND_TRIPS} | options)


def test_the_commands(bacon, tmp_path):
    nx.write_edgelist(STAR, tmp_path / "map", data=False)
    (tmp_path / "one").write_text("a,hub,a\n" * 20)
    (tmp_path / "two").write_text("b,hub,b\n" * 20)
    files = [
        "--topology",
        tmp_path / "map",
        "--undirected",
        "--paths",
        tmp_path / "one",
        tmp_path / "two",
    ]
    status, text, summary = bacon("infer", *files, "--order", "auto")
    table = pd.read_csv(io.StringIO(text)).set_index(["previous_1", "source", "target"])
    assert status == 0 and "Order: 2" in summary
    assert table["probability"]["b", "hub", "b"] == pytest.approx(21 / 23)
    for command in ("rank", "cluster", "report"):
        status, _, errors = bacon(command, *files, "--order", 2)
        assert status == 2 and "--order 1" in errors


@pytest.mark.parametrize(("train_every", "fold"), list(itertools.product([1, 5, 15], [0, 4])))
def test_held_out_paths_are_whole_and_never_trained_on(train_every, fold):
    parts = split(walks_from([[n, n, n] for n in range(30)]), train_every, fold)
    training, test = (Counter(part.visits[part.visits >= 0].tolist()) for part in parts)
    assert test == dict.fromkeys(range(fold, 30, 5), 3) and not training & test
    assert list(training.values()) == [3] * min(30 // train_every, 24)


@pytest.mark.parametrize("alpha", [1, 0.1, "auto"])
@pytest.mark.parametrize("n_paths", [20, 150, 600])
def test_a_prior_that_suits_the_rows_badly_is_not_taken_for_memory(alpha, n_paths):
    club, rng = nx.karate_club_graph(), np.random.default_rng(n_paths)
    paths = [[int(rng.integers(34))] for _ in range(n_paths)]
    for path in paths * 8:
        path.append(int(rng.choice(list(club[path[-1]]))))
    assert bu.infer(club, paths=paths, order="auto", alpha=alpha).order == 1


def test_a_second_order_is_the_papers_method_on_each_history():
    paths = [list("abacb"), list("cabac"), list("cbacd")]
    table = bu.infer(EDGES, paths=paths, order=2, alpha=0.5).to_frame()
    for _, rows in table.groupby(["previous_1", "source"], dropna=False):
        counts = np.tile(rows["count"], (len(rows), 1))
        possible = np.ones(counts.shape)
        np.testing.assert_allclose(
            rows["probability"], method.bacon(possible, counts, 0.5).toarray()[0]
        )
        np.testing.assert_allclose(
            rows["lower"], method.interval(possible, counts, 0.5)[0].toarray()[0]
        )
