"""Which observations the report sets aside, to test the methods on."""

from typing import Any

import numpy as np

from bacon_utils.errors import collecting_notices
from bacon_utils.support.arrays import Floats
from bacon_utils.toolkit.fits.data import read_more
from bacon_utils.toolkit.fits.fit import Fit
from bacon_utils.toolkit.load import Data
from bacon_utils.toolkit.memory.blend.trips import Trips
from bacon_utils.toolkit.questions.prediction import hold_out

SHARE, FEWEST_PATHS = 0.2, 10


def set_aside(fit: Fit, settings: dict[str, Any], seed: int) -> tuple[Floats, str]:
    """Return the counts to test on, in the order of `to_frame`, and what they are made of.

    The steps of one path resemble each other, so whole paths are the fairer test.
    """
    counts, rng = fit._posterior.counts, np.random.default_rng(seed)
    topology, data = counts.topology, Data(None, settings.get("paths"), settings.get("events"))
    if data.role is not None:
        with collecting_notices():  # the fit has given them
            walks = read_more(data, counts, fit._aliases, keep_walks=True).walks
        assert walks is not None
        trips = Trips.of(walks, counts)
        if trips.weights.sum() >= FEWEST_PATHS:
            held = Trips(trips.nodes, trips.lengths, hold_out(trips.weights, SHARE, rng))
            situations, targets, weights, _ = held.steps(1)
            edges, size = topology.find(situations.pasts[0], targets), topology.n_edges
            test = np.bincount(edges[edges >= 0], weights[edges >= 0], size)
            return np.minimum(test, counts.values)[topology.listed], "whole path"
    return hold_out(counts.values[topology.listed], SHARE, rng), "single step"
