"""Input that could be taken for something else gets a notice or an error that names the cause."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from examples import (
    EDGES,
    SEEN,
    read,
)
from reader_examples import (
    COMPLETE,
    STEP_FRAME,
)

import bacon_utils as bu


@pytest.mark.parametrize(
    ("role", "content", "notice"),
    [
        ("observations", "1 2 5 / 1 3 20161010", "reads as dates"),
        ("observations", "1 2 5 / 1 3 60 / 2 1 61 / 1 2 300", "rises like a clock"),
        ("observations", "0,3,1 / 2,0,0 / 1,2,0", "--matrix"),
        ("observations", "90,10 / 5,45", "--matrix"),
        ("observations", "x,y / a,b / b,a / a,a", "--header"),
        ("observations", "from,to,count / a,b,0.25 / a,c,0.75", "look like shares"),
        ("observations", ",a,b / a,0.9,0.1 / b,0.5,0.5", "--method frequentist"),
        ("observations", ",a,b / a,90,10 / b,33,66", "add up to 100"),
        ("observations", "from,to,count / a,b,12.5 / a,c,87.5 / b,a,100", "--method frequentist"),
        ("paths", "code,weather / 1,sun / 2,rain", "'code,weather', is a header, use --header"),
        ("paths", "weather / sun / rain", "'weather', is a header, use --header"),
        ("paths", "am,pm / sun,rain / rain,rain / sun,sun / rain,sun", "--header"),
        ("paths", "1,2,3,-1 / 2,1,-1,-1", "--missing -1"),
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
        ("paths", "a,hub,b,hub,a / c,hub,d,hub,c"),
        ("paths", "start,ad,buy / start,mail,quit / start,ad,quit"),
        ("observations", "source,target,count / a,b,100 / b,c,90 / b,a,10"),
        ("observations", "from,a,b / a,80,7 / b,2,98"),
        ("observations", ",1,2 / 1,0,7 / 2,2,1"),
        ("paths", "-1,0,1 / 1,-1,0"),
        ("paths", "-2,-1,3 / 3,-1,-2"),
        ("paths", "a,b,c / d,e,f / g,h,i"),
        ("paths", "home,cart,pay / home,list,cart / home,list,list / list,list,list"),
        ("events", "id,time,state / 1,2001,a / 1,2002,b / 1,2003,a / 2,2002,a / 2,2003,b"),
        ("events", "trip,stop_sequence,stop / t,1,a / t,2,b / t,3,c / t,5,d"),
        ("events", "case,time,state / k,1,a / k,2,b / k,3,c / j,4,a / k,5,d"),
        ("events", "case,time,state / k,9:00,a / k,9:01,b / k,9:02,c / k,9:30,d"),
        ("events", "case,time,state / k,202311,a / k,202312,b / k,202401,c / k,202402,d"),
        ("events", "case,time,state / k,13/01/24,a / k,14/01/24,b"),
        ("events", "case,time,state / k,01/31/24,a / k,02/01/24,b"),
        ("events", "case,time,state / k,2024-03-31 00:30 GMT,a / k,2024-03-31 02:10 BST,b"),
        ("events", "case,time,state / k,1,start / k,2,end"),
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


def test_ignored_columns_get_a_notice():
    with pytest.warns(bu.Notice, match="weights are ignored"):
        bu.infer([(*edge, 5) for edge in EDGES])
    with pytest.warns(bu.Notice, match="trips"):
        bu.infer(EDGES, pd.DataFrame(SEEN, columns=["source", "target", "trips"]))
    with pytest.warns(bu.Notice, match="trips"):
        bu.infer(EDGES, nx.DiGraph([("a", "b", {"trips": 3})]))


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
        notices = read(COMPLETE, **data)[1]
        assert "only the prior is left" in notices and cause in notices
    with pytest.warns(bu.Notice, match="the fit is unchanged"):
        bu.infer(COMPLETE, STEP_FRAME).update(paths=iter([]))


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
        bu.infer(COMPLETE, **{role: saved(content)})
    assert "'drop'" not in str(error.value) and "'add'" not in str(error.value)


def test_other_causes_of_unknown_steps(saved):
    with pytest.raises(bu.InputError, match=r"opposite direction.*--undirected"):
        bu.infer([("a", "b")], [("b", "a")])
    with pytest.raises(bu.InputError, match="'drop'"):
        bu.infer(COMPLETE, paths=[list("abcax")])
    with pytest.raises(bu.InputError, match="third column holds node labels"):
        bu.infer(saved("a b c / b a c / c a b"))


def test_a_list_that_begins_with_a_header_gets_a_notice():
    rows = [["source", "target"], ["a", "b"]]
    for observations in (rows, np.array(rows), pd.DataFrame(rows)):
        assert (
            "'source, target' as an edge, but it looks like a header"
            in read(observations=observations)[1]
        )


def test_the_advice_on_a_header_names_the_ids_too(saved):
    table = "customer,Jan,Feb,Mar / c1,trial,paid,paid / c2,trial,lost,lost"
    notice = read(paths=saved(table))[1]
    assert "--header" in notice and "--case 1" in notice
    assert "--case 1" in read(paths=saved(table, header=True))[1]
    expected = {"trialpaid": 1, "paidpaid": 1, "triallost": 1, "lostlost": 1}
    assert read(paths=saved(table, header=True, case=1)) == (expected, "")
