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


def width(inside: sparse.csr_array) -> int:
    """Return about how many nodes it takes to cut the graph in two. LU costs its square."""
    if inside.shape[0] <= _LARGEST_EXACT or not inside.nnz:
        return 0
    place = np.argsort(csgraph.reverse_cuthill_mckee(inside))
    sources, targets = inside.tocoo().coords
    return int(np.abs(place[sources] - place[targets]).max())


def solve(
    inside: sparse.csr_array, exits: Floats, given: Floats, cut: int, *, from_left: bool = False
) -> Floats:
    """Return (I − inside)⁻¹ `given`, or with `from_left` the same for its transpose.

    `exits` is what each row of `inside` lacks of 1, and `cut` is its `width`.
    """
    ones = np.ones(len(exits))
    for solver, system in _quick_solvers(inside, exits, cut):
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
            error = residual @ times if from_left else residual.max() * times.max()
            if error < TOLERANCE * max(1, found.sum() if from_left else found.max()):
                return np.maximum(found, 0)
    return Elimination(inside, exits).solve(given, from_left=from_left)


def _residual(system: sparse.sparray, found: Floats, given: Floats) -> Floats:
    """Allow for the round-off of the residual itself."""
    return np.abs(given - system @ found) + np.finfo(float).eps * np.abs(found) * system.diagonal()


def _quick_solvers(
    inside: sparse.csr_array, exits: Floats, cut: int
) -> Iterator[tuple[Solver, sparse.csr_array]]:
    if len(exits) <= _LARGEST_EXACT:
        return
    moves = inside - sparse.diags_array(inside.diagonal())
    system = sparse.csr_array(sparse.diags_array(moves.sum(axis=1) + exits) - moves)
    # A graph that is hard to cut mixes quickly, which suits iteration. A road map is the opposite.
    if cut**2 > 30 * len(exits):
        yield partial(_iterate, system), system
    if cut <= _WIDEST_FOR_LU:
        with suppress(RuntimeError):
            options = {"SymmetricMode": True, "DiagPivotThresh": 0.0}
            factors = linalg.splu(system.T, "MMD_AT_PLUS_A", options=options)
            yield (lambda given, left, _: factors.solve(given, "N" if left else "T")), system


def _iterate(system: sparse.csr_array, given: Floats, from_left: bool, wanted: float) -> Floats:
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
