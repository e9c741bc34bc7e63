"""Judged claims as a table for the page."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np

from bacon_utils.book.findings import LABELS, Finding, Status, publish
from bacon_utils.book.page import note_left_out
from bacon_utils.book.phrases import number
from bacon_utils.datasets import LOADABLE_NETWORKS
from bacon_utils.experiments.claims import Bench, Claim, Judgement, judge
from bacon_utils.experiments.claims.rule import Case
from bacon_utils.plots import title

_CASES_SHOWN = 4


def check_claims(
    claims: Callable[[Bench], Iterable[Claim]], bench: Bench, *, in_detail: bool = False
) -> list[Judgement]:
    """Judge some claims, and display them beside their verdicts at the book's own settings."""
    judgements, in_book = judged_twice(claims, bench)
    scorecard(judgements, in_detail=in_detail, in_book=in_book)
    return judgements


def judged_twice(
    claims: Callable[[Bench], Iterable[Claim]], bench: Bench
) -> tuple[list[Judgement], list[Judgement]]:
    """Judge some claims with these settings, and with the book's, whose results are stored."""
    judgements = judge(claims(bench), bench.repetitions)
    return judgements, judgements if bench == Bench() else _in_book(claims)


@cache
def _in_book(claims: Callable[[Bench], Iterable[Claim]]) -> list[Judgement]:
    return judge(claims(Bench()))


def as_finding(now: Judgement, in_book: Judgement) -> Finding:
    """A claim has changed if a case that passes in the book now fails."""
    held = set(in_book.passing)
    is_tested = held <= set(now.passing) and len(now.outcomes) == len(now.claim.cases)
    status: Status = "holds" if is_tested else "untested"
    if held & set(now.failing):
        status = "changed"
    return Finding(now.claim.text, status, _in_one_line(now))


def scorecard(
    judgements: Sequence[Judgement],
    *,
    in_detail: bool = False,
    in_book: Sequence[Judgement] | None = None,
) -> None:
    """Display each claim with its verdict, and the cases that fail or else the closest call."""
    rows, findings = ["| Claim | Measured | Verdict |", "|:--|:--|:--|"], []
    for judgement, usual in zip(judgements, in_book or judgements, strict=True):
        claim, verdict = judgement.claim, judgement.verdict
        found = as_finding(judgement, usual)
        written = verdict if verdict == "Holds" else f"**{verdict}**"
        if verdict != usual.verdict:
            written += f"<br>In the book: {usual.verdict}"
        if found.status != "holds":
            label = LABELS[found.status] + (
                " in part" if _is_partly_tested(found, judgement) else ""
            )
            written += f'<br><span class="finding-{found.status}">**{label}**</span>'
        cells = [
            f"{claim.text}<br>({claim.source})",
            "<br>".join([f"*{_test(claim)}*", *_measured(judgement, in_detail)]),
            written,
        ]
        rows.append(f"| {' | '.join(cells)} |")
        findings.append(found)
    if any(judgement.left_out for judgement in judgements):
        named = {part for j in judgements for case in j.left_out for part in case}
        note_left_out([name for name in LOADABLE_NETWORKS if name in named] or ["real networks"])
    publish("\n".join(rows), findings)


def _in_one_line(judgement: Judgement) -> str:
    parts = [_test(judgement.claim), *_measured(judgement, in_detail=False)]
    return " ".join(part if part[-1] in ".:" else f"{part};" for part in parts).rstrip(";.") + "."


def _is_partly_tested(found: Finding, judgement: Judgement) -> bool:
    return found.status == "untested" and bool(judgement.passing)


def _test(claim: Claim) -> str:
    limits = [("at least", claim.low), ("at most", claim.high)]
    limit = " and ".join(f"{word} {x:zg}" for word, x in limits if math.isfinite(x))
    return f"{claim.quantity}: {limit.replace(' -', ' −').replace('1e-09', '10⁻⁹')}."


def _measured(judgement: Judgement, in_detail: bool) -> list[str]:
    outcomes, passing = judgement.outcomes, judgement.passing
    lines = []
    if n_left_out := len(judgement.left_out) + len(judgement.not_chosen):
        lines.append(f"Cases left out: {n_left_out}.")
    if not outcomes:
        return lines
    # Rounded, so that round-off cannot reorder cases that tie.
    by_slack = sorted(outcomes, key=lambda case: np.round(judgement.slack(case), 6))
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
    if in_detail and math.isfinite(upper - lower) and _written(lower) != _written(upper):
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
