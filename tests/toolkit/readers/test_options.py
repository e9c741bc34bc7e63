"""An option for reading takes effect, or is refused."""

import pandas as pd
import pytest
from examples import (
    read,
    workbook,
)
from reader_examples import (
    STEP_FRAME,
)

import bacon_utils as bu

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
