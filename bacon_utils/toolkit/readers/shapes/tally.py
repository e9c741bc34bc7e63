"""Add up steps batch by batch, so that memory follows the distinct edges and not the rows."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.edges import EdgeList, Origins, Place
from bacon_utils.toolkit.core.indexing import pair_keys, run_starts
from bacon_utils.toolkit.core.walks import GAP, Walks, lay_out
from bacon_utils.toolkit.readers.cells.labels import with_end
from bacon_utils.toolkit.readers.cells.numbers import DecimalMark, ParsedCounts
from bacon_utils.toolkit.readers.tables.source import Source


@dataclass(frozen=True)
class Sums:
    """Distinct edges in order of appearance, each with its first line and its totals."""

    sources: Integers
    targets: Integers
    lines: Integers
    totals: Floats
    """One row, or a row for each reading of the decimal mark."""

    @classmethod
    def of(
        cls, sources: Integers, targets: Integers, lines: Integers | int, values: Floats | None
    ) -> Self:
        """Sum rows by edge. `lines` is a line for each row, or the first of consecutive ones."""
        size = int(targets.max(initial=0)) + 1
        # Arrow's hash table numbers the edges as they first appear, and is faster than a sort.
        edge = pc.dictionary_encode(pa.array(pair_keys(sources, targets, size))).indices.to_numpy()
        first = run_starts(np.maximum.accumulate(edge))
        weights = [None] if values is None else values
        totals = np.array([np.bincount(edge, row) for row in weights], float)
        first_lines = first + lines if isinstance(lines, int) else lines[first]
        return cls(sources[first], targets[first], first_lines, totals)


class RunningSums:
    """Collects sums, and merges them whenever they have doubled in size."""

    def __init__(self) -> None:
        self._parts: list[Sums] = []

    def add(self, sums: Sums) -> None:
        self._parts.append(sums)
        held = sum(len(part.lines) for part in self._parts)
        if held > max(2 * len(self._parts[0].lines), 1 << 20):
            self._parts = [self.total()]

    def add_steps(self, visits: Integers, lines: Integers, weights: Floats | None = None) -> None:
        """Count the steps between consecutive visits. Each has the line on which it arrives."""
        at = np.flatnonzero((visits[:-1] != GAP) & (visits[1:] != GAP))
        weights = None if weights is None else weights[:, at]
        self.add(Sums.of(visits[at], visits[at + 1], lines[at + 1], weights))

    def total(self) -> Sums:
        if len(self._parts) <= 1:
            none = np.zeros(0, int)
            return self._parts[0] if self._parts else Sums.of(none, none, none, None)
        parts = ((p.sources, p.targets, p.lines, p.totals) for p in self._parts)
        return Sums.of(*(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)))


class Tally:
    """The steps of one table, between the labels that `vocabulary` numbers."""

    def __init__(self, source: Source, *, has_gaps: bool = False) -> None:
        self.reading = source.reading
        self.vocabulary = source.vocabulary(has_gaps=has_gaps)
        self.decimal = DecimalMark(source.reading, source.delimiter)
        self.sums = RunningSums()

    def finish(self, place: Place) -> EdgeList:
        """Return the edges that were counted, with their labels sorted."""
        sums = self.sums.total()
        self.require_valid_labels(sums.sources, sums.targets, sums.lines)
        counts = sums.totals[min(self.decimal.resolve(), len(sums.totals) - 1)]
        labels, position = self.vocabulary.finish()
        ends = position[sums.sources], position[sums.targets]
        return EdgeList(labels, *ends, counts, origins=Origins.all_in(place, sums.lines))

    def require_valid_labels(self, sources: Integers, targets: Integers, lines: Integers) -> None:
        """Refuse a label that cannot be right, at the first line where it occurs."""
        if invalid := self.vocabulary.first_invalid():
            lines = lines[(sources == invalid.number) | (targets == invalid.number)]
            raise self.reading.error(int(lines[0]) if len(lines) else None, invalid.reason)


class PathTally(Tally):
    """The steps of paths. The labels' numbers are raised by one, so that 0 can be the end."""

    def __init__(self, source: Source) -> None:
        super().__init__(source, has_gaps=True)
        self._visits: list[Integers] = []
        self._weights: list[Floats] = []

    def add(
        self, nodes: Integers, lengths: Integers, lines: Integers, counts: ParsedCounts | None
    ) -> None:
        """Count paths. `nodes` holds them one after another, and the rest has a value for each."""
        end = None if self.reading.end is None else 0
        visits, sizes = lay_out(np.where(nodes == GAP, GAP, nodes + 1), lengths, end)
        weights = None
        if counts is not None:
            self.decimal.check(counts, lines)
            weights = np.repeat(counts.by_row(), sizes, axis=1)
        self.sums.add_steps(visits, np.repeat(lines, sizes), weights)
        if self.reading.keep_walks:
            self._visits.append(visits)
            if weights is not None:
                self._weights.append(weights)

    def add_unfinished(
        self, nodes: Integers, breaks: Integers, lines: Integers, *, is_continued: bool
    ) -> None:
        """Count visits among which a path ends before each of `breaks`, and the last may go on.

        If they continue earlier visits, they begin with the last of those again.
        """
        closing = [GAP] if self.reading.end is None else [0, GAP]
        at = np.repeat(breaks, len(closing))
        visits = np.insert(nodes + 1, at, np.tile(closing, len(breaks)))
        self.sums.add_steps(visits, np.insert(lines, at, lines[at - 1]))
        if self.reading.keep_walks:
            self._visits.append(visits[1:] if is_continued else visits)

    def finish(self, place: Place) -> EdgeList:
        sums = self.sums.total()
        self.require_valid_labels(sums.sources - 1, sums.targets - 1, sums.lines)
        mark = min(self.decimal.resolve(), len(sums.totals) - 1)
        labels, position = self.vocabulary.finish()
        position = np.append(np.int32(len(labels)), position)
        labels = with_end(labels, self.reading.end)
        ends = position[sums.sources], position[sums.targets]
        edges = EdgeList(
            labels, *ends, sums.totals[mark], origins=Origins.all_in(place, sums.lines)
        )
        if not self.reading.keep_walks:
            return edges
        visits = position[np.concatenate([np.zeros(0, int), *self._visits])]
        weights = np.concatenate([w[mark] for w in self._weights]) if self._weights else None
        return replace(edges, walks=Walks(labels, visits, weights))
