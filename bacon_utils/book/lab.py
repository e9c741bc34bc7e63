"""`make lab`: put readable copies of the chapters in a folder, and open JupyterLab there."""

import hashlib
import json
import subprocess
import sys
from pathlib import Path

import nbformat

from bacon_utils.book.build import chapters
from bacon_utils.book.plain import citations, in_reading_order, plain_notebook
from bacon_utils.locations import project_root

CONTENTS = "0-contents.ipynb"


def write_copies(folder: Path) -> list[str]:
    """Bring the copies up to date, and return those left alone because the reader changed them."""
    root, record = project_root(), folder / ".written.json"
    folder.mkdir(parents=True, exist_ok=True)
    written = json.loads(record.read_text("utf-8")) if record.exists() else {}
    cited, kept = citations(root / "book" / "references.bib"), []
    for source in chapters(root).values():
        copy = folder / source.name
        if copy.exists() and _digest(copy) != written.get(source.name):
            kept.append(source.name)
            continue
        nbformat.write(plain_notebook(nbformat.read(source, 4), cited), copy)
        written[source.name] = _digest(copy)
    record.write_text(json.dumps(written), "utf-8")
    nbformat.write(_contents(root), folder / CONTENTS)
    return kept


def _contents(root: Path) -> nbformat.NotebookNode:
    lines = ["# BaCon, an executable companion", "", "These are the chapters, in their order.", ""]
    for number, path in enumerate(in_reading_order(root), 1):
        heading = nbformat.read(path, 4).cells[0].source.splitlines()[0]
        lines.append(f"{number}. [{heading.removeprefix('# ')}]({path.name})")
    page = nbformat.v4.new_markdown_cell("\n".join(lines), id="contents")
    # With a kernel named, JupyterLab does not begin by asking for one.
    return nbformat.v4.new_notebook(cells=[page], metadata=nbformat.read(path, 4).metadata)


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def main() -> int:
    folder = project_root() / "_build" / "lab"
    for name in write_copies(folder):
        print(
            f"Keeping your changes to {folder / name}. Delete it to get a fresh copy.", flush=True
        )
    command = [sys.executable, "-m", "jupyterlab", CONTENTS, *sys.argv[1:]]
    try:
        return subprocess.run(command, cwd=folder).returncode
    except KeyboardInterrupt:
        return 0


if __name__ == "__main__":
    sys.exit(main())
