"""A list of edges: a row for each, with a source, a target and perhaps a count."""

import re
from dataclasses import replace

import pyarrow as pa

from bacon_utils.support.arrays import Integers
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.walks import GAP
from bacon_utils.toolkit.readers.cells.labels import factorize
from bacon_utils.toolkit.readers.cells.numbers import ParsedCounts
from bacon_utils.toolkit.readers.reading import Reading
from bacon_utils.toolkit.readers.shapes.edge_columns import find_edges
from bacon_utils.toolkit.readers.shapes.guesses import likely_shape, place_with_advice
from bacon_utils.toolkit.readers.shapes.tally import Sums, Tally
from bacon_utils.toolkit.readers.tables.source import Batch, Row, Source

# KONECT's first line, and the comments that SNAP and others write.
_UNDIRECTED = re.compile(
    r"(?i)^% sym |(?<!not )\bundirected\b(?!\W+(no|false)\b)|each unordered pair"
)


def read_edges(source: Source) -> EdgeList:
    """Read a table of edges, and add up the rows that repeat one."""
    reading = source.reading
    reading.check_shape_options("a list of edges", "source", "target", "count", "decimal")
    layout, header, rows = find_edges(source)
    tally = Tally(source)
    for labels, sums, counts, lines in source.batches(layout, _summed):
        if labels[0].type == labels[1].type:  # numbering both at once saves hashing twice
            numbers = tally.vocabulary.number(pa.concat_arrays(labels))
            ends = numbers[sums.sources], numbers[len(labels[0]) + sums.targets]
        else:
            sources, targets = map(tally.vocabulary.number, labels)
            ends = sources[sums.sources], targets[sums.targets]
        is_empty = (ends[0] == GAP) | (ends[1] == GAP)
        if is_empty.any():
            raise reading.error(
                int(sums.lines[is_empty.argmax()]),
                "the source or the target is empty. Fill it in, or delete the row.",
            )
        if counts is not None:
            tally.decimal.check(counts, lines)
        tally.sums.add(Sums(*ends, sums.lines, sums.totals))
    likely = likely_shape(header, rows, reading)
    first_line = rows[0].line if rows else 0
    place = place_with_advice(reading, likely, first_line, has_header=header is not None)
    edges = tally.finish(place)
    if source.is_grid and header is None and reading.options.header is None:
        _notify_lone_first_edge(edges, first_line, reading)
    return replace(edges, says_undirected=any(map(_says_undirected, source.sample[:20])))


def _summed(batch: Batch) -> tuple[list[pa.Array], Sums, ParsedCounts | None, Integers | int]:
    """Sum a batch by edge. This touches no shared state, so that threads can do it."""
    sources, source_labels = factorize(batch.columns[0])
    targets, target_labels = factorize(batch.columns[1])
    counts = ParsedCounts.of(batch.columns[2]) if len(batch.columns) == 3 else None
    sums = Sums.of(sources, targets, batch.lines, None if counts is None else counts.by_row())
    return [source_labels, target_labels], sums, counts, batch.lines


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
