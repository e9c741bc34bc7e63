"""Measurements other than learning curves. Each takes a generator and returns a summary table."""

from bacon_utils.experiments.studies.airports import survey
from bacon_utils.experiments.studies.coverage import (
    real_coverage,
    synthetic_coverage,
    unmapped_coverage,
)
from bacon_utils.experiments.studies.groups import alarms
from bacon_utils.experiments.studies.memory import blend_against_true_order, order_found
from bacon_utils.experiments.studies.mice import (
    choices_in_the_maze,
    explorations,
    habits_of_a_mouse,
)
from bacon_utils.experiments.studies.no_map import estimated_topology, missing_edges
from bacon_utils.experiments.studies.questions import question_coverage
from bacon_utils.experiments.studies.structure import histograms, network_sizes, node_ranks
from bacon_utils.experiments.studies.thinning import dense_against_thinned
from bacon_utils.experiments.studies.trips import (
    habits_in_trips,
    held_out,
    held_out_blend,
    held_out_brier,
    held_out_by_order,
)

__all__ = [
    "alarms",
    "blend_against_true_order",
    "choices_in_the_maze",
    "dense_against_thinned",
    "estimated_topology",
    "explorations",
    "habits_in_trips",
    "habits_of_a_mouse",
    "held_out",
    "held_out_blend",
    "held_out_brier",
    "held_out_by_order",
    "histograms",
    "missing_edges",
    "network_sizes",
    "node_ranks",
    "order_found",
    "question_coverage",
    "real_coverage",
    "survey",
    "synthetic_coverage",
    "unmapped_coverage",
]
