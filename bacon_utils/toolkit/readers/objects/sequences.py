"""Paths as sequences of labels, in which None, NaN and masked cells mark a missing step."""

import itertools
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bacon_utils.errors import InputError
from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.labels import label_index, sort_labels
from bacon_utils.toolkit.core.walks import GAP, Walks, lay_out
from bacon_utils.toolkit.readers.cells.labels import with_end
from bacon_utils.toolkit.readers.cells.missing import are_missing, without_missing


def walks_from(
    paths: Any,
    nodes: pd.Index | None = None,
    end: Hashable | None = None,
    missing: Sequence[Any] = (),
) -> Walks:
    """Read paths, or paths with their counts. `nodes` are the labels known so far."""
    if isinstance(paths, Walks):
        if not missing:
            return paths
        labels, position = without_missing(paths.labels, are_missing(paths.labels, missing))
        return Walks(labels, position[paths.visits], paths.weights, paths.path_sizes())
    if _are_node_numbers(paths, 2):
        lengths = np.full(len(paths), paths.shape[1])
        if not missing and (size := _n_nodes(paths)):
            return _laid_out(pd.RangeIndex(size), np.asarray(paths, np.int64).ravel(), lengths, end)
        if missing:
            visits, labels = _encode(np.asarray(paths).ravel(), missing)
            return _laid_out(labels, visits, lengths, end)
    paths, weights = _with_weights(paths, nodes)
    for number, path in enumerate(paths):
        if not _is_path(path):
            raise InputError(
                f"Path {number} is {path!r:.60}, not a sequence of labels. "
                "Write a single path as paths=[path]. If this names a file, there is none."
            )
    are_numbers = not missing and all(_are_node_numbers(path, 1) for path in paths)
    if paths and are_numbers and (size := _n_nodes(visits := _end_to_end(paths))):
        labels = pd.RangeIndex(size)
        if len(paths) == 1 and weights is None and end is None:
            return Walks(labels, visits, sizes=np.array([len(visits)]))
    else:
        paths = [path.tolist() if isinstance(path, np.ndarray) else list(path) for path in paths]
        values = np.fromiter(itertools.chain.from_iterable(paths), object, sum(map(len, paths)))
        visits, labels = _encode(values, missing)
    return _laid_out(labels, visits, np.array(list(map(len, paths)), int), end, weights)


def materialize(items: Iterable[Any]) -> list[Any]:
    """Take in an iterator, each of whose items may last only until the next is asked for."""
    return [list(item) if isinstance(item, Iterator | list) else item for item in items]


def _laid_out(
    labels: pd.Index,
    nodes: Integers,
    lengths: Integers,
    end: Hashable | None,
    weights: Floats | None = None,
) -> Walks:
    """Make walks of paths whose `nodes` stand one after another, with a length for each."""
    visits, sizes = lay_out(nodes, lengths, None if end is None else len(labels))
    weights = None if weights is None else np.repeat(weights, sizes)
    return Walks(with_end(labels, end), visits, weights, sizes)


def _is_path(path: Any) -> bool:
    is_flat = isinstance(path, Iterable) and getattr(path, "ndim", 1) == 1
    return is_flat and not isinstance(path, str | bytes | set | frozenset | Mapping)


def _with_weights(paths: Any, nodes: pd.Index | None) -> tuple[list[Any], Floats | None]:
    """Return the paths as a list, and their counts if they come with any."""
    if isinstance(paths, Mapping) and all(map(_is_path, paths.values())):  # by their ids
        return list(paths.values()), None
    if not isinstance(paths, Iterable) or getattr(paths, "ndim", 1) == 0:
        raise InputError(f"paths must be a list of paths, not a {type(paths).__name__}.")
    items = list(paths.items() if isinstance(paths, Mapping) else paths)
    if not isinstance(paths, Mapping) and not _are_counted(items, nodes):
        return items, None
    for path, count in items:
        if not _is_count(count):
            raise InputError(
                f"The path {path!r:.60} has the count {count!r:.60}. Counts are finite numbers, "
                "and not negative."
            )
    return [path for path, _ in items], np.array([count for _, count in items], float)


def _is_count(value: Any) -> bool:
    return isinstance(value, int | float | np.integer | np.floating) and bool(0 <= value < 1e300)


def _are_counted(items: list[Any], nodes: pd.Index | None) -> bool:
    """Tell (path, count) pairs from paths of two nodes, whose labels could be tuples."""
    if not items or not all(
        isinstance(item, Sequence) and len(item) == 2 and _is_path(item[0]) for item in items
    ):
        return False
    first, second = items[0]
    if not isinstance(first, tuple):
        return True
    try:
        is_node = nodes is not None and nodes.dtype == object and first in set(nodes)
    except TypeError:
        is_node = False
    return isinstance(second, Real) and not is_node


def _are_node_numbers(array: Any, dimensions: int) -> bool:
    """Say whether this is an array of integers with so many dimensions, and no gaps."""
    is_whole = isinstance(array, np.ndarray) and array.dtype.kind in "iu"
    return is_whole and array.ndim == dimensions and not np.ma.is_masked(array)


def _end_to_end(paths: list[np.ndarray]) -> Integers:
    if len(paths) == 1 and paths[0].dtype in (np.int32, np.int64):
        return np.asarray(paths[0])  # a long walk is not copied
    return np.asarray(np.concatenate(paths, dtype=np.int64, casting="unsafe"))


def _n_nodes(visits: np.ndarray) -> int:
    """Return how many nodes there are if small integers serve as their own codes, or else 0."""
    if not visits.size or visits.min() < 0:
        return 0
    size = int(visits.max()) + 1
    return size if size <= 4 * visits.size + 1024 else 0


def _encode(values: np.ndarray, missing: Sequence[Any]) -> tuple[Integers, pd.Index]:
    """Return codes, with `GAP` for a missing value, and the sorted labels that they refer to."""
    try:
        codes, distinct = pd.factorize(values)
    except TypeError as error:
        raise InputError(
            f"Node labels must be hashable, such as text or numbers: {error}"
        ) from None
    labels = label_index(distinct.tolist())
    if missing:
        labels, position = without_missing(labels, are_missing(labels, missing))
        codes = position[codes]
    order = sort_labels(labels)
    return np.append(np.argsort(order), GAP)[codes], labels[order]
