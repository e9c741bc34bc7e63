"""Signs that a table has another shape than the one asked for. They shape messages, not results."""

import re
from dataclasses import replace

from bacon_utils.toolkit.core.edges import Place
from bacon_utils.toolkit.readers.cells.numbers import is_numeric
from bacon_utils.toolkit.readers.cells.times import LOCAL, majority_time_kind
from bacon_utils.toolkit.readers.reading import Reading
from bacon_utils.toolkit.readers.shapes.names import is_edge_header, is_event_header
from bacon_utils.toolkit.readers.tables.dialect import find_arrow
from bacon_utils.toolkit.readers.tables.source import Row, cells_of

_DATE_AS_NUMBER = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?")
UNIX_TIME = re.compile(r"\d{9,10}(\.\d+)?|1\d{9}(\d{3}){1,3}")


def is_numeric_column(rows: list[Row], column: int) -> bool:
    cells = list(filter(None, cells_of(rows[:200], column)))
    return 2 * sum(map(is_numeric, cells)) > len(cells)


def occurs_only_here(row: Row, others: list[Row]) -> bool:
    names = set(filter(None, row.cells))
    return not any(names.intersection(other.cells) for other in others)


def looks_like_times(cells: list[str]) -> str | None:
    """Say why a column of numbers that has no name may hold times and not counts."""
    if any(map(_DATE_AS_NUMBER.fullmatch, cells)):
        return "reads as dates"
    if cells and all(map(UNIX_TIME.fullmatch, cells)):
        return "reads as Unix times"
    try:
        numbers = [float(cell) for cell in cells]
    except ValueError:
        return None
    if len(set(numbers)) >= 4 and numbers == sorted(numbers):
        return "rises like a clock"
    is_years = len(set(numbers)) > 1 and all(1900 <= n <= 2100 and n % 1 == 0 for n in numbers)
    return "reads as years" if is_years else None


def likely_shape(header: Row | None, rows: list[Row], reading: Reading) -> str:
    """Name the other shape that a table clearly seems to have, and the option for it."""
    top, rows = header or (rows[0] if rows else Row(0, [])), rows[:200]
    if reading.role == "topology":
        return ""
    if header is None and not occurs_only_here(top, rows[1:]):
        top = Row(0, [])
    if reading.role != "events" and is_event_header(top.cells) and not is_edge_header(top.cells):
        return f"The names {top} suggest an event log. If it is one, use {reading.route('events')}."
    if reading.role != "observations" and is_edge_header(top.cells):
        route = reading.route("observations")
        return f"The names {top} suggest a list of edges. If it is one, use {route}."
    if reading.role == "observations" and header and is_edge_header(top.cells, reading.options):
        return ""
    for column in range(min(max((row.width for row in rows), default=0), 12)):
        cells = cells_of(rows, column)
        arrow = find_arrow(cells)
        if arrow and 2 * sum(f" {arrow} " in cell for cell in cells) >= len(cells):
            route = "" if reading.role == "paths" else f"{reading.route('paths')} with "
            flag = reading.flag("steps", column + 1)
            return f"Column {column + 1} seems to hold whole paths. If it does, use {route}{flag}."
        if reading.role != "events" and majority_time_kind(cells) == LOCAL:
            return (
                f"Column {column + 1} holds dates. If each row is one visit in an event log, use "
                f"{reading.route('events')}."
            )
    return ""


def likely_extra_cell(rows: list[Row], reading: Reading) -> str:
    """Say if the rows of a table of paths seem to end in a count, or to begin with an id."""
    filled = [row.cells[: row.width] for row in rows[:200] if row.width > 1]
    if not filled:
        return ""
    are_words = not any(is_numeric(cell) for cells in filled for cell in cells[1:-1][:20])
    are_counted = all(is_numeric(cells[-1]) and not is_numeric(cells[-2]) for cells in filled)
    if reading.options.count is None and are_words and are_counted:
        return (
            "Each row ends in a number. If that says how often the path was taken, use "
            f"{reading.flag('count', 'last')}, and if not, {reading.flag('no-count')}."
        )
    firsts = [cells[0] for cells in filled]
    others = {cell for cells in filled for cell in cells[1:]}
    are_own = len(set(firsts)) == len(firsts) and not others.intersection(firsts)
    stands_out = len(firsts) > max(9, 2 * len(others)) or (
        len(firsts) > 1 and all(map(is_numeric, firsts)) and not any(map(is_numeric, others))
    )
    is_counter = len(firsts) > 4 and firsts[1:] in (
        [str(n + start) for n in range(len(firsts) - 1)] for start in (0, 1, 2)
    )
    if reading.options.case is None and (is_counter or (are_own and stands_out)):
        return (
            "Each row begins with a value of its own. If that is an id, skip it with "
            f"{reading.flag('case', 1)}, and if not, use {reading.flag('no-case')}."
        )
    return ""


def place_with_advice(reading: Reading, likely: str, first_line: int, has_header: bool) -> Place:
    """Return the place of a table, with what to tell the user if its steps prove unknown."""
    flag, route = reading.flag, reading.route
    events = f"If each row is one visit in an event log, use {route('events')}."
    others = {
        "observations": f"{events} If each row is a path, use {route('paths')}, and if the table "
        f"is a matrix, {flag('matrix')}.",
        "paths": f"{events} If each row begins with an id, use {flag('case', 1)}, and if it ends "
        f"in a count, {flag('count', 'last')}. If one cell holds the whole path, use "
        f"{flag('steps')} and {flag('step-separator')}.",
        "events": f"Check also which columns are the {flag('case')}, the {flag('time')} and the "
        f"{flag('state')}.",
    }
    may_have_header = reading.is_file and not has_header and reading.options.header is None
    return replace(
        reading.place,
        likely_shape=reading.advice(likely),
        other_shapes=reading.advice(others.get(reading.role, "")),
        first_line=first_line,
        if_header=f"If it is a header, use {flag('header')}." * may_have_header,
    )
