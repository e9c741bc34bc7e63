"""`bacon book --pdf`: prepare the staged book for paper, and typeset it with XeLaTeX."""

import re
import shutil
import subprocess
from pathlib import Path

import nbformat

from bacon_utils.book.execute import BuildError
from bacon_utils.book.plain import in_reading_order
from bacon_utils.errors import InputError, notify

PDF_NAME = "bacon.pdf"
_PROGRAMS = ("latexmk", "xelatex", "kpsewhich")
_FILES = ("FreeSerif.otf", "DejaVuSansMono.ttf", "fncychap.sty", "tabulary.sty")
_PACKAGES = (
    "texlive-xetex texlive-latex-extra texlive-fonts-recommended latexmk fonts-freefont-otf "
    "fonts-dejavu-core tex-gyre"
)
_SCREEN_ONLY = re.compile(r"(?s)<!-- on screen -->.*?<!-- on paper:(.*?)-->")
_FOLD = re.compile(r"(?m)^(:{3,})\{dropdown\}")
_TASK = re.compile(r"\{admonition\} ((?:Exercise|Try this).*)")
_ANSWER = re.compile(r"(?s):::\{dropdown\} Answer\n(.*?)\n:::")


def require_tex() -> None:
    """Say what to install before any time is spent on the notebooks."""
    missing = [program for program in _PROGRAMS if not shutil.which(program)]
    if not missing:
        found = subprocess.run(["kpsewhich", *_FILES], capture_output=True, text=True).stdout
        missing = [file for file in _FILES if file not in found]
    if missing:
        raise InputError(
            f"The PDF needs TeX, and this machine lacks {', '.join(missing)}. On Debian or Ubuntu, "
            f"run: sudo apt-get install {_PACKAGES}\n"
            "On other systems, install the whole of TeX Live or MacTeX."
        )


def prepare_for_paper(stage: Path) -> None:
    """Open the folds with text, drop those with code, and move the solutions to the back."""
    for page in (stage / "book").glob("*.md"):
        page.write_text(_on_paper(page.read_text("utf-8")), "utf-8")
    solutions = ["# Solutions"]
    for path in in_reading_order(stage):
        notebook = nbformat.read(path, 4)
        solutions += _take_solutions(notebook)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = _on_paper(cell.source)
            else:
                cell.metadata["tags"] = _tags_on_paper(cell)
                cell.outputs = [o for o in cell.outputs if _belongs_on_paper(o, cell)]
        nbformat.write(notebook, path)
    (stage / "book" / "solutions.md").write_text("\n\n".join(solutions), "utf-8")
    contents = stage / "_toc.yml"
    last = "      - file: book/bibliography\n"
    listed = contents.read_text("utf-8").replace(last, "")
    at_the_back = f"  - caption: At the back\n    chapters:\n      - file: book/solutions\n{last}"
    contents.write_text(listed + at_the_back, "utf-8")


def _on_paper(text: str) -> str:
    text = _SCREEN_ONLY.sub(lambda parts: parts[1], text)
    return _FOLD.sub(r"\1{admonition}", _ANSWER.sub("", text))


def _take_solutions(notebook: nbformat.NotebookNode) -> list[str]:
    """Remove a chapter's solutions, and return them as Markdown under the chapter's title."""
    parts, task = [], ""
    for cell in list(notebook.cells):
        task = "".join(_TASK.findall(cell.source)[-1:]) or task
        if "solution" in cell.metadata.get("tags", []):
            parts.append(f"**{task}**\n\n```python\n{cell.source}\n```")
            notebook.cells.remove(cell)
        parts += [f"**{task}.** {answer}" for answer in _ANSWER.findall(cell.source)]
    return [f"#{notebook.cells[0].source.splitlines()[0]}", *parts] if parts else []


def _has_figure(cell: nbformat.NotebookNode) -> bool:
    return "figure" in cell.metadata.get("mystnb", {})


def _belongs_on_paper(output: nbformat.NotebookNode, cell: nbformat.NotebookNode) -> bool:
    if "data" not in output:
        return not _has_figure(cell)  # the line under a figure is about the store
    return bool(output.data.get("text/plain") != "")  # an empty list of changed findings


def _tags_on_paper(cell: nbformat.NotebookNode) -> list[str]:
    tags = set(cell.metadata.get("tags", []))
    if "hide-input" in tags or ("hide-cell" in tags and _has_figure(cell)):
        tags.add("remove-input")
    elif "hide-cell" in tags and "parameters" not in tags:
        tags.add("remove-cell")
    return sorted(tag for tag in tags if not tag.startswith("hide-"))


def typeset(folder: Path) -> Path:
    """Run TeX on what Sphinx has written, and return the PDF."""
    source, style = Path(PDF_NAME).with_suffix(".tex"), folder / "jupyterBook.cls"
    # Jupyter Book asks for a font that the book never uses, and that is part of a huge package.
    style.write_text(style.read_text("utf-8").replace(r"\RequirePackage{bbm}", ""), "utf-8")
    command = ["latexmk", "-xelatex", "-norc", "-interaction=nonstopmode", "-halt-on-error"]
    done = subprocess.run(
        [*command, str(source)], cwd=folder, capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        errors = re.findall(r"(?m)^!.*(?:\n.*){0,4}", done.stdout)
        raise BuildError(f"TeX failed:\n{errors[0] if errors else done.stdout[-2000:]}")
    log = (folder / source.with_suffix(".log")).read_text("utf-8", errors="replace")
    if missing := sorted(set(re.findall(r"Missing character: There is no (\S+)", log))):
        notify(f"The PDF's fonts lack these characters, which are left out: {' '.join(missing)}")
    return folder / PDF_NAME
