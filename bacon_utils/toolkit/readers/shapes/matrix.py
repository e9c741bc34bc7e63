"""A matrix: a row for each source and a column for each target, with labels or without."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.edges import EdgeList, Origins
from bacon_utils.toolkit.core.labels import label_index
from bacon_utils.toolkit.core.walks import GAP
from bacon_utils.toolkit.readers.cells.labels import normalize_unicode, trimmed
from bacon_utils.toolkit.readers.cells.numbers import ParsedCounts, holds_numbers, is_numeric
from bacon_utils.toolkit.readers.shapes.header import (
    column_names,
    notify_titles,
    possible_headers,
    without_comments,
)
from bacon_utils.toolkit.readers.shapes.tally import Tally
from bacon_utils.toolkit.readers.tables.source import (
    Batch,
    ColumnKind,
    Layout,
    Row,
    Source,
    cells_of,
)

_TOTAL_NAMES = ("all", "total", "totals", "sum", "grand total")


class MatrixLabels(NamedTuple):
    """Where a matrix has its labels."""

    header: Row | None
    has_corner: bool
    """The header has a cell above the labels of the rows."""
    has_row_labels: bool
    first_line: int


def find_matrix(source: Source) -> MatrixLabels | None:
    """Say where the labels are, or None if the table is no matrix and was not said to be one."""
    options, sample = source.reading.options, source.sample
    if source.is_matrix:
        return MatrixLabels(source.header, True, True, source.first_line)
    if options.source is not None and not options.matrix:
        return None
    if source.header and (found := _with_matching_labels(source.header, sample, source)):
        return found
    for position in possible_headers(source):
        if found := _with_matching_labels(sample[position], sample[position + 1 :], source):
            notify_titles(sample[position], sample[:position], source.reading)
            return found
    return _as_declared(source) if options.matrix else None


def _with_matching_labels(header: Row, rows: list[Row], source: Source) -> MatrixLabels | None:
    rows = [row for row in rows if not row.looks_like_comment]
    sources = set(map(normalize_unicode, cells_of(rows, 0)))
    names = list(map(normalize_unicode, header.cells[: header.width]))
    has_corner = not (source.is_grid and any(row.width > len(names) for row in rows))
    targets = names[has_corner:]
    # The sample holds only the first rows of a large matrix.
    is_cut = 5 <= len(rows) < len(targets) and len(targets) > 100
    if not rows or not (sources == set(targets) or (is_cut and sources < set(targets))):
        return None
    could_be_edges = has_corner and names[0] and (len(names) == 2 or is_numeric(names[0]))
    if len(sources) < len(rows) or (could_be_edges and not source.reading.options.header):
        return None
    cells = [cell for row in rows[:50] for cell in row.cells[1:50] if cell]
    if 2 * sum(map(_is_value, cells)) < len(cells):
        return None
    return MatrixLabels(header, has_corner, True, header.line + 1)


def _as_declared(source: Source) -> MatrixLabels:
    if source.is_grid and not source.sample:
        raise source.reading.error(None, "it holds no rows.")
    header, rows, wanted = source.header, without_comments(source), source.reading.options.header
    if source.is_grid:
        top = rows[0].cells[: rows[0].width]
        are_names = not top[0] or not all(_is_value(cell) or not cell for cell in top[1:])
        if wanted or (wanted is None and (are_names or len(rows) == len(top) + 1)):
            header, rows = rows[0], rows[1:]
    width = max((row.width for row in rows), default=0) if source.is_grid else source.width
    width = max(width, header.width if header else 0)
    is_short = header is not None and source.is_grid and header.width < width
    has_row_labels = is_short or not all(_is_value(cell) or not cell for cell in cells_of(rows, 0))
    # With numbers as labels, an empty corner or one column too many gives them away.
    has_row_labels |= (header is not None and not header.cells[0]) or width == len(rows) + 1
    first_line = header.line + 1 if header else rows[0].line if rows else 0
    return MatrixLabels(header, has_row_labels and not is_short, has_row_labels, first_line)


def _is_value(cell: str) -> bool:
    return is_numeric(cell) or cell.lower() in ("true", "false")


def read_matrix(source: Source, labelling: MatrixLabels) -> EdgeList:
    reading, tally, skip = source.reading, Tally(source), int(labelling.has_row_labels)
    reading.check_shape_options("a matrix", "matrix", "decimal")
    header, rows = (
        labelling.header,
        [row for row in source.sample if row.line >= labelling.first_line],
    )
    if header is None:
        width = max((len(row.cells) for row in rows), default=0) if source.delimiter else 0
        width = width or max((row.width for row in rows), default=0)
        width = source.width or width
    else:
        width = len(column_names(header, source, rows)) - labelling.has_corner + skip
    if width <= skip:
        raise reading.error(None, "the matrix has no columns.")
    kinds: dict[int, ColumnKind] = {n: "label" if n < skip else "number" for n in range(width)}
    parts, sources, size = [], [np.zeros(0, int)], 0
    layout = Layout(kinds, width, labelling.first_line)
    for batch, at, columns, counts in source.batches(layout, lambda b: _filled_cells(b, skip)):
        lines = batch.line_numbers()
        tally.decimal.check(counts, lines[at])
        parts.append((at + size, columns, lines[at], counts.by_row()))
        size += len(lines)
        if skip:
            sources.append(tally.vocabulary.number_cells(batch.columns[0]))
            if (sources[-1] == GAP).any():
                raise reading.error(int(lines[sources[-1].argmin()]), "this row has no label.")
    if not parts:
        raise reading.error(None, "the matrix has no rows.")
    at, columns, lines, readings = (np.concatenate(p, axis=-1) for p in zip(*parts, strict=True))
    values: Floats = readings[tally.decimal.resolve()]
    labels, row_nodes, column_nodes = _nodes(
        source, labelling, tally, np.concatenate(sources), (size, width - skip)
    )
    kept = values != 0
    return EdgeList(
        labels,
        row_nodes[at[kept]],
        column_nodes[columns[kept]],
        None if reading.options.count is False else values[kept],
        from_matrix=header is None and not skip,
        origins=Origins.all_in(reading.place, lines[kept]),
    )


def _filled_cells(batch: Batch, skip: int) -> tuple[Batch, Integers, Integers, ParsedCounts]:
    """Return the row, the column and the value of each cell that is neither empty nor 0."""
    columns = batch.columns[skip:]
    if all(map(holds_numbers, columns)):
        cells = pa.concat_arrays([column.cast(pa.float64(), safe=False) for column in columns])
        is_filled = pc.not_equal(cells, 0).fill_null(False)
    else:
        cells = trimmed(pa.concat_arrays([column.cast(pa.string()) for column in columns]))
        for word, number in (("true", "1"), ("false", "0")):
            cells = pc.if_else(pc.equal(pc.ascii_lower(cells), word), number, cells)
        is_filled = pc.invert(pc.is_in(cells, pa.array(["", "0"])))
    size = len(columns[0])
    rows, numbers = is_filled.to_numpy(zero_copy_only=False).reshape(-1, size).T.nonzero()
    return batch, rows, numbers, ParsedCounts.of(cells.take(numbers * size + rows))


def _nodes(
    source: Source, labelling: MatrixLabels, tally: Tally, rows: Integers, shape: tuple[int, int]
) -> tuple[pd.Index, Integers, Integers]:
    """Return the labels, and the node of each row and of each column."""
    reading, header = source.reading, labelling.header
    if shape[0] != shape[1] and not (header and labelling.has_row_labels):
        raise reading.error(
            None,
            f"it has {shape[0]:,} rows of {shape[1]:,} numbers. A matrix must be square, unless "
            "both its rows and its columns have labels.",
        )
    if header is None and not labelling.has_row_labels:
        return pd.RangeIndex(shape[0]), np.arange(shape[0]), np.arange(shape[0])
    columns = rows
    if header is not None:
        columns = tally.vocabulary.number(source.header_labels(header, labelling.has_corner))
        if (columns == GAP).any():
            raise reading.error(None, f"column {columns.argmin() + 1} of the matrix has no label.")
    rows = rows if labelling.has_row_labels else columns
    if invalid := tally.vocabulary.first_invalid():
        raise reading.error(None, invalid[1])
    labels, position = tally.vocabulary.finish(sort=False)
    rows, columns = position[rows], position[columns]
    if labels.dtype == object and not np.isin(columns, rows).any():
        # pandas reads the labels of the rows as numbers, and the same in the header as text.
        codes, _ = pd.factorize(np.array(list(map(str, labels)), object))
        labels = label_index(labels[np.unique(codes, return_index=True)[1]])
        rows, columns = codes[rows], codes[columns]
    last = labels[[rows[-1], columns[-1]]].tolist()
    if margin := next((label for label in last if str(label).lower() in _TOTAL_NAMES), None):
        reading.notify(
            None,
            f"{margin!r} was read as a node, but the last row or column of a table often holds its "
            "totals. If it does, remove it. In pandas, leave out margins=True.",
        )
    return labels, rows, columns
