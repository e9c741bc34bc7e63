"""Whether a list of edges has a header, and which of its columns hold the edges."""

import re
from collections import Counter
from functools import partial

from bacon_utils.errors import InputError
from bacon_utils.toolkit.readers.cells.numbers import is_numeric
from bacon_utils.toolkit.readers.reading import WEIGHTS_IGNORED, Reading
from bacon_utils.toolkit.readers.shapes.guesses import (
    UNIX_TIME,
    is_numeric_column,
    likely_shape,
    looks_like_times,
)
from bacon_utils.toolkit.readers.shapes.header import (
    column_names,
    header_line,
    known_header,
    without_comments,
)
from bacon_utils.toolkit.readers.shapes.names import (
    COUNT_NAMES,
    EdgeColumns,
    count_column,
    find_columns,
    is_edge_header,
    is_position,
    normalized_names,
)
from bacon_utils.toolkit.readers.tables.source import ColumnKind, Layout, Row, Source, cells_of

_HEADER_WORD = re.compile(
    r"(^|[\W_])(source|target|src|dst|dest|destination|origin|from|to|start|end|head|tail|"
    r"sender|receiver|parent|child|prev|next)(node)?(id)?($|[\W_])|^(node|vertex|id)[\W_]?[12ab]$"
)


def find_edges(source: Source) -> tuple[Layout, Row | None, list[Row]]:
    """Return the layout, the header if there is one, and the sample's rows of data."""
    reading, options = source.reading, source.reading.options
    header = known_header(source, partial(is_edge_header, options=options))
    rows = source.sample if header else without_comments(source)
    if header is None and source.is_grid:
        if options.header is None and _has_longer_names(rows):
            reading.notify(rows[0].line, f"took {rows[0]} as the header.")
            header = rows[0]
        header = rows[0] if options.header else header
    names = column_names(header, source, rows)
    if header is None:
        columns, is_ragged = _by_position(source, rows, len(names))
        first_line = rows[0].line if rows else 0
    else:
        rows, first_line = [row for row in rows if row.line > header.line], header.line + 1
        columns, is_ragged = _by_name(source, header, names, rows), False
        _notify_unused(names, rows, columns, reading)
    kinds: dict[int, ColumnKind] = {columns.source: "label", columns.target: "label"}
    if columns.counts is not None and reading.role != "topology":
        kinds[columns.counts] = "number"
    return Layout(kinds, len(names), first_line, names if header else None, is_ragged), header, rows


def _by_name(source: Source, header: Row | None, names: list[str], rows: list[Row]) -> EdgeColumns:
    reading, options = source.reading, source.reading.options
    counted = reading.role != "topology" or options.count is not None
    try:
        columns = find_columns(names, options, counted=counted)
        is_sure_header = options.header or (not source.is_grid and len(names) == 2)
        if columns is None and is_sure_header and len(names) > 1:
            columns = EdgeColumns(0, 1, count_column(names, options) if counted else None)
            if columns.counts in (0, 1):
                raise InputError("the source, the target and the count must be different columns.")
            reading.notify(
                header_line(header, source),
                f"edges were taken to run from {names[0]!r} to {names[1]!r}. "
                f"{likely_shape(header, rows, reading) or _choose_columns_advice(reading)}",
            )
        if columns is None:
            raise InputError(f"cannot tell which of the columns {names!s:.400} hold the edges.")
    except InputError as error:
        advice = f"{_choose_columns_advice(reading)} {likely_shape(header, rows, reading)}".strip()
        raise reading.error(header_line(header, source), f"{error} {advice}") from None
    return columns


def _notify_unused(
    names: list[str], rows: list[Row], columns: EdgeColumns, reading: Reading
) -> None:
    """Say so when a column that might have been meant as weights is not used."""
    if reading.role == "topology":
        if columns.counts is not None or set(COUNT_NAMES) & set(normalized_names(names)):
            reading.notify(None, WEIGHTS_IGNORED)
    elif reading.role == "observations" and columns.counts is reading.options.count is None:
        others = [n for n, name in enumerate(names) if name and n not in columns[:2]]
        if numeric := [names[n] for n in others if is_numeric_column(rows, n)]:
            reading.notify(
                None,
                f"each row counts once. If one of {numeric} holds the counts, name it with "
                f"{reading.flag('count')}. If not, {reading.flag('no-count')} silences this.",
            )


def _has_longer_names(rows: list[Row]) -> bool:
    """Say whether the first row is a header such as from_id, to_id."""
    try:
        columns = find_columns(rows[0].cells, counted=False)
    except InputError:
        return False
    return columns is not None and _looks_like_header(rows, columns)


def _choose_columns_advice(reading: Reading) -> str:
    if reading.role == "features":
        return "The features (--features) must be columns of the topology."
    flag = reading.flag
    count = f", and {flag('count')} or {flag('no-count')}" * (reading.role == "observations")
    return f"Choose columns by name or number with {flag('source')} and {flag('target')}{count}."


def _by_position(source: Source, rows: list[Row], width: int) -> tuple[EdgeColumns, bool]:
    """Return the columns of a table with no header, and whether its rows may differ in length."""
    reading, options = source.reading, source.reading.options
    first = rows[0] if rows else Row(0, [""] * width)
    if width < 2:
        flag, paths = reading.flag("delimiter"), reading.route("paths")
        advice = f" Name the separator with {flag}." * source.is_grid
        advice += f" If the rows hold paths, use {paths}." * (reading.role != "topology")
        raise reading.error(first.line, f"{first} is one cell, not a source and a target.{advice}")
    # NetworkX's write_edgelist ends each line with a dictionary of attributes.
    has_attributes = source.is_grid and all(row.cell(2)[:1] == "{" for row in rows)
    is_chosen = options.source is not None or options.target is not None
    if is_chosen:
        shows_names = source.is_grid and not is_position(options.source)
        columns = _by_name(source, first, first.cells if shows_names else [""] * width, rows)
        _notify_unused([str(n + 1) for n in range(width)], rows, columns, reading)
    elif has_attributes:
        if reading.role != "topology" and any(row.width > 3 for row in rows):
            raise reading.error(
                first.line, "its attributes cannot be read. Save it with write_weighted_edgelist."
            )
        columns = EdgeColumns(0, 1, None)
    else:
        columns = _first_columns(source, rows, first, width)
    if source.is_grid and options.header is None and _looks_like_header(rows, columns):
        raise _unknown_header(rows, reading)
    return columns, is_chosen or (has_attributes and reading.role == "topology")


def _first_columns(source: Source, rows: list[Row], first: Row, width: int) -> EdgeColumns:
    reading, options = source.reading, source.reading.options
    if source.is_grid and first.width != width:
        raise reading.error(
            first.line,
            f"{first} has {first.width} cells, but most rows have {width}. If it is a title, use "
            f"{reading.flag('skip-rows', first.line)}. {_other_shapes(rows, reading)}",
        )
    if options.count is not None and (reading.role != "topology" or options.count is not False):
        try:
            columns = EdgeColumns(0, 1, count_column([""] * width, options))
            if columns.counts in (0, 1):
                raise InputError("the source, the target and the count must be different columns.")
        except InputError as error:
            raise reading.error(first.line, f"{error} {_choose_columns_advice(reading)}") from None
        _notify_unused([], rows, columns, reading)
        return columns
    third = [row.cells[2] for row in rows if row.width == 3]
    if width > 3 or (width == 3 and source.is_grid and not any(map(is_numeric, third))):
        raise reading.error(
            first.line,
            f"cannot tell which cells of {first} are the edge. {_choose_columns_advice(reading)} "
            f"{_other_shapes(rows, reading)}",
        )
    if source.is_grid and options.header is None:
        _notify_square(rows, width, reading)
    if width == 2:
        return EdgeColumns(0, 1, None)
    if reading.role != "observations":
        if source.is_grid and options.header is None and not is_numeric(third[0]):
            raise _unknown_header(rows, reading)
        reading.notify(None, f"{WEIGHTS_IGNORED} {_adjacency_advice(rows)}".strip())
        return EdgeColumns(0, 1, None)
    _check_unnamed_counts(source, rows, third)
    return EdgeColumns(0, 1, 2)


def _check_unnamed_counts(source: Source, rows: list[Row], cells: list[str]) -> None:
    reading = source.reading
    mend = f"{reading.flag('no-count')}, or {reading.flag('count', 3)}"
    if source.is_grid and all(map(UNIX_TIME.fullmatch, cells)):
        raise reading.error(rows[0].line, f"{cells[0]} looks like a time, not a count. Use {mend}.")
    seen: Counter[tuple[str, ...]] = Counter()
    are_keys = bool(rows)
    for row in rows:  # a multigraph numbers the edges between each pair from 0
        are_keys &= row.cell(2) == str(seen[pair := tuple(row.cells[:2])])
        seen[pair] += 1
    if are_keys and not reading.is_file:
        reading.notify(
            None,
            "the third values were added up as counts, but they look like the keys of a "
            "multigraph's edges. If they are, pass the graph itself, or G.edges.",
        )
    elif sign := looks_like_times(cells):
        reading.notify(
            None, f"the third column was added up as counts, but it {sign}. To be sure, use {mend}."
        )


def _notify_square(rows: list[Row], width: int, reading: Reading) -> None:
    cells = [cell for row in rows for cell in row.cells[:width]]
    is_odd_as_edges = width == 3 or len(set(cells)) == 4
    if len(rows) == width and is_odd_as_edges and all(map(is_numeric, cells)):
        reading.notify(
            None,
            f"these {width} rows of {width} numbers were read as edges. If they are a matrix, use "
            f"{reading.flag('matrix')}.",
        )


def _adjacency_advice(rows: list[Row]) -> str:
    """Say if a topology seems to list each node once, followed by all its neighbours."""
    firsts = cells_of(rows, 0)
    labels = {*firsts, *cells_of(rows, 1)}
    later = {cell for row in rows for cell in row.cells[2 : row.width]}
    is_once = len(set(firsts)) == len(firsts) > 1
    if not is_once or len(later) < 2 or 2 * len(later & labels) <= len(later):
        return ""
    return (
        "The third column holds node labels, so this may be an adjacency list, in which a row has "
        "a node and all its neighbours. That form is not read. Write one edge on each row, as "
        "NetworkX's read_adjlist and write_edgelist will do for you."
    )


def _other_shapes(rows: list[Row], reading: Reading) -> str:
    matrix = f"If this is a matrix, use {reading.flag('matrix')}."
    if rows and not rows[0].cells[0] and is_numeric_column(rows[1:], 1):
        return f"{matrix} Its rows and its columns do not have the same labels."
    if reading.role != "observations":
        return _adjacency_advice(rows) or matrix
    paths = f"If each row is a path, use {reading.route('paths')}."
    return likely_shape(None, rows, reading) or f"{paths} {matrix}"


def _looks_like_header(rows: list[Row], columns: EdgeColumns) -> bool:
    first, rest = rows[0], [row for row in rows[1:] if row.width > max(columns[:2])]
    if not rest or first.width <= max(column or 0 for column in columns):
        return False
    if columns.counts is not None:
        is_name = not is_numeric(first.cells[columns.counts])
        return is_name and is_numeric_column(rest, columns.counts)
    ends = [first.cells[column] for column in columns[:2]]
    others = {row.cells[column] for row in rest for column in columns[:2]}
    if others.intersection(ends):
        return False
    words_over_numbers = all(map(is_numeric, others)) and not any(map(is_numeric, ends))
    return words_over_numbers or all(map(_HEADER_WORD.search, normalized_names(ends)))


def _unknown_header(rows: list[Row], reading: Reading) -> InputError:
    likely = likely_shape(None, rows, reading)
    return reading.error(
        rows[0].line,
        f"{rows[0]} looks like a header with unfamiliar names. {_choose_columns_advice(reading)} "
        f"If it is an edge, use {reading.flag('no-header')}. {likely}".strip(),
    )
