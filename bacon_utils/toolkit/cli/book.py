"""`bacon book`."""

import argparse
import sys
from pathlib import Path
from typing import Any

from bacon_utils.errors import require_extra


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "book",
        help="run the notebooks and build the book",
        description="Run the notebooks and build the book. A failure keeps the last good site.",
        epilog="example: bacon book --only inference -p n_nodes=200 -p repetitions=20",
    )
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", help="folder for the site (default: _build/html)")
    add(
        "--only",
        action="append",
        default=[],
        metavar="CHAPTER",
        help="run this notebook alone; the others keep their saved outputs (repeatable)",
    )
    add(
        "-p",
        "--parameter",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="set a parameter in every notebook that has it (repeatable)",
    )
    add("--recompute", action="store_true", help="compute everything, ignoring stored results")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    require_extra("book", "jupyter_book", "papermill", "matplotlib", "seaborn")
    from bacon_utils.book.build import build_book
    from bacon_utils.book.execute import BuildError

    try:
        site = build_book(options.out, options.only, options.parameter, options.recompute)
    except BuildError as error:
        print(f"bacon: error: {error}\nThe site was left as it was.", file=sys.stderr)
        return 1
    print(f"The book is at {site / 'index.html'}", file=sys.stderr)
    return 0
