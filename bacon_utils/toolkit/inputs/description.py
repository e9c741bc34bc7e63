"""Say how an input was read, so that a header or an id that became a node is plain to see."""

import itertools
import reprlib
from collections.abc import Sequence

import numpy as np

from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.walks import GAP

_N_STEPS, _N_NODES, _N_SHAPES = 4, 8, 3
N_ROWS_TO_LOOK_AT = 1000
_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 40


def shown(label: object) -> str:
    """Spell a label on one short line, with no character that a terminal would act on."""
    text = _SHORT.repr(label.item() if isinstance(label, np.number | np.str_) else label)
    return "".join(mark if mark.isprintable() else ascii(mark)[1:-1] for mark in text)


def column_roles(names: Sequence[str], **roles: int | Sequence[int] | None) -> str:
    """Name the columns that play each part, as in "source 'from', target column 2"."""
    parts = []
    for role, columns in roles.items():
        chosen = [columns] if isinstance(columns, int) else columns or []
        spelt = [shown(names[n]) if names[n] else f"column {n + 1}" for n in chosen]
        if len(spelt) > 4:
            spelt = [*spelt[:3], "…", spelt[-1]]
        if spelt:
            parts.append(f"{role} {' + '.join(spelt)}")
    return ", ".join(parts)


def describe(observed: EdgeList, topology: EdgeList | None = None) -> dict[str, str]:
    """Return the headings and the texts of the lines. The nodes are the topology's, if any."""
    heading, shape = "Read as", _shapes(observed)
    if topology is not None and shape:
        shape += f"; the topology as {_shapes(topology)}"
    elif topology is not None:
        heading, shape = "Topology read as", _shapes(topology)
    lines = {
        heading: shape,
        "First steps": _first_steps(observed),
        "First nodes": _first_nodes(observed if topology is None else topology),
    }
    return {heading: text for heading, text in lines.items() if text}


def _shapes(edges: EdgeList) -> str:
    distinct = list(dict.fromkeys(edges.read_as))
    text = " and ".join(distinct[:_N_SHAPES]) + (" and more" if len(distinct) > _N_SHAPES else "")
    return f"{text}, from {len(edges.read_as):,} inputs" if len(edges.read_as) > 1 else text


def _first_pairs(edges: EdgeList) -> list[tuple[int, int]]:
    if edges.first_visits is not None:
        return [step for step in itertools.pairwise(edges.first_visits) if GAP not in step]
    ends = edges.sources[:N_ROWS_TO_LOOK_AT].tolist(), edges.targets[:N_ROWS_TO_LOOK_AT].tolist()
    return list(zip(*ends, strict=True))


def _first_steps(edges: EdgeList) -> str:
    """List the first distinct steps. Those that were given with counts show them."""
    pairs = _first_pairs(edges)
    has_counts = edges.counts is not None and edges.path_sums is None
    counts = edges.times_seen()[: len(pairs)] if has_counts else np.ones(len(pairs))
    seen: dict[tuple[int, int], float] = {}
    for row in np.flatnonzero(counts):
        seen[pairs[row]] = seen.get(pairs[row], 0) + counts[row]
    steps = [
        " → ".join(map(shown, edges.labels[list(pair)])) + (f" ({count:.7g})" if has_counts else "")
        for pair, count in itertools.islice(seen.items(), _N_STEPS + 1)
    ]
    return _listed(steps, _N_STEPS)


def _first_nodes(edges: EdgeList) -> str:
    """List the nodes in the order in which they turn up, which sorting would hide."""
    others = range(min(len(edges.labels), _N_NODES + 1))
    numbers = list(dict.fromkeys(itertools.chain(*_first_pairs(edges), others)))
    return _listed(list(map(shown, edges.labels[numbers[: _N_NODES + 1]])), _N_NODES)


def _listed(texts: list[str], at_most: int) -> str:
    return ", ".join(texts if len(texts) <= at_most else [*texts[:at_most], "…"])
