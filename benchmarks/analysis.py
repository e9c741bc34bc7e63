"""What follows the counting: PageRank, the learnt prior, the naive method, one experiment."""

from collections.abc import Iterator
from functools import partial

import igraph
import numpy as np

import bacon_utils as bu
from bacon_utils.analysis import matrix_error
from bacon_utils.networks import load_network
from benchmarks.counting import random_topology
from benchmarks.measure import Row, duration, race, run_python


def pagerank() -> Iterator[Row]:
    network = load_network("wikispeedia-hyperlinks")
    fit = bu.infer(network.topology, network.weights)
    matrix = fit.mean().tocoo()
    graph = igraph.Graph(len(fit.nodes), np.column_stack(matrix.coords).tolist(), directed=True)
    graph.es["weight"] = matrix.data.tolist()
    rival = partial(graph.pagerank, weights="weight")
    np.testing.assert_allclose(fit.pagerank(), rival(), rtol=1e-6)
    ours, theirs = race(fit.pagerank, rival, rounds=21)
    job = "`fit.pagerank()` on wikispeedia-hyperlinks"
    yield Row(job, duration(ours), f"igraph: {duration(theirs)}")


def auto() -> Iterator[Row]:
    network = load_network("wikispeedia-hyperlinks")
    samples = [network.observe(10**power, 0) for power in range(3, 8)]

    def table(sample: object) -> object:
        return bu.infer(network.topology, sample, alpha="auto").to_frame()

    slowest = max(race(*(partial(table, sample) for sample in samples), rounds=3))
    job = '`alpha="auto"` with intervals on wikispeedia-hyperlinks, at worst of 10³ to 10⁷ steps'
    yield Row(job, duration(slowest))


def naive_at_scale() -> None:
    size, rng = 10**6, np.random.default_rng(0)
    topology = random_topology(size, rng)[0]
    counts = topology.copy()
    counts.data = rng.poisson(1.0, counts.nnz).astype(float)
    fit = bu.infer(topology, counts, method="naive")
    error, scores = matrix_error(fit.mean(), topology / 10), fit.pagerank()
    # Every true row holds ten entries of 0.1, and the estimate is still all but uniform.
    np.testing.assert_allclose([error, scores.sum()], [np.sqrt(size / 10), 1], rtol=1e-3)


def no_map_at_scale() -> None:
    size, rng = 10**6, np.random.default_rng(0)
    counts = random_topology(size, rng)[0]
    counts.data = rng.poisson(1.0, counts.nnz).astype(float)
    fit = bu.infer(None, counts)
    table, scores = fit.to_frame(), fit.pagerank()
    rows = table.groupby("source").agg({"probability": "sum", "rest": "first"}).sum(axis=1)
    np.testing.assert_allclose([rows.min(), rows.max(), scores.sum()], 1)


def no_map() -> Iterator[Row]:
    usage = run_python("-c", "from benchmarks.analysis import no_map_at_scale; no_map_at_scale()")
    job = "With no topology: α, the table and PageRank for 10⁷ steps on 10⁶ nodes"
    yield Row(job, str(usage), "a dense matrix: 8 TB")


def naive() -> Iterator[Row]:
    usage = run_python("-c", "from benchmarks.analysis import naive_at_scale; naive_at_scale()")
    job = "Naive mean, error and PageRank at 10⁶ nodes"
    yield Row(job, str(usage), "a dense matrix: 8 TB")
