"""Predict real trips that a fit has not seen. No ground truth is involved."""

from functools import lru_cache

import numpy as np
import pandas as pd

from bacon_utils.experiments.studies.splits import network_and_trips, training_and_test
from bacon_utils.support.arguments import NAMED_PRIORS
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.walks import GAP, Walks
from bacon_utils.toolkit.fits.infer import infer
from bacon_utils.toolkit.memory.blend.model import BlendedOrders
from bacon_utils.toolkit.readers.objects.sequences import walks_from

MAX_ORDER = 5


@lru_cache(maxsize=1)
def trips_of(network: str) -> tuple[EdgeList, Walks]:
    real, trips = network_and_trips(network)
    return EdgeList(real.nodes, *real.topology.nonzero()), walks_from(trips)


def split(walks: Walks, train_every: int, fold: int) -> tuple[Walks, Walks]:
    """Return the training and the test paths of `training_and_test`."""
    is_end = walks.visits == GAP
    path_of_visit = np.cumsum(is_end) - is_end
    is_training, is_test = training_and_test(path_of_visit, train_every, fold)
    training = Walks(walks.labels, walks.visits[is_training])
    return training, Walks(walks.labels, walks.visits[is_test])


def held_out(rng: np.random.Generator, network: str, train_every: int, fold: int) -> pd.DataFrame:
    topology, walks = trips_of(network)
    training, test = (EdgeList.of_walks(part) for part in split(walks, train_every, fold))
    fits = {"topology": infer(topology)}
    fits |= {m: infer(topology, training, method=m) for m in ("frequentist", "naive", "bacon")}
    fits["naive-learnt"] = infer(topology, training, method="naive", alpha="evidence")
    fits |= {alpha: infer(topology, training, alpha=alpha) for alpha in NAMED_PRIORS}
    seen, tested = (infer(topology, part).to_frame()["count"] for part in (training, test))
    table = pd.DataFrame(
        {"method": list(fits), "value": [fit.surprise(test) for fit in fits.values()]}
    )
    return table.assign(steps=int(seen.sum()), unseen_share=tested[seen == 0].sum() / tested.sum())


def held_out_by_order(
    rng: np.random.Generator, network: str, train_every: int, fold: int
) -> pd.DataFrame:
    topology, walks = trips_of(network)
    (training, test), rows = split(walks, train_every, fold), []
    for alpha in (1, "auto"):
        highest = infer(topology, paths=training, alpha=alpha, order=MAX_ORDER)
        for order, evidence in highest.evidence_by_order.items():
            surprise = highest.at_order(order).surprise(paths=test)
            rows.append(
                {
                    "alpha": str(alpha),
                    "order": order,
                    "log_evidence": evidence,
                    "value": surprise,
                    "chosen": order == highest.at_order("auto").order,
                }
            )
    return pd.DataFrame(rows).assign(steps=int(highest.first_order.to_frame()["count"].sum()))


def held_out_blend(
    rng: np.random.Generator, network: str, train_every: int, fold: int
) -> pd.DataFrame:
    """Score the blend, and what is left of it when its habits are taken away."""
    topology, walks = trips_of(network)
    training, test = split(walks, train_every, fold)
    blend = infer(topology, paths=training, order="blend")._model
    assert isinstance(blend, BlendedOrders)
    values = [model.surprise(test) for model in (blend.without_habits(), blend)]
    steps = int(EdgeList.of_walks(training).times_seen().sum())
    return pd.DataFrame({"model": ["leaning", "blend"], "value": values, "steps": steps})


def habits_in_trips(rng: np.random.Generator, network: str, train_every: int) -> pd.DataFrame:
    topology, walks = trips_of(network)
    blend = infer(topology, paths=split(walks, train_every, 0)[0], order="blend")
    return blend.habits.reset_index().assign(model="blend")
