import base64
import csv
import io
import re
import subprocess
import sys
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from examples import EDGES, METHODS, SEEN

import bacon_utils as bu
from bacon_utils.cli import output
from bacon_utils.locations import data_dir

AWKWARD = [
    "=1+1",
    "'=1+1",
    "@SUM(A1)",
    "-5",
    "+x",
    "# 5",
    "a,b",
    'q"',
    "x;=2",
    "NA",
    "0150",
    "$\\frac$",
]


def write(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


@pytest.fixture
def files(tmp_path):
    topology, seen = write(tmp_path / "map.csv", EDGES), write(tmp_path / "log.csv", SEEN)
    return ["--topology", topology, "--observations", seen]


def test_infer(bacon, files):
    status, table, summary = bacon("infer", *files)
    assert status == 0
    assert table.startswith("source,target,count,probability,lower,upper\na,b,3,0.8,0.397635")
    assert len(table.splitlines()) == 7
    for line in (
        "Nodes: 4, of which 1 with no",
        "Edges: 6",
        "Observations: 4",
        "never observed: 1",
    ):
        assert line in summary


def test_undirected_applies_to_the_topology_alone(bacon, files):
    table = pd.read_csv(io.StringIO(bacon("infer", *files, "--undirected")[1]), index_col=[0, 1])
    assert (len(table), table["count"]["b", "a"], table["probability"]["d", "c"]) == (8, 0, 1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("command", ["rank", "cluster"])
def test_node_tables(bacon, files, command, method):
    status, text, _ = bacon(command, *files, "--method", method, "--draws", 20)
    table = pd.read_csv(io.StringIO(text), index_col="node")
    fit = bu.infer(EDGES, SEEN, method=method)
    expected = fit.pagerank() if command == "rank" else fit.communities()
    assert status == 0 and table.iloc[:, 0].to_dict() == pytest.approx(expected.to_dict())
    assert table.iloc[:, -1].isna().all() == (method == "frequentist")


def test_standard_input(files):
    command = [sys.executable, "-m", "bacon_utils", "infer", *files[:2], "--paths", "-"]
    done = subprocess.run(
        command, input="a b a b\n".encode("utf-16"), capture_output=True, check=True
    )
    assert b"\na,b,2,0.75," in done.stdout


def test_help_loads_no_heavy_library():
    script = "import sys, bacon_utils.cli as c; c.build_parser(); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (["--alpha", "0"], "positive"),
        (["--level", "95"], "between 0 and 1"),
        (["--observations", "nowhere.csv"], "nowhere.csv: cannot open"),
        (["--observations", "-", "-"], "Only one file"),
        (["--topology-encoding", "rot13"], "unknown encoding"),
        (["-o", "out.json"], "Cannot write a .json"),
        (["--alpha", "1,5"], "a positive number"),
        (["-o", "no/such/folder.csv"], "folder does not exist"),
    ],
)
def test_bad_input_exits_2_with_one_message(bacon, files, extra, message):
    status, table, errors = bacon("infer", *files, *extra)
    assert (status, table, errors.count("\n")) == (2, "", 1) and message in errors


@pytest.mark.parametrize("command", ["infer", "report"])
def test_an_input_is_never_overwritten(bacon, files, tmp_path, command):
    before = files[3].read_bytes()
    (tmp_path / "hard").hardlink_to(files[3])
    names = [files[3], tmp_path / "hard"]
    if sys.platform != "win32":  # a symbolic link needs special rights there
        (tmp_path / "soft").symlink_to(files[3])
        names.append(tmp_path / "soft")
    for name in names:
        assert "also an input" in bacon(command, *files, "-o", name)[2]
    assert files[3].read_bytes() == before


def test_a_failed_write_keeps_the_old_output(bacon, files, tmp_path, monkeypatch):
    def fail(table, stream, *_):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(output, "_write_text", fail)
    (tmp_path / "out.csv").write_text("old")
    assert bacon("infer", *files, "-o", tmp_path / "out.csv")[0] == 2
    assert (tmp_path / "out.csv").read_text() == "old" and len(list(tmp_path.iterdir())) == 3


@pytest.fixture
def awkward(tmp_path):
    table = pd.DataFrame({"source": AWKWARD, "target": AWKWARD[::-1], "count": 2})
    table.to_parquet(path := tmp_path / "in.parquet")
    return ["--topology", path, "--observations", path]


@pytest.mark.parametrize("name", ["x.csv", "x.tsv", "x.csv.gz", "x.parquet", "x.xlsx"])
def test_outputs_read_back_whole(bacon, awkward, tmp_path, name):
    bacon("infer", *awkward, "-o", tmp_path / name)
    again = bacon("infer", "--topology", tmp_path / name, "--observations", tmp_path / name)
    assert again[:2] == bacon("infer", *awkward)[:2]


def test_formulas_stay_text(bacon, awkward, tmp_path):
    def sources(table):
        return [row[0] for row in csv.reader(io.StringIO(table))][1:]

    _, table, errors = bacon("infer", *awkward)
    assert (
        sources(table)[:5] == ["'=1+1", "''=1+1", "'@SUM(A1)", "-5", "'+x"]
        and "--no-escape" in errors
    )
    assert sources(bacon("infer", *awkward, "--no-escape")[1]) == AWKWARD
    bacon("infer", *awkward, "-o", tmp_path / "x.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "x.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(label, "s") for label in AWKWARD]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no < in a file's name.")
@pytest.mark.parametrize("method", ["bacon", "frequentist"])
def test_the_report_is_self_contained_and_keeps_text_as_text(bacon, tmp_path, method):
    labels = ["<script>alert(1)</script>", "$\\notmath$", "**bold** {{x}}", "日本\x07", '"; 1/0 #']
    rows = [("from", "to"), *((a, b) for a in labels for b in labels)]
    path, page = write(tmp_path / "<b>'\"$x$.csv", rows), tmp_path / "report.html"
    arguments = ["--topology", path, "--observations", path, "--method", method, "--draws", 5]
    assert bacon("report", *arguments, "-o", page)[0] == 0
    html = page.read_text("utf-8")
    assert "&lt;script&gt;alert(1)" in html and "**bold** {{x}}" in html and "&lt;b&gt;" in html
    assert re.search(r"First nodes</td>\s*<td>'&lt;script&gt;.*日本\\x07", html)
    assert not re.search(r"<script|<b>|<link|https?://", html)
    assert html.count("<h2>") == 6 and "Naive Bayesian" in html
    images = [base64.b64decode(data) for data in re.findall(r'base64,([^"]+)', html)]
    assert len(images) == 3 and "$\\notmath$" in list(ElementTree.fromstring(images[2]).itertext())


@pytest.mark.parametrize("has_map", [True, False])
def test_the_report_warns_of_a_rejected_prior_with_a_topology_or_without(bacon, tmp_path, has_map):
    pairs = [(f"n{a}", f"n{b}") for a in range(8) for b in range(8)]
    topology = ["--topology", write(tmp_path / "map.csv", [("from", "to"), *pairs])] * has_map
    steps = write(tmp_path / "steps.csv", [("from", "to"), *pairs[::9] * 40])
    page = tmp_path / "report.html"
    arguments = ["report", *topology, "--observations", steps, "--draws", 5, "-o", page]
    assert bacon(*arguments, "--alpha", 1)[0] == 0
    html = page.read_text("utf-8")
    assert html.count('<p class="notice">The observations reject this prior') == 2
    assert "No map, α learnt" in html and ("<td>BaCon</td>" in html) == has_map
    assert bacon(*arguments, *["--alpha", "auto"] * has_map)[0] == 0
    assert "not to be trusted" not in page.read_text("utf-8")


def test_the_report_gives_the_same_errors(bacon, files, tmp_path):
    write(files[3], [("d", "a")])
    assert bacon("report", *files, "-o", tmp_path / "r.html") == bacon("infer", *files)
    assert not (tmp_path / "r.html").exists()


def test_clickstreams_that_contradict_the_hyperlinks(bacon, need_data):
    need_data("wikispeedia")
    folder = data_dir() / "wikispeedia"
    command = [
        "infer",
        "--topology",
        folder / "links.tsv",
        "--paths",
        folder / "wikipedia_clickstreams.ngram",
    ]
    status, _, errors = bacon(*command)
    assert status == 2 and "9,996 observations" in errors and "ngram, line 11" in errors
    for rule, total in (("drop", 295_460 - 9_996), ("add", 295_460)):
        table = pd.read_csv(io.StringIO(bacon(*command, "--unknown-edges", rule)[1]))
        assert table["count"].sum() == total
        assert (len(table) == 119_882) == (rule == "drop")
