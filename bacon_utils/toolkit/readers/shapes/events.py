"""An event log: a row for each visit, with its case, its time and its state.

A case may go on in another file. So each table is only read here, and `event_order` then puts the
events of all the tables in order together.
"""

from dataclasses import dataclass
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
from bacon_utils.toolkit.inputs.description import column_roles
from bacon_utils.toolkit.inputs.options import ShapeOptions
from bacon_utils.toolkit.readers.cells.labels import trimmed
from bacon_utils.toolkit.readers.cells.times import LOCAL, ParsedTimes, read_times
from bacon_utils.toolkit.readers.cells.units import UnitNumbers
from bacon_utils.toolkit.readers.reading import Message, Reading
from bacon_utils.toolkit.readers.shapes.event_columns import EventColumns, find_events
from bacon_utils.toolkit.readers.shapes.guesses import place_with_advice
from bacon_utils.toolkit.readers.shapes.time_columns import TimeColumn, time_columns
from bacon_utils.toolkit.readers.tables.source import Batch, Source

_BETWEEN_KEYS = "\0"
"""It joins the parts of a case's key, since no text file can have it in a cell."""


@dataclass
class EventLog:
    """The events of one table, in the order of its rows."""

    reading: Reading
    place: Place
    labels: pd.Index
    states: Integers
    lines: Integers
    cases: list[pa.Array] | None
    """Their names. None if the log's cases cannot go on in another log."""
    traces: Integers | None
    """In place of `cases`, their numbers. With neither, all the events belong to one case."""
    times: list[TimeColumn]
    units: Integers | None
    """Positions in `unit_labels`, if the user named a column of units."""
    unit_labels: pd.Index
    description: str


class _ParsedEvents(NamedTuple):
    """A batch, with the name of each row's case and with its times."""

    cells: dict[int, pa.Array]
    """By their columns in the table."""
    lines: Integers
    cases: pa.Array | None
    times: list[ParsedTimes]


def read_events(source: Source) -> EventLog:
    """Read the states, the cases and the times of a table, without ordering them."""
    reading = source.reading
    vocabulary = source.vocabulary(has_gaps=True)
    usable = ("case", "time", "state", "date_order", "decimal", "unit", "missing", "max_gap")
    reading.check_shape_options("an event log", *usable, "cases_per_file")
    columns = find_events(source)
    if not columns.times and reading.options.max_gap is not None:
        advice = f"Name the times with {reading.flag('time')}, or leave it out."
        raise reading.refusal("an event log with no times", "max_gap", advice)
    times = time_columns(columns.times, columns.names, columns.rows, reading)
    unit_numbers = UnitNumbers(reading)
    states = [np.zeros(0, np.int32)]
    lines = [np.zeros(0, np.int32)]
    units = [np.zeros(0, np.int32)]
    cases = []
    convert = partial(_parse_batch, columns=columns, times=times, options=reading.options)
    for batch in source.batches(columns.layout, convert):
        lines.append(batch.lines.astype(index_type(batch.lines[-1])))
        states.append(
            vocabulary.number_cells(batch.cells[columns.state]).astype(np.int32, copy=False)
        )
        if batch.cases is not None:
            cases.append(batch.cases)
            if batch.cases.null_count:
                line = int(batch.lines[pc.index(batch.cases.is_null(), True).as_py()])
                raise reading.error(line, "the case is empty. Fill it in, or delete the row.")
        if columns.unit is not None:
            units.append(unit_numbers.number_cells(batch.cells[columns.unit], batch.lines))
        for time, parsed, column in zip(times, batch.times, columns.times, strict=True):
            time.add(parsed, batch.cells[column], batch.lines, reading)
    _report_unused_time_options(times, reading)
    all_states, all_lines = np.concatenate(states), np.concatenate(lines)
    if invalid := vocabulary.first_invalid():
        raise reading.error(int(all_lines[(all_states == invalid.number).argmax()]), invalid.reason)
    if "" not in reading.missing and len(gaps := all_lines[all_states == GAP]):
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
        cases=cases if columns.cases else None,
        traces=source.traces if reading.options.case is None else None,
        times=times,
        units=None if columns.unit is None else np.concatenate(units),
        unit_labels=unit_numbers.labels(),
        description=_description(columns, has_traces=source.traces is not None),
    )


def _description(columns: EventColumns, *, has_traces: bool) -> str:
    roles = {"case": columns.cases, "time": columns.times}
    parts = [column_roles(columns.names, **roles, state=columns.state, unit=columns.unit)]
    if not columns.cases:
        parts.append("each trace a case" if has_traces else "all one case")
    if not columns.times:
        parts.append("in the order of the rows")
    return f"an event log ({', '.join(parts)})"


def _parse_batch(
    batch: Batch, columns: EventColumns, times: list[TimeColumn], options: ShapeOptions
) -> _ParsedEvents:
    """Name the cases and parse the times. This changes no shared state, so threads can do it."""
    cells = dict(zip(columns.layout.kinds, batch.columns, strict=True))
    parsed = []
    for column, time in zip(columns.times, times, strict=True):
        values = cells[column]
        if time.number_dates is not None and not pa.types.is_dictionary(values.type):
            values = time.number_dates.spelt(values)
        parsed.append(read_times(values, options))
    cases = _case_names([cells[column] for column in columns.cases]) if columns.cases else None
    return _ParsedEvents(cells, batch.line_numbers(), cases, parsed)


def _case_names(keys: list[pa.Array]) -> pa.Array:
    """Return one name for each row's key, or null if a part of the key is empty."""
    if len(keys) == 1 and pa.types.is_integer(keys[0].type):
        return keys[0]
    parts = []
    for texts in map(trimmed, keys):
        is_empty = pc.equal(texts, "")
        parts.append(pc.if_else(is_empty, None, texts) if is_empty.true_count else texts)
    return parts[0] if len(parts) == 1 else pc.binary_join_element_wise(*parts, _BETWEEN_KEYS)


def _report_unused_time_options(times: list[TimeColumn], reading: Reading) -> None:
    if not times:
        reading.ignore_options("an event log with no times", "date_order", "decimal")
    elif reading.options.date_order is not None:
        kinds = [batch.max() for time in times for batch in time.kinds]
        if kinds and max(kinds) < LOCAL:
            reading.ignore_options("times that are plain numbers or times of day", "date_order")
