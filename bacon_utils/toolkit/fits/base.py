"""What `Fit` and `PathFit` have in common: nodes, predictions, simulated paths and a summary."""

import html
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bacon_utils.errors import InputError, quantity, require_integer
from bacon_utils.support.arguments import generator
from bacon_utils.support.arrays import Seed
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.fits.data import Aliases, as_path, node_numbers, recent_nodes
from bacon_utils.toolkit.inputs.description import describe
from bacon_utils.toolkit.memory.models import StepModel
from bacon_utils.toolkit.memory.simulation import walk, with_endings
from bacon_utils.toolkit.memory.steps import START, Situations
from bacon_utils.toolkit.posterior.dirichlet import Posterior
from bacon_utils.toolkit.posterior.endings import announce_endings
from bacon_utils.toolkit.posterior.summary import Summary
from bacon_utils.toolkit.posterior.unseen import UnseenSteps


class BaseFit(ABC):
    """Gives labels to a model of the next step, which knows its nodes only by number."""

    def __init__(self, model: StepModel, aliases: Aliases, description: dict[str, str]) -> None:
        self._model, self._aliases, self._description = model, aliases, description
        self._posterior = model.posterior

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
        situation = self._situation(path)
        walkers, targets, chances = self._model.next_steps(situation)
        is_listed = self._posterior.counts.allows(situation.pasts[0, walkers], targets)
        index = self.nodes[targets[is_listed]].rename("target")
        return pd.Series(chances[is_listed], index, name="probability")

    def _situation(self, path: Any) -> Situations:
        counts, depth = self._posterior.counts, self._model.depth
        recent = recent_nodes(path, depth, counts)
        past = np.full((depth, 1), START)
        past[: len(recent), 0] = recent[::-1]
        if not self._model.uses_origin:
            return Situations(past, origins=recent[:1])
        nodes = counts.topology.nodes
        return Situations(past, origins=node_numbers(as_path(path, nodes)[:1], nodes))

    def simulate(
        self, n_paths: int = 1, steps: int = 100, *, start: Hashable | None = None, rng: Seed = None
    ) -> list[list[Any]]:
        """Draw paths from the fit's predictions, with its memory if it has any.

        Each path is a list of labels, and takes `steps` steps unless it reaches a node with no way
        out. The node `end` is left off, so the paths can be fitted as your own were. With no
        topology, a walker stops at a node that walkers often reached and never left, or stays there
        if they were seen to stay. A notice says when the paths rest mostly on unseen steps.

        Paths begin at `start`. Without it, they begin where the observed ones did, if the fit has
        memory or an `end`. Otherwise a node is chosen as often as it was seen to be left.
        """
        rng, topology = generator(rng), self._posterior.topology
        n_paths = require_integer("n_paths", n_paths, 1)
        steps = require_integer("steps", steps, 0)
        if start is None:
            weights = self._model.start_weights()
            if not weights.any():
                weights = (topology.out_degree > 0).astype(float)
            starts = rng.choice(topology.n_nodes, n_paths, p=weights / weights.sum())
        elif isinstance(start, Hashable):
            starts = np.repeat(node_numbers([start], topology.nodes), n_paths)
        else:
            raise InputError(f"start must be one node, not {start!r:.60}.")
        labels, sink = topology.nodes.to_numpy(object), self._posterior.counts.sink
        is_ending = announce_endings(self._posterior)
        stays = self._posterior.counts.by_row > 0
        stepper = with_endings(self._model.stepper(), is_ending, stays)
        walks = walk(stepper, starts, steps, self._model.depth, rng)
        UnseenSteps(self._posterior, is_ending).check_walks(walks)
        return [labels[visits[visits != sink]].tolist() for visits in walks]

    @abstractmethod
    def _model_summary(self) -> Summary: ...

    def _summary(self) -> Summary:
        summary = self._model_summary()
        return replace(summary, lines=[*self._description.items(), *summary.lines])

    def _description_after(self, update: EdgeList) -> dict[str, str]:
        """Describe the newest data, since that is what the user has not yet seen read."""
        lines = {f"{heading} (update)": text for heading, text in describe(update).items()}
        return lines or self._description

    def summary(self) -> str:
        """Describe the data, the prior and what was learnt in a few lines, as the commands do.

        The first lines say how the input was read: its shape, the parts that its columns played,
        and its first steps and nodes. After `update`, they describe the newest data.

        If another prior has over 100 times the evidence of this one, the summary warns that the
        intervals are not to be trusted.
        """
        return str(self._summary())

    def _sizes(self) -> str:
        counts, topology = self._posterior.counts, self._posterior.topology
        listed = "edge" if counts.has_map else "observed pair"
        return (
            f"{quantity(topology.n_nodes, 'node')}, {quantity(topology.n_edges, listed)}, "
            f"{quantity(counts.values.sum(), 'observation')}"
        )

    def _repr_html_(self) -> str:
        cell = 'style="text-align: left; padding: 0.2em 0.8em; vertical-align: top"'
        rows = (
            f"<tr><th {cell}>{html.escape(heading)}</th><td {cell}>{html.escape(text)}</td></tr>"
            for heading, text in self._summary().lines
        )
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'


def posterior_of(fit: BaseFit) -> Posterior:
    """Return a fit's first-order posterior, which is no part of its public interface."""
    return fit._posterior
