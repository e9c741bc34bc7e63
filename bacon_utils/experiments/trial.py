"""One repetition of the paper's experiment: a truth, samples from it, estimates and scores."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils.analysis.clustering import cluster, run_infomap
from bacon_utils.analysis.ranking import pagerank
from bacon_utils.analysis.scores import NORMS, ami, kendall_tau, matrix_error
from bacon_utils.experiments.design import stream
from bacon_utils.networks.network import Network
from bacon_utils.networks.synthetic import generate
from bacon_utils.support.arguments import LEARNT_PRIORS
from bacon_utils.support.arrays import Floats, Integers, Transitions
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.load import load_edges
from bacon_utils.toolkit.posterior.dirichlet import estimate
from bacon_utils.toolkit.priors.learning import Candidates

CLUSTER_METRICS = ("ami", "clusters")
METRICS = (*NORMS, "tau", *CLUSTER_METRICS)
NEED_NO_SAMPLE = ("topology", "truth")


@dataclass(frozen=True, eq=False)
class Setup:
    """What all repetitions share. It carries a real network along, so a worker needs no files."""

    name: str
    seed: int
    fixed: Network | None = None
    n_nodes: int = 500
    planted: bool = False
    spurious_edges: int = 0
    spurious_share: float = 0.0

    def measure(self, cells: pd.DataFrame) -> pd.DataFrame:
        trial = Trial(self, int(cells["repetition"].iloc[0]))
        coordinates = cells[["sample_size", "method", "alpha", "metric"]].itertuples(index=False)
        return cells.assign(value=[trial.score(*cell) for cell in coordinates])


class Trial:
    def __init__(self, setup: Setup, repetition: int) -> None:
        self._coordinates = (setup.seed, setup.name, repetition)
        network = setup.fixed or generate(
            setup.name, setup.n_nodes, planted=setup.planted, rng=self.stream("network")
        )
        # A row with possible edges and no weight has no truth to be scored against.
        self.scored_rows = (network.weights.sum(axis=1) > 0) | (network.topology.sum(axis=1) == 0)
        spurious = setup.spurious_edges or round(setup.spurious_share * network.n_absent_edges)
        if spurious:
            network = network.with_spurious_edges(spurious, self.stream("spurious"))
        self.network = network
        self.no_counts = Counts.empty(Topology.from_edges(load_edges(network.topology, "topology")))
        self._sample = 0, Candidates(self.no_counts, {})
        self._estimates: dict[tuple[int, str, str], _Estimate] = {}

    def stream(self, *purpose: object) -> np.random.Generator:
        return stream(*self._coordinates, *purpose)

    @cached_property
    def true_pagerank(self) -> Floats:
        return pagerank(self.network.truth)

    @cached_property
    def true_clusters(self) -> Integers:
        return cluster(self.network.truth, self.stream("reference clusters"))

    def sample(self, sample_size: int) -> Candidates:
        """Return the counts with their learnt priors, which `auto` and `structured` share."""
        if self._sample[0] != sample_size:
            sample = self.network.observe(sample_size, self.stream("sample", sample_size))
            counts = self.no_counts.plus(load_edges(sample, "observations"))
            self._sample = sample_size, Candidates(counts, {})
        return self._sample[1]

    def score(self, sample_size: int, method: str, alpha: str, metric: str) -> float:
        key = (0 if method in NEED_NO_SAMPLE else int(sample_size), method, alpha)
        if key not in self._estimates:
            # Cells come sorted by sample size, so the estimates of earlier sizes can go.
            self._estimates = {k: e for k, e in self._estimates.items() if k[0] in (0, key[0])}
            self._estimates[key] = _Estimate(self, *key)
        return self._estimates[key].score(metric)


class _Estimate:
    def __init__(self, trial: Trial, sample_size: int, method: str, alpha: str) -> None:
        self.trial, self.sample_size, self.method, self.alpha = trial, sample_size, method, alpha
        self._scores: dict[str, float] = {}

    @cached_property
    def matrix(self) -> Transitions:
        if self.method == "truth":
            return self.trial.network.truth
        if self.method == "topology":
            return estimate(self.trial.no_counts).mean()
        counts = (sample := self.trial.sample(self.sample_size)).counts
        if self.method == "regularized-infomap":
            return counts.topology.matrix(counts.values)
        if self.method == "naive-learnt":
            return estimate(counts, "naive", "evidence").mean()
        if self.alpha in LEARNT_PRIORS:
            return estimate(counts, self.method, sample.learn(self.alpha).alpha).mean()
        return estimate(counts, self.method, parse_alpha(self.alpha or "1")).mean()

    @cached_property
    def clusters(self) -> Integers:
        rng = self.trial.stream("clusters", self.sample_size, self.method)
        if self.method == "regularized-infomap":
            return run_infomap(sparse.csr_array(self.matrix), rng, regularized=True)
        return cluster(self.matrix, rng)

    def score(self, metric: str) -> float:
        if metric not in self._scores:
            self._scores[metric] = self._measure(metric)
        return self._scores[metric]

    def _measure(self, metric: str) -> float:
        trial = self.trial
        if metric == "tau":
            return kendall_tau(pagerank(self.matrix), trial.true_pagerank)
        if metric == "ami":
            return ami(self.clusters, trial.true_clusters)
        if metric == "clusters":
            return float(self.clusters.max() + 1)
        return matrix_error(self.matrix, trial.network.truth, metric, trial.scored_rows)


def parse_alpha(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
