"""Frames of pandas, polars and Arrow."""

import io

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from examples import (
    counts_of,
    read,
)
from reader_examples import (
    STEP_FRAME,
)

import bacon_utils as bu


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


def test_a_chunked_reader_is_one_table():
    reader = pd.read_csv(io.StringIO(STEP_FRAME.to_csv(index=False)), chunksize=2)
    assert read(observations=reader) == ({"ab": 1, "ac": 1, "ba": 1}, "")
    with pytest.raises(bu.InputError, match="one chunk has the columns"):
        read(observations=iter([STEP_FRAME, STEP_FRAME[["to", "from"]]]))


def test_a_wide_frame_keeps_its_integers_despite_its_gaps():
    fit = bu.infer(None, paths=pd.DataFrame([[1, 2, 3], [2, 3, None]]))
    assert fit.nodes.tolist() == [1, 2, 3] and counts_of(fit) == {"12": 1, "23": 2}


def test_any_stream_of_arrow_batches_is_a_frame():
    class Stream:
        def __init__(self, table):
            self.__arrow_c_stream__ = pa.table(table).__arrow_c_stream__

    assert read(observations=Stream(STEP_FRAME)) == ({"ab": 1, "ac": 1, "ba": 1}, "")
    assert read(paths=Stream({"t1": ["a"], "t2": ["b"]})) == ({"ab": 1}, "")
    log = Stream({"who": [1, 1], "state": ["a", "b"]})
    assert read(events=bu.Table(log, case="who")) == ({"ab": 1}, "")
