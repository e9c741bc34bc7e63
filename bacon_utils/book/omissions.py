"""Make a page say what its run had to leave out for lack of data."""

import nbformat

from bacon_utils.book.plain import GLUED, glued_values

LEFT_OUT = "> **Left out: "
"""How the note of `page.note_left_out` begins."""


def mark_omissions(notebook: nbformat.NotebookNode) -> None:
    """Put each note in a box above its cell, and mark the numbers that the prose now lacks."""
    values, cells = glued_values(notebook), []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = GLUED.sub(lambda m: m[0] if m[1] in values else "(left out)", cell.source)
        # Among the outputs, a note could be folded away, or be taken for the cell's figure.
        for output in list(cell.get("outputs", [])):
            if (text := output.get("data", {}).get("text/markdown", "")).startswith(LEFT_OUT):
                box = f":::{{admonition}} Data is missing\n:class: warning\n{text[2:]}\n:::"
                cells.append(nbformat.v4.new_markdown_cell(box))
                cell.outputs.remove(output)
        cells.append(cell)
    notebook.cells = cells
