"""The commands, side by side with those of release 0.1.0, which is taken from git's history."""

import io
import subprocess
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from bacon_utils.locations import project_root
from benchmarks.counting import random_topology
from benchmarks.measure import Row, duration, median, run_python

RELEASE = "3f3e6a9"


@contextmanager
def _released() -> Iterator[Path]:
    command = ["git", "archive", RELEASE, "bacon_utils"]
    content = subprocess.run(command, cwd=project_root(), capture_output=True, check=True).stdout
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(content)) as archive:
        archive.extractall(folder, filter="data")
        yield Path(folder)


def _race(job: str, wanted: float, arguments: list[object], old: Path, rounds: int = 1) -> Row:
    roots = project_root(), old
    for root in roots:  # this writes the bytecode
        run_python("-c", "from bacon_utils import infer", folder=root)
    turns = [
        [run_python("-m", "bacon_utils", *arguments, folder=root) for root in roots]
        for _ in range(rounds)
    ]
    ours, theirs = (median(list(usages)).seconds for usages in zip(*turns, strict=True))
    against, ratio = f"release 0.1.0: {duration(theirs)}", theirs / ours
    return Row(job, duration(ours), against, f"{wanted}× faster", f"{ratio:.2f}×", ratio >= wanted)


def _inputs(folder: Path, n_nodes: int) -> list[object]:
    """Write a made-up graph with ten edges a node, each seen three times on average."""
    rng, path = np.random.default_rng(0), folder / "counts.csv"
    sources, targets = random_topology(n_nodes, rng)[0].nonzero()
    counts = rng.poisson(rng.exponential(3, len(sources)))
    pd.DataFrame({"source": sources, "target": targets, "count": counts}).to_csv(path, index=False)
    return ["--topology", path, "--observations", path]


def tram() -> Iterator[Row]:
    examples = project_root() / "data" / "examples"
    files = [
        "--topology",
        examples / "tracks.csv",
        "--undirected",
        "--paths",
        examples / "trips.txt",
    ]
    with _released() as old:
        yield _race("`bacon infer` on the tram example", 1.5, ["infer", *files], old, rounds=11)


def rank() -> Iterator[Row]:
    with _released() as old:
        yield _race("`bacon rank`, 10⁵ nodes", 4, ["rank", *_inputs(old, 10**5)], old)


def cluster_and_report() -> Iterator[Row]:
    with _released() as old:
        inputs = _inputs(old, 10**4)
        yield _race("`bacon cluster`, 10⁴ nodes", 1.7, ["cluster", *inputs], old)
        yield _race("`bacon report`, 10⁴ nodes", 3, ["report", *inputs, "-o", old / "x.html"], old)
