"""Simple models of paths with memory, which the blend must beat. None of them is tuned.

Each takes the training steps and the test steps, as parts of one `step_table`, and returns the
probability that it gives to each test step.
"""

import itertools
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils.experiments.studies.splits import network_and_trips, training_and_test
from bacon_utils.support.arrays import Floats

DISCOUNT, STRENGTH = 0.75, 1.0
LAST_NODES = ["source", "second_last", "third_last", "fourth_last", "fifth_last"]
_NOWHERE = -1


def step_table(topology: sparse.csr_array, paths: Sequence[Sequence[int]]) -> pd.DataFrame:
    """Return a row for each step, with all that the rivals may know about it."""
    edges = set(zip(*(ends.tolist() for ends in topology.nonzero()), strict=True))
    histories: dict[tuple[int, int], int] = {}
    rows = []
    for number, path in enumerate(paths):
        origin, history = path[0], _NOWHERE
        way_out = [origin]  # the route so far, without the legs that were retraced
        for leg, (source, target) in enumerate(itertools.pairwise(path)):
            history = histories.setdefault((history, source), len(histories))
            back = way_out[-2] if len(way_out) > 1 else _NOWHERE
            home = origin if (source, origin) in edges else _NOWHERE
            retrace = back if back != home and (source, back) in edges else _NOWHERE
            rows.append((number, leg, source, target, origin, history, home, retrace))
            if target == back:
                way_out.pop()
            else:
                way_out.append(target)
    columns = ["path", "leg", "source", "target", "origin", "history", "home", "retrace"]
    steps = pd.DataFrame(rows, columns=columns)
    for distance, name in enumerate(LAST_NODES[1:], 1):
        steps[name] = steps["source"].shift(distance, fill_value=0)
        steps.loc[steps["leg"] < distance, name] = _NOWHERE
    return steps.assign(n_exits=np.diff(topology.indptr)[steps["source"]])


def go_home(topology: sparse.csr_array, training: pd.DataFrame, test: pd.DataFrame) -> Floats:
    """Go home or retrace the way, at rates counted for each leg; or else choose by in-degree."""
    in_degree = np.append(topology.sum(axis=0), 0)  # the last entry stands for nowhere
    all_exits = topology @ in_degree[:-1]

    def other_exits(steps: pd.DataFrame) -> Floats:
        return all_exits[steps["source"]] - in_degree[steps["home"]] - in_degree[steps["retrace"]]

    def rate(move: str, is_free: pd.Series) -> Floats:
        """Count how often a move was made where it could be, plus one step at its mean rate."""
        chances = training[is_free & (training[move] != _NOWHERE)]
        made = chances["target"] == chances[move]
        by_leg = made.groupby(chances["leg"])
        overall = (made.sum() + 0.5) / (len(made) + 1)
        rates = test["leg"].map((by_leg.sum() + overall) / (by_leg.size() + 1))
        return np.where(test[move] == _NOWHERE, 0, rates.fillna(overall))

    has_others, test_has_others = other_exits(training) > 0, other_exits(test) > 0
    home = rate("home", has_others | (training["retrace"] != _NOWHERE))
    home = np.where(test_has_others | (test["retrace"] != _NOWHERE), home, 1)
    retrace = rate("retrace", has_others & (training["target"] != training["home"]))
    retrace = (1 - home) * np.where(test_has_others, retrace, 1)
    by_degree = in_degree[test["target"]] / np.maximum(other_exits(test), 1)
    moves = [test["target"] == test["home"], test["target"] == test["retrace"]]
    return np.select(moves, [home, retrace], (1 - home - retrace) * by_degree)


def origin_chain(training: pd.DataFrame, test: pd.DataFrame) -> Floats:
    """Interpolate the last node, then that with the origin and the leg, then the whole history."""
    chances = 1 / test["n_exits"].to_numpy()
    for context in (["source"], ["source", "origin", "leg"], ["history"]):
        chances = _discounted(training, test, context, chances)
    return chances


def kneser_ney(training: pd.DataFrame, test: pd.DataFrame) -> Floats:
    """Interpolate the last one to five nodes, as in Chen and Goodman's (1999) Kneser–Ney model.

    A shorter context counts the distinct longer contexts in which a step was seen, not the steps.
    """
    chances = 1 / test["n_exits"].to_numpy()
    for order in range(1, len(LAST_NODES) + 1):
        counted = training
        if order < len(LAST_NODES):
            is_repeat = training.duplicated([*LAST_NODES[: order + 1], "target"])
            counted = training[~is_repeat | (training["leg"] < order)]  # a start has no longer one
        chances = _discounted(counted, test, LAST_NODES[:order], chances)
    return chances


def _discounted(
    training: pd.DataFrame, test: pd.DataFrame, context: list[str], fallback: Floats
) -> Floats:
    """Take a discount off each count, and share that and one more step out by the fallback."""
    counts = training.groupby([*context, "target"]).size().rename("count")
    rows = counts.groupby(context).agg(["sum", "size"])
    found = test.join(counts, on=[*context, "target"]).join(rows, on=context)
    count, total, n_targets = found[["count", "sum", "size"]].fillna(0).to_numpy().T
    imaginary = STRENGTH + DISCOUNT * n_targets
    return (np.maximum(count - DISCOUNT, 0) + imaginary * fallback) / (total + STRENGTH)


@lru_cache(maxsize=1)
def _steps_of(network: str) -> tuple[sparse.csr_array, pd.DataFrame]:
    real, trips = network_and_trips(network)
    numbers = {node: number for number, node in enumerate(real.nodes)}
    paths = [[numbers[node] for node in trip] for trip in trips]
    return real.topology, step_table(real.topology, paths)


def held_out_rivals(
    rng: np.random.Generator, network: str, train_every: int, fold: int
) -> pd.DataFrame:
    """Give each rival's mean surprise, on the same splits as the blend's."""
    topology, steps = _steps_of(network)
    is_training, is_test = training_and_test(steps["path"].to_numpy(), train_every, fold)
    training, test = steps[is_training], steps[is_test]
    chances = {
        "go-home": go_home(topology, training, test),
        "origin-chain": origin_chain(training, test),
        "kneser-ney": kneser_ney(training, test),
    }
    values = [-np.log(found).mean() for found in chances.values()]
    return pd.DataFrame({"model": list(chances), "value": values, "steps": len(training)})
