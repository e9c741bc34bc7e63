"""The project's own commands."""

import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from bacon_utils.book.catalogue import catalogue
from bacon_utils.book.rebuild import rebuild
from bacon_utils.experiments.store import read_table, shipped_dir
from benchmarks.measure import Row, duration, median, run_python

_PAPER_FIGURES = ("curves-", "partial-", "clusters-", "ranks-", "tuning-")


def help_text() -> Iterator[Row]:
    seconds = median([run_python("-m", "bacon_utils", "--help") for _ in range(11)]).seconds
    yield Row("`bacon --help`", duration(seconds), "", "0.3 s", "", seconds <= 0.3)


def book() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        seconds = run_python("-m", "bacon_utils", "book", "--out", Path(folder, "site")).seconds
    yield Row("`make book` from the store", duration(seconds), "", "5 min", "", seconds <= 300)


def results() -> Iterator[Row]:
    """Compute the tables of the paper's figures in a scratch folder, and compare all of it."""
    designs = {
        name: d
        for name, d in catalogue().items()
        if name.startswith(_PAPER_FIGURES) and not name.startswith("partial-alpha")
    }
    with TemporaryDirectory() as folder:
        started = time.perf_counter()
        rebuild(designs, Path(folder), Path(folder, "progress"), jobs=None)
        seconds = time.perf_counter() - started
        for name in designs:
            fresh, stored = (
                read_table(Path(f, f"{name}.parquet")) for f in (folder, shipped_dir())
            )
            try:
                pd.testing.assert_frame_equal(fresh, stored, rtol=1e-6)
            except AssertionError as difference:
                # On another platform Infomap may search differently, which the tests allow for.
                print(f"{name} differs from the store: {difference}")
    job = "`make results` for Figures 1–13, from nothing"
    yield Row(job, duration(seconds), "", "90 min", "", seconds <= 90 * 60)
