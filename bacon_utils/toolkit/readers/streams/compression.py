"""Compressed data is read whole or refused. The standard library stops early in a few cases."""

import io
import struct
import zipfile
from collections.abc import Callable
from typing import IO, Any

_INPUT_BYTES = 1 << 16
_PADDING = b"\0\t\n\r "
_ZIP_END = struct.Struct("<4s6xH8xH")
"""The last record of a zip archive: its mark, the number of entries, and its comment's length."""
_ZIP_END_MARK = b"PK\x05\x06"
_MANY_ENTRIES = 0xFFFF


class JoinedStreams(io.BufferedIOBase):
    """The content of bzip2 or xz streams that follow one another, perhaps with padding between.

    `bz2.open` and `lzma.open` take padding, or a later stream that is damaged, for the end.
    """

    def __init__(self, source: IO[bytes], new_decompressor: Callable[[], Any]) -> None:
        self._source = source
        self._new_decompressor = new_decompressor
        self._decompressor = new_decompressor()
        self._is_at_end = False

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Go back to the start, which is the only place that can be sought."""
        assert (offset, whence) == (0, io.SEEK_SET)
        self._decompressor = self._new_decompressor()
        self._is_at_end = False
        return self._source.seek(0)

    def read(self, size: int | None = None) -> bytes:
        assert size is not None
        parts = []
        while size > 0 and (data := self._next_input()) is not None:
            parts.append(self._decompressor.decompress(data, size))
            size -= len(parts[-1])
        return b"".join(parts)

    def _next_input(self) -> bytes | None:
        """Return what to give the decompressor next, or None after the last stream."""
        if self._is_at_end:
            return None
        if self._decompressor.eof:
            return self._begin_next_stream()
        if not self._decompressor.needs_input:
            return b""
        if data := self._source.read(_INPUT_BYTES):
            return data
        raise EOFError("the file ends within a stream")

    def _begin_next_stream(self) -> bytes | None:
        data: bytes = self._decompressor.unused_data.lstrip(_PADDING)
        while not data:
            if not (more := self._source.read(_INPUT_BYTES)):
                self._is_at_end = True
                return None
            data = more.lstrip(_PADDING)
        self._decompressor = self._new_decompressor()
        return data


def require_nothing_before(archive: zipfile.ZipFile) -> None:
    """Refuse archives that were joined end to end, of which `zipfile` sees only the last."""
    if min((entry.header_offset for entry in archive.infolist()), default=1) != 0:
        raise zipfile.BadZipFile("it holds more than its last archive lists")


def require_all_listed(archive: zipfile.ZipFile, source: IO[bytes]) -> None:
    """Refuse an archive that other data follows, or whose list of files is damaged."""
    size = source.seek(0, io.SEEK_END)
    source.seek(max(0, size - 2 * _INPUT_BYTES))
    tail = source.read()
    tail = tail[tail.rindex(_ZIP_END_MARK) :].ljust(_ZIP_END.size, b"\0")
    _, n_entries, comment_length = _ZIP_END.unpack_from(tail)
    if tail[_ZIP_END.size + comment_length :].strip(_PADDING):
        raise zipfile.BadZipFile("other data follows the archive")
    if n_entries not in (len(archive.infolist()), _MANY_ENTRIES):
        raise zipfile.BadZipFile("its list of files is incomplete")
    for entry in archive.infolist():
        archive.open(entry).close()  # compares the listed name with the file's own
