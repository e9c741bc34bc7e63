"""Edges, paths and graphs as Python objects."""

import csv
import io
import itertools
from collections import Counter

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from examples import (
    BACON,
    COUNTS,
    EDGES,
    POSSIBLE,
    SEEN,
    all_pairs,
    counts_of,
    read,
)
from scipy import sparse

import bacon_utils as bu

STEPS = [("a", "b")] * 3 + [("c", "d")]


def observed_counts(fit):
    table = fit.to_frame()
    return {(s, t): n for s, t, n in table.iloc[:, :3].itertuples(index=False) if n}


@pytest.mark.parametrize(
    "topology",
    [
        EDGES + EDGES[::-1],
        set(EDGES),
        np.array(EDGES),
        nx.DiGraph(EDGES),
        nx.MultiDiGraph(EDGES * 2),
        pd.DataFrame(EDGES),
        pd.DataFrame(EDGES, columns=["u", "v"]),
        pd.DataFrame(EDGES, columns=["From", "To"])[["To", "From"]],
        pd.DataFrame(EDGES, columns=["source", "target"], dtype="category"),
        pd.DataFrame(POSSIBLE, list("abcd"), list("abcd"))[list("dcba")],
    ],
)
def test_labelled_topologies(topology):
    fit = bu.infer(topology, SEEN)
    assert list(fit.nodes) == list("abcd")
    np.testing.assert_allclose(fit.mean().toarray(), BACON)


@pytest.mark.parametrize(
    "observations",
    [
        STEPS,
        Counter(STEPS),
        [("a", "b", 0.5), ("a", "b", 2.5), ("c", "d")],
        pd.DataFrame(STEPS).value_counts(),
        pd.DataFrame(STEPS, columns=["origin", "destination"]),
        pd.DataFrame(SEEN, columns=["source", "target", "Weight"]).assign(note="x"),
        pd.DataFrame(STEPS, columns=["source", "target"]).groupby(["target", "source"]).size(),
        pd.DataFrame(STEPS, columns=["from_id", "toId"])[["toId", "from_id"]],
        pd.crosstab(*np.array(STEPS).T),
        nx.DiGraph([("a", "b", {"Weight": 3}), ("c", "d")]),
        nx.MultiDiGraph(STEPS),
        nx.DiGraph([("a", "b", {"weight": 3}), ("c", "d")]),
    ],
)
def test_labelled_observations(observations):
    np.testing.assert_allclose(bu.infer(EDGES, observations).mean().toarray(), BACON)


def test_an_undirected_graph_goes_both_ways_and_keeps_its_nodes():
    graph = nx.grid_2d_graph(1, 2)
    graph.add_node("alone")
    fit = bu.infer(graph, [((0, 0), (0, 1))])
    assert list(fit.nodes) == [(0, 0), (0, 1), "alone"]
    assert fit.mean().toarray().tolist() == [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
    assert fit.to_frame()["source"].tolist() == [(0, 0), (0, 1)]


def test_labels_keep_their_identity():
    labels = [2**70, 2**70 + 1, "1", 1, 2.5]
    edges = list(itertools.pairwise(labels))
    assert observed_counts(bu.infer(edges, paths=[labels])) == dict.fromkeys(edges, 1)


def test_paths_do_not_join_across_ends_or_missing_steps():
    fit = bu.infer(
        EDGES, paths=[["a", "b"], [], ["d"], ("a", "b", None, "c", "d", np.nan, "a", "b")]
    )
    np.testing.assert_allclose(fit.mean().toarray(), BACON)


@pytest.mark.parametrize("size", [5, 3000])
@pytest.mark.parametrize(("dtype", "offset"), [("i8", 0), ("u2", 0), ("i4", -3), ("u8", 10**12)])
def test_integer_paths_count_as_lists_do(size, dtype, offset):
    rng = np.random.default_rng(0)
    paths = [(rng.integers(size, size=n) + offset).astype(dtype) for n in (4000, 0, 1, 50)]
    expected = Counter(step for path in paths for step in itertools.pairwise(path.tolist()))
    assert observed_counts(bu.infer(list(expected), paths=paths)) == expected


def test_a_long_walk_loses_no_step_between_blocks():
    walk = np.arange(3_000_001) % 3
    fit = bu.infer([(0, 1), (1, 2), (2, 0)], paths=[walk])
    assert fit.to_frame()["count"].tolist() == [1e6, 1e6, 1e6]


@pytest.mark.parametrize("size", [5000, 300_000])
@pytest.mark.parametrize("dtype", [np.int32, np.int64])
def test_a_long_walk_on_a_large_ring_with_a_hub(size, dtype):
    nodes = np.arange(size)
    ends = np.append(nodes, 0 * nodes), np.append((nodes + 1) % size, nodes)
    topology = sparse.csr_array((np.ones(2 * size), ends))
    walk = (np.arange(2_400_001) % size).astype(dtype)
    table = bu.infer(topology, paths=[walk], method="frequentist").to_frame().query("count > 0")
    assert (table["target"] == (table["source"] + 1) % size).all()
    assert len(table) == size and (table["count"] == 2_400_000 / size).all()


@pytest.mark.parametrize(
    ("topology", "observations", "message"),
    [
        *[(EDGES, [("a", "b", n)], "row 0: .*count") for n in (-1, np.nan, np.inf)],
        (EDGES, [("a", "b", 2), ("a", "b", -1)], "not negative"),
        (EDGES, [("a", "b", 1e308)] * 2, "too large"),
        (EDGES, [("a", "b", "many")], "'many' is not a count"),
        (EDGES, [("a", None)], "observations, row 0: the source or the target is empty"),
        (EDGES, ["ab"], "Row 0"),
        (EDGES, [(["a"], "b")], "hashable"),
        (EDGES, pd.DataFrame(SEEN, columns=list("xyz")), "source= and target=.*bu.Table"),
        (POSSIBLE, -COUNTS, "not negative"),
        (POSSIBLE, np.zeros((3, 3)), r"shape \(3, 3\), but the topology has 4"),
        (POSSIBLE * np.nan, None, "finite"),
        (np.ones((3, 2)), None, "square"),
        (sparse.csr_array((3, 2)), None, "square"),
        *[(empty, None, "no edges") for empty in ([], np.zeros((3, 3)), nx.empty_graph(2))],
        (None, None, "nothing to estimate"),
        (3, None, "Cannot read the topology"),
        (pd.DataFrame([(1, 2), (2, 3)]), None, "2 edges or a matrix"),
        ({"a": ["b"]}, None, "dictionary of neighbours"),
        (EDGES, nx.DiGraph([("a", "b", {"count": 5}), ("a", "c", {"weight": 7})]), "both"),
    ],
)
def test_bad_input(topology, observations, message):
    with pytest.raises(bu.InputError, match=message):
        bu.infer(topology, observations)


def test_a_bare_path_is_refused():
    with pytest.raises(bu.InputError, match=r"paths=\[path\]"):
        bu.infer(EDGES, paths=["a", "b"])


def test_graph_objects_and_their_views():
    edges, expected = [("a", "b"), ("a", "b"), ("a", "c"), ("b", "a")], {"ab": 2, "ac": 1, "ba": 1}
    graph = nx.MultiDiGraph(edges)
    named = igraph.Graph.TupleList(edges, directed=True)
    for form in (graph, graph.edges, graph.edges(), graph.edges(data=True), named):
        assert read(observations=form) == (expected, "")
    assert "keys of a multigraph" in read(observations=list(graph.edges))[1]
    assert read(observations=nx.Graph([("a", "b", {"weight": 2})]).edges)[0] == {"ab": 2, "ba": 2}


def test_a_pair_of_nodes_is_not_a_counted_path():
    assert read([((0, 1), 2)], paths=[[(0, 1), 2]])[0] == {"(0, 1)2": 1}


@pytest.mark.parametrize(
    "make",
    [
        lambda: (path for path in [list("abab")]),
        lambda: csv.reader(io.StringIO("a,b,a,b\n")),
        lambda: map(str.split, ["a b a b"]),
        lambda: (group for _, group in itertools.groupby("abab!", str.isalpha)),
        lambda: iter([pd.DataFrame([list("aba")]), pd.DataFrame([["a", "b", None]])]),
    ],
)
def test_an_iterator_loses_nothing(make):
    assert read(all_pairs("ab"), paths=make())[0] == {"ab": 2, "ba": 1}
    assert counts_of(bu.infer(all_pairs("ab")).update(paths=make())) == {"ab": 2, "ba": 1}


def test_masked_cells_are_gaps():
    masked = np.ma.masked_equal([[0, 1, 9, 1, 2]], 9)
    assert read(paths=masked)[0] == read(paths=[masked[0]])[0] == {"01": 1, "12": 1}
