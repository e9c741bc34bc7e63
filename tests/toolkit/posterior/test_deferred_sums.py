"""For paths in memory, the work of telling which steps belong together waits until it is needed."""

import pickle

import numpy as np
import pytest

import bacon_utils as bu
from bacon_utils.toolkit.core import path_counting, path_sums
from bacon_utils.toolkit.fits.base import posterior_of

# The first path leaves a three times, twice for b. The second leaves no node twice.
PATHS = [list("ababac"), list("ac")]
REVISITS = {("a", "b"): [2, 4, 16], ("a", "c"): [0, 2, 8], ("b", "a"): [2, 2, 6]}


def sums_of(fit):
    return posterior_of(fit).counts.path_sums


def revisits(fit):
    table = sums_of(fit).all_revisits().groupby(["source", "target"]).sum()
    return {(fit.nodes[s], fit.nodes[t]): list(sums) for (s, t), *sums in table.itertuples()}


def times(factor):
    return {edge: [factor * value for value in sums] for edge, sums in REVISITS.items()}


def test_the_estimate_does_without_them_and_the_summary_finds_them_once(monkeypatch):
    calls, describe = [], path_counting.cluster_sums
    monkeypatch.setattr(
        path_counting, "cluster_sums", lambda *given: calls.append(given) or describe(*given)
    )
    fit = bu.infer(None, paths=PATHS, alpha=1)
    fit.mean()
    assert not calls
    fit.summary()
    assert revisits(fit) == REVISITS
    assert len(calls) == 1


def test_they_follow_the_nodes_when_an_update_adds_more():
    fit = bu.infer(None, paths=PATHS, alpha=1).update(paths=[list("XY"), list("Ya")])
    assert revisits(fit.update(paths=PATHS)) == times(2)
    assert revisits(fit) == REVISITS


def test_a_later_change_to_the_users_array_changes_nothing():
    walks = [np.array([0, 1, 0, 1, 0, 2], np.int32), np.array([0, 2], np.int32)]
    fit = bu.infer(None, paths=[bu.Table([walk]) for walk in walks], alpha=1)
    walks[0][:] = 0
    assert list(revisits(fit).values()) == list(REVISITS.values())


def test_a_pickled_fit_has_the_sums_and_not_the_paths():
    fit = bu.infer(None, paths=PATHS * 20_000, alpha=1)
    pickled = pickle.dumps(fit)
    assert len(pickled) < 20_000
    assert revisits(pickle.loads(pickled)) == times(20_000)


@pytest.mark.parametrize("most", [10, 40])
def test_only_a_limited_amount_is_held(most, monkeypatch):
    for module in (path_counting, path_sums):
        monkeypatch.setattr(module, "MOST_DEFERRED", most)
    fit = bu.infer(None, paths=PATHS, alpha=1)
    for _ in range(6):
        assert sums_of(fit).deferred_size <= most
        fit = fit.update(paths=PATHS)
    assert revisits(fit) == times(7)
