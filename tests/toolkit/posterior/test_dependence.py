"""Steps of one path, or of one person, are not independent."""

import io

import numpy as np
import pandas as pd
import pytest

import bacon_utils as bu
from bacon_utils.errors import collecting_notices
from bacon_utils.experiments.store import read_table, shipped_dir
from bacon_utils.toolkit.fits.base import posterior_of
from bacon_utils.toolkit.posterior.dependence import are_clearly_dependent, disagreement

STAR = [("hub", spoke) for spoke in "abc"] + [(spoke, "hub") for spoke in "abc"]
WARNING = "disagree more than independent steps"


def visits(seed, n_users=30, sessions=4, turns=10, likeness=1.0):
    """Made-up users who return to a hub again and again, each with tastes of their own."""
    rng, rows = np.random.default_rng(seed), []
    for user in range(n_users):
        taste = rng.dirichlet(np.full(3, likeness))
        for session in range(sessions):
            for spoke in rng.choice(list("abc"), turns, p=taste):
                rows += [(f"{seed}-{user}", f"{user}.{session}", node) for node in ("hub", spoke)]
    return pd.DataFrame(rows, columns=["user", "session", "page"])


def events(log, **options):
    return bu.Table(log, case="session", state="page", time=False, **options)


def widths(table):
    return (table["upper"] - table["lower"])[table["source"] == "hub"].mean()


def stored(pattern):
    return pd.concat({path.stem: read_table(path) for path in shipped_dir().glob(pattern)})


def test_with_equal_clusters_the_design_effect_is_rao_and_scotts():
    log = visits(0, sessions=1)
    fit = bu.infer(STAR, events=events(log))
    by_user = pd.crosstab(log["user"], log["page"])[list("abc")].to_numpy()
    (m, k), n, share = by_user.shape, by_user.sum(), by_user.sum(axis=0) / by_user.sum()
    squares = (by_user - np.outer(by_user.sum(axis=1), share)) ** 2
    expected = m / (m - 1) * (squares / (n * share * (k - 1))).sum()
    rows, hub = disagreement(posterior_of(fit).counts), fit.nodes.get_loc("hub")
    assert 1 + rows.correlation[hub] * (rows.cluster_size[hub] - 1) == pytest.approx(expected)


@pytest.mark.parametrize("likeness", [0.3, 3])
def test_the_correlation_of_unequal_clusters_is_found(likeness):
    logs = [visits(seed, 150, 1, turns, likeness) for seed, turns in enumerate([1, 4, 30])]
    log = pd.concat(logs).assign(session=lambda log: log["user"])
    fit = bu.infer(STAR, events=events(log))
    found = disagreement(posterior_of(fit).counts).correlation[fit.nodes.get_loc("hub")]
    assert found == pytest.approx(1 / (1 + 3 * likeness), rel=0.2)


def test_a_fits_intervals_stay_exact_unless_units_are_named():
    log = visits(0)
    plain = bu.infer(STAR, events=events(log))
    counted = bu.infer(STAR, plain.to_frame().iloc[:, :3])
    by_user = bu.infer(STAR, events=events(log, unit="user"))
    pd.testing.assert_frame_equal(plain.to_frame(), counted.to_frame())
    pd.testing.assert_frame_equal(by_user.to_frame().iloc[:, :4], plain.to_frame().iloc[:, :4])
    assert widths(by_user.to_frame()) > 2.5 * widths(plain.to_frame())
    assert WARNING in plain.summary() and "--unit" in plain.summary()
    assert WARNING not in counted.summary() + by_user.summary()
    assert "Units: 30." in by_user.summary()


def test_units_widen_what_is_drawn_too():
    fits = [bu.infer(STAR, events=events(visits(0), unit=unit)) for unit in (None, "user")]
    for ask in (bu.Fit.ranking, bu.Fit.stationary):
        plain, by_user = (ask(fit).eval("upper - lower")["a"] for fit in fits)
        assert by_user > 2 * plain


@pytest.mark.parametrize("topology", [STAR, None])
def test_a_unit_goes_on_through_an_update(topology):
    log = visits(0)
    late = log["session"].str.endswith(("2", "3"))
    log.loc[late & (log["page"] == "a") & (topology is None), "page"] = "0 new"
    at_once = bu.infer(topology, events=events(log, unit="user"))
    in_turn = bu.infer(topology, events=events(log[~late], unit="user"))
    in_turn = in_turn.update(events=events(log[late], unit="user"))
    pd.testing.assert_frame_equal(in_turn.to_frame(), at_once.to_frame())


def test_independent_steps_seldom_get_the_warning():
    warned = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        shares = rng.dirichlet(np.full(6, rng.choice([0.2, 5])))
        paths = [
            rng.choice(6, 1 + rng.geometric(0.05), p=shares) for _ in range(rng.choice([3, 60]))
        ]
        warned += are_clearly_dependent(posterior_of(bu.infer(None, paths=paths, alpha=1)).counts)
    assert warned <= 2


@pytest.mark.parametrize("topology", [STAR, None])
def test_compare_allows_for_paths_unasked_and_for_units_when_they_are_named(topology):
    def compared(**options):
        return bu.compare(
            *(bu.infer(topology, events=events(visits(n), **options)) for n in (0, 1))
        )

    by_path, by_user = compared(), compared(unit="user")
    counts = [
        by_path[["source", "target", column]].to_numpy().tolist()
        for column in ("count_a", "count_b")
    ]
    by_step = bu.compare(*(bu.infer(topology, rows) for rows in counts))
    assert 1.5 * widths(by_step) < widths(by_path) < widths(by_user) / 1.5
    for table in (by_path, by_user):
        pd.testing.assert_frame_equal(table.iloc[:, :7], by_step.iloc[:, :7])


def test_the_command_compares_as_the_function_does(bacon, tmp_path):
    files = [tmp_path / f"{n}.csv" for n in (0, 1)]
    for seed, file in enumerate(files):
        visits(seed).to_csv(file, index=False)
    options = ["--case", "session", "--state", "page", "--no-time", "--unit", "user"]
    _, output, _ = bacon("compare", "--events", files[0], "--against", files[1], *options)
    expected = bu.compare(*(bu.infer(None, events=events(visits(n), unit="user")) for n in (0, 1)))
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(output)), expected, check_dtype=False)


def test_steps_that_were_dropped_do_not_narrow_the_intervals():
    log = visits(0)
    with collecting_notices():
        fits = [
            bu.infer(STAR[:2] + STAR[3:5], events=events(log, unit=unit), unknown_edges="drop")
            for unit in (None, "user")
        ]
    assert widths(fits[1].to_frame()) > 2.5 * widths(fits[0].to_frame())


def test_one_unit_a_group_cannot_be_allowed_for():
    fits = [bu.infer(STAR, events=events(visits(n, n_users=1), unit="user")) for n in (0, 1)]
    assert "Units: 1, so" in fits[0].summary()
    with pytest.warns(bu.Notice, match="only one unit"):
        bu.compare(*fits)


def test_a_higher_order_says_that_it_ignores_the_units():
    with pytest.warns(bu.Notice, match="only to the first_order fit"):
        bu.infer(STAR, events=events(visits(0), unit="user"), order=2)


def test_the_stored_false_alarms_are_rare():
    real, crowds = stored("beyond-paths-splits-*"), stored("beyond-paths-crowds*")
    real = real[(real["given_as"] == "units") == (real["split_by"] == "walker")]
    crowds = crowds[(crowds["given_as"] == "units") | (crowds["trips_each"] == 1)]
    for table, cases in ((real, ["split_by"]), (crowds, ["n_walkers", "trips_each", "likeness"])):
        table = table[table["given_as"] != "single steps"].reset_index(level=0)
        rates = table.groupby(["level_0", "given_as", *cases])[["rows", "edges"]].mean()
        assert len(rates) >= 4 and (rates <= [0.01, 0.08]).all(axis=None)


def test_the_stored_power_is_kept():
    power = stored("beyond-paths-power*").pivot_table(
        "rows", ["n_walkers", "trips_each"], "given_as"
    )
    assert (power[["paths", "units"]].sum() >= 0.9 * power["single steps"].sum()).all()


def test_the_stored_intervals_for_units_cover():
    table = stored("beyond-paths-coverage-*").query("given_as == 'units' and alpha == 'auto'")
    covered = table.reset_index(level=0).groupby(["level_0", "n_units"])["value"].mean()
    assert len(covered) == 12 and covered.min() >= 0.93
