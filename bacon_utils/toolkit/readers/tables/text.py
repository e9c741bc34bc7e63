"""Delimited text. Arrow parses the regular blocks, and `csv` line by line the others."""

import io
import itertools
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from bacon_utils.errors import require_integer
from bacon_utils.support.parallel import THREADS
from bacon_utils.toolkit.readers.cells.labels import trimmed
from bacon_utils.toolkit.readers.streams.decoding import Block, blocks_of
from bacon_utils.toolkit.readers.streams.opening import Stream
from bacon_utils.toolkit.readers.tables.dialect import SPACE, detect_dialect, is_user_comment
from bacon_utils.toolkit.readers.tables.grid import RowCheck, in_batches, in_ragged_batches
from bacon_utils.toolkit.readers.tables.source import (
    SAMPLE_LINES,
    Batch,
    Converted,
    IsHeader,
    Layout,
    RaggedBatch,
    Row,
    Source,
)

_SAMPLE_BYTES = 1 << 20
_SAMPLE_LINE_BYTES = 1 << 20
_CODED = pa.dictionary(pa.int32(), pa.string())


class Text(Source):
    """A text file of delimited cells, which is read block by block."""

    is_grid = True

    def __init__(self, stream: Stream, is_header: IsHeader) -> None:
        reading = stream.reading
        self.reading = reading
        reading.check_format_options(
            "a text file", "header", "skip_rows", "comment", "delimiter", "encoding", "quoting"
        )
        lines, self._blocks = _peek(stream)
        self.dialect = detect_dialect([text for _, text in lines], reading, is_header)
        self.delimiter = self.dialect.delimiter
        lines = [(n, text) for n, text in lines if not is_user_comment(text, reading.options)]
        rows = [Row(n, self.dialect.try_split(text), text) for n, text in lines]
        uncommented = (row for row in rows if not row.looks_like_comment)
        self.has_blank_top = any(not row.width for row in itertools.islice(uncommented, 1))
        self.sample = [row for row in rows if any(row.cells)]

    def batches(self, layout: Layout, convert: Callable[[Batch], Converted]) -> Iterator[Converted]:
        def parse(block: Block) -> Converted | None:
            batch = self._regular_columns(block, layout)
            return None if batch is None else convert(batch)

        check = RowCheck(self.reading, layout, may_be_short=self.delimiter != SPACE)
        return in_batches(self._parsed(layout.first_line, parse), check, convert)

    def ragged_batches(self, first_line: int, count_at: int | None) -> Iterator[RaggedBatch]:
        return in_ragged_batches(self._parsed(first_line, self._regular_rows))

    def _parsed(
        self, first_line: int, parse: Callable[[Block], Converted | None]
    ) -> Iterator[Converted | Row]:
        """Yield each block parsed whole, or else, where `parse` declines, its rows one by one."""
        blocks = (b for b in _from_line(self._blocks, first_line) if not b.data.isspace())
        attempts = _in_threads(parse, blocks)
        pending: deque[tuple[int, str]] = deque()

        def following_lines() -> Iterator[tuple[int, str]]:
            while True:  # a quoted cell may run on into the next block
                while pending:
                    yield pending.popleft()
                if (attempt := next(attempts, None)) is None:
                    return
                next_block, _ = attempt
                pending.extend(enumerate(next_block.lines(), next_block.first_line))

        for block, parsed in attempts:
            if parsed is not None:
                yield parsed
                continue
            pending.extend(line for line in enumerate(block.lines(), block.first_line) if line[1])
            while pending:
                number, text = pending.popleft()
                if row := self.dialect.row(number, text, following_lines(), self.reading):
                    yield row

    def _may_hold_comments(self, data: bytes) -> bool:
        """Say quickly whether a block needs to be read line by line for its comments."""
        if (comment := self.reading.options.comment) and comment.encode(errors="replace") in data:
            return True
        has_mark = b"#" in data or b"%" in data or (b"/" in data and b"// " in data)
        return has_mark and _matches(data, r"(?m)^[ \t]*([#%]+(\s|$)|[#%]{2}|// )")

    def _regular_rows(self, block: Block) -> RaggedBatch | None:
        """Split a block with no quotes and no comments into rows. Decline any other block."""
        if (self.dialect.quoting and b'"' in block.data) or self._may_hold_comments(block.data):
            return None
        lines = pc.split_pattern(pa.array([block.data[:-1]], pa.string()), "\n").flatten()
        if self.delimiter == SPACE:
            rows = pc.split_pattern_regex(pc.utf8_trim_whitespace(lines), "[ \t]+")
        else:
            rows = pc.split_pattern(lines, self.dialect.delimiter)
        cells = pa.ListArray.from_arrays(rows.offsets, rows.values.dictionary_encode())
        return RaggedBatch(cells, np.arange(block.first_line, block.first_line + block.n_lines))

    def _prepared_for_arrow(self, data: bytes, width: int) -> bytes | None:
        """Return a block in a form that Arrow reads as `Dialect` would, or None if it has none."""
        delimiter = self.dialect.delimiter
        if len(delimiter.encode()) > 1 or self._may_hold_comments(data):
            return None
        if delimiter == SPACE and b"\t" in data:
            data = data.replace(b"\t", b" ")
        if delimiter == SPACE and _matches(data, "(?m)^ |  | $"):
            return None
        if self.dialect.quoting and b'"' in data:
            cell = rf'("([^"\n]|"")*"|[^"\n{re.escape(delimiter)}]*)'
            if not _matches(data, rf"\A({cell}({re.escape(delimiter)}{cell})*\n)*\z"):
                return None
        ending = f"{delimiter}\n".encode()
        if data.endswith(ending) and data.count(ending[:1], 0, data.find(b"\n")) == width:
            data = data.replace(ending, b"\n")  # some programs end every row with a delimiter
        return data

    def _regular_columns(self, block: Block, layout: Layout) -> Batch | None:
        """Parse a block in which every line is a plain row. Decline any other block."""
        if (data := self._prepared_for_arrow(block.data, layout.width)) is None:
            return None
        # Few labels fill many rows, so they are numbered as they are parsed. Cases and times vary.
        is_narrow = len(layout.kinds) <= 3
        types = {
            str(column): _CODED if kind == "label" or (kind == "number" and is_narrow) else "string"
            for column, kind in layout.kinds.items()
        }
        names = [str(column) for column in range(layout.width)]
        try:
            table = csv.read_csv(
                pa.py_buffer(data),
                csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
                csv.ParseOptions(
                    delimiter=self.dialect.delimiter,
                    quote_char='"' if self.dialect.quoting else False,
                    ignore_empty_lines=False,
                ),
                csv.ConvertOptions(check_utf8=False, column_types=types, include_columns=[*types]),
            )
        except pa.ArrowInvalid:
            return None
        columns = [column.combine_chunks() for column in table.columns]
        if table.num_rows != block.n_lines or _has_blank_row_or_header(columns, layout):
            return None
        return Batch(columns, block.first_line)


def _has_blank_row_or_header(columns: list[pa.Array], layout: Layout) -> bool:
    """Say whether some row may be blank or repeat the header, in all the columns in use."""
    suspects = None
    for number, column in zip(layout.kinds, columns, strict=True):
        texts = pa.array(["", layout.header[number] if layout.header else ""])
        is_coded = pa.types.is_dictionary(column.type)
        is_suspect = pc.is_in(trimmed(column.dictionary if is_coded else column), texts)
        if not is_suspect.true_count:
            return False
        is_suspect = is_suspect.take(column.indices) if is_coded else is_suspect
        suspects = is_suspect if suspects is None else pc.and_(suspects, is_suspect)
    return suspects is not None and bool(suspects.true_count)


def _peek(stream: Stream) -> tuple[list[tuple[int, str]], Iterator[Block]]:
    """Return the first numbered lines that are not blank, and all the blocks."""
    skip = require_integer("skip_rows", stream.reading.options.skip_rows or 0, 0)
    blocks = _from_line(blocks_of(stream), skip + 1)
    seen: deque[Block] = deque()
    sample: list[tuple[int, str]] = []
    size = 0

    def lines() -> Iterator[tuple[int, bytes]]:
        for block in blocks:
            if not block.data.isspace():
                seen.append(block)
                yield from enumerate(io.BytesIO(block.data), block.first_line)
            if sum(len(b.data) for b in seen) > 1 << 24:
                return

    for number, line in lines():
        if line.strip():
            sample.append((number, line[:-1][:_SAMPLE_LINE_BYTES].decode(errors="ignore")))
            size += len(line)
        if len(sample) >= SAMPLE_LINES or (size > _SAMPLE_BYTES and len(sample) >= 10):
            break
    return sample, itertools.chain((seen.popleft() for _ in range(len(seen))), blocks)


def _from_line(blocks: Iterable[Block], first: int) -> Iterator[Block]:
    """Drop the lines before the one with the number `first`."""
    for block in blocks:
        skip = first - block.first_line
        if skip <= 0:
            yield block
        elif skip < block.n_lines:
            yield Block(block.data.split(b"\n", skip)[-1], first, block.n_lines - skip)


def _in_threads(
    parse: Callable[[Block], Converted | None], blocks: Iterator[Block]
) -> Iterator[tuple[Block, Converted | None]]:
    """Yield each block with its result in order, while threads parse a few blocks ahead."""
    with ThreadPoolExecutor(THREADS) as pool:
        started = ((block, pool.submit(parse, block)) for block in blocks)
        queue = deque(itertools.islice(started, THREADS))
        while queue:
            queue.extend(itertools.islice(started, 1))
            block, future = queue.popleft()
            yield block, future.result()


def _matches(data: bytes, pattern: str) -> bool:
    return bool(pc.match_substring_regex(pa.array([data], pa.large_binary()), pattern)[0].as_py())
