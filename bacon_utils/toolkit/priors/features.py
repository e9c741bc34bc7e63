"""Properties of an edge that may tell how busy it is, before any step has been seen on it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.topology import Topology

_MAX_NEIGHBOUR_LOOKUPS = 200_000_000
_LOOKUPS_AT_ONCE = 1 << 22
_MAX_DEVIATIONS = 10


class Feature(NamedTuple):
    unit: str
    """What it means for `values` to be larger by one."""
    values: Floats
    is_own: bool = False
    """The user gave it."""


def edge_features(
    topology: Topology, own: Mapping[str, Floats], edges: Integers | slice = slice(None)
) -> list[Feature]:
    """Return the features that differ within some row, each centred in its row.

    `edges` picks whole rows, for which alone the features are then computed.
    """
    sources, targets = topology.sources[edges], topology.targets[edges]
    in_degree = np.bincount(topology.targets, minlength=topology.n_nodes)
    built_in = {
        "twice the target's in-degree": np.log2(in_degree[targets]),
        "twice the target's out-degree": np.log2(1 + topology.out_degree[targets]),
        "twice the successors in common": np.log2(1 + common_successors(topology, edges)),
        "a target that has no way out": (topology.out_degree[targets] == 0).astype(float),
        "an edge back": (topology.find(targets, sources) >= 0).astype(float),
        "a self-loop": (sources == targets).astype(float),
    }
    features = [Feature(unit, _centred(sources, values)) for unit, values in built_in.items()]
    for name, values in own.items():
        largest = np.abs(values).max() or 1.0
        centred = _centred(sources, values[edges] / largest)
        # A rare outlier must not be so many units out that it takes its whole row.
        unit = max(centred.std(), np.abs(centred).max() / _MAX_DEVIATIONS)
        if unit > 1e-12:
            features.append(
                Feature(f"{name} higher by {unit * largest:.3g}", centred / unit, is_own=True)
            )
    return [feature for feature in features if np.abs(feature.values).max() > 1e-9]


def _centred(sources: Integers, values: Floats) -> Floats:
    return values - np.bincount(sources, values)[sources] / np.bincount(sources)[sources]


def common_successors(topology: Topology, edges: Integers | slice = slice(None)) -> Floats:
    """Count the nodes that both ends of each edge lead to. Give zeros if that is too slow."""
    degree, sources, targets = topology.out_degree, topology.sources[edges], topology.targets[edges]
    # Walking the shorter of the two lists keeps a hub from costing its degree squared.
    is_source_shorter = degree[sources] <= degree[targets]
    shorter = np.where(is_source_shorter, sources, targets)
    longer, lookups = sources + targets - shorter, degree[shorter]
    result, total = np.zeros(len(sources)), np.cumsum(lookups)
    if total[-1] > _MAX_NEIGHBOUR_LOOKUPS:
        return result
    cuts = np.searchsorted(total, np.arange(_LOOKUPS_AT_ONCE, total[-1], _LOOKUPS_AT_ONCE))
    for block in np.split(np.arange(len(sources)), cuts):
        owner, onward = topology.edges_from(shorter[block])
        is_shared = topology.find(longer[block][owner], topology.targets[onward]) >= 0
        result[block] = np.bincount(owner, is_shared, len(block))
    return result
