"""Tables in plain Python or NumPy, such as lists of pairs. They become frames, and go that way."""

from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from bacon_utils.errors import InputError
from bacon_utils.toolkit.readers.shapes.names import find_columns

_EVENT_NAMES = {2: ["case", "state"], 3: ["case", "time", "state"]}


def frame_of_edges(data: Any, role: str) -> pd.DataFrame:
    """Return a frame for an array, a series, a mapping or a list of edges."""
    if isinstance(data, np.ndarray) and data.dtype.names is None:
        return _frame_of_array(data, role)
    if isinstance(data, pd.Series) and data.index.nlevels == 2:
        are_named = all(isinstance(name, str) for name in data.index.names)
        if are_named and find_columns([*data.index.names, "count"]):
            return data.rename("count").reset_index()
        return _counted([(*edge, count) for edge, count in data.items()])
    if isinstance(data, Mapping):
        if not all(isinstance(edge, tuple) and len(edge) == 2 for edge in data):
            raise InputError(
                f"The keys of the {role} must be (source, target) pairs. Pass a table as a "
                "DataFrame, and a dictionary of neighbours as nx.DiGraph(neighbours)."
            )
        return _counted([(*edge, count) for edge, count in data.items()])
    if not isinstance(data, Iterable) or isinstance(data, bytes):
        raise InputError(
            f"Cannot read the {role} from a {type(data).__name__}. Pass pairs of labels, a frame, "
            "a NetworkX or igraph graph, a square matrix or a file path."
        )
    return _frame_of_rows(data, role)


def _frame_of_array(data: np.ndarray, role: str) -> pd.DataFrame:
    if data.ndim != 2 or data.shape[1] not in (2, 3) or data.dtype.kind not in "iuUOT":
        raise InputError(
            f"The {role} array has shape {data.shape} and type {data.dtype}. It must be a "
            "square matrix, or rows of (source, target[, count]) with integer or text labels."
        )
    return _frame(data.tolist()) if np.ma.is_masked(data) else pd.DataFrame(np.asarray(data))


def _frame_of_rows(data: Iterable[Any], role: str) -> pd.DataFrame:
    """Take pairs, each of which may be followed by a count or a dictionary of attributes."""
    rows = _rows(data, role, "(source, target) or (source, target, count)")
    if any(len(row) == 3 and isinstance(row[2], Mapping) for row in rows):  # G.edges(data=True)
        attributes = pd.DataFrame([row[2] if len(row) == 3 else {} for row in rows])
        ends = _frame([row[:2] for row in rows]).set_axis(["source", "target"], axis=1)
        return ends.join(attributes.drop(columns=list(ends), errors="ignore"))
    if any(len(row) == 3 for row in rows):
        rows = [row if len(row) == 3 else (*row, 1) for row in rows]
    return _frame(rows)


def frame_of_table(data: Any, role: str) -> pd.DataFrame:
    """Return a frame for columns, or for rows of any length, among which the options choose."""
    try:
        if isinstance(data, np.ndarray) and not np.ma.is_masked(data):
            return pd.DataFrame(np.asarray(data))
        if isinstance(data, Mapping):
            return pd.DataFrame(data, dtype=object)
        rows = data.tolist() if isinstance(data, np.ndarray) else list(data)
        if all(isinstance(row, Mapping) or not isinstance(row, Sized) for row in rows):
            return pd.DataFrame(rows, dtype=object)
        rows = [[row] if isinstance(row, str) else row for row in rows]
        width = max(map(len, rows))
        return _frame([[*row, *[None] * (width - len(row))] for row in rows])
    except (ValueError, TypeError) as error:
        raise InputError(f"Cannot make a table of the {role}: {error}") from None


def frame_of_events(data: Any) -> pd.DataFrame:
    """Return a frame for columns, dictionaries or tuples of events."""
    if isinstance(data, pd.Series) or not isinstance(data, Iterable) or isinstance(data, bytes):
        raise InputError(
            f"Cannot read the events from a {type(data).__name__}. Pass a frame, a file path, or "
            "rows of (case, time, state)."
        )
    data = data if isinstance(data, Mapping) else list(data)
    if isinstance(data, Mapping) or (data and all(isinstance(row, Mapping) for row in data)):
        try:
            return pd.DataFrame(data, dtype=object)
        except (ValueError, TypeError) as error:
            raise InputError(f"Cannot make a table of the events: {error}") from None
    rows = _rows(data, "events", "(case, time, state) or (case, state)")
    if len(set(map(len, rows))) > 1:
        raise InputError("Some rows of the events have a time, and others have none.")
    frame = _frame(rows)
    return frame.set_axis(_EVENT_NAMES[frame.shape[1]], axis=1)


def frame_of_column(data: Any) -> Any:
    """Return a table for one column of paths or of nodes, or None for anything else."""
    if isinstance(data, pa.Array | pa.ChunkedArray):
        return pa.table({"f0": data})
    if not isinstance(data, pd.Series):
        is_column = hasattr(data, "__arrow_c_stream__") and hasattr(data, "to_frame")
        return data.to_frame() if is_column else None
    is_counted = data.dtype.kind in "iuf" and (
        data.name == "count" or (len(data) > 0 and isinstance(data.index[0], tuple))
    )
    if is_counted:  # as value_counts gives it
        return pd.DataFrame({"path": data.index.to_flat_index(), "count": data.to_numpy()})
    return data.to_frame() if all(map(pd.api.types.is_scalar, data.head(100))) else None


def _rows(data: Iterable[Any], role: str, wanted: str) -> list[tuple[Any, ...]]:
    """Return the items as tuples of two or three values. `wanted` describes them for errors."""
    rows = list(data)
    for number, row in enumerate(rows):
        is_row = isinstance(row, Sized) and not isinstance(row, str | bytes | set | Mapping)
        if not is_row or len(row) not in (2, 3):
            raise InputError(
                f"Row {number} of the {role} is {row!r:.60}, not {wanted}. Pass a matrix as a "
                "NumPy array, and paths as paths=. If this names a file, there is none."
            )
    return list(map(tuple, rows))


def _counted(rows: list[tuple[Any, ...]]) -> pd.DataFrame:
    return _frame(rows, 3).set_axis(["source", "target", "count"], axis=1)


def _frame(rows: list[Any], width: int = 2) -> pd.DataFrame:
    """Keep every value as the object that it is."""
    columns = zip(*rows, strict=True) if rows else [()] * width
    cells = [np.fromiter(column, object, len(rows)) for column in columns]
    return pd.DataFrame(np.column_stack(cells), dtype=object)
