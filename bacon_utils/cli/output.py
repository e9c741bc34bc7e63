"""Write a result: atomically, never over an input, and with labels that stay text."""

import gzip
import io
import itertools
import os
import re
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bacon_utils.errors import InputError, notify
from bacon_utils.locations import atomic_path
from bacon_utils.readers.cells.labels import escape
from bacon_utils.readers.formats import COMPRESSED_SUFFIXES, UNSUPPORTED_SUFFIXES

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
    suffix = Path(output.name.lower().removesuffix(".gz" * (".csv" in suffixes))).suffix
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


def write_table(table: pd.DataFrame, output: Path | None, *, escaped: bool = True) -> None:
    """Write CSV, or what the name asks for: .tsv, .parquet, .xlsx, each with or without .gz."""
    name = output.name.lower() if output else ""
    suffix = Path(name.removesuffix(".gz")).suffix
    with open_destination(output) as raw, ExitStack() as stack:
        stream: Any = raw
        if name.endswith(".gz"):
            stream = stack.enter_context(gzip.GzipFile("", "wb", 6, raw, mtime=0))
        if suffix == ".parquet":
            stream.write(
                table.astype(dict.fromkeys(_text_columns(table), "string")).to_parquet(index=False)
            )
        elif suffix == ".xlsx":
            stream.write(_workbook(table))
        else:
            _write_text(table, stream, "\t" if suffix == ".tsv" else ",", escaped)


def _text_columns(table: pd.DataFrame) -> list[str]:
    return [name for name, dtype in table.dtypes.items() if dtype.kind not in "iuf"]


def _write_text(table: pd.DataFrame, stream: IO[bytes], delimiter: str, escaped: bool) -> None:
    columns, guarded = [], []
    for name, column in table.items():
        if name not in _text_columns(table):
            columns.append(pa.array(column))
            continue
        codes, distinct = pd.factorize(column.fillna(""))
        labels = list(map(str, distinct.tolist()))
        safe = list(map(escape, labels)) if escaped else labels
        guarded += [old for old, new in zip(labels, safe, strict=True) if old != new]
        cells = [
            '"{}"'.format(s.replace('"', '""')) if _NEEDS_QUOTES.search(s) else s for s in safe
        ]
        columns.append(pa.DictionaryArray.from_arrays(codes, pa.array(cells, pa.string())))
    if guarded:
        notify(
            f"Labels such as {guarded[0]!r} could run as formulas in a spreadsheet, so they were "
            "written with an apostrophe in front. bacon removes it when reading; --no-escape "
            "turns both off."
        )
    stream.write((delimiter.join(table.columns) + "\n").encode())
    for start in range(0, len(table), _ROWS_PER_WRITE):
        texts = [
            c[start : start + _ROWS_PER_WRITE].cast(pa.string()).fill_null("") for c in columns
        ]
        lines = pc.binary_join_element_wise(*texts, delimiter)
        whole = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")
        stream.write(whole[0].as_buffer().to_pybytes() + b"\n")


def _workbook(table: pd.DataFrame) -> bytes:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if len(table) > _SHEET_ROWS:
        raise InputError(f"A worksheet holds {_SHEET_ROWS:,} rows, not {len(table):,}. Use CSV.")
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
