"""The one way in, for a topology and for data: from files, from frames or from other objects."""

import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bacon_utils.core.edges import EdgeList, concatenate
from bacon_utils.errors import InputError, collecting_notices, notify
from bacon_utils.parallel import in_order, map_unordered
from bacon_utils.progress import waiting
from bacon_utils.readers.formats import read_file, read_frames
from bacon_utils.readers.joining import Known, in_known_terms, numbers_met
from bacon_utils.readers.objects.graphs import edges_of_links, links_of
from bacon_utils.readers.objects.matrices import as_matrix, edges_of_matrix
from bacon_utils.readers.objects.records import frame_of_column, frame_of_edges, frame_of_events
from bacon_utils.readers.objects.sequences import listed, walks_from
from bacon_utils.readers.options import File, Table
from bacon_utils.readers.reading import Reading
from bacon_utils.readers.shapes.event_order import steps_between
from bacon_utils.readers.shapes.events import EventLog
from bacon_utils.readers.tables.frames import is_frame


class Data(NamedTuple):
    """The three arguments that can hold the steps. At most one is given."""

    observations: Any = None
    paths: Any = None
    events: Any = None

    @property
    def role(self) -> str | None:
        given = [role for role, value in zip(self._fields, self, strict=True) if value is not None]
        if len(given) > 1:
            raise InputError(f"Give {given[0]} or {given[1]}, not both.")
        return given[0] if given else None


def load_edges(data: Any, role: str) -> EdgeList:
    """Read one file or object as the "topology", its "features", or "observations"."""
    data = _unpacked(data)
    if names_file(data):
        edges = read_file(Reading(as_file(data), role))
    else:
        edges = _read_in_memory(data, Reading.in_memory(role, data), Known())
    assert isinstance(edges, EdgeList)
    return edges


def load_observed(
    data: Data, known: Known, *, keep_walks: bool = False, scheduler: str | None = None
) -> tuple[EdgeList, Known]:
    """Return the observed steps in terms of the known nodes, and what is then known of those.

    With `keep_walks`, steps from paths and events come with their paths.
    """
    role = data.role or "observations"
    given = _unpacked([] if data.role is None else getattr(data, role))
    inputs = _inputs(given, role)
    readings = [
        replace(reading, keep_walks=keep_walks, end=known.end, is_one_of_several=len(inputs) > 1)
        for _, reading in inputs
    ]
    are_files = all(reading.is_file for reading in readings)
    if scheduler is not None and not are_files:
        raise InputError(f"A scheduler counts files, but these {role} are already in memory.")
    read = _checking_options(
        _read_locally([item for item, _ in inputs], readings, known)
        if scheduler is None
        else _read_on_cluster(readings, scheduler),
        readings,
    )
    parts: Iterator[Any] = read
    if role == "events":
        logs = list(parts)
        with waiting("Putting the events in order"):
            parts = iter([steps_between(logs, known.end, keep_walks)])
    parts, known = in_known_terms(parts, known)
    observed = concatenate(numbers_met(part, known) if are_files else part for part in parts)
    if role == "observations":
        _mention_shares(observed)
    return observed, known


def names_file(data: Any) -> bool:
    return isinstance(data, str | os.PathLike | File)


def as_file(file: str | os.PathLike[str] | File) -> File:
    return file if isinstance(file, File) else File(file)


def _unpacked(data: Any) -> Any:
    """Look into an iterator without losing anything. Chunks of a table stay one table."""
    if not isinstance(data, Iterator) or is_frame(data):
        return data
    first = listed(itertools.islice(data, 1))
    if first and is_frame(first[0]):
        return Table(itertools.chain(first, data))
    return first + listed(data)


def _inputs(data: Any, role: str) -> list[tuple[Any, Reading]]:
    """Return each file or object that the data consists of, and how to read it."""
    items = [data]
    if isinstance(data, Sequence) and not isinstance(data, str) and len(data) > 0:
        are_inputs = all(names_file(x) or isinstance(x, Table) or is_frame(x) for x in data)
        # A list of words may also be one path or one edge, given without its outer list.
        if are_inputs and not all(isinstance(x, str) and not _exists(x) for x in data):
            items = list(data)
    files = [as_file(item) for item in items if names_file(item)]
    if len({repr(replace(f, path=_real_path(f))) for f in files}) < len(files):
        notify(f"A file is listed more than once among the {role}, and counts each time.")
    return [
        (None, Reading(as_file(item), role))
        if names_file(item)
        else (item, Reading.in_memory(role, item, number if len(items) > 1 else None))
        for number, item in enumerate(items)
    ]


def _real_path(file: File) -> str:
    return os.path.realpath(file.path) if _exists(file.path) else os.fsdecode(file.path)


def _exists(name: str | os.PathLike[str]) -> bool:
    return name == "-" or os.path.exists(os.path.expanduser(name))  # noqa: PTH110, PTH111 (never raises)


def _read_in_memory(data: Any, reading: Reading, known: Known) -> EdgeList | EventLog:
    role = reading.role
    if isinstance(data, Table):
        frame = data.frame if (column := frame_of_column(data.frame)) is None else column
        is_chunked = isinstance(frame, Iterable) and not is_frame(frame)
        return read_frames(frame if is_chunked else [frame], reading)
    if role in ("paths", "events"):
        if not is_frame(data):
            frame = frame_of_column(data) if role == "paths" else frame_of_events(data)
            if frame is None:
                walks = walks_from(data, known.nodes, reading.end)
                return replace(
                    walks.steps(summed=known.nodes is None),
                    walks=walks if reading.keep_walks else None,
                )
            data = frame
        return read_frames([data], reading)
    if isinstance(data, EdgeList):
        return data
    if graph := links_of(data):
        return edges_of_links(*graph, reading)
    if not reading.is_one_of_several and (matrix := as_matrix(data, role)) is not None:
        return edges_of_matrix(matrix, role)
    return read_frames([data if is_frame(data) else frame_of_edges(data, role)], reading)


Read = tuple[EdgeList | EventLog, dict[str, InputError]]
"""What an input holds, and the options that its format had no use for."""


def _read_locally(items: list[Any], readings: list[Reading], known: Known) -> Iterator[Read]:
    for item, reading in zip(items, readings, strict=True):
        read = read_file(reading) if reading.is_file else _read_in_memory(item, reading, known)
        yield read, reading.idle


def _read_on_cluster(readings: list[Reading], scheduler: str) -> Iterator[Read]:
    if any(os.fspath(reading.options.path) == "-" for reading in readings):
        raise InputError("A cluster cannot read your standard input. Give it files.")
    anchored = [
        replace(r, options=replace(r.options, path=Path(r.options.path).expanduser().absolute()))
        for r in readings
    ]
    # In the order given, so that sums and messages are those of a local run.
    for read, notices in in_order(map_unordered(_read_remotely, anchored, scheduler=scheduler)):
        for message in notices:
            notify(message)
        if isinstance(read, InputError):
            raise read
        yield read


def _read_remotely(reading: Reading) -> tuple[Read | InputError, list[str]]:
    with collecting_notices() as notices:
        try:
            return (read_file(reading), reading.idle), notices
        except InputError as error:
            return error, notices


def _checking_options(reads: Iterator[Read], readings: list[Reading]) -> Iterator[Any]:
    """Refuse an option that had no effect on any of the files that it was given for."""
    refusals: dict[tuple[str, Any], InputError] = {}
    used = set()
    for (read, idle), reading in zip(reads, readings, strict=True):
        given = [(name, repr(value)) for name, value in vars(reading.options).items()]
        refusals |= {item: idle[item[0]] for item in given if item[0] in idle}
        used |= {item for item in given if item[0] not in idle}
        yield read
    for option, refusal in refusals.items():
        if option not in used:
            raise refusal


def _mention_shares(observed: EdgeList) -> None:
    counts = observed.counts
    if counts is None or not len(counts) or counts.max() > 1 or not (counts % 1).any():
        return
    by_row, by_column = (np.bincount(ends, counts) for ends in (observed.sources, observed.targets))
    for what, sums in (("each row", by_row), ("each column", by_column), ("all", by_row.sum())):
        if np.allclose(np.extract(sums > 0, sums), 1, atol=0.011):
            notify(
                f"The counts of {what} add up to 1, so they look like shares. They were read as "
                "counts, which leaves the prior with most of the weight. Give the numbers of steps "
                "instead. In pandas, leave out normalize=."
            )
            return
