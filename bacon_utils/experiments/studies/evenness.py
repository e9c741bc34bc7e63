"""How much a Dirichlet prior leaves open about the evenness of a row."""

import numpy as np
import pandas as pd
from scipy.stats import entropy, skew

_ROWS = 10_000


def spreads(rng: np.random.Generator, n_edges: int) -> pd.DataFrame:
    """Return, by α, how far entropy and skewness vary among rows drawn from the prior.

    Each is a standard deviation, as a share of its largest value. One of the α is 1 / `n_edges`.
    """
    found = {}
    for alpha in np.logspace(-1.5, 2, 15) / n_edges:
        rows = rng.dirichlet(np.full(n_edges, alpha), _ROWS)
        found[round(alpha, 12)] = entropy(rows, axis=1).std(), skew(rows, axis=1).std()
    table = pd.DataFrame(found, index=["entropy", "skewness"]).T
    return table / table.max()
