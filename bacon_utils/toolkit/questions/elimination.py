"""Solve for a walk's visits by removing nodes one after another, with no subtraction.

This is the method of Grassmann, Taksar and Heyman (1985). The usual solvers find the chance to
leave a trap as one minus the chance to stay, which is 0 once that is below 10⁻¹⁶. Posterior draws
with a small α are full of such traps. Here the chance to leave is always a sum, so it keeps its
digits. It is slower, and so it is used for small chains and when the others fail.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bacon_utils.errors import InputError
from bacon_utils.support.arrays import Floats, Mask

_ALWAYS_DENSE, _MOST_DENSE, _MOST_ENTRIES = 200, 4000, 10_000_000
_LEAK = 1e-250
"""Every node also loses this much, which keeps all the numbers finite."""


class UnsolvableError(InputError):
    """The chain is beyond what can be solved accurately."""


class _Round(NamedTuple):
    """Some nodes that were removed together, and their edges from and to those that were kept."""

    is_gone: Mask
    leaving: Floats
    inward: sparse.csr_array
    outward: sparse.csr_array


class Elimination:
    """For a walk that moves by `inside`, and leaves it from each node with the chance `exits`."""

    def __init__(self, inside: sparse.csr_array, exits: Floats) -> None:
        self._rounds: list[_Round] = []
        exits = exits + _LEAK
        while not _suits_dense(inside):
            if inside.nnz > _MOST_ENTRIES:
                raise UnsolvableError(
                    "This chain is too large and too tangled for steps as unlikely as some of its "
                    "own. Use a larger α, or draws=0 if the estimate alone is enough."
                )
            inside = sparse.triu(inside, 1, "csr") + sparse.tril(inside, -1, "csr")
            is_gone = _cheap_and_apart(inside)
            outward, kept = inside[is_gone][:, ~is_gone], inside[~is_gone]
            leaving = outward.sum(axis=1) + exits[is_gone]
            self._rounds.append(_Round(is_gone, leaving, kept[:, is_gone], outward))
            through = self._rounds[-1].inward @ sparse.diags_array(1 / leaving)
            inside = kept[:, ~is_gone] + through @ outward
            exits = exits[~is_gone] + through @ exits[is_gone]
        self._visits = _dense_visits(inside.toarray(), exits)

    def solve(self, given: Floats, *, from_left: bool = False) -> Floats:
        """Return (I − inside)⁻¹ `given`, or with `from_left` the same for its transpose."""
        held = []
        for step in self._rounds:
            held.append(given[step.is_gone] / step.leaving)
            given = given[~step.is_gone] + (step.outward.T if from_left else step.inward) @ held[-1]
        found = given @ self._visits if from_left else self._visits @ given
        for step, own in zip(reversed(self._rounds), reversed(held), strict=True):
            whole = np.empty(len(step.is_gone))
            passed = (step.inward.T if from_left else step.outward) @ found
            whole[step.is_gone], whole[~step.is_gone] = own + passed / step.leaving, found
            found = whole
        return found


def _suits_dense(inside: sparse.csr_array) -> bool:
    size = inside.shape[0]
    return bool(size <= _ALWAYS_DENSE or (size <= _MOST_DENSE and inside.nnz >= size**2 / 20))


def _cheap_and_apart(inside: sparse.csr_array) -> Mask:
    """Choose nodes of which no two are neighbours, and whose removal adds few edges."""
    size, (sources, targets) = inside.shape[0], inside.tocoo().coords
    cost = np.bincount(sources, minlength=size) * np.bincount(targets, minlength=size)
    rank = cost + np.arange(size) * (5**0.5 - 1) / 2 % 1  # the golden ratio scatters the ties
    is_chosen = cost <= max(np.median(cost), 2 * cost.min())
    is_chosen[np.where(rank[sources] > rank[targets], sources, targets)] = False
    is_chosen[rank.argmax()] = False  # some node must be left
    return np.asarray(is_chosen)


def _dense_visits(inside: Floats, exits: Floats) -> Floats:
    """Return the expected visits from each node to each. The diagonal of `inside` is not read."""
    if len(exits) <= 1:
        return np.diag(1 / exits)
    a, b = slice(len(exits) // 2), slice(len(exits) // 2, None)
    first = _dense_visits(inside[a, a], exits[a] + inside[a, b].sum(axis=1))
    onward, back = first @ inside[a, b], inside[b, a] @ first
    second = _dense_visits(inside[b, b] + inside[b, a] @ onward, exits[b] + back @ exits[a])
    visits = np.empty(inside.shape)
    visits[b, b], visits[a, b], visits[b, a] = second, onward @ second, second @ back
    visits[a, a] = first + onward @ visits[b, a]
    return visits
