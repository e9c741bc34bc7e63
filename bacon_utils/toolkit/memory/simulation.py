"""Walks drawn step by step, many at a time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bacon_utils.support.arrays import Floats, Integers, Mask, Transitions, sparse_and_background
from bacon_utils.support.progress import progress_bar
from bacon_utils.toolkit.memory.steps import START, Situations

NOWHERE = -1
Stepper = Callable[[Situations, Floats], Integers]
"""Turns a uniform number for each walker into its next node, or `NOWHERE`."""


class NextSteps(NamedTuple):
    """The possible steps of some walkers, laid end to end."""

    walkers: Integers
    targets: Integers
    chances: Floats


def walk(
    step: Stepper, starts: Integers, n_steps: int, depth: int, rng: np.random.Generator
) -> list[Integers]:
    """Return the nodes of each walk. It stops early where it can go no further."""
    walkers, pasts = np.arange(len(starts)), np.full((depth, len(starts)), START)
    pasts[0] = starts
    owners, visits = [walkers], [starts]
    with progress_bar("Simulating", n_steps, unit="step") as bar:
        while len(walkers) and len(visits) <= n_steps:
            targets = step(Situations(pasts, starts[walkers]), rng.random(len(walkers)))
            goes_on = targets != NOWHERE
            walkers, pasts = walkers[goes_on], np.vstack([targets, pasts[:-1]])[:, goes_on]
            owners.append(walkers)
            visits.append(targets[goes_on])
            bar.update()
    owner = np.concatenate(owners)
    in_order = np.concatenate(visits)[np.argsort(owner, kind="stable")]
    return np.split(in_order, np.cumsum(np.bincount(owner))[:-1])


def with_endings(step: Stepper, is_ending: Mask, stays: Mask) -> Stepper:
    """Make a walker at an ending stay there if `stays` says so for that node, and else stop."""

    def step_unless_ended(situations: Situations, uniforms: Floats) -> Integers:
        here = situations.pasts[0]
        at_ending = np.where(stays[here], here, NOWHERE)
        return np.where(is_ending[here], at_ending, step(situations, uniforms))

    return step_unless_ended


def _pick(starts: Integers, stops: Integers, running: Floats, amounts: Floats) -> Integers:
    """Return the option that each amount falls on. `running` adds up all options, from 0."""
    found = np.searchsorted(running, running[starts] + amounts, side="right") - 1
    return np.minimum(found, stops - 1)


def stepper_from_matrix(matrix: Transitions) -> Stepper:
    """Step by inverse transform sampling. A row begins with its uniform background, if any."""
    observed, background = sparse_and_background(matrix)
    running, size = np.append(0, np.cumsum(observed.data)), matrix.shape[0]
    targets, spread = np.append(observed.indices, NOWHERE), background * size

    def step(situations: Situations, uniforms: Floats) -> Integers:
        here = situations.pasts[0]
        starts, stops, left = observed.indptr[here], observed.indptr[here + 1], spread[here]
        listed = np.where(stops > starts, _pick(starts, stops, running, uniforms - left), -1)
        anywhere = (uniforms / np.where(left > 0, left, 1) * size).astype(int)
        return np.where(uniforms < left, anywhere, targets[listed])

    return step


def stepper_from_predictions(predict: Callable[[Situations], NextSteps]) -> Stepper:
    """Step in the same way, by a model that is asked afresh at every step."""

    def step(situations: Situations, uniforms: Floats) -> Integers:
        steps = predict(situations)
        owners, targets, chances = (column[steps.chances > 0] for column in steps)
        cuts = np.searchsorted(owners, np.arange(len(uniforms) + 1))
        picked = _pick(cuts[:-1], cuts[1:], np.append(0, np.cumsum(chances)), uniforms)
        return np.append(targets, NOWHERE)[np.where(cuts[1:] > cuts[:-1], picked, -1)]

    return step
