"""Signs that the cells of a table of paths are not just nodes. They shape messages, not results."""

from bacon_utils.toolkit.readers.cells.numbers import is_numeric
from bacon_utils.toolkit.readers.reading import Message, Reading
from bacon_utils.toolkit.readers.shapes.guesses import (
    likely_extra_cell,
    likely_last_count,
    likely_shape,
    occurs_only_here,
)
from bacon_utils.toolkit.readers.shapes.names import (
    CASE_NAMES,
    STEPS_NAMES,
    is_edge_header,
    name_stem,
    normalized_names,
)
from bacon_utils.toolkit.readers.shapes.path_columns import PathColumns, numbered_names
from bacon_utils.toolkit.readers.tables.dialect import SPACE, find_arrow
from bacon_utils.toolkit.readers.tables.source import Row, Source, cells_of


def is_split_at_spaces(source: Source) -> bool:
    """Say whether white space was taken for the delimiter without the user asking for it."""
    return source.delimiter == SPACE and source.reading.options.delimiter is None


def likely_mistake(source: Source, columns: PathColumns) -> Message:
    """Return the first sign that the cells of a row are not just the nodes of a path, if any.

    A frame whose columns have the names of another shape is refused.
    """
    reading = source.reading
    if columns.steps is not None or not columns.rows:
        return Message()
    if columns.chosen_nodes:
        return _header_advice(source, columns)
    shape = likely_shape(columns.header, columns.rows, reading)
    is_described = reading.options.case is not None or reading.options.count is not None
    is_described |= columns.unit is not None
    if shape.is_from_names and not source.is_grid and not is_described:
        raise reading.error(None, "it does not seem to hold a path in each row.", shape)
    return (
        shape
        or _header_advice(source, columns)
        or _arrow_advice(source, columns.rows)
        or _odd_columns_advice(columns, reading)
        or _extra_cell_advice(columns, reading)
        or _named_ids_advice(columns, reading)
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
    if not _may_be_header(top, below) and not _stands_out(top, below):
        return Message()
    # The numbers of the columns may be nodes by chance, but names hardly.
    if not any(map(is_numeric, top.cells)) and source.reading.are_nodes(top.cells):
        return Message()
    text = f"If the first row, {top}, is a header, use --header, and if not, --no-header."
    if columns.has_only_nodes:
        text = f"{text} {_first_ids_advice(top, below, source.reading).text}".rstrip()
    return Message(text, names_option=True)


def _stands_out(top: Row, below: list[Row]) -> bool:
    """Say whether a row of words that never recur tops numbers, or labels that recur often."""
    names = top.cells[: top.width]
    if len(below) < 2 or len(names) < 2 or any(row.width > top.width for row in below):
        return False
    if not all(names) or any(map(is_numeric, names)) or len(set(names)) < len(names):
        return False
    if not occurs_only_here(top, below):
        return False
    columns = [list(filter(None, cells_of(below[:200], n))) for n in range(min(len(names), 20))]
    tops_numbers = any(len(cells) > 1 and all(map(is_numeric, cells)) for cells in columns)
    later = [cell for cells in columns[1:] for cell in cells]
    return tops_numbers or (len(later) > 2 and 3 * len(set(later)) <= 2 * len(later))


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
    if not is_split_at_spaces(source):
        return Message()
    texts = [row.text for row in rows]
    arrow = find_arrow(texts)
    if arrow is None or 2 * sum(arrow in text for text in texts) <= len(texts):
        return Message()
    text = f"It was split at spaces. To split it at {arrow!r}, use --delimiter."
    return Message(text, names_option=True)


def _odd_columns_advice(columns: PathColumns, reading: Reading) -> Message:
    """Say if other columns stand beside a series such as t1, t2, t3."""
    names = [columns.names[n] for n in columns.node_columns]
    series = numbered_names(names)
    if not series or len(series) == len(names):
        return Message()
    odd = [name for name in names if name not in series]
    return Message(
        f"The columns {odd[:5]} count as nodes too. If they hold something else, name each column "
        f"of nodes with {reading.flag('steps')}, or each of ids with {reading.flag('case')}.",
        names_option=True,
    )


def _extra_cell_advice(columns: PathColumns, reading: Reading) -> Message:
    """Say if the rows seem to have an id or a count that the user has not named."""
    if columns.count is not None:
        return Message()
    if columns.has_only_nodes:
        return likely_extra_cell(columns.rows, reading)
    if columns.ids and reading.options.case is None:  # the header has shown what the columns are
        return Message()
    kept = columns.node_columns
    rows = [Row(row.line, [row.cell(n) for n in kept[: row.width]]) for row in columns.rows[:200]]
    if columns.ids or columns.node_columns[:1] == [0]:
        return likely_extra_cell(rows, reading)
    return likely_last_count(rows, reading)  # the advice on ids would name the wrong column


def _named_ids_advice(columns: PathColumns, reading: Reading) -> Message:
    if columns.header is None or 0 not in columns.node_columns:
        return Message()
    return _first_ids_advice(columns.header, columns.rows, reading)


def _first_ids_advice(top: Row, below: list[Row], reading: Reading) -> Message:
    """Say if the first column below a header has a label of its own in each row."""
    firsts = cells_of(below, 0)
    others = {cell for row in below for cell in row.cells[1:]}
    are_distinct = all(firsts) and len(set(firsts)) == len(firsts) and others.isdisjoint(firsts)
    has_usual_name = name_stem(top.cell(0)) in CASE_NAMES
    is_telling = has_usual_name or len(firsts) > 3
    if reading.options.case is not None or top.width < 3 or not (are_distinct and is_telling):
        return Message()
    if reading.are_nodes(firsts):
        return Message()
    return Message(
        f"If the column {top.cell(0)!r} holds ids, skip it with {reading.flag('case', 1)}, and if "
        f"not, use {reading.flag('no-case')}.",
        names_option=True,
    )
