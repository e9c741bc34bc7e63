"""Learning curves: means over repetitions, with bars from the 2.5th to the 97.5th percentile."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from bacon_utils.plots.style import WIDTH, line_style, title


def curves(
    results: pd.DataFrame,
    metric: str,
    *,
    by: str = "method",
    log: bool = False,
    sharey: bool = False,
) -> Figure:
    """Draw one metric against the sample size, with a panel for each network."""
    chosen = results[results["metric"] == metric]
    networks = list(chosen["network"].unique())
    if not networks:
        return left_out()
    figure, axes = panels(networks, sharey=sharey)
    for network, ax in zip(networks, axes, strict=True):
        draw_curves(ax, chosen[chosen["network"] == network], by=by)
        ax.set_yscale("log" if log else "linear")
    for ax in axes[::3]:
        ax.set_ylabel(title(metric))
    shared_legend(figure)
    return figure


def left_out() -> Figure:
    """Return what stands in the place of a figure that has no results to show."""
    figure = plt.figure(figsize=(WIDTH, 0.6))
    figure.text(
        0.5, 0.5, "This figure is left out, since there are no results for it.", ha="center"
    )
    return figure


def panels(
    names: Sequence[str], *, height: float = 2.35, **options: Any
) -> tuple[Figure, list[Axes]]:
    """Return a figure with a titled panel for each name, three in a row."""
    columns, rows = min(len(names), 3), math.ceil(len(names) / 3)
    size = (WIDTH, height * rows + 0.5)
    figure, grid = plt.subplots(rows, columns, figsize=size, squeeze=False, **options)
    axes = list(grid.flat)
    for ax, name in zip(axes, names, strict=False):
        ax.set_title(title(name))
    for unused in axes[len(names) :]:
        unused.remove()
    return figure, axes[: len(names)]


def draw_curves(
    ax: Axes, results: pd.DataFrame, *, by: str = "method", x: str = "sample_size"
) -> None:
    """Draw a curve of `value` against `x` for each `by`."""
    for name, rows in results.groupby(by, sort=False):
        values, style = rows.groupby(x)["value"], line_style(str(name))
        mean, low, high = values.mean(), values.quantile(0.025), values.quantile(0.975)
        (line,) = ax.plot(mean, **style, linewidth=1.6, marker="o" if len(mean) == 1 else "")
        if name == "truth":
            ax.fill_between(mean.index, low, high, color=line.get_color(), alpha=0.13, linewidth=0)
        elif name != "topology":
            ax.vlines(mean.index, low, high, color=line.get_color(), linewidth=0.9, alpha=0.75)
    if x == "sample_size":
        decades = np.ptp(np.log10(results[x].clip(lower=1)))
        ax.set(xscale="log", xlabel="Observed steps")
        ax.xaxis.set_major_locator(LogLocator(100 if decades > 5 else 10, numticks=20))
        ax.xaxis.set_minor_locator(NullLocator())


def shared_legend(figure: Figure, columns: int = 5) -> None:
    """Put one legend above all the panels."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    columns = math.ceil(len(entries) / math.ceil(len(entries) / columns))
    figure.legend(
        entries.values(),
        list(entries),
        loc="outside upper center",
        ncols=columns,
        columnspacing=1.4,
    )
