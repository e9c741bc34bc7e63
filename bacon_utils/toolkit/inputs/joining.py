"""Let the labels of one input meet those of another, where the two name their nodes differently."""

import itertools
import re
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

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
        """Take the nodes, and their aliases if they have any, from these edges."""
        pairs = () if edges.aliases is None else zip(edges.labels, edges.aliases, strict=True)
        return replace(self, nodes=edges.labels, aliases=dict(pairs))

    def renamed(self) -> "Known":
        """Return the same nodes with their labels and their aliases swapped."""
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
            if any(_choose_labels(other, known).match_aliases for other in others):
                known = known.renamed()
    elif known.may_rename and _choose_labels(first, known).match_aliases:
        known = known.renamed()
    return (_relabel(part, known) for part in itertools.chain([first], parts)), known


class _JoinLabels(NamedTuple):
    """The labels by which a part is joined to the known nodes."""

    labels: pd.Index
    match_aliases: bool = False
    """They match the aliases of the known nodes, and not the nodes' own labels."""


def _choose_labels(part: EdgeList, known: Known) -> _JoinLabels:
    """Choose between the part's labels and its aliases, by which fit the known nodes better."""
    if known.nodes is None or (part.aliases is None and not known.aliases):
        return _JoinLabels(part.labels)
    node_of = {alias: node for node, alias in known.aliases.items()}
    if part.aliases is None:
        n_aliases = sum(label in node_of for label in part.labels)
        n_nodes = part.labels.isin(known.nodes).sum()
        return _JoinLabels(part.labels, match_aliases=n_aliases > n_nodes)
    if any(name in node_of for name in part.aliases):
        # Where the ids agree with the names in both, it makes no difference which are joined.
        agree = all(
            node_of.get(name, label) == label and known.aliases.get(label, name) == name
            for label, name in zip(part.labels, part.aliases, strict=True)
        )
        return _JoinLabels(part.labels) if agree else _JoinLabels(part.aliases, match_aliases=True)
    by_name = part.aliases.isin(known.nodes).sum() > part.labels.isin(known.nodes).sum()
    return _JoinLabels(part.aliases if by_name else part.labels)


def _relabel(part: EdgeList, known: Known) -> EdgeList:
    """Give the part's nodes the labels that the known nodes have."""
    labels, match_aliases = _choose_labels(part, known)
    if match_aliases:
        node_of = {alias: node for node, alias in known.aliases.items()}
        labels = label_index(node_of.get(label, label) for label in labels)
        if not labels.is_unique:
            twice = labels[labels.duplicated()][0]
            raise InputError(f"The data calls the node {twice!r} both by its id and by its name.")
    if labels is not part.labels:
        return part.relabelled(labels)
    if part.aliases is not None and known.aliases:
        for label, name in zip(part.labels, part.aliases, strict=True):
            if known.aliases.get(label, name) != name:
                notify(
                    f"The graphs share no node name, so they were joined by id. {label!r} is "
                    f"called {known.aliases[label]!r} in one and {name!r} in the other."
                )
                break
    return part


def match_matrix_numbering(part: EdgeList, known: Known) -> EdgeList:
    """Let a file's text labels meet a matrix's node numbers, whichever side has which."""
    nodes = known.nodes
    assert nodes is not None
    if known.end is not None and nodes.dtype == object:
        nodes = label_index(node for node in nodes if node != known.end)
        is_range = nodes.dtype.kind == "i" and np.array_equal(nodes, np.arange(len(nodes)))
        nodes = pd.RangeIndex(len(nodes)) if is_range else nodes
    if part.from_matrix:
        already_match = nodes.dtype.kind in "iu"
    else:
        already_match = not isinstance(nodes, pd.RangeIndex)
    if already_match:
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
