"""Mice in a maze, scored as Rosenberg, Zhang, Perona and Meister (2021) scored their models."""

import itertools
from functools import cache

import numpy as np
import pandas as pd

from bacon_utils.datasets import bouts_by_mouse, maze
from bacon_utils.experiments.studies.splits import FOLDS
from bacon_utils.toolkit.fits.infer import infer
from bacon_utils.toolkit.fits.path_fit import PathFit

CAGE, WATER, JUNCTIONS = 0, 117, range(1, 64)
ORDERS = range(1, 7)

Places = list[int]


def hops(place: int, other: int) -> int:
    """Count the steps between two places of the tree, by climbing from the deeper one."""
    steps = 0
    while place != other:
        place, other, steps = max(place, other) // 2, min(place, other), steps + 1
    return steps


def explorations(bout: Places) -> list[Places]:
    """Return what is left of a bout without its straight runs to the water and its last run home.

    Examples
    --------
    >>> explorations([0, 1, 2, 4, 2, 5, 2, 1, 0])
    [[0, 1, 2, 4, 2, 5]]
    """
    explores = []
    goal: int | None = CAGE
    for source, target in reversed(list(itertools.pairwise(bout))):
        if goal is not None and hops(source, goal) < hops(target, goal):
            goal = None
        if goal is None and target == WATER:
            goal = WATER
        explores.append(goal is None)
    paths: list[Places] = []
    was_exploring = False
    for is_exploring, (source, target) in zip(
        reversed(explores), itertools.pairwise(bout), strict=True
    ):
        if is_exploring and was_exploring:
            paths[-1].append(target)
        elif is_exploring:
            paths.append([source, target])
        was_exploring = is_exploring
    return paths


@cache
def _bouts() -> list[list[Places]]:
    return list(bouts_by_mouse().values())


def split(mouse: int, fold: int) -> tuple[list[Places], list[Places]]:
    """Return the explorations to train on, and those of every fifth bout to test on."""
    training, test = [], []
    for number, bout in enumerate(_bouts()[mouse]):
        if number % FOLDS == fold:
            test += explorations(bout)
        else:
            training += explorations(bout)
    return training, test


def bits_without_fallback(fit: PathFit, paths: list[Places]) -> float:
    """Add up the bits as the authors do, for whom a history that was never seen has even odds."""
    table = fit.to_frame()
    steps = table.loc[:, :"target"].fillna(-1).itertuples(index=False, name=None)
    chances = dict(zip(steps, table["probability"], strict=True))
    total = 0.0
    for path in paths:
        padded = [-1] * (fit.order - 1) + path
        for at in (at for at, place in enumerate(path[:-1]) if place in JUNCTIONS):
            total -= np.log2(chances.get(tuple(padded[at : at + fit.order + 1]), 1 / 3))
    return total


def choices_in_the_maze(
    rng: np.random.Generator, network: str, mouse: int, fold: int
) -> pd.DataFrame:
    """Fit one mouse, and give each model's bits for a choice at a junction in the test bouts."""
    training, test = split(mouse, fold)
    n_choices = sum(place in JUNCTIONS for path in test for place in path[:-1])
    # Away from the junctions there is only one way on, which costs no bits.
    to_bits = sum(len(path) - 1 for path in test) / np.log(2)
    highest = infer(maze(), paths=training, order=max(ORDERS))
    rows = []
    for order in ORDERS:
        fit = highest.at_order(order)
        rows.append(("published", order, bits_without_fallback(fit, test)))
        rows.append(("fallback", order, fit.surprise(paths=test) * to_bits))
    for model, alpha in (("auto", "auto"), ("blend", None)):
        fit = infer(maze(), paths=training, order=model, alpha=alpha)
        rows.append((model, 0, fit.surprise(paths=test) * to_bits))
    table = pd.DataFrame(rows, columns=["model", "order", "value"])
    return table.assign(value=table["value"] / n_choices, choices=n_choices)


def habits_of_a_mouse(rng: np.random.Generator, network: str, mouse: int) -> pd.DataFrame:
    paths = [path for part in split(mouse, 0) for path in part]
    return infer(maze(), paths=paths, order="blend").habits.reset_index().assign(model="blend")
