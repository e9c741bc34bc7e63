"""Write a result: atomically, never over an input, and with labels that stay text."""

import gzip
import io
import itertools
import os
import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bacon_utils.errors import InputError, notify
from bacon_utils.locations import atomic_path
from bacon_utils.support.progress import progress_bar
from bacon_utils.toolkit.memory.models import TableInParts
from bacon_utils.toolkit.readers.cells.labels import escape
from bacon_utils.toolkit.readers.formats import COMPRESSED_SUFFIXES, UNSUPPORTED_SUFFIXES

_ROWS_PER_WRITE = 1 << 18
_TABLE_SUFFIXES = (".csv", ".tsv", ".parquet", ".xlsx")
_OTHER_FORMATS = [
    *UNSUPPORTED_SUFFIXES,
    *COMPRESSED_SUFFIXES,
    *(".graphml", ".net", ".mtx", ".xes", ".html", ".pdf", ".docx", ".md", ".ipynb"),
]
_SHEET_ROWS = 1_048_575
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]|^[#%/]')


def check_destination(
    output: Path | None, inputs: Iterable[str], suffixes: Collection[str] = _TABLE_SUFFIXES
) -> None:
    """Refuse an unusable destination before the work starts."""
    if output is None or str(output) == "-":
        return
    if output.is_dir() or not output.resolve().parent.is_dir():
        problem = "it is a folder" if output.is_dir() else "its folder does not exist"
        raise InputError(f"Cannot write to {output}: {problem}.")
    for name in inputs:
        try:
            status = os.fstat(sys.stdin.fileno()) if name == "-" else Path(name).expanduser().stat()
        except (OSError, ValueError):
            continue  # the reader will say what is wrong with it
        if output.is_file() and os.path.samestat(status, output.stat()):
            raise InputError(f"{output} is also an input. Choose another name for the output.")
    file_name = output.name.lower()
    if ".csv" in suffixes:  # a table may be compressed
        file_name = file_name.removesuffix(".gz")
    suffix = Path(file_name).suffix
    if suffix in [*_OTHER_FORMATS, *_TABLE_SUFFIXES] and suffix not in suffixes:
        raise InputError(f"Cannot write a {suffix} file. End the name with {', '.join(suffixes)}.")


@contextmanager
def open_destination(output: Path | None) -> Iterator[IO[bytes]]:
    is_standard = output is None or str(output) == "-"
    if is_standard and sys.stdout is None:
        raise InputError("Standard output is closed. Name a file with -o.")
    try:
        if output is None or is_standard:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif output.exists() and not output.is_file():  # a pipe or a device cannot be replaced
            with output.open("wb") as stream:
                yield stream
        else:
            with atomic_path(output.resolve()) as scratch, scratch.open("wb") as stream:
                yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        name = "standard output" if is_standard else output
        raise InputError(f"Cannot write to {name}: {error.strerror or error}.") from None


def write_table(
    table: pd.DataFrame | TableInParts, output: Path | None, *, escaped: bool = True
) -> None:
    """Write CSV, or what the name asks for: .tsv, .parquet, .xlsx, each with or without .gz."""
    name = output.name.lower() if output else ""
    suffix = Path(name.removesuffix(".gz")).suffix
    size, parts = (len(table), iter([table])) if isinstance(table, pd.DataFrame) else table
    if suffix == ".xlsx" and size > _SHEET_ROWS:
        raise InputError(f"A worksheet holds {_SHEET_ROWS:,} rows, not {size:,}. Use CSV.")
    with open_destination(output) as raw, ExitStack() as stack:
        stream: Any = raw
        if name.endswith(".gz"):
            stream = stack.enter_context(gzip.GzipFile("", "wb", 6, raw, mtime=0))
        parts = _with_progress(parts, size)
        if suffix == ".parquet":
            _write_parquet(parts, stream)
        elif suffix == ".xlsx":
            stream.write(_workbook(pd.concat(parts)))
        else:
            _write_text(parts, stream, "\t" if suffix == ".tsv" else ",", escaped)


def _with_progress(parts: Iterator[pd.DataFrame], size: int) -> Iterator[pd.DataFrame]:
    with progress_bar("Writing the table", size, unit="row", unit_scale=True) as bar:
        for part in parts:
            yield part
            bar.update(len(part))


def _text_columns(table: pd.DataFrame) -> list[str]:
    return [name for name, dtype in table.dtypes.items() if dtype.kind not in "iuf"]


class _LabelSpeller:
    """Turns columns of labels into Arrow text. Categories are spelt once for all the parts."""

    def __init__(self, spell: Callable[[str], str]) -> None:
        self._spell = spell
        self._known: tuple[pd.Index, pa.Array] | None = None

    def __call__(self, column: pd.Series) -> pa.Array:
        if not isinstance(column.dtype, pd.CategoricalDtype):
            codes, distinct = pd.factorize(column)
        else:
            codes, distinct = column.cat.codes.to_numpy(), column.cat.categories
        if self._known is None or self._known[0] is not distinct:
            spelt = [self._spell(str(label)) for label in distinct.tolist()]
            self._known = distinct, pa.array(spelt, pa.string())
        return pa.DictionaryArray.from_arrays(codes, self._known[1], mask=codes < 0)


def _write_parquet(parts: Iterator[pd.DataFrame], stream: IO[bytes]) -> None:
    import pyarrow.parquet as pq

    first, labels = next(parts), _LabelSpeller(str)
    texts = _text_columns(first)
    typed = first.head(0).astype(dict.fromkeys(texts, "string"))
    schema = pa.Schema.from_pandas(typed, preserve_index=False)
    with pq.ParquetWriter(pa.PythonFile(stream, "w"), schema) as writer:
        for part in itertools.chain([first], parts):
            columns = [labels(c) if name in texts else pa.array(c) for name, c in part.items()]
            writer.write_table(pa.table(columns, names=schema.names).cast(schema))


def _write_text(
    parts: Iterator[pd.DataFrame], stream: IO[bytes], delimiter: str, escaped: bool
) -> None:
    guarded: list[str] = []

    def spell(label: str) -> str:
        safe = escape(label) if escaped else label
        if safe != label:
            guarded.append(label)
        return '"{}"'.format(safe.replace('"', '""')) if _NEEDS_QUOTES.search(safe) else safe

    first, labels = next(parts), _LabelSpeller(spell)
    texts = _text_columns(first)
    stream.write((delimiter.join(first.columns) + "\n").encode())
    for part in itertools.chain([first], parts):
        columns = [labels(c) if name in texts else pa.array(c) for name, c in part.items()]
        for start in range(0, len(part), _ROWS_PER_WRITE):
            cells = (c[start : start + _ROWS_PER_WRITE].cast(pa.string()) for c in columns)
            lines = pc.binary_join_element_wise(*cells, delimiter, null_handling="replace")
            whole = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")
            stream.write(whole[0].as_buffer())
            stream.write(b"\n")
    if guarded:
        notify(
            f"Labels such as {guarded[0]!r} could run as formulas in a spreadsheet, so they were "
            "written with an apostrophe in front. bacon removes it when reading; --no-escape "
            "turns both off."
        )


def _workbook(table: pd.DataFrame) -> bytes:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    for label in (str(label) for name in _text_columns(table) for label in table[name].unique()):
        if ILLEGAL_CHARACTERS_RE.search(label):
            raise InputError(f"xlsx cannot hold the control characters in {label!r}. Use CSV.")
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet("bacon")
    for row in itertools.chain([table.columns], table.itertuples(index=False)):
        cells = [WriteOnlyCell(sheet, None if pd.isna(value) else value) for value in row]
        for cell in cells:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # or openpyxl stores "=1+1" as a formula
        sheet.append(cells)
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()
