"""How far the shortcut for clustering a naive matrix is from Infomap on the full matrix."""

import numpy as np
import pandas as pd

from bacon_utils import analysis, method
from bacon_utils.experiments.studies.structure import draw_or_load


def dense_against_thinned(
    rng: np.random.Generator, network: str, n_nodes: int | None, sample_size: int
) -> pd.DataFrame:
    """Cluster one naive estimate three times: in full with two seeds, and thinned."""
    drawn = draw_or_load(rng, network, n_nodes, planted=True)
    naive = method.naive(drawn.observe(sample_size, rng))
    found = {
        "dense": analysis.run_infomap(naive.toarray(), analysis.infomap_seed(rng)),
        "dense, another seed": analysis.run_infomap(naive.toarray(), analysis.infomap_seed(rng)),
        "thinned": analysis.run_infomap(
            analysis.thin_background(naive, rng), analysis.infomap_seed(rng)
        ),
    }
    truth = analysis.cluster(drawn.truth, rng)
    return pd.DataFrame(
        {
            "route": route,
            "clusters": clusters.max() + 1,
            "ami_with_truth": analysis.ami(clusters, truth),
            "ami_with_dense": analysis.ami(clusters, found["dense"]),
        }
        for route, clusters in found.items()
    )
