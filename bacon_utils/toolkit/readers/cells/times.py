"""Turn a column of times into numbers that sort as the real instants do."""

import zlib
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from bacon_utils.support.arrays import Floats, Integers, Mask
from bacon_utils.toolkit.core.indexing import run_starts, sorted_with_rows
from bacon_utils.toolkit.inputs.options import DATE_ORDERS, DECIMAL_MARKS, ShapeOptions
from bacon_utils.toolkit.readers.cells.labels import factorize, trimmed
from bacon_utils.toolkit.readers.cells.numbers import is_numeric, parse_numbers
from bacon_utils.toolkit.readers.cells.time_patterns import (
    ZONE_HOURS,
    DateFields,
    Span,
    TimeFields,
    parse_pattern,
)

NUMBER, CLOCK, LOCAL, UNIVERSAL = range(4)
"""The kinds of time. A zone whose offset is not known gets a higher number of its own."""

N_PARSES = 3
"""Dates are read in each of `DATE_ORDERS`, and numbers with each of `DECIMAL_MARKS`."""

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_DAY = 86_400
_LONGEST = 80
_ZERO = ord("0")


class Instants(NamedTuple):
    """Seconds, or other units, in two parts so that neither long nor fine times lose digits."""

    whole: Integers
    fraction: Floats | None = None

    @classmethod
    def of_floats(cls, numbers: Floats) -> tuple[Self, Mask]:
        is_valid = np.abs(numbers) < 2**63
        fraction, whole = np.modf(np.where(is_valid, numbers, 0))
        return cls(whole.astype(np.int64), fraction), is_valid

    def fractions(self) -> Floats:
        return np.zeros(len(self.whole)) if self.fraction is None else self.fraction


class ParsedTimes(NamedTuple):
    """A column of times under each parse. Parses that agree share one object."""

    parses: list[Instants]
    is_valid: Mask
    """A row for each parse: whether each cell can be read so."""
    kinds: Integers


def read_times(column: pa.Array, options: ShapeOptions) -> ParsedTimes:
    if (typed := _typed(column)) is not None:
        instants, is_valid, kind = typed
        is_valid = is_valid & column.is_valid().to_numpy(zero_copy_only=False)
        kinds = np.broadcast_to(np.int16(kind), len(column))
        return ParsedTimes(
            [instants] * N_PARSES, np.broadcast_to(is_valid, (N_PARSES, len(column))), kinds
        )
    texts, size = trimmed(column), len(column)
    groups = [
        (rows, _read_alike(texts, rows, pattern, digits, options))
        for rows, pattern, digits in _by_pattern(texts)
    ]
    is_valid, kinds = np.zeros((N_PARSES, size), bool), np.zeros(size, np.int16)
    for rows, (parses, kind) in groups:
        kinds[rows] = kind
        for parse, (_, sound) in enumerate(parses):
            is_valid[parse, rows] = sound
    merged: list[Instants] = []
    for parse in range(N_PARSES):
        if parse and all(parses[parse] is parses[0] for _, (parses, _) in groups):
            merged.append(merged[0])
            continue
        whole, fraction = np.zeros(size, np.int64), np.zeros(size)
        for rows, (parses, _) in groups:
            whole[rows], fraction[rows] = parses[parse][0].whole, parses[parse][0].fractions()
        merged.append(Instants(whole, fraction if fraction.any() else None))
    return ParsedTimes(merged, is_valid, kinds)


def _typed(column: pa.Array) -> tuple[Instants, Mask | bool, int] | None:
    kind, types = column.type, pa.types
    if types.is_integer(kind):
        numbers = column.fill_null(0).to_numpy()
        return Instants(numbers.astype(np.int64)), numbers < 2**63, NUMBER
    if types.is_floating(kind):
        return *Instants.of_floats(column.cast(pa.float64()).to_numpy(False)), NUMBER
    if types.is_date(kind):
        return _typed(column.cast(pa.timestamp("ms")))
    if not (types.is_timestamp(kind) or types.is_time(kind) or types.is_duration(kind)):
        return None
    ticks = column.view(pa.int32() if kind.bit_width == 32 else pa.int64()).fill_null(0).to_numpy()
    whole, rest = np.divmod(ticks.astype(np.int64), _PER_SECOND[kind.unit])
    instants = Instants(whole, rest / _PER_SECOND[kind.unit] if rest.any() else None)
    return (
        instants,
        True,
        CLOCK if not types.is_timestamp(kind) else UNIVERSAL if kind.tz else LOCAL,
    )


def _by_pattern(texts: pa.Array) -> list[tuple[Integers | slice, bytes, np.ndarray]]:
    """Return the rows of each pattern, the pattern, and a table of those rows' bytes."""
    if not len(texts):
        return []
    offsets = np.frombuffer(texts.buffers()[1], np.int32)[texts.offset :][: len(texts) + 1]
    data = np.frombuffer(texts.buffers()[2] or b"", np.uint8)[: offsets[-1]]
    digits = data - np.uint8(_ZERO)
    masked = [None, pa.py_buffer(offsets), pa.py_buffer(data - digits * (digits < 10))]
    codes, patterns = factorize(pa.Array.from_buffers(pa.binary(), len(texts), masked))
    if len(patterns) == 1:
        return [(slice(None), patterns[0].as_py(), digits[offsets[0] :].reshape(len(texts), -1))]
    codes, order = sorted_with_rows(codes)
    groups: list[tuple[Integers | slice, bytes, np.ndarray]] = []
    for pattern, rows in zip(
        patterns.to_pylist(), np.split(order, run_starts(codes)[1:]), strict=True
    ):
        windows = np.lib.stride_tricks.sliding_window_view(digits, min(len(pattern), _LONGEST))
        groups.append((rows, pattern, windows[offsets[rows]]))
    return groups


_Parse = tuple[Instants, Mask | bool]


def _read_alike(
    texts: pa.Array,
    rows: Integers | slice,
    pattern: bytes,
    digits: np.ndarray,
    options: ShapeOptions,
) -> tuple[list[_Parse], int]:
    """Read cells that share a pattern."""
    unread: _Parse = Instants(np.zeros(len(digits), np.int64)), False
    if len(pattern) > _LONGEST:
        return [unread] * N_PARSES, NUMBER
    is_compact_date = pattern == b"0" * 8 and options.date_order is not None
    if is_numeric(pattern.decode().replace("0", "1")) and not is_compact_date:
        parses = _numbers(texts if isinstance(rows, slice) else texts.take(rows), pattern, digits)
        if options.decimal is not None:
            return [parses[DECIMAL_MARKS.index(options.decimal)] or unread] * N_PARSES, NUMBER
        point, comma = (parse or unread for parse in parses)
        return [point, comma, point], NUMBER
    if (fields := parse_pattern(pattern, options.date_order)) is None:
        return [unread] * N_PARSES, NUMBER
    clock, is_valid = _time_of_day(fields, digits)
    if not fields.dates:
        return [(clock, is_valid)] * N_PARSES, CLOCK
    dates = fields.dates
    if options.date_order is not None:
        dates = (dates[DATE_ORDERS.index(options.date_order)],) * N_PARSES
    read: dict[DateFields | None, _Parse] = {None: unread}
    for date in filter(None, set(dates)):
        days, exists = _days(date, digits)
        read[date] = Instants(clock.whole + _DAY * days, clock.fraction), is_valid & exists
    return [read[date] for date in dates], _kind(fields)


def _numbers(texts: pa.Array, pattern: bytes, digits: np.ndarray) -> list[_Parse | None]:
    whole, point, fraction = pattern.partition(b".")
    # A float would lose the last digits of a time in nanoseconds.
    if whole.isdigit() and len(whole) <= 19 and not point:
        numbers = _field(digits, (0, len(whole)))
        return [(Instants(numbers), numbers >= 0)] * 2
    if whole.isdigit() and 3 < len(whole) <= 18 and fraction.isdigit():
        parts = _field(digits, (0, len(whole))), _fraction(digits, (len(whole) + 1, len(pattern)))
        return [(Instants(*parts), True), None]
    return [Instants.of_floats(numbers) for numbers in parse_numbers(texts)]


def _field(digits: np.ndarray, span: Span | int) -> Integers:
    if isinstance(span, int):
        return np.full(len(digits), span)
    numbers: Integers = digits[:, span[0]].astype(np.int32 if span[1] - span[0] < 10 else np.int64)
    for position in range(span[0] + 1, span[1]):
        numbers *= 10
        numbers += digits[:, position]
    return numbers


def _fraction(digits: np.ndarray, span: Span) -> Floats:
    width = min(span[1] - span[0], 15)
    return _field(digits, (span[0], span[0] + width)) / 10**width


def _time_of_day(fields: TimeFields, digits: np.ndarray) -> tuple[Instants, Mask]:
    hour, minute, second, zone_hour, zone_minute = (
        _field(digits, fields.clock.get(name, 0))
        for name in ("hour", "minute", "second", "zone_hour", "zone_minute")
    )
    # With no date, hours may run on past midnight, as they do in timetables.
    latest = 12 if fields.half else 24 if fields.dates else np.inf
    is_valid = (hour <= latest) & (minute < 60) & (second <= 60) & (zone_hour < 24)
    if fields.half:
        hour = hour % 12 + 12 * (fields.half == "p")
    ahead = (60 * zone_hour + zone_minute) * (-1 if fields.sign == "-" else 1)
    minutes = 60 * (hour - ZONE_HOURS.get(fields.zone, 0)) + minute - ahead
    fraction = _fraction(digits, fields.clock["fraction"]) if "fraction" in fields.clock else None
    return Instants(60 * minutes + second, fraction), is_valid


def _days(date: DateFields, digits: np.ndarray) -> tuple[Integers, Mask]:
    year, month, day = (_field(digits, span) for span in date)
    if date.year[1] - date.year[0] == 2:  # as in POSIX: 69 is 1969, and 68 is 2068
        year += np.where(year < 69, 2000, 1900)
    months = 12 * (year - 1970) + month - 1
    earliest = months.min()
    starts = np.arange(earliest, months.max() + 2).astype("M8[M]").astype("M8[D]").astype(np.int64)
    days = starts[months - earliest] + day - 1
    return days, (month >= 1) & (month <= 12) & (day >= 1) & (days < starts[months - earliest + 1])


def _kind(fields: TimeFields) -> int:
    if fields.sign or fields.zone in ZONE_HOURS:
        return UNIVERSAL
    return UNIVERSAL + 1 + zlib.crc32(fields.zone.encode()) % 30_000 if fields.zone else LOCAL


def majority_time_kind(cells: list[str]) -> int | None:
    """Return the kind of time that most of the filled cells hold, with all dates as `LOCAL`."""
    times = read_times(pa.array(list(filter(None, cells))[:50], pa.string()), ShapeOptions())
    kinds = np.minimum(times.kinds, LOCAL)[times.is_valid.any(axis=0)]
    return int(np.bincount(kinds).argmax()) if 2 * len(kinds) > len(times.kinds) else None
