"""How often the intervals on hitting times, absorption and stationary shares hold the truth."""

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils import networks
from bacon_utils.toolkit.fits.infer import infer

DRAWS = 100


def question_coverage(
    rng: np.random.Generator, n_nodes: int, true_alpha: float, sample_size: int
) -> pd.DataFrame:
    """The true rows have the concentration `true_alpha`, which the fits are not told."""
    topology = networks.generate("erdos-renyi", n_nodes, rng=rng).topology
    weights = topology.copy()
    weights.data = np.maximum(rng.gamma(true_alpha, size=weights.nnz), 1e-100)
    truth = sparse.diags_array(1 / weights.sum(axis=1)) @ weights
    counts = truth.copy()
    counts.data = rng.multinomial(sample_size, truth.data / truth.data.sum()).astype(float)
    # For absorption, walkers stop at the nodes 0 and 1, and we ask about 0.
    stopping = sparse.diags_array(np.arange(n_nodes) > 1, dtype=float)
    rows = []
    for alpha, own_rng in zip((1, "evidence"), rng.spawn(2), strict=True):
        for quantity in ("stationary", "hitting_times", "absorption"):
            keep = stopping if quantity == "absorption" else sparse.eye_array(n_nodes)
            targets = () if quantity == "stationary" else (0,)
            exact = infer(keep @ topology, keep @ truth * 2, method="frequentist")
            fit = infer(keep @ topology, keep @ counts, alpha=alpha)
            true = getattr(exact, quantity)(*targets, draws=0)["estimate"]
            found = getattr(fit, quantity)(*targets, own_rng, draws=DRAWS)
            covered = true.between(found["lower"], found["upper"]).iloc[2:]
            rows.append((str(alpha), quantity, covered.mean()))
    return pd.DataFrame(rows, columns=["alpha", "quantity", "value"])
