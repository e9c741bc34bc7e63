"""`bacon infer`, `rank`, `cluster` and `reach`: the method on a user's files."""

import argparse
import sys
import unicodedata
from typing import TYPE_CHECKING, Any

from bacon_utils.cli import arguments
from bacon_utils.errors import notify, require_extra

if TYPE_CHECKING:
    import pandas as pd

    from bacon_utils.toolkit.fits.fit import Fit
    from bacon_utils.toolkit.fits.path_fit import PathFit
    from bacon_utils.toolkit.memory.models import TableInParts

LEVEL = 0.95
_EXAMPLE = "--topology roads.csv --observations trips.csv"


def register(commands: Any) -> None:
    def command(name: str, purpose: str, columns: str, table: Any, example: str = "") -> Any:
        parser = commands.add_parser(
            name,
            help=purpose,
            usage=f"bacon {name} {arguments.USAGE}",
            description=f"{purpose[0].upper()}{purpose[1:]}. Writes {columns}.",
            epilog=f"example: bacon {name} {_EXAMPLE}{example} -o result.csv",
        )
        arguments.add_output(parser)
        arguments.add_inputs(parser)
        group = parser.add_argument_group("result")
        arguments.add_file_options(parser)
        parser.set_defaults(run=run, table=table)
        return group

    level: dict[str, Any] = {
        "type": float,
        "default": LEVEL,
        "help": "of the intervals (default: 0.95)",
    }
    infer = command(
        "infer",
        "estimate each edge's transition probability",
        "source, target, count, probability, lower and upper for each possible edge. With no "
        "topology it lists the observed pairs, and adds rest: what each row leaves for the others",
        _edges,
    )
    infer.add_argument("--level", **level)
    rank = command(
        "rank",
        "rank the nodes by PageRank",
        "node, pagerank, lower, upper, rank, rank_lower and rank_upper, best first",
        _ranking,
    )
    rank.add_argument("--level", **level)
    rank.add_argument(
        "--damping", type=float, default=0.85, help="chance to follow an edge (default: 0.85)"
    )
    cluster = command(
        "cluster",
        "group the nodes with Infomap",
        "node, cluster and stability, which is 1 if the node keeps its companions in every draw",
        _clustering,
    )
    reach = command(
        "reach",
        "find whether and how soon a walker reaches some nodes",
        "for each node the probability of ever reaching a target, and the expected number of "
        "steps, each with its lower and upper bound",
        _reach,
        " --to Harbour",
    )
    reach.add_argument(
        "--to", nargs="+", action="extend", required=True, metavar="NODE", help="the targets"
    )
    reach.add_argument(
        "--within",
        type=int,
        metavar="N",
        help="give the probability of arriving in at most N steps",
    )
    reach.add_argument("--level", **level)
    arguments.add_draws(reach, 200)
    arguments.add_draws(rank, 200)
    arguments.add_draws(cluster, 100)


def run(options: argparse.Namespace) -> None:
    from bacon_utils.cli.output import check_destination, write_table
    from bacon_utils.toolkit.fits.infer import infer

    check_destination(options.output, arguments.input_names(options))
    arguments.check_draws(options)
    if options.table is _clustering:
        require_extra("cluster", "infomap")
    fit = infer(**arguments.inference_arguments(options))
    table = options.table(fit, options)
    print(fit.summary(), file=sys.stderr)
    write_table(table, options.output, escaped=options.escape)


def _edges(fit: "Fit | PathFit", options: argparse.Namespace) -> "TableInParts":
    from bacon_utils.toolkit.fits.path_fit import table_in_parts

    if fit.method == "naive" and options.topology is not None:
        notify("Only the topology's edges are listed. The naive method spreads the rest elsewhere.")
    if options.order == "blend" and options.level != LEVEL:
        notify("A blend has no intervals, so --level has no effect.")
    return table_in_parts(fit, options.level)


def _ranking(fit: "Fit", options: argparse.Namespace) -> "pd.DataFrame":
    table = fit.ranking(**_draws(fit, options), level=options.level, damping=options.damping)
    return table.reset_index()


def _clustering(fit: "Fit", options: argparse.Namespace) -> "pd.DataFrame":
    table = fit.clustering(**_draws(fit, options))
    return table.sort_values("cluster", kind="stable").reset_index()


def _reach(fit: "Fit", options: argparse.Namespace) -> "pd.DataFrame":
    import pandas as pd

    spelt = {str(node): node for node in fit.nodes}  # a matrix's nodes are numbers
    targets = [spelt.get(unicodedata.normalize("NFC", name), name) for name in options.to]
    settings = _draws(fit, options) | {"level": options.level}
    answers = {
        "probability": fit.absorption(targets, within=options.within, **settings),
        "steps": fit.hitting_times(targets, **settings),
    }
    columns = [
        table.set_axis([name, f"{name}_lower", f"{name}_upper"], axis=1)
        for name, table in answers.items()
    ]
    return pd.concat(columns, axis=1).reset_index()


def _draws(fit: "Fit", options: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments for drawing, or for doing without if the fit cannot draw."""
    from bacon_utils.toolkit.fits.base import posterior_of
    from bacon_utils.toolkit.questions.draws import why_no_draws

    if options.draws and (reason := why_no_draws(posterior_of(fit))):
        notify(f"{reason} The columns about uncertainty are left empty.")
        return {"rng": options.seed, "draws": 0}
    return {"rng": options.seed, "draws": options.draws, "scheduler": options.scheduler}
