"""A table of paths in which every row has one node: the rows are then the steps of one path."""

import re
from functools import partial

import numpy as np

from bacon_utils.support.arrays import Integers
from bacon_utils.toolkit.core.edges import EdgeList, Place
from bacon_utils.toolkit.core.path_counting import cluster_sums, last_known, stop_sums
from bacon_utils.toolkit.core.path_sums import PathSums, revisit_sums
from bacon_utils.toolkit.core.walks import GAP, lay_out
from bacon_utils.toolkit.readers.cells.labels import Vocabulary
from bacon_utils.toolkit.readers.reading import Message
from bacon_utils.toolkit.readers.shapes.path_columns import PathColumns
from bacon_utils.toolkit.readers.shapes.path_tally import PathTally
from bacon_utils.toolkit.readers.shapes.tally import RunningSums, Sums
from bacon_utils.toolkit.readers.tables.source import Source, cells_of

_LINE_OF_END = -2


class _ColumnTally(PathTally):
    """The steps of paths that may go on from one batch into the next, for any length."""

    def __init__(self, source: Source, vocabulary: Vocabulary) -> None:
        super().__init__(source)
        self.vocabulary = vocabulary
        self._open_steps = RunningSums()
        """Those of the path that has not ended yet. Its sums stand in for its visits."""
        # That path's last known node, and the gap after it if there is one.
        self._held_nodes = np.zeros(0, int)
        self._held_lines = np.zeros(0, int)

    def add_rows(self, nodes: Integers, lines: Integers, breaks: Integers) -> None:
        """Count rows, among which a path ends before each of `breaks`."""
        ends = breaks + len(self._held_nodes)
        nodes = np.append(self._held_nodes, self.raised(nodes))
        lines = np.append(self._held_lines, lines)
        start = 0
        if len(ends):
            start = int(ends[-1])
            self._close(nodes[:start], lines[:start], np.diff(ends, prepend=0))
        self._continue(nodes[start:], lines[start:])

    def finish(self, place: Place) -> EdgeList:
        lengths = np.array([len(self._held_nodes)])
        self._close(self._held_nodes, self._held_lines, lengths)
        return super().finish(place)

    def _continue(self, nodes: Integers, lines: Integers) -> None:
        steps = Sums.of_steps(nodes, lines)
        self.sums.add(steps)
        self._open_steps.add(steps)
        known = np.flatnonzero(nodes != GAP)
        last = int(known[-1]) if len(known) else len(nodes)
        self.keep(nodes[:last])
        self._held_nodes, self._held_lines = nodes[last : last + 2], lines[last : last + 2]

    def _close(self, nodes: Integers, lines: Integers, lengths: Integers) -> None:
        """Count paths that have ended, of which the first is the rest of the open one."""
        visits, sizes = lay_out(nodes, lengths, self.end)
        end_line = None if self.end is None else _LINE_OF_END
        lines, _ = lay_out(np.where(nodes == GAP, GAP, lines), lengths, end_line)
        at_end = np.flatnonzero(lines == _LINE_OF_END)
        lines[at_end] = lines[at_end - 1]
        self.sums.add_steps(visits, lines)
        self.keep(visits)
        last_nodes = last_known(visits, sizes)
        self.add_path_sums(partial(stop_sums, last_nodes))
        self._n_paths += int(np.count_nonzero(last_nodes != GAP))

        self._open_steps.add_steps(visits[: sizes[0]], lines[: sizes[0]])
        steps = self._open_steps.total()
        self._open_steps = RunningSums()
        one_cluster = np.zeros(len(steps.sources), int)
        first = revisit_sums(steps.sources, steps.targets, one_cluster, counts=steps.totals[0])
        self.add_path_sums(lambda _: PathSums(revisits=first))
        self.add_path_sums(partial(cluster_sums, visits[sizes[0] :], sizes[1:]))

    def path_sums(self, mark: int, position: Integers) -> PathSums:
        sums = super().path_sums(mark, position)
        is_only_path = self._n_paths <= 1 and not self.reading.is_one_of_several
        return PathSums(stops=sums.stops) if is_only_path else sums


class OneNodePerRow:
    """Counts the table in this way too, for as long as no row with two nodes has turned up."""

    def __init__(self, source: Source, columns: PathColumns, vocabulary: Vocabulary) -> None:
        self._source = source
        self._columns = columns
        self._tally = _ColumnTally(source, vocabulary)
        self._is_possible = columns.has_only_nodes and not _seem_joined(cells_of(columns.rows, 0))
        self._n_rows = 0
        self._last_line: int | None = None
        # Some programs on Windows leave a blank line after every line.
        lines = [row.line for row in columns.rows]
        self._stride = 2 if source.is_grid and set(np.diff(lines)) == {2} else 1

    def add(self, nodes: Integers | None, lines: Integers) -> None:
        """Take the next rows, or None once the table has proved to hold longer paths."""
        self._is_possible &= nodes is not None
        if nodes is None or not self._is_possible or not len(nodes):
            return
        self._n_rows += len(nodes)
        before = lines[0] if self._last_line is None else self._last_line
        is_after_blank_line = np.diff(lines, prepend=before) > self._stride
        self._tally.add_rows(nodes, lines, breaks=np.flatnonzero(is_after_blank_line))
        self._last_line = int(lines[-1])

    @property
    def is_one_path(self) -> bool:
        return self._is_possible and self._n_rows > 1

    def finish(self, place: Place) -> EdgeList:
        """End the last path, and return the steps."""
        edges = self._tally.finish(place)
        self._source.reading.notify(
            None,
            "every row holds one node, so consecutive rows were read as the steps of a path.",
            self._header_advice(edges),
        )
        return edges

    def _header_advice(self, edges: EdgeList) -> Message:
        """Say if the first row may be a header, since no step leads back to its label."""
        source, columns = self._source, self._columns
        reading = source.reading
        if not source.is_grid or columns.header is not None or reading.options.header is not None:
            return Message()
        top = columns.rows[0]
        recurs = top.cell(0) in edges.labels[np.unique(edges.targets)]
        if recurs or reading.are_nodes(top.cells):
            return Message()
        return Message(f"If the first row, {top}, is a header, use --header.", names_option=True)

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
