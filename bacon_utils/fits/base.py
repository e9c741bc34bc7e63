"""What every fit offers: its nodes, and the questions that a matrix of nodes can answer."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils.analysis import uncertainty
from bacon_utils.analysis.clustering import cluster
from bacon_utils.analysis.ranking import DAMPING, pagerank, ranks
from bacon_utils.arrays import Seed, generator
from bacon_utils.fits.data import Aliases
from bacon_utils.inference.matrices import Transitions
from bacon_utils.inference.posterior import Posterior

if TYPE_CHECKING:
    import networkx as nx


class BaseFit:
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

    def _between_nodes(self) -> Posterior:
        """Return the posterior, if the fit's steps depend on the current node alone."""
        return self._posterior

    def mean(self) -> Transitions:
        """Return the expected transition matrix.

        It is a CSR array, or for the naive method an operator with `@`, `.T` and `.toarray()`.
        """
        return self._between_nodes().mean()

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
                self._between_nodes(), damping, draws, level, rng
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
        overlap = uncertainty.stability(self._between_nodes(), clusters.to_numpy(), draws, rng)
        return clusters.to_frame().assign(stability=overlap)

    def co_clustering(self, rng: Seed = 0, *, draws: int = 100) -> pd.DataFrame:
        """Return the share of posterior draws in which each pair of nodes is in one cluster."""
        shares = uncertainty.co_clustering(self._between_nodes(), draws, generator(rng))
        return pd.DataFrame(shares, self.nodes, self.nodes, copy=False)

    def sample(self, rng: Seed = None) -> sparse.csr_array:
        """Draw one transition matrix from the posterior. `rng` is a seed or a NumPy generator.

        If the prior was learnt, each draw first draws a plausible prior. So do the draws behind
        `ranking`, `clustering` and `co_clustering`.
        """
        return self._between_nodes().sample(generator(rng))

    def _by_node(self, values: np.ndarray, name: str) -> pd.Series:
        return pd.Series(values, self.nodes.rename("node"), name=name)
