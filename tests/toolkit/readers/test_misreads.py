"""Input that could be taken for something else gets a notice or an error that names the cause."""

import io

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from examples import all_pairs, read, workbook

import bacon_utils as bu

ABC = all_pairs("abc")
STEPS = pd.DataFrame({"from": list("aab"), "to": list("bca")})


@pytest.mark.parametrize(
    ("role", "content", "notice"),
    [
        ("observations", "1 2 5 / 1 3 20161010", "reads as dates"),
        ("observations", "1 2 5 / 1 3 60 / 2 1 61 / 1 2 300", "rises like a clock"),
        ("observations", "0,3,1 / 2,0,0 / 1,2,0", "--matrix"),
        ("observations", "90,10 / 5,45", "--matrix"),
        ("observations", "x,y / a,b / b,a / a,a", "--header"),
        ("observations", "from,to,count / a,b,0.25 / a,c,0.75", "look like shares"),
        ("paths", "0,1,2,3 / 1,2,1,2", "--header"),
        ("paths", "t2,t1,id / a,b,1", "--header"),
        ("paths", "V1,V2 / a,b", "--header"),
        ("paths", "a,c,d,99 / a,c,e,1", "--count last"),
        ("paths", "17,a,b / 23,b,a", "--case 1"),
        ("paths", "path,buyers / a > b,90 / b > a,10", "['buyers'] holds the counts"),
        ("paths", "a > b,90 / b > a,10", "--steps 1"),
        ("paths", "session,page / s,a / s,b", "--events"),
        ("paths", "k,2024-01-01,a / k,2024-01-02,b", "--events"),
        ("paths", "source,target,count / a,b,1", "--observations"),
        ("events", "case,year,month,order,state / k,2024,1,1,a / k,2024,2,2,b", "by ['order']"),
        ("events", "user_id,user_session,t,state / u,s,1,a / u,s,2,b", "'user_session' for the"),
        ("topology", "1 2 3 / 2 1 3 / 3 1 2 / 4 1 2", "third column holds node labels"),
        ("topology", "# Undirected graph / a b", "--undirected"),
    ],
)
def test_notices_about_files(saved, role, content, notice):
    assert notice in read(**{role: saved(content)})[1]


@pytest.mark.parametrize(
    ("role", "content"),
    [
        ("observations", "1 2 5 / 1 3 2 / 2 1 61 / 3 1 9"),
        ("paths", "home,route,cart / home,route / cart,product-page"),
        ("paths", "1,2,3 / 2,3,1"),
        ("topology", "# Directed, not undirected / a b / b a"),
    ],
)
def test_ordinary_files_get_no_notice(saved, role, content):
    assert read(**{role: saved(content)})[1] == ""


def test_notices_about_frames():
    counts, notice = read(observations=pd.DataFrame({"state": ["b"], "previous": ["a"]}))
    assert counts == {"ba": 1} and "from 'state' to 'previous'" in notice
    assert "events=" in read(observations=pd.DataFrame({"id": ["k"], "state": ["a"]}))[1]
    ends = pd.Series(list("aabb")), pd.Series(list("bcab"))
    assert "'All' was read as a node" in read(observations=pd.crosstab(*ends, margins=True))[1]
    for normalize in ("index", "columns", "all"):
        assert "shares" in read(observations=pd.crosstab(*ends, normalize=normalize))[1]
    wide = pd.DataFrame({"id": [1], "age": [30], "t1": ["a"], "t2": ["b"]})
    assert "['age'] count as nodes too" in read(paths=wide)[1]
    with pytest.raises(bu.InputError, match="events="):
        read(paths=pd.DataFrame({"case": [1, 1], "time": [1, 2], "state": ["a", "b"]}))


@pytest.mark.parametrize("size", [2, 3, 5])
def test_a_polars_frame_is_not_transposed(size):
    assert read(paths=pl.DataFrame([list("abc")] * size, orient="row")) == (
        {"ab": size, "bc": size},
        "",
    )
    assert read(observations=pl.DataFrame([("a", "b")] * size, orient="row")) == ({"ab": size}, "")


@pytest.mark.parametrize("dtype", [pl.Categorical, pl.Enum(list("abck"))])
def test_polars_categories_are_labels(dtype):
    steps = pl.DataFrame({"source": list("ab"), "target": list("bc")}).cast(dtype)
    events = pl.DataFrame({"case": list("kkk"), "state": list("abc")}).cast(dtype)
    paths = pl.DataFrame({"path": [list("abc")]}).cast(pl.List(dtype))
    for given in ({"observations": steps}, {"events": events}, {"paths": paths}):
        assert read(**given) == ({"ab": 1, "bc": 1}, "")


def test_row_numbers_beside_a_named_id_are_no_nodes(saved):
    table = saved('"","id","Jul","Aug" / "1",7,"a","b" / "2",8,"b","b"', case="id")
    counts, notice = read(paths=table)
    assert counts == {"ab": 1, "bb": 1} and "has no name" in notice


def test_graph_objects_and_their_views():
    edges, expected = [("a", "b"), ("a", "b"), ("a", "c"), ("b", "a")], {"ab": 2, "ac": 1, "ba": 1}
    graph = nx.MultiDiGraph(edges)
    named = igraph.Graph.TupleList(edges, directed=True)
    for form in (graph, graph.edges, graph.edges(), graph.edges(data=True), named):
        assert read(observations=form) == (expected, "")
    assert "keys of a multigraph" in read(observations=list(graph.edges))[1]
    assert read(observations=nx.Graph([("a", "b", {"weight": 2})]).edges)[0] == {"ab": 2, "ba": 2}


def test_a_chunked_reader_is_one_table():
    reader = pd.read_csv(io.StringIO(STEPS.to_csv(index=False)), chunksize=2)
    assert read(observations=reader) == ({"ab": 1, "ac": 1, "ba": 1}, "")
    with pytest.raises(bu.InputError, match="one chunk has the columns"):
        read(observations=iter([STEPS, STEPS[["to", "from"]]]))


def test_a_fit_left_with_no_observations_says_so(saved):
    for data, cause in [
        ({"paths": np.array([["a"], ["b"]])}, "ravel"),
        ({"observations": saved("source,target")}, "no steps in the observations"),
        ({"paths": saved("t1,t2", header=True)}, "no steps in the paths"),
        ({"events": saved("case,state")}, "no steps in the events"),
        ({"events": saved("case,state / 1,a / 2,b")}, "--case"),
        ({"observations": [("a", "b", 0)]}, "Every count is 0"),
        ({"observations": saved("k,a / k,b"), "unknown_edges": "drop"}, "another shape"),
    ]:
        notices = read(ABC, **data)[1]
        assert "only the prior is left" in notices and cause in notices
    with pytest.warns(bu.Notice, match="the fit is unchanged"):
        bu.infer(ABC, STEPS).update(paths=iter([]))


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
@pytest.mark.parametrize(
    ("role", "content", "advice"),
    [
        ("observations", "s,a / s,b / u,a", "--events"),
        ("paths", "case,time,state / k,1,a / k,2,b", "suggest an event log.*--events"),
        ("paths", "a > b,90 / b > a,10", "--steps 1"),
        ("paths", "a,b,c,a,99 / a,c,b,a,1", "--count last"),
        ("paths", "first,second / a,b,c,a / b,c", "first row.*--header"),
        ("observations", "here,there / a,b / b,c", "first row.*--header"),
    ],
)
def test_another_shape_is_named_and_dropping_is_not_advised(saved, role, content, advice):
    with pytest.raises(bu.InputError, match=advice) as error:
        bu.infer(ABC, **{role: saved(content)})
    assert "'drop'" not in str(error.value) and "'add'" not in str(error.value)


def test_other_causes_of_unknown_steps(saved):
    with pytest.raises(bu.InputError, match=r"opposite direction.*--undirected"):
        bu.infer([("a", "b")], [("b", "a")])
    with pytest.raises(bu.InputError, match="'drop'"):
        bu.infer(ABC, paths=[list("abcax")])
    with pytest.raises(bu.InputError, match="third column holds node labels"):
        bu.infer(saved("a b c / b a c / c a b"))


EDGES_TEXT, PAJEK = "source,target / a,b", "*Vertices 2 / *Arcs / 1 2"


@pytest.mark.parametrize(
    ("role", "content", "flags"),
    [
        *(
            ("--paths", "a,b", [flag, "1"])
            for flag in ("--source", "--target", "--time", "--state")
        ),
        ("--paths", "a,b", ["--count", "nowhere"]),
        ("--paths", "a,b", ["--decimal", ","]),
        ("--paths", "a,b", ["--matrix"]),
        ("--paths", "a,b", ["--sheet", "x"]),
        ("--paths", "a,b", ["--step-separator", ">"]),
        *(("--observations", EDGES_TEXT, [flag, "1"]) for flag in ("--case", "--steps", "--time")),
        ("--observations", EDGES_TEXT, ["--date-order", "day-first"]),
        ("--observations", ",a,b / a,0,1 / b,1,0", ["--count", "2"]),
        ("--observations", PAJEK, ["--source", "2"]),
        ("--observations", PAJEK, ["--delimiter", ","]),
        ("--events", "case,state / k,a / k,b", ["--count", "1"]),
        ("--events", "case,state / k,a / k,b", ["--date-order", "day-first"]),
    ],
)
def test_an_option_takes_effect_or_is_refused(bacon, saved, role, content, flags):
    path = saved(content).path
    assert bacon("infer", role, path)[0] == 0
    status, _, message = bacon("infer", role, path, *flags)
    assert status == 2 and flags[0][:7] in message


def test_an_option_needs_only_one_file_that_has_a_use_for_it(bacon, saved, tmp_path):
    STEPS.to_parquet(parquet := tmp_path / "a.parquet")
    sheet = workbook(tmp_path / "b.xlsx", [["a", "b"]])
    command = ["infer", "--delimiter", ":", "--observations", parquet]
    assert "Observations: 4" in bacon(*command, saved("a:b").path)[2]
    mixed = ["--observations", parquet, saved(PAJEK).path, "--source", "from", "--target", "to"]
    assert "Observations: 4" in bacon("infer", *mixed)[2]
    assert "--delimiter does not apply" in bacon(*command, sheet)[2]


def test_one_file_with_its_options_serves_as_topology_and_as_data(saved):
    file = saved("x,y,n / a,b,3", source="x", target="y", count="n")
    assert read(file, observations=file)[0] == {"ab": 3}


def test_a_model_option_with_no_effect_gets_a_notice():
    with pytest.warns(bu.Notice, match="max_order"):
        bu.infer(ABC, max_order=3)
    with pytest.warns(bu.Notice, match="no prior"):
        bu.infer(ABC, method="frequentist", alpha=2)
