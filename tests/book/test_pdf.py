"""The book on paper. Only `make pdf` typesets it, since the tests must not need TeX."""

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from bacon_utils.book.pdf import prepare_for_paper


def test_without_tex_the_command_says_what_to_install(bacon, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    status, _, errors = bacon("book", "--pdf", "--out", tmp_path / "site")
    assert status == 2 and "lacks latexmk, xelatex" in errors and "apt-get install" in errors
    assert not list(tmp_path.iterdir())


def test_paper_gets_the_solutions_at_the_back_the_figures_and_the_still_pictures(tmp_path):
    for folder in ("book", "notebooks"):
        (tmp_path / folder).mkdir()
    page, chapter = tmp_path / "book" / "index.md", tmp_path / "notebooks" / "one.ipynb"
    page.write_text("A <!-- on screen --><div>live</div><!-- on paper:still--> B")
    figure = {"mystnb": {"figure": {"caption": "A figure."}}}
    cells = [
        new_markdown_cell("# One\n:::{dropdown} Why\nBecause.\n:::"),
        new_markdown_cell(":::{admonition} Exercise 1\nAdd.\n:::"),
        new_code_cell("1 + 1", metadata={"tags": ["hide-cell", "solution"]}),
        new_markdown_cell(":::{admonition} Try this\nWhy?\n:::\n\n:::{dropdown} Answer\nSo.\n:::"),
        new_code_cell(metadata={"tags": ["hide-cell"], **figure}),
        new_code_cell(metadata={"tags": ["hide-cell"]}),
    ]
    nbformat.write(new_notebook(cells=cells), chapter)
    (tmp_path / "_toc.yml").write_text("- file: notebooks/one\n")
    prepare_for_paper(tmp_path)
    assert page.read_text() == "A still B"
    text, _, task, *code = nbformat.read(chapter, 4).cells
    assert ":::{admonition} Why" in text.source and "So." not in task.source
    assert [c.metadata.tags for c in code] == [["remove-input"], ["remove-cell"]]
    assert (tmp_path / "book" / "solutions.md").read_text() == (
        "# Solutions\n\n## One\n\n**Exercise 1**\n\n```python\n1 + 1\n```\n\n**Try this.** So."
    )
    assert "book/solutions" in (tmp_path / "_toc.yml").read_text()
