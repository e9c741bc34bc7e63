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

PLAIN, SHORT_CLOCK = range(2)
"""Notations. The second is that of 59:30. A named zone has its letters, read in base 36."""

N_PARSES = 3
"""A parse is one way to read a whole column: dates in one of `DATE_ORDERS`, or numbers with one of
`DECIMAL_MARKS`. All are carried along until the cells, or the user, rule out all but one."""
YEAR_FIRST = DATE_ORDERS.index("year-first")

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
DAY = 86_400
_LONGEST = 80
_ZERO = ord("0")


class Instants(NamedTuple):
    """Seconds, or other units, in two parts so that neither long nor fine times lose digits."""

    whole: Integers
    fraction: Floats | None = None

    @classmethod
    def of_floats(cls, numbers: Floats) -> tuple[Self, Mask]:
        """Return the instants, and which of the numbers are small enough to be one."""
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
    notations: Integers
    is_year_first_unusual: bool = False
    categories: list[str] | None = None
    """If the times are positions among ordered categories: those categories."""


class _Parse(NamedTuple):
    """Some cells under one parse, and whether each can be read so."""

    instants: Instants
    is_valid: Mask | bool


def read_times(column: pa.Array, options: ShapeOptions) -> ParsedTimes:
    """Parse a column of text, numbers or typed times in every way that the options allow."""
    size = len(column)
    if pa.types.is_dictionary(column.type):
        return _read_categories(column, options)
    notations = np.broadcast_to(np.int32(PLAIN), size)
    if (typed := _read_typed(column)) is not None:
        parse, kind = typed
        is_valid = parse.is_valid & column.is_valid().to_numpy(zero_copy_only=False)
        return ParsedTimes(
            parses=[parse.instants] * N_PARSES,
            is_valid=np.broadcast_to(is_valid, (N_PARSES, size)),
            kinds=np.broadcast_to(np.int16(kind), size),
            notations=notations,
        )
    texts = trimmed(column)
    is_valid = np.zeros((N_PARSES, size), bool)
    kinds = np.zeros(size, np.int16)
    groups = []
    is_year_first_unusual = has_year_last = False
    for rows, pattern, digits in _by_pattern(texts):
        parses, kinds[rows] = _read_group(texts, rows, pattern, digits, options)
        for number, parse in enumerate(parses):
            is_valid[number, rows] = parse.is_valid
        groups.append((rows, parses))
        if len(pattern) <= _LONGEST and (fields := parse_pattern(pattern, options.date_order)):
            is_year_first_unusual |= fields.is_year_first_unusual and options.date_order is None
            has_year_last |= fields.ends_in_full_year
            if (notation := _notation(fields)) != PLAIN:
                notations = np.require(notations, requirements="W")
                notations[rows] = notation
    if is_year_first_unusual and has_year_last:  # the full years show where the short ones stand
        is_valid[YEAR_FIRST] = False
    merged = _merge_groups(groups, size)
    return ParsedTimes(merged, is_valid, kinds, notations, is_year_first_unusual)


def _read_categories(column: pa.DictionaryArray, options: ShapeOptions) -> ParsedTimes:
    """Read ordered categories by their positions, unless they are times in that very order."""
    own = read_times(column.dictionary, options)
    first = own.parses[0]
    are_times = own.is_valid.all() and all(np.array_equal(p.whole, first.whole) for p in own.parses)
    if are_times and len(set(own.kinds)) == 1 and (np.diff(first.whole) > 0).all():
        return read_times(column.dictionary.take(column.indices), options)
    categories = trimmed(column.dictionary).to_pylist()
    return read_times(column.indices, options)._replace(categories=categories)


def _notation(fields: TimeFields) -> int:
    if fields.zone:
        return int(fields.zone, 36)
    is_bare = not (fields.dates or fields.half or fields.sign)
    return SHORT_CLOCK if is_bare and "second" not in fields.clock else PLAIN


def _merge_groups(groups: list[tuple[Integers | slice, list[_Parse]]], size: int) -> list[Instants]:
    """Put the rows of all the patterns back into one column, for each parse."""
    merged: list[Instants] = []
    for number in range(N_PARSES):
        if number > 0 and all(parses[number] is parses[0] for _, parses in groups):
            merged.append(merged[0])
            continue
        whole, fraction = np.zeros(size, np.int64), np.zeros(size)
        for rows, parses in groups:
            whole[rows] = parses[number].instants.whole
            fraction[rows] = parses[number].instants.fractions()
        merged.append(Instants(whole, fraction if fraction.any() else None))
    return merged


def _read_typed(column: pa.Array) -> tuple[_Parse, int] | None:
    """Return the one parse and the kind of a column of numbers or times, or None for text."""
    dtype = column.type
    if pa.types.is_integer(dtype):
        numbers = column.fill_null(0).to_numpy()
        return _Parse(Instants(numbers.astype(np.int64)), numbers < 2**63), NUMBER
    if pa.types.is_floating(dtype):
        numbers = column.cast(pa.float64()).to_numpy(zero_copy_only=False)
        return _Parse(*Instants.of_floats(numbers)), NUMBER
    if pa.types.is_date(dtype):
        return _read_typed(column.cast(pa.timestamp("ms")))
    if pa.types.is_timestamp(dtype):
        kind = UNIVERSAL if dtype.tz else LOCAL
    elif pa.types.is_time(dtype) or pa.types.is_duration(dtype):
        kind = CLOCK
    else:
        return None
    ticks = column.view(pa.int32() if dtype.bit_width == 32 else pa.int64()).fill_null(0).to_numpy()
    whole, rest = np.divmod(ticks.astype(np.int64), _PER_SECOND[dtype.unit])
    instants = Instants(whole, rest / _PER_SECOND[dtype.unit] if rest.any() else None)
    return _Parse(instants, is_valid=True), kind


def _by_pattern(texts: pa.Array) -> list[tuple[Integers | slice, bytes, np.ndarray]]:
    """Return the rows of each pattern, the pattern, and a table of those rows' bytes."""
    if not len(texts):
        return []
    offsets = np.frombuffer(texts.buffers()[1], np.int32)[texts.offset :][: len(texts) + 1]
    data = np.frombuffer(texts.buffers()[2] or b"", np.uint8)[: offsets[-1]]
    digits = data - np.uint8(_ZERO)
    # Taking each digit's value off its byte makes it a "0", which gives the pattern.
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


def _read_group(
    texts: pa.Array,
    rows: Integers | slice,
    pattern: bytes,
    digits: np.ndarray,
    options: ShapeOptions,
) -> tuple[list[_Parse], int]:
    """Return each parse of some cells that share a pattern, and their kind of time."""
    unread = _Parse(Instants(np.zeros(len(digits), np.int64)), is_valid=False)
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
        return [_Parse(clock, is_valid)] * N_PARSES, CLOCK
    dates = fields.dates
    if options.date_order is not None:
        dates = (dates[DATE_ORDERS.index(options.date_order)],) * N_PARSES
    read: dict[DateFields | None, _Parse] = {None: unread}
    for date in filter(None, set(dates)):
        days, exists = _days(date, digits)
        instants = Instants(clock.whole + DAY * days, clock.fraction)
        read[date] = _Parse(instants, is_valid & exists)
    return [read[date] for date in dates], _kind(fields)


def _numbers(texts: pa.Array, pattern: bytes, digits: np.ndarray) -> list[_Parse | None]:
    """Return the parse with a decimal point and that with a comma. None means it cannot be."""
    whole, point, fraction = pattern.partition(b".")
    # A float would lose the last digits of a time in nanoseconds.
    if whole.isdigit() and len(whole) <= 19 and not point:
        numbers = _field(digits, (0, len(whole)))
        return [_Parse(Instants(numbers), numbers >= 0)] * 2
    if whole.isdigit() and 3 < len(whole) <= 18 and fraction.isdigit():
        seconds = _field(digits, (0, len(whole)))
        rest = _fraction(digits, (len(whole) + 1, len(pattern)))
        return [_Parse(Instants(seconds, rest), is_valid=True), None]
    return [_Parse(*Instants.of_floats(numbers)) for numbers in parse_numbers(texts)]


def _field(digits: np.ndarray, span: Span | int) -> Integers:
    """Return the number that each row has in a span of its digits, or a constant for all."""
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
    """Return the seconds since midnight, less the zone's offset, and which times exist."""
    hour, minute, second, zone_hour, zone_minute = (
        _field(digits, fields.clock.get(name, 0))
        for name in ("hour", "minute", "second", "zone_hour", "zone_minute")
    )
    # With no date, hours may run on past midnight, as they do in timetables.
    latest = 24 if fields.dates else np.inf
    if fields.half:
        latest = 12
    is_valid = (hour <= latest) & (minute < 60) & (second <= 60) & (zone_hour < 24)
    if fields.half:
        hour = hour % 12 + (12 if fields.half == "p" else 0)
    ahead = (60 * zone_hour + zone_minute) * (-1 if fields.sign == "-" else 1)
    minutes = 60 * (hour - ZONE_HOURS.get(fields.zone, 0)) + minute - ahead
    fraction = _fraction(digits, fields.clock["fraction"]) if "fraction" in fields.clock else None
    return Instants(60 * minutes + second, fraction), is_valid


def _days(date: DateFields, digits: np.ndarray) -> tuple[Integers, Mask]:
    """Return the days since 1970, and which of the dates exist."""
    year, month, day = (_field(digits, span) for span in date)
    if date.year[1] - date.year[0] == 2:  # as in POSIX: 69 is 1969, and 68 is 2068
        year += np.where(year < 69, 2000, 1900)
    months = 12 * (year - 1970) + month - 1
    earliest = months.min()
    starts = np.arange(earliest, months.max() + 2).astype("M8[M]").astype("M8[D]").astype(np.int64)
    days = starts[months - earliest] + day - 1
    return days, (month >= 1) & (month <= 12) & (day >= 1) & (days < starts[months - earliest + 1])


def _kind(fields: TimeFields) -> int:
    """Return the kind of a time that has a date."""
    if fields.sign or fields.zone in ZONE_HOURS:
        return UNIVERSAL
    if fields.zone:
        return UNIVERSAL + 1 + zlib.crc32(fields.zone.encode()) % 30_000
    return LOCAL


def majority_time_kind(cells: list[str]) -> int | None:
    """Return the kind of time that most of the filled cells hold, with all dates as `LOCAL`."""
    times = read_times(pa.array(list(filter(None, cells))[:50], pa.string()), ShapeOptions())
    kinds = np.minimum(times.kinds, LOCAL)[times.is_valid.any(axis=0)]
    return int(np.bincount(kinds).argmax()) if 2 * len(kinds) > len(times.kinds) else None
