"""The one counting step, shared by every input form and by updates."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils.errors import InputError, notify, quantity, require_choice
from bacon_utils.support.arrays import Floats, Integers, Mask
from bacon_utils.support.rows import counts_on_edges
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.indexing import read_only
from bacon_utils.toolkit.core.labels import label_index, sort_labels
from bacon_utils.toolkit.core.path_sums import PathSums, joined_path_sums
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.core.unknown_edges import UnknownEdges

UNKNOWN_EDGE_RULES = ("error", "drop", "add")
_REMEDY = (
    "Correct the input, or set unknown_edges (--unknown-edges) to 'drop' to leave them out, or to "
    "'add' to make them possible."
)


@dataclass(frozen=True, eq=False)
class Counts:
    """How often each possible edge was seen, and what became of the other observations."""

    topology: Topology
    values: Floats
    dropped_observations: float = 0.0
    added_edges: int = 0
    end: Hashable | None = None
    """The label of the node at which every path finishes, if there is one."""
    path_sums: PathSums | None = None
    """What is known of the paths that the steps came from, in the topology's node numbers."""

    @classmethod
    def empty(cls, topology: Topology) -> Self:
        if topology.n_edges == 0:
            raise InputError("The topology has no edges. It must list every possible transition.")
        return cls(topology, read_only(np.zeros(topology.n_edges)))

    @classmethod
    def of_matrices(cls, topology: sparse.csr_array, counts: sparse.csr_array) -> Self:
        """Take a topology and counts in the form that `method` takes them."""
        aligned = counts_on_edges(topology, counts)
        nodes = pd.RangeIndex(aligned.shape[0])
        sources, targets = aligned.tocoo().coords
        edges = EdgeList(nodes, sources, targets, from_matrix=True, is_canonical=True)
        return cls(Topology.from_edges(edges), aligned.data)

    @property
    def matrix(self) -> sparse.csr_array:
        """The counts in the form that `method` takes."""
        return self.topology.matrix(self.values)

    @cached_property
    def by_row(self) -> Floats:
        """How many steps were seen to leave each node."""
        return self.topology.row_sums(self.values)

    @property
    def n_units(self) -> int:
        """How many units the steps belong to, or 0 if the user named none."""
        if self.path_sums is None or self.path_sums.unit_steps is None:
            return 0
        return int(self.path_sums.unit_steps["unit"].nunique())

    def cleared(self) -> Self:
        """Return the same topology with nothing counted on it."""
        return replace(self, values=np.zeros(self.topology.n_edges), path_sums=None)

    def with_end(self, end: Hashable) -> Self:
        """Add a sink that every node may step to. Nothing has been counted yet."""
        old = self.topology
        if old.nodes.get_indexer(label_index([end]))[0] >= 0:
            raise InputError(
                f"The topology already has a node {end!r}. Give the end (--end) another label."
            )
        nodes, size = label_index([*old.nodes, end]), old.n_nodes
        topology, _ = old.extended(nodes, np.arange(size), np.full(size, size))
        return replace(self, topology=topology, values=np.zeros(topology.n_edges), end=end)

    @property
    def sink(self) -> int | None:
        """The number of the node `end`."""
        if self.end is None:
            return None
        return int(self.topology.nodes.get_indexer(label_index([self.end]))[0])

    @property
    def has_map(self) -> bool:
        """Whether a pair that the topology does not list is impossible."""
        return True

    def allows(self, sources: Integers, targets: Integers) -> Mask:
        """Say which steps are possible. A node number of -1 has none."""
        return self.topology.find(sources, targets) >= 0

    def steps_to_score(self, observed: EdgeList) -> tuple[Integers, Integers, Floats]:
        """Return the sources, targets and counts of other observations, which must be possible."""
        topology = self.topology
        counts = Counts.empty(topology).plus(
            observed, remedy="A fit can score only possible steps."
        )
        seen = counts.values > 0
        return topology.sources[seen], topology.targets[seen], counts.values[seen]

    def plus(
        self, observed: EdgeList, unknown_edges: str = "error", remedy: str = _REMEDY
    ) -> "Counts":
        """Return these counts with more observations added."""
        require_choice("unknown_edges rule", unknown_edges, UNKNOWN_EDGE_RULES)
        topology = self.topology
        if observed.from_matrix and len(observed.labels) != topology.n_nodes:
            size = len(observed.labels)
            raise InputError(
                f"The count matrix has shape ({size}, {size}), but the topology has "
                f"{topology.n_nodes} nodes. If the array holds rows of edges, pass array.tolist()."
            )
        self._require_nothing_leaves_end(observed)
        counts = observed.times_seen()
        positions = topology.find(*_node_numbers(observed, topology.nodes))
        if positions.min(initial=0) >= 0:
            return self._adding(positions, counts)._with_paths_of(observed)
        is_known, result = positions >= 0, self
        unknown = UnknownEdges(observed, np.flatnonzero(~is_known & (counts > 0)), topology)
        if len(unknown.rows):
            if unknown_edges == "add":
                return self._widened(unknown).plus(observed)
            result = self._dropped(unknown, unknown_edges, remedy)
        return result._adding(positions[is_known], counts[is_known])._with_paths_of(observed)

    def _with_paths_of(self, observed: EdgeList) -> Self:
        if observed.path_sums is None:
            return self
        numbers = self.topology.nodes.get_indexer(observed.labels)
        return replace(
            self, path_sums=joined_path_sums(self.path_sums, observed.path_sums, numbers)
        )

    def _adding(self, positions: Integers, counts: Floats) -> Self:
        values = self.values.copy()
        # `times_seen` repeats a single 1 when there are no counts, which adds faster as a scalar.
        is_all_ones = counts.strides == (0,)
        with np.errstate(over="ignore"):
            np.add.at(values, positions, 1.0 if is_all_ones else counts)
            if not values.sum() < 1e300:
                raise InputError("The counts are too large to add up. Scale them down.")
        return replace(self, values=read_only(values))

    def _dropped(self, unknown: UnknownEdges, rule: str, remedy: str) -> Self:
        if rule == "error":
            raise InputError(
                f"The topology does not allow {unknown}:\n{unknown.examples()}\n"
                f"{unknown.advice(remedy)}"
            )
        notify(f"Dropped {unknown} outside the topology. {unknown.advice()}".strip())
        return replace(self, dropped_observations=self.dropped_observations + unknown.total)

    def _widened(self, unknown: UnknownEdges) -> Self:
        """Add the unknown edges and their nodes to the topology, without counting them yet."""
        old, unknown_nodes = self.topology, unknown.unknown_nodes
        nodes = label_index([*old.nodes, *unknown_nodes[sort_labels(unknown_nodes)]])
        sources, targets = (ends[unknown.rows] for ends in _node_numbers(unknown.observed, nodes))
        if (sink := self.sink) is not None:
            sources = np.append(sources, np.arange(old.n_nodes, len(nodes)))
            targets = np.append(targets, np.full(len(unknown_nodes), sink))
        topology, moved = old.extended(nodes, sources, targets)
        values = np.zeros(topology.n_edges)
        values[moved] = self.values
        notify(
            f"Added to the topology: {unknown}, with {quantity(len(unknown_nodes), 'new node')}. "
            f"{unknown.advice()}".strip()
        )
        added = self.added_edges + topology.n_edges - old.n_edges
        return replace(self, topology=topology, values=values, added_edges=added)

    def _require_nothing_leaves_end(self, observed: EdgeList) -> None:
        if self.end is not None:
            end = observed.labels.get_indexer(label_index([self.end]))[0]
            if observed.times_seen()[observed.sources == end].any():
                raise InputError(f"A step leaves {self.end!r}, but that is where paths end.")


def _node_numbers(edges: EdgeList, nodes: pd.Index) -> tuple[Integers, Integers]:
    if edges.labels.equals(nodes[: len(edges.labels)]):
        return edges.sources, edges.targets
    numbers = nodes.get_indexer(edges.labels)
    return numbers[edges.sources], numbers[edges.targets]
