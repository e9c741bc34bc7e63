"""Check `-p NAME=VALUE` against a notebook's parameters cell, which papermill itself does not."""

import ast
import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from nbformat import NotebookNode

from bacon_utils.datasets import LOADABLE_NETWORKS
from bacon_utils.errors import InputError, require_choice
from bacon_utils.experiments.curves import is_own_file
from bacon_utils.experiments.own_methods import resolve
from bacon_utils.networks import MODELS

_SMALLEST = {"n_nodes": 2, "repetitions": 1, "sizes_per_decade": 1}


def defaults(notebook: NotebookNode) -> dict[str, Any]:
    cells = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    statements = [statement for cell in cells for statement in ast.parse(cell.source).body]
    return {
        ast.unparse(statement.targets[0]): ast.literal_eval(statement.value)
        for statement in statements
        if isinstance(statement, ast.Assign)
    }


def hints(notebook: NotebookNode) -> dict[str, Any]:
    """Return the metadata of the parameters cell.

    `quick` has the values for --quick. `seconds` is roughly the processor time that one repetition
    of the chapter takes if nothing is stored, with "all" its networks and with the "quick" ones.
    """
    cells = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    return next((dict(cell.metadata) for cell in cells), {})


def distribute(
    assignments: Iterable[str], notebooks: Mapping[str, NotebookNode], quick: bool = False
) -> dict[str, dict[str, Any]]:
    """Give each NAME=VALUE to every notebook that has such a parameter. They overrule `quick`."""
    known = {chapter: defaults(notebook) for chapter, notebook in notebooks.items()}
    given: dict[str, dict[str, Any]] = {
        chapter: dict(hints(notebook).get("quick", {})) if quick else {}
        for chapter, notebook in notebooks.items()
    }
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"Write a parameter as NAME=VALUE, not {assignment!r}.")
        require_choice("parameter", name, sorted({n for names in known.values() for n in names}))
        for chapter, values in known.items():
            if name in values:
                given[chapter][name] = convert(name, text, values[name])
                _require_sense(name, given[chapter][name])
    return given


def _require_sense(name: str, value: Any) -> None:
    """Refuse now what would otherwise fail in some cell, minutes into the run."""
    for item in value if isinstance(value, list) else [value]:
        if name == "extra_methods":
            resolve([item], ())
        elif name == "networks" and not is_own_file(item):
            require_choice("network", item, (*MODELS, *LOADABLE_NETWORKS), "the path of a file")
        elif name == "model":
            require_choice("model", item, MODELS)
        elif isinstance(item, str | bool):
            continue
        elif "alpha" in name or name == "target_error":
            if item <= 0:
                raise InputError(f"{name} must be positive, not {item:g}.")
        elif name.endswith(("share", "shares")) and not 0 <= item <= 1:
            raise InputError(f"{name} must lie between 0 and 1, not {item:g}.")
        elif isinstance(item, int) and item < _SMALLEST.get(name, 0):
            raise InputError(f"{name} must be at least {_SMALLEST.get(name, 0)}, not {item:g}.")


def convert(name: str, text: str, default: Any) -> Any:
    """Read `text` as a value of the same kind as `default`."""
    if isinstance(default, list):
        items = [item.strip() for item in text.removeprefix("[").removesuffix("]").split(",")]
        kind = default[0] if default else ""
        return [convert(name, item, kind) for item in items] if items != [""] else []
    if isinstance(default, str):
        is_quoted = len(text) > 1 and text[0] in "'\"" and text[-1] == text[0]
        return text[1:-1] if is_quoted else text
    if isinstance(default, bool):
        if text.lower() not in ("true", "false"):
            raise InputError(f"{name} must be true or false, not {text!r}.")
        return text.lower() == "true"
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or (isinstance(default, int) and not value.is_integer()):
        wanted = "a whole number" if isinstance(default, int) else "a number"
        raise InputError(f"{name} must be {wanted}, such as {default}, not {text!r}.")
    return int(Decimal(text)) if isinstance(default, int) else value
