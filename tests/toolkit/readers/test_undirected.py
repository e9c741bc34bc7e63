"""Edges that go both ways: by Gephi's column Type, or by the option `undirected`."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from examples import read
from reader_examples import FILES, FRAMES, graph_files

import bacon_utils as bu
from bacon_utils import bridge
from bacon_utils.errors import collecting_notices
from bacon_utils.toolkit.readers.streams import opening

STAR = "Source,Target,Type,Weight / a,b,Undirected,10 / a,c,Undirected,10 / a,d,Undirected,10"
ROWS = pd.DataFrame({"source": list("abc"), "target": list("bcc"), "weight": [2, 3, 5]})
BOTH_WAYS = {"ab": 2, "ba": 2, "bc": 3, "cb": 3, "cc": 5}
MATRIX = np.array([[0, 2, 0], [0, 0, 3], [0, 0, 5]])


@pytest.fixture
def novel(tmp_path):
    """A graph, and its edges as NetworkX writes them."""
    graph = nx.les_miserables_graph()
    nx.write_weighted_edgelist(graph, tmp_path / "novel.txt")
    return graph, tmp_path / "novel.txt"


def test_the_hub_of_gephis_table_ranks_first(bacon, saved):
    path = saved(STAR).path
    command = ["rank", "--observations", path, "--method", "frequentist", "--draws", 0]
    for topology in ([], ["--topology", path]):
        _, table, summary = bacon(*command, *topology)
        best = pd.read_csv(io.StringIO(table)).iloc[0]
        assert (best["node"], round(best["pagerank"], 2)) == ("a", 0.48)
        assert "direction 'Type'" in summary and "one way" not in summary


def test_each_row_has_its_own_type_in_every_format(saved):
    table = ROWS.assign(Type=[" undirected", "Directed", "Undirected"])
    for observations in (
        *(form(table) for form in FRAMES.values()),
        *(saved(write(table)) for write in FILES.values()),
    ):
        assert read(observations=observations) == ({"ab": 2, "ba": 2, "bc": 3, "cc": 5}, "")
    assert read(observations=bu.Table(table, undirected=True)) == (BOTH_WAYS, "")
    assert read(observations=ROWS.assign(type="road")) == ({"ab": 2, "bc": 3, "cc": 5}, "")


def test_a_misspelt_type_gets_a_notice():
    counts, notice = read(observations=ROWS.assign(Type="Undirected."))
    assert counts == {"ab": 2, "bc": 3, "cc": 5} and "'undirected.' is neither" in notice


def test_an_undirected_row_far_down_a_file(saved, monkeypatch):
    monkeypatch.setattr(opening, "BLOCK_BYTES", 1 << 12)
    file = saved("Source,Target,Type / " + "a,b,Directed / " * 2000 + "b,c,Undirected / c,d,")
    assert read(observations=file) == ({"ab": 2000, "bc": 1, "cb": 1, "cd": 1}, "")


def test_the_features_of_undirected_rows_go_both_ways(saved):
    topology = saved("Source,Target,Type,km / a,b,Undirected,1 / a,c,Undirected,9")
    one_way = saved("Source,Target,km / a,b,1 / a,c,9")
    settings = {"observations": [("a", "b", 50)], "alpha": "structured", "features": ["km"]}
    expected = bu.infer(one_way, undirected=True, **settings).to_frame()
    pd.testing.assert_frame_equal(bu.infer(topology, **settings).to_frame(), expected)


def test_the_option_counts_each_edge_both_ways_and_a_loop_once(saved):
    graph = nx.from_pandas_edgelist(ROWS, edge_attr=True, create_using=nx.DiGraph)
    in_memory = [ROWS, ROWS.to_numpy().tolist(), graph, graph.to_undirected()]
    in_memory.append(pd.DataFrame(MATRIX, list("abc"), list("abc")))
    contents = [write(ROWS) for write in FILES.values()]
    contents += graph_files(["ab"] * 2 + ["bc"] * 3 + ["cc"] * 5).values()
    contents.append('*Vertices 3 / 1 "a" / 2 "b" / 3 "c" / *Edges / 1 2 2 / 2 3 3 / 3 3 5')
    for data in (
        *(bu.Table(data, undirected=True) for data in in_memory),
        *(saved(content, undirected=True) for content in contents),
    ):
        assert read(observations=data) == (BOTH_WAYS, "")
        with collecting_notices():  # about the weights
            assert len(bu.infer(data).to_frame()) == 5


def test_the_option_for_numbered_matrices(saved):
    market = "%%MatrixMarket matrix coordinate real {} / 3 3 3 / 2 1 2 / 3 2 3 / 3 3 5"
    files = [saved(market.format(kind), undirected=True) for kind in ("general", "symmetric")]
    for data in (bu.Table(MATRIX, undirected=True), *files):
        assert read(observations=data)[0] == {"01": 2, "10": 2, "12": 3, "21": 3, "22": 5}


def test_units_and_missing_labels_go_both_ways_too():
    rows = [("a", "b", 9, "u"), ("a", "c", 9, "v"), ("a", "a", 4, "v"), ("a", "NA", 1, "u")]
    mirrored = [*rows[:3], ("b", "a", 9, "u"), ("c", "a", 9, "v")]
    options = {"source": 1, "target": 2, "count": 3, "unit": 4}
    with pytest.warns(bu.Notice, match="left out 1 row"):
        fit = bu.infer(None, bu.Table(rows, undirected=True, missing="NA", **options), alpha=1)
    expected = bu.infer(None, bu.Table(mirrored, **options), alpha=1)
    pd.testing.assert_frame_equal(fit.to_frame(), expected.to_frame())


def test_the_advice_on_a_graph_with_no_reverses_works(bacon, novel):
    graph, path = novel
    assert "use --undirected-observations" in bacon("infer", "--observations", path)[2]
    _, table, summary = bacon("infer", "--observations", path, "--undirected-observations")
    counts = pd.read_csv(io.StringIO(table), index_col=[0, 1])["count"].to_dict()
    assert counts == nx.get_edge_attributes(graph.to_directed(), "weight")
    assert "notice" not in summary and "column 3), both ways" in summary
    frame = nx.to_pandas_edgelist(graph)
    assert "undirected=True in bu.File or bu.Table" in read(observations=frame)[1]
    assert read(observations=bu.Table(frame, undirected=True)) == read(observations=graph)


def test_the_advice_on_a_topology_with_no_reverses_works(bacon, novel):
    _, path = novel
    assert "use --undirected (in Python" in read(path)[1]
    assert "reverse" not in read(path, undirected=True)[1]
    command = ["infer", "--topology", path, "--observations", path]
    assert "needs --undirected too" in bacon(*command)[2]
    status, _, error = bacon(*command, "--undirected-observations")
    assert status == 2 and "use --undirected." in error and "'drop'" not in error
    assert (
        "Edges: 508, of which 508"
        in bacon(*command, "--undirected-observations", "--undirected")[2]
    )


def test_the_advice_on_the_network_of_an_experiment_works(novel):
    graph, path = novel
    with pytest.warns(bu.Notice, match="No edge of the network has its reverse.*undirected=True"):
        _, weights = bridge.read_weights(path)
    assert (weights.sum(axis=1) == 0).sum() == 29
    with collecting_notices() as notices:
        nodes, weights = bridge.read_weights(bu.File(path, undirected=True))
    assert not notices and (weights != nx.to_scipy_sparse_array(graph, list(nodes))).nnz == 0


def test_other_graphs_get_no_such_notice(novel):
    edges = list(novel[0].edges)
    scattered = [(n, n + 100) for n in range(50)]
    for observations in (nx.DiGraph(edges), [*edges, edges[-1][::-1]], edges[:19], scattered):
        assert read(observations=observations)[1] == ""
    assert read(edges, paths=edges)[1] == ""
    assert "has its reverse" in read(observations=edges * 2)[1]  # a repeat is no reverse


def test_a_file_that_calls_itself_undirected(saved):
    content = "# Undirected graph / a b"
    assert "--undirected-observations" in read(observations=saved(content))[1]
    assert read(observations=saved(content, undirected=True)) == ({"ab": 1, "ba": 1}, "")
    assert read(observations=saved(f"{content} / b a"))[1] == ""  # the advice would count double


def test_a_header_that_was_read_both_ways_gets_a_notice(saved):
    assert "--header" in read(observations=saved("x,y / a,b / b,c / c,a", undirected=True))[1]


def test_paths_keep_their_direction(bacon, saved):
    status, _, error = bacon("infer", "--paths", saved("a,b").path, "--undirected-observations")
    assert status == 2 and "--undirected-observations does not apply to paths" in error
    with pytest.raises(bu.InputError, match="undirected must be True or False"):
        bu.File("edges.csv", undirected="false")
