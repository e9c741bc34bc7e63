"""The command as a process of its own, among the user's settings and on a full disk."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's files and signals")


def run(*arguments, **options):
    command = [Path(sys.executable).with_name("bacon"), *arguments]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, errors="replace", **options)


@linux
def test_the_report_ignores_start_up_files_stray_modules_and_odd_names(tmp_path):
    here, elsewhere, scratch = (tmp_path / name for name in ("here", "elsewhere", "{tmp}"))
    profile = tmp_path / "ipython" / "profile_default"
    for folder in (here, elsewhere, scratch, profile / "startup"):
        folder.mkdir(parents=True)
    name = os.fsdecode(b"caf\xe9 {0}.txt")
    (here / name).write_text("right,right,too\n")
    (elsewhere / name).write_text("wrong,wrong\n")
    leave = f"import os; os.chdir({str(elsewhere)!r})"
    for file in ("startup/0.py", "ipython_config.py", "python_startup.py"):
        (profile / file).write_text(leave)
    for module in ("infomap", "ipykernel_launcher", "numpy"):
        (here / f"{module}.py").write_text("open('executed', 'w')")
    environment = os.environ | {
        "IPYTHONDIR": str(profile.parent),
        "PYTHONSTARTUP": str(profile / "python_startup.py"),
        "TMPDIR": str(scratch),
    }
    output = os.fsdecode(b"{page}\xff.html")
    done = run("report", "--paths", name, "--draws", "2", "-o", output, cwd=here, env=environment)
    assert done.returncode == 0, done.stderr
    page = (here / output).read_text("utf-8")
    assert "<td>right</td>" in page and "<td>wrong</td>" not in page
    assert not (here / "executed").exists()


@linux
@pytest.mark.parametrize("command", ["infer", "report", "data", "--help"])
def test_standard_output_on_a_full_disk(saved, command):
    arguments = {"data": ["list"], "--help": []}.get(
        command, ["--paths", saved("a,b").path, "-o", "-"]
    )
    with Path("/dev/full").open("w") as full:
        done = run(command, *arguments, stdout=full)
    assert done.returncode == 2 and done.stderr.count("No space left") == 1
    assert done.stderr.endswith("Cannot write to standard output: No space left on device.\n")
