"""The one rule by which every claim is judged."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import pandas as pd

from bacon_utils.datasets import MissingDataError
from bacon_utils.experiments.summaries import with_interval

Case = tuple[str, ...]
Measurement: TypeAlias = pd.DataFrame | pd.Series | float
"""A number; or its bootstrap replicates; or those with a column for each sample size."""


@dataclass(frozen=True)
class Claim:
    """A statement that a quantity lies between `low` and `high` in each of some cases."""

    text: str
    source: str
    """Where the claim is made, in Markdown."""
    quantity: str
    measure: Callable[..., Measurement]
    cases: Sequence[Case]
    low: float = -math.inf
    high: float = math.inf


class Outcome(NamedTuple):
    estimate: float
    lower: float
    upper: float
    worst: tuple[int, float] | None = None
    """The least favourable sample size and the value there. It plays no part in the verdict."""


@dataclass(frozen=True)
class Judgement:
    claim: Claim
    outcomes: dict[Case, Outcome]
    left_out: list[Case]
    """Cases that would have to be computed from data that is not on disk."""

    def slack(self, case: Case) -> float:
        """Return how far the case's interval lies inside the claimed range."""
        outcome = self.outcomes[case]
        return min(outcome.lower - self.claim.low, self.claim.high - outcome.upper)

    @property
    def passing(self) -> list[Case]:
        return [case for case in self.outcomes if self.slack(case) >= 0]

    @property
    def failing(self) -> list[Case]:
        low, high = self.claim.low, self.claim.high
        return [case for case, o in self.outcomes.items() if o.upper < low or high < o.lower]

    @property
    def verdict(self) -> str:
        if not self.outcomes:
            return "Left out"
        if self.failing:
            return "Partly" if self.passing else "Does not hold"
        return "Holds" if len(self.passing) == len(self.outcomes) else "Undecided"


def judge(claims: Iterable[Claim]) -> list[Judgement]:
    judgements = []
    for claim in claims:
        outcomes, left_out = {}, []
        for case in claim.cases:
            try:
                outcomes[case] = _outcome(claim.measure(*case), claim)
            except MissingDataError:
                left_out.append(case)
        judgements.append(Judgement(claim, outcomes, left_out))
    return judgements


def _outcome(measured: Measurement, claim: Claim) -> Outcome:
    worst = None
    if isinstance(measured, pd.DataFrame):
        curve = measured.iloc[0]
        size = (curve - claim.low).idxmin() if math.isfinite(claim.low) else curve.idxmax()
        worst, measured = (int(size), float(curve[size])), measured.mean(axis=1)
    is_sampled = isinstance(measured, pd.Series)
    estimate, lower, upper = with_interval(measured) if is_sampled else [measured] * 3
    return Outcome(estimate, lower, upper, worst)
