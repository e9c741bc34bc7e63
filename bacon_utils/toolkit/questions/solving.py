"""Solve the linear equations of a walk that is sure to leave a set of nodes, sooner or later.

A quick solver's answer is used only if its residual proves it right. With the expected times t,
an answer x with the residual r is off by at most |r| t. Otherwise the next solver has its turn.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from bacon_utils.support.arrays import Floats
from bacon_utils.toolkit.questions.elimination import Elimination

TOLERANCE = 1e-6
_LARGEST_EXACT, _WIDEST_FOR_LU, _MAX_ITERATIONS = 60, 3000, 3000

Solver = Callable[[Floats, bool, float], Floats]
"""Takes the right-hand side, whether to transpose, and the residual that is wanted."""


def bandwidth(inside: sparse.csr_array) -> int:
    """Return the bandwidth in Cuthill–McKee order, whose square is about what LU costs."""
    if inside.shape[0] <= _LARGEST_EXACT or not inside.nnz:
        return 0
    place = np.argsort(csgraph.reverse_cuthill_mckee(inside))
    sources, targets = inside.tocoo().coords
    return int(np.abs(place[sources] - place[targets]).max())


def solve(
    inside: sparse.csr_array, exits: Floats, given: Floats, band: int, *, from_left: bool = False
) -> Floats:
    """Return (I − inside)⁻¹ `given`, or with `from_left` the same for its transpose.

    `exits` is what each row of `inside` lacks of 1, and `band` is its `bandwidth`.
    """
    ones = np.ones(len(exits))
    for solver, system in _quick_solvers(inside, exits, band):
        with suppress(RuntimeError), np.errstate(all="ignore"):  # a singular factor
            times = solver(ones, False, TOLERANCE / 4)
            if not _residual(system, times, ones).max() < TOLERANCE:
                continue
            if not from_left and np.array_equal(given, ones):
                return times
            # A left solution is a distribution, and is judged by its total error.
            wanted = TOLERANCE / 4 / times.max()
            found = solver(given, from_left, wanted)
            residual = _residual(system.T if from_left else system, found, given)
            if from_left:
                error, size = residual @ times, found.sum()
            else:
                error, size = residual.max() * times.max(), found.max()
            if error < TOLERANCE * max(1, size):
                return np.maximum(found, 0)
    return Elimination(inside, exits).solve(given, from_left=from_left)


def _residual(system: sparse.sparray, found: Floats, given: Floats) -> Floats:
    """Allow for the round-off of the residual itself."""
    return np.abs(given - system @ found) + np.finfo(float).eps * np.abs(found) * system.diagonal()


def _quick_solvers(
    inside: sparse.csr_array, exits: Floats, band: int
) -> Iterator[tuple[Solver, sparse.csr_array]]:
    """Yield the solvers that suit this graph, the most promising first, each with I − inside."""
    if len(exits) <= _LARGEST_EXACT:
        return
    moves = inside - sparse.diags_array(inside.diagonal())
    system = sparse.csr_array(sparse.diags_array(moves.sum(axis=1) + exits) - moves)
    # A graph that is hard to cut mixes quickly, which suits iteration. A road map is the opposite.
    if band**2 > 30 * len(exits):
        yield partial(_iterate, system), system
    if band <= _WIDEST_FOR_LU:
        with suppress(RuntimeError):
            options = {"SymmetricMode": True, "DiagPivotThresh": 0.0}
            factors = linalg.splu(system.T, "MMD_AT_PLUS_A", options=options)
            yield (lambda given, left, _: factors.solve(given, "N" if left else "T")), system


def _iterate(system: sparse.csr_array, given: Floats, from_left: bool, wanted: float) -> Floats:
    """Solve by BiCGSTAB with a Jacobi preconditioner."""
    scale = system.diagonal()
    jacobi = linalg.LinearOperator(system.shape, lambda x: x / scale, dtype=float)
    operator, found = system.T if from_left else system, np.zeros(len(given))
    for _ in range(3):  # its running residual drifts from the true one, and a restart mends that
        left = given - operator @ found
        if not np.abs(left).max() > wanted:
            break
        size = np.linalg.norm(left)
        limits = {"rtol": 1e-10, "atol": wanted / size, "maxiter": _MAX_ITERATIONS // 3}
        found = found + size * linalg.bicgstab(operator, left / size, M=jacobi, **limits)[0]
    return found
