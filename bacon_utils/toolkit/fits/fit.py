"""The ordinary fit, in which the next step depends on the current node alone."""

from typing import Any

import numpy as np
import pandas as pd

from bacon_utils.errors import quantity
from bacon_utils.support.progress import waiting
from bacon_utils.toolkit.fits.base import BaseFit
from bacon_utils.toolkit.fits.data import read_more, steps_to_score, with_data
from bacon_utils.toolkit.load import Data
from bacon_utils.toolkit.posterior.summary import summarize
from bacon_utils.toolkit.questions import draws
from bacon_utils.toolkit.questions.prediction import nats


class Fit(BaseFit):
    """The result of `infer`. It never changes."""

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
        with waiting("Finding the intervals"):
            values = (posterior.counts.values, posterior.edge_means(), *posterior.interval(level))
        columns = dict(zip(("count", "probability", "lower", "upper"), values, strict=True))
        if not posterior.counts.has_map:
            columns["rest"] = posterior.unlisted(sources, 1.0, posterior.row_totals[sources])
        listed = pd.DataFrame(columns).iloc[posterior.topology.listed]
        return listed.set_axis(posterior.topology.edge_labels()).reset_index()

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
        with waiting("Checking the prior"):
            return summarize(self._posterior)

    def __repr__(self) -> str:
        posterior = self._posterior
        listed = "edge" if posterior.counts.has_map else "observed pair"
        return (
            f"<Fit {self.method}, {posterior.prior.description}: "
            f"{quantity(posterior.topology.n_nodes, 'node')}, "
            f"{quantity(posterior.topology.n_edges, listed)}, "
            f"{quantity(posterior.counts.values.sum(), 'observation')}>"
        )


def why_no_draws(fit: BaseFit) -> str | None:
    """Say why this fit cannot give hundreds of draws, for the commands that then do without."""
    return draws.why_no_draws(fit._posterior)


def own_features(fit: Fit) -> dict[str, pd.Series]:
    """Return the user's features by (source, target), for the report's further fits."""
    topology, features = fit._posterior.topology, fit._posterior.prior.features
    return {n: pd.Series(v[topology.listed], topology.edge_labels()) for n, v in features.items()}
