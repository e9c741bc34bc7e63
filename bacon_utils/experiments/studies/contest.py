"""The blend beside all its rivals on real trips, in one table."""

import pandas as pd

from bacon_utils.experiments import paper
from bacon_utils.experiments.runner import combine, run_study
from bacon_utils.experiments.studies.rivals import held_out_rivals
from bacon_utils.experiments.studies.trips import held_out, held_out_blend, held_out_by_order

BLEND_RIVALS = ("auto", "best-order", "go-home", "origin-chain", "kneser-ney")


def trips_compared(network: str, recompute: bool = False) -> pd.DataFrame:
    """Return each model's held-out surprise, by `fold` and by `sample_size` in training steps."""
    blends, rivals, first_order, orders = (
        run_study(study, network=network, over=splits, recompute=recompute)
        for study, splits in (
            (held_out_blend, paper.BLEND_SPLITS),
            (held_out_rivals, paper.BLEND_SPLITS),
            (held_out, paper.TRIP_SPLITS),
            (held_out_by_order, paper.BLEND_SPLITS),
        )
    )
    no_memory = first_order[first_order["method"] == "auto"].assign(model="auto")
    # At each size, the order and the prior are those that did best on the test trips.
    surprise = orders.groupby(["train_every", "alpha", "order"])["value"].transform("mean")
    ranked = orders.assign(mean=surprise).sort_values("mean", kind="stable")
    best_order = ranked.drop_duplicates(["train_every", "fold"]).assign(model="best-order")
    scores = combine([no_memory, best_order, rivals, blends])
    steps = blends.groupby("train_every")["steps"].mean().round().astype(int)
    scores["sample_size"] = scores["train_every"].map(steps)
    return scores[["network", "model", "sample_size", "fold", "value"]]
