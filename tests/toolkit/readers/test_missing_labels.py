"""Labels that mean an unknown node."""

import re
import shlex

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from examples import all_pairs, read
from reader_examples import FILES, FRAMES, graph_files

import bacon_utils as bu

WIDE = "id,t1,t2,t3,t4 / 1,a,b,NA,NA / 2,a,NA,b,a"
PADDED = np.array([[0, 1, -1, -1], [0, -1, 1, 0]])
RIDES = "ride_id,start_station_name,end_station_name / r1,Park,Pier / r2,Pier,Park / r3,Park,"
ENDS = {"source": "start_station_name", "target": "end_station_name"}


def test_na_is_a_node_until_it_is_listed(saved):
    counts, notice = read(paths=saved(WIDE))
    assert counts["aNA"] == 1 and "use --missing NA." in notice
    assert read(paths=saved(WIDE, case="id", missing="NA")) == ({"ab": 1, "ba": 1}, "")
    assert read(paths=saved(WIDE, missing=["NA"]), end="z")[0] == {
        "ab": 1,
        "ba": 1,
        "az": 1,
        "bz": 1,
    }
    for role, content in (("events", "case,state / k,a / k,NULL"), ("observations", "a,NULL")):
        assert "--missing NULL" in read(**{role: saved(content)})[1]


def test_the_notice_can_be_silenced(saved):
    assert read(all_pairs(["a", "b", "NA"]), paths=saved(WIDE, case="id"))[1] == ""
    assert read(paths=saved(WIDE, case="id", missing=[]))[1] == ""


@pytest.mark.parametrize(
    "form", [np.array, np.ndarray.tolist, list, pd.DataFrame, lambda array: array.astype(float)]
)
def test_padding_in_memory(form):
    assert "bu.Table(data, missing=[-1" in read(paths=form(PADDED))[1]
    for missing in ([-1], -1, "-1", np.array([-1.0])):
        fit = bu.infer(None, paths=bu.Table(form(PADDED), missing=missing), alpha=1)
        assert fit.nodes.tolist() == [0, 1] and fit.to_frame()["count"].tolist() == [1, 1]


def test_an_iterator_of_padded_paths_loses_nothing():
    assert read(paths=bu.Table(map(iter, PADDED), missing=[-1])) == ({"01": 1, "10": 1}, "")


def test_rows_of_edges_are_left_out_and_counted(saved):
    with pytest.raises(bu.InputError, match=r"line 4.*--missing ''"):
        read(observations=saved(RIDES, **ENDS))
    counts, notice = read(observations=saved(RIDES, **ENDS, missing=[""]))
    assert counts == {"ParkPier": 1, "PierPark": 1} and "left out 1 row " in notice
    with pytest.raises(bu.InputError, match="the target is empty"):
        read(observations=saved(RIDES, **ENDS, missing=["NA"]))


def test_a_row_that_is_left_out_leaves_no_trace_in_any_format(saved):
    table = pd.DataFrame({"from": [1, 7, -1, 2], "to": [2, -1, 8, None], "count": [5, None, 1, 1]})
    options = {"missing": [-1, ""]}
    inputs = [bu.Table(convert(table), **options) for convert in FRAMES.values()]
    inputs += [saved(write(table.convert_dtypes()), **options) for write in FILES.values()]
    for observations in inputs:
        with pytest.warns(bu.Notice, match="left out 3 rows"):
            fit = bu.infer(None, observations, alpha=1)
        assert list(map(str, fit.nodes)) == ["1", "2"] and fit.to_frame()["count"].tolist() == [5]


def test_matrices_and_graphs_lose_the_node(saved):
    path = ["a", "b", "NA", "a"]
    inputs = [saved(content, missing="NA") for content in graph_files([path]).values()]
    inputs.append(saved(",a,b,NA / a,0,1,0 / b,0,0,1 / NA,1,0,0", missing="NA"))
    inputs.append(bu.Table(nx.DiGraph(nx.utils.pairwise(path)), missing="NA"))
    for observations in inputs:
        with pytest.warns(bu.Notice, match="left out 2 edges"):
            assert bu.infer(None, observations, alpha=1).nodes.tolist() == ["a", "b"]


@pytest.mark.parametrize("mark", ["NA", "-1", "-", "--", "é"])
def test_the_flag_takes_any_text(bacon, saved, mark):
    file = saved(f"case,state / k,a / k,b / k, {mark} / k,? / k,b / k,a").path
    status, _, summary = bacon("infer", "--events", file, f"--missing={mark}", "--missing", "?")
    assert status == 0 and "Observations: 2" in summary


@pytest.mark.parametrize(
    ("listed", "written"),
    [("na", "NA"), ("-1", f"{-1:.18e}"), ("unknwon", "Unknown"), ("?", "NULL"), ("99", "99.0")],
)
@pytest.mark.parametrize(
    ("role", "content"),
    [
        ("--paths", "a,b,{}"),
        ("--events", "case,state / k,a / k,b / k,{}"),
        ("--observations", "from,to / a,b / b,{}"),
        ("--observations", ",a,b,{0} / a,0,1,0 / b,0,0,1 / {0},0,0,0"),
    ],
)
def test_the_advice_on_a_label_that_matched_nothing_works(
    bacon, saved, role, content, listed, written
):
    command = ["infer", role, saved(content.format(written)).path, "--missing", listed]
    notice = bacon(*command)[2]
    assert f"{listed!r} matched nothing. The nearest is {written!r}" in notice
    advice = shlex.split(re.search(r"unknown node, use (.*)\.\n", notice)[1])
    summary = bacon(*command, *advice)[2]
    assert "Observations: 1\n" in summary and "matched nothing" not in summary


def test_a_label_needs_to_match_in_only_one_input(saved):
    clean, with_gap = saved("a,b", missing="NA"), saved("a,b,NA", missing="NA")
    assert "'NA' matched nothing, so nothing was left out" in read(paths=clean)[1]
    assert read(paths=[clean, with_gap]) == ({"ab": 2}, "")
    assert read(paths=saved("a,b,NA", missing=["NA", "NULL", -1])) == ({"ab": 1}, "")
    assert read(paths=saved("a,b,'=é", missing="=é"))[0] == {"ab": 1}


@pytest.mark.parametrize("form", [list, pd.DataFrame])
def test_a_label_that_matched_nothing_in_memory(form):
    paths = form([["a", "b", "NA"]])
    assert "missing=['NA']" in read(paths=bu.Table(paths, missing="na"))[1]
    assert read(paths=bu.Table(paths, missing="NA")) == ({"ab": 1}, "")
