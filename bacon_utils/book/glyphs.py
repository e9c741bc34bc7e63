"""Keep a reader's labels from turning into boxes, where the figures' font lacks their letters."""

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text


def replace_undrawable_text(figure: Figure) -> dict[str, str]:
    """Put a numbered stand-in for each text that cannot be drawn, and return the stand-ins."""
    known = font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap()
    stand_ins: dict[str, str] = {}

    def drawable(text: str) -> str:
        if all(letter == "\n" or ord(letter) in known for letter in text):
            return text
        return stand_ins.setdefault(text, f"name {len(stand_ins) + 1}")

    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        labels = [label.get_text() for label in axis.get_ticklabels()]
        if (shown := list(map(drawable, labels))) != labels:
            axis.set_ticks(axis.get_ticklocs(), shown)  # or drawing would write them anew
    for text in figure.findobj(Text):
        text.set_text(drawable(text.get_text()))
    return stand_ins
