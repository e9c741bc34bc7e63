"""Workers that die, or that would not fit in memory."""

import os
import signal
import sys
from types import SimpleNamespace

import psutil
import pytest

import bacon_utils as bu
from bacon_utils.support import parallel

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's files and signals")


@linux
def test_a_killed_worker():
    def die(_):
        os.kill(os.getpid(), signal.SIGKILL)

    with pytest.raises(bu.InputError, match="worker process was killed"):
        list(parallel.map_unordered(die, [0, 1], jobs=2))
    assert dict(parallel.map_unordered(abs, [-1, -2], jobs=2)) == {0: 1, 1: 2}


def test_the_memory_is_known_without_sysconf_as_on_windows(monkeypatch):
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=2_000_000))
    assert parallel.machine_memory() == 2_000_000


def test_an_experiment_runs_no_more_workers_than_fit_in_memory(bacon, monkeypatch):
    monkeypatch.setattr(parallel, "machine_memory", lambda: 8e9)
    monkeypatch.setattr("joblib.cpu_count", lambda: 16)
    assert [parallel.jobs_that_fit(size, None, 100) for size in (1e6, 2e9, 7e9)] == [16, 2, 1]
    command = ["experiment", "euclidean", "--n-nodes", 20_000]
    assert "fewer workers" in bacon(*command, "--jobs", 4)[2]
    assert "fewer nodes" in bacon(*command, "--alpha", "auto", "--metrics", "ami")[2]
