"""Compare each event's time with the next in its case, for signs that their order is not known."""

import numpy as np

from bacon_utils.errors import notify, quantity
from bacon_utils.support.arrays import Integers, Mask
from bacon_utils.toolkit.readers.cells.time_patterns import ZONE_HOURS
from bacon_utils.toolkit.readers.cells.times import (
    CLOCK,
    DAY,
    LOCAL,
    NUMBER,
    SHORT_CLOCK,
    UNIVERSAL,
    Instants,
)
from bacon_utils.toolkit.readers.shapes.ordered_events import OrderedEvents
from bacon_utils.toolkit.readers.shapes.time_columns import TimeColumn

_HOUR = 3600
_WIDEST_OFFSET = 26 * _HOUR
_KIND_NAMES = {
    NUMBER: "a number",
    CLOCK: "a time of day",
    LOCAL: "a time with no zone",
    UNIVERSAL: "a time with a zone",
}
_SHARED_LETTERS = {
    "CST": ("China", "CDT"),
    "CDT": ("Cuba", "CST"),
    "PST": ("the Philippines", "PDT"),
    "BST": ("Bangladesh", "GMT"),
}
"""For a zone: who else uses its letters, and the zone of the other season, which settles it."""


def check_neighbours(
    events: OrderedEvents, columns: list[tuple[TimeColumn, ...]], times: list[Instants]
) -> None:
    """Refuse unlike times within a case, and report doubtful ones and ties."""
    is_tie = events.is_same_case.copy()
    for column, instants in zip(columns, times, strict=True):
        whole = instants.whole[events.order]
        kinds = np.concatenate([batch for time in column for batch in time.kinds])
        _require_comparable(events, whole, kinds)
        batches = [batch for time in column for batch in time.notations]
        if min(map(np.min, batches)) < max(map(np.max, batches)):
            notations = np.concatenate(batches)[events.order]
            _notify_zones(events, whole, notations)
            if column is columns[0] and kinds.max() == CLOCK:  # after a date, it is a time of day
                _check_short_clocks(events, whole, notations == SHORT_CLOCK)
        is_tie &= whole[1:] == whole[:-1]
        if instants.fraction is not None:
            is_tie &= np.diff(instants.fraction[events.order]) == 0
    if n_ties := int(is_tie.sum()):
        notify(
            f"{quantity(n_ties, 'event')} had the same time as the one before in the same case, as "
            f"in {events.place_name(int(is_tie.argmax()) + 1)}. Such ties keep the order of their "
            "rows."
        )


def _require_comparable(events: OrderedEvents, whole: Integers, kinds: Integers) -> None:
    """Refuse a case whose times are of kinds that have no common scale."""
    is_same_case = events.is_same_case
    if kinds.min() == kinds.max() and kinds[0] != NUMBER:
        return
    if kinds.max() == NUMBER:  # Unix times come in seconds and in finer units
        is_leap = is_same_case & (whole[:-1] > 10**8) & (whole[1:] // 500 > whole[:-1])
        if is_leap.any():
            log, line = events.place(int(is_leap.argmax()) + 1)
            log.reading.notify(
                line,
                "this time is hundreds of times larger than the one before it in its case. If "
                "some are in seconds and others in milliseconds, the order is wrong.",
            )
        return
    kinds = kinds[events.order]
    are_dates = np.minimum(kinds[1:], kinds[:-1]) >= LOCAL
    is_clash = is_same_case & (kinds[1:] != kinds[:-1])
    is_clash &= ~are_dates | (np.diff(whole) <= _WIDEST_OFFSET)
    if is_clash.any():
        at = int(is_clash.argmax())
        log, line = events.place(at + 1)
        here, there = (
            _KIND_NAMES.get(kind, "a time in an unknown zone") for kind in kinds[[at + 1, at]]
        )
        raise log.reading.error(
            line,
            f"this is {here}, but the same case has {there} in {events.place_name(at)}, so their "
            "order is not known. Write all the times alike.",
        )


def _notify_zones(events: OrderedEvents, whole: Integers, notations: Integers) -> None:
    """Tell the user if the order rests on the offset of a zone whose letters do not settle it."""
    is_change = events.is_same_case & (notations[1:] != notations[:-1])
    changes = np.flatnonzero(is_change & (np.diff(whole) <= _WIDEST_OFFSET))
    pairs = np.column_stack([notations[changes], notations[changes + 1]])
    for at in np.sort(changes[np.unique(pairs, axis=0, return_index=True)[1]]).tolist():
        first, second = map(_zone_name, notations[at : at + 2].tolist())
        for position, zone, other in ((at, first, second), (at + 1, second, first)):
            if doubt := _doubt_about(zone, other):
                log, line = events.place(position)
                log.reading.notify(
                    line,
                    f"{doubt} This case also has times that are written otherwise, so its order "
                    "may be wrong. To be sure, write each time with its offset, as in +08:00.",
                )
                return


def _zone_name(notation: int) -> str:
    return np.base_repr(notation, 36) if notation > SHORT_CLOCK else ""


def _doubt_about(zone: str, beside: str) -> str:
    if zone and zone not in ZONE_HOURS:
        return f"the zone {zone} is not known, and was taken as UTC."
    if zone not in _SHARED_LETTERS or beside == _SHARED_LETTERS[zone][1]:
        return ""
    return (
        f"{zone} was taken as UTC{ZONE_HOURS[zone]:+d}, but the same letters are used in "
        f"{_SHARED_LETTERS[zone][0]}."
    )


def _check_short_clocks(events: OrderedEvents, whole: Integers, is_short: Mask) -> None:
    """Look for a time such as 59:30 that follows 1:00:10 only if it is hours and minutes."""
    is_doubtful = events.is_same_case & is_short[1:] & ~is_short[:-1]
    if not is_doubtful.any():
        return
    short, long = whole[is_short], whole[~is_short]
    # A stopwatch shows its hours from 1:00:00 on. A clock that leaves out ":00" does so all day.
    begins_as_stopwatch = _HOUR <= long.min() < 2 * _HOUR
    is_beyond = short.max() > long.max()
    log, line = events.place(int(is_doubtful.argmax()) + 1)
    advice = "Write all the times with hours, minutes and seconds."
    if is_beyond and begins_as_stopwatch and short.max() >= DAY:
        raise log.reading.error(
            line,
            "this time could be hours and minutes, or minutes and seconds, and the order of its "
            f"case depends on it. {advice}",
        )
    if is_beyond or begins_as_stopwatch:
        log.reading.notify(
            line,
            "this time was read as hours and minutes. If it is minutes and seconds, the order of "
            f"its case is wrong. {advice}",
        )
