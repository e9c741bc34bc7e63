"""Tables whose columns have names and types of their own: the part that their formats share."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.compute as pc

from bacon_utils.toolkit.readers.reading import Reading
from bacon_utils.toolkit.readers.tables.source import (
    Batch,
    ColumnKind,
    Converted,
    Layout,
    Row,
    Source,
)

ROWS_PER_BATCH = 1 << 20


class Typed(Source):
    """A table with typed columns. A format fills in `chunks`, and calls `describe` once."""

    what = "a table"

    def chunks(self, kinds: dict[int, ColumnKind]) -> Iterator[list[pa.Array]]:
        """Yield these columns, some rows at a time."""
        raise NotImplementedError

    def describe(self, names: Sequence[object], columns: Iterable[Sequence[object]]) -> None:
        """Set the sample, the width and the header from the names and the first rows."""
        texts = [list(map(_text, column)) for column in columns]
        rows = enumerate(zip(*texts, strict=True), self.first_line)
        self.sample = [Row(line, list(cells)) for line, cells in rows]
        self.width = len(names)
        is_numbering = all(re.fullmatch(f"(column_|f)?{n}", str(x)) for n, x in enumerate(names))
        if self.is_matrix or not is_numbering:
            self.header = Row(self.first_line - 1, [str(name) for name in names])

    def describe_arrow(self, top: pa.Table | pa.RecordBatch) -> None:
        self.list_columns = [n for n, field in enumerate(top.schema) if is_list(field.type)]
        self.describe(top.schema.names, map(_shown, top.columns))

    def batches(self, layout: Layout, convert: Callable[[Batch], Converted]) -> Iterator[Converted]:
        line = self.first_line
        with reporting_damage(self.reading, self.what):
            for columns in self.chunks(layout.kinds):
                if size := len(columns[0]):
                    yield convert(Batch(columns, line))
                line += size


@contextmanager
def reporting_damage(reading: Reading, what: str) -> Iterator[None]:
    """Turn the errors of Arrow and of the file system into an `InputError`."""
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = " ".join(str(error).split())
        raise reading.error(None, f"cannot read it as {what}: {cause}") from None


def is_list(dtype: pa.DataType) -> bool:
    types = pa.types
    tests = types.is_list, types.is_large_list, types.is_fixed_size_list, types.is_list_view
    return any(test(dtype) for test in tests)


def is_ordered(dtype: pa.DataType) -> bool:
    """Say whether a column holds categories that have an order of their own."""
    return bool(pa.types.is_dictionary(dtype) and dtype.ordered)


def to_basic_type(column: pa.Array) -> pa.Array:
    """Bring a column to the few types that the shapes handle, with NaN as a missing value."""
    dtype = column.type
    types = pa.types
    if types.is_dictionary(dtype):  # its dictionary may hold values that no row has
        return to_basic_type(column.dictionary).take(column.indices)
    if isinstance(dtype, pa.BaseExtensionType):  # such as UUIDs
        return pa.array([None if x is None else str(x) for x in column.to_pylist()], pa.string())
    if types.is_large_string(dtype) or types.is_string_view(dtype) or types.is_null(dtype):
        return column.cast(pa.string())
    if types.is_floating(dtype):
        column = column.cast(pa.float32()) if types.is_float16(dtype) else column
        return pc.if_else(pc.is_nan(column), None, column)
    return column


def map_lists(column: pa.Array, convert: Callable[[pa.Array], pa.Array]) -> pa.Array:
    """Convert the labels in a column of lists."""
    offsets = pc.cumulative_sum(pc.list_value_length(column).fill_null(0)).cast(pa.int32())
    offsets = pa.concat_arrays([pa.array([0], pa.int32()), offsets])
    return pa.ListArray.from_arrays(offsets, convert(to_basic_type(column.flatten())))


def _shown(column: pa.Array | pa.ChunkedArray) -> list[object]:
    """Return a column's values for the sample, with "?" for any that Python cannot hold."""
    try:
        is_time = pa.types.is_temporal(column.type)  # Python's own types have a narrower range
        return list((column.cast(pa.string()) if is_time else column).to_pylist())
    except (pa.ArrowException, ValueError, OverflowError):
        return ["?"] * len(column)


def _text(value: object) -> str:
    """Return a value as a text file would have it: empty if missing, and 7.0 as 7."""
    if value is None:
        return ""
    if not isinstance(value, float):
        return str(value)[:1000].strip()
    if math.isnan(value):
        return ""
    return f"{value:.0f}" if value.is_integer() else str(value)
