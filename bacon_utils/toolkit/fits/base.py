"""What every fit offers: its nodes, a summary, predictions and simulated paths."""

import html
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bacon_utils.errors import InputError, require_integer
from bacon_utils.support.arguments import generator
from bacon_utils.support.arrays import Floats, Integers, Seed
from bacon_utils.toolkit.fits.data import Aliases, node_numbers, recent_nodes
from bacon_utils.toolkit.fits.questions import Questions
from bacon_utils.toolkit.memory.blend.trips import Situations
from bacon_utils.toolkit.memory.orders import START
from bacon_utils.toolkit.memory.simulation import Stepper, by_matrix, walk
from bacon_utils.toolkit.posterior.dirichlet import Posterior

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes


class BaseFit(Questions):
    _depth = 1
    """How many of a path's last nodes a prediction looks at."""

    def __init__(self, posterior: Posterior, aliases: Aliases | None = None) -> None:
        self._posterior, self._aliases = posterior, aliases or {}

    @property
    def nodes(self) -> pd.Index:
        """The node labels, in matrix order."""
        return self._posterior.topology.nodes.copy()

    @property
    def method(self) -> str:
        """One of "bacon", "frequentist" or "naive"."""
        return self._posterior.method

    @property
    def dropped_observations(self) -> float:
        """How many observations `unknown_edges="drop"` left out."""
        return float(self._posterior.counts.dropped_observations)

    @property
    def added_edges(self) -> int:
        """How many edges `unknown_edges="add"` put into the topology."""
        return self._posterior.counts.added_edges

    def to_frame(self, *, level: float = 0.95) -> pd.DataFrame:
        raise NotImplementedError

    def to_networkx(self) -> "nx.DiGraph":
        """Return the topology with the columns of `to_frame`, and the probability as `weight`."""
        import networkx as nx  # slow to import, and the commands never need it

        self._between_nodes()
        table = self.to_frame()
        graph = nx.DiGraph()
        graph.add_nodes_from(self.nodes)
        values = table.iloc[:, 2:].assign(weight=table["probability"]).to_dict("records")
        graph.add_edges_from(zip(table["source"], table["target"], values, strict=True))
        return graph

    def summary(self) -> str:
        raise NotImplementedError

    def predict(self, path: Sequence[Any] | Hashable) -> pd.Series:
        """Return the probability of each possible next node, given a path from its beginning.

        At order 1 only the last node matters, and you may give just that. At a higher order, a
        history that was never observed falls back on its longest ending that was. A blend also uses
        the path's first node. With a topology, the naive method keeps some probability for nodes
        that are not listed.

        Examples
        --------
        >>> import bacon_utils as bu
        >>> trips = [["a", "hub", "a"], ["b", "hub", "b"]] * 4
        >>> fit = bu.infer([("a", "hub"), ("b", "hub")], paths=trips, undirected=True, order=2)
        >>> fit.predict(["a", "hub"]).round(2).to_dict()
        {'a': 0.83, 'b': 0.17}
        >>> fit.first_order.predict("hub").to_dict()
        {'a': 0.5, 'b': 0.5}
        """
        situation, counts = self._situation(path), self._posterior.counts
        owners, targets, chances = self._next_steps(situation)
        is_listed = counts.allows(situation.pasts[0, owners], targets)
        index = self.nodes[targets[is_listed]].rename("target")
        return pd.Series(chances[is_listed], index, name="probability")

    def _situation(self, path: Any) -> Situations:
        recent = recent_nodes(path, self._depth, self._posterior.counts)
        past = np.append(recent[::-1], [START] * self._depth).astype(int)[: self._depth, None]
        return Situations(past, recent[:1])

    def _next_steps(self, situations: Situations) -> tuple[Integers, Integers, Floats]:
        """Return the situation, the target and the probability of each step that can follow."""
        posterior, sources = self._posterior, situations.pasts[0]
        topology = posterior.topology
        if posterior.method == "naive" or not posterior.counts.has_map:
            rows = np.flatnonzero(sources != posterior.counts.sink)
            owners = np.repeat(rows, topology.n_nodes)
            targets = np.tile(np.arange(topology.n_nodes), len(rows))
        else:
            owners, edges = topology.edges_from(sources)
            targets = topology.targets[edges]
        return owners, targets, self._chances(situations.pasts[:, owners], targets)

    def _chances(self, pasts: Integers, targets: Integers) -> Floats:
        return self._posterior.pair_means(pasts[0], targets)

    def simulate(
        self, n_paths: int = 1, steps: int = 100, *, start: Hashable | None = None, rng: Seed = None
    ) -> list[list[Any]]:
        """Draw paths from the fit's predictions, with its memory if it has any.

        Each path is a list of labels, and takes `steps` steps unless it reaches a node with no way
        out. The node `end` is left off, so the paths can be fitted as your own were.

        Paths begin at `start`. Without it, they begin where the observed ones did, if the fit has
        memory or an `end`. Otherwise a node is chosen as often as it was seen to be left.
        """
        rng, nodes = generator(rng), self._posterior.topology.nodes
        n_paths, steps = require_integer("n_paths", n_paths, 1), require_integer("steps", steps, 0)
        if start is None:
            weights = self._beginnings()
            weights = weights if weights.any() else 1.0 * (self._posterior.topology.out_degree > 0)
            starts = rng.choice(len(nodes), n_paths, p=weights / weights.sum())
        elif not isinstance(start, Hashable):
            raise InputError(f"start must be one node, not {start!r:.60}.")
        else:
            starts = np.repeat(node_numbers([start], nodes), n_paths)
        labels, sink = nodes.to_numpy(object), self._posterior.counts.sink
        walks = walk(self._stepper(), starts, steps, self._depth, rng)
        return [labels[visits[: -1 if visits[-1] == sink else None]].tolist() for visits in walks]

    def _stepper(self) -> Stepper:
        return by_matrix(self._posterior.mean())

    def _beginnings(self) -> Floats:
        posterior = self._posterior
        if posterior.counts.end is None:
            return posterior.row_counts
        topology = posterior.topology  # a path that ends leaves each node as often as it is there
        arrivals = np.bincount(topology.targets, posterior.counts.values, topology.n_nodes)
        return np.maximum(posterior.row_counts - arrivals, 0)

    def plot(self, ax: "Axes | None" = None, *, max_nodes: int = 60) -> "Axes":
        """Draw the inferred network on Matplotlib axes, or on new ones, and return them.

        Thicker edges are likelier steps, and larger nodes have more PageRank. Only the `max_nodes`
        with the most are drawn. This needs the package's `plot` extra.
        """
        from bacon_utils.toolkit.fits.plot import draw_network

        best = self.pagerank().nlargest(require_integer("max_nodes", max_nodes, 1))
        return draw_network(ax, self.to_frame(), best)

    def _repr_html_(self) -> str:
        lines = (map(html.escape, line.split(": ", 1)) for line in self.summary().splitlines())
        cell = 'style="text-align: left; padding: 0.2em 0.8em; vertical-align: top"'
        rows = (f"<tr><th {cell}>{name}</th><td {cell}>{text}</td></tr>" for name, text in lines)
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'
