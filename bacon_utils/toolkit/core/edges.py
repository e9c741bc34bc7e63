"""A list of edges, which is the form that all input takes once it has been read."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from bacon_utils.errors import InputError
from bacon_utils.support.arrays import Floats, Integers, Mask
from bacon_utils.toolkit.core.indexing import pair_keys
from bacon_utils.toolkit.core.labels import label_index
from bacon_utils.toolkit.core.path_counting import RunningPathSums
from bacon_utils.toolkit.core.path_sums import PathSums
from bacon_utils.toolkit.core.walks import Walks

NO_LINE = -1


@dataclass(frozen=True)
class Place:
    """A file or a table, and what its reader would say if its steps turned out to be unknown."""

    name: str
    unit: str = "line"
    likely_shape: str = ""
    """Names another shape that the table seems to have, and the option for it."""
    other_shapes: str = ""
    """Lists the shapes that it could have, for when none of them stands out."""
    first_line: int = NO_LINE
    if_header: str = ""
    """What to do if `first_line`, which was read as data, is a header."""

    def at(self, line: int | None) -> str:
        return self.name if line in (None, NO_LINE) else f"{self.name}, {self.unit} {line}"


@dataclass(frozen=True, eq=False)
class Origins:
    """The place and the line where each edge was first read, for error messages."""

    places: tuple[Place, ...]
    numbers: Integers
    lines: Integers

    @classmethod
    def all_in(cls, place: Place, lines: Integers) -> Self:
        return cls((place,), np.zeros(len(lines), np.int32), lines)

    def at(self, edges: Integers | Mask) -> Self:
        return replace(self, numbers=self.numbers[edges], lines=self.lines[edges])

    def place_of(self, edge: int) -> Place:
        return self.places[self.numbers[edge]]

    def of(self, edge: int) -> str:
        return self.place_of(edge).at(int(self.lines[edge]))


@dataclass(frozen=True, eq=False)
class EdgeList:
    """Edges as positions in `labels`. An edge may be listed more than once."""

    labels: pd.Index
    sources: Integers
    targets: Integers
    counts: Floats | None = None
    from_matrix: bool = False
    origins: Origins | None = None
    walks: Walks | None = None
    """The paths that the edges were counted from, if they were kept."""
    says_undirected: bool = False
    """The file describes itself so, in words that its format gives no meaning."""
    may_be_undirected: bool = False
    """It is a plain list of edges, which was read one way for want of other word."""
    is_canonical: bool = False
    """The edges are known to be distinct and sorted by source and target."""
    aliases: pd.Index | None = None
    """A second label for each node, as when a graph file gives both ids and names."""
    path_sums: PathSums | None = None
    """If the edges were counted from paths, or have units. Its nodes are positions in `labels`."""
    from_labelled_matrix: bool = False
    """Like `from_matrix`, for a matrix whose nodes have labels of their own."""
    read_as: tuple[str, ...] = ()
    """For each input: its shape, and the parts that its columns played."""
    first_visits: list[int] | None = None
    """How the paths begin, if the edges are not in the order in which they first occur."""

    @classmethod
    def empty(cls) -> Self:
        none = np.zeros(0, dtype=int)
        return cls(label_index([]), none, none)

    @classmethod
    def of_walks(cls, walks: Walks, *, summed: bool = True) -> Self:
        """Return the steps of some paths. `Walks.steps` explains `summed`."""
        return cls(walks.labels, *walks.steps(summed=summed))

    def times_seen(self) -> Floats:
        """Return the counts, or one for each row if there are none."""
        return np.broadcast_to(1.0, len(self.sources)) if self.counts is None else self.counts

    def kept_walks(self) -> Walks:
        """Return the paths, of edges that were read with `keep_walks`."""
        assert self.walks is not None
        return self.walks

    def both_ways(self) -> Self:
        """Return the edges followed by their reverses. A loop is its own reverse."""
        reversible = np.flatnonzero(self.sources != self.targets)
        rows = np.append(np.arange(len(self.sources)), reversible)
        return replace(
            self,
            sources=np.append(self.sources, self.targets[reversible]),
            targets=np.append(self.targets, self.sources[reversible]),
            counts=None if self.counts is None else self.counts[rows],
            origins=self.origins and self.origins.at(rows),
            is_canonical=False,
            read_as=tuple(f"{shape}, both ways" for shape in self.read_as),
        )

    def relabelled(self, labels: pd.Index, aliases: pd.Index | None = None) -> Self:
        walks = None if self.walks is None else replace(self.walks, labels=labels)
        return replace(self, labels=labels, walks=walks, aliases=aliases)


def concatenate(parts: Iterable[EdgeList]) -> EdgeList:
    """Join the edge lists of several files as they arrive, keeping one row for each edge."""
    remaining = iter(parts)
    first = joined = next(remaining)
    # These are kept apart, since adding them file by file would take quadratic time with units.
    path_sums = RunningPathSums()
    has_path_sums = first.path_sums is not None
    for part in remaining:
        joined, numbers = _joined(joined, part)
        if part.path_sums is not None:
            path_sums.add(part.path_sums.renumbered(numbers))
            has_path_sums = True
    if joined is first or not has_path_sums:
        return joined
    path_sums.add(first.path_sums or PathSums())
    return replace(joined, path_sums=path_sums.total())


def _joined(first: EdgeList, second: EdgeList) -> tuple[EdgeList, Integers]:
    """Return both lists as one without `path_sums`, and the new numbers of the second's nodes."""
    assert first.origins and second.origins
    if first.from_matrix and second.from_matrix and len(first.labels) != len(second.labels):
        name = second.origins.places[0].name
        raise InputError(f"{name} has another shape than the matrix before it.")
    new = second.labels[first.labels.get_indexer(second.labels) < 0]
    labels = first.labels.append(new) if len(new) else first.labels
    moved = labels.get_indexer(second.labels)
    sources = np.append(first.sources, moved[second.sources])
    targets = np.append(first.targets, moved[second.targets])
    counts = np.append(first.times_seen(), second.times_seen())
    codes = pd.factorize(pair_keys(sources, targets, len(labels)))[0]
    kept = np.unique(codes, return_index=True)[1]
    origins = Origins(
        first.origins.places + second.origins.places,
        np.append(first.origins.numbers, second.origins.numbers + len(first.origins.places))[kept],
        np.append(first.origins.lines, second.origins.lines)[kept],
    )
    walks = None
    if first.walks is not None and second.walks is not None:
        walks = first.walks.followed_by(second.walks, labels)
    joined = EdgeList(
        labels=labels,
        sources=sources[kept],
        targets=targets[kept],
        counts=np.bincount(codes, counts).astype(float),
        origins=origins,
        walks=walks,
        says_undirected=first.says_undirected or second.says_undirected,
        may_be_undirected=first.may_be_undirected and second.may_be_undirected,
        read_as=first.read_as + second.read_as,
        first_visits=first.first_visits,
    )
    return joined, moved
