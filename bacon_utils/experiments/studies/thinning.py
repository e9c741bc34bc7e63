"""How far the shortcut for clustering a naive matrix is from Infomap on the full matrix."""

import numpy as np
import pandas as pd

from bacon_utils import method
from bacon_utils.analysis import ami, cluster, infomap_seed, run_infomap, thin_background
from bacon_utils.experiments.studies.structure import draw_or_load


def dense_against_thinned(
    rng: np.random.Generator, network: str, n_nodes: int | None, sample_size: int
) -> pd.DataFrame:
    """Cluster one naive estimate three times: in full with two seeds, and thinned."""
    drawn = draw_or_load(rng, network, n_nodes, planted=True)
    naive = method.naive(drawn.observe(sample_size, rng))
    found = {
        "dense": run_infomap(naive.toarray(), infomap_seed(rng)),
        "dense, another seed": run_infomap(naive.toarray(), infomap_seed(rng)),
        "thinned": run_infomap(thin_background(naive, rng), infomap_seed(rng)),
    }
    truth = cluster(drawn.truth, rng)
    return pd.DataFrame(
        {
            "route": route,
            "clusters": clusters.max() + 1,
            "ami_with_truth": ami(clusters, truth),
            "ami_with_dense": ami(clusters, found["dense"]),
        }
        for route, clusters in found.items()
    )
