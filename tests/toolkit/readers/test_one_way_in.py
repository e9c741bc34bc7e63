"""One set of paths gives one fit in every shape and format, and damage gives only `InputError`."""

import bz2
import gzip
import io
import itertools
import lzma
import zipfile
from collections import Counter
from xml.sax.saxutils import quoteattr

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from examples import all_pairs, read
from scipy import io as matrix_market
from scipy import sparse

import bacon_utils as bu

pytestmark = pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
LABELS = ["a", "NA", "0150", "150", "New York", "Zürich", "x,y", 'q"', "1.5", "日本"]


def random_paths(rng):
    labels = rng.choice(LABELS, rng.integers(2, 7), replace=False).tolist()
    distinct = [tuple(rng.choice(labels, rng.integers(2, 6)).tolist()) for _ in range(6)]
    return labels, [distinct[n] for n in rng.integers(len(distinct), size=rng.integers(1, 15))]


def padded(paths):
    return pd.DataFrame(itertools.zip_longest(*paths)).T.infer_objects()


def shapes(labels, paths, rng):
    """Yield the name, the role, the table and the options of each shape."""
    events = pd.DataFrame(
        [(f"k{n}", at, state) for n, path in enumerate(paths) for at, state in enumerate(path)],
        columns=["case", "time", "state"],
    )
    yield "events in order", "events", events.sort_values("time")[["state", "case"]], {}
    events = events.sample(frac=1, random_state=rng)
    yield "numbered events", "events", events.assign(time=events["time"] + 8), {}
    times = pd.Timestamp("2023-12-31 23:00") + pd.to_timedelta(events["time"] * 11, unit="h")
    yield "events", "events", events.assign(time=times), {}
    written = times.dt.strftime("%d/%m/%Y %I:%M %p")
    yield "day-first events", "events", events.assign(time=written), {"date_order": "day-first"}
    yield (
        "wide",
        "paths",
        padded(paths).add_prefix("t").reset_index(names="id"),
        {"case": "id"},
    )
    counted = Counter(paths)
    wide = padded(counted).add_prefix("t").assign(n=list(counted.values()))
    yield "weighted wide", "paths", wide, {"count": "n"}
    column = pd.DataFrame({"path": list(map(" > ".join, counted)), "count": counted.values()})
    yield "column", "paths", column, {}
    yield "lists", "paths", column.assign(path=list(map(list, counted))), {}
    steps = pd.DataFrame([s for p in paths for s in itertools.pairwise(p)], columns=["from", "to"])
    yield "steps", "observations", steps, {}
    yield "counts", "observations", steps.value_counts().reset_index(), {}
    matrix = pd.crosstab(steps["from"], steps["to"]).reindex(labels, columns=labels, fill_value=0)
    yield "matrix", "observations", matrix.rename_axis(columns=None).reset_index(), {}


def zipped(content):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr(zipfile.ZipInfo("folder/"), b"")
        file.writestr(zipfile.ZipInfo("__MACOSX/._data"), b"x")
        file.writestr(zipfile.ZipInfo("folder/data"), content, zipfile.ZIP_DEFLATED)
    return archive.getvalue()


def written(write):
    content = io.BytesIO()
    write(content)
    return content.getvalue()


def as_xlsx(table):
    return written(lambda file: table.to_excel(file, index=False, engine="openpyxl"))


FILES = {
    "csv": lambda table: table.to_csv(index=False).encode(),
    "tsv": lambda table: table.to_csv(index=False, sep="\t").encode("utf-16"),
    "semicolons": lambda table: table.to_csv(index=False, sep=";", lineterminator="\r\n").encode(),
    "parquet": lambda table: table.to_parquet(),
    "xlsx": as_xlsx,
}
WRAPPERS = {
    "plain": bytes,
    "gz": lambda content: gzip.compress(content, mtime=0),
    "bz2": bz2.compress,
    "xz": lambda content: lzma.compress(content, preset=0),
    "zip": zipped,
}
FRAMES = {
    "pandas": pd.DataFrame,
    "polars": pl.from_pandas,
    "arrow": lambda table: pa.Table.from_pandas(table, preserve_index=False),
    "arrow reader": lambda table: pa.Table.from_pandas(table, preserve_index=False).to_reader(2),
    "chunks": lambda table: (table[n : n + 3] for n in range(0, len(table), 3)),
}


def graph_files(paths):
    graph = nx.DiGraph()
    steps = Counter(step for path in paths for step in itertools.pairwise(path))
    graph.add_weighted_edges_from((*step, count) for step, count in steps.items())
    number = {node: n for n, node in enumerate(graph, 1)}
    vertices = "".join('{} "{}"\n'.format(n, node.replace('"', '""')) for node, n in number.items())
    arcs = "".join(f"{number[a]} {number[b]} {count}\n" for (a, b), count in steps.items())
    return {
        "graphml": written(lambda file: nx.write_graphml(graph, file)),
        "pajek": f"*Vertices {len(graph)}\n{vertices}*Arcs {len(steps)}\n{arcs}".encode(),
    }


def as_xes(paths):
    event = '<event><string key="concept:name" value={}/></event>'
    traces = ("".join(event.format(quoteattr(state)) for state in path) for path in paths)
    return f"<log>{''.join(f'<trace>{trace}</trace>' for trace in traces)}</log>".encode()


@pytest.mark.parametrize("seed", range(8))
def test_every_shape_and_format_gives_one_fit(saved, seed):
    rng = np.random.default_rng(seed)
    labels, paths = random_paths(rng)
    topology = None if seed % 4 == 3 else all_pairs(labels)
    steps = Counter(step for path in paths for step in itertools.pairwise(path))
    assert read(topology, paths=paths)[0] == {a + b: count for (a, b), count in steps.items()}
    model = {"order": 1 + seed % 3, "end": "the end" if seed % 2 else None}

    def table_of(role, data):
        options = {} if role == "observations" else model
        table = bu.infer(topology, **{role: data}, alpha=0.5, **options).to_frame()
        return table.query("count > 0") if topology is None else table

    def check(name, role, data):
        expected = table_of(role, steps) if role == "observations" else table_of("paths", paths)
        pd.testing.assert_frame_equal(table_of(role, data), expected, obj=name)

    wrappers = itertools.cycle([*WRAPPERS.values(), bytes])
    for shape, role, table, options in shapes(labels, paths, rng):
        for form, write in FILES.items():
            check(f"{shape} in {form}", role, saved(next(wrappers)(write(table)), **options))
        for form, convert in FRAMES.items():
            check(f"{shape} in {form}", role, bu.Table(convert(table), **options))
    for form, content in graph_files(paths).items():
        check(form, "observations", saved(next(wrappers)(content)))
    check("xes", "events", saved(as_xes(paths)))
    check("counter", "paths", Counter(paths))
    check("rows", "paths", saved(padded(paths).to_csv(index=False, header=False).encode()))


def test_a_zip_archive_must_hold_one_file(saved):
    archive = io.BytesIO(zipped(b"a,b\n"))
    with zipfile.ZipFile(archive, "a") as file:
        file.writestr("more.csv", "b,a\n")
    with pytest.raises(bu.InputError, match=r"holds 2 files.*more\.csv"):
        bu.infer(saved(archive.getvalue(), "x.zip"))


PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t ,;|\"'#%*<>-.:/e09\0\xff\xc3"),
    *(b"nan", b"inf", b"1e999", b"9" * 30, b"-1", b"\n\n", b",,", b"\xef\xbb\xbf", b" > ", b"[]"),
]


def mutated(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        at, size = rng.integers(len(content) + 1), rng.integers(1, 12)
        piece = PIECES[rng.integers(len(PIECES))]
        match rng.integers(6):
            case 0:
                del content[at:]
            case 1:
                del content[at : at + size]
            case 2:
                content[at:at] = content[at : at + 3 * size]
            case 3:
                content[at:at] = piece
            case 4:
                content[at : at + len(piece)] = piece
            case 5:
                content[at : at + 1] = rng.bytes(1)
    return bytes(content)


def mutated_sheet(content, rng):
    """Damage a workbook under its checksums."""
    archive = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(archive, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, mutated(part, rng) if name.endswith("sheet1.xml") else part)
    return archive.getvalue()


def samples(form, rng):
    labels, paths = random_paths(rng)
    if form in FILES or form in WRAPPERS:
        write, wrap = FILES.get(form, FILES["csv"]), WRAPPERS.get(form, bytes)
        return [
            (role, wrap(write(t)), options) for _, role, t, options in shapes(labels, paths, rng)
        ]
    matrix = sparse.coo_array(rng.integers(3, size=(4, 4)))
    files = graph_files(paths) | {
        "xes": as_xes(paths),
        "mtx": written(lambda file: matrix_market.mmwrite(file, matrix)),
        "lines": "".join(f"{' '.join(path)} 2\n" for path in paths).encode(),
    }
    role = {"xes": "events", "lines": "paths"}.get(form, "observations")
    return [(role, files[form], {"count": "last"} if form == "lines" else {})]


def read_mutated_files(saved, form, seed, times):
    rng, outcomes = np.random.default_rng(seed), Counter()
    for role, content, options in itertools.islice(itertools.cycle(samples(form, rng)), times):
        content = (mutated_sheet if form == "xlsx" else mutated)(content, rng)
        if rng.random() < 0.3:
            role, options = rng.choice(["topology", "observations", "paths", "events"]), {}
        try:
            arguments = {"topology": None, role: saved(content, "mutated", **options)}
            matrix = bu.infer(**arguments, method="frequentist").mean()
        except bu.InputError:
            outcomes["refused"] += 1
        else:
            assert np.isfinite(matrix.data).all() and (matrix.sum(axis=1) < 1 + 1e-9).all()
            outcomes["read"] += 1
    return outcomes


FORMS = [*FILES, *list(WRAPPERS)[1:], "graphml", "pajek", "mtx", "xes", "lines"]


@pytest.mark.parametrize("form", FORMS)
def test_a_mutated_file_gives_a_result_or_an_input_error(saved, form):
    assert read_mutated_files(saved, form, seed=0, times=100)["refused"]
