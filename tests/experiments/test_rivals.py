"""The blend's rivals are proper models, and the airports' choices are scored fairly."""

import numpy as np
import pytest
from scipy import sparse

from bacon_utils.experiments.studies import rivals

STAR = sparse.csr_array([[0.0, 1, 1, 1], [1, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0]])


def chances(name, topology, training, test):
    steps = rivals.step_table(topology, training + test)
    tables = steps[steps["path"] < len(training)], steps[steps["path"] >= len(training)]
    return getattr(rivals, name)(*([topology] if name == "go_home" else []), *tables)


@pytest.mark.parametrize("name", ["go_home", "origin_chain", "kneser_ney"])
@pytest.mark.parametrize("seed", range(3))
def test_the_exits_after_any_history_sum_to_one(name, seed):
    rng = np.random.default_rng(seed)
    possible = (rng.random((5, 5)) < 0.4) | np.roll(np.eye(5, dtype=bool), 1, axis=1)
    topology, paths = sparse.csr_array(possible.astype(float)), []
    for length in rng.integers(1, 9, 40):
        paths.append([rng.integers(5)])
        for _ in range(length):
            paths[-1].append(rng.choice(np.flatnonzero(possible[paths[-1][-1]])))
    for history in paths[25:35]:
        onward = [[*history, target] for target in np.flatnonzero(possible[history[-1]])]
        found = chances(name, topology, paths[:30], onward)[len(history) - 1 :: len(history)]
        assert found.sum() == pytest.approx(1) and found.min() > 0


def test_the_go_home_rule_learns_from_other_origins():
    found = chances("go_home", STAR, [[1, 0, 1], [2, 0, 2]], [[3, 0, 3]])
    np.testing.assert_allclose(found, [1, (2 + 2.5 / 3) / 3])


def test_kneser_ney_by_hand():
    found = chances("kneser_ney", STAR, [[1, 0, 1]] * 3, [[2, 0, 1]])
    # The three steps from the hub share one longer context, so they count once.
    np.testing.assert_allclose(found, [1, (0.25 + 1.75 / 3) / 2])
