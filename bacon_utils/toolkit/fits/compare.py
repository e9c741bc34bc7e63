"""`compare`: where two groups differ."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bacon_utils.errors import InputError, notify
from bacon_utils.support.arrays import Floats
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.topology import Topology
from bacon_utils.toolkit.fits.base import posterior_of
from bacon_utils.toolkit.fits.data import read_more, with_data
from bacon_utils.toolkit.fits.fit import Fit
from bacon_utils.toolkit.fits.infer import infer
from bacon_utils.toolkit.fits.path_fit import PathFit, without_memory
from bacon_utils.toolkit.inputs.description import describe
from bacon_utils.toolkit.load import Data
from bacon_utils.toolkit.posterior.dependence import design_effects, disagreement
from bacon_utils.toolkit.posterior.dirichlet import estimate
from bacon_utils.toolkit.posterior.summary import Summary
from bacon_utils.toolkit.questions.comparison import (
    difference_with_bounds,
    row_evidence,
    share_with_bounds,
)


def compare(a: Fit | PathFit, b: Fit | PathFit, *, level: float = 0.95) -> pd.DataFrame:
    """Say where two groups of walkers differ, edge by edge and row by row.

    The fits' priors are not used, because a prior pulls a small group further than a large one,
    which can look like a difference.

    The steps of one path are often alike, and then say less than independent steps would. For fits
    from paths or events, the comparison measures that and allows for it. If one person has many
    paths, name the column of the people with the option `unit` of `File` or `Table`.

    Parameters
    ----------
    a, b
        Fits of order 1 on the same topology, or both with none. No step may be in both.
    level
        Of the intervals.

    Returns
    -------
    pandas.DataFrame
        A row for each edge, with `source`, `target`, `count_a`, `count_b`, the observed shares
        `share_a` and `share_b`, and `difference`, which is a's share minus b's, with its `lower`
        and `upper` bounds. A share is NaN if the group never left the source.

        `log_bayes_factor` is the same for all the edges of a source. It is the evidence that the
        groups leave that node differently at all. Above 3, which is a factor of 20, is clear. Of
        many intervals, some miss 0 by chance, so read this column first.

    Raises
    ------
    InputError
        If the topologies differ.

    Examples
    --------
    >>> import bacon_utils as bu
    >>> fork = [("cart", "buy"), ("cart", "leave")]
    >>> old = bu.infer(fork, [("cart", "buy", 30), ("cart", "leave", 70)])
    >>> new = bu.infer(fork, [("cart", "buy", 60), ("cart", "leave", 40)])
    >>> compare(new, old).iloc[0, 6:].astype(float).round(2).to_dict()
    {'difference': 0.3, 'lower': 0.16, 'upper': 0.42, 'log_bayes_factor': 5.1}
    """
    if not (isinstance(a, Fit | PathFit) and isinstance(b, Fit | PathFit)):
        raise InputError("compare takes two fits. Call infer on each group's data first.")
    first, second = (posterior_of(without_memory(fit)).counts for fit in (a, b))
    if first.has_map != second.has_map:
        raise InputError("One fit has a topology and the other has none. Fit both alike.")
    topology = first.topology if first.has_map else first.plus(_steps(second)).topology
    counts_a, counts_b = _on(topology, first), _on(topology, second)
    effective_a, effective_b = _effective(topology, (first, second), (counts_a, counts_b))
    share_a = share_with_bounds(topology, effective_a, level)
    share_b = share_with_bounds(topology, effective_b, level)
    difference = difference_with_bounds(share_a, share_b)
    log_bayes_factor = topology.per_edge(row_evidence(topology, effective_a, effective_b))
    # On a map, a node's only edge is always taken, so the groups cannot differ there.
    is_forced = first.has_map & (topology.per_edge(topology.out_degree) == 1)
    table = pd.DataFrame(
        {
            "count_a": counts_a,
            "count_b": counts_b,
            "share_a": share_a.estimate,
            "share_b": share_b.estimate,
            "difference": np.where(is_forced, 0, difference.estimate),
            "lower": np.where(is_forced, 0, difference.lower),
            "upper": np.where(is_forced, 0, difference.upper),
            "log_bayes_factor": np.where(is_forced, 0, log_bayes_factor),
        }
    )
    return table.iloc[topology.listed].set_axis(topology.edge_labels()).reset_index()


def _effective(
    topology: Topology, groups: tuple[Counts, Counts], values: tuple[Floats, Floats]
) -> list[Floats]:
    """Divide each group's counts, which are on the common topology, by their design effects."""
    if all(group.path_sums is None for group in groups):
        return list(values)
    if max(group.n_units for group in groups) == 1:
        notify(
            "Each group has only one unit, so a difference between the groups cannot be told from "
            "a difference between any two units. The steps were taken as independent."
        )
    by_row = [
        disagreement(group).of_rows(group.topology.nodes.get_indexer(topology.nodes))
        for group in groups
    ]
    effects = design_effects(*by_row)
    return [own / topology.per_edge(effect) for own, effect in zip(values, effects, strict=True)]


def fits_on_one_topology(
    role: str, first: Any, second: Any, topology: Any, **settings: Any
) -> tuple[Fit, Fit, Summary]:
    """For the command line: read the topology once, and share any edges that are added to it.

    The summary says how each group was read.
    """
    a = infer(topology, **{role: first}, method="frequentist", **settings)
    counts_a, data = posterior_of(a).counts, Data(**{role: second})
    observed = read_more(data, counts_a, a._aliases, scheduler=settings["scheduler"])
    counts_b = with_data(counts_a.cleared(), observed, data, settings["unknown_edges"])
    counts_a = counts_b.cleared().plus(replace(_steps(counts_a), path_sums=counts_a.path_sums))
    groups = {"a": a._description, "b": describe(observed)}
    lines = [(f"{key} ({name})", text) for name in groups for key, text in groups[name].items()]
    fit_a, fit_b = (Fit(estimate(counts, "frequentist")) for counts in (counts_a, counts_b))
    return fit_a, fit_b, Summary(lines)


def _steps(counts: Counts) -> EdgeList:
    topology = counts.topology
    return EdgeList(topology.nodes, topology.sources, topology.targets, counts.values)


def _on(topology: Topology, counts: Counts) -> Floats:
    """Return the counts in the order of another topology's edges."""
    own, values = counts.topology, np.zeros(topology.n_edges)
    numbers = topology.nodes.get_indexer(own.nodes)
    positions = topology.find(numbers[own.sources], numbers[own.targets])
    if counts.has_map and (positions.min() < 0 or own.n_edges != topology.n_edges):
        edge = set(own.edge_labels()) ^ set(topology.edge_labels())
        raise InputError(
            f"The fits have different topologies: only one has the edge {min(edge, key=repr)}. Fit "
            "both groups on one topology that has all their edges."
        )
    values[positions] = counts.values
    return values
