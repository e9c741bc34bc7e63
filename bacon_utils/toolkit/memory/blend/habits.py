"""What the map says about a step, given where the walker has been."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from bacon_utils.support.arrays import Integers, Mask
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.memory.blend.hops import CLOSER, FURTHER, LEVEL
from bacon_utils.toolkit.memory.steps import START, Situations

ORIGIN = 0
"""The anchor that means a path's first node. Any other is a number of steps back."""
_LONGEST_LOOP, _ANCHORS = 4, (2, 4)


@dataclass(frozen=True, eq=False)
class Alternatives:
    """The steps that are possible in some situations, laid end to end."""

    topology: Topology
    sink: int | None
    situations: Situations
    rows: Integers
    """For each step, the situation that it can follow."""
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
    cases: Callable[[Alternatives], list[Mask]]
    """The steps that show the habit, in cases that each get their own weight."""
    anchor: int | None = None
    """The earlier node from which the habit measures distances, if it does."""
    shown_by: Callable[[Alternatives], Mask] | None = None
    """The steps that the name describes, if they are not those of the cases."""

    def steps(self, alternatives: Alternatives) -> Mask:
        return (
            self.shown_by(alternatives)
            if self.shown_by
            else np.any(self.cases(alternatives), axis=0)
        )


def habits(depth: int, has_map: bool, has_end: bool) -> Iterator[Habit]:
    """List the habits that a history of `depth` nodes and the path's origin can express."""
    for back in range(1, min(depth - 1, _LONGEST_LOOP) + 1):
        name = "turn straight back" if back == 1 else f"return to where they were {back} steps ago"
        yield Habit(name, partial(_returns_to, back))
    yield Habit("return to their origin", _returns_home)
    if has_map:
        yield _moving_away("their origin", ORIGIN)
        if depth > 1:
            yield Habit("step to a neighbour of the node they came from", _stays_level, anchor=1)
        for back in _ANCHORS:
            if back < depth:
                yield _moving_away(f"where they were {back} steps ago", back)
    if has_end:
        yield Habit("stop when they are back at their origin", _stops_at_home)
        yield Habit("stop early", _stops_by_age, shown_by=_stops_early)


def _returns_to(back: int, alternatives: Alternatives) -> list[Mask]:
    return [alternatives.leads_to(alternatives.situations.pasts[back])]


def _stays_level(alternatives: Alternatives) -> list[Mask]:
    return [alternatives.goes(LEVEL, anchor=1)]


def _stops_early(alternatives: Alternatives) -> Mask:
    return alternatives.is_stop & (alternatives.age < 2)


def _returns_home(alternatives: Alternatives) -> list[Mask]:
    is_home, age = alternatives.leads_to(alternatives.situations.origins), alternatives.age
    return [is_home & (age == 1), is_home & (age == 2), is_home & (age != 1) & (age != 2)]


def _moving_away(place: str, anchor: int) -> Habit:
    return Habit(
        f"move further from {place}",
        lambda alternatives: [alternatives.goes(CLOSER, anchor), alternatives.goes(LEVEL, anchor)],
        anchor,
        lambda alternatives: alternatives.goes(FURTHER, anchor),
    )


def _stops_at_home(alternatives: Alternatives) -> list[Mask]:
    is_home = alternatives.situations.pasts[0] == alternatives.situations.origins
    return [alternatives.is_stop & is_home[alternatives.rows] & (alternatives.age > 0)]


def _stops_by_age(alternatives: Alternatives) -> list[Mask]:
    return [alternatives.is_stop & (np.minimum(alternatives.age, 3) == age) for age in range(4)]
