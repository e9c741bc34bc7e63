"""What every format offers the shapes: its first rows as text, and then its columns in batches."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np
import pyarrow as pa

from bacon_utils.support.arrays import Integers
from bacon_utils.toolkit.readers.cells.labels import TextVocabulary, Vocabulary
from bacon_utils.toolkit.readers.reading import Reading

SAMPLE_LINES = 1000
COMMENT = re.compile(r"[#%]+(\s|$)|[#%]{2}|// ")
"""What looks like a comment. `#tag` and `%C3%85land` do not: they are labels."""

ColumnKind: TypeAlias = Literal["label", "steps", "case", "time", "number"]
IsHeader: TypeAlias = Callable[[Sequence[object]], bool]
Converted = TypeVar("Converted")


@dataclass(frozen=True)
class Row:
    """One row of a table as text, with the number of its line."""

    line: int
    cells: list[str]
    text: str = ""
    """The line as written, if it came from a text file."""

    @cached_property
    def width(self) -> int:
        """The number of cells, without the empty ones that a spreadsheet adds at the end."""
        return max((n + 1 for n, cell in enumerate(self.cells) if cell), default=0)

    @property
    def looks_like_comment(self) -> bool:
        return bool(COMMENT.match(self.text.lstrip()))

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def __str__(self) -> str:
        return repr((self.text.strip() or ", ".join(self.cells[: self.width]))[:70])


@dataclass(frozen=True)
class Layout:
    """Which part of a table a shape wants."""

    kinds: dict[int, ColumnKind]
    """The columns, in the order in which they are wanted, and what each is to hold."""
    width: int
    first_line: int
    header: list[str] | None = None
    is_ragged: bool = False
    """Rows may go on for any length after the columns in use."""
    may_end_early: bool = False
    """Rows may end before the columns in use, whose cells are then empty."""


class Batch(NamedTuple):
    """Some rows of the columns that a `Layout` asks for, in its order."""

    columns: list[pa.Array]
    lines: Integers | int
    """A line for each row, or the first of consecutive ones."""

    def line_numbers(self) -> Integers:
        lines = self.lines
        return np.arange(lines, lines + len(self.columns[0])) if isinstance(lines, int) else lines


class RaggedBatch(NamedTuple):
    """Rows of any length."""

    rows: pa.ListArray
    lines: Integers


class Source:
    """A table in some format. A new format fills in `sample` and `batches`."""

    reading: Reading
    sample: list[Row]
    """The first rows that are not blank, as text."""
    delimiter: str | None = None
    width = 0
    """The number of columns, in a format that is no grid."""
    first_line = 1
    is_grid = False
    """True for text and worksheets, where a header, titles and comments are rows like any other."""
    header: Row | None = None
    """The column names that a format which is no grid has, if they are more than numbering."""
    list_columns: Sequence[int] = ()
    is_matrix = False
    """The first column and the header are known to hold the labels of a matrix."""
    traces: Integers | None = None
    """The case of each row, in a format that groups its rows into cases."""
    has_blank_top = False
    """A line of nothing but separators stands above the sample."""

    def batches(self, layout: Layout, convert: Callable[[Batch], Converted]) -> Iterator[Converted]:
        """Yield what `convert` makes of each batch. It may run in another thread."""
        raise NotImplementedError

    def ragged_batches(self, first_line: int, count_at: int | None) -> Iterator[RaggedBatch]:
        """Yield the whole rows of a grid. One cell may be a count, which -1 puts last."""
        raise NotImplementedError

    def vocabulary(self, *, has_gaps: bool = False) -> Vocabulary:
        """Return a new vocabulary for this format's labels. With gaps, a label may be missing."""
        return TextVocabulary(self.reading, escaped=self.delimiter is not None)

    def header_labels(self, header: Row, start: int) -> Any:
        """Return the names from one column on, in a form that `vocabulary` numbers."""
        return pa.array(header.cells[start : header.width], pa.string())


def cells_of(rows: Sequence[Row], column: int) -> list[str]:
    return [row.cell(column) for row in rows]


def sample_size(width: int) -> int:
    """Return how many rows of a table with typed columns are turned into text, to judge it by."""
    return min(SAMPLE_LINES, max(5, 20 * SAMPLE_LINES // max(width, 1)))
