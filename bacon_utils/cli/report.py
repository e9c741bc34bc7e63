"""`bacon report`."""

import argparse
import sys
from pathlib import Path
from typing import Any

from bacon_utils.cli import arguments
from bacon_utils.errors import InputError, require_extra


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "report",
        help="write one HTML page about your data",
        usage=f"bacon report {arguments.USAGE}",
        description="Write one self-contained HTML page: coverage, the inferred network, the least "
        "certain rows, ranking, clusters, and the three methods on held-out observations.",
        epilog="example: bacon report --topology roads.csv --paths trips.txt -o report.html",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("report.html"),
        metavar="FILE",
        help="default: report.html",
    )
    arguments.add_inputs(parser)
    arguments.add_draws(
        parser.add_argument_group("result"), None, "200 for ranks, 100 for clusters"
    )
    arguments.add_file_options(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    require_extra("book", "papermill", "matplotlib", "markdown_it")
    from bacon_utils.book.execute import BuildError
    from bacon_utils.cli.output import check_destination, open_destination
    from bacon_utils.toolkit.report.build import build_report

    if options.order != 1:
        raise InputError("The report ranks and clusters nodes, which needs --order 1.")
    check_destination(options.output, arguments.input_names(options), [".html"])
    arguments.check_draws(options)
    try:
        page = build_report(
            arguments.inference_arguments(options), draws=options.draws, seed=options.seed
        )
    except BuildError as error:
        print(f"bacon: error: {error}", file=sys.stderr)
        return 1
    with open_destination(options.output) as stream:
        stream.write(page.encode(errors="replace"))
    print(f"The report is at {options.output}", file=sys.stderr)
    return 0
