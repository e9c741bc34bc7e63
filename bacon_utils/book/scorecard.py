"""Judged claims as a table for the page."""

import math
from collections.abc import Sequence

from bacon_utils.book.page import markdown, note_left_out, number
from bacon_utils.datasets import LOADABLE_NETWORKS
from bacon_utils.experiments.claims import Judgement
from bacon_utils.experiments.claims.rule import Case
from bacon_utils.plots import title

_CASES_SHOWN = 4


def scorecard(judgements: Sequence[Judgement], *, in_detail: bool = False) -> None:
    """Display each claim with its verdict, and the cases that fail or else the closest call."""
    rows = ["| Claim | Measured | Verdict |", "|:--|:--|:--|"]
    for judgement in judgements:
        claim, verdict = judgement.claim, judgement.verdict
        limits = [("at least", claim.low), ("at most", claim.high)]
        limit = " and ".join(f"{word} {x:g}" for word, x in limits if math.isfinite(x))
        test = f"*{claim.quantity}: {limit.replace(' -', ' −').replace('1e-09', '10⁻⁹')}.*"
        cells = [
            f"{claim.text}<br>({claim.source})",
            "<br>".join([test, *_measured(judgement, in_detail)]),
            verdict if verdict == "Holds" else f"**{verdict}**",
        ]
        rows.append(f"| {' | '.join(cells)} |")
    if any(judgement.left_out for judgement in judgements):
        named = {part for j in judgements for case in j.left_out for part in case}
        note_left_out([name for name in LOADABLE_NETWORKS if name in named] or ["real networks"])
    markdown("\n".join(rows))


def _measured(judgement: Judgement, in_detail: bool) -> list[str]:
    outcomes, passing = judgement.outcomes, judgement.passing
    lines = []
    if judgement.left_out:
        lines.append(f"Cases left out: {len(judgement.left_out)}.")
    if not outcomes:
        return lines
    # Rounded, so that round-off cannot reorder cases that tie.
    by_slack = sorted(outcomes, key=lambda case: round(judgement.slack(case), 6))
    others = [case for case in by_slack if case not in passing]
    shown = (others if in_detail else others[:_CASES_SHOWN]) or by_slack[:1]
    if len(outcomes) > 1:
        lead = "These do not:" if others else "The closest:"
        lines.append(f"{len(passing)} of {len(outcomes)} cases pass. {lead}")
    lines += [_case(judgement, case, in_detail) for case in shown]
    if len(others) > len(shown):
        lines.append(f"and {len(others) - len(shown)} more")
    if in_detail:
        lines += _worst_point(judgement)
    return lines


def _case(judgement: Judgement, case: Case, in_detail: bool) -> str:
    estimate, lower, upper, _ = judgement.outcomes[case]
    text = f"{_name(case)}: {_written(estimate)}"
    if in_detail and _written(lower) != _written(upper):
        text += f" ({_written(lower)} to {_written(upper)})"
    if case not in judgement.passing + judgement.failing:
        text += ", undecided"
    return text


def _worst_point(judgement: Judgement) -> list[str]:
    points = [(*o.worst, case) for case, o in judgement.outcomes.items() if o.worst]
    if not points:
        return []
    sign = 1 if math.isfinite(judgement.claim.low) else -1
    size, value, case = min(points, key=lambda point: round(sign * point[1], 6))
    return [f"Worst single point: {_written(value)} ({_name(case)}; {number(size)} steps)."]


def _name(case: Case) -> str:
    return ", ".join(title(part).replace("_", " ") for part in case)


def _written(value: float) -> str:
    if math.isnan(value):
        return "not reached"
    return f"{value:z.{1 if abs(value) >= 10 else 3}f}".replace("-", "−")
