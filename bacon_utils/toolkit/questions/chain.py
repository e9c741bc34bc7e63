"""Where a walker ends up, and how long it takes. A walker that reaches an empty row stays there.

Each question first looks at which steps are possible, which settles the answers that are 0, 1 or
infinite. That holds for every draw too, so each returns a function to apply to any of them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from bacon_utils.errors import InputError, quantity
from bacon_utils.support.arrays import Floats, Integers, Mask, SparsePlusUniform, Transitions
from bacon_utils.toolkit.questions.solving import solve, width

Question = Callable[[Transitions], Floats]

_SMALLEST_CHANCE = 1e-120
"""A possible step that a draw rounds to less is still possible, and gets this."""
LONGEST_TIME = 1e100
"""A time beyond this rests on such steps, and is given as infinite."""


@dataclass(frozen=True, eq=False)
class _Chain:
    """Writes a fit's matrices as sparse ones, in which every possible step has an entry.

    The naive method's even background becomes a step to one more node, and from there to any.
    """

    size: int
    has_background: Mask | None

    @classmethod
    def like(cls, expected: Transitions) -> "_Chain":
        is_naive = isinstance(expected, SparsePlusUniform)
        return cls(expected.shape[0], expected.background > 0 if is_naive else None)

    def of(self, matrix: Transitions) -> sparse.csr_array:
        if self.has_background is None:
            assert not isinstance(matrix, SparsePlusUniform)
            data = np.maximum(matrix.data, _SMALLEST_CHANCE)
            return sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)
        spread = self.has_background * _SMALLEST_CHANCE
        if isinstance(matrix, SparsePlusUniform):
            matrix, spread = matrix.observed, np.maximum(matrix.background * self.size, spread)
        onward = sparse.csr_array(np.full((1, self.size), 1 / self.size))
        return sparse.block_array(
            [[matrix, sparse.csr_array(spread[:, None])], [onward, None]], format="csr"
        )

    def marked(self, nodes: Integers) -> Mask:
        is_marked = np.zeros(self.size + (self.has_background is not None), bool)
        is_marked[nodes] = True
        return is_marked


def _can_reach(steps: sparse.csr_array, goals: Mask, stops: Mask) -> Mask:
    """Say which nodes have a way to a goal that does not go on from any of the `stops`."""
    sources, targets = steps.tocoo().coords
    is_open, size = ~stops[sources], len(goals)
    ends = (
        np.append(targets[is_open], np.full(goals.sum(), size)),
        np.append(sources[is_open], np.flatnonzero(goals)),
    )
    backwards = sparse.csr_array((np.ones(len(ends[0])), ends), (size + 1, size + 1))
    found = np.zeros(size + 1, bool)
    found[csgraph.breadth_first_order(backwards, size, return_predecessors=False)] = True
    return found[:-1]


def _sure_and_hopeless(steps: sparse.csr_array, is_target: Mask) -> tuple[Mask, Mask]:
    is_hopeless = ~_can_reach(steps, is_target, is_target)
    return ~_can_reach(steps, is_hopeless, is_target), is_hopeless


def _within(steps: sparse.csr_array, is_inside: Mask) -> tuple[sparse.csr_array, Floats]:
    rows = steps[is_inside]
    return rows[:, is_inside], rows @ (~is_inside).astype(float)


def hitting_times(expected: Transitions, targets: Integers) -> Question:
    """Ask for the expected number of steps to any target, infinite where arrival is not certain."""
    chain = _Chain.like(expected)
    steps, is_target = chain.of(expected), chain.marked(targets)
    is_open = _sure_and_hopeless(steps, is_target)[0] & ~is_target
    return partial(_times, chain, is_target, is_open, width(_within(steps, is_open)[0]))


def _times(chain: _Chain, is_target: Mask, is_open: Mask, cut: int, matrix: Transitions) -> Floats:
    times = np.where(is_target, 0, np.inf)
    costs = chain.marked(np.arange(chain.size))[is_open] * 1.0  # the extra node takes no time
    times[is_open] = solve(*_within(chain.of(matrix), is_open), costs, cut)
    return np.where(times < LONGEST_TIME, times, np.inf)[: chain.size]


def absorption(expected: Transitions, targets: Integers) -> Question:
    """Ask for the probability of ever reaching a target."""
    chain = _Chain.like(expected)
    steps = chain.of(expected)
    is_sure, is_hopeless = _sure_and_hopeless(steps, chain.marked(targets))
    is_open = ~is_sure & ~is_hopeless
    return partial(_chances, chain, is_sure, is_open, width(_within(steps, is_open)[0]))


def _chances(chain: _Chain, is_sure: Mask, is_open: Mask, cut: int, matrix: Transitions) -> Floats:
    steps, chances = chain.of(matrix), is_sure * 1.0
    chances[is_open] = solve(*_within(steps, is_open), (steps @ chances)[is_open], cut)
    return np.minimum(chances, 1)[: chain.size]


def stationary(expected: Transitions, nodes: pd.Index) -> Question:
    """Ask for the share of its time that a walker spends at each node in the long run."""
    chain = _Chain.like(expected)
    steps = chain.of(expected)
    count, group = csgraph.connected_components(steps, connection="strong")
    sources, targets = (group[ends] for ends in steps.tocoo().coords)
    closed = np.setdiff1d(np.arange(count), sources[sources != targets])
    if len(closed) > 1:
        raise InputError(_not_unique(closed, group[: chain.size], nodes))
    is_open = group == closed[0]
    # The visits between two stays at one node are in the right proportions, whatever the period.
    anchor = int(np.argmax(np.where(is_open, steps.sum(axis=0), -1)[: chain.size]))
    is_open[anchor] = False
    return partial(_shares, chain, anchor, is_open, width(_within(steps, is_open)[0]))


def _shares(chain: _Chain, anchor: int, is_open: Mask, cut: int, matrix: Transitions) -> Floats:
    steps, visits = chain.of(matrix), chain.marked(np.array([anchor])) * 1.0
    first = steps[[anchor]].toarray()[0, is_open]
    visits[is_open] = solve(*_within(steps, is_open), first, cut, from_left=True)
    return visits[: chain.size] / visits[: chain.size].sum()


def _not_unique(closed: Integers, group: Integers, nodes: pd.Index) -> str:
    sizes, lines = np.bincount(group, minlength=closed.max() + 1), []
    for number in closed[np.argsort(-sizes[closed], kind="stable")][:5]:
        members = ", ".join(map(repr, nodes[group == number][:4].tolist()))
        lines.append(
            f"  {quantity(sizes[number], 'node')}: {members}{', …' * int(sizes[number] > 4)}"
        )
    lines += [f"  and {len(closed) - 5:,} more"] * (len(closed) > 5)
    return (
        f"The stationary distribution is not unique. The chain has {len(closed):,} closed classes, "
        "which are groups of nodes that a walker never leaves:\n" + "\n".join(lines) + "\n"
        "Where a walker spends its time depends on where it starts. absorption gives the chance of "
        "ending in each class, and pagerank a ranking that always exists."
    )
