"""A file as people really save it reads as the clean one does, or says why it cannot."""

import csv
import gzip
import io
import warnings
from collections import Counter
from itertools import pairwise

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import bacon_utils as bu
from bacon_utils.toolkit.inputs.joining import Known
from bacon_utils.toolkit.load import Data, load_edges, load_observed
from bacon_utils.toolkit.readers.streams import decoding, opening
from bacon_utils.toolkit.readers.tables.text import Text

pytestmark = pytest.mark.filterwarnings("ignore::bacon_utils.Notice")
CLEAN = "source,target,count\nZürich,Bern,3\nBern,Zürich,1.5\nBern,Chur,2\n"
EXPECTED = {("Zürich", "Bern"): 3, ("Bern", "Zürich"): 1.5, ("Bern", "Chur"): 2}
BODY = CLEAN.split("\n", 1)[1]


@pytest.fixture(params=["arrow", "line by line", "tiny blocks"])
def read(request, tmp_path, monkeypatch):
    """Read by each of the routes that a part of a large file can take."""
    if request.param == "line by line":
        for method in ("_regular_columns", "_regular_rows"):
            monkeypatch.setattr(Text, method, lambda *_: None)
    if request.param == "tiny blocks":
        chunks = opening.Stream.chunks

        def tiny(self):
            return (chunk[i : i + 7] for chunk in chunks(self) for i in range(0, len(chunk), 7))

        monkeypatch.setattr(opening.Stream, "chunks", tiny)

    def run(content, role="observations", **options):
        path = tmp_path / "data.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        file = bu.File(path, **options)
        if role == "topology":
            edges = load_edges(file, role)
        else:
            edges, _ = load_observed(Data(**{role: file}), Known())
        ends = zip(edges.labels[edges.sources], edges.labels[edges.targets], strict=True)
        return dict(zip(ends, edges.counts, strict=True))

    return run


SAVED_AS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "decomposed accents": CLEAN.replace("ü", "u\u0308", 1),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "no header": BODY,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces and tabs": "Zürich\tBern 3\nBern Zürich 1.5\n Bern Chur\t2\n",
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas, no header": BODY.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "blank rows": "\n\n" + CLEAN.replace("\n", "\n\n,,\n \n"),
    "title": "Trips from A to B, 2024\n\n" + CLEAN,
    "spreadsheet title": "Trips,,\n,,\n" + CLEAN,
    "title over spaces": "Trips from Bern to Chur\n" + CLEAN.replace(",", " "),
    "comments": '# from "x, to y\n#more\n' + CLEAN + "# the end\n",
    "comments, no header": "# one\n% two\n#three\n\n" + BODY,
    "numpy header": "# " + CLEAN,
    "numpy header, spaces": "# " + CLEAN.replace(",", " "),
    "padded": CLEAN.replace(",", " , "),
    "quoted": "\n".join(",".join(f'"{c}"' for c in row.split(",")) for row in CLEAN.split()),
    "padded quotes": "\n".join(
        " , ".join(f'"{c}"' for c in row.split(",")) for row in CLEAN.split()
    ),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "3.0": CLEAN.replace(",3", ",3.0").replace(",2", ",2e0"),
    "repeats": CLEAN.replace(",3", ",1\nZürich,Bern,2"),
    "joined files": "\ufeff" + CLEAN.replace("Bern,Chur", "\ufeffsource,target,count\nBern,Chur"),
    "longer names": CLEAN.replace("source,target,count", "source_id,target_id,counts"),
    "other columns": ',Weight,TO,note,From\n0,3,Bern,"a\nb",Zürich\n'
    '1,1.5,Zürich,,Bern\n2,2,Chur,5" x,Bern',
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_saved_forms(read, name):
    assert read(SAVED_AS[name]) == EXPECTED


@pytest.mark.parametrize(
    "label",
    ["NA", "null", "nan", "0150", "1.0", "9" * 25, "#tag", "# 5", "a #b", "%C3%85", "New York",
     "a, b", 'say "hi", you', "O'Hare", "a;b", "to", "日本", "$x$", "\\"],
)  # fmt: skip
def test_labels_survive(read, label):
    rows = [(label, "150"), ("150", label), (label, label)]
    file = io.StringIO()
    csv.writer(file).writerows([("source", "target"), *rows])
    assert read(file.getvalue()) == dict.fromkeys(rows, 1)


def test_hashtags_without_a_header(read):
    assert read("#a #b\n#b #c\n") == {("#a", "#b"): 1, ("#b", "#c"): 1}


def test_a_column_does_not_change_type_partway(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "BLOCK_BYTES", 1 << 16)
    path = tmp_path / "log.csv"
    path.write_bytes(b"from,to\n" + b"150,7\n" * 100_000 + b"0150,7\nZ\xfcrich,7\n")
    edges = load_edges(path, "observations")
    assert edges.labels[edges.sources].tolist() == ["150", "0150", "Zürich"]
    assert edges.counts.tolist() == [100_000, 1, 1]
    assert edges.origins.of(2).endswith("log.csv, line 100003")


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        ("from;to;count\na;b;1.234\n", "line 2.*--decimal", {"decimal": ","}, 1234),
        ('from,to,count\na,b,"1,234"\n', "line 2.*--decimal", {"decimal": ","}, 1.234),
        ("a b 1,5\n", "--delimiter", {"delimiter": "space"}, 1.5),
        ("a::b::2\n", "--delimiter", {"delimiter": "::"}, 2),
        ("from,to,count,weight\na,b,1,2\n", "line 1.*--count", {"count": "weight"}, 2),
        (
            "x,y,n\na,b,2\n",
            "line 1.*header.*--source",
            {"source": "X", "target": "y", "count": "n"},
            2,
        ),
        ("a b 1700000000.25\n", "time", {"count": False}, 1),
        ("start_id,end_id\na,b\n", "line 1.*header", {"header": True}, 1),
        ("My trips\na,b\na,b\n", "line 1.*--skip-rows 1", {"skip_rows": 1}, 2),
        ("x,y\ny,z\n\nfrom,to\na,b\n", "line 4.*--skip-rows 3", {"skip_rows": 3}, 1),
        ("a b 1700000000\n", "time.*--no-count", {"count": False}, 1),
        ("9,b,a,x\n", "--source", {"source": 3, "target": 2, "count": 1}, 9),
        ("a,b\n!x\na,b\n", "line 2", {"comment": "!"}, 2),
        ('from,to,note\na,b,"x\na,b,y\n', "line 2.*--no-quoting", {"quoting": False}, 2),
        ("from,to,n\na,b,ѓЃ\n".encode("cp1251"), "line 2.*--encoding", {"encoding": "cp1251"}, 1),
    ],
)
def test_the_flag_that_a_message_names_settles_it(read, content, message, options, expected):
    with pytest.raises(bu.InputError, match=f"data.txt.*{message}"):
        read(content)
    assert read(content, **options) == {("a", "b"): expected}


def test_other_counts_settle_the_decimal_mark(read):
    assert read("a;b;1.234\na;b;0,5\n") == {("a", "b"): 1234.5}
    assert read('a,b,"1,234"\na,b,0.5\n') == {("a", "b"): 1234.5}


@pytest.mark.parametrize(
    ("last_line", "message"),
    [
        *[
            (f"a,b,{count}".encode(), "not a count")
            for count in ("-1", "nan", "inf", "1e999", "x", "0x10")
        ],
        (b"a,b,", "empty count"),
        (b"a,b", "empty count"),
        (b'a,b,"2,5"', "another decimal mark"),
        (b",b,1", "source or the target is empty"),
        (b"a,b,c,1", "4 cells where the table has 3"),
        (b'"a,b,1', "never closed"),
        (b'"a" x,b,1', "misplaced"),
        (b'"a,b,1\nc",d,1', "spans lines"),
        (b"\xfc,b,1", "neither all UTF-8"),
        (b"a\0,b,1", "binary"),
        pytest.param(b"a" * 10_001 + b",b,1", "10,000 characters", id="long label"),
    ],
)
def test_faults_name_their_line(read, last_line, message):
    with pytest.raises(bu.InputError, match=f"data.txt, line 6: .*{message}"):
        read(CLEAN.encode() + b"\n" + last_line + b"\n")


@pytest.mark.parametrize(
    ("content", "role", "message"),
    [
        (CLEAN, "topology", "weights are ignored"),
        (BODY, "topology", "weights are ignored"),
        (CLEAN.replace("count", "trips"), "observations", "trips.*--count"),
        (CLEAN.encode("cp1252"), "observations", "line 2.*Windows-1252"),
        ("here,there\na,b\nb,a\n", "topology", "--topology-header"),
        ("# a,b\na,b\n", "topology", "as a comment"),
        ("#a,b\na,b\nb,a\n", "topology", "as data"),
        ("a,b\n# a,b\n", "topology", "--topology-comment"),
        ("from,to,n\na,b,5\na,c,NA\nb,a,3\n", "observations", "'n'.*--count"),
        ("a,b,1.234\n", "observations", "--decimal"),
        ("a,b\nc\n", "paths", "line 2.*one node"),
    ],
)
def test_no_guess_is_silent(read, content, role, message):
    with pytest.warns(bu.Notice, match=message):
        read(content, role)


def test_a_clean_file_gets_no_notice(read):
    with warnings.catch_warnings(action="error"):
        assert read(CLEAN) == EXPECTED


@pytest.mark.parametrize(
    "content",
    [
        "a,b,,c,a\nb,c\n",
        "a\tb\t\tc\ta\r\nb\tc\t\t\r\n",
        "# trips\na  b\n\nc a\nd\nb c",
        'a ; "b";;c;a\nb;c\n',
    ],
)
def test_paths_join_across_neither_lines_nor_gaps(read, content):
    assert read(content, "paths") == {("a", "b"): 1, ("c", "a"): 1, ("b", "c"): 1}


def test_paths_with_an_unknown_separator(read):
    with pytest.raises(bu.InputError, match="--delimiter"):
        read("a+b+c\n", "paths")
    assert read("a+b+c\n", "paths", delimiter="+") == {("a", "b"): 1, ("b", "c"): 1}


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("MAX_LINE_BYTES", b"a,b\n" + b"x" * 200_000, "line 2: a line is longer"),
        ("ANY_EXPANSION_BYTES", gzip.compress(b"\n" * 30_000_000), "expands more than 300"),
        ("MAX_DOCUMENT_BYTES", b"<?xml " + b" " * 200_000, "read whole"),
        ("MAX_LINE_BYTES", gzip.compress(CLEAN.encode())[:-9], "cut short"),
        ("MAX_LINE_BYTES", b"", "no rows"),
    ],
    ids=["line", "gzip", "document", "truncated gzip", "empty"],
)
def test_limits(tmp_path, monkeypatch, limit, content, message):
    monkeypatch.setattr(decoding if "LINE" in limit else opening, limit, 100_000)
    (tmp_path / "x").write_bytes(content)
    with pytest.raises(bu.InputError, match=message):
        bu.infer(tmp_path / "x")


labels = st.text('ab01 ,;|"#%=\\é日.-', min_size=1, max_size=5).map(lambda t: t.strip() or "x")
reuses_fixture = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@reuses_fixture
@given(
    st.lists(st.tuples(labels, labels, st.integers(0, 10**9)), min_size=1, max_size=8),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_edge_lists_round_trip(read, rows, delimiter, quoting, encoding):
    file, expected = io.StringIO(), Counter()
    csv.writer(file, delimiter=delimiter, quoting=quoting).writerows(
        [("from", "to", "count"), *rows]
    )
    for source, target, count in rows:
        expected[source, target] += count
    assert read(file.getvalue().encode(encoding)) == dict(expected)


@reuses_fixture
@given(
    st.lists(st.lists(labels, min_size=2, max_size=5), min_size=1, max_size=6),
    st.sampled_from(",\t"),
)
def test_paths_round_trip(read, walks, delimiter):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter).writerows(walks)
    expected = Counter(step for walk in walks for step in pairwise(walk))
    assert read(file.getvalue(), "paths", delimiter=delimiter, skip_rows=0) == expected


def test_choosing_the_ends_does_not_lose_the_counts_in_silence(read):
    with pytest.warns(bu.Notice, match="'3'.*--count"):
        read("a b 5\n", source=1, target=2)


def test_edge_lists_from_networkx(read):
    assert read("a b {'weight': 2}\nb a {}\n", "topology") == {("a", "b"): 1, ("b", "a"): 1}
    assert read("a b {}\na b {}\n") == {("a", "b"): 2}
    with pytest.raises(bu.InputError, match="write_weighted_edgelist"):
        read("a b {'weight': 2}\n")


@pytest.mark.parametrize(
    "content", ["% sym unweighted\n1 2\n", "Source,Target,Kind\n1,2,Undirected\n"]
)
def test_a_file_that_calls_itself_undirected(tmp_path, content):
    (tmp_path / "x").write_text(content)
    with pytest.warns(bu.Notice, match="--undirected"):
        bu.infer(tmp_path / "x")
