"""One look and one name for each method, network and metric, throughout the book."""

from collections.abc import Iterable
from typing import Any

import matplotlib as mpl
from matplotlib.rcsetup import cycler

from bacon_utils.networks.registry import REAL_NETWORKS, dataset_of

WIDTH = 8.0
ORANGE, BLUE, GREY = "#e8790c", "#1b3a8c", "#b0b0b0"
GREEN, PURPLE, SKY, RED = "#00875f", "#a4489a", "#4aa3df", "#b5301f"

# Keyed by method, or by the alpha of a BaCon curve: (legend entry, colour, dashes).
_LINES = {
    "topology": ("Map alone", GREY, "--"),
    "frequentist": ("Counting", "black", ":"),
    "naive": ("Naive Bayesian", BLUE, "--"),
    "naive-learnt": ("No map, α learnt", SKY, "-"),
    "bacon": ("BaCon", ORANGE, "-"),
    "truth": ("Infomap on the truth", GREEN, "-."),
    "regularized-infomap": ("Regularized Infomap", PURPLE, "-."),
    "biased": ("BaCon, one-sided map", RED, "-"),
    "biased, small alpha": ("One-sided map, α = 0.01", PURPLE, "-."),
    "BaCon, true topology": ("BaCon, exact map", ORANGE, "-"),  # released notebooks use this key
    "BaCon, exact map": ("BaCon, exact map", ORANGE, "-"),
    "earlier half": ("Earlier half", PURPLE, "-."),
    "earlier half, extended": ("Earlier half, extended", RED, "--"),
    "two-way": ("Two-way", GREEN, "-"),
    "drop": ("Unknown steps dropped", RED, "--"),
    "add": ("Unknown steps added", GREEN, "-."),
    "0.01": ("α = 0.01", PURPLE, "-."),
    "0.1": ("α = 0.1", SKY, "-."),
    "1": ("α = 1", ORANGE, "-"),
    "10": ("α = 10", "#7a4a12", "--"),
    "evidence": ("evidence", SKY, "--"),
    "structured": ("structured", PURPLE, "-."),
    "auto": ("auto", GREEN, "-"),
    "auto-as-known": ("auto, taken as known", PURPLE, "--"),
    "inverse-degree": ("α = 1/K", RED, "-"),
}
_TITLES = {
    "erdos-renyi": "Erdős–Rényi",
    "euclidean": "Euclidean",
    "hyperbolic": "Hyperbolic",
    "frobenius": "Frobenius error",
    "spectral": "Spectral norm",
    "max-row": "Worst row",
    "max-column": "Worst column",
    "tau": "Kendall τ",
    "ami": "AMI",
    "clusters": "Clusters",
    "les-miserables": "Les Misérables",
    "karate": "karate club",
    "missed": "Traffic called impossible",
}


def title(name: str) -> str:
    """Return the display name of a method, network or metric. Stand-in data says that it is."""
    if name in REAL_NETWORKS and dataset_of(name).stand_in:
        return f"{name} (stand-in)"
    return _LINES[name][0] if name in _LINES else _TITLES.get(name, name)


def line_style(name: str) -> dict[str, Any]:
    if name not in _LINES:
        return {"label": name}
    return dict(zip(("label", "color", "linestyle"), _LINES[name], strict=True))


def palette(names: Iterable[str]) -> dict[str, str]:
    """Return the colour of each method by its display name, in the form that seaborn takes."""
    return {title(name): _LINES[name][1] for name in names}


def use_style() -> None:
    mpl.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=[GREEN, PURPLE, SKY, RED, BLUE, ORANGE]),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlesize": 10,
            "figure.constrained_layout.use": True,
            "figure.figsize": (WIDTH, 3.0),
            "font.size": 9.5,
            "legend.frameon": False,
            "savefig.dpi": 140,
            "savefig.facecolor": "white",  # opaque, so that it reads in a dark theme
        }
    )
