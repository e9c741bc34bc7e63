"""`bacon compare`."""

import argparse
import math
import sys
from typing import Any

from bacon_utils.cli import arguments


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "compare",
        help="find where two groups differ",
        usage=f"bacon compare {arguments.USAGE} --against FILE...",
        description="Find where two groups differ. Writes each edge's counts and shares in both, "
        "their difference with its interval, and the evidence that its row differs at all.",
        epilog="example: bacon compare --topology site.csv --events new.csv --against old.csv",
    )
    arguments.add_output(parser)
    arguments.add_data(parser).add_argument(
        "--against",
        nargs="+",
        action="extend",
        required=True,
        metavar="FILE",
        help="the second group, b, in the shape and with the options of the first",
    )
    parser.add_argument(
        "--level", type=float, default=0.95, help="of the intervals (default: 0.95)"
    )
    arguments.add_file_options(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from dataclasses import replace

    from bacon_utils.cli.output import check_destination, write_table
    from bacon_utils.errors import first_few, quantity
    from bacon_utils.toolkit.fits.compare import compare, fits_on_one_topology
    from bacon_utils.toolkit.priors.evidence import CLEAR_BAYES_FACTOR

    check_destination(options.output, arguments.input_names(options))
    settings, role = arguments.inference_arguments(options), arguments.role(options)
    first = settings.pop(role)
    second = [replace(first[0], path=name) for name in options.against]
    a, b, how_read = fits_on_one_topology(role, first, second, **settings)
    table = compare(a, b, level=options.level)
    rows = table.groupby("source", sort=False)["log_bayes_factor"].first()
    clear = rows[rows > math.log(CLEAR_BAYES_FACTOR)].sort_values(ascending=False)
    names = f" ({first_few(clear.index.tolist(), at_most=10)})" if len(clear) else ""
    print(
        f"{how_read}\n"
        f"Observations: {table['count_a'].sum():,.12g} in a, {table['count_b'].sum():,.12g} in b\n"
        f"Rows that clearly differ: {len(clear):,} of {quantity(len(rows), 'row')}{names}",
        file=sys.stderr,
    )
    write_table(table, options.output, escaped=options.escape)
