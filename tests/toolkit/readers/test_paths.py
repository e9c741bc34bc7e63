"""Paths across a row or in one cell, with and without counts."""

import itertools
from collections import Counter

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from examples import (
    all_pairs,
    read,
)

import bacon_utils as bu
from bacon_utils.toolkit.readers.streams import opening

JOURNEYS = {"ab": 100, "bc": 90, "ba": 10}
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


@pytest.mark.parametrize("order", [2, 3, "auto"])
def test_a_weight_is_so_many_copies_at_every_order(order):
    counted = {tuple("abab"): 30, tuple("cbcb"): 20, tuple("abc"): 1, tuple("ccc"): 0}
    copies = list(Counter(counted).elements())
    fit, expected = (bu.infer(all_pairs("abc"), paths=p, order=order) for p in (counted, copies))
    pd.testing.assert_frame_equal(fit.to_frame(), expected.to_frame())
    assert fit.surprise(paths=counted) == pytest.approx(expected.surprise(paths=copies))


def test_row_numbers_beside_a_named_id_are_no_nodes(saved):
    table = saved('"","id","Jul","Aug" / "1",7,"a","b" / "2",8,"b","b"', case="id")
    counts, notice = read(paths=table)
    assert counts == {"ab": 1, "bb": 1} and "has no name" in notice


@pytest.mark.parametrize("header", [",,", "id,next_id,last_id", ",t2,t3", "first,weight,last"])
def test_a_column_of_the_topologys_nodes_is_no_id_and_no_count(saved, header):
    file = saved(f"{header} / a,b,c / b,c,a", header=True)
    assert read(all_pairs("abc"), paths=file)[0] == {"ab": 1, "bc": 2, "ca": 1}


def test_ids_stay_ids_although_the_nodes_are_numbers_too(saved):
    file = saved("id,Jan,Feb / 1,2,2 / 2,1,2", header=True)
    assert read(all_pairs("12"), paths=file)[0] == {"22": 1, "12": 1}


def test_an_empty_row_above_a_header_is_skipped(saved):
    assert read(all_pairs("abc"), paths=saved(",, / x,y,z / a,b,c", header=True)) == (ABC, "")
    assert "--no-header" in read(paths=saved(",, / a,b,c / b,c,a", header=True))[1]


@pytest.mark.parametrize(
    "rows", ["Home,Route,Fare details / Search,Help page,Cart", "Route,Weight / Home,Cart"]
)
def test_a_row_of_the_topologys_nodes_is_no_header(saved, rows):
    steps = [step for row in rows.split(" / ") for step in itertools.pairwise(row.split(","))]
    assert read(steps, paths=saved(rows)) == ({a + b: 1 for a, b in steps}, "")


def test_numbered_columns_below_an_empty_row_may_be_a_path(saved):
    table = ",, / 0,1,2 / 2,1,0"
    assert "--skip-rows 1" in read(all_pairs("012"), paths=saved(table, header=True))[1]
    file = saved(table, header=True, skip_rows=1)
    assert read(all_pairs("012"), paths=file) == ({"21": 1, "10": 1}, "")


@pytest.mark.parametrize(
    ("content", "skipped", "has_header", "expected"),
    [
        ("id,group,1,2,3 / 1,x,A,B,B / 2,y,A,A,B", [1, 2], True, {"AB": 2, "BB": 1, "AA": 1}),
        ("User1,h,c,c,p / User2,i,c,i", [1], False, {"hc": 1, "cc": 1, "cp": 1, "ic": 1, "ci": 1}),
        ("A,B,A,f / B,A,A,m / A,A,B,f", [4], False, {"AB": 2, "BA": 2, "AA": 2}),
        (
            " / ".join(f"{n},{'xy'[n % 2]},1,2,1" for n in range(6)),
            [1, 2],
            False,
            {"12": 6, "21": 6},
        ),
    ],
)
def test_the_advice_on_columns_of_ids_and_groups_works(
    saved, content, skipped, has_header, expected
):
    notice = read(paths=saved(content))[1]
    assert f"use {' '.join(f'--case {n}' for n in skipped)}, or" in notice
    assert "--header" in notice and "--steps" in notice
    header = has_header or None
    assert read(paths=saved(content, case=skipped, header=header)) == (expected, "")
    width = content.split(" / ")[0].count(",") + 1
    steps = [n for n in range(1, width + 1) if n not in skipped]
    assert read(paths=saved(content, steps=steps, header=header)) == (expected, "")
    assert "look like ids" not in read(paths=saved(content, case=False))[1]


def test_a_column_of_groups_beside_the_named_ids():
    frame = pd.DataFrame({"who": [7, 8], "sex": list("fm"), "am": list("ab"), "pm": list("ba")})
    assert "use case=[1, 2], or" in read(paths=bu.Table(frame, case="who"))[1]
    assert read(paths=bu.Table(frame, case=[1, 2])) == ({"ab": 1, "ba": 1}, "")
    assert read(all_pairs("abfm"), paths=bu.Table(frame, case="who"))[1] == ""
