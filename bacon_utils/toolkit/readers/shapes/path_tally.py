"""Add up paths batch by batch: their steps, where they stop, and which steps belong together."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.edges import EdgeList, Origins, Place
from bacon_utils.toolkit.core.path_counting import (
    cluster_sums,
    deferred_sums,
    last_known,
    stop_sums,
    unit_sums,
)
from bacon_utils.toolkit.core.walks import GAP, Walks, lay_out
from bacon_utils.toolkit.readers.cells.labels import with_end
from bacon_utils.toolkit.readers.cells.numbers import ParsedCounts
from bacon_utils.toolkit.readers.shapes.tally import Tally
from bacon_utils.toolkit.readers.tables.source import Source

END = 0
"""The number of the node at which paths end. Those of the labels are raised by one."""


class PathBatch(NamedTuple):
    """Some paths. `nodes` holds them one after another, and the rest has a value for each."""

    nodes: Integers
    lengths: Integers
    lines: Integers
    counts: ParsedCounts | None = None
    units: pa.Array | None = None


class PathTally(Tally):
    """The steps of the paths of one table."""

    def __init__(self, source: Source) -> None:
        super().__init__(source, has_gaps=True)
        self.end = None if self.reading.end is None else END
        self._visits: list[Integers] = []
        self._weights: list[Floats] = []
        self._n_paths = 0
        self._waiting: list[tuple[Integers, Integers]] = []
        """The first path, which is no cluster worth describing if it stays the only one."""

    def raised(self, nodes: Integers) -> Integers:
        """Return the vocabulary's numbers as this tally has them, with missing labels as gaps."""
        nodes = self.vocabulary.with_gaps(nodes)
        return np.where(nodes == GAP, GAP, nodes + 1)

    def add(self, paths: PathBatch) -> None:
        """Count whole paths."""
        visits, sizes = lay_out(self.raised(paths.nodes), paths.lengths, self.end)
        counts = weights = None
        if paths.counts is not None:
            self.decimal.check(paths.counts, paths.lines)
            counts = paths.counts.by_row()
            weights = np.repeat(counts, sizes, axis=1)
        self.sums.add_steps(visits, np.repeat(paths.lines, sizes), weights)
        self.keep(visits, weights)
        last_nodes = last_known(visits, sizes)
        self.add_path_sums(partial(stop_sums, last_nodes), counts)
        if paths.units is not None:
            units = self.units.number_cells(paths.units, paths.lines)
            self.add_path_sums(partial(unit_sums, visits, sizes, units), counts)
        elif n_paths := int(np.count_nonzero(last_nodes != GAP)):
            self._n_paths += n_paths
            self._waiting.append((visits, sizes))
            if self._n_paths > 1 or counts is not None or self.reading.is_one_of_several:
                describe = cluster_sums if self.reading.is_file else deferred_sums
                while self._waiting:
                    self.add_path_sums(partial(describe, *self._waiting.pop()), counts)

    def keep(self, visits: Integers, weights: Floats | None = None) -> None:
        """Keep the visits, if the model needs the paths themselves."""
        if self.reading.keep_walks:
            self._visits.append(visits)
            if weights is not None:
                self._weights.append(weights)

    def finish(self, place: Place) -> EdgeList:
        sums = self.sums.total()
        self.require_valid_labels(sums.sources - 1, sums.targets - 1, sums.lines)
        mark = self.decimal.resolve()
        labels, position = self.vocabulary.finish()
        position = np.append(np.int32(len(labels)), position)
        labels = with_end(labels, self.reading.end)
        edges = EdgeList(
            labels,
            sources=position[sums.sources],
            targets=position[sums.targets],
            counts=sums.totals[min(mark, len(sums.totals) - 1)],
            origins=Origins.all_in(place, sums.lines),
            path_sums=self.path_sums(mark, position),
        )
        if not self.reading.keep_walks:
            return edges
        visits = position[np.concatenate([np.zeros(0, int), *self._visits])]
        weights = np.concatenate([w[mark] for w in self._weights]) if self._weights else None
        return replace(edges, walks=Walks(labels, visits, weights))
