"""Gather the rows of a grid into batches, checking each against the layout."""

import itertools
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pyarrow as pa

from bacon_utils.toolkit.readers.reading import Reading
from bacon_utils.toolkit.readers.tables.source import Batch, Converted, Layout, RaggedBatch, Row

_CELLS_PER_BATCH = 1 << 19


def _join_runs(
    items: Iterable[Row | Converted], size: int, join: Callable[[list[Row]], Converted]
) -> Iterator[Converted]:
    """Join each run of rows, `size` at a time, and pass on what is a batch already."""
    for are_rows, run in itertools.groupby(items, lambda item: isinstance(item, Row)):
        if not are_rows:
            yield from (item for item in run if not isinstance(item, Row))
        while rows := [row for row in itertools.islice(run, size) if isinstance(row, Row)]:
            yield join(rows)


def in_batches(
    items: Iterable[Row | Converted], check: "RowCheck", convert: Callable[[Batch], Converted]
) -> Iterator[Converted]:
    def join(rows: list[Row]) -> Converted:
        columns = [pa.array([row.cell(n) for row in rows], pa.string()) for n in check.layout.kinds]
        return convert(Batch(columns, np.array([row.line for row in rows])))

    kept = (item for item in items if not isinstance(item, Row) or check.keeps(item))
    return _join_runs(kept, max(1, _CELLS_PER_BATCH // max(check.layout.width, 8)), join)


def in_ragged_batches(items: Iterable[Row | RaggedBatch]) -> Iterator[RaggedBatch]:
    def join(rows: list[Row]) -> RaggedBatch:
        cells = pa.array([row.cells for row in rows], pa.list_(pa.string()))
        return RaggedBatch(cells, np.array([row.line for row in rows]))

    return _join_runs(items, 1 << 15, join)


class RowCheck:
    def __init__(self, reading: Reading, layout: Layout, *, may_be_short: bool) -> None:
        """`may_be_short` lets a row end before unused columns, which is safe if none can shift."""
        self.reading, self.layout = reading, layout
        self._most: float = layout.width
        self._least = 0 if may_be_short and layout.header else layout.width
        if layout.is_ragged:
            self._most, self._least = np.inf, max(layout.kinds) + 1
        self._notified: set[str] = set()

    def keeps(self, row: Row) -> bool:
        layout, reading = self.layout, self.reading
        if row.looks_like_comment:
            if row.width != layout.width:
                self._notify(row, "skipped this as a comment, and any more like it.")
                return False
            flag = reading.flag("comment")
            self._notify(row, f"read this as data. If it is a comment, use {flag} '#'.")
        if layout.header and row.cells[: layout.width] == layout.header:
            self._notify(row, "skipped this repeat of the header, and any more like it.")
            return False
        if row.width > self._most or len(row.cells) < self._least:
            paths = " If each line is a path, use --paths." * (reading.role != "paths")
            raise reading.error(
                row.line,
                f"found {row.width} cells where the table has {layout.width}: "
                f"{row.cells[:8]!r:.200}. Put a label that holds the separator in double quotes, "
                f"and save no row names.{paths}",
            )
        return True

    def _notify(self, row: Row, message: str) -> None:
        if message not in self._notified:
            self._notified.add(message)
            self.reading.notify(row.line, message)
