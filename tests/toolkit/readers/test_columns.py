"""Options that name several columns, and the column of units."""

import json
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from examples import read
from reader_examples import FILES, FRAMES

import bacon_utils as bu

SESSIONS = "user_id,session_id,time,page / u1,1,1,home / u1,1,3,cart / u2,1,2,help / u2,1,4,faq"
WIDE = pd.DataFrame({"id": [1, 2], "age": [34, 51], "t1": "a", "t2": ["b", "a"], "t3": "b"})
STEPS = {"aa": 1, "ab": 2, "bb": 1}


def test_a_key_of_several_columns(bacon, saved):
    file = saved(SESSIONS, case=["user_id", "session_id"])
    assert read(events=file) == ({"homecart": 1, "helpfaq": 1}, "")
    _, table, summary = bacon("infer", "--events", file.path, "--case", 1, "--case", "session_id")
    assert "home,cart,1" in table and "help,faq,1" in table and "notice" not in summary


def test_the_parts_of_a_key_do_not_run_together(saved):
    log = "x,y,state / 1,23,a / 12,3,b / 1,23,c"
    assert read(events=saved(log, case=["x", "y"])) == ({"ac": 1}, "")
    with pytest.raises(bu.InputError, match="line 5: the case is empty"):
        read(events=saved(f"{log} / 1,,d", case=["x", "y"]))


def test_a_case_that_spans_users_is_pointed_out(saved):
    notice = read(events=saved(SESSIONS))[1]
    assert "spans several users" in notice and "--case user_id --case session_id" in notice
    assert "spans several" not in read(events=saved(SESSIONS.replace("u2,1", "u2,2")))[1]


@pytest.mark.parametrize(
    "options",
    [{"steps": ["t1", "t2", "t3"]}, {"case": ["id", "age"]}, {"case": "id", "unit": "age"}],
)
def test_the_columns_of_a_path_can_be_chosen_in_any_format(saved, options):
    for write in FILES.values():
        assert read(paths=saved(write(WIDE), **options)) == (STEPS, "")
    for convert in FRAMES.values():
        assert read(paths=bu.Table(convert(WIDE), **options)) == (STEPS, "")


def test_steps_are_taken_in_the_order_given(bacon, saved):
    rows = "1,x,a,b,c / 2,y,a,b"
    assert read(paths=saved(rows, steps=[5, 4, 3])) == ({"cb": 1, "ba": 2}, "")
    lists = [row.split(",") for row in rows.split(" / ")]
    assert read(paths=bu.Table(lists, steps=[5, 4, 3])) == ({"cb": 1, "ba": 2}, "")
    assert read(paths=bu.Table(np.array([[9, 1, 2]]), case=1)) == ({"12": 1}, "")
    assert "b,a,2" in bacon("infer", "--paths", saved(rows).path, "--steps", 4, "--steps", 3)[1]


def test_a_list_of_one_column_is_that_column(saved):
    assert read(paths=saved("id,trail / 1,a > b", steps=["trail", "trail"])) == ({"ab": 1}, "")


@pytest.mark.parametrize(
    ("role", "content", "options", "message"),
    [
        ("events", SESSIONS, {"unit": "user_id"}, r"line 4.*'u2'.*'u1'.*line 2.*--case"),
        ("events", "case,who,state / k,u,a / j,,b", {"unit": "who"}, "line 3: the unit is empty"),
        ("paths", "id,t1,t2 / 1,a,b", {"steps": ["t1", "t3"]}, r"no column 't3'.*'t1', 't2'\]"),
        ("paths", "u,a,b / ,a,b", {"unit": 1}, "line 2: the unit is empty"),
        (
            "observations",
            "from,to,who / a,b,u / a,b,",
            {"unit": "who"},
            "line 3: the unit is empty",
        ),
        ("observations", "from,to / a,b", {"unit": "who"}, "no column 'who'.*--unit"),
        ("observations", "from,to / a,b", {"unit": "to"}, "must be another column"),
        ("observations", ",a,b / a,0,1 / b,1,0", {"unit": 1}, "--unit does not apply to a matrix"),
        ("events", "case,state / k,a", {"unit": "state", "state": 2}, "must be another column"),
        ("paths", "id,t1,t2 / 1,a,b", {"case": "id", "steps": ["id", "t1"]}, "different columns"),
    ],
)
def test_columns_that_cannot_serve(saved, role, content, options, message):
    with pytest.raises(bu.InputError, match=message):
        read(**{role: saved(content, **options)})


@pytest.mark.parametrize(
    ("role", "content", "unit"),
    [
        ("observations", "7,a,b / 7,b,c", 1),
        ("observations", "from,to,who / a,b,7 / b,c,7", "who"),
        ("paths", "7,a,b,c", 1),
        ("events", "user,state / 7,a / 7,b / 7,c", "user"),
        ("events", "user,session,state / 7,1,a / 7,1,b / 7,2,b / 7,2,c", "user"),
    ],
)
def test_a_unit_is_no_node_and_no_count(saved, role, content, unit):
    assert read(**{role: saved(content, unit=unit)}) == ({"ab": 1, "bc": 1}, "")


@pytest.mark.parametrize(
    "options", [{"case": []}, {"steps": {1, 2}}, {"case": [1, False]}, {"unit": [1]}]
)
def test_what_is_no_choice_of_columns(options):
    with pytest.raises(bu.InputError, match=next(iter(options))):
        bu.File("data.csv", **options)


def test_options_survive_the_json_in_which_a_report_gets_them():
    file = bu.File("x", case=["a", "b"], steps=[1, 2], missing=["NA"], max_gap="1h", unit="a")
    assert bu.File(**json.loads(json.dumps(asdict(file)))) == file
