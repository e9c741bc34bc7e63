"""Where journeys end, for a fit with no topology.

Its prior lets a walker go from any node to any other, even from "quit" or "repaid". Given time,
everything would then be reached from everywhere. So the questions about journeys take a node as an
ending if the observations clearly say that it is one. The estimated matrix stays as it is.
"""

import numpy as np
from scipy import sparse

from bacon_utils.errors import first_few, notify, quantity
from bacon_utils.support.arrays import (
    Floats,
    Mask,
    SparsePlusUniform,
    Transitions,
    sparse_and_background,
)
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.posterior.dirichlet import Posterior
from bacon_utils.toolkit.priors.evidence import CLEAR_BAYES_FACTOR


def find_endings(counts: Counts) -> Mask:
    """Say which nodes were never seen to be left for another, although they often could have been.

    At any node a path may happen to stop, or to stay for a step. We take the chances of both from
    the other nodes, and ask how likely a node's record would be with those chances.
    """
    topology = counts.topology
    is_loop = topology.sources == topology.targets
    moves = np.where(is_loop, 0, counts.values)
    departures = topology.row_sums(moves)
    arrivals = np.bincount(topology.targets, moves, topology.n_nodes).astype(float)
    stays = counts.by_row - departures
    was_left = departures > 0
    is_candidate = ~was_left & (arrivals + stays > 0)
    if counts.sink is not None:
        is_candidate[counts.sink] = False  # it is an ending already

    chance_to_stop = _chance_to_stop(counts, arrivals, departures)
    chance_to_stay = _rule_of_succession(stays[was_left].sum(), counts.by_row[was_left].sum())
    # One stop and one stay are free, since every path must have a last step somewhere.
    log_chance = np.maximum(arrivals - 1, 0) * np.log(chance_to_stop)
    log_chance += np.maximum(stays - 1, 0) * np.log(chance_to_stay)
    # The more candidates there are, the likelier it is that one of them has such a record.
    threshold = -np.log(CLEAR_BAYES_FACTOR * max(is_candidate.sum(), 1))
    return is_candidate & (log_chance < threshold)


def _chance_to_stop(counts: Counts, arrivals: Floats, departures: Floats) -> float:
    """Estimate how often a path stops at a node that can be left. If in doubt, err upwards."""
    can_be_left = departures > 0
    # Counts alone show only those stops that no start at the same node makes up for.
    stops = np.maximum(arrivals - departures, 0)
    if counts.path_sums is not None:
        stops = np.maximum(stops, counts.path_sums.stops_by_node(len(stops)))
    is_passed = can_be_left & (arrivals > 0)
    overall = _rule_of_succession(stops[is_passed].sum(), (stops + departures)[is_passed].sum())
    # Nodes that were reached just once show it directly.
    is_rare = arrivals == 1
    return max(overall, float((is_rare & ~can_be_left).sum() / (is_rare.sum() + 2)))


def _rule_of_succession(successes: float, trials: float) -> float:
    return float((successes + 1) / (trials + 2))


def announce_endings(posterior: Posterior) -> Mask:
    """Return the endings that only the data shows, and name them in a notice."""
    counts = posterior.counts
    if counts.has_map or posterior.method == "frequentist":
        return np.zeros(posterior.topology.n_nodes, bool)
    is_ending = find_endings(counts)
    if is_ending.any():
        names = first_few(posterior.topology.nodes[is_ending].tolist(), at_most=10)
        notify(
            f"Journeys were taken to end at {quantity(is_ending.sum(), 'node')} that walkers often "
            f"reached and never left: {names}. If a walker can go on from there, give a topology "
            "(--topology) that says where."
        )
    return is_ending


def stopping_at(is_ending: Mask, matrix: Transitions) -> Transitions:
    """Return the matrix with the endings' rows emptied."""
    if not is_ending.any():
        return matrix
    observed, background = sparse_and_background(matrix)
    observed = sparse.csr_array(sparse.diags_array(~is_ending, dtype=float) @ observed)
    observed.eliminate_zeros()
    if isinstance(matrix, SparsePlusUniform):
        return SparsePlusUniform(observed, np.where(is_ending, 0, background))
    return observed
