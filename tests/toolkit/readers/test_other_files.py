import datetime
import gzip
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from examples import BACON, COUNTS, EDGES, POSSIBLE, SEEN, workbook
from scipy import io, sparse

import bacon_utils as bu

pytestmark = pytest.mark.filterwarnings("ignore::bacon_utils.Notice")


def graph_of(table):
    return nx.from_pandas_edgelist(
        table, edge_attr=list(table.columns[2:]) or None, create_using=nx.DiGraph
    )


WRITERS = {
    "parquet": lambda table, path: table.astype({"source": "category"}).to_parquet(path),
    "xlsx": lambda table, path: table.to_excel(path, engine="openpyxl", startrow=2),
    "graphml": lambda table, path: nx.write_graphml(graph_of(table), path),
    "net": lambda table, path: nx.write_pajek(graph_of(table), path),
}


def counts_of(fit):
    return {(s, t): n for s, t, n in fit.to_frame().iloc[:, :3].itertuples(index=False)}


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("suffix", WRITERS)
def test_formats_are_known_by_their_content(tmp_path, suffix, compressed):
    files = []
    for rows in (EDGES, SEEN):
        written = tmp_path / f"table.{suffix}"
        WRITERS[suffix](
            pd.DataFrame(rows, columns=["source", "target", "weight"][: len(rows[0])]), written
        )
        files.append(tmp_path / str(len(files)))
        files[-1].write_bytes((gzip.compress if compressed else bytes)(written.read_bytes()))
    np.testing.assert_allclose(bu.infer(*files).mean().toarray(), BACON)


def test_matrix_market_meets_matrices_and_text(tmp_path):
    io.mmwrite(tmp_path / "a.mtx", sparse.coo_array(POSSIBLE), field="pattern")
    io.mmwrite(tmp_path / "n.mtx", COUNTS)
    (tmp_path / "n.csv").write_text("0,1,3\n2,3,1\n")
    (tmp_path / "a.csv").write_text("".join(f"{i},{j}\n" for i, j in np.argwhere(POSSIBLE)))
    for topology in (POSSIBLE, tmp_path / "a.mtx", tmp_path / "a.csv"):
        for observations in (tmp_path / "n.mtx", tmp_path / "n.csv"):
            np.testing.assert_allclose(bu.infer(topology, observations).mean().toarray(), BACON)
    with pytest.warns(bu.Notice, match="numbered from 0"):
        bu.infer(tmp_path / "a.mtx", tmp_path / "n.csv")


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
    assert counts_of(fit) == {
        (first, "b"): 2.5,
        ("b", first): 2.5,
        ("b", "3"): 1,
        ("3", first): 1,
        ("3", "b"): 1,
    }


def test_graphml_keeps_isolated_nodes_defaults_and_parallel_edges(tmp_path):
    graph = nx.MultiGraph([("a", "b", {"Weight": 2}), ("a", "b")], edge_default={"Weight": 5})
    graph.add_node("alone")
    nx.write_graphml(graph, path := tmp_path / "x.graphml")
    fit = bu.infer(path, path)
    assert counts_of(fit) == {("a", "b"): 7, ("b", "a"): 7}
    assert "alone" in fit.ranking().index and "alone" in fit.clustering().index


def test_typed_cells_become_the_text_that_they_show(tmp_path):
    rows = [["from", "to", "count"], [150, 150.0, 1.234], ["NA", True, "2"]]
    path = workbook(tmp_path / "x.xlsx", rows, {"A2": "0000"})
    assert counts_of(bu.infer(path, path)) == {("0150", "150"): 1.234, ("NA", "TRUE"): 2}
    pd.DataFrame({"from": [2**62 + 1], "to": [7.0]}).to_parquet(path := tmp_path / "x.parquet")
    assert counts_of(bu.infer(path, path)) == {(str(2**62 + 1), "7"): 1}


def test_paths_in_a_workbook(tmp_path):
    path = workbook(tmp_path / "x.xlsx", [["a", "b", None, "c", "d"], ["a", "b"], ["a", "b"]])
    np.testing.assert_allclose(bu.infer(EDGES, paths=path).mean().toarray(), BACON)


@pytest.mark.parametrize("label", [datetime.date(2024, 3, 1), 1.2345678901234567e18, "#N/A"])
def test_labels_that_a_spreadsheet_mangled(tmp_path, label):
    with pytest.raises(bu.InputError, match=r"line 2.*Format the column as text"):
        bu.infer(workbook(tmp_path / "x.xlsx", [["from", "to"], ["a", label]]))


def test_several_worksheets_need_a_choice(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "x.xlsx") as writer:
        pd.DataFrame(EDGES, columns=["from", "to"]).to_excel(writer, sheet_name="map")
        pd.DataFrame(SEEN, columns=["from", "to", "count"]).to_excel(writer, sheet_name="log")
    with pytest.raises(bu.InputError, match=r"'map', 'log'.*--topology-sheet"):
        bu.infer(path)
    fit = bu.infer(bu.File(path, sheet="map"), bu.File(path, sheet="log"))
    np.testing.assert_allclose(fit.mean().toarray(), BACON)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("x.pkl", pickle.dumps(EDGES), "not read"),
        ("x.csv", pickle.dumps(EDGES), "binary data"),
        ("x", b"PAR1\x15 nothing more", "Parquet"),
        ("x", b"PK\x03\x04 nothing more", "xlsx"),
        ("x", b"<?xml version='1.0'?><graphml", "GraphML"),
        ("x", b"<!DOCTYPE a [<!ENTITY b 'c'>]><graphml/>", "entities"),
        ("x", b"%%MatrixMarket matrix coordinate real general\n2 2 9999999999\n", "more than it"),
        ("x", b"%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 1\n", "Matrix Market"),
        ("x", b"%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1,5\n", "comma"),
        ("x", b"*Vertices 2\n*Arcs\n1 3\n", "line 3.*no vertex 3"),
        ("x", b"*Vertices 2\n1 a\n2 a\n", "two vertices"),
        ("x", b"*Vertices 99999999999\n", "up to 50,000,000"),
    ],
)
def test_unreadable_files(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(bu.InputError, match=message):
        bu.infer(tmp_path / name)


def test_several_files_add_up_and_keep_their_places(tmp_path):
    files = [tmp_path / "one.csv", tmp_path / "two.tsv"]
    files[0].write_text("a,b,2\n")
    files[1].write_text("to\tfrom\nd\tc\nb\ta\n")
    np.testing.assert_allclose(bu.infer(EDGES, list(map(str, files))).mean().toarray(), BACON)
    np.testing.assert_allclose(bu.infer(EDGES, tmp_path.glob("*sv")).mean().toarray(), BACON)
    with pytest.raises(bu.InputError, match=r"'c' → 'd'  \(.*two.tsv, line 2\)"):
        bu.infer(EDGES[:-1], files)


def test_text_labels_do_not_pass_for_numbers(tmp_path):
    (tmp_path / "n.csv").write_text("1,2\n")
    for rule in ("error", "drop", "add"):
        with pytest.raises(bu.InputError, match="only in type"):
            bu.infer([(1, 2)], tmp_path / "n.csv", unknown_edges=rule)


def test_a_sheet_of_notes_is_passed_over(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "x.xlsx") as writer:
        pd.DataFrame({"About": ["Made up."]}).to_excel(writer, sheet_name="notes")
        pd.DataFrame(EDGES, columns=["from", "to"]).to_excel(writer, sheet_name="map")
    with pytest.warns(bu.Notice, match="worksheet 'map'"):
        np.testing.assert_allclose(bu.infer(path, SEEN).mean().toarray(), BACON)


def test_graphml_saved_again_as_utf16(tmp_path):
    nx.write_graphml(nx.DiGraph([("Zu\u0308rich", "Bern")]), path := tmp_path / "x.graphml")
    path.write_text(path.read_text("utf-8"), "utf-16")
    assert list(bu.infer(path).nodes) == ["Zürich", "Bern"]
