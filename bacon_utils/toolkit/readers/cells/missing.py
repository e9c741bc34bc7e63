"""Labels that stand for an unknown node, because the option `missing` says so."""

import shlex
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bacon_utils.errors import quantity
from bacon_utils.support.arrays import Integers, Mask
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.walks import GAP
from bacon_utils.toolkit.readers.reading import Reading

_USUAL_MARKS = ["NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None", "\\N"]


def label_text(label: Any) -> str:
    """Return one spelling for 7, 7.0 and " 7". That of None and of NaN is empty."""
    if isinstance(label, str):
        return unicodedata.normalize("NFC", label.strip())
    if pd.api.types.is_scalar(label) and pd.isna(label):
        return ""
    is_whole = isinstance(label, float | np.floating) and float(label).is_integer()
    return str(int(label) if is_whole else label)


def are_missing(labels: Iterable[Any], missing: Iterable[Any]) -> Mask:
    """Say which of the labels are among the missing ones. A number matches its own text."""
    texts = set(map(label_text, missing))
    return np.array([label_text(label) in texts for label in labels], bool)


def without_missing(labels: pd.Index, is_missing: Mask) -> tuple[pd.Index, Integers]:
    """Return the other labels, and the new position of each old one, `GAP` included."""
    position = np.where(is_missing, GAP, np.cumsum(~is_missing) - 1)
    kept = labels[~is_missing]
    if kept.inferred_type in ("integer", "string"):
        kept = kept.infer_objects()
    return kept, np.append(position, GAP)


def without_missing_nodes(edges: EdgeList, reading: Reading) -> EdgeList:
    """Take the nodes that are listed as missing, and their edges, out of a matrix or a graph."""
    missing = reading.options.missing
    if not missing or not (is_missing := are_missing(edges.labels, missing)).any():
        return edges
    kept = ~(is_missing[edges.sources] | is_missing[edges.targets])
    if n_left_out := int(np.count_nonzero(~kept)):
        left_out = quantity(n_left_out, "edge")
        reading.notify(None, f"left out {left_out} whose source or target is missing.")
    if edges.from_matrix:  # its nodes are its positions
        is_missing[:] = False
    labels, position = without_missing(edges.labels, is_missing)
    return replace(
        edges,
        labels=edges.labels if edges.from_matrix else labels,
        sources=position[edges.sources[kept]],
        targets=position[edges.targets[kept]],
        counts=None if edges.counts is None else edges.counts[kept],
        origins=edges.origins and edges.origins.at(kept),
        aliases=None if edges.aliases is None else edges.aliases[~is_missing],
    )


def notify_likely_missing(labels: pd.Index, reading: Reading, padding: list[Any]) -> None:
    """Tell the user of nodes such as NA, and of `padding`, unless the topology has them."""
    if reading.options.missing is not None:
        return
    marks = [] if labels.dtype.kind in "iuf" else labels[labels.isin(_USUAL_MARKS)].tolist()
    found = [label for label in [*marks, *padding] if not reading.are_nodes([str(label)])]
    if not found:
        return
    if reading.is_file:
        option = " ".join(reading.flag("missing", shlex.quote(str(label))) for label in found)
    else:
        option = f"bu.Table(data, missing={found})"
    shown = " and ".join(map(repr, found))
    reading.notify(
        None, f"took {shown} for a node. If that stands for an unknown node, use {option}."
    )


def likely_padding(paths: EdgeList, reading: Reading) -> list[Any]:
    """Return the label -1, if it is the only negative number among the nodes of some paths."""
    labels = paths.labels
    if isinstance(labels, pd.RangeIndex) or not (is_it := labels.isin([-1, "-1", "-1.0"])).any():
        return []
    texts = list(map(label_text, labels[~is_it]))
    if any(text.startswith("-") for text in texts):
        return []
    # A file may well code down, level and up so. In an array, -1 is the usual padding.
    is_left = (is_it[paths.sources] & ~is_it[paths.targets]).any()
    if reading.is_file and is_left and set(texts) <= {"0", "1", "+1"}:
        return []
    return list(labels[is_it].tolist())
