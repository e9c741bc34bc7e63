"""How the lines of a text file divide into cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from bacon_utils.toolkit.readers.reading import Reading
from bacon_utils.toolkit.readers.tables.source import COMMENT, IsHeader, Row

SPACE = " "
ARROWS = ("-->", "->", "=>", ">>", "→", ">")
_DELIMITERS = ("\t", ";", ",", "|")
NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": SPACE, "whitespace": SPACE}
_STAND_IN = "\x1f"  # csv splits only at single characters
_DECIMAL_COMMA_AT_END = re.compile(r"[^,]+[;|\s]\s*[\d.]+,\d+\s*")


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    quoting: bool = True

    @cached_property
    def _padded_quotes(self) -> re.Pattern[str]:
        mark = re.escape(self.delimiter if len(self.delimiter) == 1 else _STAND_IN)
        pad = rf"[^\S{mark}]*"
        return re.compile(rf'(^|{mark}){pad}("(?:[^"]|"")*+"){pad}(?={mark}|$)')

    def split(self, text: str, continuation: Iterable[str] = ()) -> list[str]:
        """Return a line's trimmed cells. A quoted cell may go on into the `continuation`."""
        if not self.quoting or '"' not in text:
            cells = (
                re.split("[ \t]+", text.strip())
                if self.delimiter == SPACE
                else text.split(self.delimiter)
            )
            return [cell.strip() for cell in cells]
        mark = self.delimiter if len(self.delimiter) == 1 else _STAND_IN
        if mark == SPACE:
            text = text.strip().replace("\t", SPACE)
        text = self._padded_quotes.sub(r"\1\2", text.replace(self.delimiter, mark))

        def lines() -> Iterator[str]:
            yield text + "\n"
            yield from (line + "\n" for line in continuation)

        reader = csv.reader(lines(), delimiter=mark, skipinitialspace=True, strict=True)
        return [cell.strip() for cell in next(reader)]

    def try_split(self, text: str) -> list[str]:
        try:
            return self.split(text)
        except csv.Error:
            return Dialect(self.delimiter, quoting=False).split(text)

    def rows(self, lines: Iterator[tuple[int, str]], reading: Reading) -> Iterator[Row]:
        """Yield the rows that are not blank, and not comments by the user's rule."""
        for number, text in lines:
            if (row := self.row(number, text, lines, reading)) is not None:
                yield row

    def row(
        self, number: int, text: str, following: Iterator[tuple[int, str]], reading: Reading
    ) -> Row | None:
        comment = reading.options.comment
        if comment and text.lstrip().startswith(comment):
            return None
        try:
            if COMMENT.match(text.lstrip()):
                cells = self.try_split(text)
            else:
                cells = self.split(text, (more for _, more in following))
        except csv.Error as error:
            raise reading.error(
                number,
                f"a quotation mark is misplaced or never closed ({error}). If quotation marks are "
                f"part of the labels, use {reading.flag('no-quoting')}.",
            ) from None
        return Row(number, cells, text) if any(cells) else None


def detect_dialect(lines: list[str], reading: Reading, is_header: IsHeader) -> Dialect:
    """Find the delimiter from a file's first lines."""
    file = reading.options
    if file.delimiter is not None:
        if not file.delimiter or set(file.delimiter) & set('"\r\n'):
            raise reading.error(None, f"{file.delimiter!r} cannot be a delimiter.")
        return Dialect(NAMED_DELIMITERS.get(file.delimiter, file.delimiter), file.quoting)
    if lines and (stated := re.fullmatch(r'"?sep=([^"])"?\s*', lines[0])):
        return Dialect(stated[1], file.quoting)
    dialects = [Dialect(delimiter, file.quoting) for delimiter in (*_DELIMITERS, SPACE)]
    for text in lines[:100]:
        if headed := [dialect for dialect in dialects[:-1] if is_header(dialect.try_split(text))]:
            return max(headed, key=lambda dialect: len(dialect.try_split(text)))

    if not any('"' in text for text in lines):  # only quotes let one mark serve both purposes
        dialects = [d for d in dialects[:-1] if d.delimiter != file.step_separator] + dialects[-1:]
    data = [t for t in lines if t.strip() and not COMMENT.match(t.lstrip())] or lines
    data = [text for text in data if not (file.comment and text.lstrip().startswith(file.comment))]
    divided = {d: sum(len(d.try_split(text.strip())) > 1 for text in data) for d in dialects[:-1]}
    best = max(divided.values())
    if reading.role == "paths" and 2 * best < len(data):
        if file.step_separator is not None or file.steps is not None:
            return dialects[0]  # one column, whose cells the shape will split
        # An arrow with no spaces around it may be part of a label, if anything else can separate.
        is_undivided = best == 0 and all(len(text.split()) == 1 for text in data)
        if (arrow := find_arrow(data)) and (is_undivided or any(arrow in t.split() for t in data)):
            return Dialect(arrow, file.quoting)
    undivided = [text for text in data if not any(mark in text.strip() for mark in _DELIMITERS)]
    spaced = sum(len(dialects[-1].try_split(text)) > 1 for text in undivided)
    if (
        best == 0
        or spaced > best
        or (spaced and reading.role != "paths" and _all_spaced(data, dialects[-1]))
    ):
        return dialects[-1]

    leaders = [dialect for dialect, count in divided.items() if count == best]
    if reading.role != "events" and all(
        _DECIMAL_COMMA_AT_END.fullmatch(text) for text in data if "," in text
    ):
        leaders = [d for d in leaders if d.delimiter != ","] or leaders
        if leaders[0].delimiter == "," and all(len(text.split()) == 3 for text in data):
            leaders.append(dialects[-1])
    if len(leaders) > 1 and leaders[0].delimiter != "\t":
        options = " or ".join(repr(dialect.delimiter) for dialect in leaders)
        flag = reading.flag("delimiter")
        raise reading.error(
            None, f"its cells could be separated by {options}. Say which with {flag}."
        )
    return leaders[0]


def find_arrow(texts: list[str]) -> str | None:
    """Return the arrow that these texts have between the nodes of a path, if they have one."""
    n_spaced = sum(len(text.split()) > 1 for text in texts)
    for arrow in ARROWS:
        between = re.compile(rf"[^\s>=-]\s*{arrow}\s*[^\s>]")
        found = [text for text in texts if between.search(text)]
        # In "a>b c>d" or "<5 >5", it is rather the spaces that separate.
        n_apart = sum(bool(re.search(rf"\s{arrow}\s", text)) for text in found)
        if found and (len(found) > n_spaced or 4 * n_apart > n_spaced):
            return arrow
    return None


def _all_spaced(data: list[str], dialect: Dialect) -> bool:
    """Say whether white space divides every line alike, as when tabs and spaces are mixed."""
    return {len(dialect.try_split(text)) for text in data} in ({2}, {3})
