"""What a notebook puts on its page: figures, tables, and the numbers that its prose quotes."""

import inspect
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from myst_nb import glue

from bacon_utils.datasets import MissingDataError
from bacon_utils.errors import collecting_notices
from bacon_utils.experiments.runner import combine
from bacon_utils.locations import project_root
from bacon_utils.plots import left_out, title

EXAMPLES = project_root() / "data" / "examples"
_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def gather(measure: Callable[[str], pd.DataFrame], networks: Iterable[str]) -> pd.DataFrame:
    """Stack each network's results. Leave out, with a note, those whose data is not on disk."""
    found, missing = [], []
    for network in networks:
        try:
            found.append(measure(network))
        except MissingDataError:
            missing.append(network)
    if missing:
        note_left_out(missing)
    return combine(found)


def note_left_out(networks: Sequence[str]) -> None:
    """Display a note, which the book's builder finds by its metadata and puts in a box."""
    note = (
        f"**Left out: {', '.join(networks)}.** These results are not stored for your parameters, "
        "and the data to compute them is missing or damaged. Run `bacon data fetch`, and then run "
        "this chapter again. Until then, what the text says about them describes the defaults."
    )
    text = f"> {note}"
    display({"text/markdown": text, "text/plain": text}, metadata={"left_out": note}, raw=True)


def markdown(text: str) -> None:
    display({"text/markdown": text, "text/plain": text}, raw=True)


@contextmanager
def showing_notices() -> Iterator[None]:
    """Put the package's notices on the page. As warnings, they would only reach the terminal."""
    with collecting_notices() as notices:
        yield
    for notice in dict.fromkeys(notices):
        markdown(f"> **Notice:** {_as_text(notice)}")


def show_source(*functions: Callable[..., Any]) -> None:
    """Display the code of these functions, as it stands in the package."""
    code = "\n\n".join(map(inspect.getsource, functions))
    markdown(f"```python\n{code}```")


def show(
    figure: Figure | Callable[[], Figure], *results: pd.DataFrame, computed: int | None = None
) -> None:
    """Display a figure, and under it how many repetitions were read and how many computed.

    `figure` may be a function that draws one, which is not called if there are no results to draw.
    `computed` counts repetitions that the notebook ran itself.
    """
    if not isinstance(figure, Figure):
        figure = left_out() if results and all(part.empty for part in results) else figure()
    image = io.BytesIO()
    figure.savefig(
        image, format="png", bbox_inches="tight", pad_inches=0.06, metadata={"Software": None}
    )
    plt.close(figure)
    display({"image/png": image.getvalue(), "text/plain": "<Figure>"}, raw=True)
    stored, cached, fresh = (
        sum(table.attrs["repetitions"][source] for table in results)
        for source in ("stored", "cached", "computed")
    )
    if results or computed:
        from_cache = f", {cached:,} from your cache" if cached else ""
        fresh += computed or 0
        print(f"Repetitions: {stored:,} read from the store{from_cache}, {fresh:,} computed now.")
    else:
        print("Drawn from this run, with no stored repetitions.")


def table(frame: pd.DataFrame, digits: int = 3, *, verbatim: bool = False) -> None:
    """Display a table, with the book's names for methods, networks and metrics.

    With `verbatim`, text cells are a user's labels: not renamed, and not read as Markdown.
    """
    if frame.empty:
        print("This table is left out, since there are no results for it.")
        return
    if any(frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).map(lambda value: _cell(value, digits, verbatim))
    headers = [_heading(str(name)) for name in frame.columns]
    alignment = ["right" if dtype.kind in "iuf" else "left" for dtype in frame.dtypes]
    text = cells.to_markdown(
        index=False, headers=headers, colalign=alignment, disable_numparse=True
    )
    markdown(text)


def quote(values: Mapping[str, Any] | None = None, **named: Any) -> None:
    """Offer values to the prose as {glue:text}`name`, and print them for notebook users."""
    for name, value in {**(values or {}), **named}.items():
        text = value if isinstance(value, str) else number(value)
        glue(name, text, display=False)
        print(f"{name}: {text}")


def number(value: float, digits: int = 3) -> str:
    """Write a number as prose would.

    Examples
    --------
    >>> number(57_812.4), number(0.51234), number(12_000), number(10**9), number(2.0)
    ('57,800', '0.512', '12,000', '10⁹', '2.00')
    """
    if not np.isfinite(value):
        return "n/a"
    if isinstance(value, Integral) and (abs(value) < 10**6 or value % 10**5):
        return f"{value:,}"
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0:
        return "0"
    exponent = int(np.floor(np.log10(abs(rounded))))
    if -4 <= exponent < 6:
        return f"{rounded:,.{max(digits - 1 - exponent, 0)}f}".replace("-", "−")
    mantissa = f"{rounded / 10.0**exponent:.{digits}g} × ".removeprefix("1 × ").replace("-", "−")
    return f"{mantissa}10{str(exponent).translate(_SUPERSCRIPTS)}"


def interval(values: Sequence[float] | np.ndarray, digits: int = 3) -> str:
    """Write an estimate and the ends of its interval."""
    estimate, low, high = (number(value, digits) for value in values)
    return estimate if estimate == "n/a" or low == high else f"{estimate} ({low} to {high})"


def _heading(name: str) -> str:
    shown = title(name)
    return shown if shown != name else re.sub("_", " ", name)


def _cell(value: Any, digits: int, verbatim: bool) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        return number(value, digits)  # type: ignore[arg-type]
    text = str(value)
    if verbatim:
        return _as_text(text)
    return (text if text[:1].isdigit() else title(text)).replace("|", r"\|")


def _as_text(text: str) -> str:
    """Keep Markdown from reading anything into a text that may hold a user's labels."""
    return re.sub(r"[^\w ]|_", lambda mark: f"&#{ord(mark[0])};", text)
