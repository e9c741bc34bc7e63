"""With `end=`, every path closes with a step to a sink."""

import numpy as np
import pandas as pd
import pytest
from examples import (
    METHODS,
    counts_of,
)

import bacon_utils as bu


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("topology", [None, [("a", "b"), ("b", "a"), ("c", "a")]])
def test_a_journey_can_stop(topology, method):
    paths = [["a", "b", None], ["a"], ["b", None, "a"], []]
    fit = bu.infer(topology, paths=paths, end="z", method=method)
    assert counts_of(fit) == {"ab": 1, "az": 2, "bz": 1}
    sink = fit.nodes.get_loc("z")
    assert not fit.mean().toarray()[sink].any()
    if method != "frequentist":
        others = np.arange(len(fit.nodes)) != sink
        for matrix in (fit.mean().toarray(), fit.sample(0).toarray()):
            assert matrix.sum(axis=1) == pytest.approx(others * 1.0)
        assert (fit.mean().toarray()[others, sink] > 0).all()


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
def test_the_end_stays_a_sink_that_every_node_reaches(saved):
    fit = bu.infer([("a", "b")], paths=[["a", "b"]], end="z")
    larger = fit.update(paths=[["a", "c", "b"]], unknown_edges="add").to_frame()
    assert set(larger.query("target == 'z'")["source"]) == set("abc")
    with pytest.raises(bu.InputError, match="A step leaves 'z'"):
        fit.update([("z", "a")], unknown_edges="add")
    numbered = bu.infer(np.ones((2, 2)), paths=np.array([[0, 1]]), end="z")
    assert counts_of(numbered.update(paths=saved("0 1"))) == {"01": 2, "1z": 2}
    roads = pd.DataFrame({"source": ["a", "a"], "target": ["b", "c"], "km": [1, 5]})
    assert len(bu.infer(roads, paths=[["a", "b"]], end="z", alpha="auto", features="km").alpha) == 5


@pytest.mark.parametrize(
    ("topology", "data", "message"),
    [
        ([("a", "z")], {"paths": [["a"]]}, "already has a node 'z'"),
        (None, {"paths": [["a", "z"]]}, "already visit 'z'"),
        (None, {"observations": [("a", "b")]}, "needs paths or events"),
    ],
)
def test_bad_ends(topology, data, message):
    with pytest.raises(bu.InputError, match=message):
        bu.infer(topology, end="z", **data)
