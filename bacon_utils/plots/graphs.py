"""Drawings of networks whose nodes have positions."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from bacon_utils.plots.style import BLUE
from bacon_utils.support.arrays import Floats, Integers

# The strong shades of tab20 first, then the pale ones.
_CLUSTER_COLOURS = mpl.colormaps["tab20"](np.r_[0:20:2, 1:20:2])


def draw_graph(
    ax: Axes,
    positions: Floats,
    weights: sparse.csr_array | np.ndarray,
    clusters: Integers | None = None,
    *,
    like: Integers | None = None,
    node_size: float | Floats = 14,
    opacity: float = 0.5,
) -> None:
    """Draw edges darker the heavier they are, and nodes by cluster. A lone node is hollow.

    With `like`, clusters take the colours of the ones in that partition which they overlap most.
    """
    edges = sparse.coo_array(weights)
    if edges.nnz:
        shades = np.zeros((edges.nnz, 4))
        shades[:, 3] = opacity * np.minimum(edges.data / np.quantile(edges.data, 0.99), 1)
        segments = np.stack([positions[edges.row], positions[edges.col]], axis=1)
        ax.add_collection(LineCollection(list(segments), colors=shades, linewidths=0.6, zorder=1))
    colours = np.tile(mpl.colors.to_rgba(BLUE), (len(positions), 1))
    if clusters is not None:
        clusters = clusters if like is None else _renumbered(clusters, like)
        colours = _CLUSTER_COLOURS[clusters % len(_CLUSTER_COLOURS)]
        colours[np.bincount(clusters)[clusters] == 1] = 1
    x, y = positions.T
    ax.scatter(x, y, s=node_size, c=colours, edgecolors="0.2", linewidths=0.4, zorder=2)
    ax.set_aspect("equal")
    ax.set_axis_off()


def _renumbered(clusters: Integers, like: Integers) -> Integers:
    overlap = np.zeros((max(clusters.max(), like.max()) + 1,) * 2)
    np.add.at(overlap, (clusters, like), 1)
    return linear_sum_assignment(overlap, maximize=True)[1][clusters]
