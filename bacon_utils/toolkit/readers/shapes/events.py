"""An event log: a row for each visit, with its case, its time and its state.

A case may go on in another file. So each table is only read here, and `event_order` then puts the
events of all the tables in order together.
"""

import re
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bacon_utils.support.arrays import Integers
from bacon_utils.toolkit.core.edges import Place
from bacon_utils.toolkit.core.indexing import index_type
from bacon_utils.toolkit.core.walks import GAP
from bacon_utils.toolkit.inputs.options import ShapeOptions
from bacon_utils.toolkit.readers.cells.labels import trimmed
from bacon_utils.toolkit.readers.cells.times import (
    N_PARSES,
    NUMBER,
    Instants,
    ParsedTimes,
    read_times,
)
from bacon_utils.toolkit.readers.reading import Message, Reading
from bacon_utils.toolkit.readers.shapes.event_columns import EventColumns, find_events
from bacon_utils.toolkit.readers.shapes.guesses import place_with_advice
from bacon_utils.toolkit.readers.tables.source import Batch, Row, Source, cells_of

_YEAR_LAST = re.compile(r"[0-3]\d[0-3]\d(19|20)\d\d")


class AmbiguousTime(NamedTuple):
    """A cell whose parses differ."""

    line: int
    text: str
    is_number: bool


@dataclass
class TimeColumn:
    """The batches of one column of times, in each of the ways that it could be read."""

    parses: list[list[Instants]] = field(default_factory=lambda: [[] for _ in range(N_PARSES)])
    kinds: list[Integers] = field(default_factory=list)
    possible: np.ndarray = field(default_factory=lambda: np.ones(N_PARSES, bool))
    first_ambiguous: AmbiguousTime | None = None

    def add(self, times: ParsedTimes, cells: pa.Array, lines: Integers, reading: Reading) -> None:
        """Take a batch, and drop the parses that it rules out. Refuse it if none is left."""
        possible = self.possible & times.is_valid.all(axis=1)
        if not possible.any():
            ruled_out = np.logical_or.accumulate(~times.is_valid[self.possible], axis=1)
            row = int(ruled_out.all(axis=0).argmax())
            is_readable = bool(times.is_valid[:, row].any())
            problem = _problem(_text(cells, row), reading, is_readable=is_readable)
            raise reading.error(int(lines[row]), problem)
        self.possible = possible
        if self.first_ambiguous is None:
            at = _first_difference([times.parses[parse] for parse in np.flatnonzero(possible)])
            if at is not None:
                is_number = bool(times.kinds[at] == NUMBER)
                self.first_ambiguous = AmbiguousTime(int(lines[at]), _text(cells, at), is_number)
        for parse, batches in enumerate(self.parses):
            self.parses[parse] = [*batches, times.parses[parse]] if possible[parse] else []
        self.kinds.append(times.kinds)


def _first_difference(parses: list[Instants]) -> int | None:
    """Return a row in which the first parse differs from another, if there is one."""
    first, *others = parses
    for other in others:
        if other is not first and (differs := other.whole != first.whole).any():
            return int(differs.argmax())
    return None


@dataclass
class EventLog:
    """The events of one table, in the order of its rows."""

    reading: Reading
    place: Place
    labels: pd.Index
    states: Integers
    lines: Integers
    cases: list[pa.Array] | None
    """None if all the events belong to one case."""
    times: list[TimeColumn]


def read_events(source: Source) -> EventLog:
    """Read the states, the cases and the times of a table, without ordering them."""
    reading = source.reading
    vocabulary = source.vocabulary(has_gaps=True)
    reading.check_shape_options("an event log", "case", "time", "state", "date_order", "decimal")
    columns = find_events(source)
    time_columns = list(columns.layout.kinds)[columns.first_time :]
    if not time_columns:
        reading.check_shape_options("an event log with no times", "case", "time", "state")
    for column in time_columns:
        _require_no_year_last(columns.rows, column, reading)
    times = [TimeColumn() for _ in time_columns]
    states = [np.zeros(0, np.int32)]
    lines = [np.zeros(0, np.int32)]
    cases = []
    convert = partial(_parse_batch, roles=columns, options=reading.options)
    for batch, parsed in source.batches(columns.layout, convert):
        numbers = batch.line_numbers()
        lines.append(numbers.astype(index_type(numbers[-1])))
        states.append(vocabulary.number_cells(batch.columns[0]).astype(np.int32, copy=False))
        if columns.has_case:
            cases.append(batch.columns[1])
            if cases[-1].null_count:
                line = int(numbers[pc.index(cases[-1].is_null(), True).as_py()])
                raise reading.error(line, "the case is empty. Fill it in, or delete the row.")
        for time, part, cells in zip(
            times, parsed, batch.columns[columns.first_time :], strict=True
        ):
            time.add(part, cells, numbers, reading)
    all_states, all_lines = np.concatenate(states), np.concatenate(lines)
    if invalid := vocabulary.first_invalid():
        raise reading.error(int(all_lines[(all_states == invalid.number).argmax()]), invalid.reason)
    if len(gaps := all_lines[all_states == GAP]):
        more = f", as do {len(gaps) - 1:,} more" if len(gaps) > 1 else ""
        reading.notify(
            int(gaps[0]), f"this event has no state{more}. No step is counted across it."
        )
    labels, position = vocabulary.finish()
    place = place_with_advice(reading, Message(), first_line=0, has_header=True)
    return EventLog(
        reading=reading,
        place=place,
        labels=labels,
        states=position[all_states],
        lines=all_lines,
        cases=cases if columns.has_case else None,
        times=times,
    )


def _parse_batch(
    batch: Batch, roles: EventColumns, options: ShapeOptions
) -> tuple[Batch, list[ParsedTimes]]:
    """Trim the cases and parse the times. This touches no shared state, so threads can do it."""
    columns = list(batch.columns)
    if roles.has_case and not pa.types.is_integer(columns[1].type):
        cases = trimmed(columns[1])
        is_empty = pc.equal(cases, "")
        columns[1] = pc.if_else(is_empty, None, cases) if is_empty.true_count else cases
    times = [read_times(column, options) for column in columns[roles.first_time :]]
    return Batch(columns, batch.lines), times


def _require_no_year_last(rows: list[Row], column: int, reading: Reading) -> None:
    """Refuse dates such as 31012024, which would pass for numbers and sort by the day."""
    cells = cells_of(rows, column)
    could_be = all(_YEAR_LAST.fullmatch(cell.zfill(8)) and len(cell) > 6 for cell in cells)
    if could_be and reading.options.date_order is None:
        for row, cell in zip(rows, cells, strict=True):
            if not (cell[:2] in ("19", "20") and "01" <= cell[4:6] <= "12"):
                flag = reading.flag("date-order")
                raise reading.error(
                    row.line,
                    f"{cell} looks like a date that ends in its year. Set {flag}.",
                    names_option=True,
                )


def _text(cells: pa.Array, row: int) -> str:
    return str(trimmed(cells.slice(row, 1))[0].as_py())[:80]


def _problem(text: str, reading: Reading, *, is_readable: bool) -> Message:
    """Say what is wrong with a time. A readable one fits a parse that others have ruled out."""
    if not text:
        return Message(
            "the time is empty. Fill it in, delete the row, or keep the order of the rows with "
            f"{reading.flag('no-time')}.",
            names_option=True,
        )
    if is_readable:
        return Message(
            f"the time {text!r} is written in another way than those before it, as when the day "
            "and the month change places. Write all the times alike."
        )
    given = reading.options.date_order
    date = f"{given} date" if given else "date"
    return Message(
        f"{text!r} is not a {date}, a time or a number. Write times as in "
        f"2024-03-31 14:05, or name another column with {reading.flag('time')}.",
        names_option=True,
    )
