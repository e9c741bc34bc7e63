"""What a reader brings to a chapter: networks in files, and methods of their own."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd

import bacon_utils as bu
from bacon_utils import bridge, plots
from bacon_utils.book.page import markdown, showing_notices, table
from bacon_utils.book.phrases import as_text, interval, number
from bacon_utils.errors import quantity
from bacon_utils.experiments import paper
from bacon_utils.experiments.curves import is_own_file
from bacon_utils.experiments.own_methods import OwnMethod, resolve
from bacon_utils.experiments.summaries import paired_interval, runs


def as_input(network: str, undirected: bool) -> Any:
    """Return what `run_experiment` takes for an entry of a chapter's `networks`."""
    return bu.File(network, undirected=True) if undirected and is_own_file(network) else network


def describe_networks(networks: Iterable[str], undirected: bool) -> None:
    """Say how each of the reader's files was read, and what network came of it."""
    for path in filter(is_own_file, networks):
        with showing_notices():
            nodes, weights = bridge.read_weights(as_input(path, undirected))
            reading = bridge.describe_reading(as_input(path, undirected))
            n_sinks = int((weights.sum(axis=1) == 0).sum())
            size = (
                f"**{as_text(Path(path).name)}** has {quantity(len(nodes), 'node')}, "
                f"{quantity(weights.nnz, 'edge')} and {quantity(n_sinks, 'sink')}."
            )
            if n_sinks:
                size += (
                    " The naive method spreads a sink's empty row over all the nodes, so its "
                    "error never falls below √(sinks / nodes), which is "
                    f"{number((n_sinks / len(nodes)) ** 0.5, 2)} here, even with α learnt."
                )
            markdown(
                "\n".join([size, "", *(f"- {as_text(line)}" for line in reading.splitlines())])
            )


def your_methods(entries: Any) -> list[tuple[str, Callable[..., Any]]]:
    """Load a chapter's `extra_methods`, with labels that mean nothing else in the book."""
    entries = [entries] if isinstance(entries, str) or callable(entries) else entries
    methods = []
    for method in resolve(entries, plots.METHOD_NAMES):
        if not isinstance(method, OwnMethod):
            raise bu.InputError(
                f"extra_methods takes functions, as in mine.py:halfway, not {method}."
            )
        methods.append((method.label, method.function))
    return methods


def against_bacon(results: pd.DataFrame, metric: str, methods: Iterable[tuple[str, Any]]) -> None:
    """Say where each of the reader's methods beats BaCon, on the same samples."""
    is_error = metric not in ("tau", "ami")
    for label, _ in methods if len(results) else []:
        rows = []
        for network in results["network"].unique():
            own, bacon = (
                runs(results, network=network, metric=metric, method=m) for m in (label, "bacon")
            )
            lead = bacon - own if is_error else own - bacon
            by_size = lead.apply(paired_interval).T.set_axis(["mean", "low", "high"], axis=1)
            judged = lead.loc[:, paper.JUDGED_SIZES[0] : paper.JUDGED_SIZES[-1]].mean(axis=1)
            ahead, behind = _stretches(by_size["low"] > 0), _stretches(by_size["high"] < 0)
            rows.append((network, interval(paired_interval(judged), 2), ahead, behind))
        markdown(
            f"**Does {as_text(label)} beat BaCon?** The table gives its lead in "
            f"{plots.title(metric)}, which is negative where it is behind, as an average from 100 "
            "to a million steps. Both methods saw the same samples, so the 95% intervals are "
            "*paired*: they rest on the difference within each repetition. The last two columns "
            "list the sample sizes at which such an interval shows a clear winner."
        )
        columns = ["network", "lead", "better at these steps", "worse at these steps"]
        table(pd.DataFrame(rows, columns=columns))


def _stretches(is_so: pd.Series) -> str:
    """Write the sample sizes at which something is so, with each unbroken run as a range."""
    stretches = []
    for _, run in is_so[is_so].groupby((~is_so).cumsum()):
        ends = (number(float(size), 2) for size in (run.index[0], run.index[-1]))
        stretches.append(" to ".join(dict.fromkeys(ends)))
    return "; ".join(stretches) or "none"
