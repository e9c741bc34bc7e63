"""A list of edges: a row for each, with a source, a target and perhaps a count."""

import re
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from bacon_utils.errors import InputError, quantity
from bacon_utils.support.arrays import Integers
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.path_sums import PathSums
from bacon_utils.toolkit.core.walks import GAP
from bacon_utils.toolkit.readers.cells.labels import Vocabulary, factorize
from bacon_utils.toolkit.readers.cells.numbers import ParsedCounts
from bacon_utils.toolkit.readers.reading import Reading
from bacon_utils.toolkit.readers.shapes.edge_columns import find_edges
from bacon_utils.toolkit.readers.shapes.guesses import likely_shape, place_with_advice
from bacon_utils.toolkit.readers.shapes.tally import Sums, Tally
from bacon_utils.toolkit.readers.tables.source import Batch, Layout, Row, Source

# KONECT's first line, and the comments that SNAP and others write.
_UNDIRECTED = re.compile(
    r"(?i)^% sym |(?<!not )\bundirected\b(?!\W+(no|false)\b)|each unordered pair"
)


class _UnitRows(NamedTuple):
    """The edge, the unit and the line of each row."""

    sources: Integers
    targets: Integers
    cells: pa.Array
    lines: Integers


class _SummedBatch(NamedTuple):
    """A batch summed by edge. Its sources and its targets are positions in their own `labels`."""

    labels: list[pa.Array]
    sums: Sums
    counts: ParsedCounts | None
    lines: Integers | int
    units: _UnitRows | None
    left_out: Integers
    """The lines of the rows that have a missing label."""


def read_edges(source: Source) -> EdgeList:
    """Read a table of edges, and add up the rows that repeat one."""
    reading = source.reading
    layout, header, rows, description = find_edges(source)
    usable = ("source", "target", "count", "decimal", "unit", "missing")
    reading.check_shape_options("a list of edges", *usable)
    tally = Tally(source)
    n_left_out = first_left_out = 0
    for part in source.batches(layout, partial(_summed, layout=layout, tally=tally)):
        _add(part, tally)
        if len(part.left_out) and not n_left_out:
            first_left_out = int(part.left_out[0])
        n_left_out += len(part.left_out)
    if n_left_out:
        reading.notify(
            None,
            f"left out {quantity(n_left_out, 'row')} whose source or target is missing, the first "
            f"in {reading.place.unit} {first_left_out}.",
        )
    likely = likely_shape(header, rows, reading)
    first_line = rows[0].line if rows else 0
    place = place_with_advice(reading, likely, first_line, has_header=header is not None)
    edges = tally.finish(place)
    if source.is_grid and header is None and reading.options.header is None:
        _notify_lone_first_edge(edges, first_line, reading)
    says_undirected = any(map(_says_undirected, source.sample[:20]))
    return replace(edges, says_undirected=says_undirected, read_as=(description,))


def _summed(batch: Batch, layout: Layout, tally: Tally) -> _SummedBatch:
    """Sum a batch by edge. This changes no shared state, so that threads can do it."""
    left_out = np.zeros(0, int)
    if tally.reading.options.missing:
        batch, left_out = _without_missing(batch, tally.vocabulary)
    sources, source_labels = factorize(batch.columns[0])
    targets, target_labels = factorize(batch.columns[1])
    counts = ParsedCounts.of(batch.columns[2]) if "number" in layout.kinds.values() else None
    sums = Sums.of(sources, targets, batch.lines, None if counts is None else counts.by_row())
    units = None
    if "case" in layout.kinds.values():
        units = _UnitRows(sources, targets, batch.columns[-1], batch.line_numbers())
    return _SummedBatch([source_labels, target_labels], sums, counts, batch.lines, units, left_out)


def _without_missing(batch: Batch, vocabulary: Vocabulary) -> tuple[Batch, Integers]:
    """Leave out the rows with a label that is listed as missing, and return their lines too."""
    ends = map(factorize, batch.columns[:2])
    is_missing = np.logical_or(*(vocabulary.are_listed(labels)[codes] for codes, labels in ends))
    if not is_missing.any():
        return batch, np.zeros(0, int)
    columns = [column.filter(~is_missing) for column in batch.columns]
    # A dictionary would keep the values of the other rows.
    columns = [c.dictionary_decode() if pa.types.is_dictionary(c.type) else c for c in columns]
    lines = batch.line_numbers()
    return Batch(columns, lines[~is_missing]), lines[is_missing]


def _add(part: _SummedBatch, tally: Tally) -> None:
    labels, sums = part.labels, part.sums
    if not len(sums.lines):
        return
    if labels[0].type == labels[1].type:  # numbering both at once saves hashing twice
        numbers = tally.vocabulary.number(pa.concat_arrays(labels))
        sources, targets = np.split(numbers, [len(labels[0])])
    else:
        sources, targets = map(tally.vocabulary.number, labels)
    ends = sources[sums.sources], targets[sums.targets]
    is_empty = (ends[0] == GAP) | (ends[1] == GAP)
    if is_empty.any():
        raise _empty_label_error(tally.reading, int(sums.lines[is_empty.argmax()]))
    if part.counts is not None:
        tally.decimal.check(part.counts, part.lines)
    tally.sums.add(Sums(*ends, sums.lines, sums.totals))
    if (rows := part.units) is not None:
        units = tally.units.number_cells(rows.cells, rows.lines)
        describe = partial(PathSums.of_units, sources[rows.sources], targets[rows.targets], units)
        counts = np.ones((2, len(units))) if part.counts is None else part.counts.by_row()
        tally.add_path_sums(describe, counts)


def _empty_label_error(reading: Reading, line: int) -> InputError:
    problem = "the source or the target is empty. Fill it in, or delete the row."
    if reading.role != "observations":
        return reading.error(line, problem)
    flag = "--missing ''" if reading.is_file else "missing=['']"
    return reading.error(
        line, problem, f"To leave out all such rows, use {flag}.", names_option=True
    )


def _says_undirected(row: Row) -> bool:
    """Say whether a comment or a cell calls the graph undirected."""
    is_remark = row.text.lstrip().startswith(("#", "%", "//"))
    # Gephi has a column for it.
    return bool(is_remark and _UNDIRECTED.search(row.text)) or "Undirected" in row.cells[2:]


def _notify_lone_first_edge(edges: EdgeList, line: int, reading: Reading) -> None:
    """Tell the user if the first edge touches no other, since it may then be a header."""
    if len(edges.sources) < (2 if reading.role == "topology" else 4):
        return
    ends = [edges.sources[0], edges.targets[0]]
    rest = (edges.sources[1:], edges.targets[1:])
    # In a sample of steps, lone edges are common unless the other labels keep recurring.
    is_telling = reading.role == "topology" or len(edges.labels) <= len(edges.sources) + 1
    if is_telling and not any((column == end).any() for column in rest for end in ends):
        reading.notify(
            line,
            f"read {edges.labels[ends].tolist()} as an edge, but these labels occur nowhere else. "
            f"If they are a header, use {reading.flag('header')}.",
            names_option=True,
        )
