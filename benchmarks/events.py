"""An unsorted event log, against what one would write in pandas. The log is made up."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from benchmarks.measure import Row, run_python

EVENTS, CASES, STATES = 10**7, 10**6, 100

_PANDAS = """
import sys, pandas as pd
log = pd.read_csv(sys.argv[1], parse_dates=["time"], date_format=sys.argv[3])
log = log.sort_values(["case", "time"], kind="stable")
log["target"] = log.groupby("case")["state"].shift(-1)
log.groupby(["state", "target"]).size().rename("count").to_csv(sys.argv[2])
"""


def write_log(path: Path, time_format: str, id_length: int) -> None:
    rng = np.random.default_rng(0)
    ids = pa.array([rng.bytes(id_length // 2).hex() for _ in range(CASES)])
    states = pa.array([f"page_{n}" for n in range(STATES)])
    seconds = pa.array(1_700_000_000 + rng.integers(365 * 86_400, size=EVENTS), pa.timestamp("s"))
    columns = {
        "case": ids.take(rng.integers(CASES, size=EVENTS)),
        "time": pc.strftime(seconds, time_format),
        "state": states.take(rng.integers(STATES, size=EVENTS)),
    }
    csv.write_csv(pa.table(columns), path, csv.WriteOptions(quoting_style="none"))


def event_logs() -> Iterator[Row]:
    for job, time_format, id_length in (
        ("An unsorted log of 10⁷ events in 10⁶ cases", "%Y-%m-%d %H:%M:%S", 12),
        (
            "The same with 36-character ids and dates like 01/31/2024 01:05:00 PM",
            "%m/%d/%Y %I:%M:%S %p",
            36,
        ),
    ):
        with TemporaryDirectory() as folder:
            log, ours_out, their_out = (Path(folder, f"{name}.csv") for name in "abc")
            write_log(log, time_format, id_length)
            ours = run_python("-m", "bacon_utils", "infer", "--events", log, "-o", ours_out)
            theirs = run_python("-c", _PANDAS, log, their_out, time_format)
            counts = (pd.read_csv(f, index_col=[0, 1])["count"] for f in (ours_out, their_out))
            pd.testing.assert_series_equal(*(c.sort_index() for c in counts), check_names=False)
        yield Row(job, str(ours), f"pandas: {theirs}")
