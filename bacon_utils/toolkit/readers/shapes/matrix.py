"""A matrix: a row for each source and a column for each target, with labels or without."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.edges import EdgeList, Origins
from bacon_utils.toolkit.core.labels import label_index
from bacon_utils.toolkit.core.walks import GAP
from bacon_utils.toolkit.inputs.description import shown
from bacon_utils.toolkit.readers.cells.labels import normalize_unicode, trimmed
from bacon_utils.toolkit.readers.cells.missing import missing_option, without_missing_nodes
from bacon_utils.toolkit.readers.cells.numbers import ParsedCounts, holds_numbers, is_numeric
from bacon_utils.toolkit.readers.reading import Reading
from bacon_utils.toolkit.readers.shapes.guesses import tops_numbered_rows
from bacon_utils.toolkit.readers.shapes.header import (
    column_names,
    first_data_line,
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

    @property
    def header_start(self) -> int:
        """The first cell of the header that is the label of a column."""
        return 1 if self.has_corner else 0

    @property
    def row_start(self) -> int:
        """The first cell of a row that is a value."""
        return 1 if self.has_row_labels else 0

    def __str__(self) -> str:
        places = ["row"] * (self.header is not None) + ["column"] * self.has_row_labels
        return f"labels in the first {' and '.join(places)}" if places else "numbered from 0"


def find_matrix(source: Source) -> MatrixLabels | None:
    """Say where the labels are, or None if the table is no matrix and was not said to be one."""
    options = source.reading.options
    sample = source.sample
    if source.is_matrix:
        return MatrixLabels(
            source.header, has_corner=True, has_row_labels=True, first_line=source.first_line
        )
    if options.source is not None and not options.matrix:
        return None
    if source.header and (found := _with_matching_labels(source.header, sample, source)):
        return found
    for position in possible_headers(source):
        if found := _with_matching_labels(sample[position], sample[position + 1 :], source):
            if _is_edge_too(found, source):
                # A matrix has no column of counts, and no two columns with one label.
                has_twins = sample[position].cell(1) == sample[position].cell(2)
                if options.count not in (None, False) or has_twins:
                    return None
                _notify_read_as_matrix(sample[position], source.reading)
            notify_titles(sample[position], sample[:position], source.reading)
            return found
    return _as_declared(source) if options.matrix else None


def _is_edge_too(labelling: MatrixLabels, source: Source) -> bool:
    """Say whether the header of a matrix could be an edge with its count, as "hub,1,2" could."""
    header, options = labelling.header, source.reading.options
    if header is None or options.matrix or options.header or not labelling.has_corner:
        return False
    has_room = header.width == 3 or options.count is not None
    return has_room and bool(header.cells[0]) and is_numeric(header.cells[header.width - 1])


def _notify_read_as_matrix(header: Row, reading: Reading) -> None:
    reading.notify(
        header.line,
        f"took {header} as the header of a matrix. If each row is an edge, use "
        f"{reading.flag('no-header')}. If not, {reading.flag('matrix')} silences this.",
        names_option=True,
    )


def _with_matching_labels(header: Row, rows: list[Row], source: Source) -> MatrixLabels | None:
    """Take a row for the header of a matrix if it has the labels that begin the rows below."""
    rows = [row for row in rows if not row.looks_like_comment]
    sources = set(map(normalize_unicode, cells_of(rows, 0)))
    names = list(map(normalize_unicode, header.cells[: header.width]))
    has_corner = not (source.is_grid and any(row.width > len(names) for row in rows))
    targets = names[1:] if has_corner else names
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
    return MatrixLabels(
        header, has_corner=has_corner, has_row_labels=True, first_line=header.line + 1
    )


def _as_declared(source: Source) -> MatrixLabels:
    """Find the labels of a table that the user calls a matrix, although they do not match."""
    if source.is_grid and not source.sample:
        raise source.reading.error(None, "it holds no rows.")
    header = source.header
    rows = without_comments(source)
    wanted = source.reading.options.header
    if source.is_grid:
        top = rows[0].cells[: rows[0].width]
        are_names = not top[0] or not all(_is_value(cell) or not cell for cell in top[1:])
        are_names |= tops_numbered_rows(rows[0], rows[1:])
        if wanted or (wanted is None and (are_names or len(rows) == len(top) + 1)):
            header, rows = rows[0], rows[1:]
    width = max((row.width for row in rows), default=0) if source.is_grid else source.width
    width = max(width, header.width if header else 0)
    is_short = header is not None and source.is_grid and header.width < width
    has_row_labels = is_short or not all(_is_value(cell) or not cell for cell in cells_of(rows, 0))
    # With numbers as labels, an empty corner or one column too many gives them away.
    has_row_labels |= (header is not None and not header.cells[0]) or width == len(rows) + 1
    has_row_labels |= header is not None and tops_numbered_rows(header, rows)
    return MatrixLabels(
        header,
        has_corner=has_row_labels and not is_short,
        has_row_labels=has_row_labels,
        first_line=first_data_line(header, rows),
    )


def _is_value(cell: str) -> bool:
    return is_numeric(cell) or cell.lower() in ("true", "false")


class _Entries(NamedTuple):
    """The cells of a matrix that are filled, in the order of the rows."""

    rows: Integers
    columns: Integers
    lines: Integers
    values: Floats


def read_matrix(source: Source, labelling: MatrixLabels) -> EdgeList:
    """Read each entry that is not zero as an edge from its row to its column."""
    reading = source.reading
    reading.check_shape_options("a matrix", "matrix", "decimal", "missing", "undirected")
    n_columns = _width(source, labelling) - labelling.row_start
    if n_columns <= 0:
        raise reading.error(None, "the matrix has no columns.")
    tally = Tally(source)
    entries, row_labels, n_rows = _read_entries(source, labelling, n_columns, tally)
    labels, row_nodes, column_nodes = _nodes(
        source, labelling, tally, row_labels, (n_rows, n_columns)
    )
    kept = entries.values != 0
    has_labels = labelling.header is not None or labelling.has_row_labels
    edges = EdgeList(
        labels,
        sources=row_nodes[entries.rows[kept]],
        targets=column_nodes[entries.columns[kept]],
        counts=None if reading.options.count is False else entries.values[kept],
        from_matrix=not has_labels,
        from_labelled_matrix=has_labels,
        origins=Origins.all_in(reading.place, entries.lines[kept]),
        read_as=(f"a {n_rows:,} × {n_columns:,} matrix (from rows to columns, {labelling})",),
    )
    edges = without_missing_nodes(edges, reading)
    if has_labels:
        sides = labels[row_nodes].tolist(), labels[column_nodes].tolist()
        _notify_totals(*sides, edges.labels, reading)
        _notify_unmatched(*sides, reading)
    return edges.both_ways() if reading.options.undirected else edges


def _width(source: Source, labelling: MatrixLabels) -> int:
    """Return the number of cells in a row, with its label."""
    rows = [row for row in source.sample if row.line >= labelling.first_line]
    if labelling.header is not None:
        n_labels = len(column_names(labelling.header, source, rows)) - labelling.header_start
        return labelling.row_start + n_labels
    if source.width:
        return source.width
    # In text, an empty cell at the end of a row was written on purpose, and is a zero.
    return max((len(row.cells) if source.delimiter else row.width for row in rows), default=0)


def _read_entries(
    source: Source, labelling: MatrixLabels, n_columns: int, tally: Tally
) -> tuple[_Entries, Integers, int]:
    """Return the entries, the numbers of the rows' labels if they have any, and the row count."""
    start = labelling.row_start
    width = start + n_columns
    kinds: dict[int, ColumnKind] = {n: "label" if n < start else "number" for n in range(width)}
    layout = Layout(kinds, width, labelling.first_line)
    parts = []
    row_labels = [np.zeros(0, int)]
    n_rows = 0
    for batch, rows, columns, counts in source.batches(layout, lambda b: _filled_cells(b, start)):
        lines = batch.line_numbers()
        tally.decimal.check(counts, lines[rows])
        parts.append((rows + n_rows, columns, lines[rows], counts.by_row()))
        n_rows += len(lines)
        if labelling.has_row_labels:
            numbers = tally.vocabulary.number_cells(batch.columns[0])
            if (numbers == GAP).any():
                raise source.reading.error(int(lines[numbers.argmin()]), "this row has no label.")
            row_labels.append(numbers)
    if not parts:
        raise source.reading.error(None, "the matrix has no rows.")
    rows, columns, lines, by_mark = (np.concatenate(p, axis=-1) for p in zip(*parts, strict=True))
    entries = _Entries(rows, columns, lines, values=by_mark[tally.decimal.resolve()])
    return entries, np.concatenate(row_labels), n_rows


def _filled_cells(batch: Batch, start: int) -> tuple[Batch, Integers, Integers, ParsedCounts]:
    """Return the row, the column and the value of each cell that is neither empty nor 0."""
    columns = batch.columns[start:]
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
    reading = source.reading
    header = labelling.header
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
        columns = tally.vocabulary.number(source.header_labels(header, labelling.header_start))
        if (columns == GAP).any():
            raise reading.error(None, f"column {columns.argmin() + 1} of the matrix has no label.")
    rows = rows if labelling.has_row_labels else columns
    if invalid := tally.vocabulary.first_invalid():
        raise reading.error(None, invalid.reason)
    labels, position = tally.vocabulary.distinct(sort=False)
    rows, columns = position[rows], position[columns]
    if labels.dtype == object and not np.isin(columns, rows).any():
        # pandas reads the labels of the rows as numbers, and the same in the header as text.
        codes, _ = pd.factorize(np.array(list(map(str, labels)), object))
        labels = label_index(labels[np.unique(codes, return_index=True)[1]])
        rows, columns = codes[rows], codes[columns]
    return labels, rows, columns


def _is_total(label: object) -> bool:
    return str(label).lower() in _TOTAL_NAMES


def _notify_totals(rows: list[Any], columns: list[Any], kept: pd.Index, reading: Reading) -> None:
    last = dict.fromkeys([rows[-1], columns[-1]])
    if totals := [label for label in last if _is_total(label) and label in kept]:
        remedy = "remove it"
        if reading.role == "observations":
            remedy = f"use {missing_option(totals, reading)}"
        reading.notify(
            None,
            f"{totals[0]!r} was read as a node, but the last row or column of a table often holds "
            f"its totals. If it does, {remedy}. In pandas, leave out margins=True.",
        )


def _notify_unmatched(rows: list[Any], columns: list[Any], reading: Reading) -> None:
    """Tell the user if the rows and the columns seem to spell the same nodes in two ways."""
    advice = (
        "If they are the same nodes, label both alike. R changes the labels of columns unless it "
        "is given check.names=FALSE."
    )
    shared = set(rows) & set(columns)
    if all(map(_is_total, shared)):
        problem = f"no row's label, such as {shown(rows[0])}, is a column's, such as "
        reading.notify(
            None, f"{problem}{shown(columns[0])}, so no step can follow another.", advice
        )
        return
    for label in rows:
        in_r = re.sub(r"^(?=\d)", "X", re.sub(r"\W", ".", str(label)))
        if label not in shared and in_r in columns and in_r not in shared:
            problem = f"the row {shown(label)} and the column {shown(in_r)} count as two nodes."
            reading.notify(None, problem, advice)
            return
