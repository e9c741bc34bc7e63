"""Observed steps that the topology does not allow: which they are, and what probably went wrong."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bacon_utils.errors import quantity
from bacon_utils.support.arrays import Integers
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.indexing import pair_keys
from bacon_utils.toolkit.core.labels import lookalike_hint
from bacon_utils.toolkit.core.topology import Topology

_SHOWN = 5


@dataclass(frozen=True, eq=False)
class UnknownEdges:
    """The `rows` of `observed` that lie outside the `topology`."""

    observed: EdgeList
    rows: Integers
    topology: Topology

    @cached_property
    def total(self) -> float:
        return float(self.observed.times_seen()[self.rows].sum())

    @cached_property
    def unknown_nodes(self) -> pd.Index:
        return unknown_nodes_in(self.observed, self.rows, self.topology.nodes)

    @cached_property
    def _first_mentions(self) -> Integers:
        observed, rows = self.observed, self.rows
        keys = pair_keys(observed.sources[rows], observed.targets[rows], len(observed.labels))
        return rows[np.sort(np.unique(keys, return_index=True)[1])]

    def __str__(self) -> str:
        edges = quantity(len(self._first_mentions), "edge")
        return f"{quantity(self.total, 'observation')} on {edges}"

    def examples(self) -> str:
        observed, first, lines = self.observed, self._first_mentions, []
        for row in first[:_SHOWN]:
            ends = observed.labels[[observed.sources[row], observed.targets[row]]].tolist()
            place = f"  ({observed.origins.of(row)})" if observed.origins else ""
            lines.append(f"  {ends[0]!r} → {ends[1]!r}{place}")
        if len(first) > _SHOWN:
            lines.append(f"  and {len(first) - _SHOWN:,} more")
        return "\n".join(lines)

    def advice(self, usual: str = "") -> str:
        """Name the likely cause. `usual` is advice for when just a few edges are missing."""
        spelling = lookalike_hint(self.unknown_nodes, self.topology.nodes)
        if header := self._header_advice():
            return header
        origins = self.observed.origins
        likely = origins.place_of(self.rows[0]).likely_shape if origins else ""
        if 2 * self.total <= self.observed.times_seen().sum():
            return f"{spelling}{likely or usual}".strip()
        cause = spelling or self._direction_advice() or likely or self._general_advice()
        return f"Most of the steps are unknown, which points to a mistake. {cause}".strip()

    def _header_advice(self) -> str:
        """Say if the only unknown steps are a header that was read as data."""
        origins = self.observed.origins
        if origins is None or not len(self.unknown_nodes):
            return ""
        place = origins.place_of(self.rows[0])
        firsts = np.array([each.first_line for each in origins.places])[origins.numbers[self.rows]]
        are_on_top = (origins.lines[self.rows] == firsts).all()
        labels = np.union1d(self.observed.sources[self.rows], self.observed.targets[self.rows])
        if not (place.if_header and are_on_top and len(self.unknown_nodes) == len(labels)):
            return ""
        return f"They all stand in the first row, which holds no known node. {place.if_header}"

    def _direction_advice(self) -> str:
        """Say if nine in ten of the unknown edges exist the other way round."""
        observed = self.observed
        numbers = self.topology.nodes.get_indexer(observed.labels)
        back = numbers[observed.targets[self.rows]], numbers[observed.sources[self.rows]]
        if (self.topology.find(*back) < 0).mean() > 0.1:
            return ""
        return (
            "The topology has them in the opposite direction. If its edges go both ways, say that "
            "it is undirected (--undirected). If not, the sources and the targets may be swapped."
        )

    def _general_advice(self) -> str:
        check = "Check that the topology is the right one, and that both use the same labels."
        origins = self.observed.origins
        return f"{check} {origins.place_of(self.rows[0]).other_shapes}" if origins else check


def unknown_nodes_in(observed: EdgeList, rows: Integers, nodes: pd.Index) -> pd.Index:
    used = observed.labels[np.union1d(observed.sources[rows], observed.targets[rows])]
    return used[nodes.get_indexer(used) < 0]
