"""Clusters against the groups that were planted, and not against Infomap's view of the truth."""

import numpy as np
import pandas as pd

from bacon_utils import analysis, method, networks


def planted_groups(
    rng: np.random.Generator, network: str, n_nodes: int, alpha: float, sample_size: int
) -> pd.DataFrame:
    drawn = networks.generate(network, n_nodes, planted=True, rng=rng)
    counts = drawn.observe(sample_size, rng)
    matrices = {
        "truth": drawn.truth,
        "frequentist": method.frequentist(counts),
        "bacon": method.bacon(drawn.topology, counts, alpha),
    }
    scores = {
        name: analysis.ami(analysis.cluster(matrix, rng), np.asarray(drawn.groups))
        for name, matrix in matrices.items()
    }
    return pd.DataFrame({"method": list(scores), "metric": "ami", "value": list(scores.values())})
