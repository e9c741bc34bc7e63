"""The readers' sums of where paths stop and which steps belong together, against a recount."""

import itertools
from collections import Counter, defaultdict

import numpy as np
import pandas as pd
import pytest
from reader_examples import FILES, FRAMES, as_xes, padded

import bacon_utils as bu
from bacon_utils.toolkit.core import path_counting
from bacon_utils.toolkit.core.path_sums import REVISIT_SUMS
from bacon_utils.toolkit.core.walks import GAP, Walks
from bacon_utils.toolkit.inputs.joining import Known
from bacon_utils.toolkit.load import Data, load_observed
from bacon_utils.toolkit.readers.objects.sequences import walks_from
from bacon_utils.toolkit.readers.shapes import event_steps
from bacon_utils.toolkit.readers.streams import opening
from bacon_utils.toolkit.readers.tables import grid, parquet

pytestmark = pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
NA = {"missing": ["NA"]}


@pytest.fixture(params=[False, True], ids=["whole", "tiny batches"])
def batches(request, monkeypatch):
    if request.param:
        monkeypatch.setattr(opening, "_HEAD_BYTES", 64)
        monkeypatch.setattr(opening, "BLOCK_BYTES", 40)
        monkeypatch.setattr(grid, "_CELLS_PER_BATCH", 64)
        monkeypatch.setattr(parquet, "ROWS_PER_BATCH", 7)
        monkeypatch.setattr(event_steps, "_EVENTS_AT_ONCE", 20)
        monkeypatch.setattr(path_counting, "_VISITS_AT_ONCE", 16)
        monkeypatch.setattr(path_counting, "_ROWS_WORTH_MERGING", 16)


def random_paths(seed, size=12):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, 9, size)
    return [list("abab"), *(rng.choice([*"aabbc", "NA"], n).tolist() for n in lengths), ["NA"]]


def steps_of(path, end=None):
    known = [n for n, node in enumerate(path) if node != "NA"]
    if end is not None and known:
        path = [*path[: known[-1] + 1], end]
    return [step for step in itertools.pairwise(path) if "NA" not in step]


def stops_of(paths, counts=None):
    stops = Counter()
    for path, count in zip(paths, counts or [1] * len(paths), strict=True):
        if known := [node for node in path if node != "NA"]:
            stops[known[-1]] += count
    return +stops


def revisits_of(clusters, copies=None):
    """Each cluster is a list of steps."""
    sums = Counter()
    for steps, times in zip(clusters, copies or [1] * len(clusters), strict=True):
        leaving = Counter(source for source, _ in steps)
        for edge, n in Counter(steps).items():
            in_row = leaving[edge[0]]
            for name, factor in zip(REVISIT_SUMS, (n - 1, in_row - 1, in_row**2 - 1), strict=True):
                sums[name, *edge] += times * n * factor
    return +sums


def by_unit(units, clusters, counts=None):
    steps = defaultdict(list)
    for unit, own, count in zip(units, clusters, counts or [1] * len(units), strict=True):
        steps[unit] += own * count
    return list(steps.values())


def found(role, data, end=None):
    """Return the stops and the revisit sums that the readers give, by label."""
    edges, _ = load_observed(Data(**{role: data}), Known(end=end))
    labels, stops, sums = edges.labels, Counter(), Counter()
    for node, count in edges.path_sums.stops.items():
        stops[labels[node]] += count
    for row in edges.path_sums.all_revisits().itertuples():
        for name in REVISIT_SUMS:
            sums[name, labels[row.source], labels[row.target]] += getattr(row, name)
    return +stops, +sums


def in_every_format(saved, table, **options):
    yield from (saved(write(table), **options) for write in FILES.values())
    yield from (bu.Table(convert(table), **options) for convert in FRAMES.values())
    yield [saved(FILES["csv"](part), **options) for part in (table[:1], table[1:6], table[6:])]


def events_of(paths):
    rows = [(n, at, state) for n, path in enumerate(paths) for at, state in enumerate(path)]
    return pd.DataFrame(rows, columns=["case", "time", "state"]).sample(frac=1, random_state=0)


@pytest.mark.usefixtures("batches")
@pytest.mark.parametrize("end", [None, "z"])
def test_each_path_is_a_cluster(saved, end):
    paths = random_paths(0)
    wide = padded(paths).add_prefix("t").reset_index(names="id")
    forms = [
        *(("paths", data) for data in in_every_format(saved, wide, case="id", **NA)),
        *(("events", data) for data in in_every_format(saved, events_of(paths), **NA)),
        ("events", saved(as_xes(paths), **NA)),
        ("paths", saved(" / ".join(map(",".join, paths)), **NA)),
        ("paths", saved(" /  / ".join(map(" / ".join, paths)), **NA)),
        ("paths", [saved(" / ".join([*path, "NA"]), **NA) for path in paths]),
        ("paths", bu.Table(paths, **NA)),
        ("paths", [bu.Table([path], **NA) for path in paths]),
        ("paths", [[None if node == "NA" else node for node in path] for path in paths]),
    ]
    for role, data in forms:
        stops, revisits = found(role, data, end)
        assert revisits == revisits_of([steps_of(path, end) for path in paths])
        assert end or stops == stops_of(paths)


@pytest.mark.usefixtures("batches")
def test_a_path_with_a_count_is_so_many_clusters(saved):
    paths = random_paths(1)
    counts = [1 + n % 4 * 0.5 * (n % 5) for n in range(len(paths))]
    counts[2] = 0
    expected = stops_of(paths, counts), revisits_of(list(map(steps_of, paths)), counts)
    table = pd.DataFrame({"path": map(" > ".join, paths), "count": counts})
    for data in in_every_format(saved, table, step_separator=">", **NA):
        assert found("paths", data) == expected
    assert found("paths", bu.Table(list(zip(paths, counts, strict=True)), **NA)) == expected


@pytest.mark.usefixtures("batches")
@pytest.mark.parametrize(("last", "count", "other"), [("0,5", 0.5, 2000), ("0.5", 0.5, 2)])
def test_the_last_row_may_settle_the_decimal_mark(saved, last, count, other):
    file = saved("a;b;a;c;2.000 / " * 30 + f"b;b;b;{last}", count="last")
    paths, counts = [list("abac"), list("bbb")], [30 * other, count]
    assert found("paths", file) == (
        stops_of(paths, counts),
        revisits_of(list(map(steps_of, paths)), counts),
    )


@pytest.mark.usefixtures("batches")
@pytest.mark.parametrize("end", [None, "z"])
def test_a_case_stays_one_cluster_across_its_gaps(saved, end):
    paths = random_paths(2)
    events = events_of(paths)
    events = events.assign(time=events["time"] + events["case"] % 3 * 100, case=events["case"] // 3)
    cases = by_unit([n // 3 for n in range(len(paths))], [steps_of(path, end) for path in paths])
    stops, revisits = found("events", saved(FILES["csv"](events), max_gap=1, **NA), end)
    assert revisits == revisits_of(cases) and (end or stops == stops_of(paths))


@pytest.mark.usefixtures("batches")
def test_units_join_paths_cases_and_edges(saved):
    paths = random_paths(3)
    units = [n % 3 for n in range(len(paths))]
    counts = [1 + n % 2 for n in range(len(paths))]
    steps = list(map(steps_of, paths))
    options = {"unit": "who", **NA}
    events = events_of(paths).assign(who=lambda log: log["case"] % 3)
    for data in in_every_format(saved, events, **options):
        assert found("events", data) == (stops_of(paths), revisits_of(by_unit(units, steps)))
    revisits = revisits_of(by_unit(units, steps, counts))
    wide = padded(paths).add_prefix("t").assign(who=units, count=counts)
    for data in in_every_format(saved, wide, **options):
        assert found("paths", data) == (stops_of(paths, counts), revisits)
    rows = [
        (*step, unit, count)
        for path, unit, count in zip(paths, units, counts, strict=True)
        for step in itertools.pairwise(path)
    ]
    edges = pd.DataFrame(rows, columns=["from", "to", "who", "count"])
    for data in in_every_format(saved, edges, **options):
        assert found("observations", data) == ({}, revisits)


def test_a_unit_is_the_same_however_it_is_typed(saved):
    tables = [pd.DataFrame({"from": "a", "to": "b", "who": [unit]}) for unit in (7, 7.0, "7", " 7")]
    inputs = [bu.Table(table, unit="who") for table in tables]
    inputs += [saved(FILES[form](t), unit="who") for t in tables for form in ("csv", "parquet")]
    edges, _ = load_observed(Data(inputs), Known())
    assert edges.path_sums.unit_steps[["unit", "count"]].to_numpy().tolist() == [["7", 12]]


@pytest.mark.usefixtures("batches")
def test_a_lone_path_has_a_stop_and_no_cluster(saved):
    path = [*"abacab" * 30, "NA"]
    for role, data in [
        ("paths", bu.Table([path, []], **NA)),
        ("paths", saved(",".join(path) + " / ,,", **NA)),
        ("paths", saved(" / ".join(path), **NA)),
        ("events", bu.Table(events_of([path]), **NA)),
    ]:
        assert found(role, data) == ({"b": 1}, {})
    assert found("paths", [np.array([0, 1, 0, 2])]) == ({2: 1}, {})
    assert found("paths", {tuple("aba"): 1, tuple("bb"): 0})[0] == {"a": 1}
    assert found("paths", {tuple("aaa"): 2})[1] == revisits_of([steps_of("aaa")], [2])


def test_arrays_and_walks():
    array = np.random.default_rng(4).integers(3, size=(9, 6))
    paths = array.tolist()
    expected = stops_of(paths), revisits_of(list(map(steps_of, paths)))
    bare = Walks(pd.RangeIndex(3), np.insert(array, 6, GAP, axis=1).ravel()[:-1])
    for data in (array, list(array), walks_from(paths), bare):
        assert found("paths", data) == expected


def test_the_sums_follow_the_nodes_to_other_labels(saved):
    edges, _ = load_observed(Data(paths=saved("1,1,1 / 1,0")), Known(pd.RangeIndex(2)))
    sums = edges.path_sums
    assert sorted(edges.labels[sums.stops.index]) == [0, 1]
    assert edges.labels[sums.revisits["source"]].tolist() == [1]


def test_the_sums_come_back_from_a_cluster(saved):
    from distributed import LocalCluster

    paths = random_paths(5)
    files = [saved(" / ".join(map(",".join, part)), **NA) for part in (paths[:5], paths[5:])]
    settings = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None, "processes": True}
    with LocalCluster(**settings) as cluster:
        remote, _ = load_observed(Data(paths=files), Known(), scheduler=cluster.scheduler_address)
    local, _ = load_observed(Data(paths=files), Known())
    pd.testing.assert_frame_equal(remote.path_sums.revisits, local.path_sums.revisits)
    pd.testing.assert_series_equal(remote.path_sums.stops, local.path_sums.stops)
