"""Predict real trips that a fit has not seen. No ground truth is involved."""

from functools import lru_cache

import numpy as np
import pandas as pd

from bacon_utils.networks import load_network, load_paths
from bacon_utils.support.arguments import NAMED_PRIORS
from bacon_utils.toolkit.core.edges import EdgeList
from bacon_utils.toolkit.core.walks import GAP, Walks
from bacon_utils.toolkit.fits.blend import without_habits
from bacon_utils.toolkit.fits.infer import infer
from bacon_utils.toolkit.readers.objects.sequences import walks_from

FOLDS = 5
MAX_ORDER = 5


@lru_cache(maxsize=1)
def trips_of(network: str) -> tuple[EdgeList, Walks]:
    real = load_network(network)
    trips = [path for path in load_paths(network) if len(path) > 1]
    return EdgeList(real.nodes, *real.topology.nonzero()), walks_from(trips)


def split(walks: Walks, train_every: int, fold: int) -> tuple[Walks, Walks]:
    """Test on every fifth path, from number `fold`. Train on others, one in `train_every`."""
    is_end = walks.visits == GAP
    number = np.cumsum(is_end) - is_end
    is_test = number % FOLDS == fold
    is_training = (number % train_every == (fold + 1) % train_every) & ~is_test
    return Walks(walks.labels, walks.visits[is_training]), Walks(
        walks.labels, walks.visits[is_test]
    )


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


def held_out_brier(
    rng: np.random.Generator, network: str, train_every: int, fold: int
) -> pd.DataFrame:
    """Score by the squared error of each predicted row, which is finite for counting too."""
    topology, walks = trips_of(network)
    training, test = (EdgeList.of_walks(part) for part in split(walks, train_every, fold))
    tested, rows = infer(topology, test).to_frame()["count"], []
    for method in ("frequentist", "bacon"):
        edges = infer(topology, training, method=method).to_frame()
        squares = (edges["probability"] ** 2).groupby(edges["source"]).transform("sum")
        score = np.average(1 - 2 * edges["probability"] + squares, weights=tested)
        rows.append({"method": method, "value": score, "steps": int(edges["count"].sum())})
    return pd.DataFrame(rows)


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
    blend = infer(topology, paths=training, order="blend")
    values = [fit.surprise(paths=test) for fit in (without_habits(blend), blend)]
    steps = int(EdgeList.of_walks(training).times_seen().sum())
    return pd.DataFrame({"model": ["leaning", "blend"], "value": values, "steps": steps})


def habits_in_trips(rng: np.random.Generator, network: str, train_every: int) -> pd.DataFrame:
    topology, walks = trips_of(network)
    blend = infer(topology, paths=split(walks, train_every, 0)[0], order="blend")
    return blend.habits.reset_index().assign(model="blend")
