"""Which columns of an event log hold the case, the time and the state."""

import re
from dataclasses import dataclass
from functools import partial

from bacon_utils.errors import InputError
from bacon_utils.toolkit.readers.cells.times import CLOCK, LOCAL, NUMBER, majority_time_kind
from bacon_utils.toolkit.readers.shapes.guesses import likely_shape, occurs_only_here
from bacon_utils.toolkit.readers.shapes.header import (
    chosen_column,
    column_names,
    header_line,
    known_header,
    without_comments,
)
from bacon_utils.toolkit.readers.shapes.names import (
    CASE_NAMES,
    STATE_NAMES,
    TIME_NAMES,
    is_event_header,
    is_position,
    name_stem,
    split_words,
    usual_columns,
)
from bacon_utils.toolkit.readers.tables.source import ColumnKind, Layout, Row, Source, cells_of

_TIME_WORD = re.compile(r"time|stamp|date|\b(at|ts|seq|sequence|year|month|day|week|wave|period)\b")
_DURATION_WORD = re.compile(r"spent|duration|dwell|\b(on|zone|response|load|wait|total|birth)\b")
_ENDING_WORD = re.compile(r"\b(end|complete|completed|finish|updated)\b")


@dataclass(frozen=True)
class EventColumns:
    layout: Layout
    """Its columns are the state, then the case if there is one, and then the times."""
    has_case: bool
    rows: list[Row]


def find_events(source: Source) -> EventColumns:
    header, rows = _split_off_header(source)
    names = column_names(header, source, rows)
    choice = _EventColumnFinder(source, header, names, rows)
    state, case, times = choice.resolve()
    kinds: dict[int, ColumnKind] = {state: "label"}
    if case is not None:
        kinds[case] = "case"
    kinds |= dict.fromkeys(times, "time")
    if len(kinds) < 1 + (case is not None) + len(times):
        raise source.reading.error(None, "the case, time and state must be different columns.")
    for column in usual_columns(names, ["lifecycle transition", "lifecycle"]):
        if len(phases := sorted(set(filter(None, cells_of(rows, column))))) > 1:
            source.reading.notify(
                None,
                f"{names[column]!r} has the phases {phases[:4]}, and each row counts as a visit. "
                "If an activity should count once, keep only the rows of one phase.",
            )
    first_line = header.line + 1 if header else rows[0].line if rows else 0
    return EventColumns(
        Layout(kinds, len(names), first_line, names if header else None), case is not None, rows
    )


def _split_off_header(source: Source) -> tuple[Row | None, list[Row]]:
    options = source.reading.options
    header = known_header(source, partial(is_event_header, options=options))
    rows = source.sample if header else without_comments(source)
    if header is None and source.is_grid and options.header is not False:
        first, below = rows[0], rows[1:]
        names_state = usual_columns(first.cells, STATE_NAMES) and occurs_only_here(first, below)
        # Words above a column of numbers or times.
        heads_times = any(
            cell
            and majority_time_kind([cell]) is None
            and majority_time_kind(cells_of(below, n)) is not None
            for n, cell in enumerate(first.cells[:20])
        )
        header = first if options.header or names_state or heads_times else None
    return header, [row for row in rows if header is None or row.line > header.line]


class _EventColumnFinder:
    """Takes what the options name, then usual names, and then what the cells hold."""

    def __init__(
        self, source: Source, header: Row | None, names: list[str], rows: list[Row]
    ) -> None:
        self.source, self.header, self.names, self.rows = source, header, names, rows
        self.reading, self.options = source.reading, source.reading.options
        self.free = [n for n, name in enumerate(names) if name or not header]
        self.doubts: list[str] = []

    def resolve(self) -> tuple[int, int | None, list[int]]:
        options = self.options
        state, case = (self._given(name, getattr(options, name)) for name in ("state", "case"))
        given = options.time if isinstance(options.time, tuple) else [options.time]
        times = [n for n in (self._given("time", time) for time in given) if n is not None]
        if options.state is None:
            state = self._by_name("state", self._state_candidates())
        if options.case is None:
            case = self._by_name("case", self._case_candidates())
        if options.time is None:
            times = self._times()
        if state is None:
            if len(self.free) != 1 or (case is None and options.case is None and not self.header):
                raise self._unknown("state")
            state = self._guess("state", self.free[0])
        if case is None and options.case is None:
            if self.free:
                raise self._unknown("case")
            self.doubts.append("it has no column of cases, so all its events form one path.")
        if options.time is None and not times and self.free:
            self.doubts.append(
                "no column was taken for the time, so the events of a case are in the order of "
                f"their rows. If one of {self._shown(self.free)} gives the order, name it with "
                f"{self.reading.flag('time')}. If not, {self.reading.flag('no-time')} "
                "silences this."
            )
        for doubt in self.doubts:
            self.reading.notify(None, doubt)
        return state, case, times

    def _given(self, option: str, choice: object) -> int | None:
        if choice is None or (choice is False and option != "state"):
            return None
        shows_names = self.header is None and self.source.is_grid and not is_position(choice)
        names = self.rows[0].cells if shows_names and self.options.header is None else self.names
        return self._take(chosen_column(self.source, option, choice, names))

    def _take(self, column: int) -> int:
        self.free = [n for n in self.free if n != column]
        return column

    def _kind(self, column: int) -> int | None:
        return majority_time_kind(cells_of(self.rows, column))

    def _usual(self, names: tuple[str, ...]) -> list[int]:
        return [n for n in usual_columns(self.names, names) if n in self.free]

    def _state_candidates(self) -> list[int]:
        # The id of an event is different in every row, and is no state.
        return [
            n for n in self._usual(STATE_NAMES) if split_words(self.names[n]) != ["event", "id"]
        ]

    def _case_candidates(self) -> list[int]:
        # Without "id", a "sequence" or an "order" is a position, and a "path" is a page.
        two_faced = ("sequence", "order", "path")
        found = self._usual(CASE_NAMES)
        return [n for n in found if name_stem(self.names[n]) not in two_faced or self._is_id(n)]

    def _is_id(self, column: int) -> bool:
        return self.names[column].lower().endswith("id")

    def _by_name(self, option: str, found: list[int]) -> int | None:
        if not found:
            return None
        is_standard = ":" in self.names[found[0]]  # process mining's names leave no doubt
        if len(found) > 1 and not is_standard:
            return self._guess(option, found[0], found[1:])
        return self._take(found[0])

    def _guess(self, option: str, column: int, rivals: list[int] | None = None) -> int:
        passed_over = f", and not {' or '.join(map(repr, self._shown(rivals)))}" if rivals else ""
        self.doubts.append(
            f"took the column {self._shown([column])[0]!r} for the {option}{passed_over}. "
            f"For another, use {self.reading.flag(option)}."
        )
        return self._take(column)

    def _times(self) -> list[int]:
        spelt = {n: " ".join(split_words(self.names[n])) for n in self.free}
        kinds = {n: self._kind(n) for n in self.free[:200]}
        # A "step" that is no number is rather a state.
        usual = [n for n in self._usual(TIME_NAMES) if not self._is_id(n)]
        usual = [n for n in usual if kinds.get(n) is not None or spelt[n] != "step"]
        others = [
            n
            for n, kind in kinds.items()
            if n not in usual and not _DURATION_WORD.search(spelt[n])
            if kind in (LOCAL, CLOCK) or (kind == NUMBER and _TIME_WORD.search(spelt[n]))
        ]
        others.sort(key=lambda n: (kinds[n] != LOCAL, bool(_ENDING_WORD.search(spelt[n]))))
        if not (found := usual + others):
            return []
        if parts := self._date_in_parts(found, kinds, spelt):
            if rivals := [n for n in found if n not in parts]:
                self.doubts.append(
                    f"ordered the events by the columns {self._shown(parts)}, and not by "
                    f"{self._shown(rivals)}. For others, use {self.reading.flag('time')}."
                )
            return [self._take(n) for n in parts]
        if usual:
            self._by_name("time", found)
        else:
            self._guess("time", found[0], found[1:])
        return found[:1]

    def _date_in_parts(
        self, found: list[int], kinds: dict[int, int | None], spelt: dict[int, str]
    ) -> list[int]:
        """Find a date and a time of day, or a year and a month, that stand in separate columns."""
        units = ("year", "month", "week", "day", "date", "hour", "minute", "second", "time")
        parts = [n for unit in units for n, name in spelt.items() if name == unit]
        if len(parts) > 1 and all(kinds.get(n) != LOCAL for n in parts[1:]):
            return parts
        is_whole = {n: any(":" in cell for cell in cells_of(self.rows, n)) for n in found}
        dates = [n for n in found if kinds.get(n) == LOCAL]
        clocks = [n for n in found if kinds.get(n) == CLOCK]
        if not (dates and clocks) or (found[0] != clocks[0] and is_whole[dates[0]]):
            return []
        if found[0] in (dates[0], clocks[0]):
            self.doubts.append(
                f"ordered the events by the columns {self._shown([dates[0], clocks[0]])}. For "
                f"others, use {self.reading.flag('time')}."
            )
            return [dates[0], clocks[0]]
        return []

    def _shown(self, columns: list[int]) -> list[str | int]:
        return [self.names[n] or n + 1 for n in columns[:8]]

    def _unknown(self, option: str) -> InputError:
        flag = self.reading.flag
        columns = (
            f"the columns {self.names!s:.400}" if self.header else f"its {len(self.names)} columns"
        )
        none = f" If all the events form one path, use {flag('no-case')}." * (option == "case")
        return self.reading.error(
            header_line(self.header, self.source),
            f"cannot tell which of {columns} holds the {option}. Choose columns by name or number "
            f"with {flag('case')}, {flag('time')} and {flag('state')}.{none} "
            f"{likely_shape(self.header, self.rows, self.reading)}".strip(),
        )
