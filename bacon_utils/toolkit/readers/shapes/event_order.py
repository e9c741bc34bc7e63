"""Put the events of one or more logs in order, case by case, and count their steps."""

import itertools
from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bacon_utils.errors import InputError, notify, quantity
from bacon_utils.support.arrays import Integers, Mask
from bacon_utils.toolkit.core.edges import EdgeList, Origins
from bacon_utils.toolkit.core.indexing import index_type, run_starts, sorted_with_rows
from bacon_utils.toolkit.core.labels import label_index, sort_labels
from bacon_utils.toolkit.core.walks import GAP, Walks, lay_out
from bacon_utils.toolkit.inputs.options import DATE_ORDERS, DECIMAL_MARKS
from bacon_utils.toolkit.readers.cells.labels import with_end
from bacon_utils.toolkit.readers.cells.times import (
    CLOCK,
    LOCAL,
    N_PARSES,
    NUMBER,
    UNIVERSAL,
    Instants,
)
from bacon_utils.toolkit.readers.shapes.events import EventLog, TimeColumn
from bacon_utils.toolkit.readers.shapes.tally import RunningSums

_EVENTS_AT_ONCE = 1 << 20
_WIDEST_OFFSET = 26 * 3600
_KIND_NAMES = {
    NUMBER: "a number",
    CLOCK: "a time of day",
    LOCAL: "a time with no zone",
    UNIVERSAL: "a time with a zone",
}


def steps_between(logs: list[EventLog], end: Hashable | None, keep_walks: bool) -> EdgeList:
    """Count the steps. The logs are emptied on the way, since they can be large."""
    events = _Events(logs)
    order, starts = events.in_order()
    labels, states = _states(logs)
    end_node = None if end is None else len(labels)
    labels = with_end(labels, end)
    sums = RunningSums()
    kept = [np.zeros(0, np.int32)]
    # Whole cases are counted about `_EVENTS_AT_ONCE` events at a time, to bound the memory.
    bounds = np.append(starts, len(order))
    cuts = np.unique(np.searchsorted(starts, np.arange(0, len(order), _EVENTS_AT_ONCE)))
    for first, last in itertools.pairwise([*cuts[cuts < len(starts)], len(starts)]):
        rows = order[bounds[first] : bounds[last]]
        lengths = np.diff(bounds[first : last + 1])
        visits, _ = lay_out(states[rows], lengths, end_node)
        # The same layout for the events' numbers. A step to the end takes that of its source.
        numbers = np.zeros(len(visits), rows.dtype)
        numbers[(visits != GAP) & (visits != end_node)] = rows[states[rows] != GAP]
        numbers[visits == end_node] = numbers[np.flatnonzero(visits == end_node) - 1]
        sums.add_steps(visits, numbers)
        if keep_walks:
            kept.append(visits)
    total = sums.total()
    log_numbers, lines = events.places(total.lines)
    origins = Origins(tuple(log.place for log in logs), log_numbers, lines)
    walks = Walks(labels, np.concatenate(kept)) if keep_walks else None
    return EdgeList(
        labels, total.sources, total.targets, total.totals[0], origins=origins, walks=walks
    )


def _states(logs: list[EventLog]) -> tuple[pd.Index, Integers]:
    """Return the labels of all the logs together, and the state of each event among them."""
    if len(logs) == 1:
        return logs[0].labels, logs[0].states
    labels = label_index(dict.fromkeys(label for log in logs for label in log.labels))
    labels = labels[sort_labels(labels)]
    numbers = (np.append(labels.get_indexer(log.labels), GAP).astype(np.int32) for log in logs)
    return labels, np.concatenate([n[log.states] for n, log in zip(numbers, logs, strict=True)])


class _Events:
    """The events of all the logs, numbered through in the order of the logs and their rows."""

    def __init__(self, logs: list[EventLog]) -> None:
        self.logs = logs
        self.firsts = np.cumsum([0, *(len(log.lines) for log in logs)])
        self.filled = [log for log in logs if len(log.lines)]
        for log in self.filled:
            if len(log.times) != len(self.filled[0].times):
                first = self.filled[0]
                raise log.reading.error(
                    None,
                    f"it has {quantity(len(log.times), 'column')} of times, and {first.place.name} "
                    f"has {len(first.times)}, so their events cannot be put in one order. Name the "
                    f"columns with {log.reading.flag('time')}.",
                    names_option=True,
                )

    def places(self, events: Integers) -> tuple[Integers, Integers]:
        """Return the number of the log and the line of each of these events."""
        lines = np.concatenate([log.lines for log in self.logs])[events]
        return np.searchsorted(self.firsts, events, side="right") - 1, lines

    def place(self, event: int) -> tuple[EventLog, int]:
        """Return the log and the line of one event."""
        number = int(np.searchsorted(self.firsts, event, side="right")) - 1
        return self.logs[number], int(self.logs[number].lines[event - self.firsts[number]])

    def in_order(self) -> tuple[Integers, Integers]:
        """Return the events by case and then by time, and where among them each case begins."""
        cases = self._case_numbers()
        # Each of these is one column of times, as its part in every log.
        columns = list(zip(*(log.times for log in self.filled), strict=True))
        order, times = self._sort(cases, columns)
        starts = run_starts(cases[order])
        if columns:
            self._check_neighbours(order, starts, columns, times)
        return order, starts

    def _sort(
        self, cases: Integers, columns: list[tuple[TimeColumn, ...]]
    ) -> tuple[Integers, list[Instants]]:
        """Return the order, and the times that give it. All possible parses must give the same."""
        combinations = list(itertools.product(*map(_distinct_parses, columns)))
        order = None
        for parses in combinations:
            times = [
                _joined(column, parse, release=len(combinations) == 1)
                for column, parse in zip(columns, parses, strict=True)
            ]
            found = _sorted(cases, times)
            if order is not None and not np.array_equal(order, found):
                raise self._ambiguous()
            order = found
        assert order is not None  # even no columns make one combination
        return order, times

    def _check_neighbours(
        self,
        order: Integers,
        starts: Integers,
        columns: list[tuple[TimeColumn, ...]],
        times: list[Instants],
    ) -> None:
        """Compare each event with the next of its case. Refuse unlike times, and report ties."""
        is_same_case = np.ones(len(order) - 1, bool)
        is_same_case[starts[1:] - 1] = False
        is_tie = is_same_case.copy()
        for column, instants in zip(columns, times, strict=True):
            whole = instants.whole[order]
            kinds = np.concatenate([batch for time in column for batch in time.kinds])
            self._require_comparable(order, is_same_case, whole, kinds)
            is_tie &= whole[1:] == whole[:-1]
            if instants.fraction is not None:
                is_tie &= np.diff(instants.fraction[order]) == 0
        if n_ties := int(is_tie.sum()):
            log, line = self.place(order[is_tie.argmax() + 1])
            notify(
                f"{quantity(n_ties, 'event')} had the same time as the one before in the same "
                f"case, as in {log.place.at(line)}. Such ties keep the order of their rows."
            )

    def _case_numbers(self) -> Integers:
        """Number each event's case, and free the names. A log with no cases is one case."""
        named = [batch for log in self.filled for batch in log.cases or ()]
        if len({batch.type for batch in named}) > 1:
            named = [batch.cast(pa.string()) for batch in named]
        batches: Iterator[Integers] = iter(())
        n_cases = 0
        if named:
            encoded = pc.dictionary_encode(pa.chunked_array(named))
            batches = (chunk.indices.to_numpy() for chunk in encoded.chunks)
            n_cases = len(encoded.chunk(0).dictionary)
        numbers = [np.zeros(0, np.int32)]
        for own, log in enumerate(self.filled, n_cases):
            if log.cases is None:
                numbers.append(np.full(len(log.lines), own, np.int32))
            else:
                numbers += itertools.islice(batches, len(log.cases))
                log.cases.clear()
        del named
        joined = np.concatenate(numbers)
        pa.default_memory_pool().release_unused()
        return joined

    def _require_comparable(
        self, order: Integers, is_same_case: Mask, whole: Integers, kinds: Integers
    ) -> None:
        """Refuse a case whose times are of kinds that have no common scale."""
        if kinds.min() == kinds.max() and kinds[0] != NUMBER:
            return
        if kinds.max() == NUMBER:  # Unix times come in seconds and in finer units
            is_leap = is_same_case & (whole[:-1] > 10**8) & (whole[1:] // 500 > whole[:-1])
            if is_leap.any():
                log, line = self.place(order[is_leap.argmax() + 1])
                log.reading.notify(
                    line,
                    "this time is hundreds of times larger than the one before it in its case. If "
                    "some are in seconds and others in milliseconds, the order is wrong.",
                )
            return
        kinds = kinds[order]
        are_dates = np.minimum(kinds[1:], kinds[:-1]) >= LOCAL
        is_clash = is_same_case & (kinds[1:] != kinds[:-1])
        is_clash &= ~are_dates | (np.diff(whole) <= _WIDEST_OFFSET)
        if is_clash.any():
            at = int(is_clash.argmax())
            log, line = self.place(order[at + 1])
            other, other_line = self.place(order[at])
            here, there = (
                _KIND_NAMES.get(kind, "a time in an unknown zone") for kind in kinds[[at + 1, at]]
            )
            raise log.reading.error(
                line,
                f"this is {here}, but the same case has {there} in {other.place.at(other_line)}, "
                "so their order is not known. Write all the times alike.",
            )

    def _ambiguous(self) -> InputError:
        """Return the error for times whose order depends on how they are read."""
        log, time = next((log, t) for log in self.filled for t in log.times if t.first_ambiguous)
        cell = time.first_ambiguous
        assert cell is not None
        option, values = (
            ("decimal", DECIMAL_MARKS) if cell.is_number else ("date-order", DATE_ORDERS)
        )
        possible = itertools.compress(values, time.possible)
        flags = " or ".join(log.reading.flag(option, value) for value in possible)
        return log.reading.error(
            cell.line,
            f"{cell.text!r} can be read in more than one way, and the order of the events depends "
            f"on it. Say which is meant with {flags}",
            names_option=True,
        )


def _distinct_parses(column: tuple[TimeColumn, ...]) -> list[int]:
    """Return a column's distinct parses. One that suits every table rules out the others."""
    possible = np.array([time.possible for time in column])
    parses = np.flatnonzero(possible.all(axis=0)).tolist() or list(range(N_PARSES))
    distinct: list[int] = []
    for parse in parses:
        if not any(_are_same(_batches(column, parse), _batches(column, seen)) for seen in distinct):
            distinct.append(parse)
    return distinct


def _are_same(first: list[Instants], second: list[Instants]) -> bool:
    return all(a is b for a, b in zip(first, second, strict=True))


def _batches(column: tuple[TimeColumn, ...], parse: int) -> list[Instants]:
    """Return a column's batches under a parse. A table that it does not fit keeps its own."""
    parses = (parse if time.possible[parse] else int(time.possible.argmax()) for time in column)
    return [batch for time, own in zip(column, parses, strict=True) for batch in time.parses[own]]


def _joined(column: tuple[TimeColumn, ...], parse: int, *, release: bool) -> Instants:
    """Join a column's batches under one parse. `release` frees them, to save memory."""
    batches = _batches(column, parse)
    if release:
        for time in column:
            time.parses.clear()
    whole = np.concatenate([batch.whole for batch in batches])
    if all(batch.fraction is None for batch in batches):
        return Instants(whole)
    return Instants(whole, np.concatenate([batch.fractions() for batch in batches]))


def _sorted(cases: Integers, times: list[Instants]) -> Integers:
    """Sort stably by one key after another, from the least important to the most."""
    keys = [key for time in reversed(times) for key in reversed(time) if key is not None]
    order = np.arange(len(cases), dtype=index_type(len(cases)))
    if not len(cases):
        return order
    for key in [*keys, cases]:
        values = key[order]
        if values.dtype.kind == "f" or int(values.max()) - int(values.min()) >= 2**63:
            order = order[np.argsort(values, kind="stable")]
        else:
            values -= values.min()
            order = order[sorted_with_rows(values)[1]]
    return order
