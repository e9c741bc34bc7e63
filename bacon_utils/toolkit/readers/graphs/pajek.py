"""Pajek: a .net file, as Pajek or Infomap writes it, or the one network in a .paj project.

NetworkX's reader fails on projects, and takes arcs that follow edges for undirected.
"""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bacon_utils.toolkit.core.edges import EdgeList, Origins
from bacon_utils.toolkit.readers.cells.labels import normalize_unicode
from bacon_utils.toolkit.readers.objects.graphs import check_weighted_options
from bacon_utils.toolkit.readers.reading import WEIGHTS_IGNORED, Reading
from bacon_utils.toolkit.readers.streams.decoding import whole_text
from bacon_utils.toolkit.readers.streams.opening import MAX_STATED_NODES, Stream
from bacon_utils.toolkit.readers.tables.dialect import SPACE, Dialect

_ONE_LINK_A_LINE = ("*arcs", "*edges", "*links")
_LINKS = (*_ONE_LINK_A_LINE, "*arcslist", "*edgeslist", "*matrix")
_OTHER_PARTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_DRAWING_OPTION = re.compile(r"(?!nan|inf)[a-z]+\d?")  # such as the c of "1 2 c Blue"


@dataclass
class _Section:
    """A line that begins with *, and the numbered lines of data below it."""

    line: int
    name: str
    arguments: list[str]
    rows: list[tuple[int, str]]


def read_pajek(stream: Stream) -> EdgeList:
    """Read the network of a file, and skip the partitions and vectors of a project."""
    reading = stream.reading
    check_weighted_options(reading, "Pajek")
    parser = _PajekParser(reading)
    is_in_network = True
    n_networks = 0
    for section in _sections(whole_text(stream).decode()):
        if section.name == "*network":
            n_networks += 1
        if n_networks > 1:
            raise reading.error(section.line, "a second network begins, and only one can be read.")
        if section.name in ("*network", *_OTHER_PARTS):
            is_in_network = section.name == "*network"
        elif section.name == "*vertices" and not is_in_network:
            continue
        elif section.name not in ("*vertices", *_LINKS):
            raise reading.error(section.line, f"cannot read it as Pajek: unknown {section.name}.")
        if is_in_network or section.name in _LINKS:
            parser.read(section)
    return parser.edges()


def _sections(text: str) -> list[_Section]:
    sections = [_Section(0, "", [], [])]
    for line, row in enumerate(map(str.strip, text.split("\n")), 1):
        if row.startswith("*"):
            name, *arguments = row.split()
            sections.append(_Section(line, name.lower(), arguments, []))
        elif row and not row.startswith(("%", "#")):
            sections[-1].rows.append((line, row))
    return sections[1:]


class _PajekParser:
    """Collects the vertices and the links of one network, section by section."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self._size: int | None = None
        """The stated number of vertices, which are then numbered from `_lowest`."""
        self._lowest = 1
        self._first_mode = 0
        """In a two-mode network, the number of vertices of the first mode."""
        self._has_vertices = False
        self._names: dict[int, str] = {}
        self._links: list[tuple[int, int, float, int]] = []
        self._relations: dict[str, None] = {}

    def read(self, section: _Section) -> None:
        # An error is reported for whichever line these two last held.
        line = section.line
        text = " ".join([section.name, *section.arguments])
        try:
            self._begin(section)
            for row, (line, text) in enumerate(section.rows):
                cells = Dialect(SPACE).split(text)
                if section.name == "*vertices":
                    self._names[self._vertex(cells[0])] = cells[1] if len(cells) > 1 else cells[0]
                else:
                    self._links += [
                        (*link, line) for link in self._links_in_row(section, cells, row)
                    ]
        except (ValueError, IndexError, csv.Error) as error:
            cause = "it is too short" if isinstance(error, IndexError) else error
            raise self.reading.error(
                line, f"cannot read {text[:60]!r} as Pajek: {cause}."
            ) from None

    def _begin(self, section: _Section) -> None:
        """Check what a section's first line states against the lines below it."""
        first = section.arguments[0] if section.arguments else ""
        n_rows = len(section.rows)
        if section.name == "*vertices":
            self._begin_vertices(section)
        elif section.name == "*network" and section.rows:
            raise ValueError("the lines below it belong to no section")
        elif section.name == "*matrix":
            wanted = self._first_mode or self._size or 0
            if n_rows != wanted:
                raise ValueError(f"it needs {wanted} rows and has {n_rows}")
        elif section.name in _ONE_LINK_A_LINE and first.isdecimal() and n_rows < int(first):
            raise ValueError(f"only {n_rows:,} lines follow, so some are missing")
        if first.startswith(":") and section.rows:
            self._relations[" ".join(section.arguments)] = None

    def _begin_vertices(self, section: _Section) -> None:
        size, first_mode = [*section.arguments, "", ""][:2]
        if self._has_vertices or (size and not 0 <= int(size) <= MAX_STATED_NODES):
            raise ValueError(f"only one network of up to {MAX_STATED_NODES:,} nodes can be read")
        self._has_vertices = True
        self._size = int(size) if size else None
        self._lowest = 0 if any(row.split()[0] == "0" for _, row in section.rows) else 1
        self._first_mode = int(first_mode) if first_mode.isdecimal() else 0

    def _vertex(self, text: str) -> int:
        """Return a vertex's number. With no stated size, to name a vertex is to add it."""
        number = int(text)
        if self._size is None and abs(number) < 2**53:
            self._names.setdefault(number, text)
        elif not 0 <= number - self._lowest < (self._size or 0):
            raise ValueError(f"there is no vertex {text}")
        return number

    def _links_in_row(
        self, section: _Section, cells: list[str], row: int
    ) -> Iterator[tuple[int, int, float]]:
        """Yield the source, the target and the weight of each link in a section's row."""
        if cells[0].endswith(":"):  # a relation, given on the line
            self._relations[cells.pop(0)] = None
        if section.name == "*matrix":
            # In a two-mode network the rows are the first vertices, and the columns the others.
            if len(cells) != (wanted := (self._size or 0) - self._first_mode):
                raise ValueError(f"a matrix row needs {wanted} numbers")
            columns = enumerate(cells, self._lowest + self._first_mode)
            found = [(str(self._lowest + row), str(n), cell) for n, cell in columns if float(cell)]
        elif section.name.endswith("list"):
            found = [(cells[0], cell, "1") for cell in cells[1:]]
        else:
            third = cells[2] if len(cells) > 2 else ""
            has_weight = third and not _DRAWING_OPTION.fullmatch(third.lower())
            found = [(cells[0], cells[1], third if has_weight else "1")]
        is_undirected = section.name.startswith("*edges") or "undirected" in section.arguments[:1]
        is_undirected |= self.reading.options.undirected
        for first, second, written in found:
            source, target, weight = self._vertex(first), self._vertex(second), float(written)
            if not np.isfinite(weight) or (weight < 0 and self.reading.role != "topology"):
                raise ValueError("a weight must be finite and not negative")
            yield source, target, weight
            if is_undirected and source != target:
                yield target, source, weight

    def edges(self) -> EdgeList:
        reading = self.reading
        lowest = self._lowest
        numbers = sorted(self._names) if self._size is None else range(lowest, lowest + self._size)
        labels = pd.Index(
            [normalize_unicode(self._names.get(n, str(n))) for n in numbers], dtype=str
        )
        if not labels.is_unique:
            twice = labels[labels.duplicated()][0]
            raise reading.error(None, f"two vertices are named {twice!r}. Rename one.")
        *ends, weights, lines = np.array(self._links, float).reshape(-1, 4).T
        if len(self._relations) > 1:
            reading.notify(
                None,
                f"its relations {list(self._relations)[:5]} were merged into one network. If only "
                "one of them holds steps, remove the others.",
            )
        if reading.role == "topology" and (weights != 1).any():
            reading.notify(None, WEIGHTS_IGNORED)
        sources, targets = (pd.Index(numbers).get_indexer(end.astype(np.int64)) for end in ends)
        counts = None if reading.options.count is False else weights
        origins = Origins.all_in(reading.place, lines.astype(int))
        shape = "a Pajek graph" + (", both ways" if reading.options.undirected else "")
        return EdgeList(labels, sources, targets, counts, origins=origins, read_as=(shape,))
