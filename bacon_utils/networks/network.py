"""A ground truth from which observations can be drawn."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils.errors import InputError, require_integer
from bacon_utils.support.arguments import generator
from bacon_utils.support.arrays import Floats, Integers, Seed, divide_or_zero


@dataclass(frozen=True, eq=False)
class Network:
    """A topology with a true transition matrix.

    `nodes` has the labels in matrix order. The CSR array `topology` has a one for each possible
    edge, and `weights` is proportional to how often each is observed. A synthetic network may also
    have `positions` and planted `groups`.
    """

    nodes: pd.Index
    topology: sparse.csr_array
    weights: sparse.csr_array
    positions: Floats | None = None
    groups: Integers | None = None

    @cached_property
    def truth(self) -> sparse.csr_array:
        """The true transition matrix, which is `weights` with rows scaled to sum to one."""
        truth = self.weights.copy()
        truth.data = divide_or_zero(truth.data, np.repeat(truth.sum(axis=1), np.diff(truth.indptr)))
        return truth

    def observe(self, sample_size: int, rng: Seed = None) -> sparse.csr_array:
        """Return the count matrix of `sample_size` transitions, as one multinomial draw."""
        sample_size = require_integer("sample_size", sample_size, 0)
        counts = self.weights.copy()
        shares = counts.data / counts.data.sum()
        counts.data = generator(rng).multinomial(sample_size, shares).astype(float)
        counts.eliminate_zeros()
        return counts

    @property
    def n_absent_edges(self) -> int:
        """How many ordered pairs of distinct nodes the topology rules out."""
        size = len(self.nodes)
        return size * (size - 1) - self.topology.nnz + np.count_nonzero(self.topology.diagonal())

    def with_spurious_edges(self, n_edges: int, rng: Seed = None) -> Self:
        """Return the same truth under a topology with more edges: distinct, new and no loops."""
        n_edges, size = require_integer("spurious_edges", n_edges, 0), len(self.nodes)
        if n_edges > self.n_absent_edges:
            raise InputError(
                f"Cannot add {n_edges:,} spurious edges: only {self.n_absent_edges:,} pairs of "
                f"the {size:,} nodes are not edges already."
            )
        sources, targets = (self.topology + sparse.eye_array(size)).nonzero()
        taken = np.sort(sources.astype(np.int64) * size + targets)
        # Draw ranks among the free pairs, then step each over the taken pairs before it.
        ranks = generator(rng).choice(self.n_absent_edges, n_edges, replace=False)
        keys = ranks + np.searchsorted(taken - np.arange(len(taken)), ranks, side="right")
        return replace(self, topology=self.topology + pattern(*np.divmod(keys, size), size))


def weighted(sources: Integers, targets: Integers, weights: Floats, size: int) -> sparse.csr_array:
    """Return a canonical CSR array in which repeated edges add up and zeros are absent."""
    matrix = sparse.coo_array((weights, (sources, targets)), shape=(size, size)).tocsr()
    matrix.eliminate_zeros()
    return matrix


def pattern(sources: Integers, targets: Integers, size: int) -> sparse.csr_array:
    """Return a CSR array with a one for each distinct edge."""
    return weighted(sources, targets, np.ones(len(sources)), size).sign()
