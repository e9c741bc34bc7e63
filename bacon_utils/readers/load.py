"""Read a topology, observations or paths from memory or from files of any supported format."""

import itertools
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bacon_utils.errors import InputError, collecting_notices, notify
from bacon_utils.parallel import in_order, map_unordered
from bacon_utils.readers import graphs, tables
from bacon_utils.readers.edges import EdgeList, Origins, concatenate, label_index
from bacon_utils.readers.file import File, Reading
from bacon_utils.readers.memory import edges_from, walks_from
from bacon_utils.readers.paths import read_path_text
from bacon_utils.readers.streams import Stream, open_stream
from bacon_utils.readers.text import read_edge_text

UNSUPPORTED_SUFFIXES = (
    ".pkl .pickle .gpickle .npy .npz .json .jsonl .gml .gexf .dot .xls .ods .bz2 .xz .zst .zip"
)


def load_edges(data: Any, role: str) -> EdgeList:
    """Read one file, or one in-memory form."""
    return read_file(as_file(data), role) if names_file(data) else edges_from(data, role)


def load_observed(
    observations: Any,
    paths: Any,
    nodes: pd.Index | None,
    *,
    keep_walks: bool = False,
    scheduler: str | None = None,
) -> EdgeList:
    """Return the observed steps. With `keep_walks`, steps from paths come with those paths.

    `nodes` are the labels known so far, if there are any.
    """
    if observations is not None and paths is not None:
        raise InputError("Give observations or paths, not both.")
    role, data = ("observations", observations) if paths is None else ("paths", paths)
    data = list(data) if isinstance(data, Iterator) else data
    if files := _files_in(data, role):
        parts = _read_each(files, role, keep_walks, scheduler)
        if nodes is None:  # the first file then decides whether labels are numbers or text
            first = next(parts)
            nodes, parts = first.labels, itertools.chain([first], parts)
        return concatenate(_in_terms_of(nodes, part) for part in parts)
    if scheduler is not None:
        raise InputError(f"A scheduler counts files, but these {role} are already in memory.")
    if paths is None:
        return edges_from([] if data is None else data, role)
    walks = walks_from(paths)
    return replace(walks.steps(), walks=walks if keep_walks else None)


def _read_each(
    files: list[File], role: str, keep_walks: bool, scheduler: str | None
) -> Iterator[EdgeList]:
    if scheduler is None:
        yield from (read_file(file, role, keep_walks) for file in files)
        return
    if any(os.fspath(file.path) == "-" for file in files):
        raise InputError("A cluster cannot read your standard input. Give it files.")
    anchored = [replace(file, path=Path(file.path).expanduser().absolute()) for file in files]
    read = partial(_read_with_notices, role=role, keep_walks=keep_walks)
    # In the order given, so that sums and messages are those of a local run.
    for edges, notices in in_order(map_unordered(read, anchored, scheduler=scheduler)):
        for message in notices:
            notify(message)
        if isinstance(edges, InputError):
            raise edges
        yield edges


def _read_with_notices(
    file: File, role: str, keep_walks: bool
) -> tuple[EdgeList | InputError, list[str]]:
    with collecting_notices() as notices:
        try:
            return read_file(file, role, keep_walks), notices
        except InputError as error:
            return error, notices


def read_file(file: File, role: str, keep_walks: bool = False) -> EdgeList:
    reading = Reading(file, role)
    suffix = Path(os.fspath(file.path).lower().removesuffix(".gz")).suffix
    if suffix in UNSUPPORTED_SUFFIXES.split():
        raise reading.error(
            None,
            f"{suffix} files are not read. Use CSV or other text, Parquet, xlsx, GraphML, Pajek or "
            "Matrix Market, with gzip if you wish.",
        )
    with open_stream(reading) as stream:
        if stream.head.startswith(b"PK\x03\x04"):
            return tables.read_workbook(stream, keep_walks)
        reader = _reader_of_edges(stream)
        if role == "features" and reader not in (None, tables.read_parquet):
            raise reading.error(None, "features are read only from tables: text, Parquet or xlsx.")
        if role != "paths":
            edges = (reader or read_edge_text)(stream)
            unplaced = np.zeros(len(edges.sources), np.int8)
            return replace(
                edges, origins=edges.origins or Origins((reading.name,), unplaced, unplaced)
            )
        if reader is not None:
            raise reading.error(None, "this format holds edges, not paths. Use --observations.")
        return read_path_text(stream, keep_walks)


def _reader_of_edges(stream: Stream) -> Any:
    """Tell the format from the content, which works on standard input too. None means text."""
    if stream.head.startswith(b"PAR1\x15"):
        return tables.read_parquet
    text = stream.head.decode(stream.encoding or "utf-8", "replace").lstrip("\ufeff \t\r\n")
    if text.lower().startswith(("%%matrixmarket", "%matrixmarket")):
        return graphs.read_matrix_market
    if text.startswith(("<?xml", "<graphml", "<!--", "<!DOCTYPE")):
        return graphs.read_graphml
    if re.match(r"(?i)(%[^\r\n]*+\s*+)*+\*(vertices|network|partition)(\s|$)", text):
        return graphs.read_pajek
    return None


def names_file(data: Any) -> bool:
    return isinstance(data, str | os.PathLike | File)


def as_file(file: str | os.PathLike[str] | File) -> File:
    return file if isinstance(file, File) else File(file)


def _files_in(data: Any, role: str) -> list[File]:
    if names_file(data):
        return [as_file(data)]
    if not isinstance(data, Sequence) or not all(map(names_file, data)):
        return []
    # A list of words may also be one path or one edge, given without its outer list.
    if all(isinstance(item, str) for item in data) and not any(_exists(item) for item in data):
        return []
    files = [as_file(item) for item in data]
    if len({replace(file, path=os.path.realpath(file.path)) for file in files}) < len(files):
        notify(f"A file is listed more than once among the {role}, and counts each time.")
    return files


def _exists(name: str) -> bool:
    return name == "-" or os.path.exists(os.path.expanduser(name))  # noqa: PTH110, PTH111 (never raises)


def _in_terms_of(nodes: pd.Index, part: EdgeList) -> EdgeList:
    """Let a file's text labels meet a matrix's node numbers, whichever side has which."""
    nodes_are_numbers = isinstance(nodes, pd.RangeIndex)
    if part.from_matrix == nodes_are_numbers or (part.from_matrix and nodes.dtype.kind in "iu"):
        return part
    notify("A matrix's nodes are numbered from 0, so the other input's labels must be too.")
    if part.from_matrix:
        return replace(part, labels=part.labels.astype(str))
    is_number = partial(re.fullmatch, "0|[1-9][0-9]{0,17}")
    labels = label_index(int(label) if is_number(label) else label for label in part.labels)
    return replace(part, labels=labels, walks=part.walks and replace(part.walks, labels=labels))
