"""The one way to carry the posterior through a function: apply it to many drawn matrices."""

import itertools
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from bacon_utils.analysis import infomap_seed
from bacon_utils.errors import InputError, require_integer
from bacon_utils.support.arguments import generator, tail_probability
from bacon_utils.support.arrays import Floats, Seed
from bacon_utils.support.parallel import in_order, map_in_order, map_unordered, one_thread
from bacon_utils.support.progress import progress_bar
from bacon_utils.toolkit.posterior.dirichlet import Posterior

Result = TypeVar("Result")
Draw = tuple[sparse.csr_array | None, int]
"""A matrix with a seed for the function, or only a seed, from which a worker draws both."""

MAX_NAIVE_NODES = 2_000
"""A naive draw is dense, so hundreds of them are out of reach sooner than one."""
MAX_SPARSE_ENTRIES = 20_000_000
MOST_EDGES_IN_ONE_STREAM = 200_000
"""Up to this size, drawing is quick, and the draws are those of `Fit.sample` called again and
again. Beyond it, each draw has a seed of its own, so that the workers can do the drawing too."""

_WORTH_THREADS_SECONDS, _WORTH_PROCESSES_SECONDS = 0.5, 4


def why_no_draws(posterior: Posterior) -> str | None:
    """Say why a posterior cannot give hundreds of draws, if it cannot."""
    if posterior.method == "frequentist":
        return "A frequentist fit has no posterior to draw from."
    size = posterior.topology.n_nodes
    if posterior.method == "bacon" or size <= MAX_NAIVE_NODES:
        return None
    targets = posterior.targets_in_naive_draw
    if targets == size:
        return f"Naive draws are dense, and limited to {MAX_NAIVE_NODES:,} nodes."
    if size * targets > MAX_SPARSE_ENTRIES:
        return (
            f"Each draw would have {size * targets:,} entries; the limit is {MAX_SPARSE_ENTRIES:,}."
        )
    return None


@dataclass(frozen=True, eq=False)
class Draws:
    """Some draws from a posterior. They never depend on who computes them, or on how many do."""

    posterior: Posterior
    count: int
    rng: Seed
    scheduler: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "count", require_integer("draws", self.count, 0))
        if self.count and (reason := why_no_draws(self.posterior)):
            raise InputError(f"{reason} Use method 'bacon' with a topology, or set draws=0.")

    @property
    def are_large(self) -> bool:
        return self.posterior.topology.n_edges > MOST_EDGES_IN_ONE_STREAM

    def apply(
        self, function: Callable[..., Result], title: str, *, is_seeded: bool = False
    ) -> Iterator[Result]:
        """Yield the function of each draw, in order.

        A function that `is_seeded` also gets a seed. That is Infomap, which holds Python's lock and
        so gets processes. Any other gets threads.
        """
        draws = self._draws(is_seeded)
        work = partial(_evaluate, self.posterior if self.are_large else None, function, is_seeded)
        if self.scheduler is None:
            results = _locally(work, draws, self.count, in_processes=is_seeded)
        else:
            results = self._on_cluster(work, draws)
        with one_thread(), progress_bar(title, self.count, unit="draw") as bar:
            for result in results:
                yield result
                bar.update()

    def _on_cluster(
        self, work: Callable[[Draw], Result], draws: Iterator[Draw]
    ) -> Iterator[Result]:
        posterior = self.posterior
        at_once = self.count
        if posterior.method == "naive" and not self.are_large:  # then each task carries a matrix
            entries = posterior.topology.n_nodes * posterior.targets_in_naive_draw
            at_once = 1 + 2 * MAX_SPARSE_ENTRIES // entries
        while some := list(itertools.islice(draws, at_once)):
            yield from in_order(map_unordered(work, some, scheduler=self.scheduler))

    def _draws(self, is_seeded: bool) -> Iterator[Draw]:
        rng = generator(self.rng)
        for _ in range(self.count):
            if self.are_large:
                yield None, int(rng.integers(2**63))
            else:
                matrix = self.posterior.sample(rng)
                yield matrix, (infomap_seed(rng) if is_seeded else 0)


def _evaluate(
    posterior: Posterior | None, function: Callable[..., Result], is_seeded: bool, draw: Draw
) -> Result:
    matrix, seed = draw
    if posterior is not None:
        rng = np.random.Generator(np.random.SFC64(seed))  # the quickest of NumPy's
        matrix, seed = posterior.sample(rng, quickly=True), infomap_seed(rng)
    return function(matrix, seed) if is_seeded else function(matrix)


def _locally(
    work: Callable[[Draw], Result], draws: Iterator[Draw], count: int, *, in_processes: bool
) -> Iterator[Result]:
    """Time the first draw, and use all the cores if the others are worth their start-up."""
    started = time.perf_counter()
    yield from map(work, itertools.islice(draws, 1))
    expected = (time.perf_counter() - started) * (count - 1)
    if expected < (_WORTH_PROCESSES_SECONDS if in_processes else _WORTH_THREADS_SECONDS):
        yield from map(work, draws)
    else:
        yield from map_in_order(work, draws, in_processes=in_processes)


def stacked(results: Iterator[Any], count: int, size: int) -> Floats:
    """Return a row for each of `size` quantities, and a column for each draw."""
    table = np.empty((count, size))
    for row, result in zip(table, results, strict=True):
        row[:] = result
    return table.T


def bounds(values: Floats, level: float) -> tuple[Floats, Floats]:
    """Return the central interval of each row, in which values may be infinite.

    Weibull positions make a further draw fall inside as often as stated, even with few draws.
    """
    tail, count = tail_probability(level), values.shape[1]
    if not count:
        return np.full(len(values), np.nan), np.full(len(values), np.nan)
    ends = np.empty((2, len(values)))
    for start in range(0, len(values), 4096):
        ordered = np.ascontiguousarray(values[start : start + 4096]).copy()
        ordered.sort(axis=1)
        for end, share in zip(ends, (tail, 1 - tail), strict=True):
            position = np.clip(share * (count + 1) - 1, 0, count - 1)
            below, above = ordered[:, int(position)], ordered[:, int(np.ceil(position))]
            with np.errstate(invalid="ignore"):
                between = below + (above - below) * (position % 1)
            between = np.where((below == above) | np.isinf(below), below, between)
            end[start : start + 4096] = np.where(np.isnan(ordered[:, -1]), np.nan, between)
    return ends[0], ends[1]
