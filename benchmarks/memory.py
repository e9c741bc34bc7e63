"""Paths with memory, on the flights and on large made-up graphs."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from scipy import sparse

from bacon_utils.locations import data_dir
from bacon_utils.networks import load_network
from benchmarks.measure import Row, run_python

NODES, TRIPS, STEPS = 10**5, 25_000, 40

_FIT = """
import sys, bacon_utils as bu
fit = bu.infer(sys.argv[1], paths=sys.argv[2:], order="blend")
assert "Habit 1" in fit.summary()
"""


def large_graphs() -> dict[str, sparse.csr_array]:
    """Return a grid with a fifth of its streets missing, and a graph grown around hubs."""
    side = round(NODES**0.5)
    roads = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    streets = np.array(roads.edges)
    roads.remove_edges_from(streets[np.random.default_rng(0).random(len(streets)) < 0.2].tolist())
    roads = roads.subgraph(max(nx.connected_components(roads), key=len))
    graphs = {"road-like": roads, "heavy-tailed": nx.barabasi_albert_graph(NODES, 4, seed=0)}
    return {name: nx.to_scipy_sparse_array(graph, dtype=float) for name, graph in graphs.items()}


def walks(graph: sparse.csr_array) -> np.ndarray:
    """Return trips whose walkers choose again, twice, if their choice would turn them back."""
    rng, degree = np.random.default_rng(0), np.diff(graph.indptr)
    visits = [rng.integers(graph.shape[0], size=TRIPS)]
    for _ in range(STEPS):
        here, before = visits[-1], visits[-2:][0]
        tries = graph.indices[graph.indptr[here] + rng.integers(degree[here], size=(3, TRIPS))]
        visits.append(tries[(tries != before).argmax(axis=0), np.arange(TRIPS)])
    return np.column_stack(visits)


def blend() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        topology, paths, table = (Path(folder, n) for n in ("map.csv", "paths.csv", "out.parquet"))

        def save(graph: sparse.csr_array, labels: pd.Index) -> None:
            ends = dict(
                zip(("source", "target"), (labels[e] for e in graph.nonzero()), strict=True)
            )
            pd.DataFrame(ends).to_csv(topology, index=False)

        flights = load_network("flights")
        save(flights.topology, flights.nodes)
        used = run_python("-c", _FIT, topology, *(data_dir() / "flights").glob("*.ngram"))
        yield Row("A blend of all the flights", str(used))
        for name, graph in large_graphs().items():
            save(graph, pd.RangeIndex(graph.shape[0]))
            np.savetxt(paths, walks(graph), "%d", ",")
            used = run_python("-c", _FIT, topology, paths)
            job = f"A blend of 10⁶ steps on 10⁵ nodes, {name}"
            yield Row(job, str(used))
        command = ["infer", "--topology", topology, "--paths", paths, "-o", table]
        for order in (2, "blend"):
            used = run_python("-m", "bacon_utils", *command, "--order", order)
            rows = f"{pq.read_metadata(table).num_rows / 1e6:.0f} million rows"
            job = f"`bacon infer --order {order}` on the heavy-tailed one, with its {rows}"
            yield Row(job, str(used))
