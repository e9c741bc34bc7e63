"""Matrix Market, through SciPy, which checks the number of entries against the header."""

import io
import re
from dataclasses import replace

import numpy as np
from scipy import sparse

from bacon_utils.errors import InputError
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.inputs.matrices import edges_of_matrix
from bacon_utils.toolkit.readers.objects.graphs import check_weighted_options
from bacon_utils.toolkit.readers.streams.decoding import whole_text
from bacon_utils.toolkit.readers.streams.opening import MAX_STATED_NODES, Stream

# SciPy reads a number up to the first character that does not fit, and says nothing of the rest.
_NUMBER = rb"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|(?i:nan|inf(?:inity)?))"
_ODD_LINE = re.compile(rb"(?m)^(?![ \t]*(?:%%.*|(?:%s(?:[ \t]+|$))*)$).*" % _NUMBER)


def read_matrix_market(stream: Stream) -> EdgeList:
    """Read a square matrix, dense or sparse, whose nodes are the numbers from 0."""
    from scipy.io import mminfo, mmread

    reading = stream.reading
    check_weighted_options(reading, "Matrix Market", "matrix")
    # Some collections write the banner with one %.
    content = b"%%" + whole_text(stream).lstrip().lstrip(b"%")
    # SciPy would cut 2.5 down to 2 in a file that claims to hold integers.
    content = re.sub(rb"(?i)\A(.*?)\b(unsigned-)?integer\b", rb"\1real", content, count=1)
    try:
        if odd := _ODD_LINE.search(content):
            line = odd[0].decode(errors="replace")[:60]
            comma = " A comma is no decimal mark here." if "," in line else ""
            raise InputError(f"the line {line!r} is not all numbers.{comma}")
        rows, columns, entries, _, field, symmetry = mminfo(io.BytesIO(content))
        if max(rows, columns) > MAX_STATED_NODES or entries > 2 * len(content):
            raise InputError(
                f"it states {rows:,} × {columns:,} with {entries:,} entries, which is more than it "
                f"holds or than the limit of {MAX_STATED_NODES:,} nodes."
            )
        if rows != columns or not rows:
            raise InputError(f"the matrix must be square, but is {rows:,} × {columns:,}.")
        matrix = mmread(io.BytesIO(content))
        edges = edges_of_matrix(matrix, reading.role)
    except (ValueError, OverflowError, RuntimeError) as error:
        raise reading.error(None, f"cannot read it as Matrix Market: {error}") from None
    if reading.role == "topology":
        n_zeros = np.count_nonzero(matrix.data == 0) if sparse.issparse(matrix) else 0
        if n_zeros:
            reading.notify(
                None,
                f"a zero is no edge, so {n_zeros:,} of the listed entries are not possible steps. "
                "The weights of the others are ignored.",
            )
        elif field != "pattern" and np.any(edges.counts != 1):
            reading.notify(
                None,
                "the topology's weights are ignored: every entry that is not zero is possible.",
            )
    if reading.options.undirected and symmetry == "general":  # SciPy has mirrored any other
        edges = edges.both_ways()
    return edges if reading.options.count is not False else replace(edges, counts=None)
