"""A fit in a few lines of plain words."""

from dataclasses import dataclass

from bacon_utils.errors import quantity
from bacon_utils.support.progress import waiting
from bacon_utils.toolkit.core.counts import Counts
from bacon_utils.toolkit.posterior.criticism import better_prior
from bacon_utils.toolkit.posterior.dependence import are_clearly_dependent, mean_design_effect
from bacon_utils.toolkit.posterior.dirichlet import Posterior

DISTRUST = "The observations reject this prior, so the intervals are not to be trusted."
_UNSEEN_PAIRS = (
    "Each row keeps some probability for the targets that it was never seen to reach, and "
    "spreads it evenly over them. The table of edges lists only the observed pairs, and "
    "gives that probability as 'rest'. A node that was never left goes to all nodes alike."
)


@dataclass(frozen=True)
class Summary:
    lines: list[tuple[str, str]]
    """The heading and the text of each line."""
    is_prior_rejected: bool = False

    def __str__(self) -> str:
        return "\n".join(f"{heading}: {text}" for heading, text in self.lines)


def describe_data(posterior: Posterior) -> dict[str, str]:
    """Return the lines on the nodes, the edges and the observations."""
    counts = posterior.counts
    lines = _sizes(posterior) if counts.has_map else _sizes_without_map(posterior)
    if counts.dropped_observations:
        lines["Dropped"] = (
            f"{quantity(counts.dropped_observations, 'observation')} outside the topology"
        )
    if counts.added_edges:
        lines["Added"] = f"{quantity(counts.added_edges, 'edge')} that the topology lacked"
    return lines


def summarize(posterior: Posterior) -> Summary:
    """Describe the data and the prior, and warn if the evidence favours another prior."""
    lines = describe_data(posterior)
    if posterior.method == "naive" and not posterior.counts.has_map:
        lines["Unseen pairs"] = _UNSEEN_PAIRS
    lines["Method"] = f"{posterior.method}, {posterior.prior.description}"
    if posterior.prior.findings:
        lines["Learnt"] = " ".join(posterior.prior.findings)
    with waiting("Checking the prior"):
        rival = better_prior(posterior)
    if rival is not None:
        lines["Warning"] = DISTRUST
        lines["Advice"] = (
            f"the evidence clearly favours {rival.name} "
            f"(log Bayes factor {rival.log_bayes_factor:,.1f}). {rival.remedy}"
        )
    if posterior.method != "frequentist":
        lines |= _dependence(posterior.counts)
    return Summary(list(lines.items()), is_prior_rejected=rival is not None)


def _dependence(counts: Counts) -> dict[str, str]:
    if counts.n_units == 1:
        return {"Units": "1, so the intervals cannot allow for differences between units."}
    if counts.n_units:
        return {
            "Units": f"{counts.n_units:,}. The intervals allow for their differences, which make "
            f"{mean_design_effect(counts):,.1f} steps worth one independent step."
        }
    if are_clearly_dependent(counts):
        return {
            "Dependent steps": "The paths disagree more than independent steps would, so the "
            f"intervals are too narrow: {mean_design_effect(counts):,.1f} steps are worth about "
            "one. Name the column that says whose steps belong together with unit= (--unit). "
            "That may be the column of the cases."
        }
    return {}


def _sizes(posterior: Posterior) -> dict[str, str]:
    counts, topology = posterior.counts, posterior.topology
    has_edges = topology.out_degree > 0
    return {
        "Nodes": f"{topology.n_nodes:,}, of which {(~has_edges).sum():,} with no way out",
        "Edges": f"{topology.n_edges:,}, of which {(counts.values > 0).sum():,} observed",
        "Observations": f"{counts.values.sum():,.12g}",
        "Rows never observed": f"{(has_edges & (posterior.counts.by_row == 0)).sum():,} "
        f"of the {has_edges.sum():,} with edges",
    }


def _sizes_without_map(posterior: Posterior) -> dict[str, str]:
    topology = posterior.topology
    return {
        "Nodes": f"{topology.n_nodes:,}, taken from the observations",
        "Edges": f"{topology.n_edges:,} observed. With no topology, every pair is possible.",
        "Observations": f"{posterior.counts.values.sum():,.12g}",
        "Rows never observed": f"{(posterior.counts.by_row == 0).sum():,} of {topology.n_nodes:,}",
    }
