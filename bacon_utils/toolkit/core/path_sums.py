"""What the counts alone lose of the paths: where they stop, and which steps belong together.

Steps that belong together form a *cluster*: the steps of one path or case, or those of one unit,
such as a person with many paths. Say that cluster u leaves node i n_ui times, and that n_uj of
those steps go to j. A few sums of these numbers tell how much the clusters disagree. They can be
added up batch by batch, so their size follows the number of edges and not that of the paths.

Finding them costs several times as much as counting the steps, and most results have no use for
them. So for a limited amount of paths in memory, that work is *deferred* until they are asked for.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.indexing import pair_keys, run_starts, sorted_with_rows

REVISIT_SUMS = ["same_edge", "same_row", "same_row_twice"]
"""Sums over the clusters, by edge: n_uj (n_uj − 1), n_uj (n_ui − 1) and n_uj (n_ui² − 1).

All three are zero for a cluster that leaves the node only once, so most edges need no row.
"""
MOST_DEFERRED = 1 << 24
"""How many numbers may be held for deferred work, at four or eight bytes each."""
_EDGE = ["source", "target"]
_NO_REVISITS = pd.DataFrame(columns=_EDGE + REVISIT_SUMS, dtype=float).astype(
    dict.fromkeys(_EDGE, int)
)


class Deferred(NamedTuple):
    """Clusters that are yet to be described."""

    describe: Callable[[], "PathSums"]
    numbers: Integers
    """The present number of each node that `describe` knows."""
    size: int


@dataclass(frozen=True, eq=False)
class PathSums:
    """Nodes are given by their numbers. With no arguments, it describes no paths."""

    stops: pd.Series = field(
        default_factory=lambda: pd.Series(index=pd.Index([], int), dtype=float)
    )
    """How many paths have each node as their last."""
    revisits: pd.DataFrame = field(default_factory=_NO_REVISITS.copy)
    """A source, a target and the `REVISIT_SUMS`, for the clusters that are complete."""
    unit_steps: pd.DataFrame | None = None
    """If the user named units: a `unit`, a source, a target and their `count`.

    These are kept one by one, since a unit may have more paths in a later batch or file.
    """
    deferred: tuple[Deferred, ...] = ()
    """The clusters that `revisits` does not yet include."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Keep the paths themselves out of a pickle."""
        return type(self), (self.stops, self._complete_revisits, self.unit_steps)

    @classmethod
    def of_clusters(
        cls, sources: Integers, targets: Integers, clusters: Integers, copies: Floats | None = None
    ) -> Self:
        """Describe steps, among which are all those of their clusters.

        `clusters` numbers them from 0. `copies` says for each step how often its cluster occurred,
        as for a path with a count. Such copies are taken to be independent.
        """
        return cls(revisits=revisit_sums(sources, targets, clusters, copies=copies))

    @classmethod
    def of_units(cls, sources: Integers, targets: Integers, units: Any, counts: Floats) -> Self:
        """Describe some of the steps of the user's units. `units` has a label for each step."""
        steps = pd.DataFrame({"unit": units, "source": sources, "target": targets, "count": counts})
        return cls(unit_steps=_summed([steps], ["unit", *_EDGE]))

    @classmethod
    def of_stops(cls, last_nodes: Integers, counts: Floats | None = None) -> Self:
        """Describe where some paths stop, and how often each was taken."""
        stops = pd.Series(np.bincount(last_nodes, counts), dtype=float)
        return cls(stops=stops[stops > 0])

    @classmethod
    def total(cls, parts: Sequence["PathSums"]) -> Self:
        """Add up one or more, whose nodes are numbered alike."""
        with_units = [part.unit_steps for part in parts if part.unit_steps is not None]
        total = cls(
            stops=pd.concat([part.stops for part in parts]).groupby(level=0).sum(),
            revisits=_summed([part.revisits for part in parts], _EDGE),
            unit_steps=_summed(with_units, ["unit", *_EDGE]) if with_units else None,
            deferred=tuple(clusters for part in parts for clusters in part.deferred),
        )
        if total.deferred_size <= MOST_DEFERRED:
            return total
        return replace(total, revisits=total._complete_revisits, deferred=())

    @property
    def deferred_size(self) -> int:
        return sum(clusters.size for clusters in self.deferred)

    @cached_property
    def _complete_revisits(self) -> pd.DataFrame:
        late = [part.describe().renumbered(part.numbers).revisits for part in self.deferred]
        return _summed([self.revisits, *late], _EDGE) if late else self.revisits

    def renumbered(self, numbers: Integers) -> Self:
        """Give each node n the number `numbers[n]`, which is −1 for one that is not kept."""
        numbers = np.append(numbers, -1)

        def moved(table: pd.DataFrame) -> pd.DataFrame:
            return table.assign(**{end: numbers[table[end].to_numpy()] for end in _EDGE})

        return type(self)(
            stops=self.stops.set_axis(numbers[self.stops.index.to_numpy()]),
            revisits=moved(self.revisits),
            unit_steps=None if self.unit_steps is None else moved(self.unit_steps),
            deferred=tuple(part._replace(numbers=numbers[part.numbers]) for part in self.deferred),
        )

    def stops_by_node(self, n_nodes: int) -> Floats:
        stops = self.stops[self.stops.index >= 0]
        return np.bincount(stops.index, stops, n_nodes).astype(float)

    def all_revisits(self) -> pd.DataFrame:
        """Return the revisits of all the clusters and units. An edge may have several rows."""
        steps = self.unit_steps
        if steps is None:
            return self._complete_revisits
        steps = steps[steps["source"] >= 0]
        sources, targets, counts = (steps[name].to_numpy() for name in (*_EDGE, "count"))
        units, _ = pd.factorize(steps["unit"])
        of_units = revisit_sums(sources, targets, units, counts=counts)
        return pd.concat([self._complete_revisits, of_units])


def joined_path_sums(
    known: PathSums | None, new: PathSums | None, numbers: Integers
) -> PathSums | None:
    """Add new sums to those known, among whose nodes the new ones have these `numbers`."""
    if new is None:
        return known
    new = new.renumbered(numbers)
    return new if known is None else PathSums.total([known, new])


def revisit_sums(
    sources: Integers,
    targets: Integers,
    clusters: Integers,
    *,
    counts: Floats | None = None,
    copies: Floats | None = None,
) -> pd.DataFrame:
    """Return the `REVISIT_SUMS` of some steps, which each occurred once or else `counts` times."""
    size = int(max(sources.max(initial=0), targets.max(initial=0))) + 2
    keys, steps = sorted_with_rows(pair_keys(clusters, sources, size))
    starts = run_starts(keys)
    lengths = np.diff(starts, append=len(keys))
    departure = np.repeat(np.arange(len(starts)), lengths)  # a cluster at one of its sources
    if counts is None:
        in_row = lengths.astype(float)
    else:
        in_row = np.bincount(departure, counts[steps], len(starts))
    is_revisit = (in_row > 1)[departure]
    steps, departure = steps[is_revisit], departure[is_revisit]

    keys, order = sorted_with_rows(pair_keys(departure, targets[steps] + 1, size))
    starts = run_starts(keys)
    if counts is None or not len(starts):
        on_edge = np.diff(starts, append=len(keys)).astype(float)
    else:
        on_edge = np.add.reduceat(counts[steps[order]], starts)
    steps, in_row = steps[order[starts]], in_row[departure[order[starts]]]
    weight = on_edge if copies is None else on_edge * copies[steps]
    edge, keys = pd.factorize(pair_keys(sources[steps], targets[steps] + 1, size))
    sums = {
        "source": keys // size,
        "target": keys % size - 1,
        "same_edge": np.bincount(edge, weight * (on_edge - 1)),
        "same_row": np.bincount(edge, weight * (in_row - 1)),
        "same_row_twice": np.bincount(edge, weight * (in_row**2 - 1)),
    }
    return pd.DataFrame(sums) if len(keys) else _NO_REVISITS.copy()


def _summed(tables: list[pd.DataFrame], keys: list[str]) -> pd.DataFrame:
    return pd.concat(tables).groupby(keys, sort=False, as_index=False).sum()
