"""The figures that chapters share. Importing this sets the book's Matplotlib style."""

from bacon_utils.plots.curves import curves, draw_curves, panels, shared_legend
from bacon_utils.plots.graphs import draw_graph
from bacon_utils.plots.grids import draw_by_size
from bacon_utils.plots.style import BLUE, GREY, ORANGE, WIDTH, palette, title, use_style

__all__ = [
    "BLUE",
    "GREY",
    "ORANGE",
    "WIDTH",
    "curves",
    "draw_by_size",
    "draw_curves",
    "draw_graph",
    "palette",
    "panels",
    "shared_legend",
    "title",
]

use_style()
