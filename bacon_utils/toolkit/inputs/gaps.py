"""The option `max_gap`: a length of time such as 30min, or a plain number."""

import datetime
import math
import re
from typing import Any, NamedTuple

from bacon_utils.errors import InputError

_SECONDS_IN = {
    **dict.fromkeys(("ms", "millisecond", "milliseconds"), 0.001),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86_400),
    **dict.fromkeys(("w", "week", "weeks"), 7 * 86_400),
}
_PART = re.compile(r"(\d+(?:\.\d*)?|\.\d+)\s*([a-z]+)\s*")


class GapLimit(NamedTuple):
    """The longest gap between two events of one path."""

    size: float
    is_duration: bool
    """The size is in seconds. If not, it is in the units of times that are plain numbers."""


def gap_limit(given: Any) -> GapLimit:
    """Read a duration or a number, or refuse it."""
    try:
        seconds = _seconds(given)
        limit = GapLimit(float(given), False) if seconds is None else GapLimit(seconds, True)
        if 0 <= limit.size < math.inf and not isinstance(given, bool):
            return limit
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        "max_gap (--max-gap) must be a length of time, such as 90s, 30min, 1h30min, 31d or 2w, or "
        f"a number if the times are numbers. It cannot be {given!r}."
    )


def duration_text(seconds: int) -> str:
    """Write a length of time as `gap_limit` reads it, in the largest unit that divides it."""
    unit = next(unit for unit in ("d", "h", "min", "s") if seconds % _SECONDS_IN[unit] == 0)
    return f"{seconds // _SECONDS_IN[unit]}{unit}"


def _seconds(given: Any) -> float | None:
    """Return the length of a duration, or None for anything else."""
    if isinstance(given, datetime.timedelta):
        return given.total_seconds()
    if getattr(getattr(given, "dtype", None), "kind", "") == "m":  # NumPy's timedelta64
        return float(given / type(given)(1, "s"))
    if not isinstance(given, str):
        return None
    text = given.strip().lower()
    parts = _PART.findall(text)
    if not parts or _PART.sub("", text) or any(unit not in _SECONDS_IN for _, unit in parts):
        return None
    return sum(float(number) * _SECONDS_IN[unit] for number, unit in parts)
