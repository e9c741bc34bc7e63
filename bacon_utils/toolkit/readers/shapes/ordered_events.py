"""The events of several logs in one order, and where each of them was read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bacon_utils.support.arrays import Integers, Mask
from bacon_utils.toolkit.readers.shapes.events import EventLog


@dataclass(frozen=True, eq=False)
class OrderedEvents:
    """Events are numbered through in the order of the logs and their rows."""

    logs: list[EventLog]
    order: Integers
    """The events by case, and then by time."""
    starts: Integers
    """Where in the order each case begins."""

    @cached_property
    def is_same_case(self) -> Mask:
        """For each event in the order but the last: whether the next one has the same case."""
        is_same = np.ones(max(len(self.order) - 1, 0), bool)
        is_same[self.starts[1:] - 1] = False
        return is_same

    @cached_property
    def _firsts(self) -> Integers:
        return np.cumsum([0, *(len(log.lines) for log in self.logs)])

    def log_numbers(self, events: Integers) -> Integers:
        return np.searchsorted(self._firsts, events, side="right") - 1

    def places(self, events: Integers) -> tuple[Integers, Integers]:
        """Return the number of the log and the line of each of these events."""
        lines = np.concatenate([log.lines for log in self.logs])[events]
        return self.log_numbers(events), lines

    def place(self, position: int) -> tuple[EventLog, int]:
        """Return the log and the line of the event at a position in the order."""
        event = self.order[position]
        number = int(np.searchsorted(self._firsts, event, side="right")) - 1
        return self.logs[number], int(self.logs[number].lines[event - self._firsts[number]])

    def place_name(self, position: int) -> str:
        log, line = self.place(position)
        return log.place.at(line)
