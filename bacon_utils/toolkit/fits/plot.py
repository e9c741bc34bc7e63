"""The picture that `plot` draws."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from bacon_utils.errors import require_extra
from bacon_utils.support.arrays import Floats

_MOST_ARROWS = 400
_MOST_LABELS, _LABELS_IF_CROWDED = 30, 8


def draw_network(ax: Any, edges: pd.DataFrame, scores: pd.Series, colours: Any = "#f6b26b") -> Any:
    """Draw the nodes of `scores`, the best first, and the edges among them."""
    require_extra("plot", "matplotlib")
    import matplotlib.pyplot as plt
    import networkx as nx

    ax = ax or plt.subplots(figsize=(8, 5), layout="constrained")[1]
    ends = [scores.index.get_indexer(edges[end]) for end in ("source", "target")]
    is_shown = (ends[0] >= 0) & (ends[1] >= 0) & (edges["probability"] > 0).to_numpy()
    parts = edges["probability"][is_shown], (ends[0][is_shown], ends[1][is_shown])
    chances = sparse.csr_array(parts, shape=(len(scores), len(scores)))
    graph = nx.from_scipy_sparse_array(chances, create_using=nx.DiGraph)
    hops = csgraph.shortest_path(chances, directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1  # keeps separate pieces close by
    place = nx.kamada_kawai_layout(graph, {n: dict(enumerate(row)) for n, row in enumerate(hops)})
    sizes = 20 + 9000 / max(len(scores), 15) * (scores / scores.max()).to_numpy()
    weights = np.array([chance for *_, chance in graph.edges(data="weight")])
    # Each arrow is drawn on its own, so many edges become plain lines.
    arrows = {"connectionstyle": "arc3,rad=0.12"} if len(weights) <= _MOST_ARROWS else {}
    nx.draw_networkx_edges(
        graph,
        place,
        width=(0.2 + 3 * weights).tolist(),
        edge_color="0.55",
        node_size=sizes,
        arrows=bool(arrows),
        ax=ax,
        **arrows,
    )
    nx.draw_networkx_nodes(
        graph, place, node_size=sizes, node_color=colours, edgecolors="0.3", ax=ax
    )
    halo = {"facecolor": "white", "edgecolor": "none", "alpha": 0.45, "pad": 0.3}
    n_labels = len(scores) if len(scores) <= _MOST_LABELS else _LABELS_IF_CROWDED
    for number, label in enumerate(scores.index[:n_labels]):
        radius = sizes[number] ** 0.5 / 2
        across, up = _free_side(graph, place, number)
        style = {
            "ha": ("right", "center", "left")[1 + round(across)],
            "va": ("top", "center", "bottom")[1 + round(up)],
        }
        ax.annotate(
            short(label),
            place[number],
            ((radius + 3) * across, (radius + 3) * up),
            textcoords="offset points",
            size=9,
            bbox=halo,
            parse_math=False,
            **style,
        )
    ax.set_axis_off()
    return ax


def _free_side(graph: Any, place: dict[int, Floats], node: int) -> tuple[float, float]:
    """Return the direction in the middle of the widest gap between a node's edges."""
    neighbours = {*graph.predecessors(node), *graph.successors(node)}
    # A loop is drawn above its node.
    offsets = [place[other] - place[node] if other != node else (0, 1) for other in neighbours]
    angles = np.sort([np.arctan2(up, across) for across, up in offsets] or [-np.pi / 2])
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    middle = (angles + gaps / 2)[gaps.argmax()]
    return float(np.cos(middle)), float(np.sin(middle))


def short(label: object, length: int = 28) -> str:
    """Fit a label for a plot."""
    text = "".join(character if character.isprintable() else "�" for character in str(label))
    return text if len(text) <= length else text[: length - 1] + "…"
