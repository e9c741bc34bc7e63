"""Parquet files."""

import io
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from bacon_utils.support.progress import progress_bar
from bacon_utils.toolkit.readers.streams.opening import Stream
from bacon_utils.toolkit.readers.tables.source import ColumnKind, sample_size
from bacon_utils.toolkit.readers.tables.typed import (
    ROWS_PER_BATCH,
    Typed,
    is_list,
    is_ordered,
    map_lists,
    reporting_damage,
    to_basic_type,
)

_PANDAS_INDEX = "__index_level_0__"
"""pandas saves an index that has no name as a last column of this name."""


class Parquet(Typed):
    """A Parquet file, of which only the columns in use are read."""

    what = "Parquet"

    def __init__(self, stream: Stream) -> None:
        import pyarrow.parquet as pq

        self.reading = stream.reading
        # To say that there is a header is harmless, since Parquet always has one.
        allowed = ["header"] if self.reading.options.header else []
        self.reading.check_format_options("Parquet", *allowed)
        with reporting_damage(self.reading, self.what):
            content = io.BytesIO(stream.whole()) if stream.is_compressed else stream.raw
            self._file = pq.ParquetFile(content)
            schema = self._file.schema_arrow
            self._names = [name for name in schema.names if name != _PANDAS_INDEX]
            first = next(self._file.iter_batches(sample_size(len(schema))), None)
            top = schema.empty_table() if first is None else first
            if len(self._names) < len(schema) and _is_square(top, self._names):
                self._names.insert(0, _PANDAS_INDEX)
                self.is_matrix = True
            self.describe_arrow(top.select([schema.names.index(name) for name in self._names]))

    def chunks(self, kinds: dict[int, ColumnKind]) -> Iterator[list[pa.Array]]:
        wanted = {self._names[column]: kind for column, kind in kinds.items()}
        if any(self._names.count(name) > 1 for name in wanted):
            raise self.reading.error(None, "two of its columns have the same name. Rename one.")
        size = max(1, 3 * ROWS_PER_BATCH // max(len(wanted), 3))
        total = self._file.metadata.num_rows
        with progress_bar(self.reading.name, total, unit_scale=True) as bar:
            for part in self._file.iter_batches(size, columns=list(wanted)):
                part.validate(full=True)
                yield [self._column(part[name], kind) for name, kind in wanted.items()]
                bar.update(part.num_rows)

    def _column(self, column: pa.Array, kind: ColumnKind) -> pa.Array:
        if kind == "time" and is_ordered(column.type):
            return column
        column = to_basic_type(column)
        if kind == "steps" and is_list(column.type):
            return map_lists(column, self._exact)
        return column if kind in ("number", "time") else self._exact(column)

    def _exact(self, labels: pa.Array) -> pa.Array:
        """Turn floats that are labels into integers, or refuse them if digits may be lost."""
        if not pa.types.is_floating(labels.type):
            return labels
        digits = 53 if labels.type == pa.float64() else 24
        try:
            if (pc.max(pc.abs(labels)).as_py() or 0) < 2**digits:
                return labels.cast(pa.int64())
        except pa.ArrowInvalid:
            pass
        raise self.reading.error(
            None, "its labels are floating-point numbers, which lose digits. Save them as text."
        )


def _is_square(top: pa.Table | pa.RecordBatch, names: list[str]) -> bool:
    """Say whether the saved index repeats the names of the columns, as that of a matrix does."""
    rows = top[_PANDAS_INDEX].cast(pa.string()).to_pylist()
    return bool(rows) and set(rows) <= set(names) and not all(name.isdigit() for name in names)
