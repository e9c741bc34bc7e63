"""Read one file or one frame: tell its format, and hand a table to the shape that it has."""

import os
import re
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bacon_utils.support.progress import waiting
from bacon_utils.toolkit.core.edges import NO_LINE, EdgeList, Origins
from bacon_utils.toolkit.readers.graphs.graphml import read_graphml
from bacon_utils.toolkit.readers.graphs.matrix_market import read_matrix_market
from bacon_utils.toolkit.readers.graphs.pajek import read_pajek
from bacon_utils.toolkit.readers.reading import Reading
from bacon_utils.toolkit.readers.shapes.edges import read_edges
from bacon_utils.toolkit.readers.shapes.events import EventLog, read_events
from bacon_utils.toolkit.readers.shapes.matrix import find_matrix, read_matrix
from bacon_utils.toolkit.readers.shapes.names import is_edge_header, is_event_header, is_path_header
from bacon_utils.toolkit.readers.shapes.paths import read_paths
from bacon_utils.toolkit.readers.streams.decoding import declared_encoding
from bacon_utils.toolkit.readers.streams.opening import ZIP_MAGIC, Stream, open_stream
from bacon_utils.toolkit.readers.tables.frames import Frames
from bacon_utils.toolkit.readers.tables.parquet import Parquet
from bacon_utils.toolkit.readers.tables.source import Source
from bacon_utils.toolkit.readers.tables.text import Text
from bacon_utils.toolkit.readers.tables.workbook import Workbook
from bacon_utils.toolkit.readers.tables.xes import Xes

UNSUPPORTED_SUFFIXES = [
    ".pkl",
    ".pickle",
    ".gpickle",
    ".npy",
    ".npz",
    ".json",
    ".jsonl",
    ".gml",
    ".gexf",
    ".dot",
    ".xls",
    ".ods",
    ".zst",
    ".tar",
    ".tgz",
    ".7z",
]
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")

_XML = re.compile(r"<(\?xml|!--|!DOCTYPE|(\w+:)?graphml|log[\s>])")
_XES = re.compile(r"(<[?!][^>]*+>|[^<]++)*+<(\w+:)?log[\s>]")
_PAJEK = re.compile(
    r"(?i)([%#][^\r\n]*+\s*+)*+\*((vertices|network|partition)(\s|$)|(arcs|edges|links)\s*[\d\r\n])"
)


def read_frames(chunks: Iterable[Any], reading: Reading) -> EdgeList | EventLog:
    return _read_table(Frames(chunks, reading))


def read_file(reading: Reading) -> EdgeList | EventLog:
    path = Path(os.fsdecode(reading.options.path).lower())
    suffix = (path.with_suffix("") if path.suffix in COMPRESSED_SUFFIXES else path).suffix
    if suffix in UNSUPPORTED_SUFFIXES:
        raise reading.error(
            None,
            f"{suffix} files are not read. Use CSV or other text, Parquet, xlsx, XES, GraphML, "
            "Pajek or Matrix Market, with gzip, bzip2, xz or zip if you wish.",
        )
    with open_stream(reading) as stream:
        reader = _reader(stream)
        # Text and Parquet are read as they come, and show how far they have got.
        is_whole = getattr(reader, "func", reader) not in (Text, Parquet)
        with waiting(f"Reading {reading.name}") if is_whole else nullcontext():
            read = reader(stream)
            if isinstance(read, Source):
                return _read_table(read)
    unplaced = Origins.all_in(reading.place, np.full(len(read.sources), NO_LINE, np.int8))
    return replace(read, origins=read.origins or unplaced)


def _reader(stream: Stream) -> Callable[[Stream], Source | EdgeList]:
    """Tell the format from the content, which works on standard input too."""
    reading = stream.reading
    names = {"paths": is_path_header, "events": is_event_header}.get(reading.role, is_edge_header)
    is_header = partial(names, options=reading.options)
    if stream.head.startswith(ZIP_MAGIC):
        return partial(Workbook, is_header=is_header)
    if stream.head.startswith(b"PAR1\x15"):
        return Parquet
    try:
        text = stream.head.decode(declared_encoding(stream) or "utf-8", "replace")
    except UnicodeError:  # a few codecs cannot replace, and the lines will say what is wrong
        text = ""
    text = text.lstrip("\ufeff \t\r\n")
    if text.lower().startswith(("%%matrixmarket", "%matrixmarket")):
        graph_reader = read_matrix_market
    elif _XML.match(text):
        if _XES.match(text):
            return Xes
        graph_reader = read_graphml
    elif _PAJEK.match(text):
        graph_reader = read_pajek
    else:
        return partial(Text, is_header=is_header)
    if reading.role == "features":
        raise reading.error(None, "features are read only from tables: text, Parquet or xlsx.")
    if reading.role in ("paths", "events"):
        raise reading.error(
            None, f"this format holds a graph, not {reading.role}. Use --observations."
        )
    return graph_reader


def _read_table(source: Source) -> EdgeList | EventLog:
    if source.reading.role == "events":
        return read_events(source)
    if source.reading.role == "paths":
        return read_paths(source)
    labelling = find_matrix(source)
    return read_edges(source) if labelling is None else read_matrix(source, labelling)
