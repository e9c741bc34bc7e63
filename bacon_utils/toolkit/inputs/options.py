"""A user's file or frame, with the options that settle how to read it."""

import datetime
import os
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

from bacon_utils.errors import InputError, require_choice, require_flag, require_unicode
from bacon_utils.toolkit.inputs.gaps import gap_limit

DATE_ORDERS = ("day-first", "month-first", "year-first")
DECIMAL_MARKS = (".", ",")


@dataclass(frozen=True, kw_only=True)
class ShapeOptions:
    """What the columns of a table mean, whatever its format."""

    source: str | int | None = None
    target: str | int | None = None
    count: str | int | bool | None = None
    case: str | int | bool | Sequence[str | int] | None = None
    time: str | int | bool | Sequence[str | int] | None = None
    state: str | int | None = None
    steps: str | int | Sequence[str | int] | None = None
    step_separator: str | None = None
    matrix: bool = False
    date_order: str | None = None
    decimal: str | None = None
    unit: str | int | None = None
    missing: Any = None
    max_gap: str | float | datetime.timedelta | None = None
    undirected: bool = False
    cases_per_file: bool = False

    def __post_init__(self) -> None:
        for name in ("case", "time", "steps"):
            if _is_collection(columns := getattr(self, name)):
                object.__setattr__(self, name, _one_or_several(name, columns))
        if self.step_separator == "":
            raise InputError("step_separator cannot be empty. Leave it out instead.")
        if _is_collection(self.unit) or isinstance(self.unit, bool):
            raise InputError(f"unit must name one column, and cannot be {self.unit!r}.")
        if self.missing is not None:
            labels = tuple(self.missing) if _is_collection(self.missing) else (self.missing,)
            object.__setattr__(self, "missing", labels)
            for label in labels:
                require_unicode("missing", label)
        if self.max_gap is not None:
            gap_limit(self.max_gap)
        _require_text(self, "step_separator", "decimal")
        for name in ("matrix", "undirected", "cases_per_file"):
            object.__setattr__(self, name, require_flag(name, getattr(self, name)))
        if self.date_order is not None:
            require_choice("date order", self.date_order, DATE_ORDERS)
        if self.decimal not in (None, *DECIMAL_MARKS):
            raise InputError(f"The decimal mark is '.' or ',', not {self.decimal!r}.")


@dataclass(frozen=True)
class File(ShapeOptions):
    """A file path with options that say how to read it. What you leave out is detected.

    Each option is the command-line flag of the same name. A column is given by its name, or by its
    position from 1. An option that the file has no use for is ignored with a notice, or refused if
    ignoring it would give a wrong result.

    Parameters
    ----------
    path
        The file, or "-" for standard input.
    source, target
        The columns in which edges start and end.
    count
        The column that says how often an edge or a path occurred. For paths, "last" means the last
        cell of each row. False counts each row once.
    case
        The column that says whose event a row is, or for paths an id column to skip. A list of
        columns is one key, such as a user and the number of that user's session. False says that
        there is none.
    time
        The column that orders events, or several, such as a date and a time of day. False keeps
        the order of the rows.
    state
        The column with the node that an event visits.
    steps
        The column that holds a whole path in each cell, or a list of the columns that hold one
        node each, in the order of the path.
    step_separator
        The text between the nodes of a path that stands in one cell.
    unit
        The column that says whose paths or edges belong together, such as a user or an animal. It
        may be the column of the case. It changes no count.
    missing
        The labels that mean an unknown node, such as ["NA", -1]. No step is counted into or out of
        such a node, and a row of edges that has one is left out. "" stands for an empty cell.
    max_gap
        A longer gap between two events of a case starts a new path. It is a length of time, such
        as "30min" or a `timedelta`, or a number if the times are numbers.
    cases_per_file
        True says that no case of this event log goes on in another, as when each day's file
        numbers its cases from 1.
    undirected
        True counts each edge both ways, with its full count, as in an undirected graph file. Its
        flag is `--undirected-observations`.
    matrix
        True says that the table is a matrix, with a row for each source.
    date_order
        "day-first", "month-first" or "year-first", for dates such as 01/02/24.
    decimal
        "." or ",".
    header
        Whether the first row holds names.
    skip_rows
        How many lines stand above the header or the first row.
    comment
        Skip every line that begins with this text.
    delimiter
        What separates the cells: any text, "tab" or "space".
    encoding
        A Python codec name, such as "cp1251".
    quoting
        False makes double quotes ordinary characters.
    escape
        False keeps the apostrophe that guards a label like '=SUM from spreadsheets.
    sheet
        The name of a worksheet.

    Examples
    --------
    >>> trips = File("trips.csv", source="boarded", target="alighted", count="riders")
    >>> log = File("log.csv", case="ticket", time="tapped", state="gate")
    >>> clicks = File("clicks.csv", case=["user", "visit"], unit="user", max_gap="30min")
    """

    path: str | os.PathLike[str]
    _: KW_ONLY
    header: bool | None = None
    skip_rows: int | None = None
    comment: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    quoting: bool = True
    escape: bool = True
    sheet: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.path, str | os.PathLike):
            raise InputError(
                f"A File takes a path, not a {type(self.path).__name__}. For a frame, use Table."
            )
        super().__post_init__()
        _require_text(self, "comment", "delimiter", "encoding", "sheet")


@dataclass(frozen=True, eq=False)
class Table(ShapeOptions):
    """A frame in memory, with the options of `File` that say what its columns mean.

    These are `source`, `target`, `count`, `case`, `time`, `state`, `steps`, `step_separator`,
    `unit`, `missing`, `max_gap`, `cases_per_file`, `undirected`, `matrix`, `date_order` and
    `decimal`. A frame whose columns have usual names needs no `Table`.

    Parameters
    ----------
    frame
        A pandas or polars frame, an Arrow table, or a reader that gives such tables in chunks. It
        may also be a NumPy array, or a list of paths, edges or events.

    Examples
    --------
    >>> import bacon_utils as bu, pandas as pd
    >>> journeys = pd.DataFrame({"path": ["ad > mail > shop", "ad > shop"], "buyers": [9, 1]})
    >>> bu.infer(None, paths=Table(journeys, count="buyers")).to_frame().iloc[:, :3]
      source target  count
    0     ad   mail    9.0
    1     ad   shop    1.0
    2   mail   shop    9.0
    >>> padded = Table([[0, 1, -1], [1, 0, 1]], missing=[-1])
    >>> bu.infer(None, paths=padded).to_frame().iloc[:, :3]
       source  target  count
    0       0       1    2.0
    1       1       0    1.0
    """

    frame: Any

    # Equal options do not make equal tables.
    __eq__ = object.__eq__
    __hash__ = object.__hash__


SHAPE_OPTIONS = tuple(field.name for field in fields(ShapeOptions))
FORMAT_OPTIONS = ("header", "skip_rows", "comment", "delimiter", "encoding", "quoting", "sheet")


def each_column(choice: object) -> tuple[Any, ...]:
    """Return the columns that an option names, which may be none, one or several."""
    if choice is None or choice is False:
        return ()
    return choice if isinstance(choice, tuple) else (choice,)


def require_no_scheduler(scheduler: str | None, role: str) -> None:
    """Refuse a scheduler for data that is in memory."""
    if scheduler is not None:
        raise InputError(f"A scheduler counts files, but these {role} are already in memory.")


def _is_collection(value: object) -> bool:
    is_scalar = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_scalar


def _one_or_several(name: str, given: Iterable[Any]) -> Any:
    """Return a tuple of distinct columns, or the column itself if there is only one."""
    columns = list(given)
    if not columns:
        raise InputError(f"{name} cannot be empty. Leave it out instead.")
    is_switch = [column is None or isinstance(column, bool) for column in columns]
    if isinstance(given, set | frozenset) or (len(columns) > 1 and any(is_switch)):
        raise InputError(f"{name} must be a column or a list of columns, and cannot be {given!r}.")
    distinct = [column for n, column in enumerate(columns) if column not in columns[:n]]
    return distinct[0] if len(distinct) == 1 else tuple(distinct)


def _require_text(options: ShapeOptions, *names: str) -> None:
    for name in names:
        if not isinstance(value := getattr(options, name), str | None):
            raise InputError(f"{name} must be text, not {value!r}.")
        require_unicode(name, value)
