"""Whether a step leads further from an earlier node, found with no table of all pairs."""

import numpy as np

from bacon_utils.support.arrays import Integers
from bacon_utils.toolkit.core.indexing import run_starts, sorted_with_rows
from bacon_utils.toolkit.core.topology import Topology

FURTHER, LEVEL, CLOSER = 0, 1, 2
WIDEST_RING = 4000
"""A search stops before a ring with more edges to follow. On a road map that is hundreds of hops
out, and among hubs only two or three. All that lies beyond counts as equally far."""

_CELLS = 1 << 24
_SEARCHES_AT_ONCE = 1 << 10
_FAR = np.iinfo(np.uint16).max


def directions(
    topology: Topology, anchors: Integers, sources: Integers, starts: Integers
) -> Integers:
    """Say how each edge changes the hops from an anchor.

    `anchors` has a row for each kind of anchor and a column for each of `sources`, whose edges are
    laid out from `starts` on. An anchor of -1 gives `FURTHER` for every edge.
    """
    size, degree = topology.n_nodes, topology.out_degree[sources]
    result = np.zeros((len(anchors), int(degree.sum())), np.int8)
    asked = np.flatnonzero(((anchors >= 0) & (degree > 1)).ravel())
    nodes, order = sorted_with_rows(anchors.ravel()[asked])
    kinds, rows = np.divmod(asked[order], max(len(sources), 1))
    bounds = np.append(run_starts(nodes), len(nodes))
    at_once = min(max(1, _CELLS // size), _SEARCHES_AT_ONCE, len(bounds))
    hops = np.full(at_once * size, _FAR, np.uint16)
    for first in range(0, len(bounds) - 1, at_once):
        cuts = bounds[first : first + at_once + 1]
        part, search = slice(cuts[0], cuts[-1]), np.repeat(np.arange(len(cuts) - 1), np.diff(cuts))
        here = search * size + sources[rows[part]]
        touched = _search(topology, hops, nodes[cuts[:-1]], here)
        owner, onward = topology.edges_from(sources[rows[part]])
        before, after = hops[here][owner], hops[search[owner] * size + topology.targets[onward]]
        # From the last ring searched, whatever was not reached lies further.
        row = rows[part][owner]
        place = starts[row] + onward - topology.row_starts[sources[row]]
        direction = np.select([after < before, after == before], [CLOSER, LEVEL], FURTHER)
        result[kinds[part][owner], place] = direction
        hops[touched] = _FAR
    return result


def _search(topology: Topology, hops: np.ndarray, anchors: Integers, wanted: Integers) -> Integers:
    """Search breadth first from each anchor, until its wanted cells have their hops.

    `hops` has a stretch of one cell a node for each anchor. Return the cells that were filled.
    """
    size = topology.n_nodes
    ring = np.arange(len(anchors)) * size + anchors
    hops[ring], touched = 0, [ring]
    for distance in range(1, _FAR):
        wanted = wanted[hops[wanted] == _FAR]
        search, nodes = np.divmod(ring, size)
        goes_on = np.bincount(wanted // size, minlength=len(anchors)) > 0
        if distance > 1:
            goes_on &= np.bincount(search, topology.out_degree[nodes], len(anchors)) <= WIDEST_RING
        if not (kept := goes_on[search]).any():
            break
        owner, onward = topology.edges_from(nodes[kept])
        reached = (search[kept] * size)[owner] + topology.targets[onward]
        ring = np.sort(reached[hops[reached] == _FAR])
        ring = ring[run_starts(ring)]
        hops[ring] = distance
        touched.append(ring)
    return np.concatenate(touched)
