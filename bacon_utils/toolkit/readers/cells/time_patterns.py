"""Find the fields in the pattern of a time, which is its text with every digit made a 0.

A log of any length has only a few patterns. So each is parsed once here, and its digits are then
read from all the rows together. A library that guesses row by row would be a hundred times slower,
and would read 01/02 and 13/02 in different orders without a word.
"""

import re
from functools import lru_cache
from typing import NamedTuple

Span = tuple[int, int]

_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_FILLERS = ("t", "at", "of", "st", "nd", "rd", "th")
ZONE_HOURS = {
    "Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2,
    "EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6,
    "PST": -8, "PDT": -7, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
}  # fmt: skip

_WIDE_MARKS = re.compile("[\u00a0\u202f\u200e年月日년월일]")
_SECONDS = "(?P<second>00)(?:[.,:](?P<fraction>0+))?"
_AFTER = (
    r"(?: *(?P<half>(?i:[ap]))\.?[mM]\.?(?![a-zA-Z]))?"
    r"(?: ?(?:GMT|UTC)? ?(?P<sign>[+-])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?(?!0)"
    r"(?: ?[\[(][^\])]*[\])]| [A-Z]{3,5}$)?| ?(?P<zone>[zZ]|[A-Z]{2,5})(?=$| 0000$|\]))?"
)
_CLOCKS = [
    re.compile(clock + _AFTER, re.ASCII)
    for clock in (
        rf"(?<!0)(?P<hour>0{{1,3}}):(?P<minute>00)(?::{_SECONDS})?(?!0)",
        rf"(?<=^0{{8}}[T_ ])(?P<hour>00)(?P<minute>00)(?:{_SECONDS})?(?!0)",
        rf"(?<=....0[T ])(?P<hour>00?)[.h](?P<minute>00)(?:\.{_SECONDS})?(?![0.])",
        r"(?<!0)(?P<hour>00?)(?= ?(?i:[ap])\.?[mM]\b)",
    )
]


class DateFields(NamedTuple):
    """Where the parts of a date stand in the text. A part that is not in digits has its value."""

    year: Span
    month: Span | int
    day: Span | int


class TimeFields(NamedTuple):
    """Where the digits of a date and a time stand in a pattern, and what its letters say."""

    dates: tuple[DateFields | None, ...]
    """The date if it is day first, month first and year first. Empty for a bare time of day."""
    clock: dict[str, Span]
    half: str = ""
    """The a of AM, or the p of PM."""
    sign: str = ""
    zone: str = ""
    is_year_first_unusual: bool = False
    """The date is like 24/01/31 or 24-Jan-31, which most people would not mean year first."""

    @property
    def ends_in_full_year(self) -> bool:
        date = self.dates[0] if self.dates else None
        if date is None or isinstance(date.day, int):
            return False
        return date.year > date.day and date.year[1] - date.year[0] == 4


@lru_cache(maxsize=1 << 14)
def parse_pattern(pattern: bytes, date_order: str | None) -> TimeFields | None:
    """Return where the fields stand, or None if this is no date and no time of day."""
    # One character for each byte, so that positions agree.
    text = _WIDE_MARKS.sub(lambda mark: " " * len(mark[0].encode()), pattern.decode())
    if not text.isascii():
        return None
    clock = next(filter(None, (each.search(text) for each in _CLOCKS)), None)
    if clock is None:
        dates = _dates(text, date_order)
        if not dates:
            return None
        return TimeFields(dates, {}, is_year_first_unusual=_is_unusual(text, dates))
    rest = text[: clock.start()] + " " * len(clock[0]) + text[clock.end() :]
    if (dates := _dates(rest, date_order)) is None:
        return None
    found = {name: value or "" for name, value in clock.groupdict().items()}
    spans = {name: clock.span(name) for name, value in found.items() if value.isdigit()}
    return TimeFields(
        dates,
        spans,
        half=found["half"].lower(),
        sign=found["sign"],
        zone=found["zone"].upper(),
        is_year_first_unusual=_is_unusual(rest, dates),
    )


def _is_unusual(text: str, dates: tuple[DateFields | None, ...]) -> bool:
    """Say whether a short year may come first, in another form than the 24-01-31 of ISO."""
    may_lead = bool(dates) and dates[2] not in (None, dates[0])
    return may_lead and "00-0" not in text


def _dates(text: str, date_order: str | None) -> tuple[DateFields | None, ...] | None:
    """Return the date in each of the three orders, () for blank text, or None for other text."""
    numbers = [match.span() for match in re.finditer("0+", text)]
    widths = [stop - start for start, stop in numbers]
    words = [word for word in re.findall("[a-z]+", text.lower()) if not _is_filler(word)]
    if words:
        months = [n for n, name in enumerate(_MONTHS, 1) if name.startswith(words[0])]
        is_month = len(words) == 1 and len(months) == 1 and len(words[0]) >= 3
        return _with_month(text, months[0], numbers, date_order) if is_month else None
    if not numbers:
        return None if text.strip(" T") else ()
    if widths == [8]:
        return _compact_dates(numbers[0][0], date_order)
    if sorted(widths) in ([1, 4], [2, 4]):
        year, month = numbers if widths[0] == 4 else numbers[::-1]
        return (DateFields(year, month, 1),) * 3
    if len(numbers) != 3 or widths[1] > 2:
        return None
    first, second, third = numbers
    if widths[0] == 4 and widths[2] <= 2:
        return (DateFields(first, second, third),) * 3
    if widths[0] > 2 or widths[2] not in (2, 4):
        return None
    year_first = DateFields(first, second, third) if widths[0] == widths[2] == 2 else None
    return DateFields(third, second, first), DateFields(third, first, second), year_first


def _compact_dates(start: int, date_order: str | None) -> tuple[DateFields | None, ...]:
    """Divide eight digits, as in 20240331. The year is first unless the user says otherwise."""
    first, second, third, fourth = ((start + n, start + n + 2) for n in range(0, 8, 2))
    if date_order in (None, "year-first"):
        return (DateFields((start, start + 4), third, fourth),) * 3
    year = (start + 4, start + 8)
    return DateFields(year, second, first), DateFields(year, first, second), None


def _with_month(
    text: str, month: int, numbers: list[Span], date_order: str | None
) -> tuple[DateFields | None, ...] | None:
    """Find the year and the day of a date whose month is given by name."""
    widths = [stop - start for start, stop in numbers]
    if widths == [4]:
        return (DateFields(numbers[0], month, 1),) * 3
    if len(widths) != 2:
        return None
    is_year_first = widths[0] == 4 or (date_order == "year-first" and widths == [2, 2])
    year, day = numbers if is_year_first else numbers[::-1]
    if year[1] - year[0] not in (2, 4) or day[1] - day[0] > 2:
        return None
    date = DateFields(year, month, day)
    if is_year_first or date_order is not None:
        return date, date, date
    is_month_between = re.search("[a-zA-Z]{3}", text[day[1] : year[0]])
    if widths == [2, 2] and is_month_between:
        return date, date, DateFields(year=day, month=month, day=year)
    return date, date, date


def _is_filler(word: str) -> bool:
    """Say whether a word adds nothing to a date, as "at" and the names of weekdays do."""
    return word in _FILLERS or (len(word) >= 3 and any(day.startswith(word) for day in _WEEKDAYS))
