"""Open a file or standard input, and undo its compression."""

import bz2
import gzip
import io
import lzma
import os
import re
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from bacon_utils.errors import InputError
from bacon_utils.support.progress import progress_bar
from bacon_utils.toolkit.readers.reading import Reading
from bacon_utils.toolkit.readers.streams.compression import (
    JoinedStreams,
    require_all_listed,
    require_nothing_before,
)

BLOCK_BYTES = 16 << 20
MAX_DOCUMENT_BYTES = 1 << 30
MAX_STATED_NODES = 50_000_000
"""A graph file can state its size, so a few bytes could otherwise ask for any amount of memory."""
MAX_EXPANSION = 300
ANY_EXPANSION_BYTES = 256 << 20
"""Up to this size, a compressed file may expand by more than `MAX_EXPANSION`."""
ZIP_MAGIC = b"PK\x03\x04"

_HEAD_BYTES = 1 << 16
_LOOK_AHEAD_BYTES = 1 << 12
_MAX_WRAPPINGS = 3
_DECOMPRESSORS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": partial(JoinedStreams, new_decompressor=bz2.BZ2Decompressor),
    rb"\xfd7zXZ\x00": partial(
        JoinedStreams, new_decompressor=partial(lzma.LZMADecompressor, lzma.FORMAT_XZ)
    ),
}
# zipfile raises RuntimeError for a password, and its subclass for an unknown method.
_DAMAGE = (
    EOFError, OSError, ValueError, RuntimeError, MemoryError,
    zlib.error, lzma.LZMAError, zipfile.BadZipFile,
)  # fmt: skip


class Stream:
    """The decompressed bytes of a file, in chunks."""

    def __init__(self, reading: Reading, raw: IO[bytes], bars: ExitStack) -> None:
        """`bars` closes the progress bar, also if the chunks are never read to the end."""
        self.reading = reading
        self.raw = raw
        self.bars = bars
        self._size = raw.seek(0, io.SEEK_END)
        self._source = raw
        with self._reporting_damage():
            for _ in range(_MAX_WRAPPINGS):
                if (inner := self._unwrapped()) is None:
                    break
                self._source = inner
            self._source.seek(0)
        self.head = self._read(_HEAD_BYTES)

    @property
    def is_compressed(self) -> bool:
        return self._source is not self.raw

    def _unwrapped(self) -> IO[bytes] | None:
        """Return what is inside one layer of compression, or None if there is no such layer."""
        self._source.seek(0)
        start = self._source.read(10)
        self._source.seek(0)
        for mark, decompress in _DECOMPRESSORS.items():
            if re.match(mark, start):
                return decompress(self._source)
        if not start.startswith(ZIP_MAGIC):
            return None
        if self.is_compressed:  # a zip file is read from its end
            self.head = self._read(_HEAD_BYTES)
            self._source = io.BytesIO(self.whole())
        archive = zipfile.ZipFile(self._source)
        require_nothing_before(archive)
        names = archive.namelist()
        if "[Content_Types].xml" in names:  # a workbook
            return None
        names = [name for name in names if not _is_clutter(name)]
        if len(names) != 1:
            raise self.reading.error(
                None,
                f"the zip archive holds {len(names)} files, {names[:5]!r:.200}, and must hold one. "
                "Unpack it, and name the files that you mean.",
            )
        require_all_listed(archive, self._source)
        return archive.open(names[0])

    @contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except _DAMAGE as error:
            raise self.reading.error(
                None, f"its compressed or xlsx data is cut short, damaged or locked ({error})."
            ) from None

    def _read(self, size: int) -> bytes:
        if self.is_compressed:
            with self._reporting_damage():
                return self._source.read(size)
        start = self.raw.tell()  # stopping at a line's end saves copying the chunk later
        self.raw.seek(start + size)
        size += len(self.raw.readline(_LOOK_AHEAD_BYTES))
        self.raw.seek(start)
        return self.raw.read(size)

    def chunks(self) -> Iterator[bytes]:
        """Yield all the bytes, with a progress bar. Refuse a decompression bomb."""
        name = f"Reading {self.reading.name}"
        bar = self.bars.enter_context(progress_bar(name, self._size, unit="B", unit_scale=True))
        total = 0
        chunk = self.head
        while chunk:
            total += len(chunk)
            if total > max(ANY_EXPANSION_BYTES, MAX_EXPANSION * self.raw.tell()):
                raise self.reading.error(
                    None,
                    f"it expands more than {MAX_EXPANSION}-fold, which is the limit for a "
                    "compressed file. If the file is sound, decompress it first.",
                )
            yield chunk
            bar.update(self.raw.tell() - bar.n)
            chunk = self._read(BLOCK_BYTES)

    def whole(self, chunks: Iterator[bytes] | None = None) -> bytes:
        """Join the chunks, or others that were made from them."""
        parts = []
        total = 0
        for chunk in chunks or self.chunks():
            parts.append(chunk)
            total += len(chunk)
            self.require_document_fits(total)
        return b"".join(parts)

    def require_document_fits(self, size: int) -> None:
        if size > MAX_DOCUMENT_BYTES:
            raise self.reading.error(
                None,
                f"this format is read whole, up to {MAX_DOCUMENT_BYTES >> 20:,} MiB when "
                "decompressed. Save the data as CSV or Parquet, which have no such limit.",
            )


@contextmanager
def open_stream(reading: Reading) -> Iterator[Stream]:
    """Open the input's path, or standard input, and close it again afterwards."""
    with ExitStack() as stack:
        raw: IO[bytes]
        try:
            path = Path(reading.options.path)
            is_stdin = os.fspath(reading.options.path) == "-"
            raw = (
                sys.stdin.buffer if is_stdin else stack.enter_context(path.expanduser().open("rb"))
            )
        except (OSError, ValueError, RuntimeError) as error:  # a null byte, or an unknown ~user
            cause = getattr(error, "strerror", None) or str(error).rstrip(".")
            raise reading.error(None, f"cannot open it: {cause}.") from None
        if is_stdin or not raw.seekable():  # Parquet and xlsx are read from their ends
            spool = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(raw, spool)
            raw = spool
        yield Stream(reading, raw, stack)


def _is_clutter(name: str) -> bool:
    """Say whether an archive's entry is a folder, or a hidden file that macOS adds."""
    is_hidden = name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith(".")
    return name.endswith("/") or is_hidden
