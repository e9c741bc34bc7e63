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
    nodes: Integers
    lengths: Integers
    lines: Integers
    counts: ParsedCounts | None


def read_paths(source: Source) -> EdgeList:
    reading = source.reading
    reading.check_shape_options("paths", "count", "case", "steps", "step_separator", "decimal")
    columns = find_paths(source)
    if columns.count is None:
        reading.check_shape_options(
            "paths with no counts", "count", "case", "steps", "step_separator"
        )
    likely = _likely_mistake(source, columns)
    place = place_with_advice(reading, likely, columns.first_line, columns.header is not None)
    tally, column = PathTally(source), OneNodePerRow(source, columns)
    n_stepless, first_stepless, has_steps = 0, 0, False
    for paths in _batches(source, columns, tally.vocabulary):
        tally.add(*paths)
        path = np.repeat(np.arange(len(paths.lines)), paths.lengths)
        sizes = np.bincount(path[paths.nodes != GAP], minlength=len(paths.lines))
        has_steps |= bool((sizes > 1).any())
        if len(stepless := paths.lines[sizes == 1]):
            first_stepless = first_stepless if n_stepless else int(stepless[0])
            n_stepless += len(stepless)
        column.add(None if has_steps else paths.nodes[paths.nodes != GAP], stepless)
    if column.is_one_path:
        return column.finish(tally.vocabulary, place)
    if n_stepless and not has_steps and reading.end is None:
        raise reading.error(first_stepless, column.why_not())
    if n_stepless and reading.end is None:
        more = f", nor do {n_stepless - 1:,} more" * (n_stepless > 1)
        spaces = " If each line is one label with spaces in it, use --delimiter tab."
        spaces *= source.delimiter == SPACE and reading.options.delimiter is None
        reading.notify(first_stepless, f"this path of one node adds no step{more}.{spaces}")
    return tally.finish(place)


def _likely_mistake(source: Source, columns: PathColumns) -> str:
    """Tell the user, and return, what else the table seems to be."""
    reading, options, rows = source.reading, source.reading.options, columns.rows
    if columns.steps is not None or not rows:
        return ""
    likely = likely_shape(columns.header, rows, reading)
    is_described = options.case is not None or options.count is not None
    if likely.startswith("The names") and not source.is_grid and not is_described:
        raise reading.error(None, f"it does not seem to hold a path in each row. {likely}")
    if not likely and columns.header is None and source.is_grid and options.header is None:
        likely = _header_advice(rows)
    if not likely and source.delimiter == SPACE and options.delimiter is None:
        texts = [row.text for row in rows]
        if (arrow := find_arrow(texts)) and 2 * sum(arrow in text for text in texts) > len(texts):
            likely = f"It was split at spaces. To split it at {arrow!r}, use --delimiter."
    kept = [n for n in range(len(columns.names)) if n not in (*columns.ids, columns.count)]
    names = [columns.names[n] for n in kept]
    if not likely and (series := numbered_names(names)) and len(series) < len(names):
        odd = [name for name in names if name not in series]
        likely = (
            f"The columns {odd[:5]} count as nodes too. If they hold something else, remove them."
        )
    if not likely:
        if not columns.ids and columns.count is None:
            likely = likely_extra_cell(rows, reading)
        elif columns.count is None:
            rest = [Row(row.line, [row.cell(n) for n in kept[: row.width]]) for row in rows[:200]]
            likely = likely_extra_cell(rest, reading) * (options.case is not None)
    if likely:
        reading.notify(None, f"each row was read as a path. {likely}")
    return likely


def _header_advice(rows: list[Row]) -> str:
    top, below = rows[0], rows[1:]
    names = top.cells[: top.width]
    has_index = not names[0]
    is_widest = all(row.width <= top.width for row in below)
    is_numbering = names[has_index:] == [str(n) for n in range(len(names) - has_index)]
    has_known_name = name_stem(names[0]) in (*CASE_NAMES, *STEPS_NAMES) or "id" in normalized_names(
        names
    )
    are_names = (
        has_known_name or is_edge_header(names) or 2 * len(numbered_names(names)) > len(names)
    )
    if not (below and is_widest and len(names) > 1):
        return ""
    if not ((is_numbering and len(names) > 2) or (are_names and occurs_only_here(top, below))):
        return ""
    return f"If the first row, {top}, is a header, use --header, and if not, --no-header."


def _batches(source: Source, columns: PathColumns, vocabulary: Vocabulary) -> Iterator[PathBatch]:
    if source.is_grid and columns.steps is None:
        batches = source.ragged_batches(columns.first_line, columns.count)
        yield from (_across_cells(batch, columns, vocabulary) for batch in batches)
        return
    width, counted = len(columns.names), columns.count is not None
    kinds: dict[int, ColumnKind] = {} if columns.count is None else {columns.count: "number"}
    if columns.steps is None:
        kinds |= {n: "label" for n in range(width) if n not in (*columns.ids, columns.count)}
    else:
        kinds[columns.steps] = "steps"
    if len(kinds) == counted:
        raise source.reading.error(None, "no column is left to hold the paths.")
    layout = Layout(kinds, width, columns.first_line, columns.names if columns.header else None)
    for batch in source.batches(layout, partial(_split, columns=columns)):
        counts, cells = (
            ParsedCounts.of(batch.columns[0]) if counted else None,
            batch.columns[counted:],
        )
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
    def character(match: re.Match[str]) -> str:
        return chr(int(match[1][1:], 16)) if len(match[1]) > 1 else match[1]

    plain = re.sub(r"\\(u[0-9a-fA-F]{4}|.)", character, text)
    return plain.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _across_cells(batch: RaggedBatch, columns: PathColumns, vocabulary: Vocabulary) -> PathBatch:
    codes, distinct = factorize(batch.rows.flatten())
    lengths = batch.rows.value_lengths().to_numpy()
    if not columns.ids and columns.count is None:
        return PathBatch(vocabulary.number(distinct)[codes], lengths, batch.lines, None)
    texts = pa.concat_arrays([trimmed(distinct), pa.array([""])])
    row, starts = np.repeat(np.arange(len(lengths)), lengths), np.cumsum(lengths) - lengths
    position = np.arange(len(codes)) - starts[row]
    is_filled = pc.not_equal(texts, "").to_numpy(zero_copy_only=False)[codes]
    last = np.full(len(lengths), -1)
    np.maximum.at(last, row[is_filled], position[is_filled])
    is_node, is_row, counts = (last >= 0)[row], last >= 0, None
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
