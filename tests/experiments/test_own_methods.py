"""A reader's estimator among the paper's methods."""

import functools
import io
import re
import threading

import numpy as np
import pandas as pd
import pytest

import bacon_utils as bu
from bacon_utils import method, plots
from bacon_utils.book import page, yours
from bacon_utils.experiments.trial import METRICS
from bacon_utils.locations import project_root

SMALL = {"n_nodes": 40, "sample_sizes": [100, 10_000], "repetitions": 2, "jobs": 1}


def scores(methods, **changes):
    results = bu.run_experiment("euclidean", methods=methods, **SMALL | changes)
    cells = ["repetition", "sample_size", "metric"]
    return results.pivot_table("value", cells, "method", sort=False)


def dense_bacon(topology, counts):
    return method.bacon(topology, counts).toarray()


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_function_is_scored_on_the_same_samples_by_every_metric(jobs):
    methods = ["bacon", dense_bacon, "naive", ("mine", lambda _, counts: method.naive(counts))]
    found = scores(methods, metrics=METRICS, jobs=jobs)
    assert list(found) == ["bacon", "dense_bacon", "naive", "mine"] and found.notna().all(axis=None)
    exact = found.drop(["ami", "clusters"], level="metric")  # Infomap has a seed for each method
    np.testing.assert_allclose(exact[["dense_bacon", "mine"]], exact[["bacon", "naive"]], 1e-3)


def test_only_the_newcomer_is_computed(monkeypatch):
    sizes = []

    def watching(topology, counts):
        sizes.append(counts.sum())
        return method.bacon(topology, counts)

    design = {"sample_sizes": [1000], "repetitions": 3, "jobs": 1}
    results = bu.run_experiment("hyperbolic", methods=[watching, "bacon"], **design)
    assert results.attrs["repetitions"] == {"stored": 3, "cached": 0, "computed": 3}
    assert sizes == [1000] * 3 and list(results["method"][:2]) == ["watching", "bacon"]


def test_a_function_cannot_alter_what_the_others_see():
    def vandal(topology, counts):
        estimate = method.bacon(topology, counts)
        for matrix in (topology, counts):
            matrix.data[:], matrix.indices[:] = 0, 0
        return estimate

    found = scores([vandal, dense_bacon, "bacon"])
    np.testing.assert_allclose(found[["vandal", "dense_bacon"]], found[["bacon", "bacon"]])


def test_functions_of_one_name_are_never_confused():
    light, heavy = (functools.partial(method.bacon, alpha=alpha) for alpha in (0.1, 10))
    with pytest.warns(bu.Notice, match="Two methods are called 'bacon'"):
        found = scores(["bacon", light, heavy])
    for label, alpha in (("bacon (2)", 0.1), ("bacon (3)", 10)):
        np.testing.assert_allclose(found[label], scores(["bacon"], alpha=alpha)["bacon"])
    assert not scores([("mine", light)]).equals(scores([("mine", heavy)]))
    with pytest.raises(bu.InputError, match="another method"):
        scores([("mine", light), ("mine", heavy)])


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (lambda counts: counts, r"Row \d+ sums to"),
        (lambda counts: None, "returned nothing"),
        (lambda counts: "text", "type str"),
        (lambda counts: np.eye(3), r"shape is \(3, 3\)"),
        (lambda counts: np.full(counts.shape, np.nan), "NaN"),
        (lambda counts: 2 * np.eye(40) - np.eye(40)[::-1], "negative"),
        (lambda counts: 1 / 0, "ZeroDivisionError"),
    ],
)
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_fault_names_the_function_the_network_and_the_size(result, cause, jobs):
    with pytest.raises(bu.InputError, match=f"'mine'.* euclidean.* 100 steps.*{cause}"):
        scores([("mine", lambda _, counts: result(counts))], jobs=jobs)


def test_a_function_that_cannot_be_sent_still_runs_on_one_core():
    lock = threading.Lock()

    def locked(topology, counts):
        with lock:
            return method.bacon(topology, counts)

    with pytest.raises(bu.InputError, match="Use jobs=1"):
        scores([locked], jobs=2)
    assert len(scores([locked])) == 4


def test_the_manuals_function_runs_from_a_file_with_a_helper_beside_it(tmp_path, bacon):
    manual = (project_root() / "book" / "your-own-method.md").read_text("utf-8")
    (tmp_path / "beside_mine.py").write_text(re.findall(r"(?s)```python\n(.*?)```", manual)[0])
    (tmp_path / "mine.py").write_text("from beside_mine import halfway")
    options = ["--n-nodes", 40, "--sample-sizes", 100, "--repetitions", 2, "--jobs", 2]
    status, output, _ = bacon(
        "experiment", "euclidean", "--methods", f"{tmp_path}/mine.py:halfway", *options
    )

    def halfway(*sample):
        return sum(method.bacon(*sample, alpha) for alpha in (0.3, 3)) / 2

    found = pd.read_csv(io.StringIO(output))
    assert status == 0 and set(found["method"]) == {"halfway"}
    np.testing.assert_allclose(found["value"], scores([halfway], sample_sizes=[100])["halfway"])


@pytest.mark.parametrize(
    ("source", "name", "message"),
    [(None, "f", "no file"), ("def fine(): ...", "fin", "Did you mean"), ("def", "f", "Syntax")],
)
def test_a_file_that_will_not_do(tmp_path, source, name, message):
    if source:
        (tmp_path / "mine.py").write_text(source)
    with pytest.raises(bu.InputError, match=message):
        scores([f"{tmp_path}/mine.py:{name}"])


def test_a_newcomer_has_a_colour_and_a_label_of_its_own():
    def blend(topology, counts): ...

    with pytest.warns(bu.Notice):
        labels = [label for label, _ in yours.your_methods([blend, dense_bacon])]
    colours = plots.palette([*plots.METHOD_NAMES, *labels])
    assert labels == ["blend (2)", "dense_bacon"]
    assert all(list(colours.values()).count(colours[label]) == 1 for label in labels)


def test_the_page_says_where_a_newcomer_is_better_and_where_worse(monkeypatch):
    shown = []
    monkeypatch.setattr(page, "display", lambda bundle, raw: shown.append(bundle["text/markdown"]))
    leads = {100: [1, 1.1, 0.9], 1000: [2, 2, 2], 10_000: [-1, 0, 1], 100_000: [-3, -3.1, -2.9]}
    rows = [
        ("flights", size, n, name, "frobenius", 100 * n + value)  # pairing removes the 100 n
        for size, each in leads.items()
        for n, lead in enumerate(each)
        for name, value in (("bacon", 5), ("mine", 5 - lead))
    ]
    columns = ["network", "sample_size", "repetition", "method", "metric", "value"]
    yours.against_bacon(pd.DataFrame(rows, columns=columns), "frobenius", [("mine", None)])
    cells = [page.unescape(cell).strip() for cell in shown[1].splitlines()[-1].split("|")[1:-1]]
    assert cells == ["flights", "0 (−0.62 to 0.62)", "100 to 1,000", "100,000"]
