"""Imports point only backwards along the flow of data."""

import ast

from bacon_utils.locations import PACKAGE

MATHEMATICS, INPUT = {"inference", "analysis"}, {"readers", "networks"}
READERS = ["options", "reading", "streams", "cells", "tables", "shapes", "objects", "graphs"]
LAYERS = [
    "core",
    "readers",
    "networks",
    "inference",
    "analysis",
    "fits",
    "experiments",
    "plots",
    "book",
    "report",
    "cli",
]


def imports():
    """Yield the parts of the importing module's name and of the imported one's."""
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, (
                    f"{path} has a relative import, which this test cannot place"
                )
                names = [f"{node.module}.{alias.name}" for alias in node.names]
            for name in names:
                if name.startswith("bacon_utils."):
                    yield path.relative_to(PACKAGE).with_suffix("").parts, name.split(".")[1:]


def rank(name, order, default):
    return order.index(name) if name in order else default


def test_imports_point_backwards():
    forwards = [
        (home, used)
        for home, used in imports()
        if rank(used[0], LAYERS, -1) > rank(home[0], LAYERS, -1)
    ]
    assert {home[0] for home, _ in forwards} == {"__init__", "__main__"}, forwards


def test_the_mathematics_and_the_readers_know_nothing_of_each_other():
    pairs = {(home[0], used[0]) for home, used in imports()}
    assert {("inference", "core"), ("readers", "core")} <= pairs
    assert not [pair for pair in pairs if set(pair) & MATHEMATICS and set(pair) & INPUT]


def test_bytes_become_tables_and_tables_become_shapes():
    inside = [(h[1], u[1]) for h, u in imports() if h[0] == u[0] == "readers"]
    last = len(READERS)
    assert ("shapes", "tables") in inside
    assert not [(h, u) for h, u in inside if rank(u, READERS, last) > rank(h, READERS, last)]
