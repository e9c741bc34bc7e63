"""Divide real trips into training and test, and score the paper's methods on such a split."""

import itertools
from functools import lru_cache

import numpy as np
import pandas as pd

from bacon_utils import analysis, method, networks
from bacon_utils.datasets import LabelledPaths, count_steps
from bacon_utils.networks import Network
from bacon_utils.support.arrays import Integers, Mask

FOLDS = 5


@lru_cache(maxsize=1)
def network_and_trips(network: str) -> tuple[Network, LabelledPaths]:
    """Return a real network, and those of its trips that take at least one step."""
    return networks.load_network(network), [
        path for path in networks.load_paths(network) if len(path) > 1
    ]


def training_and_test(numbers: Integers, train_every: int, fold: int) -> tuple[Mask, Mask]:
    """Test on every fifth path, from number `fold`. Train on others, one in `train_every`."""
    is_test = numbers % FOLDS == fold
    return (numbers % train_every == (fold + 1) % train_every) & ~is_test, is_test


def held_out_brier(
    rng: np.random.Generator, network: str, train_every: int, fold: int
) -> pd.DataFrame:
    """Score by the squared error of each predicted row, which is finite for counting too."""
    real, trips = network_and_trips(network)
    training, test = (
        count_steps(list(itertools.compress(trips, is_chosen)), real.nodes)
        for is_chosen in training_and_test(np.arange(len(trips)), train_every, fold)
    )
    estimates = {
        "frequentist": method.frequentist(training),
        "bacon": method.bacon(real.topology, training),
    }
    values = [analysis.brier_score(estimate, test) for estimate in estimates.values()]
    return pd.DataFrame({"method": list(estimates), "value": values, "steps": int(training.sum())})
