"""Let the labels of one input meet those of another, where the two name their nodes differently."""

import itertools
import re
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from bacon_utils.errors import InputError, notify
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.labels import label_index


@dataclass(frozen=True, eq=False)
class Known:
    """What is known of the nodes before the data is read."""

    nodes: pd.Index | None = None
    aliases: Mapping[Hashable, Hashable] = field(default_factory=dict)
    """A node's other label: its name, if it goes by the id that a graph file gave it."""
    end: Hashable | None = None
    may_rename: bool = False
    """The nodes may still take on their aliases, if the data uses those."""

    def with_nodes_of(self, edges: EdgeList) -> "Known":
        pairs = () if edges.aliases is None else zip(edges.labels, edges.aliases, strict=True)
        return replace(self, nodes=edges.labels, aliases=dict(pairs))

    def renamed(self) -> "Known":
        nodes = label_index(self.aliases.values())
        return replace(self, nodes=nodes, aliases=dict(zip(nodes, self.aliases, strict=True)))


def in_known_terms(parts: Iterator[EdgeList], known: Known) -> tuple[Iterator[EdgeList], Known]:
    """Relabel the parts to fit the known nodes. The first may decide what those are called."""
    first = next(parts)
    if known.nodes is None:
        known = known.with_nodes_of(first)
        if known.aliases:
            others = list(parts)
            parts = iter(others)
            if any(_spelling(other, known)[1] for other in others):
                known = known.renamed()
    elif known.may_rename and _spelling(first, known)[1]:
        known = known.renamed()
    return (_translated(part, known) for part in itertools.chain([first], parts)), known


def _spelling(part: EdgeList, known: Known) -> tuple[pd.Index, bool]:
    """Return the part's labels or its aliases, and whether they match the known aliases."""
    if known.nodes is None or (part.aliases is None and not known.aliases):
        return part.labels, False
    node_of = {alias: node for node, alias in known.aliases.items()}
    if part.aliases is None:
        n_aliases = sum(label in node_of for label in part.labels)
        return part.labels, n_aliases > part.labels.isin(known.nodes).sum()
    pairs = list(zip(part.labels, part.aliases, strict=True))
    if any(name in node_of for _, name in pairs):
        # Where the ids agree with the names in both, it makes no difference which are joined.
        agree = all(
            node_of.get(name, label) == label and known.aliases.get(label, name) == name
            for label, name in pairs
        )
        return (part.labels, False) if agree else (part.aliases, True)
    by_name = part.aliases.isin(known.nodes).sum() > part.labels.isin(known.nodes).sum()
    return part.aliases if by_name else part.labels, False


def _translated(part: EdgeList, known: Known) -> EdgeList:
    labels, are_aliases = _spelling(part, known)
    if are_aliases:
        node_of = {alias: node for node, alias in known.aliases.items()}
        labels = label_index(node_of.get(label, label) for label in labels)
        if not labels.is_unique:
            twice = labels[labels.duplicated()][0]
            raise InputError(f"The data calls the node {twice!r} both by its id and by its name.")
    elif labels is part.labels and part.aliases is not None and known.aliases:
        ids_and_names = zip(part.labels, part.aliases, strict=True)
        if clash := next((p for p in ids_and_names if known.aliases.get(*p) != p[1]), None):
            notify(
                f"The graphs share no node name, so they were joined by id. {clash[0]!r} is called "
                f"{known.aliases[clash[0]]!r} in one and {clash[1]!r} in the other."
            )
    return part if labels is part.labels else part.relabelled(labels)


def match_matrix_numbering(part: EdgeList, known: Known) -> EdgeList:
    """Let a file's text labels meet a matrix's node numbers, whichever side has which."""
    nodes = known.nodes
    assert nodes is not None
    if known.end is not None and nodes.dtype == object:
        nodes = label_index(node for node in nodes if node != known.end)
        is_range = nodes.dtype.kind == "i" and np.array_equal(nodes, np.arange(len(nodes)))
        nodes = pd.RangeIndex(len(nodes)) if is_range else nodes
    are_numbers = isinstance(nodes, pd.RangeIndex)
    if part.from_matrix == are_numbers or (part.from_matrix and nodes.dtype.kind in "iu"):
        return part
    notify("A matrix's nodes are numbered from 0, so the other input's labels must be too.")
    if part.from_matrix:
        return part.relabelled(part.labels.astype(str))
    is_number = partial(re.fullmatch, "0|[1-9][0-9]{0,17}")
    labels = (
        int(label) if label != known.end and is_number(str(label)) else label
        for label in part.labels
    )
    return part.relabelled(label_index(labels))
