"""Repeated measurements: their design, the runner, and the store that keeps them."""

from bacon_utils.experiments.curves import default_sizes
from bacon_utils.experiments.design import log_sizes
from bacon_utils.experiments.runner import combine, run_study
from bacon_utils.experiments.summaries import (
    data_needed,
    data_ratio,
    means,
    resampled_means,
    runs,
    times_the_data,
    with_interval,
)

__all__ = [
    "combine",
    "data_needed",
    "data_ratio",
    "default_sizes",
    "log_sizes",
    "means",
    "resampled_means",
    "run_study",
    "runs",
    "times_the_data",
    "with_interval",
]
