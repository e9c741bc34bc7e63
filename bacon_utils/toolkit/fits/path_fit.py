"""A fit in which the next step depends on the last few nodes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bacon_utils.errors import InputError
from bacon_utils.support.arguments import tail_probability
from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.indexing import cuts_by_size
from bacon_utils.toolkit.fits.base import BaseFit
from bacon_utils.toolkit.fits.data import Aliases, read_more, steps_to_score, with_data
from bacon_utils.toolkit.fits.fit import Fit
from bacon_utils.toolkit.load import Data
from bacon_utils.toolkit.memory.orders import CLEAR_BAYES_FACTOR, START, Memory, Steps
from bacon_utils.toolkit.memory.simulation import Stepper, by_options
from bacon_utils.toolkit.posterior.dirichlet import Posterior
from bacon_utils.toolkit.questions.prediction import nats

MAX_TABLE_ROWS = 50_000_000
ROWS_AT_ONCE = 1 << 19


class PathFit(BaseFit):
    """The result of `infer` with an `order` other than 1. It never changes.

    Its states are histories, not nodes, so it has no N × N matrix to rank or to cluster. Unless
    its order is 1, `mean`, `pagerank`, `hitting_times` and the like raise an `InputError`;
    `first_order` has them all, with the memory left out. `predict` and `simulate` are as in `Fit`,
    and use the memory.

    A fit with `order="blend"` differs in three ways. Its `order` is the longest history whose
    counts it uses. It has no evidence of its own, so `log_evidence` and `alpha` are NaN. And its
    table has no intervals.
    """

    def __init__(self, memory: Memory, order: int | str, aliases: Aliases) -> None:
        super().__init__(memory.first_order, aliases)
        self._memory, self._asked = memory, order
        self._order = order if isinstance(order, int) else memory.best_order
        self._depth = self._order

    @property
    def order(self) -> int:
        """How many of the last nodes a step depends on."""
        return self._order

    @property
    def first_order(self) -> Fit:
        """The ordinary fit to the same steps."""
        return Fit(self._posterior, self._aliases)

    @property
    def alpha(self) -> float | pd.Series:
        """The prior's concentration at this fit's order, as in `Fit`."""
        return self.first_order.alpha * self._memory.levels[self.order - 1].scale

    @property
    def habits(self) -> pd.DataFrame:
        """The habits that a blend has found, strongest first. Any other order has none.

        `observed` is the share of the steps that show a habit, among those that had the choice.
        `expected` is that share with no memory. `gain` is how much the habit alone lowers the
        surprise of the training paths, in nats a step. Habits overlap, so gains do not add up.
        """
        columns = pd.Index(["observed", "expected", "gain"])
        return pd.DataFrame(index=pd.Index([], name="habit"), columns=columns, dtype=float)

    @property
    def evidence_by_order(self) -> pd.Series:
        """The log evidence of each order tried, all for the same steps."""
        evidences = self._memory.log_evidences
        return pd.Series(
            evidences, pd.RangeIndex(1, len(evidences) + 1, name="order"), name="log_evidence"
        )

    @property
    def log_evidence(self) -> float:
        """The log evidence of this fit's order."""
        return float(self.evidence_by_order[self.order])

    def at_order(self, order: int | str) -> "PathFit":
        """Return the fit of another order in `evidence_by_order`, or with "auto" of the best."""
        if order not in self.evidence_by_order.index and (
            order != "auto" or self.method == "frequentist"
        ):
            raise InputError(
                f"This fit has the orders 1 to {len(self._memory.levels)}, not {order!r}."
            )
        return PathFit(self._memory, order if order == "auto" else int(order), self._aliases)

    def _chances(self, pasts: Integers, targets: Integers) -> Floats:
        return self._memory.probabilities(self.order, pasts, targets)

    def _stepper(self) -> Stepper:
        return by_options(self._next_steps)

    def _beginnings(self) -> Floats:
        steps = self._memory.steps
        if len(steps.pasts) == 1:
            return super()._beginnings()
        firsts = steps.counts * (steps.pasts[1] == START)
        return np.bincount(steps.pasts[0], firsts, len(self.nodes)).astype(float)

    def surprise(self, *, paths: Any = None, events: Any = None) -> float:
        """Return the mean of −ln p over the steps of other paths, in nats. Lower is better."""
        counts = self._memory.first_order.counts
        observed = read_more(Data(None, paths, events), counts, self._aliases, keep_walks=True)
        steps_to_score(counts, observed)
        steps = steps_of(observed, counts, self.order)
        return nats(
            self._memory.probabilities(self.order, steps.pasts, steps.targets), steps.counts
        )

    def to_frame(self, *, level: float = 0.95) -> pd.DataFrame:
        """Return a row for each observed history and each edge that can follow it.

        The columns of `Fit.to_frame` come after `previous_1`, the node before the source,
        `previous_2`, the one before that, and so on. These are missing where a path began. A
        blend's table begins with the path's `origin`, and has no `lower` and `upper`.
        """
        size, parts = self._table(level)
        if size > MAX_TABLE_ROWS:
            raise InputError(
                f"The table would have {size:,} rows; the limit in memory is {MAX_TABLE_ROWS:,}. "
                "`bacon infer` writes a table of any size."
            )
        labels = np.append(self.nodes.to_numpy(object), [None])
        table = pd.concat(parts, ignore_index=True)
        for name, column in table.items():
            if isinstance(column.dtype, pd.CategoricalDtype):
                codes = column.cat.codes.to_numpy()
                table[name] = self.nodes[codes] if name == "target" else labels[codes]
        return table

    def _table(self, level: float) -> tuple[int, Iterator[pd.DataFrame]]:
        """Return the number of rows, and the table in parts, with its labels as categories."""
        if self.order == 1:
            table = self.first_order.to_frame(level=level)
            return len(table), iter([table])
        tail_probability(level)
        posterior, top = self._posterior, self._memory.levels[self.order - 1]
        topology, nodes = posterior.topology, pd.CategoricalDtype(self.nodes)
        degree = topology.out_degree[top.pasts[0]]

        def part(some: slice) -> pd.DataFrame:
            histories, edges = topology.edges_from(top.pasts[0, some])
            histories += some.start
            marginals = top.marginals(histories, edges)
            lower, upper = posterior.bounds(marginals, level, edges, top.scale_spread)
            table = label_columns(top.pasts[:, histories], topology.targets[edges], nodes)
            table |= {"count": marginals.count, "probability": marginals.mean()}
            table |= {"lower": lower, "upper": upper}
            if not posterior.counts.has_map:
                totals = marginals.own + marginals.rest
                table["rest"] = posterior.unlisted(topology.sources[edges], top.scale, totals)
            return pd.DataFrame(table)

        return int(degree.sum()), map(part, cuts_by_size(degree, ROWS_AT_ONCE) or [slice(0, 0)])

    def update(
        self, *, paths: Any = None, events: Any = None, unknown_edges: str = "error"
    ) -> "PathFit":
        """Return a new fit with more paths. A learnt prior or order is learnt again."""
        posterior, steps = self._memory.first_order, self._memory.steps
        data = Data(None, paths, events)
        observed = read_more(data, posterior.counts, self._aliases, keep_walks=True)
        posterior = posterior.with_counts(
            with_data(posterior.counts, observed, data, unknown_edges)
        )
        steps = steps.renumbered(posterior.topology.nodes.get_indexer(self.nodes))
        more = steps_of(observed, posterior.counts, len(steps.pasts))
        memory = Memory(posterior, steps.plus(more, posterior.topology.n_nodes))
        return PathFit(memory, self._asked, self._aliases)

    def summary(self) -> str:
        """Describe the data, the prior and the order in a few lines, as the commands do."""
        histories = len(self._memory.levels[self.order - 1].keys)
        lines = [
            self.first_order.summary(),
            f"Order: {self.order}, with {histories:,} observed histories",
        ]
        if self.method != "frequentist":
            gains = self.evidence_by_order - self.evidence_by_order[1]
            listed = "; ".join(
                f"{gain:+,.1f} for order {order}" for order, gain in gains.iloc[1:].items()
            )
            lines += [f"Log evidence against order 1: {listed}"] * bool(listed)
        if self._asked == "auto" and self.evidence_by_order.idxmax() > self.order:
            lines.append(
                f"Note: No higher order has {CLEAR_BAYES_FACTOR} times the evidence, both at this "
                "α and at a learnt one."
            )
        if self._asked == "auto" and 1 < self.order == len(self._memory.levels):
            lines.append("Advice: this is the highest order tried. Raise --max-order to try more.")
        if self.method == "bacon" or (
            self.method == "naive" and not self._posterior.counts.has_map
        ):
            lines.append(
                'Tip: order="blend" (--order blend) usually predicts better than one order.'
            )
        return "\n".join(lines)

    def _between_nodes(self) -> Posterior:
        if self.order == 1 and self._asked != "blend":
            return self._posterior
        kind = "A blend" if self._asked == "blend" else f"A fit of order {self.order}"
        raise InputError(
            f"{kind} moves between histories, not nodes, so it has no matrix of nodes to draw, "
            "rank, cluster or ask about. Use its first_order fit (--order 1), which leaves the "
            "memory out."
        )

    def __repr__(self) -> str:
        return repr(self.first_order).replace("<Fit", f"<PathFit of order {self.order},", 1)


def label_columns(pasts: Integers, targets: Integers, nodes: pd.CategoricalDtype) -> dict[str, Any]:
    names = ["source", *(f"previous_{back}" for back in range(1, len(pasts)))]
    columns = {**dict(reversed(list(zip(names, pasts, strict=True)))), "target": targets}
    return {name: pd.Categorical.from_codes(codes, dtype=nodes) for name, codes in columns.items()}


def table_in_parts(fit: PathFit, level: float) -> tuple[int, Iterator[pd.DataFrame]]:
    """For the command line, which writes a large table as it is made."""
    return fit._table(level)


def steps_of(observed: EdgeList, counts: Counts, depth: int) -> Steps:
    assert observed.walks is not None
    return Steps.of(observed.walks, counts, depth)
