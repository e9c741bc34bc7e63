"""Every edge of a graph file is read, or the file is refused."""

import igraph
import networkx as nx
import pytest
from examples import (
    all_pairs,
    counts_of,
    read,
)
from reader_examples import (
    edge_counts,
)

import bacon_utils as bu

WEIGHT = '<key id="w" for="{}" attr.name="weight" attr.type="double">{}</key>'
MARKET = "%%MatrixMarket matrix coordinate {} general / {}"
ABC = "*Vertices 3 / 1 a / 2 b / 3 c / "


def graphml(body, keys=""):
    return f'<graphml>{keys}<graph edgedefault="directed">{body}</graph></graphml>'


def edge(ends, weight=None, more=""):
    data = "" if weight is None else f'<data key="w">{weight}</data>'
    return f'<edge source="{ends[0]}" target="{ends[1]}" {more}>{data}</edge>'


@pytest.mark.parametrize(
    ("content", "expected", "notice"),
    [
        (
            graphml(edge("ab") + f'<node id="g"><graph>{edge("bc")}</graph></node>'),
            {"ab": 1, "bc": 1, "cb": 1},
            "",
        ),
        (
            graphml(edge("ab") + edge("ac", 2), WEIGHT.format("all", "<default>5</default>")),
            {"ab": 5, "ac": 2},
            "",
        ),
        (
            graphml(edge("ab", 10, 'id="e"') + edge("ab", 1, 'id="e"'), WEIGHT.format("edge", "")),
            {"ab": 11},
            "",
        ),
        (
            graphml(edge("ab") + edge("ac", 200), WEIGHT.format("edge", "")),
            {"ab": 1, "ac": 200},
            "1 of the 2 edges have no 'weight'",
        ),
        (
            graphml(edge("ab", more='directed="false"') + edge("ac")),
            {"ab": 1, "ba": 1, "ac": 1},
            "",
        ),
        (MARKET.format("unsigned-integer", "2 2 2 / 1 2 3 / 2 1 1"), {"01": 3, "10": 1}, ""),
        (f"# my network / {ABC}*Links 2 / # from to / 1 2 / 2 3", {"ab": 1, "bc": 1}, ""),
        ("*Vertices / 0 a / 7 b / *Links / 0 7 2", {"ab": 2}, ""),
        (f"{ABC}*Partition p / *Vertices 3 / 1 / 1 / 2 / *Arcs / 1 2", {"ab": 1}, ""),
        (f'{ABC}*Arcs :1 "x" / 1 2 3 / *Arcs :2 "y" / 1 2 4', {"ab": 7}, "relations"),
        (
            "*Vertices 4 2 / 1 a / 2 b / 3 x / 4 y / *Matrix / 1 0 / 1 1",
            {"ax": 1, "bx": 1, "by": 1},
            "",
        ),
    ],
)
def test_graph_files(saved, content, expected, notice):
    counts, notices = read(observations=saved(content))
    assert counts == expected and notice in notices and bool(notice) == bool(notices)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (graphml('<hyperedge><endpoint node="a"/></hyperedge>'), "hyperedges"),
        (graphml(f'<node id="a">{edge("ab")}</node>'), "1 of its edges stand outside"),
        (graphml('<edge source="a"/>'), "has no target"),
        (graphml(edge("ab", "x"), WEIGHT.format("edge", "")), "'a' → 'b' has the count 'x'"),
        ("*Vertices 3 / *Matrix / 0 1 0 / 0 0 1", "needs 3 rows and has 2"),
        (f"{ABC}*Arcs 3 / 1 2 / 2 3", "only 2 lines follow"),
        (f"*Network one / {ABC}*Arcs / 1 2 / *Network two / *Arcs / 2 3", "second network"),
        (MARKET.format("real", "2 2 1 / 1 2 3 / 2 1 1"), "Matrix Market"),
        (MARKET.format("real", "2 2 1 / 1 2 3x4"), "not all numbers"),
        (MARKET.format("real", "2 2 1 / 1 2 -1"), "not negative"),
    ],
)
def test_refused_graph_files(saved, content, message):
    with pytest.raises(bu.InputError, match=message):
        read(observations=saved(content))


def test_zeros_and_signs_in_a_topology(saved):
    with pytest.warns(bu.Notice, match="a zero is no edge"):
        assert len(bu.infer(saved(MARKET.format("real", "2 2 2 / 1 2 0 / 2 1 1"))).to_frame()) == 1
    for signed in (MARKET.format("real", "2 2 2 / 1 2 -1 / 2 1 1"), f"{ABC}*Edges / 1 2 -1"):
        with pytest.warns(bu.Notice, match="weights are ignored"):
            assert len(bu.infer(saved(signed)).to_frame()) == 2


@pytest.fixture
def named(tmp_path):
    """Files from igraph, in which the ids are positions: a map of A, B and C, and counts on it."""
    pairs = [pair for pair in all_pairs("ABC") if pair[0] != pair[1]]
    igraph.Graph.TupleList(pairs, directed=True).write_graphml(str(tmp_path / "map"))
    counts = igraph.Graph.TupleList([("C", "A", 90), ("C", "B", 10)], directed=True, weights=True)
    counts.write_graphml(str(tmp_path / "counts"))
    return tmp_path / "map", tmp_path / "counts"


def test_graphs_are_joined_by_name_where_their_ids_disagree(named, saved):
    topology, counts = named
    expected = {"CA": 90, "CB": 10}
    for known in (topology, all_pairs("ABC"), saved("C,A / C,B")):
        assert read(known, observations=counts) == (expected, "")
    assert read(topology, observations=saved("C,A,90 / C,B,10")) == (expected, "")
    assert read(observations=[counts, topology])[0]["CA"] == 91
    assert counts_of(bu.infer(topology, counts).update(counts)) == {"CA": 180, "CB": 20}
    assert counts_of(bu.infer(topology).update(counts)) == {"n2n0": 90, "n2n1": 10}


def test_ids_stay_the_labels_where_the_other_input_uses_them(named, saved):
    topology, counts = named
    assert read(topology, paths=saved("n0,n1")) == ({"n0n1": 1}, "")
    assert read(saved("n0,n1 / n0,n2"), observations=counts) == ({"n0n1": 90, "n0n2": 10}, "")
    assert read(counts, observations=counts)[0] == {"n0n1": 90, "n0n2": 10}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_graphml_lists_its_edges_as_networkx_does(tmp_path, kind):
    graph = kind(list(nx.gnm_random_graph(9, 20, seed=0, directed=True).edges)[::-1])
    nx.write_graphml(graph, path := tmp_path / "x")
    assert bu.infer(path).to_frame().equals(bu.infer(nx.read_graphml(path)).to_frame())


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
def test_a_pajek_project_with_edges_arcs_and_lists(tmp_path):
    path = tmp_path / "x.paj"
    path.write_text(
        "% note\n*Partition p\n*Vertices 4\n1\n1\n2\n2\n*Network n\n"
        '*Vertices 4\n1 "O\'Hare Field" 0.1 0.2\n'
        "2 b\n*Edges\n1 2 2.5\n*Arcs\n2 3 c Blue\n*Arcslist\n3 1 2\n"
        "*Vector v\n*Vertices 4\n1\n2\n3\n4\n"
    )
    fit, first = bu.infer(path, path), "O'Hare Field"
    assert list(fit.nodes) == [first, "b", "3", "4"]
    assert edge_counts(fit) == {
        (first, "b"): 2.5,
        ("b", first): 2.5,
        ("b", "3"): 1,
        ("3", first): 1,
        ("3", "b"): 1,
    }


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
def test_graphml_keeps_isolated_nodes_defaults_and_parallel_edges(tmp_path):
    graph = nx.MultiGraph([("a", "b", {"Weight": 2}), ("a", "b")], edge_default={"Weight": 5})
    graph.add_node("alone")
    nx.write_graphml(graph, path := tmp_path / "x.graphml")
    fit = bu.infer(path, path)
    assert edge_counts(fit) == {("a", "b"): 7, ("b", "a"): 7}
    assert "alone" in fit.ranking().index and "alone" in fit.clustering().index


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
def test_graphml_saved_again_as_utf16(tmp_path):
    nx.write_graphml(nx.DiGraph([("Zu\u0308rich", "Bern")]), path := tmp_path / "x.graphml")
    path.write_text(path.read_text("utf-8"), "utf-16")
    assert list(bu.infer(path).nodes) == ["Zürich", "Bern"]
