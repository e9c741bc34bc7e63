"""Frames in memory: pandas, anything that offers Arrow's stream of batches, and chunks of these."""

import itertools
import sys
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from bacon_utils.toolkit.inputs.options import each_column
from bacon_utils.toolkit.readers.cells.labels import ObjectVocabulary, Vocabulary
from bacon_utils.toolkit.readers.reading import Reading
from bacon_utils.toolkit.readers.tables.source import ColumnKind, Row, sample_size
from bacon_utils.toolkit.readers.tables.typed import (
    ROWS_PER_BATCH,
    Typed,
    is_list,
    is_ordered,
    map_lists,
    reporting_damage,
    to_basic_type,
)

_STAND_IN = pa.binary(8)
"""A label can be any Python object, which Arrow cannot hold. It carries a serial number instead."""


def is_frame(data: Any) -> bool:
    if isinstance(data, pd.DataFrame | pa.Table | pa.RecordBatch | pa.RecordBatchReader):
        return True
    # No import is needed: nobody can hold a polars frame without having imported polars.
    if "polars" in sys.modules and isinstance(data, sys.modules["polars"].LazyFrame):
        return True
    # A single column offers such a stream too.
    is_column = isinstance(data, pa.ChunkedArray) or hasattr(data, "to_frame")
    return hasattr(data, "__arrow_c_stream__") and (hasattr(data, "columns") or not is_column)


class Frames(Typed):
    """One table, which may come in chunks."""

    first_line = 0

    def __init__(self, chunks: Iterable[Any], reading: Reading) -> None:
        self.reading = reading
        self._objects: list[Any] = []
        with reporting_damage(reading, self.what):
            parts = (part for chunk in chunks for part in self._parts(chunk))
            self._first: list[Any] = [next(parts, None)]
            if self._first[0] is None:
                raise reading.error(None, "it holds no table. A reader can be used only once.")
            self._names = _names(self._first[0])
            wanted = sample_size(len(self._names))
            while sum(map(len, self._first)) < wanted:
                if (more := next(parts, None)) is None:
                    break
                self._first.append(self._like_the_first(more))
            self._rest = map(self._like_the_first, parts)
            tops = [part[:wanted] for part in self._first]
            if isinstance(tops[0], pd.DataFrame):
                self._describe_pandas(pd.concat([top for top in tops if len(top)] or tops)[:wanted])
            else:
                tables = [pa.table(top) for top in tops]
                self.describe_arrow(pa.concat_tables(tables, promote_options="permissive")[:wanted])

    def _parts(self, chunk: Any) -> Iterator[Any]:
        """Yield a chunk as a pandas frame, or as Arrow batches of which the first is empty."""
        if not is_frame(chunk):
            raise self.reading.error(
                None, f"a {type(chunk).__name__} is not a table. Make it a DataFrame."
            )
        if isinstance(chunk, pd.DataFrame):
            yield self._with_index(chunk)
            return
        reader = pa.RecordBatchReader.from_stream(
            chunk if hasattr(chunk, "__arrow_c_stream__") else chunk.collect()
        )
        no_rows = [pa.nulls(0, field.type) for field in reader.schema]
        yield pa.RecordBatch.from_arrays(no_rows, names=reader.schema.names)
        for batch in reader:
            yield from (batch[n : n + ROWS_PER_BATCH] for n in range(0, len(batch), ROWS_PER_BATCH))

    def _like_the_first(self, part: Any) -> Any:
        """Return a later part, after checking that it has the columns and the type of the first."""
        is_same_type = isinstance(part, pd.DataFrame) == isinstance(self._first[0], pd.DataFrame)
        if _names(part) != self._names or not is_same_type:
            raise self.reading.error(
                None, f"one chunk has the columns {_names(part)}, and the first {self._names}."
            )
        return part

    def _with_index(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Make columns of an index that is part of the data."""
        options = self.reading.options
        role = self.reading.role
        names = [name for name in frame.index.names if name is not None and name not in frame]
        if role not in ("paths", "events") and options.source is None:
            self.is_matrix |= _is_labelled_matrix(frame, is_declared=options.matrix)
        if self.is_matrix:
            labels = frame.index.to_flat_index().to_frame(index=False, name="")
            return pd.concat([labels, frame.reset_index(drop=True)], axis=1)
        if role == "events" and frame.index.names == [None] and frame.index.dtype.kind == "M":
            return frame.reset_index(names="timestamp", allow_duplicates=True)
        chosen: tuple[Any, ...] = (options.source, options.target, options.count, options.unit)
        chosen += (*each_column(options.case), *each_column(options.steps))
        is_needed = role == "events" or (role != "paths" and frame.shape[1] < 2)
        is_needed |= any(name in chosen for name in names)
        return frame.reset_index(names) if names and is_needed else frame

    def _describe_pandas(self, top: pd.DataFrame) -> None:
        cells = top.astype(object).to_numpy(object, copy=True)
        cells[top.isna().to_numpy(bool)] = None
        self.list_columns = [n for n, column in enumerate(cells.T) if _holds_lists(column)]
        self.describe(self._names, cells.T.tolist())
        if isinstance(top.columns, pd.RangeIndex) and not self.is_matrix:
            self.header = None

    def chunks(self, kinds: dict[int, ColumnKind]) -> Iterator[list[pa.Array]]:
        for part in itertools.chain(self._first, self._rest):
            if isinstance(part, pd.DataFrame):
                yield [self._from_pandas(part.iloc[:, n], kind) for n, kind in kinds.items()]
            else:
                yield [_from_arrow(part.column(n), kind) for n, kind in kinds.items()]

    def _from_pandas(self, column: pd.Series, kind: ColumnKind) -> pa.Array:
        """Convert a column to the Arrow type that the shapes expect of its kind."""
        if kind == "steps" and _holds_lists(column.to_numpy(object)):
            paths = [() if _is_missing(path) else _listed(path) for path in column]
            if any(isinstance(path, str) or not isinstance(path, Iterable) for path in paths):
                raise self.reading.error(None, f"only some cells of {column.name!r} are lists.")
            labels = np.fromiter(itertools.chain.from_iterable(paths), object)
            return pa.ListArray.from_arrays(np.cumsum([0, *map(len, paths)]), self._labels(labels))
        if kind == "label":
            return self._labels(column)
        if isinstance(column.dtype, pd.CategoricalDtype):
            if kind == "time" and column.cat.ordered:
                codes = pa.array(column.cat.codes.to_numpy(), mask=column.isna().to_numpy())
                names = pa.array(map(str, column.cat.categories), pa.string())
                return pa.DictionaryArray.from_arrays(codes, names, ordered=True)
            column = pd.Series(np.asarray(column))
        if isinstance(column.dtype, pd.PeriodDtype):
            column = column.dt.to_timestamp()
        if column.dtype == object:
            is_number = kind == "number" and not any(isinstance(cell, str) for cell in column)
            column = _numbers(column) if is_number else column.map(str, na_action="ignore")
        if isinstance(column.dtype, pd.SparseDtype):
            column = column.sparse.to_dense()
        converted = pa.array(column, from_pandas=True)
        is_chunked = isinstance(converted, pa.ChunkedArray)
        return to_basic_type(converted.combine_chunks() if is_chunked else converted)

    def _labels(self, values: pd.Series | np.ndarray) -> pa.Array:
        """Encode labels of any type as a dictionary array of stand-ins."""
        try:
            codes, distinct = pd.factorize(values)
        except (TypeError, pa.ArrowException) as error:
            raise self.reading.error(
                None, f"node labels must be hashable, such as text or numbers: {error}"
            ) from None
        labels = distinct.tolist()
        if (codes < 0).any():
            labels.append(None)  # the code of a missing value, -1, wraps around to this
        return pa.DictionaryArray.from_arrays(codes % max(len(labels), 1), self._stand_ins(labels))

    def _stand_ins(self, labels: list[Any]) -> pa.Array:
        """Keep the labels, and return the serial numbers that stand for them."""
        numbers = np.arange(len(self._objects), len(self._objects) + len(labels), dtype=np.int64)
        self._objects += labels
        return pa.array(numbers).view(_STAND_IN)

    def _restored(self, values: pa.Array) -> list[Any]:
        """Return the labels that stand-ins stand for, or the values of any other array."""
        if values.type != _STAND_IN or not self._objects:
            return list(values.to_pylist())
        return [self._objects[number] for number in values.view(pa.int64()).to_numpy().tolist()]

    def vocabulary(self, *, has_gaps: bool = False) -> Vocabulary:
        return ObjectVocabulary(self._restored, self.reading.missing, has_gaps=has_gaps)

    def header_labels(self, header: Row, start: int) -> pa.Array:
        return self._stand_ins(self._names[start:])


def _from_arrow(column: pa.Array, kind: ColumnKind) -> pa.Array:
    if kind == "time" and is_ordered(column.type):
        return column
    column = to_basic_type(column)
    is_path = kind == "steps" and is_list(column.type)
    return map_lists(column, lambda labels: labels) if is_path else column


def _names(part: Any) -> list[Any]:
    return list(part.columns.tolist() if isinstance(part, pd.DataFrame) else part.schema.names)


def _is_labelled_matrix(frame: pd.DataFrame, *, is_declared: bool) -> bool:
    """Say whether a frame's index and its column names are the labels of a matrix."""
    if frame.index.name is not None and frame.columns.name is not None:  # a crosstab or a pivot
        return True
    is_numbered = frame.index.equals(pd.RangeIndex(len(frame)))
    if is_declared:
        return not is_numbered
    if len(frame) != frame.shape[1] or isinstance(frame.columns, pd.RangeIndex) or frame.empty:
        return False
    return set(map(str, frame.index)) == set(map(str, frame.columns))


def _holds_lists(cells: np.ndarray) -> bool:
    first = next((cell for cell in cells if not _is_missing(cell)), None)
    return isinstance(first, list | tuple | np.ndarray)


def _is_missing(cell: Any) -> bool:
    return pd.api.types.is_scalar(cell) and bool(pd.isna(cell))


def _listed(path: Any) -> Any:
    return path.tolist() if isinstance(path, np.ndarray) else path


def _numbers(column: pd.Series) -> pd.Series:
    try:
        return column.astype(float)
    except (TypeError, ValueError, OverflowError):  # as text, the culprit gets named
        return column.map(str, na_action="ignore")
