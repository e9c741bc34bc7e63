"""Which steps the observations vouch for, and what to say when an answer needs others."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from bacon_utils import method
from bacon_utils.errors import first_few, notify
from bacon_utils.support.arrays import (
    Floats,
    Integers,
    Mask,
    SparsePlusUniform,
    Transitions,
    sparse_and_background,
)
from bacon_utils.support.rows import row_sums, weighted
from bacon_utils.toolkit.posterior.dirichlet import Posterior
from bacon_utils.toolkit.posterior.endings import stopping_at

_RARER = 0.01
_WITH_A_MAP = (
    "It then follows the prior more than the data. More observations are the remedy. Until you "
    "have them, go by the interval, with alpha='auto' (--alpha auto)."
)
_WITH_NO_MAP = (
    "With no topology, the prior lets a walker step from any node to any other. Give a topology "
    "(--topology) with the steps that are possible, or use method='frequentist' (--method "
    "frequentist), which takes only those that were seen."
)


@dataclass(frozen=True, eq=False)
class UnseenSteps:
    """A step counts as seen if it was observed, or if it is the only way out that the map gives."""

    posterior: Posterior
    is_ending: Mask

    @property
    def are_worth_checking(self) -> bool:
        """A frequentist fit has no such steps, and a fit with no data has nothing else."""
        return self.posterior.method != "frequentist" and bool(self.posterior.counts.values.any())

    @cached_property
    def is_seen(self) -> Mask:
        """For each edge of the topology."""
        topology = self.posterior.topology
        is_seen = self.posterior.counts.values > 0
        if self.posterior.method == "bacon":
            is_seen |= topology.per_edge(topology.out_degree) == 1
        return is_seen

    @cached_property
    def expected(self) -> Transitions:
        return stopping_at(self.is_ending, self.posterior.mean())

    @cached_property
    def _seen_part(self) -> sparse.csr_array:
        topology = self.posterior.topology
        is_kept = self.is_seen & ~self.is_ending[topology.sources]
        sources, targets = topology.sources[is_kept], topology.targets[is_kept]
        return weighted(
            sources, targets, self.posterior.pair_means(sources, targets), topology.n_nodes
        )

    @cached_property
    def chances(self) -> Floats:
        """For each node, the chance that the next step is one that was never seen."""
        totals = self.expected @ np.ones(self.posterior.topology.n_nodes)
        return np.maximum(totals - row_sums(self._seen_part), 0)

    @cached_property
    def is_never_left(self) -> Mask:
        """The nodes that a walker can leave, but by no step that was seen."""
        return (self.chances > 0) & (row_sums(self._seen_part) == 0)

    def left_out(self) -> sparse.csr_array:
        """Return the expected matrix of a walker who takes only the steps that were seen."""
        return method.normalize_rows(self._seen_part)

    def made_rarer(self) -> Transitions:
        """Return the expected matrix with the unseen steps a hundred times rarer.

        At a node that was never left, the walker then waits, unless a map vouches for its way out.
        """
        if self.posterior.counts.has_map:
            kept = np.where(self.is_never_left, 1, _RARER)
            instead = self.left_out()
        else:
            kept = np.full(len(self.is_ending), _RARER)
            instead = self.left_out() + sparse.diags_array(self.is_never_left, dtype=float)
        observed, background = sparse_and_background(self.expected)
        observed = sparse.csr_array(sparse.diags_array(kept) @ observed + (1 - _RARER) * instead)
        if isinstance(self.expected, SparsePlusUniform):
            return SparsePlusUniform(observed, kept * background)
        return observed

    def notify(self, subject: str) -> None:
        """`subject` names the answer, such as "The stationary distribution"."""
        remedy = _WITH_A_MAP if self.posterior.method == "bacon" else _WITH_NO_MAP
        notify(f"{subject} rests mostly on steps that were never seen. {remedy}")

    def notify_about_nodes(self, subject: str, is_affected: Mask) -> None:
        """Do the same for an answer that differs from node to node, if any node is affected."""
        if is_affected.any():
            nodes = self.posterior.topology.nodes
            names = first_few(nodes[is_affected].tolist(), at_most=3)
            self.notify(
                f"From {is_affected.sum():,} of the {len(nodes):,} nodes ({names}), {subject}"
            )

    def check_walks(self, walks: list[Integers]) -> None:
        """Give a notice if simulated walks mostly take unseen steps, or leave a possible ending."""
        sources = np.concatenate([walk[:-1] for walk in walks])
        targets = np.concatenate([walk[1:] for walk in walks])
        if not self.are_worth_checking or not len(sources):
            return
        edges = self.posterior.topology.find(sources, targets)
        share_unseen = float(np.mean((edges < 0) | ~self.is_seen[edges]))
        share_astray = 0.0
        if not self.posterior.counts.has_map:
            share_astray = float(np.mean([self.is_never_left[walk[:-1]].any() for walk in walks]))
        if max(share_unseen, share_astray) > 0.5:
            self.notify("The simulation")
