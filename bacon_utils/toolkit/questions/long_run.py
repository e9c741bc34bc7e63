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

from bacon_utils.errors import InputError, first_few, quantity
from bacon_utils.support.arrays import Floats, Integers, Mask, SparsePlusUniform, Transitions
from bacon_utils.toolkit.questions.elimination import UnsolvableError
from bacon_utils.toolkit.questions.solving import bandwidth, solve

Question = Callable[[Transitions], Floats]

_SMALLEST_CHANCE = 1e-120
"""A possible step that a draw rounds to less is still possible, and gets this."""
_MOST_NODES_TO_SQUARE = 500
LONGEST_TIME = 1e100
"""A time beyond this rests on such steps, and is given as infinite."""


@dataclass(frozen=True, eq=False)
class _SparseForm:
    """Writes a fit's matrices as sparse ones, in which every possible step has an entry.

    The naive method's even background becomes a step to one more node, and from there to any.
    """

    size: int
    has_background: Mask | None
    floor: float
    """The least that a possible step gets, which is below all of the expected matrix's own."""

    @classmethod
    def like(cls, expected: Transitions) -> "_SparseForm":
        size = expected.shape[0]
        if isinstance(expected, SparsePlusUniform):
            return cls(size, has_background=expected.background > 0, floor=_SMALLEST_CHANCE)
        floor = expected.data.min(where=expected.data > 0, initial=_SMALLEST_CHANCE)
        return cls(size, has_background=None, floor=float(floor))

    def of(self, matrix: Transitions) -> sparse.csr_array:
        if self.has_background is None:
            assert not isinstance(matrix, SparsePlusUniform)
            data = np.maximum(matrix.data, self.floor)
            return sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)
        spread = np.where(self.has_background, self.floor, 0)
        if isinstance(matrix, SparsePlusUniform):
            matrix, spread = matrix.observed, np.maximum(matrix.background * self.size, spread)
        onward = sparse.csr_array(np.full((1, self.size), 1 / self.size))
        return sparse.block_array(
            [[matrix, sparse.csr_array(spread[:, None])], [onward, None]], format="csr"
        )

    def marked(self, nodes: Integers) -> Mask:
        size = self.size if self.has_background is None else self.size + 1
        is_marked = np.zeros(size, bool)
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
    """Say from which nodes a walker reaches a target for certain, and from which never."""
    is_hopeless = ~_can_reach(steps, is_target, is_target)
    return ~_can_reach(steps, is_hopeless, is_target), is_hopeless


def _within(steps: sparse.csr_array, is_inside: Mask) -> tuple[sparse.csr_array, Floats]:
    """Return the steps among some nodes, and each one's chance to step out of them."""
    rows = steps[is_inside]
    return rows[:, is_inside], rows @ (~is_inside).astype(float)


def hitting_times(
    expected: Transitions, targets: Integers, costs: Floats | None = None
) -> Question:
    """Ask for the expected number of steps to any target, infinite where arrival is not certain.

    With `costs`, a step counts for the cost of the node that it leaves.
    """
    form = _SparseForm.like(expected)
    steps, is_target = form.of(expected), form.marked(targets)
    is_sure, _ = _sure_and_hopeless(steps, is_target)
    is_open = is_sure & ~is_target
    all_costs = np.zeros(len(is_open))  # the extra node takes no time
    all_costs[: form.size] = 1 if costs is None else costs
    band = bandwidth(_within(steps, is_open)[0])
    return partial(_times, form, is_target, is_open, all_costs[is_open], band)


def _times(
    form: _SparseForm, is_target: Mask, is_open: Mask, costs: Floats, band: int, matrix: Transitions
) -> Floats:
    times = np.where(is_target, 0, np.inf)
    times[is_open] = solve(*_within(form.of(matrix), is_open), costs, band)
    return np.where(times < LONGEST_TIME, times, np.inf)[: form.size]


def arrival_within(targets: Integers, n_steps: int, matrix: Transitions) -> Floats:
    """Return the probability of reaching a target in at most so many steps."""
    size = matrix.shape[0]
    chances = np.zeros(size)
    chances[targets] = 1
    if size <= _MOST_NODES_TO_SQUARE < n_steps:
        return _arrival_by_squaring(matrix.toarray(), chances, n_steps)
    for _ in range(n_steps):
        following = np.minimum(matrix @ chances, 1)
        following[targets] = 1
        if (following <= chances).all():  # they can only grow, so they have converged
            break
        chances = following
    return chances


def _arrival_by_squaring(steps: Floats, is_target: Floats, n_steps: int) -> Floats:
    """Raise the matrix to the power, once walkers stay at the targets and at empty rows."""
    stays = np.flatnonzero((is_target > 0) | ~steps.any(axis=1))
    steps[stays] = 0
    steps[stays, stays] = 1
    chances = is_target
    while n_steps:
        n_steps, is_odd = divmod(n_steps, 2)
        if is_odd:
            chances = steps @ chances
        steps = steps @ steps
        steps /= steps.sum(axis=1, keepdims=True)  # or round-off would double with each square
    return np.minimum(chances, 1)


def absorption(expected: Transitions, targets: Integers) -> Question:
    """Ask for the probability of ever reaching a target."""
    form = _SparseForm.like(expected)
    steps = form.of(expected)
    is_sure, is_hopeless = _sure_and_hopeless(steps, form.marked(targets))
    is_open = ~is_sure & ~is_hopeless
    inside, exits = _within(steps, is_open)
    band = bandwidth(inside)
    # Every walker leaves the open nodes in the end. If the sums say otherwise, they underflowed.
    if form.floor < _SMALLEST_CHANCE and not np.allclose(solve(inside, exits, exits, band), 1):
        raise UnsolvableError(
            f"Some of this chain's steps are as unlikely as {form.floor:.0e}, which is too little "
            "to compute with. Round such counts to zero, or give a prior."
        )
    return partial(_chances, form, is_sure, is_open, band)


def _chances(
    form: _SparseForm, is_sure: Mask, is_open: Mask, band: int, matrix: Transitions
) -> Floats:
    steps, chances = form.of(matrix), is_sure.astype(float)
    chances[is_open] = solve(*_within(steps, is_open), (steps @ chances)[is_open], band)
    return np.minimum(chances, 1)[: form.size]


def closed_classes(steps: sparse.csr_array) -> tuple[Integers, Integers]:
    """Return the strongly connected components that no step leaves, and each node's component."""
    count, group = csgraph.connected_components(steps, connection="strong")
    sources, targets = (group[ends] for ends in steps.tocoo().coords)
    return np.setdiff1d(np.arange(count), sources[sources != targets]), group


def stationary(expected: Transitions, nodes: pd.Index) -> Question:
    """Ask for the share of its time that a walker spends at each node in the long run."""
    form = _SparseForm.like(expected)
    steps = form.of(expected)
    closed, group = closed_classes(steps)
    if len(closed) > 1:
        raise InputError(_not_unique(closed, group[: form.size], nodes))
    is_open = group == closed[0]
    # The visits between two stays at one node are in the right proportions, whatever the period.
    anchor = int(np.argmax(np.where(is_open, steps.sum(axis=0), -1)[: form.size]))
    is_open[anchor] = False
    return partial(_shares, form, anchor, is_open, bandwidth(_within(steps, is_open)[0]))


def _shares(
    form: _SparseForm, anchor: int, is_open: Mask, band: int, matrix: Transitions
) -> Floats:
    steps, visits = form.of(matrix), form.marked(np.array([anchor])).astype(float)
    first = steps[[anchor]].toarray()[0, is_open]
    visits[is_open] = solve(*_within(steps, is_open), first, band, from_left=True)
    return visits[: form.size] / visits[: form.size].sum()


def _not_unique(closed: Integers, group: Integers, nodes: pd.Index) -> str:
    sizes, lines = np.bincount(group, minlength=closed.max() + 1), []
    for number in closed[np.argsort(-sizes[closed], kind="stable")][:5]:
        members = first_few(nodes[group == number].tolist(), at_most=4)
        lines.append(f"  {quantity(sizes[number], 'node')}: {members}")
    if len(closed) > 5:
        lines.append(f"  and {len(closed) - 5:,} more")
    return (
        f"The stationary distribution is not unique. The chain has {len(closed):,} closed classes, "
        "which are groups of nodes that a walker never leaves:\n" + "\n".join(lines) + "\n"
        "Where a walker spends its time depends on where it starts. absorption gives the chance of "
        "ending in each class, and pagerank a ranking that always exists."
    )
