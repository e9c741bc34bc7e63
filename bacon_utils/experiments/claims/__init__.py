"""Claims as short checks: the paper's and our own, all judged by one rule."""

from bacon_utils.experiments.claims.bench import Bench
from bacon_utils.experiments.claims.further import descriptions, further_claims, identities
from bacon_utils.experiments.claims.main import main_claims
from bacon_utils.experiments.claims.ours import our_claims, our_readings
from bacon_utils.experiments.claims.rule import Claim, Judgement, judge

__all__ = [
    "Bench",
    "Claim",
    "Judgement",
    "descriptions",
    "further_claims",
    "identities",
    "judge",
    "main_claims",
    "our_claims",
    "our_readings",
]
