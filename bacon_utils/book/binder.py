"""The button on each chapter that opens its readable copy on Binder."""

import json
import os
from pathlib import Path

_COPIES = "_build/binder"  # .binder/postBuild writes them


def add_launch_button(config: Path) -> None:
    """Name the repository in a staged configuration, if GitHub Actions has said which it is."""
    repository = os.environ.get("GITHUB_REPOSITORY")
    if not repository:
        return
    settings = {
        "repository": {
            "url": f"https://github.com/{repository}",
            "branch": os.environ.get("GITHUB_SHA", "main"),
            "path_to_book": _COPIES,
        },
        "launch_buttons": {
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        },
    }
    lines = (f"\n{name}: {json.dumps(value)}\n" for name, value in settings.items())  # JSON is YAML
    config.write_text(config.read_text("utf-8") + "".join(lines), "utf-8")
