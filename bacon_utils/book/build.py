"""`bacon book`: stage the sources, run the notebooks, build the site, and swap it into place."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import joblib
import nbformat

from bacon_utils.book.execute import BuildError, execute, isolated_environment
from bacon_utils.book.front import complete_front_page
from bacon_utils.book.parameters import defaults, distribute
from bacon_utils.book.plain import GLUED, citations, glued_values, plain_notebook
from bacon_utils.errors import InputError, require_choice
from bacon_utils.locations import project_root

_MARKER = ".bacon-book"


def chapters(root: Path, only: Sequence[str] = ()) -> dict[str, Path]:
    """Return the notebooks by name: all of them, or those asked for."""
    found = {path.stem: path for path in sorted((root / "notebooks").glob("*.ipynb"))}
    names = [Path(name).stem for name in only]
    for name in names:
        require_choice("chapter", name, found)
    return {name: found[name] for name in names or found}


def build_book(
    out: Path | None = None,
    only: Sequence[str] = (),
    assignments: Sequence[str] = (),
    recompute: bool = False,
) -> Path:
    """Build the site and return its folder. Chapters not in `only` keep their saved outputs."""
    root, site = project_root(), (out or Path("_build/html")).resolve()
    if site.exists() and (site.is_file() or any(site.iterdir())) and not (site / _MARKER).exists():
        raise InputError(f"{site} is not empty and is not a built book. Choose another --out.")
    sources = chapters(root, only)
    notebooks = {name: nbformat.read(path, 4) for name, path in sources.items()}
    parameters = distribute(assignments, notebooks)
    for name, notebook in notebooks.items():
        if recompute and "recompute" in defaults(notebook):
            parameters[name]["recompute"] = True

    site.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".building-", dir=site.parent) as folder:
        work = Path(folder)
        stage = work / "src" if out else site.parent / "src"
        _stage(root, stage)
        changed: list[str] = []
        for name, notebook in run_chapters(sources, parameters).items():
            if changes := _changes(parameters[name], defaults(notebooks[name])):
                notebook.cells.insert(1, nbformat.v4.new_markdown_cell(_note(changes)))
                changed += [f"{name}: {change}" for change in changes]
            if parameters[name]:  # with the defaults, a missing number is a mistake
                mark_omissions(notebook)
            nbformat.write(notebook, stage / "notebooks" / f"{name}.ipynb")
        complete_front_page(stage, _note(changed) if changed else "")
        built = _run_sphinx(stage, work)
        _offer_plain_downloads(stage, built / "_sources" / "notebooks")
        (built / _MARKER).touch()
        _swap(built, site, work / "previous")
    return site


def run_chapters(
    sources: Mapping[str, Path], parameters: Mapping[str, Mapping[str, Any]]
) -> dict[str, nbformat.NotebookNode]:
    def run(name: str) -> nbformat.NotebookNode:
        started = time.perf_counter()
        notebook = execute(sources[name], parameters.get(name, {}))
        print(f"Ran {name} in {time.perf_counter() - started:.0f} s", file=sys.stderr)
        return notebook

    # With changed parameters a notebook computes on every core by itself.
    pool = ThreadPoolExecutor(1 if any(parameters.values()) else min(joblib.cpu_count(), 4))
    try:
        return dict(zip(sources, pool.map(run, sources), strict=True))
    finally:
        pool.shutdown(cancel_futures=True)


def _stage(root: Path, stage: Path) -> None:
    if stage.exists():
        if not (stage / _MARKER).exists():
            raise InputError(f"{stage} was not made by this command. Move it, or use --out.")
        shutil.rmtree(stage)
    stage.mkdir()
    (stage / _MARKER).touch()
    clutter = shutil.ignore_patterns(".*", "__pycache__")
    for folder in ("book", "notebooks"):
        shutil.copytree(
            root / folder, stage / folder, ignore=clutter, copy_function=shutil.copyfile
        )
    for file in ("_config.yml", "_toc.yml"):
        shutil.copyfile(root / file, stage / file)


def mark_omissions(notebook: nbformat.NotebookNode) -> None:
    """Put each note on missing data in a box above its cell, and mark the numbers that are gone."""
    values, cells = glued_values(notebook), []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = GLUED.sub(lambda m: m[0] if m[1] in values else "(left out)", cell.source)
        # Among the outputs, a note could be folded away, or be taken for the cell's figure.
        for output in list(cell.get("outputs", [])):
            if note := output.get("metadata", {}).get("left_out"):
                box = f":::{{admonition}} Data is missing\n:class: warning\n{note}\n:::"
                cells.append(nbformat.v4.new_markdown_cell(box))
                cell.outputs.remove(output)
        cells.append(cell)
    notebook.cells = cells


def _changes(given: Mapping[str, Any], usual: Mapping[str, Any]) -> list[str]:
    return [f"{k} = {v!r}" for k, v in given.items() if k != "recompute" and v != usual[k]]


def _note(changes: Iterable[str]) -> str:
    return (
        ":::{admonition} Changed parameters\n:class: warning\n"
        "The figures, tables and quoted numbers of a chapter follow its changed values. The "
        "sentences around them were written for the defaults.\n\n"
        + "\n".join(f"    {change}" for change in changes)
        + "\n:::"
    )


def _offer_plain_downloads(stage: Path, downloads: Path) -> None:
    bibliography = stage / "book" / "references.bib"
    cited = citations(bibliography) if bibliography.exists() else {}
    for source in chapters(stage).values():
        nbformat.write(plain_notebook(nbformat.read(source, 4), cited), downloads / source.name)


def _run_sphinx(stage: Path, work: Path) -> Path:
    print("Building the pages", file=sys.stderr)
    launch = "from jupyter_book.cli.main import main; main()"
    options = ["build", str(stage), "--path-output", str(work), "-W", "-n", "--keep-going", "-q"]
    done = subprocess.run(
        [sys.executable, "-c", launch, *options],
        capture_output=True,
        text=True,
        errors="replace",
        env=isolated_environment(str(work / "ipython")),
    )
    if done.returncode:
        raise BuildError(f"Sphinx failed:\n{done.stderr.partition('Traceback')[0] or done.stderr}")
    return work / "_build" / "html"


def _swap(built: Path, site: Path, previous: Path) -> None:
    if site.exists():
        site.rename(previous)
    try:
        built.rename(site)
    except BaseException:
        if previous.exists():
            previous.rename(site)
        raise
