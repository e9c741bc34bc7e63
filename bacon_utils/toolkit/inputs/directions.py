"""The notice about an undirected graph that was read in one direction only."""

import numpy as np

from bacon_utils.errors import notify
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.indexing import pair_keys

_FEWEST_EDGES = 20


def mention_one_way(edges: EdgeList, what: str, remedy: str, *, by_its_edges: bool = True) -> None:
    """Tell the user if a list of edges calls itself undirected, or looks it `by_its_edges`."""
    if not edges.may_be_undirected or not (edges.says_undirected or by_its_edges):
        return
    # Steps that are scattered over more nodes than there are steps lack reverses by chance.
    fewest = 1 if edges.says_undirected else max(_FEWEST_EDGES, len(edges.labels) - 1)
    if _has_no_reverses(edges, fewest):
        sign = "as when an undirected graph lists each edge once"
        if edges.says_undirected:
            sign = "although it calls itself undirected"
        notify(f"No edge of the {what} has its reverse, {sign}. Each was read one way. {remedy}")


def _has_no_reverses(edges: EdgeList, fewest: int) -> bool:
    is_link = (edges.sources != edges.targets) & (edges.times_seen() > 0)
    sources, targets, size = edges.sources[is_link], edges.targets[is_link], len(edges.labels)
    # A list's edges are distinct, so two with the same ends are each other's reverse.
    ends = np.sort(pair_keys(np.minimum(sources, targets), np.maximum(sources, targets), size))
    return len(ends) >= fewest and not (ends[1:] == ends[:-1]).any()
