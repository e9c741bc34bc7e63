"""Signs that the cells of a table of paths are not just nodes. They shape messages, not results."""

import bisect
from collections import Counter, defaultdict

from bacon_utils.toolkit.inputs.description import shown
from bacon_utils.toolkit.readers.cells.numbers import is_numeric
from bacon_utils.toolkit.readers.reading import Message, Reading
from bacon_utils.toolkit.readers.shapes.guesses import likely_shape, occurs_only_here
from bacon_utils.toolkit.readers.shapes.names import (
    CASE_NAMES,
    STEPS_NAMES,
    is_edge_header,
    name_stem,
    normalized_names,
)
from bacon_utils.toolkit.readers.shapes.path_columns import LAST, PathColumns, numbered_names
from bacon_utils.toolkit.readers.tables.source import Row, Source, cells_of

_MOST_COLUMNS = 20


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
        or _odd_columns_advice(columns, reading)
        or _count_advice(columns, reading)
        or _apart_advice(source, columns)
        or _header_advice(source, columns)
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
    columns = [
        list(filter(None, cells_of(below[:200], n))) for n in range(min(len(names), _MOST_COLUMNS))
    ]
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


def _count_advice(columns: PathColumns, reading: Reading) -> Message:
    """Say if each path ends in a number, although the nodes before it are words."""
    if columns.count is not None or reading.options.count is not None:
        return Message()
    if columns.ids and reading.options.case is None:  # the header has shown what the columns are
        return Message()
    paths = [cells for cells in _node_cells(columns, columns.rows[:200]) if len(cells) > 1]
    if not paths or any(is_numeric(cell) for cells in paths for cell in cells[1:-1][:20]):
        return Message()
    if not all(is_numeric(cells[-1]) and not is_numeric(cells[-2]) for cells in paths):
        return Message()
    return Message(
        "Each row ends in a number. If that says how often the path was taken, use "
        f"{reading.flag('count', 'last')}, and if not, {reading.flag('no-count')}.",
        names_option=True,
    )


def _node_cells(columns: PathColumns, rows: list[Row]) -> list[list[str]]:
    """Return the cells of each row that were read as nodes."""
    kept = columns.node_columns
    n_counts = int(columns.count == LAST)
    return [
        [row.cells[n] for n in kept[: bisect.bisect_left(kept, row.width - n_counts)]]
        for row in rows
    ]


def _apart_advice(source: Source, columns: PathColumns) -> Message:
    """Say if some columns have labels of their own, as those of ids and of groups do."""
    reading, kept = source.reading, columns.node_columns
    names = [columns.names[n] for n in kept]
    if reading.options.case is False or numbered_names(names) == names:
        return Message()
    top, *below = paths = _node_cells(columns, columns.rows)
    may_have_header = source.is_grid and columns.header is None and reading.options.header is None
    has_id_name = name_stem((columns.header or columns.rows[0]).cell(kept[0])) in CASE_NAMES
    found = _columns_apart(paths, has_id_name=has_id_name)
    if may_have_header and (lower := _columns_apart(below, has_id_name=has_id_name)):
        # A header has none of the nodes, but its names 1, 2, 3 may be among the ids.
        nodes = {cell for cells in below for n, cell in enumerate(cells) if n not in lower}
        if nodes.isdisjoint(top):
            found = lower
    apart = [kept[n] for n in sorted(found)[:_MOST_COLUMNS]]
    apart = [n for n in apart if not reading.are_nodes(cells_of(columns.rows[1:], n))]
    if not apart:
        return Message()
    skipped = [n + 1 for n in sorted({*columns.ids, *apart})]
    case = " ".join(reading.flag("case", n) for n in skipped)
    text = (
        f"Labels such as {shown(cells_of(columns.rows, apart[0])[-1])} in column {apart[0] + 1} "
        "look like ids or groups, and not like the nodes of the other columns. To skip such "
        f"columns, use {case if reading.is_file else reading.flag('case', skipped)}, or name each "
        f"column of nodes with {reading.flag('steps')}."
    )
    if may_have_header:
        text += f" If the first row, {columns.rows[0]}, is a header, use --header too."
    if not columns.ids:
        text += f" If they are nodes, {reading.flag('no-case')} silences this."
    return Message(text, names_option=True)


def _columns_apart(paths: list[list[str]], *, has_id_name: bool) -> set[int]:
    """Return the columns whose labels vary, and occur in no other column."""
    if len(paths) < 2:
        return set()
    full_width = sorted(map(len, paths))[(len(paths) - 1) // 2]
    homes: dict[str, set[int]] = defaultdict(set)
    for cells in paths:
        for n, cell in enumerate(cells):
            homes[cell].add(n)
    homes.pop("", None)
    n_labels = Counter(n for columns in homes.values() for n in columns)
    mixed = {n for columns in homes.values() if len(columns) > 1 for n in columns}
    apart = {n for n in range(full_width) if n not in mixed and n_labels[n] > 1}
    # In a funnel, or among a few paths over many nodes, most columns have labels of their own.
    others = [cell for cells in paths for n, cell in enumerate(cells) if cell and n not in apart]
    if 2 * sum(len(homes[cell]) > 1 for cell in others) <= len(others):
        apart = set()
    if _begin_with_ids([cells for cells in paths if len(cells) > 1], has_id_name=has_id_name):
        apart.add(0)
    if len(paths) >= 10:
        return apart
    # A few round trips turn at nodes of their own, so only the table's outer columns count.
    width = max(map(len, paths))
    return {n for at, n in enumerate(sorted(apart)) if n in (at, width - len(apart) + at)}


def _begin_with_ids(paths: list[list[str]], *, has_id_name: bool) -> bool:
    """Say whether the first cells count up, or are all different and unlike the other cells."""
    firsts = [cells[0] for cells in paths]
    counters = ([str(start + n) for n in range(len(firsts) - 1)] for start in (0, 1, 2))
    if len(firsts) > 4 and firsts[1:] in counters:  # the very first may be a header
        return True
    others = {cell for cells in paths for cell in cells[1:]}
    if len(firsts) < 2 or len(set(firsts)) < len(firsts) or others.intersection(firsts):
        return False
    are_numbers = all(map(is_numeric, firsts)) and not any(map(is_numeric, others))
    return has_id_name or are_numbers or len(firsts) > max(9, 2 * len(others))
