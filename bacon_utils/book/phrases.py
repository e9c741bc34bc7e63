"""Turn a run's results into parts of sentences that read well whatever the results are."""

import re
from collections.abc import Iterable, Sequence
from numbers import Integral

import numpy as np
import pandas as pd

from bacon_utils.book.findings import UntestableError
from bacon_utils.plots import title

_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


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
    """Write an estimate and the ends of its interval, if it has one."""
    estimate, low, high = (number(value, digits) for value in values)
    if estimate == "n/a":
        return "–"
    return estimate if low == high or "n/a" in (low, high) else f"{estimate} ({low} to {high})"


def span(values: Iterable[float], digits: int = 2) -> str:
    """Write the range of some numbers.

    Examples
    --------
    >>> span([3.14, 2, 2.5]), span([1.01, 1.02])
    ('2.0 to 3.1', '1.0')
    """
    known = pd.Series(list(values), dtype=float)
    ends = [number(end, digits) for end in (known.min(), known.max())]
    return " to ".join(dict.fromkeys(ends))


def when(size: float) -> str:
    """Write a sample size from `crossing`.

    Examples
    --------
    >>> when(0), when(5321.0), when(np.inf)
    ('from the start', 'after 5,300 steps', 'at no size that we tried')
    """
    if size == 0:
        return "from the start"
    return "at no size that we tried" if np.isinf(size) else f"after {number(float(size), 2)} steps"


def steps_or_never(size: float) -> str:
    """Write a sample size from `crossing` for a table."""
    return "from the start" if size == 0 else "never" if np.isinf(size) else number(float(size), 2)


def listed(names: Iterable[str], otherwise: str = "none") -> str:
    """Write networks or other names as a list in a sentence."""
    shown = [without_markup(title(str(name))) for name in names]
    if len(shown) < 2:
        return shown[0] if shown else otherwise
    return f"{', '.join(shown[:-1])} and {shown[-1]}"


def on_each(passes: pd.Series) -> tuple[bool, str]:
    """Return whether something is true on each network, and a sentence that says where."""
    if passes.empty:
        raise UntestableError("This run has no network to test it on.")
    yes, no = (listed(passes.index[chosen], "") for chosen in (passes, ~passes))
    if yes and no:
        return False, f"In this run that is so on {yes}, but not on {no}."
    return not no, f"In this run that is {'not ' if no else ''}so on {yes or no}."


def without_markup(text: str) -> str:
    """Keep Markdown from reading anything into a name, which may be that of a reader's file."""
    return re.sub(r"[<>*_`$\[\]{}|\\&~]", lambda mark: f"&#{ord(mark[0])};", text)


def as_text(text: str) -> str:
    """Keep Markdown from reading anything into a text that may hold a user's labels."""
    return re.sub(r"[^\w ]|_", lambda mark: f"&#{ord(mark[0])};", text)
