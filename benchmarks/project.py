"""The project's own commands."""

import os
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import pandas as pd

from bacon_utils.experiments.catalogue import catalogue
from bacon_utils.experiments.rebuild import rebuild
from bacon_utils.experiments.store import read_table, shipped_dir
from benchmarks.measure import Row, duration, run_python

_PAPER_FIGURES = ("curves-", "partial-", "clusters-", "ranks-", "tuning-")
_ONE_IN = 10
_SLOWEST_CHAPTERS = ("inference", "clustering", "conclusion")


def _build(*options: str) -> float:
    """Time `bacon book` with an empty cache, so that nothing of an earlier run is reused."""
    with TemporaryDirectory() as folder, patch.dict(os.environ, BACON_CACHE_DIR=folder):
        site = Path(folder, "site")
        return run_python("-m", "bacon_utils", "book", "--out", site, *options).seconds


def quick() -> Iterator[Row]:
    new_seed = ["--quick", "-p", "seed=3"]
    for chapter in _SLOWEST_CHAPTERS:
        seconds = _build("--only", chapter, *new_seed)
        yield Row(f"`bacon book --quick --only {chapter}` with a new seed", duration(seconds))
    yield Row("`bacon book --quick` with a new seed, all chapters", duration(_build(*new_seed)))


def book() -> Iterator[Row]:
    yield Row("`make book` from the store", duration(_build()))


def results() -> Iterator[Row]:
    """Compute a tenth of the repetitions behind the paper's figures, and compare with the store."""
    designs = {
        name: replace(design, cells=design.cells[design.cells["repetition"] % _ONE_IN == 0])
        for name, design in catalogue().items()
        if name.startswith(_PAPER_FIGURES) and not name.startswith("partial-alpha")
    }
    with TemporaryDirectory() as folder:
        started = time.perf_counter()
        rebuild(designs, Path(folder), Path(folder, "progress"), jobs=None)
        seconds = time.perf_counter() - started
        for name, design in designs.items():
            fresh = read_table(Path(folder, f"{name}.parquet"))
            stored = design.cells.merge(read_table(shipped_dir() / f"{name}.parquet"))
            try:
                pd.testing.assert_frame_equal(fresh, stored[fresh.columns], rtol=1e-6)
            except AssertionError as difference:
                # On another platform Infomap may search differently, which the tests allow for.
                print(f"{name} differs from the store: {difference}")
    job = "`make results` for Figures 1–13, from nothing"
    yield Row(job, f"about {duration(_ONE_IN * seconds)}")
