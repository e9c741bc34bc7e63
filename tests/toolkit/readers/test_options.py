"""An option for reading takes effect, gets a notice or is refused."""

import pandas as pd
import pytest
from examples import (
    read,
    workbook,
)
from reader_examples import (
    STEP_FRAME,
    as_xlsx,
    graph_files,
)

import bacon_utils as bu
from bacon_utils.cli import build_parser
from bacon_utils.errors import collecting_notices

EDGES_TEXT, PAJEK = "source,target / a,b", "*Vertices 2 / *Arcs / 1 2"


GRAPHML = graph_files([["a", "b"]])["graphml"]
MATRIX_MARKET = "%%MatrixMarket matrix coordinate real general / 2 2 1 / 1 2 5"


@pytest.mark.parametrize(
    ("role", "content", "flags"),
    [
        *(("--paths", "a,b", [flag, "1"]) for flag in ("--source", "--target", "--max-gap")),
        ("--paths", "a,b", ["--decimal", ","]),
        ("--paths", "a,b", ["--sheet", "x"]),
        ("--paths", "path,count,day / a > b,1,x", ["--time", "day", "--steps", "path"]),
        ("--paths", pd.DataFrame({"path": [["a", "b"]]}).to_parquet(), ["--step-separator", ">"]),
        *(("--observations", EDGES_TEXT, [flag, "1"]) for flag in ("--case", "--steps", "--time")),
        ("--observations", EDGES_TEXT, ["--date-order", "day-first"]),
        ("--observations", STEP_FRAME.to_parquet(), ["--encoding", "utf-8"]),
        ("--observations", STEP_FRAME.to_parquet(), ["--no-header"]),
        ("--observations", as_xlsx(STEP_FRAME), ["--delimiter", ";"]),
        ("--observations", GRAPHML, ["--source", "from"]),
        ("--observations", PAJEK, ["--source", "2"]),
        ("--observations", PAJEK, ["--delimiter", ","]),
        ("--observations", PAJEK, ["--count", "weight"]),
        ("--observations", MATRIX_MARKET, ["--skip-rows", "1"]),
        ("--events", "case,state / k,a / k,b", ["--date-order", "day-first"]),
    ],
    ids=lambda value: "binary" if isinstance(value, bytes) else None,
)
def test_an_option_of_no_use_is_ignored_with_a_notice(bacon, saved, role, content, flags):
    useless, needed = flags[:2], flags[2:]
    command = ["infer", role, saved(content).path, *needed]
    status, table, message = bacon(*command, *useless)
    assert status == 0 and table == bacon(*command)[1]
    assert f"the option {flags[0]} does not apply" in message and "ignored" in message


@pytest.mark.parametrize(
    ("role", "content", "flags"),
    [
        *(("--paths", "a,b", [flag, "1"]) for flag in ("--time", "--state")),
        ("--paths", "a,b", ["--count", "nowhere"]),
        ("--paths", "a,b", ["--matrix"]),
        ("--paths", "a,b", ["--step-separator", ">"]),
        ("--observations", "a,b,7", ["--time", "3"]),
        ("--observations", ",a,b / a,0,1 / b,1,0", ["--count", "2"]),
        ("--observations", PAJEK, ["--count", "nowhere"]),
        ("--events", "case,state / k,a / k,b", ["--count", "1"]),
    ],
)
def test_an_option_is_refused_if_ignoring_it_would_mislead(bacon, saved, role, content, flags):
    path = saved(content).path
    assert bacon("infer", role, path)[0] == 0
    status, _, message = bacon("infer", role, path, *flags)
    assert status == 2 and flags[0][:7] in message


@pytest.mark.parametrize(
    ("words", "used", "ignored"),
    [
        ("infer --paths p --state a --state b", "--state b", "--state a"),
        ("rank --paths p --topology x --topology y", "--topology y", "--topology x"),
        ("report --paths p --alpha 1 --alpha 2", "--alpha 2", "--alpha 1"),
        ("cluster --paths p -o x --output y", "--output y", "-o x"),
        ("infer --paths p --header --no-header", "--no-header", "--header"),
        ("infer --paths p --case a --case b --no-case", "--no-case", "--case a --case b"),
        ("compare --paths p --against q --no-time --time t", "--time t", "--no-time"),
        ("experiment x --metrics tau ami --metrics tau", "--metrics tau", "--metrics tau ami"),
        ("book -p n=1 -p m=1 -p n=2", "-p n=2", "-p n=1"),
    ],
)
def test_an_option_that_is_overruled_gets_a_notice(words, used, ignored):
    with collecting_notices() as notices:
        build_parser().parse_args(words.split())
    assert notices == [f"{used} was used, and the earlier {ignored} was ignored."]


def test_a_repeat_that_loses_nothing_gets_no_notice(bacon, saved):
    command = ["infer", "--paths", saved("a,b,x,y").path, "--alpha", "1"]
    assert "notice" not in bacon(*command, "--alpha", "1.0", "--missing", "x", "--missing", "y")[2]
    assert "bacon: notice: --alpha 2 was used" in bacon(*command, "--alpha", "2")[2]


def test_an_option_needs_only_one_file_that_has_a_use_for_it(bacon, saved, tmp_path):
    STEP_FRAME.to_parquet(parquet := tmp_path / "a.parquet")
    sheet = workbook(tmp_path / "b.xlsx", [["a", "b"]])
    command = ["infer", "--delimiter", ":", "--observations", parquet]
    assert "Observations: 4" in bacon(*command, saved("a:b").path)[2]
    mixed = ["--observations", parquet, saved(PAJEK).path, "--source", "from", "--target", "to"]
    assert "Observations: 4" in bacon("infer", *mixed)[2]
    assert "--delimiter does not apply" in bacon(*command, sheet)[2]


def test_one_file_with_its_options_serves_as_topology_and_as_data(saved):
    file = saved("x,y,n / a,b,3", source="x", target="y", count="n")
    assert read(file, observations=file)[0] == {"ab": 3}


def test_a_message_that_names_an_option_says_where_it_goes(saved):
    with pytest.raises(bu.InputError, match="--no-count") as error:
        read(observations=saved("source,target,count / a,b,"))
    assert error.value.__notes__ == ["In Python, give such options with bu.File(path, ...)."]
    frame = pd.DataFrame({"source": ["a"], "target": ["b"], "count": [""]})
    with pytest.raises(bu.InputError, match=r"count=False.*Such options go in bu\.Table"):
        read(observations=frame)


def test_a_cell_that_looks_like_an_option_gets_no_such_hint(saved):
    with pytest.raises(bu.InputError, match="'x --y' is not a count") as error:
        read(observations=saved("source,target,count / a,b,x --y"))
    assert not hasattr(error.value, "__notes__")
    frame = pd.DataFrame({"source": ["a"], "target": ["b"], "count": ["x time=1"]})
    with pytest.raises(bu.InputError, match="'x time=1' is not a count") as error:
        read(observations=frame)
    assert "bu.Table" not in str(error.value)
