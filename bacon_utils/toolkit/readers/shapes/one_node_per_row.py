"""A table of paths in which every row has one node: the rows are then the steps of one path."""

import re

import numpy as np

from bacon_utils.support.arrays import Integers
from bacon_utils.toolkit.core.edges import EdgeList, Place
from bacon_utils.toolkit.readers.cells.labels import Vocabulary
from bacon_utils.toolkit.readers.reading import Message
from bacon_utils.toolkit.readers.shapes.path_columns import PathColumns
from bacon_utils.toolkit.readers.shapes.tally import PathTally
from bacon_utils.toolkit.readers.tables.source import Source, cells_of


class OneNodePerRow:
    """Counts the table in this way too, for as long as no row with two nodes has turned up."""

    def __init__(self, source: Source, columns: PathColumns) -> None:
        self._source = source
        self._columns = columns
        self._tally = PathTally(source)
        self._is_possible = columns.has_only_nodes and not _seem_joined(cells_of(columns.rows, 0))
        self._n_rows = 0
        # The last row so far, from which a step leads into the next batch. Empty at first.
        self._last_node = np.zeros(0, int)
        self._last_line = np.zeros(0, int)
        # Some programs on Windows leave a blank line after every line.
        lines = [row.line for row in columns.rows]
        self._stride = 2 if source.is_grid and set(np.diff(lines)) == {2} else 1

    def add(self, nodes: Integers | None, lines: Integers) -> None:
        """Take the next rows, or None once the table has proved to hold longer paths."""
        self._is_possible &= nodes is not None
        if nodes is None or not self._is_possible or not len(nodes):
            return
        self._n_rows += len(nodes)
        nodes, lines = np.append(self._last_node, nodes), np.append(self._last_line, lines)
        breaks = np.flatnonzero(np.diff(lines) > self._stride) + 1  # a blank line ends a path
        self._tally.add_unfinished(nodes, breaks, lines, is_continued=len(self._last_node) > 0)
        self._last_node = nodes[-1:]
        self._last_line = lines[-1:]

    @property
    def is_one_path(self) -> bool:
        return self._is_possible and self._n_rows > 1

    def finish(self, vocabulary: Vocabulary, place: Place) -> EdgeList:
        """End the last path, and return the steps. `vocabulary` has numbered the nodes."""
        self._tally.vocabulary = vocabulary
        self._tally.add_unfinished(
            self._last_node, np.array([1]), self._last_line, is_continued=True
        )
        self._source.reading.notify(
            None, "every row holds one node, so consecutive rows were read as the steps of a path."
        )
        return self._tally.finish(place)

    def advice(self) -> Message:
        """Say what to do about rows of one node that cannot be taken for one path."""
        reading = self._source.reading
        is_split = self._source.delimiter and self._columns.has_only_nodes
        flag = reading.flag("delimiter" if is_split else "step-separator")
        return Message(
            f"Name what separates the nodes with {flag}. If each row is one visit, use "
            f"{reading.role_argument('events')}, and name its column with {reading.flag('state')}.",
            names_option=True,
        )


def _seem_joined(cells: list[str]) -> bool:
    """Say whether the cells are paths with an unusual separator, such as a-b-c and b-a."""
    for mark in "-_/:+~.":
        parts = [cell.split(mark) for cell in cells]
        firsts, laters = {p[0] for p in parts}, {part for p in parts for part in p[1:]}
        are_split = 2 * sum(len(p) > 1 for p in parts) > len(parts) and "" not in firsts
        are_numbers = mark == "." and all(re.fullmatch(r"-?\d+(\.\d+)?", cell) for cell in cells)
        if are_split and not are_numbers and 2 * len(firsts & laters) >= len(firsts):
            return True
    return False
