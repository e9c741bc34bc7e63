"""Design effects of small examples, each worked out from the textbook's formulas."""

import numpy as np
import pytest
from scipy import stats

import bacon_utils as bu
from bacon_utils.toolkit.fits.base import posterior_of
from bacon_utils.toolkit.posterior.dependence import (
    design_effects,
    disagreement,
    effective_counts,
    tempered_alpha,
)

# From printed tables: the 97.5% points of the normal, and of Student's t by degrees of freedom.
Z, T_3, T_7 = 1.959964, 3.182446, 2.364624
# Four people each leave a fork 20 times, and go left so often. With equal clusters, the design
# effect is Pearson's χ² over its 3 degrees of freedom, and ρ = (χ² / 3 − 1) / 19.
UNLIKE, ALIKE = [13, 7, 13, 7], [10, 10, 10, 10]
RHO_UNLIKE = (4 * 3**2 / 5 / 3 - 1) / 19


def fit_of(lefts_by_fork, **options):
    rows = [
        (fork, side, count, person)
        for fork, lefts in lefts_by_fork.items()
        for person, left in enumerate(lefts)
        for side, count in (("left", left), ("right", 20 - left))
    ]
    topology = [(fork, side) for fork in lefts_by_fork for side in ("left", "right")]
    steps = bu.Table(rows, source=1, target=2, count=3, unit=4)
    return bu.infer(topology, steps, **options)


def kish(correlation, t):
    return 1 + 19 * correlation * (t / Z) ** 2


def test_four_people_leave_the_correlation_uncertain_so_students_t_widens_it():
    fit = fit_of({"fork": UNLIKE})
    worth = 40 / kish(RHO_UNLIKE, T_3)
    assert effective_counts(posterior_of(fit).counts).values == pytest.approx([worth, worth])
    interval = fit.to_frame().loc[0, ["lower", "upper"]].tolist()
    assert interval == pytest.approx(stats.beta.interval(0.95, 1 + worth, 1 + worth))


def test_a_comparison_adds_the_pooled_estimates_four_degrees_of_freedom():
    fit = fit_of({"fork": UNLIKE})
    (effects,) = design_effects(disagreement(posterior_of(fit).counts))
    assert effects[fit.nodes.get_loc("fork")] == pytest.approx(kish(RHO_UNLIKE, T_7))


def test_a_row_whose_people_agree_by_chance_gets_the_correlation_of_all_the_rows():
    counts = posterior_of(fit_of({"calm": ALIKE, "split": UNLIKE})).counts
    # The rows are equally precise, so the pooled ρ is their mean. With χ² = 0, ρ is −1/19.
    pooled = (RHO_UNLIKE - 1 / 19) / 2
    drawn_towards_it = (3 * RHO_UNLIKE + 4 * pooled) / 7
    calm, split = 40 / kish(pooled, T_3), 40 / kish(drawn_towards_it, T_3)
    assert effective_counts(counts).values == pytest.approx([calm, calm, split, split])


def test_a_large_alpha_is_tempered_to_about_its_root_and_a_small_one_stays():
    assert tempered_alpha(np.array([0.0201, 3, 9999])) == pytest.approx([0.0199, 1.5, 99.99], 1e-4)


def test_only_a_learnt_alpha_is_tempered():
    def widths(fit):
        return fit.to_frame().eval("upper - lower").to_numpy()

    forks = {f"fork {number}": ALIKE for number in range(30)}
    learnt = fit_of(forks, alpha="evidence")
    alpha = posterior_of(learnt).prior.alpha
    assert alpha > 100
    # These people agree, so each row keeps its 40 steps a side.
    assert widths(fit_of(forks, alpha=alpha)) == pytest.approx(even_width(40 + alpha))
    assert widths(learnt) == pytest.approx(even_width(40 + alpha**0.5), rel=0.1)


def even_width(each):
    lower, upper = stats.beta.interval(0.95, each, each)
    return upper - lower
