"""What the map says about a step, given where the walker has been."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bacon_utils.support.arrays import Integers, Mask
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.memory.blend.hops import CLOSER, FURTHER, LEVEL
from bacon_utils.toolkit.memory.blend.trips import Situations
from bacon_utils.toolkit.memory.orders import START

ORIGIN = 0
"""As an anchor. The others are the numbers of steps back."""
_LONGEST_LOOP, _ANCHORS = 4, (2, 4)


@dataclass(frozen=True, eq=False)
class Options:
    """The steps that are possible in some situations, laid end to end."""

    topology: Topology
    sink: int | None
    situations: Situations
    rows: Integers
    edges: Integers
    directions: dict[int, Integers]
    """For each anchor, how each step changes the hops from it."""

    @cached_property
    def targets(self) -> Integers:
        return self.topology.targets[self.edges]

    @cached_property
    def starts(self) -> Integers:
        return np.searchsorted(self.rows, np.arange(len(self.situations.origins)))

    @cached_property
    def age(self) -> Integers:
        """The number of steps taken so far, as far as the history shows."""
        return (self.situations.pasts[1:] != START).sum(axis=0)[self.rows]

    @cached_property
    def is_stop(self) -> Mask:
        return np.asarray(self.targets == (START if self.sink is None else self.sink))

    def leads_to(self, nodes: Integers) -> Mask:
        return np.asarray(self.targets == nodes[self.rows])

    def goes(self, direction: int, anchor: int) -> Mask:
        return np.asarray((self.directions[anchor] == direction) & ~self.is_stop)


class Habit(NamedTuple):
    name: str
    """Completes "Walkers ..."."""
    cases: Callable[[Options], list[Mask]]
    """The steps that show the habit, in cases that each get their own weight."""
    anchor: int | None = None
    shown_by: Callable[[Options], Mask] | None = None
    """The steps that the name describes, if they are not those of the cases."""

    def steps(self, options: Options) -> Mask:
        return self.shown_by(options) if self.shown_by else np.any(self.cases(options), axis=0)


def habits(depth: int, has_map: bool, has_end: bool) -> Iterator[Habit]:
    """List the habits that a history of `depth` nodes and the path's origin can express."""
    for back in range(1, min(depth - 1, _LONGEST_LOOP) + 1):
        name = "turn straight back" if back == 1 else f"return to where they were {back} steps ago"
        yield Habit(name, lambda o, back=back: [o.leads_to(o.situations.pasts[back])])  # type: ignore[misc]
    yield Habit("return to their origin", _returns_home)
    if has_map:
        yield _moving_away("their origin", ORIGIN)
    if has_map and depth > 1:
        yield Habit(
            "step to a neighbour of the node they came from", lambda o: [o.goes(LEVEL, 1)], 1
        )
    for back in (back for back in _ANCHORS if back < depth and has_map):
        yield _moving_away(f"where they were {back} steps ago", back)
    if has_end:
        yield Habit("stop when they are back at their origin", _stops_at_home)
        yield Habit("stop early", _stops_by_age, shown_by=lambda o: o.is_stop & (o.age < 2))


def _returns_home(options: Options) -> list[Mask]:
    is_home, age = options.leads_to(options.situations.origins), options.age
    return [is_home & (age == 1), is_home & (age == 2), is_home & (age != 1) & (age != 2)]


def _moving_away(place: str, anchor: int) -> Habit:
    return Habit(
        f"move further from {place}",
        lambda options: [options.goes(CLOSER, anchor), options.goes(LEVEL, anchor)],
        anchor,
        lambda options: options.goes(FURTHER, anchor),
    )


def _stops_at_home(options: Options) -> list[Mask]:
    is_home = options.situations.pasts[0] == options.situations.origins
    return [options.is_stop & is_home[options.rows] & (options.age > 0)]


def _stops_by_age(options: Options) -> list[Mask]:
    return [options.is_stop & (np.minimum(options.age, 3) == age) for age in range(4)]
