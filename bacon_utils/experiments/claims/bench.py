"""The measurements that claims are checked against, each with its bootstrap replicates."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from bacon_utils.datasets import REAL_NETWORKS
from bacon_utils.errors import require_choice
from bacon_utils.experiments import paper
from bacon_utils.experiments.claims.rule import Case, NotChosenError, while_judging
from bacon_utils.experiments.curves import (
    EXPERIMENT_METHODS,
    PAPER_METHODS,
    default_sizes,
    run_experiment,
)
from bacon_utils.experiments.runner import run_study
from bacon_utils.experiments.summaries import data_needed, resampled_means, runs
from bacon_utils.experiments.trial import CLUSTER_METRICS
from bacon_utils.networks import CLASSICS, MODELS
from bacon_utils.support.arguments import NAMED_PRIORS

RIVALS = ("frequentist", "naive")
EVERY_NETWORK = (*MODELS, *paper.NETWORKS)


def cases(*axes: Iterable[str]) -> list[Case]:
    """Return every combination, such as each network with each rival."""
    return list(itertools.product(*axes))


def without(network: str) -> list[str]:
    return [name for name in EVERY_NETWORK if name != network]


@dataclass(frozen=True)
class Bench:
    """A method here is one of `run_experiment`'s, or an α as text, which means BaCon with it."""

    n_nodes: int = paper.N_NODES
    repetitions: int = 100
    seed: int = 0
    recompute: bool = False
    error_margin: float = 0.01
    score_margin: float = 0.02
    is_diluted: bool = False
    """The maps have the spurious edges of the paper's Figure 5."""
    alpha: float = 1.0
    """BaCon's prior, in the claims that name no other."""
    networks: frozenset[str] = frozenset(REAL_NETWORKS)
    """Cases on other real networks are left out."""

    def __post_init__(self) -> None:
        for network in self.networks:
            require_choice("network", network, REAL_NETWORKS)

    @property
    def diluted(self) -> "Bench":
        return replace(self, is_diluted=True)

    @property
    def shorter(self) -> "Bench":
        """The same with the fewer repetitions that are stored for our own methods."""
        return replace(self, repetitions=min(self.repetitions, paper.EXTENSION_REPETITIONS))

    def curve(self, network: str, method: str, metric: str = "frobenius") -> pd.DataFrame:
        """Return the mean score in row 0 and a replicate in each later row, at the judged sizes."""
        return _curve(self, network, method, metric, tuple(paper.JUDGED_SIZES))

    def whole_curve(self, network: str, method: str) -> pd.DataFrame:
        """Return the same for the error, from almost no data to convergence."""
        return _curve(self, network, method, "frobenius", tuple(default_sizes(network)))

    def ratio(self, network: str, a: str, b: str, metric: str = "frobenius") -> pd.DataFrame:
        return self.curve(network, a, metric) / self.curve(network, b, metric)

    def lead(self, network: str, a: str, b: str, metric: str) -> pd.DataFrame:
        return self.curve(network, a, metric) - self.curve(network, b, metric)

    def times_the_data(self, network: str, method: str) -> pd.Series:
        """Return how many times BaCon's data a method needs to reach the paper's error of 2.5."""
        theirs, bacons = (
            self.whole_curve(network, m).apply(data_needed, axis=1, error=2.5)
            for m in (method, "bacon")
        )
        return theirs / bacons

    def study(self, study: Callable[..., pd.DataFrame], **design: Any) -> pd.DataFrame:
        self.require_chosen(design["network"])
        settings = {"repetitions": self.repetitions, "seed": self.seed} | design
        return run_study(study, recompute=self.recompute, **settings)

    def require_chosen(self, network: str) -> None:
        if network in REAL_NETWORKS and network not in self.networks:
            raise NotChosenError(network)


@while_judging
def _curve(
    bench: Bench, network: str, method: str, metric: str, sizes: tuple[int, ...]
) -> pd.DataFrame:
    bench.require_chosen(network)
    is_alpha = method not in EXPERIMENT_METHODS
    alpha, method = (method, "bacon") if is_alpha else (repr(float(bench.alpha)), method)
    # The paper's methods share their samples, so one call for all of them is the fastest.
    together = PAPER_METHODS if method in PAPER_METHODS and not is_alpha else (method,)
    # Likewise, one run of Infomap gives both of its metrics.
    needs_both = metric in CLUSTER_METRICS and network in MODELS and together == PAPER_METHODS
    metrics = CLUSTER_METRICS if needs_both else (metric,)
    results = _results(bench, network, together, alpha, metrics, sizes)
    return resampled_means(runs(results, method=method, metric=metric))


@while_judging
def _results(
    bench: Bench,
    network: str,
    methods: tuple[str, ...],
    alpha: str,
    metrics: tuple[str, ...],
    sizes: tuple[int, ...],
) -> pd.DataFrame:
    model: dict[str, Any] = {}
    if network in MODELS:
        model = {"n_nodes": bench.n_nodes, "planted": metrics[0] in CLUSTER_METRICS}
        if bench.is_diluted:
            model["spurious_edges"] = paper.spurious_edges(network, bench.n_nodes)
    return run_experiment(
        CLASSICS[network]() if network in CLASSICS else network,
        metrics=metrics,
        methods=methods,
        alpha=alpha if alpha in NAMED_PRIORS else float(alpha),
        sample_sizes=sizes,
        repetitions=bench.repetitions,
        seed=bench.seed,
        recompute=bench.recompute,
        **model,
    )
