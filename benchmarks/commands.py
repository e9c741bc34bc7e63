"""The commands on small and large inputs, timed as whole processes."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from bacon_utils.locations import project_root
from benchmarks.counting import random_topology
from benchmarks.measure import Row, duration, median, run_python


def _timed(job: str, arguments: list[object], rounds: int = 1) -> Row:
    run_python("-c", "from bacon_utils import infer")  # this writes the bytecode
    usages = [run_python("-m", "bacon_utils", *arguments) for _ in range(rounds)]
    return Row(job, duration(median(usages).seconds))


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
    yield _timed("`bacon infer` on the tram example", ["infer", *files], rounds=11)


def rank() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        yield _timed("`bacon rank`, 10⁵ nodes", ["rank", *_inputs(Path(folder), 10**5)])


def cluster_and_report() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        inputs, page = _inputs(Path(folder), 10**4), Path(folder, "report.html")
        yield _timed("`bacon cluster`, 10⁴ nodes", ["cluster", *inputs])
        yield _timed("`bacon report`, 10⁴ nodes", ["report", *inputs, "-o", page])
