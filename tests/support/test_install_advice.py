"""The command that installs a missing extra works from any folder, and in cmd.exe."""

import shlex
import sys
import tomllib
from importlib import metadata
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

from bacon_utils import errors
from bacon_utils.locations import project_root


def advice(monkeypatch, extra, platform="linux", python="/my env/bin/python"):
    monkeypatch.setattr(errors, "sys", SimpleNamespace(platform=platform, executable=python))
    monkeypatch.setitem(sys.modules, "absent", None)
    with pytest.raises(errors.InputError) as raised:
        errors.require_extra(extra, "absent")
    return str(raised.value).partition("run: ")[2]


@pytest.mark.parametrize("extra", ["book", "cluster", "dask", "plot"])
def test_it_names_this_python_and_the_extras_own_packages(monkeypatch, extra):
    project = tomllib.loads((project_root() / "pyproject.toml").read_text("utf-8"))["project"]
    words = shlex.split(advice(monkeypatch, extra))
    assert words[:4] == ["/my env/bin/python", "-m", "pip", "install"]
    expected = project["optional-dependencies"][extra]
    assert set(map(Requirement, words[4:])) == set(map(Requirement, expected))


@pytest.mark.parametrize(
    ("python", "typed"),
    [(r"C:\env\python.exe", r"C:\env\python.exe"), (r"C:\a b\py.exe", r'"C:\a b\py.exe"')],
)
def test_windows_gets_double_quotes_and_only_where_they_are_needed(monkeypatch, python, typed):
    expected = f'{typed} -m pip install "matplotlib>=3.9"'
    assert advice(monkeypatch, "plot", "win32", python) == expected


def test_a_checkout_that_was_never_installed_is_named_by_its_folder(monkeypatch):
    def requires(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "requires", requires)
    assert shlex.split(advice(monkeypatch, "plot"))[4:] == ["--editable", f"{project_root()}[plot]"]
