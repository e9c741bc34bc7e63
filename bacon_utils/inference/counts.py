"""The one counting step, shared by every input form and by updates."""

import unicodedata
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from bacon_utils.arrays import Floats, Integers, Mask, pair_keys, read_only
from bacon_utils.errors import InputError, notify, require_choice
from bacon_utils.inference.topology import Topology
from bacon_utils.readers.edges import EdgeList, label_index, sort_labels

UNKNOWN_EDGE_RULES = ("error", "drop", "add")
_OFFENDERS_SHOWN = 5
_MEND = (
    "Correct the input, or set unknown_edges (--unknown-edges) to 'drop' to leave them out, or to "
    "'add' to make them possible."
)


@dataclass(frozen=True, eq=False)
class Counts:
    """How often each possible edge was seen, and what became of the other observations."""

    topology: Topology
    values: Floats
    dropped_observations: float = 0.0
    added_edges: int = 0

    @classmethod
    def empty(cls, topology: Topology) -> Self:
        if topology.n_edges == 0:
            raise InputError("The topology has no edges. It must list every possible transition.")
        return cls(topology, read_only(np.zeros(topology.n_edges)))

    @property
    def has_map(self) -> bool:
        """Whether a pair that the topology does not list is impossible."""
        return True

    def allows(self, sources: Integers, targets: Integers) -> Mask:
        """Say which steps are possible. A node number of -1 has none."""
        return self.topology.find(sources, targets) >= 0

    def steps_to_score(self, observed: EdgeList) -> tuple[Integers, Integers, Floats]:
        """Return the sources, targets and counts of other observations, which must be possible."""
        topology = self.topology
        counts = Counts.empty(topology).plus(observed, mend="A fit can score only possible steps.")
        seen = counts.values > 0
        return topology.sources[seen], topology.targets[seen], counts.values[seen]

    def plus(self, observed: EdgeList, unknown_edges: str = "error", mend: str = _MEND) -> "Counts":
        """Return these counts with more observations added."""
        require_choice("unknown_edges rule", unknown_edges, UNKNOWN_EDGE_RULES)
        topology = self.topology
        if observed.from_matrix and len(observed.labels) != topology.n_nodes:
            size = len(observed.labels)
            raise InputError(
                f"The count matrix has shape ({size}, {size}), but the topology has "
                f"{topology.n_nodes} nodes. If the array holds rows of edges, pass array.tolist()."
            )
        counts = observed.times_seen()
        positions = topology.find(*_node_numbers(observed, topology.nodes))
        if len(positions) and positions.min() < 0:
            known = positions >= 0
            unknown = np.flatnonzero(~known & (counts > 0))
            if len(unknown) and unknown_edges == "add":
                return self._widened(observed, counts, unknown).plus(observed)
            settled = self._dropped(observed, counts, unknown, unknown_edges, mend)
            return settled._with(positions[known], counts[known])
        return self._with(positions, counts)

    def _with(self, positions: Integers, counts: Floats) -> Self:
        values = self.values.copy()
        with np.errstate(over="ignore"):
            np.add.at(values, positions, counts)
            if not values.sum() < 1e300:
                raise InputError("The counts are too large to add up. Scale them down.")
        return replace(self, values=read_only(values))

    def _dropped(
        self, observed: EdgeList, counts: Floats, unknown: Integers, rule: str, mend: str
    ) -> Self:
        if not len(unknown):
            return self
        what = _describe(observed, counts, unknown)
        hint = lookalike_hint(
            strangers_in(observed, unknown, self.topology.nodes), self.topology.nodes
        )
        if rule == "error":
            raise InputError(
                f"The topology does not allow {what}:\n{_offenders(observed, unknown)}\n"
                f"{hint}{mend}"
            )
        notify(f"Dropped {what} outside the topology. {hint}".strip())
        return replace(self, dropped_observations=self.dropped_observations + counts[unknown].sum())

    def _widened(self, observed: EdgeList, counts: Floats, unknown: Integers) -> Self:
        old = self.topology
        strangers = strangers_in(observed, unknown, old.nodes)
        nodes = label_index([*old.nodes, *strangers[sort_labels(strangers)]])
        sources, targets = _node_numbers(observed, nodes)
        topology, moved = old.extended(nodes, sources[unknown], targets[unknown])
        values = np.zeros(topology.n_edges)
        values[moved] = self.values
        notify(
            f"Added to the topology: {_describe(observed, counts, unknown)}, with "
            f"{quantity(len(strangers), 'new node')}. "
            f"{lookalike_hint(strangers, old.nodes)}".strip()
        )
        added = self.added_edges + topology.n_edges - old.n_edges
        return replace(self, topology=topology, values=values, added_edges=added)


def quantity(amount: float, noun: str) -> str:
    return f"{amount:,.12g} {noun}{'' if amount == 1 else 's'}"


def _node_numbers(edges: EdgeList, nodes: pd.Index) -> tuple[Integers, Integers]:
    if edges.labels.equals(nodes[: len(edges.labels)]):
        return edges.sources, edges.targets
    numbers = nodes.get_indexer(edges.labels)
    return numbers[edges.sources], numbers[edges.targets]


def _first_mentions(observed: EdgeList, rows: Integers) -> Integers:
    keys = pair_keys(observed.sources[rows], observed.targets[rows], len(observed.labels))
    return rows[np.sort(np.unique(keys, return_index=True)[1])]


def _describe(observed: EdgeList, counts: Floats, rows: Integers) -> str:
    edges = quantity(len(_first_mentions(observed, rows)), "edge")
    return f"{quantity(counts[rows].sum(), 'observation')} on {edges}"


def _offenders(observed: EdgeList, rows: Integers) -> str:
    first = _first_mentions(observed, rows)
    lines = []
    for row in first[:_OFFENDERS_SHOWN]:
        source, target = observed.labels[[observed.sources[row], observed.targets[row]]].tolist()
        place = f"  ({observed.origins.of(row)})" if observed.origins else ""
        lines.append(f"  {source!r} → {target!r}{place}")
    if len(first) > _OFFENDERS_SHOWN:
        lines.append(f"  and {len(first) - _OFFENDERS_SHOWN:,} more")
    return "\n".join(lines)


def strangers_in(observed: EdgeList, rows: Integers, nodes: pd.Index) -> pd.Index:
    used = observed.labels[np.union1d(observed.sources[rows], observed.targets[rows])]
    return used[nodes.get_indexer(used) < 0]


def lookalike_hint(strangers: pd.Index, nodes: pd.Index, owner: str = "topology") -> str:
    """Point out an unknown label that is a known one spelled another way."""
    known = {loose_spelling(node): node for node in nodes.tolist()} if len(strangers) else {}
    for label in strangers.tolist():
        if (twin := known.get(loose_spelling(label))) is not None:
            found = f"The observations have {label!r} where the {owner} has {twin!r}: "
            if isinstance(label, str) != isinstance(twin, str) and str(label) == str(twin):
                raise InputError(  # no rule for unknown edges can make sense of this
                    f"{found}these labels differ only in type. Labels from files are always text, "
                    "so convert the others, as with astype(str) or nx.relabel_nodes(G, str)."
                )
            return f"{found}these labels differ only in case or spelling. "
    return ""


def loose_spelling(label: object) -> str:
    text = unicodedata.normalize("NFKC", str(label)).strip().casefold()
    return text.removesuffix(".0").lstrip("0") if text[:1].isdigit() else text
