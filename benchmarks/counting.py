"""Counting: walks and paths in memory, and a long log on disk. All the data is made up."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy import sparse

import bacon_utils as bu
from benchmarks.measure import ROUNDS, Row, Usage, duration, median, race, run_python

STEPS, DEGREE = 10**7, 10

_PEERS = {
    "DuckDB": """
import sys, duckdb
log = duckdb.read_csv(sys.argv[1])
log.aggregate("source, target, count(*) as count", "source, target").write_csv(sys.argv[2])
""",
    "polars": """
import sys, polars as pl
pl.scan_csv(sys.argv[1]).group_by("source", "target").len("count").collect().write_csv(sys.argv[2])
""",
    "pandas": """
import sys, pandas as pd
pd.read_csv(sys.argv[1]).groupby(["source", "target"]).size().rename("count").to_csv(sys.argv[2])
""",
}


def random_topology(n_nodes: int, rng: np.random.Generator) -> tuple[sparse.csr_array, np.ndarray]:
    """Return a matrix with ten distinct edges a node, and each node's successors."""
    offsets = np.sort(rng.integers(n_nodes - DEGREE, size=(n_nodes, DEGREE))) + np.arange(DEGREE)
    successors = np.sort((offsets + np.arange(n_nodes)[:, None]) % n_nodes)
    parts = np.ones(successors.size), successors.ravel(), np.arange(n_nodes + 1) * DEGREE
    return sparse.csr_array(parts, shape=(n_nodes, n_nodes)), successors


def random_walk(successors: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    flat, node, visits = successors.ravel().tolist(), 0, [0]
    for choice in rng.integers(DEGREE, size=STEPS).tolist():
        node = flat[node * DEGREE + choice]
        visits.append(node)
    return np.array(visits)


def _ours(topology: sparse.csr_array, walk: np.ndarray, method: str = "bacon") -> sparse.csr_array:
    return bu.infer(topology, paths=[walk], method=method).mean()


def _deeptime(walk: np.ndarray, n_nodes: int) -> sparse.csr_array:
    from deeptime.markov.tools.estimation import count_matrix, transition_matrix

    counts = count_matrix(walk, 1, sparse_return=True, nstates=n_nodes)
    if (unvisited := np.asarray(counts.sum(axis=1)).ravel() == 0).any():
        counts = counts + sparse.diags(unvisited * 1.0)  # it refuses an empty row
    return transition_matrix(counts, reversible=False)


def walks() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for n_nodes in (500, 10**5, 10**6):
        topology, successors = random_topology(n_nodes, rng)
        walk = random_walk(successors, rng)
        counted = _ours(topology, walk, "frequentist")
        difference = sparse.diags_array(counted.sum(axis=1)) @ (counted - _deeptime(walk, n_nodes))
        np.testing.assert_allclose(abs(difference).max(), 0, atol=1e-12)
        for bits, visits in ((64, walk), (32, walk.astype(np.int32))):
            ours, theirs = race(
                partial(_ours, topology, visits), partial(_deeptime, visits, n_nodes)
            )
            yield Row(
                f"A walk of 10⁷ steps on {n_nodes:,} nodes, in {bits}-bit integers",
                duration(ours),
                f"deeptime: {duration(theirs)}",
            )


def paths() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    topology, successors = random_topology(500, rng)
    array = random_walk(successors, rng)[: 10**4 * 101].reshape(10**4, 101)

    def fit(given: object) -> bu.Fit:
        return bu.infer(topology, paths=given)

    forms = {"an array": array, "lists": array.tolist(), "a frame": pd.DataFrame(array)}
    for name, given in forms.items():
        assert (fit(given).mean() != fit(array).mean()).nnz == 0
        mean, summary = race(lambda x=given: fit(x).mean(), lambda x=given: fit(x).summary())
        yield Row(
            f"10⁴ paths of 100 steps on 500 nodes, in {name}",
            duration(mean),
            f"with the summary: {duration(summary)}",
        )


def logs() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    sources, targets = random_topology(10**4, rng)[0].nonzero()
    lines = np.array(
        [f"stop_{s},stop_{t}\n" for s, t in zip(sources, targets, strict=True)], object
    )
    with TemporaryDirectory() as folder:
        topology, log, ours_out, their_out = (Path(folder, f"{n}.csv") for n in "abcd")
        topology.write_text("source,target\n" + "".join(lines))
        rows = "".join(lines[rng.integers(len(lines), size=STEPS)])
        log.write_text("source,target\n" + rows)

        def infer() -> Usage:
            return run_python(
                "-m",
                "bacon_utils",
                "infer",
                "--topology",
                topology,
                "--observations",
                log,
                "-o",
                ours_out,
            )

        def check(times: int) -> None:
            ours, theirs = (
                pd.read_csv(f, index_col=[0, 1])["count"] for f in (ours_out, their_out)
            )
            pd.testing.assert_series_equal(ours.sort_index(), times * theirs.sort_index())

        def peer(name: str) -> Usage:
            usage = run_python("-c", _PEERS[name], log, their_out)
            check(1)
            return usage

        turns = [(infer(), *map(peer, _PEERS)) for _ in range(ROUNDS)]
        ours, *theirs = (median(list(usages)) for usages in zip(*turns, strict=True))
        yield Row(
            "`bacon infer` on 10⁷ rows and 10⁵ edges",
            str(ours),
            "; ".join(f"{n}: {duration(t.seconds)}" for n, t in zip(_PEERS, theirs, strict=True)),
        )

        with log.open("a") as file:
            for _ in range(9):
                file.write(rows)
        large = infer()
        check(10)
        yield Row("The same on 10⁸ rows", str(large), "", 10 * STEPS / large.seconds)
