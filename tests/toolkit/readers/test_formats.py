"""A format is known by its content, and the same paths give one fit in all of them."""

import gzip
import io
import itertools
import pickle
import zipfile
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from examples import (
    BACON,
    EDGES,
    SEEN,
    all_pairs,
    read,
)
from reader_examples import (
    FILES,
    FRAMES,
    WRAPPERS,
    as_xes,
    graph_files,
    padded,
    random_paths,
    shapes,
    zipped,
)

import bacon_utils as bu


def graph_of(table):
    return nx.from_pandas_edgelist(
        table, edge_attr=list(table.columns[2:]) or None, create_using=nx.DiGraph
    )


WRITERS = {
    "parquet": lambda table, path: table.astype({"source": "category"}).to_parquet(path),
    "xlsx": lambda table, path: table.to_excel(path, engine="openpyxl", startrow=2),
    "graphml": lambda table, path: nx.write_graphml(graph_of(table), path),
    "net": lambda table, path: nx.write_pajek(graph_of(table), path),
}


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("suffix", WRITERS)
def test_formats_are_known_by_their_content(tmp_path, suffix, compressed):
    files = []
    for rows in (EDGES, SEEN):
        written = tmp_path / f"table.{suffix}"
        WRITERS[suffix](
            pd.DataFrame(rows, columns=["source", "target", "weight"][: len(rows[0])]), written
        )
        files.append(tmp_path / str(len(files)))
        files[-1].write_bytes((gzip.compress if compressed else bytes)(written.read_bytes()))
    np.testing.assert_allclose(bu.infer(*files).mean().toarray(), BACON)


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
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


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
def test_a_zip_archive_must_hold_one_file(saved):
    archive = io.BytesIO(zipped(b"a,b\n"))
    with zipfile.ZipFile(archive, "a") as file:
        file.writestr("more.csv", "b,a\n")
    with pytest.raises(bu.InputError, match=r"holds 2 files.*more\.csv"):
        bu.infer(saved(archive.getvalue(), "x.zip"))


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("x.pkl", pickle.dumps(EDGES), "not read"),
        ("x.csv", pickle.dumps(EDGES), "binary data"),
        ("x", b"PAR1\x15 nothing more", "Parquet"),
        ("x", b"PK\x03\x04 nothing more", "xlsx"),
        ("x", b"<?xml version='1.0'?><graphml", "GraphML"),
        ("x", b"<!DOCTYPE a [<!ENTITY b 'c'>]><graphml/>", "entities"),
        ("x", b"%%MatrixMarket matrix coordinate real general\n2 2 9999999999\n", "more than it"),
        ("x", b"%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 1\n", "Matrix Market"),
        ("x", b"%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1,5\n", "comma"),
        ("x", b"*Vertices 2\n*Arcs\n1 3\n", "line 3.*no vertex 3"),
        ("x", b"*Vertices 2\n1 a\n2 a\n", "two vertices"),
        ("x", b"*Vertices 99999999999\n", "up to 50,000,000"),
    ],
)
def test_unreadable_files(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(bu.InputError, match=message):
        bu.infer(tmp_path / name)


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
def test_several_files_add_up_and_keep_their_places(tmp_path):
    files = [tmp_path / "one.csv", tmp_path / "two.tsv"]
    files[0].write_text("a,b,2\n")
    files[1].write_text("to\tfrom\nd\tc\nb\ta\n")
    np.testing.assert_allclose(bu.infer(EDGES, list(map(str, files))).mean().toarray(), BACON)
    np.testing.assert_allclose(bu.infer(EDGES, tmp_path.glob("*sv")).mean().toarray(), BACON)
    with pytest.raises(bu.InputError, match=r"'c' → 'd'  \(.*two.tsv, line 2\)"):
        bu.infer(EDGES[:-1], files)


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
def test_text_labels_do_not_pass_for_numbers(tmp_path):
    (tmp_path / "n.csv").write_text("1,2\n")
    for rule in ("error", "drop", "add"):
        with pytest.raises(bu.InputError, match="only in type"):
            bu.infer([(1, 2)], tmp_path / "n.csv", unknown_edges=rule)
