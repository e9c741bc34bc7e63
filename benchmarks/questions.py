"""Hitting times with intervals. All the data is made up."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import sparse

import bacon_utils as bu
from bacon_utils.networks import generate
from benchmarks.measure import Row, duration, race, run_python
from benchmarks.memory import large_graphs

DRAWS = 100

_AT_SCALE = """
import sys, numpy as np, bacon_utils as bu
from scipy import sparse
counts = sparse.load_npz(sys.argv[1])
topology = counts.copy()
counts.data = np.random.default_rng(0).poisson(2.0, counts.nnz).astype(float)
times = bu.infer(topology, counts).hitting_times(range(0, 10**5 - 1000, 1000))
assert np.isfinite(times).all(axis=None) and times.eval("lower <= upper").all()
"""


def against_deeptime() -> Iterator[Row]:
    from deeptime.markov import TransitionCountModel
    from deeptime.markov.msm import BayesianMSM, MaximumLikelihoodMSM
    from deeptime.markov.tools.analysis import mfpt

    network = generate("erdos-renyi", 2000, rng=0)
    counts, found = network.observe(10**5, 0), {}

    def ours() -> None:
        found["ours"] = bu.infer(network.topology, counts).hitting_times(0, draws=DRAWS)

    def theirs() -> None:
        # Its sampler's prior is -1 on every pair, so these counts give it BaCon's posterior.
        model = TransitionCountModel((counts + network.topology).toarray())
        start = MaximumLikelihoodMSM(reversible=False).fit(model).fetch_model()
        sampler = BayesianMSM(DRAWS, n_steps=1, reversible=False)
        drawn = sampler.fit(start, ignore_counting_mode=True).fetch_model().samples
        found["theirs"] = np.array([mfpt(sample.transition_matrix, [0]) for sample in drawn])
        found["exact"] = mfpt(start.transition_matrix, [0])

    (mine,), (other,) = race(ours), race(theirs, rounds=1)
    np.testing.assert_allclose(found["ours"]["estimate"], found["exact"], rtol=1e-5)
    bounds = np.quantile(found["theirs"], [0.025, 0.975], axis=0).T
    np.testing.assert_allclose(found["ours"][["lower", "upper"]], bounds, rtol=0.25, atol=1e-6)
    job = f"Hitting times with intervals, 2,000 nodes and {DRAWS} draws"
    against = f"deeptime: {duration(other)}"
    yield Row(job, duration(mine), against)


def at_scale() -> Iterator[Row]:
    for name, graph in large_graphs().items():
        with TemporaryDirectory() as folder:
            sparse.save_npz(path := Path(folder, "graph.npz"), graph)
            used = run_python("-c", _AT_SCALE, path)
        job = f"Hitting times with 200 draws on 10⁵ nodes, {name}"
        yield Row(job, str(used))
