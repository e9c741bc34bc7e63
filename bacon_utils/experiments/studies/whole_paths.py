"""What dependent steps do to comparisons and to intervals, and how well the toolkit allows for it.

Every log here has a row for each visit, with its `walker`, its `trip` and its `node`.
"""

import itertools
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils.datasets import bouts_by_mouse
from bacon_utils.experiments.studies.splits import network_and_trips
from bacon_utils.networks import Network
from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.fits.base import posterior_of
from bacon_utils.toolkit.fits.compare import compare
from bacon_utils.toolkit.fits.infer import infer
from bacon_utils.toolkit.inputs.options import Table
from bacon_utils.toolkit.posterior.dependence import are_clearly_dependent
from bacon_utils.toolkit.priors.evidence import CLEAR_BAYES_FACTOR

N_NODES, DEGREE, STEPS_A_TRIP = 30, 4, 50


@lru_cache(maxsize=1)
def _real_log(network: str) -> tuple[Network, pd.DataFrame]:
    """Only the mice are known apart. Any other trip is taken to have a walker of its own."""
    real, trips = network_and_trips(network)
    walkers = np.arange(len(trips))
    if network == "mice":
        n_bouts = [len(bouts) for bouts in bouts_by_mouse().values()]
        walkers = np.repeat(np.arange(len(n_bouts)), n_bouts)
    lengths = [len(trip) for trip in trips]
    log = {
        "walker": np.repeat(walkers, lengths),
        "trip": np.repeat(np.arange(len(trips)), lengths),
        "node": real.nodes.get_indexer(list(itertools.chain.from_iterable(trips))),
    }
    return real, pd.DataFrame(log)


def _ring() -> sparse.csr_array:
    """Return a made-up map on which each node leads to the next few around a ring."""
    return sparse.csr_array(sum(np.roll(np.eye(N_NODES), n + 1, axis=1) for n in range(DEGREE)))


def _made_up_log(rng: np.random.Generator, rows: Floats, trips_each: Integers) -> pd.DataFrame:
    """Let walkers loose on the ring. `rows` has each one's own probabilities at each node."""
    walkers = np.repeat(np.arange(len(rows)), trips_each)
    visits = [rng.integers(N_NODES, size=len(walkers))]
    for _ in range(STEPS_A_TRIP):
        below = rows[walkers, visits[-1]].cumsum(axis=1)[:, :-1] < rng.random((len(walkers), 1))
        visits.append((visits[-1] + 1 + below.sum(axis=1)) % N_NODES)
    log = {
        "walker": np.repeat(walkers, len(visits)),
        "trip": np.repeat(np.arange(len(walkers)), len(visits)),
        "node": np.column_stack(visits).ravel(),
    }
    return pd.DataFrame(log)


def _crowd(
    rng: np.random.Generator, n_walkers: int, trips_each: int, likeness: float
) -> pd.DataFrame:
    """Each walker's rows scatter around the crowd's, the less the greater their `likeness`."""
    common = rng.dirichlet(np.full(DEGREE, 2.0), N_NODES)
    rows = np.stack([rng.dirichlet(likeness * row, n_walkers) for row in common], axis=1)
    # As in real logs, some walkers are far busier than others.
    return _made_up_log(rng, rows, rng.geometric(1 / trips_each, n_walkers))


def _events(log: pd.DataFrame, unit: str | None = None) -> Table:
    return Table(log, case="trip", state="node", time=False, unit=unit)


def _alarms(
    topology: sparse.csr_array, logs: list[pd.DataFrame]
) -> Iterator[tuple[str, float, float]]:
    """Compare two logs in three ways.

    Yield each way with its shares of the rows called clearly different, and of the intervals that
    miss zero. Only rows with a choice that both groups have left are counted.
    """
    as_paths = [infer(topology, events=_events(log)) for log in logs]
    fits = {
        "single steps": [infer(topology, posterior_of(fit).counts.matrix) for fit in as_paths],
        "paths": as_paths,
        "units": [infer(topology, events=_events(log, "walker")) for log in logs],
    }
    for way, (a, b) in fits.items():
        table = compare(a, b)
        table = table[table.duplicated("source", keep=False)].dropna()
        evidence = table.groupby("source")["log_bayes_factor"].first()
        misses_zero = (table["lower"] > 0) | (table["upper"] < 0)
        yield way, (evidence > np.log(CLEAR_BAYES_FACTOR)).mean(), misses_zero.mean()


def _alarms_in_split(
    rng: np.random.Generator, topology: sparse.csr_array, log: pd.DataFrame, split_by: str
) -> pd.DataFrame:
    size = log[split_by].max() + 1
    is_in_first = (rng.permutation(size) < size // 2)[log[split_by]]
    found = _alarms(topology, [log[is_in_first], log[~is_in_first]])
    return pd.DataFrame(found, columns=["given_as", "rows", "edges"])


def real_splits(rng: np.random.Generator, network: str, split_by: str) -> pd.DataFrame:
    """Split real trips or their walkers into two groups at random, so that every alarm is false."""
    real, log = _real_log(network)
    return _alarms_in_split(rng, real.topology, log, split_by)


def crowd_splits(
    rng: np.random.Generator, n_walkers: int, trips_each: int, likeness: float
) -> pd.DataFrame:
    """Split a made-up crowd of unlike walkers into two groups at random."""
    return _alarms_in_split(rng, _ring(), _crowd(rng, n_walkers, trips_each, likeness), "walker")


def power_on_independent_steps(
    rng: np.random.Generator, n_walkers: int, trips_each: int
) -> pd.DataFrame:
    """Compare two groups of identical walkers. In the second, 30% of each row is drawn afresh."""
    first, fresh = rng.dirichlet(np.ones(DEGREE), (2, N_NODES))
    logs = [
        _made_up_log(rng, np.tile(rows, (n_walkers, 1, 1)), np.full(n_walkers, trips_each))
        for rows in (first, 0.7 * first + 0.3 * fresh)
    ]
    return pd.DataFrame(_alarms(_ring(), logs), columns=["given_as", "rows", "edges"])


def unit_coverage(rng: np.random.Generator, network: str, unit: str, n_units: int) -> pd.DataFrame:
    """Sample whole trips or whole walkers, and see if the intervals hold the true shares."""
    real, log = _real_log(network)
    chosen = pd.DataFrame({unit: rng.integers(log[unit].max() + 1, size=n_units)})
    sample = chosen.reset_index(names="copy").merge(log.reset_index(), on=unit)
    sample = sample.sort_values(["copy", "index"])
    sample["trip"] = sample.groupby(["copy", "trip"]).ngroup()
    rows = []
    for given_as, column in (("paths", None), ("units", "copy")):
        for alpha in (1, "auto"):
            fit = infer(real.topology, events=_events(sample, column), alpha=alpha)
            edges = fit.to_frame()
            has_truth = real.truth.sum(axis=1)[edges["source"]] > 0
            edges = edges[has_truth & edges.duplicated("source", keep=False)]
            truth = real.truth[edges["source"].to_numpy(), edges["target"].to_numpy()]
            lower, upper = edges["lower"].to_numpy(), edges["upper"].to_numpy()
            covered = np.mean((lower <= truth) & (truth <= upper))
            warned = column is None and are_clearly_dependent(posterior_of(fit).counts)
            rows.append((given_as, str(alpha), covered, np.mean(upper - lower), warned))
    return pd.DataFrame(rows, columns=["given_as", "alpha", "value", "width", "warned"])
