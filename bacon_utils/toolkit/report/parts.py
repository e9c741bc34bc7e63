"""What the report's notebook displays. All text passes through here, and is escaped."""

import base64
import html
import io
import json
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from bacon_utils.errors import collecting_notices
from bacon_utils.toolkit.inputs.options import File
from bacon_utils.toolkit.readers.reading import Reading

# A dollar sign in a label is not mathematics, and the browser has fonts for every script.
mpl.rcParams.update({"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "bacon"})


def read_arguments(path: str) -> dict[str, Any]:
    """Read the arguments of `infer` from JSON, in which an object with a path is a `File`."""
    text = Path(path).read_text("utf-8")
    return dict(json.loads(text, object_hook=lambda item: File(**item) if "path" in item else item))


def file_name(file: File) -> str:
    """Return the path as messages give it, with any bytes that are not text spelt out."""
    return Reading(file, "observations").name


@contextmanager
def notices() -> Iterator[None]:
    """Show notices both on the page and in the terminal."""
    with collecting_notices() as messages:
        try:
            yield
        finally:
            for message in dict.fromkeys(messages):
                print(f"bacon: notice: {message}", file=sys.stderr)
                highlight(message)


def highlight(text: str) -> None:
    _emit(f'<p class="notice">{html.escape(text)}</p>')


def say(text: str) -> None:
    _emit(f"<p>{html.escape(text)}</p>")


def table(frame: pd.DataFrame, *, header: bool = True) -> None:
    cells = frame.astype(object).map(_cell)
    with pd.option_context("display.max_colwidth", None):
        _emit(cells.to_html(index=False, header=header, border=0, justify="left", escape=True))


def figure(drawing: Figure, description: str) -> None:
    image = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # about glyphs that only the browser needs
        drawing.savefig(image, format="svg", bbox_inches="tight", metadata={"Date": None})
    plt.close(drawing)
    source = f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
    _emit(f'<img alt="{html.escape(description)}" src="{source}">')


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if value.is_integer() or abs(value) > 1000 else f"{value:.3g}"
    return str(value)


def _emit(markup: str) -> None:
    display({"text/html": markup}, raw=True)
