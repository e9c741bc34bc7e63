"""What a blend has learnt: how far memory reaches, and which habits matter by how much."""

import numpy as np
import pandas as pd

from bacon_utils.errors import quantity
from bacon_utils.support.arrays import Floats
from bacon_utils.toolkit.memory.blend.habits import Habit
from bacon_utils.toolkit.memory.blend.logit import Choices, fit_weights, log_likelihood_at_zero
from bacon_utils.toolkit.memory.blend.predictor import Blend

_COLUMNS = ["habit", "observed", "expected", "gain"]
_SMALLEST_GAIN = 5e-4


def habit_table(blend: Blend) -> pd.DataFrame:
    """Measure each habit that was kept against the estimate with no memory."""
    habits = [term.habit for term in blend.terms if term.habit]
    rows = [
        (habit.name, observed / total, expected / total, _gain(blocks) / blend.steps_in_examples)
        for habit, (observed, expected, total), blocks in _measured(blend, habits)
        if total > 0
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[1:], float))
    return table.set_index("habit").sort_values("gain", ascending=False, kind="stable")


def _measured(blend: Blend, habits: list[Habit]) -> list[tuple[Habit, Floats, list[Choices]]]:
    """Return each habit with its sums, and with the choices from which its gain is found.

    Among the steps that had the choice, the sums count those that showed the habit, those that
    would have with no memory, and all of them.
    """
    if not habits:
        return []
    measured: list[tuple[Habit, Floats, list[Choices]]] = [(h, np.zeros(3), []) for h in habits]
    sample = blend.examples
    for part, alternatives in blend.alternatives(sample.situations):
        no_memory = blend.smooth(alternatives, sample.pieces[part]).chances[1]
        weights, starts = sample.weights[part][alternatives.rows], alternatives.starts
        counts = alternatives.leads_to(sample.targets[part]) * weights
        for habit, sums, blocks in measured:
            shows = habit.steps(alternatives)
            can_show = np.logical_or.reduceat(shows, starts)
            can_avoid = np.logical_or.reduceat(~shows & ~alternatives.is_stop, starts)
            has_choice = (can_show & can_avoid)[alternatives.rows]
            sums += [
                (counts * shows) @ has_choice,
                (weights * no_memory * shows) @ has_choice,
                counts @ has_choice,
            ]
            features = np.array(habit.cases(alternatives), np.float32)
            blocks.append(Choices(features, np.log(no_memory), counts, starts))
    return measured


def _gain(blocks: list[Choices]) -> float:
    fitted = fit_weights(blocks, np.ones(len(blocks[0].features)))
    return fitted.log_likelihood - log_likelihood_at_zero(blocks)


def explain(blend: Blend, habits: pd.DataFrame) -> dict[str, str]:
    """Return the lines of the summary, by their headings."""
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
    if effects := [f"{unit} multiplies it by {x:.2f}" for unit, x in blend.prior.effects.items()]:
        lines["Your features"] = (
            f"They set an edge's share before its own steps are counted: {', and '.join(effects)}."
        )
    return lines


def _reach(blend: Blend) -> str:
    depth, gains = len(blend.settings), blend.gains_by_depth
    if depth == 1:
        return "Counting what followed two or more nodes does not clearly help with these paths."
    enough = 1 + int(np.argmax(gains >= 0.9 * gains[depth - 1]))
    text = (
        f"The counts look back over the last {quantity(depth, 'node')}, which lowers the surprise "
        f"by {gains[depth - 1]:.3f} nats a step."
    )
    if enough < depth:
        text += f" The last {enough} give at least nine tenths of that."
    if enough == blend.depth:
        text += " Raise max_order (--max-order) to look further."
    return text


def _percent(share: float) -> str:
    return f"{share:.1%}" if min(share, 1 - share) < 0.0995 else f"{share:.0%}"
