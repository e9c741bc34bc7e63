"""`compare` on one fork, against the formulas worked out apart from the package."""

import numpy as np
import pytest
from scipy import stats

import bacon_utils as bu

FORK = [("fork", "left"), ("fork", "right")]


def fit_of(left, right):
    return bu.infer(FORK, [("fork", "left", left), ("fork", "right", right)])


@pytest.mark.parametrize("level", [0.5, 0.99])
def test_the_interval_is_newcombes_at_the_level_asked_for(level):
    lower_a, upper_a = stats.beta.interval(level, 30.5, 10.5)
    lower_b, upper_b = stats.beta.interval(level, 4.5, 6.5)
    row = bu.compare(fit_of(30, 10), fit_of(4, 6), level=level).iloc[0]
    assert row["lower"] == pytest.approx(0.35 - np.hypot(0.75 - lower_a, upper_b - 0.4))
    assert row["upper"] == pytest.approx(0.35 + np.hypot(upper_a - 0.75, 0.4 - lower_b))


def test_people_who_never_vary_count_once_in_the_bayes_factor():
    def group(side_of_most, side_of_one):
        sides = [side_of_most] * 3 + [side_of_one]
        rows = [("fork", side, 25, person) for person, side in enumerate(sides)]
        return bu.infer(FORK, bu.Table(rows, source=1, target=2, count=3, unit=4))

    # With ρ = 1, each group's 100 steps are worth 4. On each side, 3 of the 4 steps then belong to
    # one group. Compare a beta-binomial's chance of that with a fair coin's.
    concentrations = np.array([2, 8, 32, 128, 512])
    if_unlike = stats.betabinom.pmf(3, 4, concentrations / 2, concentrations / 2)
    expected = np.log(np.mean((if_unlike / stats.binom.pmf(3, 4, 0.5)) ** 2))
    table = bu.compare(group("left", "right"), group("right", "left"))
    assert table["count_a"].tolist() == [75, 25]
    assert table["log_bayes_factor"].tolist() == pytest.approx([expected, expected])
