"""Hand each file, frame or object to its reader, here or on a cluster, and join what comes back."""

import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bacon_utils.errors import InputError, collecting_notices, notify
from bacon_utils.support.parallel import in_order, map_unordered
from bacon_utils.support.progress import waiting
from bacon_utils.toolkit.core.edges import EdgeList, concatenate
from bacon_utils.toolkit.inputs.joining import Known, in_known_terms, match_matrix_numbering
from bacon_utils.toolkit.inputs.matrices import as_matrix, edges_of_matrix
from bacon_utils.toolkit.inputs.options import File, Table, require_no_scheduler
from bacon_utils.toolkit.readers.formats import read_file, read_frames
from bacon_utils.toolkit.readers.objects.graphs import edges_of_links, graph_links
from bacon_utils.toolkit.readers.objects.records import (
    frame_of_column,
    frame_of_edges,
    frame_of_events,
)
from bacon_utils.toolkit.readers.objects.sequences import materialize, walks_from
from bacon_utils.toolkit.readers.reading import Reading
from bacon_utils.toolkit.readers.shapes.event_order import steps_between
from bacon_utils.toolkit.readers.shapes.events import EventLog
from bacon_utils.toolkit.readers.tables.frames import is_frame


def read_one(data: Any, role: str) -> EdgeList:
    """Read one file or object as the "topology", its "features", or "observations"."""
    data = _unpacked(data)
    if is_file(data):
        edges = read_file(Reading(as_file(data), role))
    else:
        edges = _read_in_memory(data, Reading.in_memory(role, data), Known())
    assert isinstance(edges, EdgeList)
    return edges


def read_observed(
    given: Any, role: str, known: Known, keep_walks: bool, scheduler: str | None
) -> tuple[EdgeList, Known]:
    """Read one or more inputs as "observations", "paths" or "events". See `load_observed`."""
    inputs = _inputs(_unpacked(given), role)
    readings = [
        replace(reading, keep_walks=keep_walks, end=known.end, is_one_of_several=len(inputs) > 1)
        for _, reading in inputs
    ]
    are_files = all(reading.is_file for reading in readings)
    if not are_files:
        require_no_scheduler(scheduler, role)
    if scheduler is None:
        results = _read_locally([item for item, _ in inputs], readings, known)
    else:
        results = _read_on_cluster(readings, scheduler)
    parts = _checking_options(results, readings)
    if role == "events":
        logs = list(parts)
        with waiting("Putting the events in order"):
            parts = iter([steps_between(logs, known.end, keep_walks)])
    parts, known = in_known_terms(parts, known)
    if are_files:
        parts = (match_matrix_numbering(part, known) for part in parts)
    return concatenate(parts), known


def is_file(data: Any) -> bool:
    """Say whether the data is a path, with options or without."""
    return isinstance(data, str | os.PathLike | File)


def as_file(file: str | os.PathLike[str] | File) -> File:
    return file if isinstance(file, File) else File(file)


def _unpacked(data: Any) -> Any:
    """Look into an iterator without losing anything. Chunks of a table stay one table."""
    if not isinstance(data, Iterator) or is_frame(data):
        return data
    first = materialize(itertools.islice(data, 1))
    if first and is_frame(first[0]):
        return Table(itertools.chain(first, data))
    return first + materialize(data)


def _inputs(data: Any, role: str) -> list[tuple[Any, Reading]]:
    """Return each file or object that the data consists of, and how to read it."""
    items = [data]
    if isinstance(data, Sequence) and not isinstance(data, str) and len(data) > 0:
        are_inputs = all(is_file(x) or isinstance(x, Table) or is_frame(x) for x in data)
        # A list of words may also be one path or one edge, given without its outer list.
        if are_inputs and not all(isinstance(x, str) and not _exists(x) for x in data):
            items = list(data)
    files = [as_file(item) for item in items if is_file(item)]
    if len({repr(replace(f, path=_real_path(f))) for f in files}) < len(files):
        notify(f"A file is listed more than once among the {role}, and counts each time.")
    return [
        (None, Reading(as_file(item), role))
        if is_file(item)
        else (item, Reading.in_memory(role, item, number if len(items) > 1 else None))
        for number, item in enumerate(items)
    ]


def _real_path(file: File) -> str:
    return os.path.realpath(file.path) if _exists(file.path) else os.fsdecode(file.path)


def _exists(name: str | os.PathLike[str]) -> bool:
    return name == "-" or os.path.exists(os.path.expanduser(name))  # noqa: PTH110, PTH111 (never raises)


def _read_in_memory(data: Any, reading: Reading, known: Known) -> EdgeList | EventLog:
    """Read a frame, a graph object, a matrix or plain Python data."""
    role = reading.role
    if isinstance(data, Table):
        column = frame_of_column(data.frame)
        frame = data.frame if column is None else column
        is_chunked = isinstance(frame, Iterable) and not is_frame(frame)
        return read_frames(frame if is_chunked else [frame], reading)
    if role == "events":
        return read_frames([data if is_frame(data) else frame_of_events(data)], reading)
    if role == "paths":
        return _read_paths_in_memory(data, reading, known)
    if isinstance(data, EdgeList):
        return data
    if graph := graph_links(data):
        nodes, links = graph
        return edges_of_links(nodes, links, reading)
    if not reading.is_one_of_several and (matrix := as_matrix(data, role)) is not None:
        return edges_of_matrix(matrix, role)
    return read_frames([data if is_frame(data) else frame_of_edges(data, role)], reading)


def _read_paths_in_memory(data: Any, reading: Reading, known: Known) -> EdgeList | EventLog:
    frame = data if is_frame(data) else frame_of_column(data)
    if frame is not None:
        return read_frames([frame], reading)
    walks = walks_from(data, known.nodes, reading.end)
    edges = EdgeList.of_walks(walks, summed=known.nodes is None)
    return replace(edges, walks=walks if reading.keep_walks else None)


_Result = tuple[EdgeList | EventLog, dict[str, InputError]]
"""What an input holds, and the options that its format had no use for."""


def _read_locally(items: list[Any], readings: list[Reading], known: Known) -> Iterator[_Result]:
    for item, reading in zip(items, readings, strict=True):
        read = read_file(reading) if reading.is_file else _read_in_memory(item, reading, known)
        yield read, reading.unused_options


def _read_on_cluster(readings: list[Reading], scheduler: str) -> Iterator[_Result]:
    """Read each file on a worker, and give its notices and its error here."""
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


def _read_remotely(reading: Reading) -> tuple[_Result | InputError, list[str]]:
    """Read a file on a worker. Return its error and its notices, which would be lost there."""
    with collecting_notices() as notices:
        try:
            return (read_file(reading), reading.unused_options), notices
        except InputError as error:
            return error, notices


def _checking_options(results: Iterator[_Result], readings: list[Reading]) -> Iterator[Any]:
    """Yield what each input holds. Then refuse an option that had no effect on any of them."""
    refusals: dict[tuple[str, str], InputError] = {}
    used = set()
    for (content, unused), reading in zip(results, readings, strict=True):
        for name, value in vars(reading.options).items():
            if name in unused:
                refusals[name, repr(value)] = unused[name]
            else:
                used.add((name, repr(value)))
        yield content
    for option, refusal in refusals.items():
        if option not in used:
            raise refusal
