"""How much less the counts are worth when the steps of one path, or one person, are alike.

The model is that of cluster sampling. Two steps that leave a node in the same cluster have a
correlation ρ. Then the row's n steps say as much as n / d independent ones would, where
d = 1 + ρ (s − 1) is Kish's *design effect*, and s is the size of a typical step's cluster.
ρ is estimated from Pearson's statistic between the clusters, as in Rao and Scott's correction.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from bacon_utils.support.arrays import Floats, Integers, divide_or_zero
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.core.path_sums import PathSums

_POOLED_DEGREES_OF_FREEDOM = 4
"""A row with few clusters leans on the ρ of all the rows, which counts for this much."""
_WORTH_A_WARNING, _CLEAR_Z_SCORE = 1.2, 4


class Disagreement(NamedTuple):
    """How much the clusters of one group differ, with a number for each row."""

    cluster_size: Floats
    correlation: Floats
    degrees_of_freedom: Floats
    sensitivity: Floats
    """By what share Pearson's statistic grows with each unit of ρ."""

    def of_rows(self, rows: Integers) -> "Disagreement":
        """Pick rows by number. Row −1 has no steps."""
        return Disagreement(*(np.append(values, 0)[rows] for values in self))


def disagreement(counts: Counts) -> Disagreement:
    """Estimate each row's ρ by the method of moments. It can be negative, and is noisy."""
    topology, on_edge, in_row = counts.topology, counts.values, counts.by_row
    revisits = (counts.path_sums or PathSums()).all_revisits()
    revisits = revisits[revisits["source"] >= 0]
    sources = revisits["source"].to_numpy()
    edges = topology.find(sources, revisits["target"].to_numpy())

    def by_edge(name: str) -> Floats:
        values = revisits[name].to_numpy()[edges >= 0]
        return on_edge + np.bincount(edges[edges >= 0], values, topology.n_edges)

    def by_row(name: str) -> Floats:
        return in_row + np.bincount(sources, revisits[name].to_numpy(), topology.n_nodes)

    # With n_u steps of cluster u in a row: Σ n_u² / n, and Σ n_u³ / n.
    size = divide_or_zero(by_row("same_row"), in_row)
    size_squared = divide_or_zero(by_row("same_row_twice"), in_row)
    # Σ_u (n_uj − p_j n_u)² for each edge j, whose share of the row is p_j.
    share = topology.normalize(on_edge)
    squares = by_edge("same_edge") - 2 * share * by_edge("same_row")
    squares += share**2 * topology.per_edge(size * in_row)
    n_choices = np.maximum(topology.row_sums((on_edge > 0).astype(float)) - 1, 0)
    statistic = divide_or_zero(topology.row_sums(divide_or_zero(squares, share)), n_choices)

    # The statistic's mean is `if_independent` + ρ · `slope`.
    if_independent = in_row - size
    slope = size * in_row - 2 * size_squared + size**2 - if_independent
    n_clusters = divide_or_zero(in_row, size)
    is_informative = (n_choices > 0) & (size > 1) & (n_clusters > 1) & (slope > 1e-9 * in_row)
    slope = np.where(is_informative, slope, 0)
    return Disagreement(
        cluster_size=size,
        correlation=divide_or_zero(statistic - if_independent, slope),
        degrees_of_freedom=np.where(is_informative, n_choices * (n_clusters - 1), 0),
        sensitivity=divide_or_zero(slope, if_independent),
    )


def design_effects(*groups: Disagreement) -> list[Floats]:
    """Return each group's design effect for each row. The groups share their estimates of ρ."""
    correlation, degrees = _shrunk_correlation(groups)
    return [_design_effect(group, correlation, degrees) for group in groups]


def _shrunk_correlation(groups: Sequence[Disagreement]) -> tuple[Floats, Floats]:
    """Return each row's ρ, drawn towards that of all the rows, with its degrees of freedom."""
    degrees = _POOLED_DEGREES_OF_FREEDOM + np.sum([g.degrees_of_freedom for g in groups], axis=0)
    own = sum(group.degrees_of_freedom * group.correlation for group in groups)
    return (own + _POOLED_DEGREES_OF_FREEDOM * _pooled_correlation(groups)) / degrees, degrees


def _design_effect(group: Disagreement, correlation: Floats, degrees: Floats) -> Floats:
    # Few clusters leave ρ uncertain, so Student's t replaces the normal (Korn and Graubard).
    caution = (stdtrit(degrees, 0.975) / ndtri(0.975)) ** 2
    return 1 + np.clip(caution * correlation, 0, 1) * np.maximum(group.cluster_size - 1, 0)


def _pooled_correlation(groups: Sequence[Disagreement]) -> float:
    """Average the rows' ρ by their precision, which itself depends on ρ."""
    rows = Disagreement(*map(np.concatenate, zip(*groups, strict=True)))
    pooled = 0.0
    for _ in range(3):
        precision = (
            rows.degrees_of_freedom * (rows.sensitivity / (1 + pooled * rows.sensitivity)) ** 2
        )
        if not precision.any():
            break
        pooled = float(np.clip(np.average(rows.correlation, weights=precision), 0, 1))
    return pooled


def effective_counts(counts: Counts) -> Counts:
    """Return the independent counts that say as much as these do, for a fit's own intervals.

    This is more careful than `design_effects`. One edge has only its clusters to go by, and a few
    clusters often agree by chance, so a row's ρ is never taken to be below that of all the rows.
    """
    rows = disagreement(counts)
    correlation = np.maximum(_shrunk_correlation([rows])[0], _pooled_correlation([rows]))
    n_clusters = divide_or_zero(counts.by_row, rows.cluster_size)
    effects = _design_effect(rows, correlation, np.maximum(n_clusters - 1, 1))
    return replace(counts.cleared(), values=counts.values / counts.topology.per_edge(effects))


def tempered_alpha(alpha: Floats | float) -> Floats | float:
    """Return α / √(1 + α), which replaces a learnt α in the intervals and draws for units.

    A few units that happen to agree look like a firm pattern, which earns a large α. This takes
    about the square root of such an α, and leaves a small one nearly as it is.
    """
    return alpha / np.sqrt(1 + alpha)


def mean_design_effect(counts: Counts) -> float:
    """Return the design effect of a typical step that had a choice."""
    rows = disagreement(counts)
    weights = np.where(
        counts.topology.row_sums((counts.values > 0).astype(float)) > 1, counts.by_row, 0
    )
    return float(np.average(design_effects(rows)[0], weights=weights)) if weights.any() else 1.0


def are_clearly_dependent(counts: Counts) -> bool:
    """Say whether the clusters disagree beyond chance, and by enough to matter."""
    if counts.path_sums is None:
        return False
    rows = disagreement(counts)
    precision = rows.degrees_of_freedom * rows.sensitivity**2 / 2
    is_clear = precision @ rows.correlation > _CLEAR_Z_SCORE * np.sqrt(precision.sum())
    return bool(is_clear) and mean_design_effect(counts) > _WORTH_A_WARNING
