"""What a fit needs from a model of the next step, and the model that has no memory."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from bacon_utils.support.arrays import Floats, Integers
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.walks import Walks
from bacon_utils.toolkit.memory.orders import Chain, Orders
from bacon_utils.toolkit.memory.simulation import (
    NextSteps,
    Stepper,
    stepper_from_matrix,
    stepper_from_predictions,
)
from bacon_utils.toolkit.memory.steps import Situations
from bacon_utils.toolkit.posterior.dirichlet import Posterior
from bacon_utils.toolkit.posterior.summary import Summary

ROWS_AT_ONCE = 1 << 19


class TableInParts(NamedTuple):
    """A table that is made as it is read, with its labels as categories."""

    n_rows: int
    parts: Iterator[pd.DataFrame]
    """There is at least one."""


class StepModel(ABC):
    """Predicts a walker's next step."""

    posterior: Posterior
    """The first-order posterior for the same steps."""
    depth: int
    """How many of a path's last nodes a prediction looks at."""
    uses_origin = False

    @abstractmethod
    def next_steps(self, situations: Situations) -> NextSteps:
        """Return the steps that can follow each situation."""

    @abstractmethod
    def start_weights(self) -> Floats:
        """Return how often a simulated path should begin at each node."""

    def stepper(self) -> Stepper:
        return stepper_from_predictions(self.next_steps)


class MemoryModel(StepModel):
    """A model that was fitted to paths. `PathFit` documents what these members mean."""

    order: int

    @property
    @abstractmethod
    def orders(self) -> Orders:
        """The plain chains on the same paths."""

    @property
    @abstractmethod
    def order_name(self) -> int | str:
        """The order, or "blend"."""

    @property
    @abstractmethod
    def chain(self) -> Chain | None:
        """The chain that makes the predictions, unless several are blended."""

    @abstractmethod
    def habits(self) -> pd.DataFrame: ...

    @abstractmethod
    def surprise(self, walks: Walks) -> float: ...

    @abstractmethod
    def table(self, level: float) -> TableInParts: ...

    @abstractmethod
    def updated(self, counts: Counts, walks: Walks) -> Self:
        """Return the model with more paths, which `counts` includes already."""

    @abstractmethod
    def summary(self) -> Summary: ...


class NoMemory(StepModel):
    """The next step depends on the current node alone."""

    depth = 1

    def __init__(self, posterior: Posterior) -> None:
        self.posterior = posterior

    def next_steps(self, situations: Situations) -> NextSteps:
        sources = situations.pasts[0]
        walkers, targets = possible_targets(self.posterior, sources)
        return NextSteps(walkers, targets, self.posterior.pair_means(sources[walkers], targets))

    def start_weights(self) -> Floats:
        counts, topology = self.posterior.counts, self.posterior.topology
        if counts.end is None:
            return counts.by_row
        # Paths that end leave each node as often as they reach it, except where they begin.
        arrivals = np.bincount(topology.targets, counts.values, topology.n_nodes)
        return np.maximum(counts.by_row - arrivals, 0)

    def stepper(self) -> Stepper:
        return stepper_from_matrix(self.posterior.mean())


def possible_targets(posterior: Posterior, sources: Integers) -> tuple[Integers, Integers]:
    """List the steps from each source: which of the sources it leaves, and where it goes."""
    topology = posterior.topology
    if posterior.method != "naive" and posterior.counts.has_map:
        walkers, edges = topology.edges_from(sources)
        return walkers, topology.targets[edges]
    can_move = np.flatnonzero(sources != posterior.counts.sink)
    everywhere = np.arange(topology.n_nodes)
    return np.repeat(can_move, len(everywhere)), np.tile(everywhere, len(can_move))


def label_columns(pasts: Integers, targets: Integers, nodes: pd.CategoricalDtype) -> dict[str, Any]:
    """Return a table's columns of nodes, from the oldest to the target."""
    columns = {f"previous_{back}": pasts[back] for back in reversed(range(1, len(pasts)))}
    columns |= {"source": pasts[0], "target": targets}
    return {name: pd.Categorical.from_codes(codes, dtype=nodes) for name, codes in columns.items()}
