"""Paths in a column, weighted paths, wide tables, matrices, and paths that end."""

import csv
import io
import itertools
from collections import Counter

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from examples import METHODS, all_pairs, counts_of, read, workbook

import bacon_utils as bu
from bacon_utils.toolkit.readers.streams import opening

JOURNEYS = {"ab": 100, "bc": 90, "ba": 10}
MATRIX = {"ab": 7, "ba": 2, "bb": 1}
ABC = {"ab": 1, "bc": 1}


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("path,conversions / a > b > c,90 / a > b > a,10", {"count": "conversions"}, JOURNEYS),
        ("Journeys /  / n;route / 90;a->b->c / 10,0;a->b->a", {"count": "n"}, JOURNEYS),
        ("a > b > c,90 / a > b > a,10", {"count": "last"}, JOURNEYS),
        ("x,a;b;c,90 / y,a;b;a,10", {"count": 3, "steps": 2, "delimiter": ","}, JOURNEYS),
        ("a;b;c,90 / a;b;a,10", {"count": 2, "step_separator": ";"}, JOURNEYS),
        ('id,path,count / 1,"a,b,c",90 / 2,"a,b,a",10', {}, JOURNEYS),
        ("id,path,freq / 1,a_b_c,90 / 2,a_b_a,10", {}, JOURNEYS),
        ("path\tcount / ['a', 'b', 'c']\t90 / ['a' 'b' 'a']\t10", {}, JOURNEYS),
        ("path,count / a\xa0>\xa0b,1 / b > c,1 / x y,1", {}, ABC),
        ("trail / a b c", {"steps": "trail"}, ABC),
        ("trail / a/b/c", {"steps": "trail", "step_separator": "/"}, ABC),
        ("a,c,d,99 / a,c,e,1", {"count": "last"}, {"ac": 100, "cd": 99, "ce": 1}),
        ("a,b,c,2,, / ,,, / a,b,0.5", {"count": "last"}, {"ab": 2.5, "bc": 2}),
        ("2 a b c / 1 a b", {"count": 1}, {"ab": 3, "bc": 2}),
        ("id,t1,t2,t3 / 1,2,2,3 / 2,1,2,2", {"case": "id"}, {"22": 2, "23": 1, "12": 1}),
        ("id,t1,t2,t3 / 1,2,2,3 / 2,1,2,2", {}, {"22": 2, "23": 1, "12": 1}),
        (",0,1,2 / 0,a,b,c", {"header": True}, ABC),
        ("a,a,b,c / b,,b", {"case": 1}, ABC),
        ("a > b > c", {}, ABC),
        ("a→b /  / b → c", {}, ABC),
        (
            "New York > Smith, J. > c / x > y / y > z",
            {},
            {"New YorkSmith, J.": 1, "Smith, J.c": 1, "xy": 1, "yz": 1},
        ),
        ("a>b c>d", {}, {"a>bc>d": 1}),
        ("x > a,x > b", {}, {"x > ax > b": 1}),
        ("a / b / a / c", {}, {"ab": 1, "ba": 1, "ac": 1}),
        ("state / a / b /  / b / c", {}, ABC),
        ("a /  / b /  / c", {}, ABC),
        ("a / " * 1500 + "a b c", {}, ABC),
    ],
)
def test_paths_in_text(saved, content, options, expected):
    assert read(paths=saved(content, **options))[0] == expected


def test_a_column_of_nodes_is_one_path_across_blocks(saved, monkeypatch):
    monkeypatch.setattr(opening, "BLOCK_BYTES", 1 << 12)
    walk = np.random.default_rng(0).choice(list("abc"), 50_000).tolist()
    with pytest.warns(bu.Notice, match="every row holds one node"):
        fit = bu.infer(all_pairs("abc"), paths=saved(" / ".join(walk)), order=3, end="z")
    expected = bu.infer(all_pairs("abc"), paths=[walk], order=3, end="z")
    pd.testing.assert_frame_equal(fit.to_frame(), expected.to_frame())


WIDE = pd.DataFrame({"id": [1, 2], "t1": "a", "t2": "b", "t3": ["c", "a"], "count": [90, 10]})
LISTS = pd.DataFrame({"walk": [list("abc"), list("aba")], "weight": [90, 10]})


@pytest.mark.parametrize(
    "paths",
    [
        Counter({tuple("abc"): 90, tuple("aba"): 10}),
        [(list("abc"), 90), (list("aba"), 10)],
        [(tuple("abc"), 90), (tuple("aba"), np.int64(10))],
        pd.Series([tuple("abc")] * 90 + [tuple("aba")] * 10).value_counts(),
        pd.Series(["a > b > c"] * 90 + ["a > b > a"] * 10).value_counts(),
        pd.Series(["a > b > c"] * 90 + ["a > b > a"] * 10),
        pa.array([list("abc")] * 90 + [list("aba")] * 10),
        pl.Series([list("abc")] * 90 + [list("aba")] * 10),
        dict(enumerate([list("abc")] * 90 + [list("aba")] * 10)),
        *(
            form(frame)
            for frame in (WIDE, LISTS)
            for form in (pd.DataFrame, pa.table, pl.from_pandas)
        ),
        pl.from_pandas(WIDE).lazy(),
        [WIDE[:1], LISTS[1:]],
        bu.Table(WIDE.rename(columns={"id": "x", "count": "n"}), case="x", count="n"),
    ],
)
def test_weighted_paths_in_memory(paths):
    assert read(paths=paths)[0] == JOURNEYS


def test_a_pair_of_nodes_is_not_a_counted_path():
    assert read([((0, 1), 2)], paths=[[(0, 1), 2]])[0] == {"(0, 1)2": 1}


def test_a_wide_frame_keeps_its_integers_despite_its_gaps():
    fit = bu.infer(None, paths=pd.DataFrame([[1, 2, 3], [2, 3, None]]))
    assert fit.nodes.tolist() == [1, 2, 3] and counts_of(fit) == {"12": 1, "23": 2}


@pytest.mark.parametrize("order", [2, 3, "auto"])
def test_a_weight_is_so_many_copies_at_every_order(order):
    counted = {tuple("abab"): 30, tuple("cbcb"): 20, tuple("abc"): 1, tuple("ccc"): 0}
    copies = list(Counter(counted).elements())
    fit, expected = (bu.infer(all_pairs("abc"), paths=p, order=order) for p in (counted, copies))
    pd.testing.assert_frame_equal(fit.to_frame(), expected.to_frame())
    assert fit.surprise(paths=counted) == pytest.approx(expected.surprise(paths=copies))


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


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (",a,b / a,0,7 / b,2,1", {}),
        ("Flows /  / from;b;a / a;7,0; / b;1;2", {}),
        ('"a" "b" / "a" 0 7 / "b" 2 1', {}),
        ("a,b / 0,7 / 2,1", {"matrix": True}),
        ("a,0,7 / b,2,1", {"matrix": True}),
        ("x,b,a,c / a,7,0,0 / b,1,2,0", {"matrix": True}),
    ],
)
def test_matrices_in_text(saved, content, options):
    assert read(observations=saved(content, **options))[0] == MATRIX
    assert len(bu.infer(saved(content, **options)).to_frame()) == 3


def test_matrices_in_other_forms(saved, tmp_path):
    frame = pd.DataFrame([[0, 7], [2, 1]], list("ab"), list("ab"))
    frame.to_excel(tmp_path / "m.xlsx")
    frame.to_parquet(tmp_path / "m.parquet")
    forms = (*tmp_path.glob("m.*"), frame, frame.reset_index(), pl.from_pandas(frame.reset_index()))
    for matrix in forms:
        assert read(observations=matrix) == (MATRIX, "")
    numbered = saved(",1,2 / 1,0,7 / 2,2,1")
    for matrix in (numbered, pd.read_csv(numbered.path, index_col=0), pd.read_csv(numbered.path)):
        assert read(observations=matrix) == ({"12": 7, "21": 2, "22": 1}, "")
    assert read(observations=saved("0,7 / 2,1", matrix=True)) == ({"01": 7, "10": 2, "11": 1}, "")
    assert len(bu.infer(saved(",a,b / a,FALSE,TRUE / b,-1,0")).to_frame()) == 2


def test_a_matrix_larger_than_the_sample(saved):
    labels = [f"n{n}" for n in range(1100)]
    frame = pd.DataFrame(np.eye(1100, k=1, dtype=int), labels, labels)
    expected = {a + b: 1 for a, b in itertools.pairwise(labels)}
    assert read(observations=saved(frame.to_csv()))[0] == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (",a,b / a,0,-7 / b,2,1", {}, "line 2: '-7' is not a count"),
        (",a,b / a,0,7 / b,2", {}, "line 3: found 2 cells"),
        ("0,1,2,3 / 1,2,3,4", {"matrix": True}, "2 rows of 4 numbers"),
        ("0,1,2,3 / " * 4, {}, "--matrix"),
    ],
)
def test_bad_matrices(saved, content, options, message):
    with pytest.raises(bu.InputError, match=message):
        read(observations=saved(content, **options))


def test_typed_cells_in_a_workbook(tmp_path):
    rows = [["source", "target", "count"], [1.234, 2.5, 1.234]]
    assert read(observations=workbook(tmp_path / "a.xlsx", rows)) == ({"1.2342.5": 1.234}, "")
    path = bu.File(workbook(tmp_path / "b.xlsx", [[1.234, "b", 1.234]]), count="last")
    assert read(paths=path) == ({"1.234b": 1.234}, "")
    rows = [["Steps"], ["source", "target", "count"], ["a", "b", 1], [None, "c", 2]]
    path = workbook(tmp_path / "c.xlsx", rows, merged=["A1:C1", "A3:A4"])
    assert read(observations=path)[0] == {"ab": 1, "ac": 2}
    with pytest.raises(bu.InputError, match="line 4: a count stands in merged cells"):
        read(observations=workbook(tmp_path / "d.xlsx", rows, merged=["A3:A4", "C3:C4"]))


def test_formulas_with_no_saved_values(tmp_path):
    path = workbook(tmp_path / "x.xlsx", [["a", "b", "=1+200"], ["a", "c", "=2*2"]])
    for role in ("observations", "paths"):
        with pytest.raises(bu.InputError, match="line 1: it has formulas with no saved values"):
            read(**{role: path})
    assert len(bu.infer(path).to_frame()) == 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("topology", [None, [("a", "b"), ("b", "a"), ("c", "a")]])
def test_a_journey_can_stop(topology, method):
    paths = [["a", "b", None], ["a"], ["b", None, "a"], []]
    fit = bu.infer(topology, paths=paths, end="z", method=method)
    assert counts_of(fit) == {"ab": 1, "az": 2, "bz": 1}
    sink = fit.nodes.get_loc("z")
    assert not fit.mean().toarray()[sink].any()
    if method != "frequentist":
        others = np.arange(len(fit.nodes)) != sink
        for matrix in (fit.mean().toarray(), fit.sample(0).toarray()):
            assert matrix.sum(axis=1) == pytest.approx(others * 1.0)
        assert (fit.mean().toarray()[others, sink] > 0).all()


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
def test_the_end_stays_a_sink_that_every_node_reaches(saved):
    fit = bu.infer([("a", "b")], paths=[["a", "b"]], end="z")
    larger = fit.update(paths=[["a", "c", "b"]], unknown_edges="add").to_frame()
    assert set(larger.query("target == 'z'")["source"]) == set("abc")
    with pytest.raises(bu.InputError, match="A step leaves 'z'"):
        fit.update([("z", "a")], unknown_edges="add")
    numbered = bu.infer(np.ones((2, 2)), paths=np.array([[0, 1]]), end="z")
    assert counts_of(numbered.update(paths=saved("0 1"))) == {"01": 2, "1z": 2}
    roads = pd.DataFrame({"source": ["a", "a"], "target": ["b", "c"], "km": [1, 5]})
    assert len(bu.infer(roads, paths=[["a", "b"]], end="z", alpha="auto", features="km").alpha) == 5


@pytest.mark.parametrize(
    ("topology", "data", "message"),
    [
        ([("a", "z")], {"paths": [["a"]]}, "already has a node 'z'"),
        (None, {"paths": [["a", "z"]]}, "already visit 'z'"),
        (None, {"observations": [("a", "b")]}, "needs paths or events"),
    ],
)
def test_bad_ends(topology, data, message):
    with pytest.raises(bu.InputError, match=message):
        bu.infer(topology, end="z", **data)
