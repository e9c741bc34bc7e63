"""Turn a column of times into numbers that sort as the real instants do."""

import zlib
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from bacon_utils.support.arrays import Floats, Integers, Mask
from bacon_utils.toolkit.core.indexing import run_starts, sorted_with_rows
from bacon_utils.toolkit.inputs.options import DATE_ORDERS, DECIMAL_MARKS, ShapeOptions
from bacon_utils.toolkit.readers.cells.labels import coded, trimmed
from bacon_utils.toolkit.readers.cells.numbers import is_numeric, read_both_ways
from bacon_utils.toolkit.readers.cells.time_patterns import ZONE_HOURS, Date, Pattern, Span, study

NUMBER, CLOCK, LOCAL, UNIVERSAL = range(4)
"""The kinds of time. A zone whose offset is not known gets a higher number of its own."""

WAYS = 3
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
        is_sound = np.abs(numbers) < 2**63
        fraction, whole = np.modf(np.where(is_sound, numbers, 0))
        return cls(whole.astype(np.int64), fraction), is_sound

    def fractions(self) -> Floats:
        return np.zeros(len(self.whole)) if self.fraction is None else self.fraction


class Times(NamedTuple):
    """A column of times in each way that it could be read. Ways that agree share one value."""

    ways: list[Instants]
    is_sound: Mask
    """A row for each way: whether each cell can be read so."""
    kinds: Integers


def read_times(column: pa.Array, options: ShapeOptions) -> Times:
    if (typed := _typed(column)) is not None:
        instants, is_sound, kind = typed
        is_sound = is_sound & column.is_valid().to_numpy(zero_copy_only=False)
        kinds = np.broadcast_to(np.int16(kind), len(column))
        return Times([instants] * WAYS, np.broadcast_to(is_sound, (WAYS, len(column))), kinds)
    texts, size = trimmed(column), len(column)
    groups = [
        (rows, _read_alike(texts, rows, pattern, digits, options))
        for rows, pattern, digits in _by_pattern(texts)
    ]
    is_sound, kinds = np.zeros((WAYS, size), bool), np.zeros(size, np.int16)
    for rows, (ways, kind) in groups:
        kinds[rows] = kind
        for way, (_, sound) in enumerate(ways):
            is_sound[way, rows] = sound
    merged: list[Instants] = []
    for way in range(WAYS):
        if way and all(ways[way] is ways[0] for _, (ways, _) in groups):
            merged.append(merged[0])
            continue
        whole, fraction = np.zeros(size, np.int64), np.zeros(size)
        for rows, (ways, _) in groups:
            whole[rows], fraction[rows] = ways[way][0].whole, ways[way][0].fractions()
        merged.append(Instants(whole, fraction if fraction.any() else None))
    return Times(merged, is_sound, kinds)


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
    codes, patterns = coded(pa.Array.from_buffers(pa.binary(), len(texts), masked))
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


Way = tuple[Instants, Mask | bool]


def _read_alike(
    texts: pa.Array,
    rows: Integers | slice,
    pattern: bytes,
    digits: np.ndarray,
    options: ShapeOptions,
) -> tuple[list[Way], int]:
    """Read cells that share a pattern."""
    unread: Way = Instants(np.zeros(len(digits), np.int64)), False
    if len(pattern) > _LONGEST:
        return [unread] * WAYS, NUMBER
    is_compact_date = pattern == b"0" * 8 and options.date_order is not None
    if is_numeric(pattern.decode().replace("0", "1")) and not is_compact_date:
        ways = _numbers(texts if isinstance(rows, slice) else texts.take(rows), pattern, digits)
        if options.decimal is not None:
            return [ways[DECIMAL_MARKS.index(options.decimal)] or unread] * WAYS, NUMBER
        point, comma = (way or unread for way in ways)
        return [point, comma, point], NUMBER
    if (fields := study(pattern, options.date_order)) is None:
        return [unread] * WAYS, NUMBER
    clock, is_sound = _time_of_day(fields, digits)
    if not fields.dates:
        return [(clock, is_sound)] * WAYS, CLOCK
    dates = fields.dates
    if options.date_order is not None:
        dates = (dates[DATE_ORDERS.index(options.date_order)],) * WAYS
    read: dict[Date | None, Way] = {None: unread}
    for date in filter(None, set(dates)):
        days, exists = _days(date, digits)
        read[date] = Instants(clock.whole + _DAY * days, clock.fraction), is_sound & exists
    return [read[date] for date in dates], _kind(fields)


def _numbers(texts: pa.Array, pattern: bytes, digits: np.ndarray) -> list[Way | None]:
    whole, point, fraction = pattern.partition(b".")
    # A float would lose the last digits of a time in nanoseconds.
    if whole.isdigit() and len(whole) <= 19 and not point:
        numbers = _field(digits, (0, len(whole)))
        return [(Instants(numbers), numbers >= 0)] * 2
    if whole.isdigit() and 3 < len(whole) <= 18 and fraction.isdigit():
        parts = _field(digits, (0, len(whole))), _fraction(digits, (len(whole) + 1, len(pattern)))
        return [(Instants(*parts), True), None]
    return [Instants.of_floats(numbers) for numbers in read_both_ways(texts)]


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


def _time_of_day(fields: Pattern, digits: np.ndarray) -> tuple[Instants, Mask]:
    hour, minute, second, zone_hour, zone_minute = (
        _field(digits, fields.clock.get(name, 0))
        for name in ("hour", "minute", "second", "zone_hour", "zone_minute")
    )
    # With no date, hours may run on past midnight, as they do in timetables.
    latest = 12 if fields.half else 24 if fields.dates else np.inf
    is_sound = (hour <= latest) & (minute < 60) & (second <= 60) & (zone_hour < 24)
    if fields.half:
        hour = hour % 12 + 12 * (fields.half == "p")
    ahead = (60 * zone_hour + zone_minute) * (-1 if fields.sign == "-" else 1)
    minutes = 60 * (hour - ZONE_HOURS.get(fields.zone, 0)) + minute - ahead
    fraction = _fraction(digits, fields.clock["fraction"]) if "fraction" in fields.clock else None
    return Instants(60 * minutes + second, fraction), is_sound


def _days(date: Date, digits: np.ndarray) -> tuple[Integers, Mask]:
    year, month, day = (_field(digits, span) for span in date)
    if date.year[1] - date.year[0] == 2:  # as in POSIX: 69 is 1969, and 68 is 2068
        year += np.where(year < 69, 2000, 1900)
    months = 12 * (year - 1970) + month - 1
    earliest = months.min()
    starts = np.arange(earliest, months.max() + 2).astype("M8[M]").astype("M8[D]").astype(np.int64)
    days = starts[months - earliest] + day - 1
    return days, (month >= 1) & (month <= 12) & (day >= 1) & (days < starts[months - earliest + 1])


def _kind(fields: Pattern) -> int:
    if fields.sign or fields.zone in ZONE_HOURS:
        return UNIVERSAL
    return UNIVERSAL + 1 + zlib.crc32(fields.zone.encode()) % 30_000 if fields.zone else LOCAL


def kind_of_most(cells: list[str]) -> int | None:
    """Return the kind of time that most of the filled cells hold, with all dates as `LOCAL`."""
    times = read_times(pa.array(list(filter(None, cells))[:50], pa.string()), ShapeOptions())
    kinds = np.minimum(times.kinds, LOCAL)[times.is_sound.any(axis=0)]
    return int(np.bincount(kinds).argmax()) if 2 * len(kinds) > len(times.kinds) else None
