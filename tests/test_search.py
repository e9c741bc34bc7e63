"""Our two small searches agree with SciPy's."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import optimize

from bacon_utils.inference.search import minimum, root_between


@pytest.mark.parametrize(
    "function",
    [
        np.cos,
        lambda x: np.exp(40 * x) - 3,
        lambda x: 1e200 * (1 - x) ** 3,
        lambda x: np.sign(x - 0.7),
    ],
)
@pytest.mark.parametrize("ends", [(0.0, 3.0), (3.0, 0.0)])
def test_a_root(function, ends):
    expected = optimize.brentq(function, *ends, xtol=1e-14, maxiter=999)
    assert root_between(function, *ends) == pytest.approx(expected, abs=1e-12)


def test_a_minimum_in_a_curved_valley():
    parts = optimize.rosen, optimize.rosen_der, optimize.rosen_hess_prod
    assert minimum(*parts, np.array([3.0, -2, 0, 9]), 1e-8, 500) == pytest.approx(1)


def test_a_small_fit_loads_no_optimizer_and_no_solver():
    script = (
        "import sys, bacon_utils as bu; fit = bu.infer([(0, 1), (0, 2)], [(0, 1, 5)]);"
        "fit.to_frame(), fit.summary();"
        "sys.exit(bool({'scipy.optimize', 'scipy.linalg', 'networkx'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
