"""Intervals and draws under a learnt prior, which is itself uncertain."""

import numpy as np
import pandas as pd
import pytest
from examples import EDGES, SEEN, problems
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bacon_utils as bu
from bacon_utils.experiments.store import read_table, shipped_dir
from bacon_utils.networks import REAL_NETWORKS
from bacon_utils.support.arguments import LEARNT_PRIORS
from bacon_utils.toolkit.posterior.intervals import Marginals


def popular_targets(seed, n_steps, n_nodes=60):
    """A made-up topology, truth and sample in which some targets draw far more than others."""
    rng = np.random.default_rng(seed)
    possible = (rng.random((n_nodes, n_nodes)) < 0.2) | np.eye(n_nodes, dtype=bool)
    traffic = possible * rng.gamma(4, size=possible.shape) * rng.lognormal(0, 1.2, n_nodes)
    truth = traffic / traffic.sum(axis=1, keepdims=True)
    return possible, truth, rng.poisson(n_steps / n_nodes * truth)


@pytest.mark.parametrize("rule", LEARNT_PRIORS)
@pytest.mark.parametrize(("n_steps", "level"), [(30, 0.95), (300, 0.95), (3000, 0.6)])
def test_the_table_agrees_with_the_draws(rule, n_steps, level):
    possible, _, counts = popular_targets(0, n_steps)
    fit, rng = bu.infer(possible, counts, alpha=rule), np.random.default_rng(0)
    table, drawn = fit.to_frame(level=level), np.array([fit.sample(rng).data for _ in range(1500)])
    tail = (1 - level) / 2
    for beyond in (drawn < table["lower"].to_numpy(), drawn > table["upper"].to_numpy()):
        assert beyond.mean() == pytest.approx(tail, rel=0.25)
        assert beyond.mean(axis=0).max() < tail + 0.06


@pytest.mark.parametrize(
    ("total", "odds_spread", "error"),
    [(0.1, 0, 0.004), (3, 0, 0.004), (3, 0.7, 0.004), (1e5, 0.7, 0.015)],
)
def test_bounds_against_a_fine_integration(total, odds_spread, error):
    marginals = Marginals(*np.array([[2], [5], [0.3 * total], [0.7 * total]]))
    lower, upper = marginals.interval_with_uncertain_prior(
        0.9, 0.5, (np.zeros(1), np.array([odds_spread]))
    )
    z = stats.norm.ppf((np.arange(300) + 0.5) / 300)
    totals, shares = total * np.exp(0.5 * z)[:, None], 1 / (1 + 7 / 3 * np.exp(odds_spread * z))
    mixture = stats.beta(2 + totals * shares, 5 + totals * (1 - shares))
    assert [mixture.cdf(q).mean() for q in (lower, upper)] == pytest.approx([0.05, 0.95], abs=error)


def test_with_no_doubt_the_bounds_are_the_exact_ones():
    marginals = Marginals(*np.random.default_rng(0).lognormal(0, 3, (4, 200)))
    np.testing.assert_allclose(
        marginals.interval_with_uncertain_prior(0.95, 0.0, None),
        marginals.interval(0.95),
        1e-6,
        1e-300,
    )


@given(problems(), st.sampled_from(LEARNT_PRIORS))
def test_intervals_are_ordered_and_repeat_and_draws_stay_on_the_support(problem, rule):
    fit = bu.infer(*problem, alpha=rule)
    table, narrow = fit.to_frame(), fit.to_frame(level=0.5)
    assert table.eval("0 <= lower <= upper <= 1").all() and table.equals(fit.to_frame())
    assert (table["lower"] <= narrow["lower"]).all() and (narrow["upper"] <= table["upper"]).all()
    drawn = fit.sample(0).toarray()
    assert not drawn[~problem[0]].any()
    np.testing.assert_allclose(drawn.sum(axis=1), problem[0].any(axis=1))


def test_pagerank_intervals_cover_where_a_prior_taken_as_known_fails():
    covered = []
    for seed in range(10):
        possible, truth, counts = popular_targets(seed, 150)
        true_scores = bu.infer(possible, truth, method="frequentist").pagerank()
        learnt = bu.infer(possible, counts, alpha="auto")
        fits = learnt, bu.infer(possible, counts, alpha=learnt.alpha)
        tables = [fit.ranking(seed, draws=100).sort_index() for fit in fits]
        covered.append([true_scores.between(t["lower"], t["upper"]).mean() for t in tables])
    with_doubt, as_known = np.mean(covered, axis=0)
    assert 0.9 < with_doubt < 0.99 and as_known < 0.85


def test_a_close_choice_among_the_candidates_adds_doubt():
    fit = bu.infer(EDGES, SEEN, alpha="auto")
    assert "100%" not in fit.summary()
    known = bu.infer(EDGES, SEEN, alpha=fit.alpha).to_frame()
    pd.testing.assert_series_equal(fit.to_frame()["probability"], known["probability"])
    widths = (table.eval("upper - lower").sum() for table in (fit.to_frame(), known))
    assert next(widths) > next(widths)


def test_higher_orders_carry_the_doubt_too():
    paths = np.random.default_rng(0).integers(3, size=(6, 4))
    fit = bu.infer(np.ones((3, 3)), paths=paths, alpha="evidence", order=2)
    table = fit.to_frame()
    totals = table.groupby(["previous_1", "source"], dropna=False)["count"].transform("sum")
    known = stats.beta(table["count"] + fit.alpha, totals - table["count"] + 2 * fit.alpha)
    np.testing.assert_allclose(table["probability"], known.mean())
    assert (table["upper"] - table["lower"] > np.ptp(known.interval(0.95), axis=0)).all()


def test_a_given_alpha_draws_what_it_always_drew():
    # Gamma(a) is Gamma(a + 1) · U^(1/a), with all the gammas drawn first.
    rng, shapes = np.random.default_rng(7), np.array([3.5, 0.5])
    weights = rng.gamma(shapes + 1) * np.exp(-rng.exponential(size=2) / shapes)
    drawn = bu.infer(EDGES[:2], SEEN[:1], alpha=0.5).sample(7)
    np.testing.assert_allclose(drawn.data, weights / weights.sum())


@pytest.mark.parametrize("name", sorted(set(REAL_NETWORKS) - {"wikispeedia-hyperlinks"}))
@pytest.mark.parametrize("quantity", ["edges", "PageRank"])
def test_the_stored_intervals_of_auto_are_honest_and_not_just_wide(name, quantity):
    stored = read_table(shipped_dir() / f"beyond-coverage-{name}.parquet")
    means = stored[stored["quantity"] == quantity].pivot_table(
        ["value", "score"], "sample_size", "alpha"
    )
    assert means["value", "auto"].min() >= 0.88 and means["value", "auto"].mean() >= 0.93
    assert (means["score", "auto"] / means["score", "auto-as-known"]).max() <= 1.15
