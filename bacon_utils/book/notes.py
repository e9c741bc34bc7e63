"""What the builder tells the reader about a run: on its pages, and in the terminal."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import joblib
import nbformat
from nbformat import NotebookNode

from bacon_utils.book.execute import BuildError
from bacon_utils.book.findings import Finding
from bacon_utils.book.parameters import defaults, hints

_NOT_STORED_IF_CHANGED = ("seed", "alpha", "alphas", "n_nodes", "model", "recompute")


def findings_of(notebook: NotebookNode) -> list[Finding]:
    """Return the findings that a run of the notebook left in its outputs."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return [Finding(*found) for o in outputs for found in o.get("metadata", {}).get("findings", [])]


def require_findings_to_hold(name: str, notebook: NotebookNode) -> None:
    """At a chapter's defaults, a finding that does not hold is a mistake in the book."""
    if wrong := [found for found in findings_of(notebook) if found.status != "holds"]:
        lines = [f"- {found.statement} ({found.status}: {found.evidence})" for found in wrong]
        raise BuildError("\n".join([f"At its defaults, {name} does not bear out:", *lines]))


def changed_values(given: Mapping[str, Any], notebook: NotebookNode) -> list[str]:
    usual = defaults(notebook)
    return [f"{k} = {v!r}" for k, v in given.items() if k != "recompute" and v != usual[k]]


def note_on_changes(changes: Iterable[str], consequence: str, is_quick: bool) -> str:
    """Return a box that lists the changed parameters."""
    if is_quick:
        consequence += " This was a quick run with few repetitions, so its numbers are rough."
    values = "\n".join(f"    {change}" for change in changes)
    return f":::{{admonition}} Changed parameters\n:class: warning\n{consequence}\n\n{values}\n:::"


def hide_injected_parameters(notebook: NotebookNode) -> None:
    """Keep papermill's cell off the page, where the box of changes already lists its values."""
    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.metadata.tags.append("remove-cell")


def mark_omissions(notebook: NotebookNode) -> None:
    """Put each note on missing data in a box above its cell."""
    cells = []
    for cell in notebook.cells:
        # Among the outputs, a note could be folded away, or be taken for the cell's figure.
        for output in list(cell.get("outputs", [])):
            if note := output.get("metadata", {}).get("left_out"):
                box = f":::{{admonition}} Data is missing\n:class: warning\n{note}\n:::"
                cells.append(nbformat.v4.new_markdown_cell(box))
                cell.outputs.remove(output)
        cells.append(cell)
    notebook.cells = cells


def forecast(
    notebooks: Mapping[str, NotebookNode], parameters: Mapping[str, Mapping[str, Any]]
) -> str:
    """Say how long these runs may take and how to shorten them, or nothing if they are short."""
    seconds = sum(_processor_seconds(notebooks[name], parameters[name]) for name in notebooks)
    minutes = seconds / joblib.cpu_count() / 60
    if minutes < 1:
        return ""
    return (
        f"The store does not have results for these parameters. Computing them may take about "
        f"{math.ceil(minutes)} minutes on this machine, or less if real networks are left out. "
        "To shorten that, add --quick, or set fewer repetitions, as in -p repetitions=10. You can "
        "stop at any time, and the same command will go on from there."
    )


def _processor_seconds(notebook: NotebookNode, given: Mapping[str, Any]) -> float:
    usual = defaults(notebook)
    values = usual | dict(given)
    n_to_compute = values.get("repetitions", 1)
    if all(values.get(name) == usual.get(name) for name in _NOT_STORED_IF_CHANGED):
        n_to_compute = max(n_to_compute - usual.get("repetitions", 1), 0)
    costs = hints(notebook).get("seconds", {})
    has_only_quick_networks = set(values.get("networks", [])) <= set(
        hints(notebook).get("quick", {}).get("networks", [])
    )
    return float(n_to_compute * costs.get("quick" if has_only_quick_networks else "all", 0))
