import io

import numpy as np
import pandas as pd
import pytest
from examples import EDGES, SEEN

import bacon_utils as bu
from bacon_utils.experiments.studies.groups import alarms


@pytest.mark.parametrize("true_alpha", [0.02, 1, 100])
@pytest.mark.parametrize(("steps_a", "steps_b"), [(3, 3), (10, 3000), (1000, 1000)])
@pytest.mark.parametrize("degree", [2, 30])
def test_two_samples_from_one_chain_seldom_cry_wolf(true_alpha, steps_a, steps_b, degree):
    found = alarms(np.random.default_rng(0), degree, true_alpha, steps_a, steps_b, change=0)
    assert found["rows"].item() < 0.02 and found["edges"].item() < 0.08


def test_a_real_difference_is_found_and_its_intervals_cover():
    found = alarms(np.random.default_rng(0), 5, 1, 300, 300, change=0.5)
    assert found["rows"].item() > 0.8 and 0.93 < found["covered"].item() < 0.98


def test_the_table():
    a, b = bu.infer(EDGES, SEEN, alpha=50), bu.infer(EDGES[::-1], [("a", "b"), ("a", "c", 3)])
    table, mirrored = (
        bu.compare(*fits).set_index(["source", "target"]) for fits in ((a, b), (b, a))
    )
    assert table.loc[("a", "b")][:5].tolist() == [3, 1, 1, 0.25, 0.75]
    assert table.loc[("b", "a")][4:].tolist() == [0, 0, 0, 0]
    assert np.isnan(table["share_b"]["c", "d"]) and table["log_bayes_factor"]["c", "d"] == 0
    mirrored = mirrored.loc[table.index]
    np.testing.assert_allclose(table["lower"], -mirrored["upper"], atol=1e-12)
    np.testing.assert_allclose(table["log_bayes_factor"], mirrored["log_bayes_factor"])


def test_fits_with_no_topology_are_compared_on_all_their_pairs():
    table = bu.compare(bu.infer(None, [("a", "b", 9)]), bu.infer(None, [("a", "c", 9)]))
    assert table["difference"].tolist() == [1, -1] and table["log_bayes_factor"].min() > 3


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (bu.infer(EDGES[1:]), r"only one has the edge \('a', 'b'\)"),
        (bu.infer(None, SEEN), "the other has none"),
        (bu.infer(EDGES, paths=[list("aba")], order=2), "first_order"),
        (SEEN, "two fits"),
    ],
)
def test_what_cannot_be_compared(other, message):
    with pytest.raises(bu.InputError, match=message):
        bu.compare(bu.infer(EDGES), other)


@pytest.mark.parametrize("has_map", [True, False])
def test_the_command(bacon, saved, has_map):
    first, second = (
        saved(f"x,y,n / a,b,{n} / a,{end},20").path for n, end in ((20, "b"), (1, "c"))
    )
    topology = ["--topology", saved("a,b").path, "--unknown-edges", "add"] * has_map
    columns = ["--source", "x", "--target", "y", "--count", "n"]
    status, text, summary = bacon(
        "compare", *topology, "--observations", first, "--against", second, *columns
    )
    table = pd.read_csv(io.StringIO(text))
    assert status == 0 and table[["count_a", "count_b"]].to_numpy().tolist() == [[40, 1], [0, 20]]
    assert "Rows that clearly differ: 1 of 1 row ('a')" in summary
