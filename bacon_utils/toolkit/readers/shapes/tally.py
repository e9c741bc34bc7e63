"""Add up steps batch by batch, so that memory follows the distinct edges and not the rows."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.edges import EdgeList, Origins, Place
from bacon_utils.toolkit.core.indexing import pair_keys, run_starts
from bacon_utils.toolkit.core.path_counting import RunningPathSums
from bacon_utils.toolkit.core.path_sums import PathSums
from bacon_utils.toolkit.core.walks import GAP
from bacon_utils.toolkit.readers.cells.numbers import DecimalMark
from bacon_utils.toolkit.readers.cells.units import UnitNumbers, with_unit_labels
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

    @classmethod
    def of_steps(cls, visits: Integers, lines: Integers, weights: Floats | None = None) -> Self:
        """Sum the steps between consecutive visits. Each has the line on which it arrives."""
        is_step = (visits[:-1] != GAP) & (visits[1:] != GAP)
        weights = None if weights is None else weights[:, :-1][:, is_step]
        return cls.of(visits[:-1][is_step], visits[1:][is_step], lines[1:][is_step], weights)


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
        self.add(Sums.of_steps(visits, lines, weights))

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
        self.units = UnitNumbers(source.reading)
        self._path_sums: dict[int, RunningPathSums] = defaultdict(RunningPathSums)
        """For each decimal mark, since the right one may show only at the end of the table."""

    def add_path_sums(
        self, describe: Callable[[Any], PathSums], counts: Floats | None = None
    ) -> None:
        """Add what `describe` makes of some checked counts, which have a row for each mark."""
        are_alike = counts is None or np.array_equal(*counts)
        sums = None
        for mark in np.flatnonzero(self.decimal.possible).tolist():
            if sums is None or not are_alike:
                sums = describe(None if counts is None else counts[mark])
            self._path_sums[mark].add(sums)

    def path_sums(self, mark: int, position: Integers) -> PathSums:
        """Return the sums for one decimal mark, with each node's number made its `position`."""
        sums = self._path_sums[mark].total().renumbered(position)
        return with_unit_labels(sums, self.units.labels())

    def finish(self, place: Place) -> EdgeList:
        """Return the edges that were counted, with their labels sorted."""
        sums = self.sums.total()
        self.require_valid_labels(sums.sources, sums.targets, sums.lines)
        mark = self.decimal.resolve()
        counts = sums.totals[min(mark, len(sums.totals) - 1)]
        labels, position = self.vocabulary.finish()
        ends = position[sums.sources], position[sums.targets]
        edges = EdgeList(labels, *ends, counts, origins=Origins.all_in(place, sums.lines))
        return (
            replace(edges, path_sums=self.path_sums(mark, position)) if self._path_sums else edges
        )

    def require_valid_labels(self, sources: Integers, targets: Integers, lines: Integers) -> None:
        """Refuse a label that cannot be right, at the first line where it occurs."""
        if invalid := self.vocabulary.first_invalid():
            lines = lines[(sources == invalid.number) | (targets == invalid.number)]
            raise self.reading.error(int(lines[0]) if len(lines) else None, invalid.reason)
