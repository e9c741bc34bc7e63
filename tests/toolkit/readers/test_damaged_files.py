"""A damaged file gives a result or an `InputError`, and never another exception."""

import io
import itertools
import zipfile
from collections import Counter

import numpy as np
import pytest
from reader_examples import (
    FILES,
    WRAPPERS,
    as_xes,
    graph_files,
    random_paths,
    shapes,
    written,
)
from scipy import io as matrix_market
from scipy import sparse

import bacon_utils as bu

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


@pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
@pytest.mark.parametrize("form", FORMS)
def test_a_mutated_file_gives_a_result_or_an_input_error(saved, form):
    assert read_mutated_files(saved, form, seed=0, times=100)["refused"]
