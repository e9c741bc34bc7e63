"""A made-up railway of two loops, for the Introduction and for the front page's live figure."""

import numpy as np
import pandas as pd

from bacon_utils.networks.network import Network, weighted

STATIONS = {
    "A": (0.0, 1.0),
    "B": (0.7, 1.9),
    "C": (1.5, 1.0),
    "D": (0.7, 0.1),
    "E": (2.5, 1.0),
    "F": (3.3, 1.9),
    "G": (4.0, 1.0),
    "H": (3.3, 0.1),
}
TRAFFIC = {
    "AB": (9, 6),
    "BC": (14, 16),
    "CD": (2, 1),
    "DA": (7, 1),
    "BD": (1, 2),
    "CE": (3, 3),
    "EF": (1, 1),
    "FG": (8, 1),
    "GH": (9, 2),
    "HE": (12, 11),
    "FH": (1, 1),
}
"""Passengers on each track: in the direction in which it is named, and in the other."""
CLOSED_TRACKS = {"BF": (4, 4), "DH": (2, 3)}
"""Tracks that the live figure lets the reader open."""


def railway() -> Network:
    """Return the railway, with its true traffic."""
    nodes = pd.Index(list(STATIONS))
    ends = np.array([nodes.get_indexer(list(track)) for track in TRAFFIC])
    passengers = np.array(list(TRAFFIC.values()), float)
    weights = weighted(ends.ravel(), ends[:, ::-1].ravel(), passengers.ravel(), len(nodes))
    return Network(nodes, weights.sign(), weights, np.array(list(STATIONS.values())))
