"""The paper's experiment: score each method against a known truth, as the sample grows."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bacon_utils import bridge, networks
from bacon_utils.datasets import LOADABLE_NETWORKS, data_hashes, dataset_name
from bacon_utils.errors import InputError, require_choice, require_flag, require_integer
from bacon_utils.experiments.design import Design, Measure, grid, log_sizes
from bacon_utils.experiments.own_methods import OwnMethod, resolve
from bacon_utils.experiments.runner import CURVE_COLUMNS, combine, obtain
from bacon_utils.experiments.trial import CLUSTER_METRICS, METRICS, Setup
from bacon_utils.networks import MODELS, Network, expected_edges
from bacon_utils.support.arguments import (
    LEARNT_PRIORS,
    is_number,
    require_alpha,
    require_prior_name,
)

PAPER_METHODS = ("topology", "frequentist", "naive", "bacon")
EXPERIMENT_METHODS = (*PAPER_METHODS, "naive-learnt", "truth", "regularized-infomap")
PAPER_N_NODES = 500
OWN_NETWORK = "custom"
_LARGEST_SAMPLE = 10**15


def run_experiment(
    network: Any,
    *,
    metrics: Iterable[str] = ("frobenius",),
    sample_sizes: Iterable[float] | None = None,
    repetitions: int = 100,
    methods: Iterable[Any] = PAPER_METHODS,
    alpha: float | str = 1.0,
    seed: int = 0,
    n_nodes: int | None = None,
    planted: bool = False,
    spurious_edges: int = 0,
    spurious_share: float = 0.0,
    recompute: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Draw samples from a network, estimate its transition matrix, and score the estimates.

    What the store holds for these settings and this code is read. The rest is computed and cached.

    Parameters
    ----------
    network
        "erdos-renyi", "euclidean", "hyperbolic", the name of a real network, or your own
        weighted graph in any form that `infer` takes as observations.
    metrics
        "frobenius", "spectral", "max-row" or "max-column" for the matrix; "tau" for PageRank;
        "ami" or "clusters" for Infomap.
    sample_sizes
        By default two a decade from 10, to 10⁹ on a synthetic model and to 10¹¹ otherwise.
    methods
        "bacon", "frequentist", "naive"; "naive-learnt", which is the naive method with α learnt
        from the sample; "topology", which ignores the sample; "truth", which shows how well
        Infomap agrees with itself; and "regularized-infomap", for clusters only. An entry may also
        be your own function of the topology and the counts, which are sparse arrays. It returns a
        dense or sparse transition matrix, and its rows in the result carry its name. Give a
        function in a file as "mine.py:halfway", and another label as a pair (label, function).
        Its results are never cached.
    alpha
        BaCon's prior: one number or a name, as in `infer`. The method "naive" always uses 1.
    seed
        A repetition depends on the seed and its own coordinates alone. All methods see the same
        sample.
    n_nodes, planted
        For a synthetic model: its size (500 by default), and whether its truth has groups.
    spurious_edges, spurious_share
        Edges to add to the topology that are never used: a number, or a share of the absent ones.
    recompute
        Ignore the store and the cache.
    jobs
        Worker processes. All cores by default.
    scheduler
        The address of a Dask scheduler, to compute there instead. The results are the same.

    Returns
    -------
    pandas.DataFrame
        network, sample_size, repetition, method, metric, value and alpha (as text, empty except
        for BaCon). `attrs["repetitions"]` counts the stored, cached and computed repetitions.

    Raises
    ------
    InputError
        If a setting is invalid, if a real network must be computed and its data is not on disk,
        or if a function in `methods` fails or gives no transition matrix.

    Examples
    --------
    >>> errors = run_experiment("euclidean", sample_sizes=[1000], methods=["naive", "bacon"])
    >>> errors.groupby("method")["value"].mean().idxmin()
    'bacon'
    """
    chosen = resolve(_listed("methods", methods), EXPERIMENT_METHODS)
    design = curve_design(
        network,
        metrics=metrics,
        sample_sizes=sample_sizes,
        repetitions=repetitions,
        methods=chosen,
        alpha=alpha,
        seed=seed,
        n_nodes=n_nodes,
        planted=planted,
        spurious_edges=spurious_edges,
        spurious_share=spurious_share,
    )
    get = partial(obtain, recompute=recompute, jobs=jobs, scheduler=scheduler)
    is_own = ~design.cells["method"].isin(EXPERIMENT_METHODS)
    if is_own.any():
        if jobs != 1:
            for method in chosen:
                if isinstance(method, OwnMethod):
                    method.pack()  # fails now, with a clear message, or not at all
        parts = [get(replace(design, cells=design.cells[is_own], is_the_readers=True))]
        if not is_own.all():
            parts.append(get(replace(design, cells=design.cells[~is_own])))
        together = combine(parts)
        results = design.cells.merge(together, how="left")
        results.attrs = together.attrs
    else:
        results = get(design)
    return results.assign(network=design.settings["network"])[CURVE_COLUMNS]


def default_sizes(network: str, per_decade: int = 2) -> list[int]:
    """Return the book's sample sizes, from almost no data to convergence."""
    return log_sizes(10, 1e9 if network in MODELS else 1e11, per_decade)


def curve_design(
    network: Any,
    *,
    metrics: Iterable[str] = ("frobenius",),
    sample_sizes: Iterable[float] | None = None,
    repetitions: int = 100,
    methods: Iterable[str | OwnMethod] = PAPER_METHODS,
    alpha: float | str = 1.0,
    **setting: Any,
) -> Design:
    """Check the arguments of `run_experiment`, and list the results that they ask for."""
    setup, settings = _setup(network, **setting)
    name = settings["network"]
    sizes = _listed("sample_sizes", default_sizes(name) if sample_sizes is None else sample_sizes)
    sizes = [require_integer("A sample size", size, 0) for size in sizes]
    if max(sizes) > _LARGEST_SAMPLE:
        raise InputError(f"A sample size can be at most 1e15, not {max(sizes):g}.")
    methods, metrics = list(methods), _listed("metrics", metrics)
    shown = Path(network).name if isinstance(network, str | Path) else "your network"
    own = {m.label: partial(m.estimate, shown) for m in methods if isinstance(m, OwnMethod)}
    methods = [m.label if isinstance(m, OwnMethod) else m for m in methods]
    setup = replace(setup, own_methods=own)
    for metric in metrics:
        require_choice("metric", metric, METRICS)
        if "regularized-infomap" in methods and metric not in CLUSTER_METRICS:
            raise InputError(f"regularized-infomap only finds clusters, so it has no {metric}.")
    repeats = range(require_integer("repetitions", repetitions, 1))
    cells = grid(repetition=repeats, sample_size=sorted(sizes), method=methods, metric=metrics)
    cells["alpha"] = np.where(cells["method"] == "bacon", _alpha_text(alpha), "")

    def prepare() -> Measure:
        if name in LOADABLE_NETWORKS:
            return replace(setup, fixed=networks.load_network(name)).measure
        return setup.measure

    is_used = {
        "networks.generate": name in MODELS,
        "networks.load_network": name in LOADABLE_NETWORKS,
        "analysis.pagerank": "tau" in metrics,
        "analysis.kendall_tau": "tau" in metrics,
        "analysis.cluster": bool(set(metrics) & set(CLUSTER_METRICS)),
        "analysis.run_infomap": bool(set(metrics) & set(CLUSTER_METRICS)),
        "analysis.ami": "ami" in metrics,
        "bridge.alpha_learner": alpha in LEARNT_PRIORS,
        "bridge.learn_naive_alpha": "naive-learnt" in methods,
    }
    return Design(
        settings,
        cells,
        prepare,
        roots=("experiments.trial.Setup", "networks.load_network"),
        unused=tuple(definition for definition, used in is_used.items() if not used),
        bytes_needed=_bytes_needed(setup, metrics, alpha),
    )


def _bytes_needed(setup: Setup, metrics: list[str], alpha: float | str) -> float:
    """Estimate a repetition's bytes, from the peaks that were measured on millions of edges."""
    if setup.name not in MODELS:
        return 0
    n_pairs = setup.n_nodes**2
    n_edges = expected_edges(setup.name, setup.n_nodes)
    n_edges += min(setup.spurious_edges, n_pairs) + setup.spurious_share * n_pairs
    bytes_per_edge = 200
    if set(metrics) & set(CLUSTER_METRICS):
        bytes_per_edge += 150
    if alpha in LEARNT_PRIORS:
        bytes_per_edge += 250
    return n_edges * bytes_per_edge


def _setup(
    network: Any,
    seed: int = 0,
    n_nodes: int | None = None,
    planted: bool = False,
    spurious_edges: int = 0,
    spurious_share: float = 0.0,
) -> tuple[Setup, dict[str, Any]]:
    """Return what the repetitions share, and the settings under which the store keeps them."""
    if not isinstance(spurious_share, Real) or not 0 <= float(spurious_share) <= 1:
        raise InputError(f"spurious_share must lie between 0 and 1, not {spurious_share!r}.")
    if spurious_edges and spurious_share:
        raise InputError("Give spurious_edges or spurious_share, not both.")
    shared: dict[str, Any] = {
        "seed": require_integer("seed", seed, 0),
        "spurious_edges": require_integer("spurious_edges", spurious_edges, 0),
        "spurious_share": float(spurious_share),
    }
    name = _name_of(network)
    settings = {"kind": "curves", "network": name, **shared}
    if name in MODELS:
        size = require_integer("n_nodes", PAPER_N_NODES if n_nodes is None else n_nodes, 2)
        model: dict[str, Any] = {"n_nodes": size, "planted": require_flag("planted", planted)}
        return Setup(name, **model, **shared), settings | model
    if n_nodes is not None or planted:
        raise InputError("n_nodes and planted apply only to the synthetic models.")
    if name in LOADABLE_NETWORKS:
        # Both wikispeedia networks share their streams, and so their samples.
        return Setup(dataset_name(name), **shared), settings | {"data": data_hashes(name)}
    own = _own_network(network)
    return Setup(name, fixed=own, **shared), settings | {"data": {name: _content_hash(own)}}


def _name_of(network: Any) -> str:
    """Return the name of a model or a real network, or "custom" for the user's own graph."""
    if not isinstance(network, str) or is_own_file(network):
        return OWN_NETWORK
    require_choice("network", network, (*MODELS, *LOADABLE_NETWORKS), "the path of a file")
    return network


def is_own_file(network: str) -> bool:
    return network not in (*MODELS, *LOADABLE_NETWORKS) and Path(network).is_file()


def _own_network(graph: Any) -> Network:
    if isinstance(graph, Network):
        return graph
    nodes, weights = bridge.read_weights(graph)
    if not weights.nnz:
        raise InputError("The network has no edge with a positive weight.")
    return Network(nodes, weights.sign(), weights)


def _content_hash(network: Network) -> str:
    content = hashlib.sha256()
    for matrix in (network.topology, network.weights):
        for part in (matrix.indptr, matrix.indices, matrix.data):
            content.update(part.astype(float).tobytes())
    return content.hexdigest()


def _listed(what: str, values: Any) -> list[Any]:
    is_single = isinstance(values, str) or is_number(values) or callable(values)
    listed = [values] if is_single else list(values)
    if not listed:
        raise InputError(f"{what} is empty.")
    return listed


def _alpha_text(alpha: float | str) -> str:
    """Spell a prior as the results do, such as "1", "0.01" or "auto"."""
    if isinstance(alpha, str):
        require_prior_name(alpha)
        return alpha
    if not is_number(alpha):
        raise InputError("In an experiment, alpha is one number or the name of a prior.")
    return repr(require_alpha(alpha)).removesuffix(".0")
