"""Heat maps with a row for each network and a column for each sample size."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from bacon_utils.plots.style import title


def draw_by_size(
    ax: Axes,
    values: pd.Series,
    norm: Normalize,
    written: Callable[[float], str],
    colours: str = "PuOr_r",
) -> None:
    """Draw values that are indexed by network and sample size, and write each in its cell."""
    import seaborn as sns  # slow to import, and the report has no use for it

    grid = values.unstack(sort=False).rename(index=title)
    grid.columns = [f"$10^{{{np.log10(size):.0f}}}$" for size in grid.columns]
    labels = grid.map(written, na_action="ignore")
    sns.heatmap(
        grid.clip(upper=norm.vmax),
        annot=labels.map(lambda text: str(text).replace("-", "−")),
        fmt="",
        annot_kws={"size": 7.5},
        norm=norm,
        cmap=colours,
        cbar=False,
        linewidths=1,
        ax=ax,
    )
    ax.set(xlabel="Observed steps", ylabel="")
    ax.tick_params(length=0, labelrotation=0)
