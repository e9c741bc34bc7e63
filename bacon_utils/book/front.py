"""Fill in the parts of the front page and the explorer that are made from runs."""

import ast
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from bacon_utils.book.figures import pictures
from bacon_utils.book.pdf import PDF_NAME
from bacon_utils.book.plain import glued_values
from bacon_utils.experiments import paper
from bacon_utils.experiments.curves import PAPER_METHODS, run_experiment
from bacon_utils.experiments.trial import CLUSTER_METRICS
from bacon_utils.networks import CLOSED_TRACKS, MODELS, STATIONS, TRAFFIC
from bacon_utils.plots import title

HEADLINE_FILE = "readme-figure.png"
_MARK = "<!-- made by the build: {} -->"
_EXPLORED_METRICS = ("frobenius", "tau", *CLUSTER_METRICS)


def complete_front_page(
    stage: Path, note: str, saved: Mapping[str, nbformat.NotebookNode], has_pdf: bool
) -> None:
    """Replace the marks in the staged front page, and write the data behind the live figures.

    `saved` has the default runs of the chapters that were changed. The page goes on quoting those.
    """
    page, static = stage / "book" / "index.md", stage / "book" / "_static"
    text = page.read_text("utf-8")
    if _MARK.format("gallery") not in text:
        return
    parts = {
        "changes": note,
        "example": _example_output(text),
        "gallery": _gallery(stage / "notebooks", static / "gallery"),
        "pdf": f'You can also <a href="../{PDF_NAME}">get it as a PDF</a>.' if has_pdf else "",
    }
    inference = saved.get("inference") or nbformat.read(stage / "notebooks" / "inference.ipynb", 4)
    (static / HEADLINE_FILE).write_bytes(headline_figure(inference))
    for name, content in parts.items():
        text = text.replace(_MARK.format(name), content)
    for chapter, notebook in saved.items():
        for name, value in glued_values(notebook).items():
            text = text.replace(f"{{glue:text}}`../notebooks/{chapter}.ipynb::{name}:s`", value)
    page.write_text(text, "utf-8")
    tracks = {"open": TRAFFIC, "closed": CLOSED_TRACKS}
    # Scripts and not JSON, since a page opened from a disk may not fetch files.
    for name, data in (
        ("railway", {"stations": STATIONS, **tracks}),
        ("curves", _curves()),
    ):
        script = f"const {name.upper()} = {json.dumps(data, separators=(',', ':'))};\n"
        (static / f"{name}-data.js").write_text(script, "utf-8")


def headline_figure(inference: nbformat.NotebookNode) -> bytes:
    """Return the picture of the map's worth, which the front page and the README show."""
    (cell,) = (cell for cell in inference.cells if "headline" in cell.metadata)
    return next(pictures(cell))[0]


def _example_output(page: str) -> str:
    """Run the page's Python example, and return the table that its last line gives."""
    *statements, last = ast.parse(re.findall(r"(?s)```python\n(.*?)```", page)[0]).body
    names: dict[str, Any] = {}
    exec(ast.unparse(ast.Module(statements, [])), names)
    return str(eval(ast.unparse(last), names).round(2).to_markdown(index=False))


def _gallery(notebooks: Path, folder: Path) -> str:
    folder.mkdir()
    cards = {}
    for path in notebooks.glob("*.ipynb"):
        for cell in nbformat.read(path, 4).cells:
            if "gallery" not in cell.metadata:
                continue
            name = cell.metadata.mystnb.figure.name
            (folder / f"{name}.png").write_bytes(next(pictures(cell))[0])
            number = int(name.removeprefix("fig-paper-"))
            cards[number] = (
                f'<a href="../notebooks/{path.stem}.html#{name}">'
                f'<img src="../_static/gallery/{name}.png" alt="">'
                f"<span><b>Figure {number}.</b> {cell.metadata.gallery}</span></a>"
            )
    return "\n".join(['<div class="gallery">', *(cards[n] for n in sorted(cards)), "</div>"])


def _curves() -> dict[str, Any]:
    """Return each stored curve as rows of sample size, mean, and the two percentiles."""
    curves: dict[str, Any] = {}
    for network in (*MODELS, *paper.SHOWN_NETWORKS):
        results = pd.concat(_stored(network))
        for (metric, method), rows in results.groupby(["metric", "method"], sort=False):
            values = rows.groupby("sample_size")["value"]
            points = pd.concat([values.mean(), values.quantile([0.025, 0.975]).unstack()], axis=1)
            rounded = points.map(lambda value: float(f"{value:.5g}")).reset_index()
            by_method = curves.setdefault(network, {}).setdefault(metric, {})
            by_method[method] = rounded.to_numpy().tolist()
    names = (*curves, *_EXPLORED_METRICS, *PAPER_METHODS, "naive-learnt", "truth")
    return {"curves": curves, "titles": {name: title(name) for name in names}}


def _stored(network: str) -> Iterator[pd.DataFrame]:
    yield run_experiment(
        network, metrics=_EXPLORED_METRICS[:2], methods=[*PAPER_METHODS, "naive-learnt"]
    )
    clusters: dict[str, Any] = {
        "metrics": CLUSTER_METRICS,
        "sample_sizes": paper.cluster_sizes(network),
        "planted": network in MODELS,
    }
    yield run_experiment(network, methods=["truth", *PAPER_METHODS], **clusters)
    yield run_experiment(
        network, methods=["naive-learnt"], repetitions=paper.EXTENSION_REPETITIONS, **clusters
    )
