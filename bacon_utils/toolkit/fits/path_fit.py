"""A fit in which the next step depends on the last few nodes."""

import functools
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from bacon_utils.errors import InputError
from bacon_utils.toolkit.fits.base import BaseFit
from bacon_utils.toolkit.fits.data import read_more, steps_to_score, with_data
from bacon_utils.toolkit.fits.fit import Fit
from bacon_utils.toolkit.load import Data
from bacon_utils.toolkit.memory.models import MemoryModel, TableInParts
from bacon_utils.toolkit.memory.single_order import SingleOrder
from bacon_utils.toolkit.posterior.summary import Summary

MAX_TABLE_ROWS = 50_000_000

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _only_at_order_one(
    question: Callable[Concatenate[Fit, Arguments], Result],
) -> Callable[Concatenate["PathFit", Arguments], Result]:
    """Offer a method of `Fit` on a `PathFit`, for when "auto" has found no memory."""

    @functools.wraps(question)
    def ask(fit: "PathFit", /, *arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        return question(without_memory(fit), *arguments, **options)

    ask.__doc__ = f"As `Fit.{question.__name__}`, if the order is 1."
    return ask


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

    _model: MemoryModel

    @property
    def order(self) -> int:
        """How many of the last nodes a step depends on."""
        return self._model.order

    @property
    def first_order(self) -> Fit:
        """The ordinary fit to the same steps."""
        return Fit(self._posterior, self._aliases, self._description)

    @property
    def alpha(self) -> float | pd.Series:
        """The prior's concentration at this fit's order, as in `Fit`."""
        chain = self._model.chain
        return float("nan") if chain is None else self.first_order.alpha * chain.alpha_factor

    @property
    def habits(self) -> pd.DataFrame:
        """The habits that a blend has found, strongest first. Any other order has none.

        `observed` is the share of the steps that show a habit, among those that had the choice.
        `expected` is that share with no memory. `gain` is how much the habit alone lowers the
        surprise of the training paths, in nats a step. Habits overlap, so gains do not add up.
        """
        return self._model.habits()

    @property
    def evidence_by_order(self) -> pd.Series:
        """The log evidence of each order tried, all for the same steps."""
        evidences = [chain.log_evidence for chain in self._model.orders.chains]
        orders = pd.RangeIndex(1, len(evidences) + 1, name="order")
        return pd.Series(evidences, orders, name="log_evidence")

    @property
    def log_evidence(self) -> float:
        """The log evidence of this fit's order."""
        chain = self._model.chain
        return float("nan") if chain is None else chain.log_evidence

    def at_order(self, order: int | str) -> "PathFit":
        """Return the fit of another order in `evidence_by_order`, or with "auto" of the best."""
        orders = self._model.orders
        if order == "auto" and self.method != "frequentist":
            return PathFit(SingleOrder(orders, "auto"), self._aliases, self._description)
        if order not in range(1, len(orders.chains) + 1):
            raise InputError(f"This fit has the orders 1 to {len(orders.chains)}, not {order!r}.")
        return PathFit(SingleOrder(orders, int(order)), self._aliases, self._description)

    def surprise(self, *, paths: Any = None, events: Any = None) -> float:
        """Return the mean of −ln p over the steps of other paths, in nats. Lower is better."""
        counts = self._posterior.counts
        observed = read_more(
            Data(paths=paths, events=events), counts, self._aliases, keep_walks=True
        )
        steps_to_score(counts, observed)  # refuses steps that are impossible, or none
        return self._model.surprise(observed.kept_walks())

    def to_frame(self, *, level: float = 0.95) -> pd.DataFrame:
        """Return a row for each observed history and each edge that can follow it.

        The columns of `Fit.to_frame` come after `previous_1`, the node before the source,
        `previous_2`, the one before that, and so on. These are missing where a path began. A
        blend's table begins with the path's `origin`, and has no `lower` and `upper`.
        """
        size, parts = table_in_parts(self, level)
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

    def update(
        self, *, paths: Any = None, events: Any = None, unknown_edges: str = "error"
    ) -> "PathFit":
        """Return a new fit with more paths. A learnt prior or order is learnt again."""
        before, data = self._posterior.counts, Data(paths=paths, events=events)
        observed = read_more(data, before, self._aliases, keep_walks=True)
        counts = with_data(before, observed, data, unknown_edges)
        model = self._model.updated(counts, observed.kept_walks())
        return PathFit(model, self._aliases, self._description_after(observed))

    mean = _only_at_order_one(Fit.mean)
    sample = _only_at_order_one(Fit.sample)
    pagerank = _only_at_order_one(Fit.pagerank)
    communities = _only_at_order_one(Fit.communities)
    ranking = _only_at_order_one(Fit.ranking)
    clustering = _only_at_order_one(Fit.clustering)
    co_clustering = _only_at_order_one(Fit.co_clustering)
    stationary = _only_at_order_one(Fit.stationary)
    hitting_times = _only_at_order_one(Fit.hitting_times)
    absorption = _only_at_order_one(Fit.absorption)
    interval = _only_at_order_one(Fit.interval)
    to_networkx = _only_at_order_one(Fit.to_networkx)
    plot = _only_at_order_one(Fit.plot)

    def _model_summary(self) -> Summary:
        return self._model.summary()

    def __repr__(self) -> str:
        name = f"order {self._model.order_name}"
        if self._model.chain is not None:
            name += f", {self.method}, {self._posterior.prior.description}"
        return f"<PathFit of {name}: {self._sizes()}>"


def without_memory(fit: Fit | PathFit) -> Fit:
    """Return the fit as one between nodes, or refuse if that would drop its memory."""
    if isinstance(fit, Fit):
        return fit
    order = fit._model.order_name
    if order == 1:
        return fit.first_order
    kind = "A blend" if order == "blend" else f"A fit of order {order}"
    raise InputError(
        f"{kind} moves between histories, not nodes, so it has no matrix of nodes to draw, "
        "rank, cluster or ask about. Use its first_order fit (--order 1), which leaves the "
        "memory out."
    )


def table_in_parts(fit: Fit | PathFit, level: float) -> TableInParts:
    """Return `to_frame` bit by bit, so that a table of any size can be written as it is made."""
    if isinstance(fit, PathFit) and fit._model.order_name != 1:
        return fit._model.table(level)
    table = without_memory(fit).to_frame(level=level)
    return TableInParts(len(table), iter([table]))
