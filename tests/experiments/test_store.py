"""No fault may lose a finished result, or yield a wrong one."""

import errno
import os
import signal
import subprocess
import sys

import pandas as pd
import pytest

import bacon_utils as bu
from bacon_utils.experiments import store
from bacon_utils.experiments.curves import curve_design
from bacon_utils.experiments.rebuild import rebuild

SETTINGS = {"n_nodes": 60, "sample_sizes": [10, 1000], "repetitions": 6, "metrics": ["tau"]}


def experiment(**changes):
    return bu.run_experiment("euclidean", **SETTINGS | {"jobs": 1} | changes)


def computed(results):
    return results.attrs["repetitions"]["computed"]


@pytest.mark.skipif(os.name != "posix", reason="sends SIGKILL")
def test_a_killed_rebuild_resumes_to_the_same_numbers(tmp_path, capsys):
    script = f"""
import os, signal
from pathlib import Path
from bacon_utils.experiments import store
from bacon_utils.experiments.curves import curve_design
from bacon_utils.experiments.rebuild import rebuild

write = store.pq.write_table

def die_while_writing_the_fourth(table, path, **options):
    write(table, path, **options)
    if len(list(Path().rglob("*.parquet"))) == 3:
        os.kill(os.getpid(), signal.SIGKILL)

store.pq.write_table = die_while_writing_the_fourth
rebuild({{"x": curve_design("euclidean", **{SETTINGS})}}, Path("store"), Path("progress"), 1)
"""
    killed = subprocess.run([sys.executable, "-c", script], cwd=tmp_path)
    assert killed.returncode == -signal.SIGKILL

    designs = {"x": curve_design("euclidean", **SETTINGS)}
    rebuild(designs, tmp_path / "store", tmp_path / "progress", 1)
    assert "x: 3 repetitions computed" in capsys.readouterr().out
    rebuild(designs, tmp_path / "whole", tmp_path / "progress", 1)
    assert "x: 6 repetitions computed" in capsys.readouterr().out
    assert (tmp_path / "store/x.parquet").read_bytes() == (
        tmp_path / "whole/x.parquet"
    ).read_bytes()


def test_two_runs_at_once(cache):
    settings = SETTINGS | {"jobs": 1, "recompute": True}
    script = f"import bacon_utils as bu; bu.run_experiment('euclidean', **{settings})"
    runs = [subprocess.Popen([sys.executable, "-c", script]) for _ in range(2)]
    assert [run.wait() for run in runs] == [0, 0]
    assert len(list(cache.rglob("*.parquet"))) == 12
    results = experiment()
    assert computed(results) == 0
    pd.testing.assert_frame_equal(results, experiment(recompute=True), check_exact=True)


def test_an_interrupt_keeps_what_was_finished(monkeypatch):
    add, written = store.Journal.add, []

    def interrupted(journal, table):
        if len(written) == 4:
            raise KeyboardInterrupt
        written.append(add(journal, table))

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(store.Journal, "add", interrupted)
        experiment()
    assert computed(experiment()) == 2


@pytest.fixture
def fill_disk(monkeypatch):
    def half_written(table, file, **_):
        file.write(b"PAR1")
        raise OSError(errno.ENOSPC, "No space left on device")

    return lambda: monkeypatch.setattr(store.pq, "write_table", half_written)


def test_a_full_disk_still_returns_everything(cache, fill_disk):
    first = experiment(repetitions=2)
    fill_disk()
    with pytest.warns(bu.Notice, match="No space left"):
        results = experiment()
    assert computed(results) == 4
    pd.testing.assert_frame_equal(results.head(len(first)), first)
    assert len([path for path in cache.rglob("*") if path.is_file()]) == 2


def test_a_full_disk_leaves_the_stored_table_as_it_was(tmp_path, fill_disk):
    design, path = curve_design("euclidean", **SETTINGS), tmp_path / "x.parquet"
    store.write_table(path, design.cells, design)
    fill_disk()
    with pytest.raises(OSError, match="No space"):
        store.write_table(path, design.cells.head(1), design)
    assert store.read_table(path).equals(design.cells)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("keep", [0, 0.5, 0.99])
def test_a_truncated_cache_file_is_computed_again(cache, keep):
    whole = experiment()
    victim = next(cache.rglob("*.parquet"))
    victim.write_bytes(victim.read_bytes()[: int(keep * victim.stat().st_size)])
    with pytest.warns(bu.Notice, match="damaged"):
        again = experiment()
    assert (computed(again), computed(experiment())) == (1, 0)
    pd.testing.assert_frame_equal(again, whole, check_exact=True)


def test_altered_values_fail_the_checksum(cache):
    experiment(repetitions=1)
    path = next(cache.rglob("*.parquet"))
    table = store.pq.read_table(path)
    store.pq.write_table(table.take(list(range(len(table)))[::-1]), path)
    with pytest.warns(bu.Notice, match="checksum"):
        assert computed(experiment(repetitions=1)) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_cache_folder_whose_name_is_not_text(tmp_path, monkeypatch):
    monkeypatch.setenv("BACON_CACHE_DIR", str(tmp_path / os.fsdecode(b"\xff")))
    runs = [bu.run_experiment("euclidean", n_nodes=9, repetitions=1) for _ in range(2)]
    assert [run.attrs["repetitions"]["cached"] for run in runs] == [0, 1]
