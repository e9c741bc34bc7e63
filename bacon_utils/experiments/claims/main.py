"""The paper's main claims, in our words."""

from collections.abc import Iterator

import pandas as pd

from bacon_utils.experiments import paper
from bacon_utils.experiments.claims.bench import EVERY_NETWORK, RIVALS, Bench, cases, without
from bacon_utils.experiments.claims.rule import ROUND_OFF, Claim
from bacon_utils.networks import MODELS

INFERENCE = "Section 5; [Inference](inference.ipynb)"
RANKING = "Section 6; [Ranking](ranking.ipynb)"
CLUSTERING = "Section 6; [Clustering](clustering.ipynb)"
TUNING = "Section 7; [Tuning α](tuning-alpha.ipynb)"
SCORES = ("tau", "ami")

_STATED_FACTORS = {
    "frequentist": dict(zip(MODELS, (3, 4, 2), strict=True)),
    "naive": dict(zip(MODELS, (20, 20, 50), strict=True)),
}


def main_claims(bench: Bench) -> Iterator[Claim]:
    yield Claim(
        "On synthetic networks, BaCon estimates the matrix better than counting and the naive "
        "method do.",
        INFERENCE,
        "BaCon's error was {:.0%} of the rival's",
        lambda network, rival: bench.ratio(network, "bacon", rival),
        cases(MODELS, RIVALS),
        high=1,
    )
    yield Claim(
        "BaCon also beats both rivals on the five real networks.",
        INFERENCE,
        "BaCon's error was {:.0%} of the rival's",
        lambda network, rival: bench.ratio(network, "bacon", rival),
        cases(paper.NETWORKS, RIVALS),
        high=1,
    )
    yield Claim(
        "To reach error 2.5, counting needs at least 3, 4 and 2 times BaCon's data on the three "
        "models, and the naive method 20, 20 and 50 times.",
        INFERENCE,
        "The factor that we measured was {:.0%} of the stated one",
        lambda model, rival: bench.times_the_data(model, rival) / _STATED_FACTORS[rival][model],
        cases(MODELS, RIVALS),
        low=1,
    )
    yield Claim(
        "Counting overfits: its error rises to a peak before it falls.",
        INFERENCE,
        "The rise in counting's error with more data was {:.1%}",
        lambda network: largest_rise(bench.whole_curve(network, "frequentist")),
        cases(EVERY_NETWORK),
        low=ROUND_OFF,
    )
    yield Claim(
        "BaCon still beats both rivals when half of the edges in its map are spurious.",
        INFERENCE,
        "BaCon's error was {:.0%} of the rival's",
        lambda model, rival: bench.diluted.ratio(model, "bacon", rival),
        cases(MODELS, RIVALS),
        high=1,
    )
    yield Claim(
        "BaCon ranks the nodes better than both rivals, except on ecosystem.",
        RANKING,
        "BaCon's lead over the rival in τ was {:.3f}",
        lambda network, rival: bench.lead(network, "bacon", rival, "tau"),
        cases(without("ecosystem"), RIVALS),
        low=0,
    )
    yield Claim(
        "BaCon ranks the nodes at least as well as the map alone, except on powergrid.",
        RANKING,
        "BaCon's lead over the map alone in τ was {:.3f}",
        lambda network: bench.lead(network, "bacon", "topology", "tau"),
        cases(without("powergrid")),
        low=-bench.score_margin,
    )
    yield Claim(
        "BaCon finds better clusters than both rivals, except on flights.",
        CLUSTERING,
        "BaCon's lead over the rival in AMI was {:.3f}",
        lambda network, rival: bench.lead(network, "bacon", rival, "ami"),
        cases(without("flights"), RIVALS),
        low=0,
    )
    yield Claim(
        "Counting finds too many clusters, and the naive method too few.",
        CLUSTERING,
        "The factor by which the number of clusters erred in that direction was {:.1f}",
        lambda model, rival: (
            bench.ratio(model, rival, "truth", "clusters") ** (1 if rival == "frequentist" else -1)
        ),
        cases(MODELS, RIVALS),
        low=1,
        is_about_rivals=False,
    )
    yield Claim(
        "A small α of 0.01 removes BaCon's poor ranking and clustering on ecosystem.",
        TUNING,
        "With that α, BaCon's lead over the rival was {:.3f}",
        lambda rival, metric: bench.lead("ecosystem", "0.01", rival, metric),
        cases(RIVALS, SCORES),
        network="ecosystem",
        low=-bench.score_margin,
    )
    yield Claim(
        "A large α of 10 removes BaCon's overfitting on powergrid.",
        TUNING,
        "At its worst size with that α, BaCon's lead over the map alone was {:.3f}",
        # An average over the sizes would hide the dip, and pass α = 1 too.
        lambda metric: bench.lead("powergrid", "10", "topology", metric).min(axis=1),
        cases(SCORES),
        network="powergrid",
        low=-bench.score_margin,
    )
    yield Claim(
        "A smaller α helps when the map has spurious edges.",
        "Section 7; [When the map misleads](misleading-constraints.ipynb) tries other values",
        "On the maps of Figure 5, the error with α = 0.5 was {:.0%} of that with α = 1",
        lambda model: bench.diluted.ratio(model, "0.5", "1"),
        cases(MODELS),
        high=1,
    )


def largest_rise(curve: pd.DataFrame) -> pd.Series:
    """Return the largest share by which the error rises above an earlier value."""
    return (curve / curve.cummin(axis=1)).max(axis=1) - 1
