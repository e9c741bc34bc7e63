"""The ordinary fit, in which the next step depends on the current node alone."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils.analysis import uncertainty
from bacon_utils.analysis.clustering import cluster
from bacon_utils.analysis.prediction import nats
from bacon_utils.analysis.ranking import DAMPING, pagerank, ranks
from bacon_utils.arrays import Seed, generator
from bacon_utils.errors import quantity
from bacon_utils.fits.data import Aliases, read_more, steps_to_score, with_data
from bacon_utils.inference.matrices import Transitions
from bacon_utils.inference.posterior import Posterior
from bacon_utils.inference.summary import summarize
from bacon_utils.readers.load import Data

if TYPE_CHECKING:
    import networkx as nx


class Fit:
    """The result of `infer`. It never changes."""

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
    def order(self) -> int:
        """Always 1, since a step depends on the current node alone."""
        return 1

    @property
    def alpha(self) -> float | pd.Series:
        """The prior's concentration, as one number or a Series by (source, target)."""
        alpha, topology = self._posterior.prior.alpha, self._posterior.topology
        if isinstance(alpha, np.ndarray):
            return pd.Series(
                alpha[topology.listed], topology.edge_labels(), name="alpha", copy=True
            )
        return alpha

    @property
    def log_evidence(self) -> float:
        """The log probability of the observations under the prior; NaN for a frequentist fit.

        The multinomial coefficient, which is the same for every prior, is left out. A learnt prior
        was fitted to these observations, so its value here flatters it.
        """
        return self._posterior.log_evidence()

    @property
    def dropped_observations(self) -> float:
        """How many observations `unknown_edges="drop"` left out."""
        return float(self._posterior.counts.dropped_observations)

    @property
    def added_edges(self) -> int:
        """How many edges `unknown_edges="add"` put into the topology."""
        return self._posterior.counts.added_edges

    def mean(self) -> Transitions:
        """Return the expected transition matrix.

        It is a CSR array, or for the naive method an operator with `@`, `.T` and `.toarray()`.
        """
        return self._posterior.mean()

    def to_frame(self, *, level: float = 0.95) -> pd.DataFrame:
        """Return source, target, count, probability, lower and upper for each possible edge.

        The edges come in the order in which the topology first listed them. `lower` and `upper`
        bound the central credible interval. It is exact for a given `alpha`. For a learnt one it
        also allows for the prior's own uncertainty, with no random draws. A frequentist fit has no
        intervals, and gives NaN.

        With no topology the table lists the observed pairs, sorted. The further column `rest` is
        the probability that the source's row has left, which is spread evenly over the targets
        that are not listed for it.
        """
        posterior, sources = self._posterior, self._posterior.topology.sources
        values = (posterior.counts.values, posterior.edge_means(), *posterior.interval(level))
        columns = dict(zip(("count", "probability", "lower", "upper"), values, strict=True))
        if not posterior.counts.has_map:
            columns["rest"] = posterior.unlisted(sources, 1.0, posterior.row_totals[sources])
        listed = pd.DataFrame(columns).iloc[posterior.topology.listed]
        return listed.set_axis(posterior.topology.edge_labels()).reset_index()

    def to_networkx(self) -> "nx.DiGraph":
        """Return the topology with the columns of `to_frame`, and the probability as `weight`."""
        import networkx as nx  # slow to import, and the commands never need it

        table = self.to_frame()
        graph = nx.DiGraph()
        graph.add_nodes_from(self.nodes)
        values = table.iloc[:, 2:].assign(weight=table["probability"]).to_dict("records")
        graph.add_edges_from(zip(table["source"], table["target"], values, strict=True))
        return graph

    def pagerank(self, *, damping: float = DAMPING) -> pd.Series:
        """Return the PageRank of the expected matrix, by label. Empty rows teleport."""
        return self._by_node(pagerank(self.mean(), damping), "pagerank")

    def communities(self, rng: Seed = 0) -> pd.Series:
        """Return Infomap's cluster of each node, numbered from 0 for the largest."""
        return self._by_node(cluster(self.mean(), rng), "cluster")

    def ranking(
        self, rng: Seed = 0, *, draws: int = 200, level: float = 0.95, damping: float = DAMPING
    ) -> pd.DataFrame:
        """Return each node's PageRank and rank, best first, with credible intervals from draws.

        The columns are pagerank, lower, upper, rank, rank_lower and rank_upper. `pagerank` and
        `rank` belong to the expected matrix, and can lie outside their intervals. With `draws=0`
        the intervals are left empty.
        """
        table = self.pagerank(damping=damping).to_frame()
        scores = places = np.full((2, len(table)), np.nan)
        if draws != 0:
            rng = generator(rng)
            scores, places = uncertainty.ranking_intervals(
                self._posterior, damping, draws, level, rng
            )
        table = table.assign(
            lower=scores[0], upper=scores[1], rank=ranks(table["pagerank"].to_numpy())
        )
        table["rank_lower"], table["rank_upper"] = (pd.array(bound, "Int64") for bound in places)
        return table.sort_values("rank", kind="stable")

    def clustering(self, rng: Seed = 0, *, draws: int = 100) -> pd.DataFrame:
        """Return each node's `cluster`, as in `communities`, and its `stability` over draws.

        Stability is the mean Jaccard overlap between the node's cluster and its cluster in a draw,
        so 1 means that it always has the same companions. With `draws=0` it is left empty.
        """
        rng = generator(rng)
        clusters = self.communities(rng)
        if draws == 0:
            return clusters.to_frame().assign(stability=np.nan)
        overlap = uncertainty.stability(self._posterior, clusters.to_numpy(), draws, rng)
        return clusters.to_frame().assign(stability=overlap)

    def co_clustering(self, rng: Seed = 0, *, draws: int = 100) -> pd.DataFrame:
        """Return the share of posterior draws in which each pair of nodes is in one cluster."""
        shares = uncertainty.co_clustering(self._posterior, draws, generator(rng))
        return pd.DataFrame(shares, self.nodes, self.nodes, copy=False)

    def sample(self, rng: Seed = None) -> sparse.csr_array:
        """Draw one transition matrix from the posterior. `rng` is a seed or a NumPy generator.

        If the prior was learnt, each draw first draws a plausible prior. So do the draws behind
        `ranking`, `clustering` and `co_clustering`.
        """
        return self._posterior.sample(generator(rng))

    def update(
        self,
        observations: Any = None,
        *,
        paths: Any = None,
        events: Any = None,
        unknown_edges: str = "error",
    ) -> "Fit":
        """Return a new fit with more data, equal to fitting all the data at once.

        A learnt prior is therefore learnt again. To keep it as it is, call `infer` on all the data
        with `alpha=fit.alpha`; the intervals then take it as known. A fit with no topology takes in
        new nodes and pairs as they come.

        The data takes the forms that it does in `infer`, and new paths finish at the fit's `end`.
        Events are ordered only among themselves: a case does not continue from earlier data.
        """
        posterior, data = self._posterior, Data(observations, paths, events)
        observed = read_more(data, posterior.counts, self._aliases)
        counts = with_data(posterior.counts, observed, data, unknown_edges)
        return Fit(posterior.with_counts(counts), self._aliases)

    def surprise(self, observations: Any = None, *, paths: Any = None, events: Any = None) -> float:
        """Return the mean of −ln p over other steps, in nats. Lower is better.

        It is infinite if the fit gives one of them no probability. The steps must be possible: on
        the topology's edges, or with no topology, between nodes that the fit knows.
        """
        posterior = self._posterior
        observed = read_more(Data(observations, paths, events), posterior.counts, self._aliases)
        sources, targets, counts = steps_to_score(posterior.counts, observed)
        return nats(posterior.pair_means(sources, targets), counts)

    def summary(self) -> str:
        """Describe the data, the prior and what was learnt in a few lines, as the commands do.

        If another prior has over 100 times the evidence of this one, the summary warns that the
        intervals are not to be trusted.
        """
        return summarize(self._posterior)

    def _by_node(self, values: np.ndarray, name: str) -> pd.Series:
        return pd.Series(values, self.nodes.rename("node"), name=name)

    def __repr__(self) -> str:
        posterior = self._posterior
        listed = "edge" if posterior.counts.has_map else "observed pair"
        return (
            f"<Fit {self.method}, {posterior.prior.description}: "
            f"{quantity(posterior.topology.n_nodes, 'node')}, "
            f"{quantity(posterior.topology.n_edges, listed)}, "
            f"{quantity(posterior.counts.values.sum(), 'observation')}>"
        )


def why_no_draws(fit: Fit) -> str | None:
    """Say why this fit cannot give hundreds of draws, for the commands that then do without."""
    return uncertainty.why_no_draws(fit._posterior)


def own_features(fit: Fit) -> dict[str, pd.Series]:
    """Return the user's features by (source, target), for the report's further fits."""
    topology, features = fit._posterior.topology, fit._posterior.prior.features
    return {n: pd.Series(v[topology.listed], topology.edge_labels()) for n, v in features.items()}
