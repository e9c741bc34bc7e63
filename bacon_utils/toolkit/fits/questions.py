"""What a fit can be asked about its matrix of nodes, with error bars from posterior draws."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils.analysis.clustering import cluster
from bacon_utils.analysis.ranking import DAMPING, pagerank, ranks
from bacon_utils.errors import InputError
from bacon_utils.support.arguments import generator, tail_probability
from bacon_utils.support.arrays import Floats, Seed, Transitions
from bacon_utils.support.progress import waiting
from bacon_utils.toolkit.fits.data import node_numbers
from bacon_utils.toolkit.posterior.dirichlet import Posterior
from bacon_utils.toolkit.questions import ranks_and_clusters
from bacon_utils.toolkit.questions.draws import Draws, bounds, stacked

Targets = Hashable | Iterable[Hashable]


class Questions:
    """The methods that draw take a seed `rng`, and give the same result on any number of cores."""

    _posterior: Posterior

    def _between_nodes(self) -> Posterior:
        """Return the posterior, if the fit's steps depend on the current node alone."""
        return self._posterior

    def _node_index(self) -> pd.Index:
        return self._posterior.topology.nodes.rename("node")

    def mean(self) -> Transitions:
        """Return the expected transition matrix.

        It is a CSR array, or for the naive method an operator with `@`, `.T` and `.toarray()`.
        """
        return self._between_nodes().mean()

    def sample(self, rng: Seed = None) -> sparse.csr_array:
        """Draw one transition matrix from the posterior. `rng` is a seed or a NumPy generator.

        If the prior was learnt, each draw first draws a plausible prior. So do the draws behind
        every interval.
        """
        return self._between_nodes().sample(generator(rng))

    def pagerank(self, *, damping: float = DAMPING) -> pd.Series:
        """Return the PageRank of the expected matrix, by label. Empty rows teleport."""
        return pd.Series(pagerank(self.mean(), damping), self._node_index(), name="pagerank")

    def communities(self, rng: Seed = 0) -> pd.Series:
        """Return Infomap's cluster of each node, numbered from 0 for the largest."""
        with waiting("Clustering"):
            return pd.Series(cluster(self.mean(), rng), self._node_index(), name="cluster")

    def ranking(
        self,
        rng: Seed = 0,
        *,
        draws: int = 200,
        level: float = 0.95,
        damping: float = DAMPING,
        scheduler: str | None = None,
    ) -> pd.DataFrame:
        """Return each node's PageRank and rank, best first, with credible intervals from draws.

        The columns are pagerank, lower, upper, rank, rank_lower and rank_upper. `pagerank` and
        `rank` belong to the expected matrix, and can lie outside their intervals. With `draws=0`
        the intervals are left empty.
        """
        drawn = Draws(self._between_nodes(), draws, rng, scheduler)
        table = self.pagerank(damping=damping).to_frame()
        scores = table["pagerank"].to_numpy()
        lower, upper, *places = ranks_and_clusters.ranking_intervals(drawn, scores, damping, level)
        table = table.assign(lower=lower, upper=upper, rank=ranks(scores))
        table["rank_lower"], table["rank_upper"] = (pd.array(bound, "Int64") for bound in places)
        return table.sort_values("rank", kind="stable")

    def clustering(
        self, rng: Seed = 0, *, draws: int = 100, scheduler: str | None = None
    ) -> pd.DataFrame:
        """Return each node's `cluster`, as in `communities`, and its `stability` over draws.

        Stability is the mean Jaccard overlap between the node's cluster and its cluster in a draw,
        so 1 means that it always has the same companions. With `draws=0` it is left empty.
        """
        drawn = Draws(self._between_nodes(), draws, generator(rng), scheduler)
        clusters = self.communities(drawn.rng)
        overlap = ranks_and_clusters.stability(drawn, clusters.to_numpy())
        return clusters.to_frame().assign(stability=overlap)

    def co_clustering(
        self, rng: Seed = 0, *, draws: int = 100, scheduler: str | None = None
    ) -> pd.DataFrame:
        """Return the share of posterior draws in which each pair of nodes is in one cluster."""
        shares = ranks_and_clusters.co_clustering(
            Draws(self._between_nodes(), draws, rng, scheduler)
        )
        nodes = self._posterior.topology.nodes
        return pd.DataFrame(shares, nodes.copy(), nodes.copy(), copy=False)

    def stationary(
        self, rng: Seed = 0, *, draws: int = 200, level: float = 0.95, scheduler: str | None = None
    ) -> pd.DataFrame:
        """Return the share of its time that a walker spends at each node, in the long run.

        The frame has a row for each node. `estimate` belongs to the expected matrix, and `lower`
        and `upper` come from `draws` matrices of the posterior. `rng` is a seed or a NumPy
        generator. With `draws=0` the bounds are left empty, and with a `scheduler` a Dask cluster
        does the work. The same holds for the other questions.

        Raises
        ------
        InputError
            If the shares depend on where the walker starts. The message lists the groups of nodes
            that it would never leave. A node with no way out is such a group.
        """
        from bacon_utils.toolkit.questions import chain

        question = chain.stationary(self.mean(), self._node_index())
        return self._answer(question, "the stationary distribution", rng, draws, level, scheduler)

    def hitting_times(
        self,
        targets: Targets,
        rng: Seed = 0,
        *,
        draws: int = 200,
        level: float = 0.95,
        scheduler: str | None = None,
    ) -> pd.DataFrame:
        """Return the expected number of steps from each node to the first of the `targets`.

        `targets` is a node or a list of nodes, from which the time is 0. It is infinite from a node
        whose walkers may never arrive, and is also given as infinite beyond 10¹⁰⁰ steps. The
        bounds are on the expected time, and not on the time that one walker takes.

        Examples
        --------
        >>> import bacon_utils as bu
        >>> fit = bu.infer([("a", "b"), ("b", "c")], undirected=True)
        >>> fit.hitting_times("c")["estimate"].round(3).to_dict()
        {'a': 4.0, 'b': 3.0, 'c': 0.0}
        """
        from bacon_utils.toolkit.questions import chain

        question = chain.hitting_times(self.mean(), node_numbers(targets, self._node_index()))
        return self._answer(question, "hitting times", rng, draws, level, scheduler)

    def absorption(
        self,
        targets: Targets,
        rng: Seed = 0,
        *,
        draws: int = 200,
        level: float = 0.95,
        scheduler: str | None = None,
    ) -> pd.DataFrame:
        """Return the probability that a walker from each node ever reaches one of the `targets`.

        It is below 1 only where a walker can get stuck first, as at the node that `end` adds.

        Examples
        --------
        >>> import bacon_utils as bu
        >>> fit = bu.infer([("cart", "buy"), ("cart", "leave")], [("cart", "buy", 2)])
        >>> fit.absorption("buy")["estimate"].round(3).to_dict()
        {'buy': 1.0, 'cart': 0.75, 'leave': 0.0}
        """
        from bacon_utils.toolkit.questions import chain

        question = chain.absorption(self.mean(), node_numbers(targets, self._node_index()))
        return self._answer(question, "absorption", rng, draws, level, scheduler)

    def interval(
        self,
        function: Callable[[sparse.csr_array], Any],
        rng: Seed = 0,
        *,
        draws: int = 200,
        level: float = 0.95,
        scheduler: str | None = None,
    ) -> pd.DataFrame:
        """Return `estimate`, `lower` and `upper` for your own function of the transition matrix.

        The function gets a CSR array whose rows and columns are in the order of `nodes`. It returns
        a number, an array, a dictionary or a Series, and the frame has a row for each of its
        values. An array with one value for each node is labelled by node. The function may be
        called from several threads at once, so it should change nothing outside itself.

        Examples
        --------
        >>> import bacon_utils as bu
        >>> fit = bu.infer([("a", "a"), ("a", "b"), ("b", "a")], [("a", "b", 2)])
        >>> there_in_two = fit.interval(lambda matrix: (matrix @ matrix)[0, 0])
        >>> print(there_in_two.loc[0, "estimate"])
        0.8125
        """
        if not callable(function):
            raise InputError(f"interval takes a function of a matrix, not {function!r:.60}.")
        posterior_draws = Draws(self._between_nodes(), draws, rng, scheduler)
        expected = self.mean()
        first = function(
            expected if sparse.issparse(expected) else sparse.csr_array(expected.toarray())
        )
        index = _index_of(first, self._node_index())
        values = partial(_values, function, index)
        found = stacked(posterior_draws.apply(values, "Drawing"), posterior_draws.count, len(index))
        return _frame(_flat(first, index), found, level, index)

    def _answer(
        self,
        question: Callable[[Transitions], Floats],
        what: str,
        rng: Seed,
        draws: int,
        level: float,
        scheduler: str | None,
    ) -> pd.DataFrame:
        tail_probability(level)
        drawn, nodes = Draws(self._between_nodes(), draws, rng, scheduler), self._node_index()
        with waiting(f"Finding {what}"):
            estimate = question(self.mean())
        found = stacked(drawn.apply(question, f"Drawing {what}"), drawn.count, len(nodes))
        return _frame(estimate, found, level, nodes)


def _frame(estimate: Floats, drawn: Floats, level: float, index: pd.Index) -> pd.DataFrame:
    lower, upper = bounds(drawn, level)
    return pd.DataFrame({"estimate": estimate, "lower": lower, "upper": upper}, index)


def _index_of(result: Any, nodes: pd.Index) -> pd.Index:
    if isinstance(result, Mapping | pd.Series):
        return pd.Series(result).index
    shape = np.shape(result)
    if len(shape) > 1:
        return pd.MultiIndex.from_product([nodes if n == len(nodes) else range(n) for n in shape])
    return nodes if shape == nodes.shape else pd.RangeIndex(shape[0] if shape else 1)


def _values(function: Callable[..., Any], index: pd.Index, matrix: sparse.csr_array) -> Floats:
    return _flat(function(matrix), index)


def _flat(result: Any, index: pd.Index) -> Floats:
    if isinstance(result, Mapping | pd.Series):
        result = pd.Series(result).map(lambda value: 1 * value)  # truth values count as numbers
        result = (
            result
            if result.index.equals(index)
            else result.reindex(index.union(result.index, sort=False))
        )
    values = np.asarray(result.toarray() if sparse.issparse(result) else result).ravel()
    if values.dtype.kind not in "biuf" or len(values) != len(index):
        raise InputError(
            "The function must return real numbers, and as many for every matrix. It returned "
            f"{len(values):,} of type {values.dtype}, where {len(index):,} were expected."
        )
    return values.astype(float)
