"""Dates that would pass for plain numbers, such as 310124 and 12.2023."""

import re
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from bacon_utils.toolkit.readers.cells.labels import trimmed

_DAY = r"(0[1-9]|[12]\d|3[01])"
_MONTH = r"(0[1-9]|1[0-2])"
_YEAR = r"(19|20)\d\d"
_DAY_AND_MONTH = f"({_DAY}{_MONTH}|{_MONTH}{_DAY})"
_SPREADSHEET_DATE = re.compile(r"[34]\d{4}")
_YEAR_AND_MONTH = re.compile(_YEAR + _MONTH)
_WORKBOOK_SUFFIX = "e0$"
"""A workbook's reader spells its true decimals so."""


class NumberDates(NamedTuple):
    """One way to write dates as numbers, and how to spell them so that they are read as dates."""

    looks: str
    """The pattern that tells such a date from other numbers."""
    parts: str
    spelling: str
    """What replaces the pattern `parts`."""
    width: int = 0
    """The number of digits, with the leading zero that a number loses."""

    def fits(self, cell: str) -> bool:
        is_long_enough = len(cell) >= self.width - 1
        return is_long_enough and bool(re.fullmatch(self.looks, cell.zfill(self.width)))

    def spelt(self, column: pa.Array) -> pa.Array:
        """Return a column of such numbers as text that `read_times` takes for dates."""
        if pa.types.is_floating(column.type) and self.width:
            column = column.cast(pa.int64(), safe=False)
        texts = pc.replace_substring_regex(trimmed(column), _WORKBOOK_SUFFIX, "")
        if self.width:
            texts = pc.if_else(pc.equal(texts, ""), "", pc.utf8_lpad(texts, self.width, "0"))
        else:  # as a number, 1.2020 loses its last zero, and 1.2000 three
            texts = pc.replace_substring_regex(texts, r"^(\d\d?[.,]2)$", r"\1000")
            texts = pc.replace_substring_regex(texts, r"^(\d\d?[.,](?:19|20)\d)$", r"\10")
        return pc.replace_substring_regex(texts, f"^{self.parts}$", self.spelling)


_PAIRS, _DASHED = r"(\d\d)(\d\d)(\d\d)", r"\1-\2-\3"
_WITH_CLOCK = r"(\d{8})(\d+)", r"\1T\2"
_YEAR_LAST = [
    NumberDates(rf"{_DAY_AND_MONTH}\d\d", _PAIRS, _DASHED, 6),
    NumberDates(_DAY_AND_MONTH + _YEAR, r"(\d{8})", r"\1", 8),
    NumberDates(rf"{_DAY_AND_MONTH}{_YEAR}[0-2]\d[0-5]\d", *_WITH_CLOCK, 12),
    NumberDates(rf"{_DAY_AND_MONTH}{_YEAR}[0-2]\d([0-5]\d){{2}}", *_WITH_CLOCK, 14),
]
YEAR_MONTH_DAY = NumberDates(rf"\d\d{_MONTH}{_DAY}", _PAIRS, _DASHED, 6)
_YEAR_FIRST = [
    YEAR_MONTH_DAY,
    NumberDates(_YEAR + _MONTH + _DAY, r"(\d{8})", r"\1", 8),
    NumberDates(rf"{_YEAR}{_MONTH}{_DAY}[0-2]\d[0-5]\d", *_WITH_CLOCK, 12),
    NumberDates(rf"{_YEAR}{_MONTH}{_DAY}[0-2]\d([0-5]\d){{2}}", *_WITH_CLOCK, 14),
]
_WITH_SLASH = r"(\d+)[.,](\d+)", r"\1/\2"
_MONTH_AND_YEAR = NumberDates(r"(0?[1-9]|1[0-2])[.,]((19|20)\d\d?|2)", *_WITH_SLASH)
_YEAR_POINT_MONTH = NumberDates(rf"{_YEAR}\.(0?[1-9]|1[0-2])", *_WITH_SLASH)
YEAR_THEN_MONTH = NumberDates(_YEAR + _MONTH, r"(\d{4})(\d\d)", r"\1/\2", 6)
_TWO_PARTS = NumberDates(rf"[0-3]?\d\.{_MONTH}|(0?[1-9]|1[0-2])\.\d\d", *_WITH_SLASH)
"""Such as 31.12 or 12.23. These are no whole dates, and so will be refused."""


def declared_dates(cells: list[str], date_order: str, *, has_duration: bool) -> NumberDates | None:
    """Return the form of some numbers that are dates by the user's word, if they have one.

    Months such as 202311 sort well as numbers, and are dates only to be measured by a duration.
    """
    if has_duration and date_order == "year-first" and _fitting_all(cells, [YEAR_THEN_MONTH]):
        return YEAR_THEN_MONTH
    if _are_in_order_as_numbers(cells):
        return None
    if _are_months_and_years(cells):
        return _MONTH_AND_YEAR
    if date_order != "year-first":
        # A few impossible dates among them are mistakes, which an error will point out.
        forms = [*_YEAR_LAST, _TWO_PARTS]
        return next((form for form in forms if 2 * sum(map(form.fits, cells)) > len(cells)), None)
    return _fitting_all(cells, [*_YEAR_FIRST, _YEAR_POINT_MONTH])


def would_be_misordered(cells: list[str]) -> bool:
    """Say whether all these numbers read as dates whose order would be another."""
    if _are_in_order_as_numbers(cells):
        return False
    if all(map(_YEAR_POINT_MONTH.fits, cells)):  # as 2023.9 comes before 2023.10
        return len(set(map(len, cells))) > 1
    return _are_months_and_years(cells) or _fitting_all(cells, _YEAR_LAST) is not None


def read_as_dates(cells: list[str]) -> bool:
    """Say whether all these numbers could be dates, between which their differences mislead."""
    if cells and all(map(_YEAR_AND_MONTH.fullmatch, cells)):
        return True
    return would_be_misordered(cells) or _fitting_all(cells, _YEAR_FIRST) is not None


def _are_in_order_as_numbers(cells: list[str]) -> bool:
    """Say whether all the cells are like 45382, a spreadsheet's date, or all are like 202403."""
    return any(all(map(form.fullmatch, cells)) for form in (_SPREADSHEET_DATE, _YEAR_AND_MONTH))


def _are_months_and_years(cells: list[str]) -> bool:
    has_whole_year = any(re.search(rf"[.,]{_YEAR}$", cell) for cell in cells)
    return has_whole_year and all(map(_MONTH_AND_YEAR.fits, cells))


def _fitting_all(cells: list[str], forms: list[NumberDates]) -> NumberDates | None:
    return next((form for form in forms if cells and all(map(form.fits, cells))), None)
