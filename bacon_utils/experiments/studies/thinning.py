"""How far the shortcut for clustering a naive matrix is from Infomap on the full matrix."""

import numpy as np
import pandas as pd

from bacon_utils.analysis.clustering import cluster, run_infomap, thin_background
from bacon_utils.analysis.scores import ami
from bacon_utils.experiments.studies.structure import draw_or_load
from bacon_utils.support.arrays import SparsePlusUniform
from bacon_utils.toolkit.fits.infer import infer


def dense_against_thinned(
    rng: np.random.Generator, network: str, n_nodes: int | None, sample_size: int
) -> pd.DataFrame:
    """Cluster one naive estimate three times: in full with two seeds, and thinned."""
    drawn = draw_or_load(rng, network, n_nodes, planted=True)
    naive = infer(drawn.topology, drawn.observe(sample_size, rng), method="naive").mean()
    assert isinstance(naive, SparsePlusUniform)
    found = {
        "dense": run_infomap(naive.toarray(), rng),
        "dense, another seed": run_infomap(naive.toarray(), rng),
        "thinned": run_infomap(thin_background(naive, rng), rng),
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
