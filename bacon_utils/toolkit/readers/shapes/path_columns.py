"""Whether a table of paths has a header, and where in its rows the steps, counts and ids are."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import partial
from itertools import dropwhile

from bacon_utils.errors import InputError
from bacon_utils.toolkit.readers.reading import Reading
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
"""As the column of counts: the last cell of each row, however long the row is."""
LIST = "[]"
"""As a separator: the cells hold lists as Python or JSON writes them."""
_CLEAR_SEPARATORS = ("|", ";", ",", "\t", " - ")
_AMBIGUOUS_SEPARATORS = (SPACE, "-", "_")
"""These are common within labels too."""


@dataclass(frozen=True)
class PathColumns:
    """Where a table has its paths, and the counts and ids that go with them."""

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

    @property
    def has_only_nodes(self) -> bool:
        """Whether every cell of a row is one node."""
        return not self.ids and self.count is None and self.steps is None

    @property
    def node_columns(self) -> list[int]:
        """The columns that are neither ids nor counts."""
        return [n for n in range(len(self.names)) if n not in (*self.ids, self.count)]


def find_paths(source: Source) -> PathColumns:
    """Find the header, and then in turn the columns of the ids, the counts and the steps."""
    reading = source.reading
    options = reading.options
    header, rows, first_line = _split_off_header(source)
    names = _names(source, header, rows)
    case = _case_column(source, header, names)
    count = _count_column(reading, names)
    # A first column with no name numbers the rows, even if another column holds their ids.
    has_index = header is not None and case not in (None, 0) and _is_index(names[0])
    index = [0] if has_index and count != 0 and options.steps is None else []
    others = [n for n in range(len(names)) if n not in (*index, case, count)]
    steps = _steps_column(source, header, rows, names, others)
    if options.case is None and case is not None:  # the column of ids was a guess
        if steps is None:
            _notify_skipped_ids(reading, names[case])
        elif steps == case:
            case = None
    _require_distinct(reading, case, count, steps)

    separator = None
    if steps is None:
        if options.count == "last" and source.is_grid and "last" not in names:
            count = LAST
        if index:
            reading.notify(None, "skipped the first column, which has no name, as ids too.")
    else:
        separator = _separator(source, steps, rows)
        if count is None and options.count is None:
            _notify_unused_numbers(reading, rows, names, [n for n in others if n != steps])
    return PathColumns(
        header=header,
        rows=rows,
        first_line=first_line,
        names=names,
        ids=() if case is None else (*index, case),
        count=count,
        steps=steps,
        separator=separator,
    )


def _names(source: Source, header: Row | None, rows: list[Row]) -> list[str]:
    """Return a name, which may be empty, for each cell of the widest row."""
    all_rows = [*rows, header] if header else rows
    width = source.width or max((row.width for row in all_rows), default=0)
    return [header.cell(n) if header else "" for n in range(width)]


def _case_column(source: Source, header: Row | None, names: list[str]) -> int | None:
    """Return the column of ids that the user chose, or else the one that the header shows."""
    choice = source.reading.options.case
    if choice is None:
        return _id_column(names) if header else None
    return None if choice is False else chosen_column(source, "case", choice, names)


def _count_column(reading: Reading, names: list[str]) -> int | None:
    try:
        return count_column(names, reading.options, PATH_COUNT_NAMES) if names else None
    except InputError as error:
        raise reading.error(
            None, f"{error} Choose with {reading.flag('count')}.", names_option=True
        ) from None


def _require_distinct(reading: Reading, *columns: int | None) -> None:
    chosen = [column for column in columns if column is not None]
    if len(set(chosen)) < len(chosen):
        raise reading.error(None, "the id, the count and the steps must be different columns.")


def _notify_skipped_ids(reading: Reading, name: str) -> None:
    shown = repr(name) if name else "the first, which has no name,"
    reading.notify(
        None,
        f"skipped the column {shown} as ids. To keep it, use {reading.flag('no-case')}.",
        names_option=True,
    )


def _notify_unused_numbers(
    reading: Reading, rows: list[Row], names: list[str], unused: list[int]
) -> None:
    """Tell the user of columns that might have been meant as counts."""
    if numeric := [names[n] or n + 1 for n in unused if is_numeric_column(rows, n)]:
        reading.notify(
            None,
            f"each path counts once. If one of {numeric} holds the counts, name it with "
            f"{reading.flag('count')}. If not, {reading.flag('no-count')} silences this.",
            names_option=True,
        )


def _split_off_header(source: Source) -> tuple[Row | None, list[Row], int]:
    """Return the header if there is one, the sample's rows of data, and the line they begin on."""
    options = source.reading.options
    sample = source.sample
    if not source.is_grid:
        return source.header, sample, source.first_line
    if not sample:
        raise source.reading.error(None, "it holds no paths.")
    header = known_header(source, partial(is_path_header, options=options))
    if header is None and not options.header:
        header = _guess_header(source)
    if header is None:
        rows = _below_comments(source)
        if not rows:
            return None, [], sample[-1].line + 1
        if not options.header:
            return None, rows, rows[0].line
        header = rows[0]
    return header, [row for row in sample if row.line > header.line], header.line + 1


def _guess_header(source: Source) -> Row | None:
    """Find a header that no option names, and tell the user of it."""
    sample = source.sample
    for position in possible_headers(source):
        row = sample[position]
        if _is_header(row, sample[position + 1 :], is_first=position == 0):
            source.reading.notify(row.line, f"took {row} as the header.")
            notify_titles(row, sample[:position], source.reading)
            return row
    return None


def _below_comments(source: Source) -> list[Row]:
    """Return the sample without the comments at its top, unless the user said what to skip."""
    sample = source.sample
    if source.reading.options.skip_rows is not None:
        return sample
    rows = list(
        dropwhile(lambda row: row.looks_like_comment or row.text.startswith("sep="), sample)
    )
    if len(rows) < len(sample):
        source.reading.notify(
            sample[0].line,
            "skipped the comments at the top. To keep them, set --skip-rows.",
            names_option=True,
        )
    return rows


def _is_header(row: Row, below: list[Row], *, is_first: bool) -> bool:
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


def _id_column(names: list[str]) -> int | None:
    """Return the column whose name shows that it identifies the rows, if there is one."""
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
    """Return the column among `others` that holds whole paths, or None if each cell is a node."""
    reading = source.reading
    options = reading.options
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
                names_option=True,
            )
        return found[0]
    named = [n for n in usual_columns(names, STEPS_NAMES) if n in others]
    lists = [n for n in source.list_columns if n in others]
    if lists:
        if len(lists) > 1 and not set(named) & set(lists):
            flag = reading.flag("steps")
            raise reading.error(
                None, f"several columns hold lists. Name the paths with {flag}.", names_option=True
            )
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


def _candidate_separators(cells: list[str], fallback: tuple[str, ...] = ()) -> list[str]:
    """Return what could separate the nodes in these cells, trying the `fallback` marks last."""
    cells = list(filter(None, cells))
    if cells and all(cell[0] + cell[-1] in ("[]", "()") for cell in cells):
        return [LIST]
    if arrow := find_arrow(cells):
        return [arrow]
    for marks in (_CLEAR_SEPARATORS, fallback):
        found = Counter(mark for cell in cells for mark in marks if mark in cell)
        # The mark that separates is in most cells. One that is part of a label seldom is.
        most = max(found.values(), default=0)
        if 3 * most > len(cells):
            return [mark for mark, n_cells in found.items() if n_cells == most]
    return []


def _separator(source: Source, steps: int, rows: list[Row]) -> str | None:
    """Return what separates the nodes in the column of paths, or None if it holds lists."""
    reading = source.reading
    given = reading.options.step_separator
    flag = reading.flag("step-separator")
    if steps in source.list_columns:
        if given is not None:
            raise reading.error(
                None, f"the paths are lists, so {flag} does not apply.", names_option=True
            )
        return None
    if given is not None:
        return NAMED_DELIMITERS.get(given, given)
    cells = cells_of(rows, steps)
    marks = _candidate_separators(cells, _AMBIGUOUS_SEPARATORS)
    marks = marks or [m for m in (*_CLEAR_SEPARATORS, SPACE) if any(m in cell for cell in cells)]
    if len(marks) != 1 and rows:
        problem = "could be separated by " + " or ".join(map(repr, marks))
        problem = problem if marks else "have no usual separator"
        raise reading.error(
            rows[0].line,
            f"the nodes of the paths {problem}. Name it with {flag}.",
            names_option=True,
        )
    if marks and marks[0] in _AMBIGUOUS_SEPARATORS:
        reading.notify(
            None,
            f"split the paths at each {marks[0]!r}. For another mark, use {flag}.",
            names_option=True,
        )
    return marks[0] if marks else SPACE
