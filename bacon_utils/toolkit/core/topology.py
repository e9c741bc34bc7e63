"""The possible edges: one CSR pattern, to which every per-edge vector is aligned."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils import method
from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.support.parallel import in_threads
from bacon_utils.support.rows import reduce_rows
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.indexing import index_type, pair_keys, read_only

_LOOKUPS_AT_ONCE = 1 << 16


@dataclass(frozen=True, eq=False)
class Topology:
    """Distinct directed edges between `nodes`, sorted by source and then by target."""

    nodes: pd.Index
    sources: Integers
    targets: Integers
    listed: Integers | slice
    """Indexes a per-edge vector into the order in which the user first listed the edges."""

    @classmethod
    def from_edges(cls, edges: EdgeList) -> Self:
        sources, targets, size = edges.sources, edges.targets, len(edges.labels)
        listed: Integers | slice = slice(None)
        if not edges.is_canonical:
            keys, first_mention = np.unique(pair_keys(sources, targets, size), return_index=True)
            sources, targets = np.divmod(keys, max(size, 1))
            if not edges.from_matrix:
                listed = np.argsort(first_mention)
        # The targets may be a view of the caller's matrix, so they are always copied.
        kind = index_type(max(size, len(targets)))
        return cls(
            edges.labels,
            read_only(sources.astype(kind, copy=False)),
            read_only(targets.astype(kind)),
            listed,
        )

    @property
    def n_nodes(self) -> int:
        return len(self.nodes)

    @property
    def n_edges(self) -> int:
        return len(self.targets)

    @cached_property
    def row_starts(self) -> Integers:
        rows = np.arange(self.n_nodes + 1, dtype=self.sources.dtype)
        return read_only(np.searchsorted(self.sources, rows))

    @cached_property
    def out_degree(self) -> Integers:
        return read_only(np.diff(self.row_starts))

    def find(self, sources: Integers, targets: Integers) -> Integers:
        """Return the position of each edge, or -1. A node number of -1 has no edges."""
        if not len(sources) or not self.n_edges:
            return np.full(len(sources), -1)
        if min(sources.min(), targets.min()) < 0:
            known, positions = (sources >= 0) & (targets >= 0), np.full(len(sources), -1)
            positions[known] = self.find(sources[known], targets[known])
            return positions
        positions = np.full(len(sources), -1, self.targets.dtype)

        def look_up(start: int) -> None:
            part = slice(start, start + _LOOKUPS_AT_ONCE)
            rows, wanted = sources[part].astype(np.intp, copy=False), targets[part]
            first = self.row_starts.take(rows)
            sizes = self.row_starts[1:].take(rows) - first
            found = self._bisect(first, sizes.copy(), wanted)
            is_there = (self.targets.take(found, mode="clip") == wanted) & (sizes > 0)
            np.copyto(positions[part], found, casting="unsafe", where=is_there)

        in_threads(look_up, range(0, len(sources), _LOOKUPS_AT_ONCE))
        return positions

    def _bisect(self, first: Integers, sizes: Integers, wanted: Integers) -> Integers:
        """Do a binary search in all the rows together, so that their waits for memory overlap.

        That is twice as fast as SciPy's look-up, and unlike a sort it is fast on every processor.
        """
        while (is_open := sizes > 1).any():
            if np.count_nonzero(is_open) < len(sizes) // 4:  # only the hubs are left
                first[is_open] = self._bisect(first[is_open], sizes[is_open], wanted[is_open])
                break
            halves = sizes >> 1
            sizes -= halves
            # Arithmetic in place of a branch: the step is zero where the middle is too far.
            halves *= self.targets.take(first + halves, mode="clip") <= wanted
            first += halves
        return first

    def edges_from(self, nodes: Integers) -> tuple[Integers, Integers]:
        """List the edges that leave each of `nodes`: which of them it leaves, and its position."""
        degree = self.out_degree[nodes]
        shift = np.repeat(self.row_starts[nodes] - (np.cumsum(degree) - degree), degree)
        return np.repeat(np.arange(len(nodes)), degree), np.arange(len(shift)) + shift

    def row_sums(self, values: Floats) -> Floats:
        return reduce_rows(np.add, values, self.row_starts)

    def row_maxima(self, values: Floats) -> Floats:
        return reduce_rows(np.maximum, values, self.row_starts)

    def per_edge(self, row_values: Floats) -> Floats:
        """Repeat each node's value for every edge that leaves it."""
        return np.repeat(row_values, self.out_degree)

    def normalize(self, weights: Floats) -> Floats:
        """Scale each row to sum to one. A row with no weight stays zero."""
        return method.normalize_rows(self.matrix(weights)).data

    def softmax(self, logs: Floats) -> Floats:
        """Return rows that sum to one, from the logarithms of their weights."""
        return self.normalize(np.exp(logs - self.per_edge(self.row_maxima(logs))))

    def sums_of_others(self, values: Floats) -> Floats:
        """Add up, for each edge, the values of the other edges in its row."""
        sizes = np.abs(values)
        # Subtracting a value that dwarfs the others from the row's sum would leave only round-off.
        is_giant = sizes > 0.75 * self.per_edge(self.row_sums(sizes))
        small = np.where(is_giant, 0, values)
        giants = self.per_edge(self.row_sums(values - small))
        return self.per_edge(self.row_sums(small)) - small + np.where(is_giant, 0, giants)

    def matrix(self, values: np.ndarray) -> sparse.csr_array:
        """Return a matrix with these values on the edges. It is a view, and only for reading."""
        parts = values, self.targets, self.row_starts.astype(self.targets.dtype)
        matrix = sparse.csr_array(parts, shape=(self.n_nodes, self.n_nodes))
        matrix.has_canonical_format = True  # saves SciPy the check
        return matrix

    @property
    def adjacency(self) -> sparse.csr_array:
        """The topology in the form that `method` takes."""
        return self.matrix(np.broadcast_to(True, self.n_edges))

    def edge_labels(self) -> pd.MultiIndex:
        """Return (source, target) for each edge, in the user's order."""
        codes = [self.sources[self.listed], self.targets[self.listed]]
        return pd.MultiIndex([self.nodes, self.nodes], codes, names=["source", "target"])

    def part(self, edges: Integers) -> "Topology":
        """Keep these edges, given in increasing order, and the nodes that they touch."""
        ends = np.append(self.sources[edges], self.targets[edges])
        kept, numbers = np.unique(ends, return_inverse=True)
        sources, targets = numbers.reshape(2, -1)
        return Topology.from_edges(EdgeList(self.nodes[kept], sources, targets, is_canonical=True))

    def extended(
        self, nodes: pd.Index, sources: Integers, targets: Integers
    ) -> tuple["Topology", Integers]:
        """Add edges between `nodes`, which begin with today's. Also return where old edges went."""
        sources = np.concatenate([self.sources[self.listed], sources])
        targets = np.concatenate([self.targets[self.listed], targets])
        larger = Topology.from_edges(EdgeList(nodes, sources, targets))
        return larger, larger.find(self.sources, self.targets)
