"""How often `compare` raises an alarm, rightly or wrongly."""

import numpy as np
import pandas as pd
from scipy import sparse

from bacon_utils.toolkit.fits.compare import compare
from bacon_utils.toolkit.fits.infer import infer
from bacon_utils.toolkit.priors.evidence import CLEAR_BAYES_FACTOR

ROWS = 2000


def alarms(
    rng: np.random.Generator,
    degree: int,
    true_alpha: float,
    steps_a: int,
    steps_b: int,
    change: float,
) -> pd.DataFrame:
    """Compare two samples from many rows. In the second, a share `change` of each row is redrawn.

    Return the shares of the rows called clearly different, of the edges whose interval misses 0,
    and of the edges whose interval holds the true difference.
    """
    first, fresh = rng.dirichlet(np.full(degree, true_alpha), (2, ROWS))
    second = (1 - change) * first + change * fresh

    def matrix(rows: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array(sparse.hstack([rows, sparse.csr_array((ROWS, ROWS - degree))]))

    topology = matrix(np.ones(first.shape))
    samples = (rng.multinomial(n, truth) for n, truth in ((steps_a, first), (steps_b, second)))
    table = compare(*(infer(topology, matrix(sample)) for sample in samples))
    found = {
        "rows": table["log_bayes_factor"] > np.log(CLEAR_BAYES_FACTOR),
        "edges": (table["lower"] > 0) | (table["upper"] < 0),
        "covered": pd.Series((first - second).ravel()).between(table["lower"], table["upper"]),
    }
    return pd.DataFrame({name: [share.mean()] for name, share in found.items()})
