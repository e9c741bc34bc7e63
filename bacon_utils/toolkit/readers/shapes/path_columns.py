"""Whether a table of paths has a header, and where in its rows the steps, counts and ids are."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import partial

from bacon_utils.errors import InputError
from bacon_utils.toolkit.readers.shapes.guesses import is_numeric_column, occurs_only_here
from bacon_utils.toolkit.readers.shapes.header import (
    chosen_column,
    known_header,
    notify_titles,
    possible_headers,
)
from bacon_utils.toolkit.readers.shapes.names import (
    CASE_NAMES,
    PATH_COUNT_NAMES,
    STATE_NAMES,
    STEPS_NAMES,
    count_column,
    is_path_header,
    name_stem,
    split_words,
    usual_columns,
)
from bacon_utils.toolkit.readers.tables.dialect import NAMED_DELIMITERS, SPACE, find_arrow
from bacon_utils.toolkit.readers.tables.source import Row, Source, cells_of

LAST = -1
LIST = "[]"
"""As a separator: the cells hold lists as Python or JSON writes them."""
_CLEAR_SEPARATORS, _AMBIGUOUS_SEPARATORS = ("|", ";", ",", "\t", " - "), (SPACE, "-", "_")


@dataclass(frozen=True)
class PathColumns:
    header: Row | None
    rows: list[Row]
    """The sample's rows of data."""
    first_line: int
    names: list[str]
    ids: tuple[int, ...]
    """The columns that identify a row."""
    count: int | None
    steps: int | None
    """The column that holds whole paths. None means that each remaining cell is one node."""
    separator: str | None


def find_paths(source: Source) -> PathColumns:
    reading, options = source.reading, source.reading.options
    header, rows, first_line = _split_off_header(source)
    width = source.width or max((row.width for row in [*rows, *filter(None, [header])]), default=0)
    names = [header.cell(n) if header else "" for n in range(width)]
    case = _id_column(source, names) if options.case is None and header else None
    if options.case is not None and options.case is not False:
        case = chosen_column(source, "case", options.case, names)
    try:
        count = count_column(names, options, PATH_COUNT_NAMES) if width else None
    except InputError as error:
        raise reading.error(None, f"{error} Choose with {reading.flag('count')}.") from None
    has_index = header is not None and case not in (None, 0) and _is_index(names[0])
    index = [0] * (has_index and count != 0 and options.steps is None)
    others = [n for n in range(width) if n not in (*index, case, count)]
    steps = _steps_column(source, header, rows, names, others)
    if options.case is None and case is not None and steps is None:
        shown = repr(names[case]) if names[case] else "the first, which has no name,"
        reading.notify(
            None, f"skipped the column {shown} as ids. To keep it, use {reading.flag('no-case')}."
        )
    case = None if options.case is None and case == steps else case
    chosen = [column for column in (case, count, steps) if column is not None]
    if len(set(chosen)) < len(chosen):
        raise reading.error(None, "the id, the count and the steps must be different columns.")
    if options.count == "last" and source.is_grid and steps is None and "last" not in names:
        count = LAST
    separator = None
    if steps is not None:
        separator = _separator(source, steps, rows)
        numeric = [names[n] or n + 1 for n in others if n != steps and is_numeric_column(rows, n)]
        if numeric and count is options.count is None:
            reading.notify(
                None,
                f"each path counts once. If one of {numeric} holds the counts, name it with "
                f"{reading.flag('count')}. If not, {reading.flag('no-count')} silences this.",
            )
    if index and steps is None:
        reading.notify(None, "skipped the first column, which has no name, as ids too.")
    ids = () if case is None else (*index, case)
    return PathColumns(header, rows, first_line, names, ids, count, steps, separator)


def _split_off_header(source: Source) -> tuple[Row | None, list[Row], int]:
    reading, options, sample = source.reading, source.reading.options, source.sample
    if not source.is_grid:
        return source.header, sample, source.first_line
    if not sample:
        raise reading.error(None, "it holds no paths.")
    header = known_header(source, partial(is_path_header, options=options))
    for position in possible_headers(source) if header is None and not options.header else ():
        if _is_header(sample[position], sample[position + 1 :], is_first=position == 0):
            header = sample[position]
            reading.notify(header.line, f"took {header} as the header.")
            notify_titles(header, sample[:position], reading)
            break
    if header is None:
        is_remark = [row.looks_like_comment or row.text.startswith("sep=") for row in sample]
        start = 0 if options.skip_rows is not None else [*is_remark, False].index(False)
        if start:
            reading.notify(
                sample[0].line, "skipped the comments at the top. To keep them, set --skip-rows."
            )
        if start == len(sample):
            return None, [], sample[-1].line + 1
        if not options.header:
            return None, sample[start:], sample[start].line
        header = sample[start]
    return header, [row for row in sample if row.line > header.line], header.line + 1


def _is_header(row: Row, below: list[Row], is_first: bool) -> bool:
    """Say whether a row that no option names is a header beyond doubt."""
    names = row.cells[: row.width]
    if not below or any(other.width > row.width for other in below):
        return False
    if len(names) == 1:
        is_known = name_stem(names[0]) in (*STATE_NAMES, *STEPS_NAMES)
        return is_first and is_known and len(below) > 1 and occurs_only_here(row, below)
    named = usual_columns(names, STEPS_NAMES)
    holds_paths = any(
        _candidate_separators(cells_of(below, n), _AMBIGUOUS_SEPARATORS) for n in named
    )
    is_wide = name_stem(names[0]) in CASE_NAMES and is_series(names[1:])
    # Above columns named 1, 2, 3 the states may be 1, 2 and 3 as well.
    own = Row(0, names[:1]) if is_wide and "id" in split_words(names[0]) else row
    return (holds_paths or is_wide) and occurs_only_here(own, below)


def is_series(names: list[str]) -> bool:
    """Say whether names count up, as t1, t2, t3 or 2019, 2020 do. A last one may be a count."""
    names = names[:-1] if names and names[-1].lower() in PATH_COUNT_NAMES else names
    parts = [re.fullmatch(r"(\D*)(\d{1,9})(\D*)", name) for name in names]
    numbers = [int(part[2]) for part in parts if part]
    stems = {(part[1], part[3]) for part in parts if part}
    return len(numbers) == len(names) > 1 and len(stems) == 1 and numbers == sorted(set(numbers))


def numbered_names(names: list[str]) -> list[str]:
    """Return the largest group of names that differ only in a number, if there is one."""
    stems = [re.sub(r"\d+", "#", name) for name in names]
    common = Counter(stem for stem in stems if "#" in stem).most_common(1)
    found = [n for n, stem in zip(names, stems, strict=True) if common and stem == common[0][0]]
    return found if len(set(found)) == len(found) > 1 else []


def _is_index(name: str) -> bool:
    """Say whether a first column is named as pandas and R name the numbers of the rows."""
    return not name or name == "Unnamed: 0"


def _id_column(source: Source, names: list[str]) -> int | None:
    if len(names) < 2:
        return None
    if _is_index(names[0]):
        return 0
    for column in usual_columns(names, CASE_NAMES):
        if "id" in split_words(names[column]) or is_series(names[:column] + names[column + 1 :]):
            return column
    return None


def _steps_column(
    source: Source, header: Row | None, rows: list[Row], names: list[str], others: list[int]
) -> int | None:
    reading, options = source.reading, source.reading.options
    if options.steps is not None:
        return chosen_column(source, "steps", options.steps, names)
    if options.step_separator is not None:
        mark = NAMED_DELIMITERS.get(options.step_separator, options.step_separator)
        found = [n for n in others if any(mark in cell for cell in cells_of(rows, n))]
        found = others if len(others) == 1 else found
        if len(found) != 1:
            raise reading.error(
                None,
                f"{len(found)} columns hold {mark!r}, the {reading.flag('step-separator')}. Name "
                f"the one that holds the paths with {reading.flag('steps')}.",
            )
        return found[0]
    named = [n for n in usual_columns(names, STEPS_NAMES) if n in others]
    lists = [n for n in source.list_columns if n in others]
    if lists:
        if len(lists) > 1 and not set(named) & set(lists):
            flag = reading.flag("steps")
            raise reading.error(None, f"several columns hold lists. Name the paths with {flag}.")
        return next(n for n in [*named, *lists] if n in lists)
    found = [n for n in named if _candidate_separators(cells_of(rows, n), _AMBIGUOUS_SEPARATORS)]
    # A lone column of a plain text file has been split at its separator already.
    is_described = header is not None or len(names) > 1 or source.delimiter is None
    if (
        not found
        and len(others) == 1
        and is_described
        and _candidate_separators(cells_of(rows, others[0]))
    ):
        return others[0]
    return found[0] if found else None


def _candidate_separators(cells: list[str], doubtful: tuple[str, ...] = ()) -> list[str]:
    """Return what could separate the nodes in these cells."""
    cells = list(filter(None, cells))
    if cells and all(cell[0] + cell[-1] in ("[]", "()") for cell in cells):
        return [LIST]
    if arrow := find_arrow(cells):
        return [arrow]
    for marks in (_CLEAR_SEPARATORS, doubtful):
        found = Counter(mark for cell in cells for mark in marks if mark in cell)
        # The mark that separates is in most cells. One that is part of a label seldom is.
        if common := [
            m for m, n in found.items() if n == max(found.values()) and 3 * n > len(cells)
        ]:
            return common
    return []


def _separator(source: Source, steps: int, rows: list[Row]) -> str | None:
    reading, given = source.reading, source.reading.options.step_separator
    flag = reading.flag("step-separator")
    if steps in source.list_columns:
        if given is not None:
            raise reading.error(None, f"the paths are lists, so {flag} does not apply.")
        return None
    if given is not None:
        return NAMED_DELIMITERS.get(given, given)
    cells = cells_of(rows, steps)
    marks = _candidate_separators(cells, _AMBIGUOUS_SEPARATORS)
    marks = marks or [m for m in (*_CLEAR_SEPARATORS, SPACE) if any(m in cell for cell in cells)]
    if len(marks) != 1 and rows:
        problem = "could be separated by " + " or ".join(map(repr, marks))
        problem = problem if marks else "have no usual separator"
        raise reading.error(rows[0].line, f"the nodes of the paths {problem}. Name it with {flag}.")
    if marks and marks[0] in _AMBIGUOUS_SEPARATORS:
        reading.notify(None, f"split the paths at each {marks[0]!r}. For another mark, use {flag}.")
    return marks[0] if marks else SPACE
