"""Faults in the machine or in the user's set-up end in the right result or in one clear message."""

import os
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bacon_utils as bu
from bacon_utils.networks import generate
from bacon_utils.support import parallel

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's files and signals")


def run(*arguments, **options):
    command = [Path(sys.executable).with_name("bacon"), *arguments]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, errors="replace", **options)


@linux
def test_the_report_ignores_start_up_files_stray_modules_and_odd_names(tmp_path):
    here, elsewhere, scratch = (tmp_path / name for name in ("here", "elsewhere", "{tmp}"))
    profile = tmp_path / "ipython" / "profile_default"
    for folder in (here, elsewhere, scratch, profile / "startup"):
        folder.mkdir(parents=True)
    name = os.fsdecode(b"caf\xe9 {0}.txt")
    (here / name).write_text("right,right,too\n")
    (elsewhere / name).write_text("wrong,wrong\n")
    leave = f"import os; os.chdir({str(elsewhere)!r})"
    for file in ("startup/0.py", "ipython_config.py", "python_startup.py"):
        (profile / file).write_text(leave)
    for module in ("infomap", "ipykernel_launcher", "numpy"):
        (here / f"{module}.py").write_text("open('executed', 'w')")
    environment = os.environ | {
        "IPYTHONDIR": str(profile.parent),
        "PYTHONSTARTUP": str(profile / "python_startup.py"),
        "TMPDIR": str(scratch),
    }
    output = os.fsdecode(b"{page}\xff.html")
    done = run("report", "--paths", name, "--draws", "2", "-o", output, cwd=here, env=environment)
    assert done.returncode == 0, done.stderr
    page = (here / output).read_text("utf-8")
    assert "<td>right</td>" in page and "<td>wrong</td>" not in page
    assert not (here / "executed").exists()


@linux
@pytest.mark.parametrize("command", ["infer", "report", "data", "--help"])
def test_standard_output_on_a_full_disk(saved, command):
    arguments = {"data": ["list"], "--help": []}.get(
        command, ["--paths", saved("a,b").path, "-o", "-"]
    )
    with Path("/dev/full").open("w") as full:
        done = run(command, *arguments, stdout=full)
    assert done.returncode == 2 and done.stderr.count("No space left") == 1
    assert done.stderr.endswith("Cannot write to standard output: No space left on device.\n")


@linux
def test_a_cache_folder_whose_name_is_not_text(tmp_path, monkeypatch):
    monkeypatch.setenv("BACON_CACHE_DIR", str(tmp_path / os.fsdecode(b"\xff")))
    runs = [bu.run_experiment("euclidean", n_nodes=9, repetitions=1) for _ in range(2)]
    assert [run.attrs["repetitions"]["cached"] for run in runs] == [0, 1]


@linux
def test_a_killed_worker():
    def die(_):
        os.kill(os.getpid(), signal.SIGKILL)

    with pytest.raises(bu.InputError, match="worker process was killed"):
        list(parallel.map_unordered(die, [0, 1], jobs=2))
    assert dict(parallel.map_unordered(abs, [-1, -2], jobs=2)) == {0: 1, 1: 2}


def test_a_large_model_holds_no_number_for_every_pair():
    tracemalloc.start()
    try:
        assert generate("erdos-renyi", 20_000, rng=0).topology.nnz == 400_000
        generate("hyperbolic", 8000, rng=0)
        assert tracemalloc.get_traced_memory()[1] < 8 * 8000**2 / 2
    finally:
        tracemalloc.stop()


def test_an_experiment_runs_no_more_workers_than_fit_in_memory(bacon, monkeypatch):
    monkeypatch.setattr(parallel, "machine_memory", lambda: 8e9)
    monkeypatch.setattr("joblib.cpu_count", lambda: 16)
    assert [parallel.jobs_that_fit(size, None, 100) for size in (1e6, 2e9, 7e9)] == [16, 2, 1]
    command = ["experiment", "euclidean", "--n-nodes", 20_000]
    assert "fewer workers" in bacon(*command, "--jobs", 4)[2]
    assert "fewer nodes" in bacon(*command, "--alpha", "auto", "--metrics", "ami")[2]


@pytest.mark.parametrize("size", [1e9, 1e11, 1e15, 1e18, 1e30, 1e100])
def test_intervals_for_a_huge_prior_or_huge_counts(size):
    edges = [("a", "b"), ("a", "c"), ("a", "d")]
    half = stats.norm.ppf(0.975) * np.sqrt(2 / 27 / size)
    for fit in (
        bu.infer(edges, alpha=size),
        bu.infer(edges, [(*edge, size) for edge in edges], alpha="evidence"),
    ):
        table = fit.to_frame()
        assert (table["lower"] <= table["upper"]).all()
        for bound, expected in (("lower", 1 / 3 - half), ("upper", 1 / 3 + half)):
            assert table[bound][0] == pytest.approx(expected, abs=half / 100 + 1e-14)


@pytest.mark.parametrize("others", [1e7, 1e9, 1e15])
def test_intervals_where_scipys_quantile_fails(others):
    table = bu.infer([("a", "b"), ("a", "c")], [("a", "b", 999), ("a", "c", others)]).to_frame()
    expected = stats.gamma.ppf([0.025, 0.975], 1000) / others
    assert table.loc[0, ["lower", "upper"]].tolist() == pytest.approx(expected, rel=1e-3, abs=0)
