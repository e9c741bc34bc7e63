"""Make each figure on the built pages open at full size, and show its narrow form on a phone."""

import base64
import hashlib
import re
from collections.abc import Iterator
from pathlib import Path

import nbformat

_PHONE = "(max-width: 600px)"
_IMAGE = re.compile(r'<img [^>]*src="\.\./_images/([\w-]+)\.png"[^>]*>')


def pictures(cell: nbformat.NotebookNode) -> Iterator[tuple[bytes, bytes | None]]:
    """Yield each figure of a cell as a PNG, and its narrow form if it has one."""
    for output in cell.get("outputs", []):
        if "image/png" in output.get("data", {}):
            narrow = output.metadata.get("narrow")
            yield base64.b64decode(output.data["image/png"]), narrow and base64.b64decode(narrow)


def finish_figures(stage: Path, site: Path) -> None:
    narrow_forms = {}
    for path in (stage / "notebooks").glob("*.ipynb"):
        for cell in nbformat.read(path, 4).cells:
            for wide, narrow in pictures(cell):
                narrow_forms[hashlib.sha256(wide).hexdigest()] = narrow

    def as_link(image: re.Match[str]) -> str:
        file, shown = f"../_images/{image[1]}", image[0]
        wide = site / "_images" / f"{image[1]}.png"
        if narrow := narrow_forms.get(hashlib.sha256(wide.read_bytes()).hexdigest()):
            wide.with_name(f"{image[1]}-narrow.png").write_bytes(narrow)
            source = f'<source media="{_PHONE}" srcset="{file}-narrow.png">'
            shown = f"<picture>{source}{shown}</picture>"
        return f'<a class="full-size" href="{file}.png" title="Open at full size">{shown}</a>'

    for page in site.glob("*/*.html"):
        page.write_text(_IMAGE.sub(as_link, page.read_text("utf-8")), "utf-8")
