"""Loaders for the real networks. Each reads one known file, verified by its checksum."""

from collections.abc import Callable
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd

from bacon_utils.errors import require_choice
from bacon_utils.networks.network import Network, pattern, weighted
from bacon_utils.networks.registry import dataset_name, dataset_of, verified_folder
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.load import load_edges
from bacon_utils.toolkit.readers.objects.sequences import walks_from

Paths = list[list[str]]
PATH_NETWORKS = ("wikispeedia", "wikispeedia-hyperlinks", "flights", "shanghai", "mice")


def load_network(name: str) -> Network:
    """Load a real network from the data folder. Nothing is downloaded.

    Raises
    ------
    InputError
        If its files are absent or damaged. `bacon data fetch` gets them.
    """
    folder = verified_folder(name)
    if name in _WEIGHTED:
        edges = load_edges(_WEIGHTED[name](folder), "observations")
        nodes, size = edges.labels, len(edges.labels)
        weights = weighted(edges.sources, edges.targets, edges.times_seen(), size)
        return Network(nodes, weights.sign(), weights)

    steps = EdgeList.of_walks(walks_from(_PATHS[dataset_name(name)](folder)))
    possible = steps if name == "flights" else load_edges(_MAPS[folder.name](folder), "topology")
    nodes, size = possible.labels, len(possible.labels)
    numbers = nodes.get_indexer(steps.labels)
    weights = weighted(numbers[steps.sources], numbers[steps.targets], steps.times_seen(), size)
    if name == "wikispeedia":
        return Network(nodes, weights.sign(), weights)
    return Network(nodes, pattern(possible.sources, possible.targets, size), weights)


def load_paths(name: str) -> Paths:
    """Load the trips behind wikispeedia, flights, shanghai or mice, in the order of their files.

    A mouse's trip is one bout, from its home cage "0" into the maze and back.
    """
    require_choice("network with paths", name, PATH_NETWORKS)
    return _PATHS[dataset_name(name)](verified_folder(name))


def _power_grid(folder: Path) -> pd.DataFrame:
    names = pd.read_csv(folder / "WithTap_node.csv", index_col="Id")["Label"]
    # A plant and its substation often share a name, and must stay two nodes.
    names = names.mask(names.duplicated(keep=False), names + " #" + names.index.astype(str))
    lines = pd.read_csv(folder / "WithTap_edge.csv")
    first, second = (lines[end].map(names) for end in ("Source", "Target"))
    return pd.concat(
        pd.DataFrame({"source": source, "target": target, "weight": lines["Voltage"]})
        for source, target in ((first, second), (second, first))
    )


def _itineraries(folder: Path) -> Paths:
    files = (folder / f"US_flights_{part}.ngram" for part in ("train", "validate"))
    return [line.split(",") for file in files for line in file.read_text("utf-8").splitlines()]


def _article_rows(file: Path) -> Paths:
    lines = (line for line in file.read_text("utf-8").splitlines() if line and line[0] != "#")
    return [[unquote(name) for name in line.split("\t")] for line in lines]


def _games(folder: Path) -> Paths:
    articles = np.array(_article_rows(folder / "articles.tsv"), dtype=object).ravel()
    visits = np.loadtxt(folder / "observations.txt", dtype=int, skiprows=1, usecols=0)
    lengths = np.loadtxt(folder / "lengths.txt", dtype=int, usecols=1)
    return [game.tolist() for game in np.split(articles[visits], np.cumsum(lengths)[:-1])]


def _road_segments(folder: Path) -> dict[str, tuple[str, str]]:
    table = pd.read_csv(folder / "edge.txt", dtype=str)
    return dict(zip(table["n_id"], zip(table["u"], table["v"], strict=True), strict=True))


def _road_trips(folder: Path) -> Paths:
    ends = _road_segments(folder)
    trips = (path.split("_") for path in pd.read_csv(folder / "path.csv", dtype=str)["path"])
    return [[ends[trip[0]][0], *(ends[segment][1] for segment in trip)] for trip in trips]


def bouts_by_mouse() -> dict[str, list[list[int]]]:
    """Return each mouse's bouts. The cage is 0, and the way out of any other place s is s // 2."""
    bouts = {}
    for file in dataset_of("mice").files:
        places = np.loadtxt(file.path, dtype=int, usecols=1).tolist()
        starts = [n for n, place in enumerate(places) if place == 0]
        ends = [*starts[1:], len(places)]
        found = [places[start : end + 1] for start, end in zip(starts, ends, strict=True)]
        bouts[file.path.name.split("-")[0]] = [bout for bout in found if len(bout) > 1]
    return bouts


def _bouts(_: Path) -> Paths:
    return [list(map(str, bout)) for bouts in bouts_by_mouse().values() for bout in bouts]


def maze() -> list[tuple[int, int]]:
    """Return the edges of the mice's maze, which is a binary tree that hangs from the cage."""
    return [edge for place in range(1, 128) for edge in ((place // 2, place), (place, place // 2))]


_WEIGHTED: dict[str, Callable[[Path], object]] = {
    "ecosystem": lambda folder: folder / "baywet.paj",
    "neural": lambda folder: folder / "pdumerilii_neuronal.xml",
    "powergrid": _power_grid,
}
_PATHS = {"flights": _itineraries, "wikispeedia": _games, "shanghai": _road_trips, "mice": _bouts}
_MAPS: dict[str, Callable[[Path], object]] = {
    "wikispeedia": lambda folder: _article_rows(folder / "links.tsv"),
    "mice": lambda _: [(str(source), str(target)) for source, target in maze()],
    "shanghai": lambda folder: _road_segments(folder).values(),
}
