"""What a blend has learnt: how far memory reaches, and which habits matter by how much."""

import numpy as np
import pandas as pd

from bacon_utils.errors import quantity
from bacon_utils.toolkit.memory.blend.logit import Choices, fit_weights, log_likelihood_at_zero
from bacon_utils.toolkit.memory.blend.model import Blend

_COLUMNS = ["habit", "observed", "expected", "gain"]
_SMALLEST_GAIN = 5e-4


def habit_table(blend: Blend) -> pd.DataFrame:
    """Measure each habit that was kept against the estimate with no memory."""
    habits = [term.habit for term in blend.terms if term.habit]
    blocks: list[list[Choices]] = [[] for _ in habits]
    tallies, sample = np.zeros((len(habits), 3)), blend.examples
    for part, options in blend.options(sample.situations) if habits else ():
        plain = blend.lean(options, sample.pieces[part]).chances[1]
        weights, starts = sample.weights[part][options.rows], options.starts
        counts = options.leads_to(sample.targets[part]) * weights
        for habit, tally, found in zip(habits, tallies, blocks, strict=True):
            shown = habit.steps(options)
            could, could_not = (
                np.logical_or.reduceat(some, starts) for some in (shown, ~shown & ~options.is_stop)
            )
            is_choice = (could & could_not)[options.rows]
            tally += [
                part @ is_choice for part in (counts * shown, weights * plain * shown, counts)
            ]
            found.append(Choices(np.array(habit.cases(options)), np.log(plain), counts, starts))
    rows = [
        (habit.name, observed / total, expected / total, _gain(found) / blend.steps_in_examples)
        for habit, (observed, expected, total), found in zip(habits, tallies, blocks, strict=True)
        if total > 0
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[1:], float))
    return table.set_index("habit").sort_values("gain", ascending=False, kind="stable")


def _gain(blocks: list[Choices]) -> float:
    fitted = fit_weights(blocks, np.ones(len(blocks[0].features)))
    return fitted.log_likelihood - log_likelihood_at_zero(blocks)


def explain(blend: Blend, habits: pd.DataFrame) -> dict[str, str]:
    lines = {"Memory": _reach(blend)}
    habits = habits[habits["gain"] >= _SMALLEST_GAIN]
    for number, (name, observed, expected, gain) in enumerate(habits.itertuples(), 1):
        lines[f"Habit {number}"] = (
            f"Given the choice, walkers {name} {_percent(observed)} of the time. With no memory "
            f"we would expect {_percent(expected)}. On its own, this lowers the surprise by "
            f"{gain:.3f} nats a step."
        )
    if habits.empty:
        lines["Habits"] = "None was found that helps to predict these paths."
    own = zip(blend.features, blend.feature_weights, strict=True)
    if effects := [f"{f.unit} multiplies it by {np.exp(w):.2f}" for f, w in own if f.is_own]:
        lines["Your features"] = (
            f"They set an edge's share before its own steps are counted: {', and '.join(effects)}."
        )
    return lines


def _reach(blend: Blend) -> str:
    depth, gains = len(blend.settings), blend.gains_by_depth
    if depth == 1:
        return "Counting what followed two or more nodes does not clearly help with these paths."
    enough = 1 + int(np.argmax(gains >= 0.9 * gains[depth - 1]))
    most = f" The last {enough} give at least nine tenths of that." * (enough < depth)
    more = " Raise max_order (--max-order) to look further." * (enough == blend.depth)
    return (
        f"The counts look back over the last {quantity(depth, 'node')}, which lowers the surprise "
        f"by {gains[depth - 1]:.3f} nats a step.{most}{more}"
    )


def _percent(share: float) -> str:
    return f"{share:.1%}" if min(share, 1 - share) < 0.0995 else f"{share:.0%}"
