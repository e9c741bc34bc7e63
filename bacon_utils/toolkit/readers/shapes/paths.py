"""Paths, one in each row: across its cells, or within one cell. An empty node is a missing step."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bacon_utils.support.arrays import Integers
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.walks import GAP
from bacon_utils.toolkit.readers.cells.labels import Vocabulary, factorize, trimmed
from bacon_utils.toolkit.readers.cells.numbers import ParsedCounts
from bacon_utils.toolkit.readers.reading import Message, Reading
from bacon_utils.toolkit.readers.shapes.guesses import (
    likely_extra_cell,
    likely_shape,
    occurs_only_here,
    place_with_advice,
)
from bacon_utils.toolkit.readers.shapes.names import (
    CASE_NAMES,
    STEPS_NAMES,
    is_edge_header,
    name_stem,
    normalized_names,
)
from bacon_utils.toolkit.readers.shapes.one_node_per_row import OneNodePerRow
from bacon_utils.toolkit.readers.shapes.path_columns import (
    LAST,
    LIST,
    PathColumns,
    find_paths,
    numbered_names,
)
from bacon_utils.toolkit.readers.shapes.tally import PathTally
from bacon_utils.toolkit.readers.tables.dialect import SPACE, find_arrow
from bacon_utils.toolkit.readers.tables.source import (
    Batch,
    ColumnKind,
    Layout,
    RaggedBatch,
    Row,
    Source,
)

_LIST_ITEM = re.compile(r"""'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|([^,\s'"][^,'"]*)""")


class PathBatch(NamedTuple):
    """Some paths. `nodes` holds them one after another, and the rest has a value for each."""

    nodes: Integers
    lengths: Integers
    lines: Integers
    counts: ParsedCounts | None


class _SingleNodePaths:
    """Keeps count of the paths that have only one node, and so add no step."""

    def __init__(self) -> None:
        self.count = 0
        self.first_line = 0
        self.are_all = True
        """No longer path has turned up so far."""

    def add(self, paths: PathBatch) -> Integers:
        """Take in a batch, and return the lines of its paths of one node."""
        path = np.repeat(np.arange(len(paths.lines)), paths.lengths)
        sizes = np.bincount(path[paths.nodes != GAP], minlength=len(paths.lines))
        if (sizes > 1).any():
            self.are_all = False
        lines: Integers = paths.lines[sizes == 1]
        if len(lines) and not self.count:
            self.first_line = int(lines[0])
        self.count += len(lines)
        return lines


def read_paths(source: Source) -> EdgeList:
    """Count the steps of a path in each row, or of one path down a column of single nodes."""
    reading = source.reading
    reading.check_shape_options("paths", "count", "case", "steps", "step_separator", "decimal")
    columns = find_paths(source)
    if columns.count is None:
        reading.check_shape_options(
            "paths with no counts", "count", "case", "steps", "step_separator"
        )
    likely = _likely_mistake(source, columns)
    if likely:
        reading.notify(None, "each row was read as a path.", likely)
    has_header = columns.header is not None
    place = place_with_advice(reading, likely, columns.first_line, has_header=has_header)

    tally = PathTally(source)
    singles = _SingleNodePaths()
    as_column = OneNodePerRow(source, columns)
    for paths in _batches(source, columns, tally.vocabulary):
        tally.add(paths.nodes, paths.lengths, paths.lines, paths.counts)
        lines = singles.add(paths)
        as_column.add(paths.nodes[paths.nodes != GAP] if singles.are_all else None, lines)
    if as_column.is_one_path:
        return as_column.finish(tally.vocabulary, place)
    if singles.count and reading.end is None:  # with an end, even one node makes a step
        if singles.are_all:
            problem = "no row holds more than one node."
            raise reading.error(singles.first_line, problem, as_column.advice())
        _notify_single_nodes(source, singles)
    return tally.finish(place)


def _notify_single_nodes(source: Source, singles: _SingleNodePaths) -> None:
    more = f", nor do {singles.count - 1:,} more" if singles.count > 1 else ""
    advice = Message()
    if _is_split_at_spaces(source):
        text = "If each line is one label with spaces in it, use --delimiter tab."
        advice = Message(text, names_option=True)
    source.reading.notify(singles.first_line, f"this path of one node adds no step{more}.", advice)


def _is_split_at_spaces(source: Source) -> bool:
    """Say whether white space was taken for the delimiter without the user asking for it."""
    return source.delimiter == SPACE and source.reading.options.delimiter is None


def _likely_mistake(source: Source, columns: PathColumns) -> Message:
    """Return the first sign that the cells of a row are not just the nodes of a path, if any.

    A frame whose columns have the names of another shape is refused.
    """
    reading = source.reading
    if columns.steps is not None or not columns.rows:
        return Message()
    shape = likely_shape(columns.header, columns.rows, reading)
    is_described = reading.options.case is not None or reading.options.count is not None
    if shape.is_from_names and not source.is_grid and not is_described:
        raise reading.error(None, "it does not seem to hold a path in each row.", shape)
    return (
        shape
        or _header_advice(source, columns)
        or _arrow_advice(source, columns.rows)
        or _odd_columns_advice(columns)
        or _extra_cell_advice(columns, reading)
    )


def _header_advice(source: Source, columns: PathColumns) -> Message:
    """Say if the first row, which was read as a path, may be a header."""
    if (
        columns.header is not None
        or not source.is_grid
        or source.reading.options.header is not None
    ):
        return Message()
    top, *below = columns.rows
    if not _may_be_header(top, below):
        return Message()
    text = f"If the first row, {top}, is a header, use --header, and if not, --no-header."
    return Message(text, names_option=True)


def _may_be_header(top: Row, below: list[Row]) -> bool:
    """Say whether the widest row numbers the columns, or has likely names that never recur."""
    names = top.cells[: top.width]
    if not below or len(names) < 2 or any(row.width > top.width for row in below):
        return False
    numbers = names if names[0] else names[1:]  # pandas gives its index no name
    if len(names) > 2 and numbers == [str(n) for n in range(len(numbers))]:
        return True
    are_names = (
        name_stem(names[0]) in (*CASE_NAMES, *STEPS_NAMES)
        or "id" in normalized_names(names)
        or is_edge_header(names)
        or 2 * len(numbered_names(names)) > len(names)
    )
    return are_names and occurs_only_here(top, below)


def _arrow_advice(source: Source, rows: list[Row]) -> Message:
    """Say if most lines hold an arrow, although they were split at spaces."""
    if not _is_split_at_spaces(source):
        return Message()
    texts = [row.text for row in rows]
    arrow = find_arrow(texts)
    if arrow is None or 2 * sum(arrow in text for text in texts) <= len(texts):
        return Message()
    text = f"It was split at spaces. To split it at {arrow!r}, use --delimiter."
    return Message(text, names_option=True)


def _odd_columns_advice(columns: PathColumns) -> Message:
    """Say if other columns stand beside a series such as t1, t2, t3."""
    names = [columns.names[n] for n in columns.node_columns]
    series = numbered_names(names)
    if not series or len(series) == len(names):
        return Message()
    odd = [name for name in names if name not in series]
    return Message(
        f"The columns {odd[:5]} count as nodes too. If they hold something else, remove them."
    )


def _extra_cell_advice(columns: PathColumns, reading: Reading) -> Message:
    """Say if the rows seem to have an id or a count that the user has not named."""
    if columns.count is not None:
        return Message()
    if not columns.ids:
        return likely_extra_cell(columns.rows, reading)
    if reading.options.case is None:  # the header has shown what the columns are
        return Message()
    kept = columns.node_columns
    rows = [Row(row.line, [row.cell(n) for n in kept[: row.width]]) for row in columns.rows[:200]]
    return likely_extra_cell(rows, reading)


def _batches(source: Source, columns: PathColumns, vocabulary: Vocabulary) -> Iterator[PathBatch]:
    """Yield the paths in batches, whichever way the table holds them."""
    if source.is_grid and columns.steps is None:
        batches = source.ragged_batches(columns.first_line, columns.count)
        yield from (_across_cells(batch, columns, vocabulary) for batch in batches)
        return
    kinds: dict[int, ColumnKind] = {} if columns.count is None else {columns.count: "number"}
    if columns.steps is not None:
        kinds[columns.steps] = "steps"
    elif columns.node_columns:
        kinds |= dict.fromkeys(columns.node_columns, "label")
    else:
        raise source.reading.error(None, "no column is left to hold the paths.")
    header = columns.names if columns.header else None
    layout = Layout(kinds, len(columns.names), columns.first_line, header=header)
    for batch in source.batches(layout, partial(_split, columns=columns)):
        counts = None
        cells = batch.columns
        if columns.count is not None:
            counts = ParsedCounts.of(cells[0])
            cells = cells[1:]
        if columns.steps is None:
            nodes = np.column_stack([vocabulary.number_cells(column) for column in cells]).ravel()
            lengths = np.full(len(cells[0]), len(cells))
        else:
            nodes = vocabulary.number_cells(cells[0].flatten())
            lengths = cells[0].value_lengths().to_numpy()
        yield PathBatch(nodes, lengths, batch.line_numbers(), counts)


def _split(batch: Batch, columns: PathColumns) -> Batch:
    """Turn a column of text into one of lists."""
    if (separator := columns.separator) is None:
        return batch
    texts = trimmed(batch.columns[-1])
    if separator == LIST:
        lists = pa.array(map(_items, texts.to_pylist()), pa.list_(pa.string()), size=len(texts))
    elif separator == SPACE:
        lists = pc.utf8_split_whitespace(texts)
    else:
        lists = pc.split_pattern(texts, separator)
    nodes = trimmed(lists.values).dictionary_encode()
    return Batch([*batch.columns[:-1], pa.ListArray.from_arrays(lists.offsets, nodes)], batch.lines)


def _items(text: str) -> list[str]:
    """Read a list as Python, NumPy or JSON prints it."""
    inner = text[1:-1]
    if not set(inner) & set(",'\""):
        return inner.split()
    return [
        "" if bare.strip() in ("None", "null", "nan") else bare or _unescaped(single or double)
        for single, double, bare in _LIST_ITEM.findall(inner)
    ]


def _unescaped(text: str) -> str:
    """Undo the backslash escapes of a quoted label, and join its surrogate pairs."""

    def character(match: re.Match[str]) -> str:
        return chr(int(match[1][1:], 16)) if len(match[1]) > 1 else match[1]

    decoded = re.sub(r"\\(u[0-9a-fA-F]{4}|.)", character, text)
    return decoded.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _across_cells(batch: RaggedBatch, columns: PathColumns, vocabulary: Vocabulary) -> PathBatch:
    """Take the paths from rows of any length, without their ids and their counts."""
    codes, distinct = factorize(batch.rows.flatten())
    lengths = batch.rows.value_lengths().to_numpy()
    if columns.has_only_nodes:
        return PathBatch(vocabulary.number(distinct)[codes], lengths, batch.lines, counts=None)
    texts = pa.concat_arrays([trimmed(distinct), pa.array([""])])
    # For each cell: its row, and its position there. For each row: its last filled position.
    row = np.repeat(np.arange(len(lengths)), lengths)
    starts = np.cumsum(lengths) - lengths
    position = np.arange(len(codes)) - starts[row]
    is_filled = pc.not_equal(texts, "").to_numpy(zero_copy_only=False)[codes]
    last = np.full(len(lengths), -1)
    np.maximum.at(last, row[is_filled], position[is_filled])
    is_row = last >= 0
    is_node = is_row[row]
    counts = None
    for column in columns.ids:
        is_node &= position != column
    if columns.count is not None:
        at = last if columns.count == LAST else np.full(len(lengths), columns.count)
        is_node &= position != at[row]
        cells = np.where(at < lengths, codes.take(starts + at, mode="clip"), len(distinct))
        counts = ParsedCounts.of(texts.take(cells[is_row]))
    # Only the nodes are numbered, or the ids and the counts would become labels too.
    used, nodes = np.unique(codes[is_node], return_inverse=True)
    lengths = np.bincount(row[is_node], minlength=len(lengths))[is_row]
    return PathBatch(
        vocabulary.number(texts.take(used))[nodes], lengths, batch.lines[is_row], counts
    )
