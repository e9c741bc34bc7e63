"""Paths, one in each row: across its cells, or within one cell. An empty node is a missing step."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bacon_utils.support.arrays import Integers
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.walks import GAP
from bacon_utils.toolkit.inputs.description import column_roles
from bacon_utils.toolkit.readers.cells.labels import Vocabulary, factorize, trimmed
from bacon_utils.toolkit.readers.cells.numbers import ParsedCounts
from bacon_utils.toolkit.readers.reading import Message
from bacon_utils.toolkit.readers.shapes.guesses import place_with_advice
from bacon_utils.toolkit.readers.shapes.names import names_any
from bacon_utils.toolkit.readers.shapes.one_node_per_row import OneNodePerRow
from bacon_utils.toolkit.readers.shapes.path_advice import likely_mistake
from bacon_utils.toolkit.readers.shapes.path_columns import LAST, LIST, PathColumns, find_paths
from bacon_utils.toolkit.readers.shapes.path_tally import PathBatch, PathTally
from bacon_utils.toolkit.readers.tables.dialect import SPACE
from bacon_utils.toolkit.readers.tables.source import (
    Batch,
    ColumnKind,
    Layout,
    RaggedBatch,
    Row,
    Source,
)

_LIST_ITEM = re.compile(r"""'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|([^,\s'"][^,'"]*)""")


class _SingleNodePaths:
    """Keeps count of the paths that have only one node, and so add no step."""

    def __init__(self) -> None:
        self.count = 0
        self.first_line = 0
        self.are_all = True
        """No longer path has turned up so far."""

    def add(self, paths: PathBatch) -> Integers:
        """Take in a batch, and return the lines of its paths of one node."""
        gaps = np.flatnonzero(paths.nodes == GAP)
        n_gaps = np.diff(np.searchsorted(gaps, np.cumsum(paths.lengths)), prepend=0)
        sizes = paths.lengths - n_gaps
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
    columns = find_paths(source)
    _check_options(source, columns)
    likely = likely_mistake(source, columns)
    if likely:
        reading.notify(None, "each row was read as a path.", likely)
    has_header = columns.header is not None
    place = place_with_advice(reading, likely, columns.first_line, has_header=has_header)

    tally = PathTally(source)
    singles = _SingleNodePaths()
    as_column = OneNodePerRow(source, columns, tally.vocabulary)
    for paths in _batches(source, columns, tally.vocabulary):
        tally.add(paths)
        lines = singles.add(paths)
        as_column.add(paths.nodes[paths.nodes != GAP] if singles.are_all else None, lines)
    if as_column.is_one_path:
        shape = f"a node in each row ({column_roles(columns.names, nodes=0)})"
        return replace(as_column.finish(place), read_as=(shape,))
    if singles.count and reading.end is None:  # with an end, even one node makes a step
        if singles.are_all:
            problem = "no row holds more than one node."
            raise reading.error(singles.first_line, problem, as_column.advice())
        _notify_single_nodes(source, singles)
    return replace(tally.finish(place), read_as=(columns.description,))


def _check_options(source: Source, columns: PathColumns) -> None:
    """Refuse an option that says that some of the nodes are something else. Report the others."""
    reading = source.reading
    options = reading.options
    if columns.steps is None:
        if options.matrix:
            advice = f"For a matrix, use {reading.role_argument('observations')}."
            raise reading.refusal("paths", "matrix", advice)
        top = columns.header or next(iter(columns.rows), Row(0, []))
        names = [top.cell(n) for n in range(len(columns.names))]
        for name in ("time", "state"):
            if names_any(getattr(options, name), names, columns.node_columns):
                advice = f"For an event log, use {reading.role_argument('events')}."
                raise reading.refusal("paths", name, "Its column would be read as nodes.", advice)
    usable = ("count", "case", "steps", "step_separator", "decimal", "unit", "missing")
    reading.check_shape_options("paths", *usable)
    if columns.count is None:
        reading.ignore_options("paths with no counts", "decimal")
    if columns.separator is None:
        reading.ignore_options("paths whose nodes stand apart already", "step_separator")


def _notify_single_nodes(source: Source, singles: _SingleNodePaths) -> None:
    more = f", nor do {singles.count - 1:,} more" if singles.count > 1 else ""
    advice = Message()
    if source.delimiter == SPACE and source.reading.options.delimiter is None:
        text = "If each line is one label with spaces in it, use --delimiter tab."
        advice = Message(text, names_option=True)
    source.reading.notify(singles.first_line, f"this path of one node adds no step{more}.", advice)


def _batches(source: Source, columns: PathColumns, vocabulary: Vocabulary) -> Iterator[PathBatch]:
    """Yield the paths in batches, whichever way the table holds them."""
    if source.is_grid and columns.steps is None and not columns.chosen_nodes:
        batches = source.ragged_batches(columns.first_line, columns.count)
        yield from (_across_cells(batch, columns, vocabulary) for batch in batches)
        return
    kinds: dict[int, ColumnKind] = {} if columns.count is None else {columns.count: "number"}
    if columns.unit is not None:
        kinds[columns.unit] = "case"
    if columns.steps is not None:
        kinds[columns.steps] = "steps"
    elif columns.node_columns:
        kinds |= dict.fromkeys(columns.node_columns, "label")
    else:
        raise source.reading.error(None, "no column is left to hold the paths.")
    header = columns.names if columns.header else None
    is_ragged = bool(columns.chosen_nodes) and header is None
    layout = Layout(
        kinds,
        len(columns.names),
        columns.first_line,
        header=header,
        is_ragged=is_ragged,
        may_end_early=is_ragged,
    )
    for batch in source.batches(layout, partial(_split, columns=columns)):
        cells = list(batch.columns)
        counts = None if columns.count is None else ParsedCounts.of(cells.pop(0))
        units = None if columns.unit is None else cells.pop(0)
        if columns.steps is None:
            nodes = np.column_stack([vocabulary.number_cells(column) for column in cells]).ravel()
            lengths = np.full(len(cells[0]), len(cells))
        else:
            nodes = vocabulary.number_cells(cells[0].flatten())
            lengths = cells[0].value_lengths().to_numpy()
        yield PathBatch(nodes, lengths, batch.line_numbers(), counts, units)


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
    """Take the paths from rows of any length, without their ids, units and counts."""
    codes, distinct = factorize(batch.rows.flatten())
    lengths = batch.rows.value_lengths().to_numpy()
    if columns.has_only_nodes:
        return PathBatch(vocabulary.number(distinct)[codes], lengths, batch.lines)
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

    def cells_at(at: Integers | int) -> pa.Array:
        cells = np.where(at < lengths, codes.take(starts + at, mode="clip"), len(distinct))
        return texts.take(cells[is_row])

    counts = units = None
    for column in columns.ids:
        is_node &= position != column
    if columns.unit is not None:
        is_node &= position != columns.unit
        units = cells_at(columns.unit)
    if columns.count is not None:
        at = last if columns.count == LAST else np.full(len(lengths), columns.count)
        is_node &= position != at[row]
        counts = ParsedCounts.of(cells_at(at))
    # Only the nodes are numbered, or the ids and the counts would become labels too.
    used, nodes = np.unique(codes[is_node], return_inverse=True)
    lengths = np.bincount(row[is_node], minlength=len(lengths))[is_row]
    return PathBatch(
        vocabulary.number(texts.take(used))[nodes], lengths, batch.lines[is_row], counts, units
    )
