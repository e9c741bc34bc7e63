"""The model that a number or "auto" as the `order` gives."""

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from bacon_utils.support.arguments import tail_probability
from bacon_utils.support.arrays import Floats, divide_or_zero
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.indexing import cuts_by_size
from bacon_utils.toolkit.core.scores import mean_surprise
from bacon_utils.toolkit.core.walks import Walks
from bacon_utils.toolkit.memory.models import (
    ROWS_AT_ONCE,
    MemoryModel,
    NoMemory,
    TableInParts,
    label_columns,
    possible_targets,
)
from bacon_utils.toolkit.memory.orders import Chain, Orders
from bacon_utils.toolkit.memory.simulation import NextSteps
from bacon_utils.toolkit.memory.steps import START, Situations, Steps
from bacon_utils.toolkit.posterior.summary import Summary, summarize
from bacon_utils.toolkit.priors.evidence import CLEAR_BAYES_FACTOR

_NOT_CLEAR = (
    f"No higher order has {CLEAR_BAYES_FACTOR} times the evidence, both at this α and at a learnt "
    "one."
)
_AT_THE_LIMIT = "this is the highest order tried. Raise --max-order to try more."
_TRY_THE_BLEND = 'order="blend" (--order blend) usually predicts better than one order.'


class SingleOrder(MemoryModel):
    def __init__(self, orders: Orders, wanted: int | str) -> None:
        self.posterior = orders.first_order
        self._orders, self._wanted = orders, wanted
        self.order = self.depth = wanted if isinstance(wanted, int) else orders.best_order

    @property
    def orders(self) -> Orders:
        return self._orders

    @property
    def order_name(self) -> int:
        return self.order

    @property
    def chain(self) -> Chain:
        return self.orders.chains[self.order - 1]

    def habits(self) -> pd.DataFrame:
        columns = pd.Index(["observed", "expected", "gain"])
        return pd.DataFrame(index=pd.Index([], name="habit"), columns=columns, dtype=float)

    def next_steps(self, situations: Situations) -> NextSteps:
        walkers, targets = possible_targets(self.posterior, situations.pasts[0])
        chances = self.orders.probabilities(self.order, situations.pasts[:, walkers], targets)
        return NextSteps(walkers, targets, chances)

    def start_weights(self) -> Floats:
        steps = self.orders.steps
        if len(steps.pasts) == 1:  # so short a past does not show where a path began
            return NoMemory(self.posterior).start_weights()
        firsts = np.where(steps.pasts[1] == START, steps.counts, 0)
        return np.bincount(steps.pasts[0], firsts, self.posterior.topology.n_nodes).astype(float)

    def surprise(self, walks: Walks) -> float:
        steps = Steps.of(walks, self.posterior.counts, self.order)
        chances = self.orders.probabilities(self.order, steps.pasts, steps.targets)
        return mean_surprise(chances, steps.counts)

    def table(self, level: float) -> TableInParts:
        tail_probability(level)  # refuses a wrong level before any part is written
        topology = self.posterior.topology
        degree = topology.out_degree[self.chain.pasts[0]]
        cuts = cuts_by_size(degree, ROWS_AT_ONCE) or [slice(0, 0)]
        nodes = pd.CategoricalDtype(topology.nodes)
        return TableInParts(int(degree.sum()), (self._rows(some, nodes, level) for some in cuts))

    def _rows(self, some: slice, nodes: pd.CategoricalDtype, level: float) -> pd.DataFrame:
        """Return the table for some of the histories."""
        posterior, topology, chain = self.posterior, self.posterior.topology, self.chain
        histories, edges = topology.edges_from(chain.pasts[0, some])
        histories += some.start
        marginals = chain.marginals(histories, edges)
        spread = None if chain.scale is None else chain.scale.spread
        lower, upper = posterior.bounds(marginals, level, edges, spread)
        table = label_columns(chain.pasts[:, histories], topology.targets[edges], nodes)
        table |= {"count": marginals.count, "probability": marginals.mean()}
        table |= {"lower": lower, "upper": upper}
        if not posterior.counts.has_map:
            n_unlisted = topology.n_nodes - topology.out_degree[topology.sources[edges]]
            totals = marginals.own + marginals.rest
            table["rest"] = divide_or_zero(marginals.alpha * n_unlisted, totals)
        return pd.DataFrame(table)

    def updated(self, counts: Counts, walks: Walks) -> Self:
        topology = counts.topology
        steps = self.orders.steps.renumbered(
            topology.nodes.get_indexer(self.posterior.topology.nodes)
        )
        steps = steps.plus(Steps.of(walks, counts, len(steps.pasts)), topology.n_nodes)
        return type(self)(Orders(self.posterior.with_counts(counts), steps), self._wanted)

    def summary(self) -> Summary:
        posterior, chains = self.posterior, self.orders.chains
        first_order = summarize(posterior)
        lines = list(first_order.lines)
        n_histories = self.chain.pasts.shape[1]
        lines.append(("Order", f"{self.order}, with {n_histories:,} observed histories"))
        gains = [chain.log_evidence - chains[0].log_evidence for chain in chains]
        if posterior.method != "frequentist" and len(chains) > 1:
            listed = (f"{gain:+,.1f} for order {order}" for order, gain in enumerate(gains[1:], 2))
            lines.append(("Log evidence against order 1", "; ".join(listed)))
        if self._wanted == "auto" and np.argmax(gains) + 1 > self.order:
            lines.append(("Note", _NOT_CLEAR))
        if self._wanted == "auto" and 1 < self.order == len(chains):
            lines.append(("Advice", _AT_THE_LIMIT))
        is_naive_without_map = posterior.method == "naive" and not posterior.counts.has_map
        if posterior.method == "bacon" or is_naive_without_map:
            lines.append(("Tip", _TRY_THE_BLEND))
        return replace(first_order, lines=lines)
