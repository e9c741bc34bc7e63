"""What the first rows of an event log show about the columns that are not read."""

from collections import defaultdict

import numpy as np
import pyarrow as pa

from bacon_utils.errors import shell_word
from bacon_utils.toolkit.inputs.options import ShapeOptions
from bacon_utils.toolkit.readers.cells.times import DAY, LOCAL, read_times
from bacon_utils.toolkit.readers.reading import Reading
from bacon_utils.toolkit.readers.shapes.names import name_stem
from bacon_utils.toolkit.readers.tables.source import Row, cells_of

_LIFECYCLE_NAMES = ("lifecycle transition", "lifecycle")
_BEGINNINGS = {"start", "started", "begin", "onset", "enter", "entry"}
_ENDINGS = {"stop", "stopped", "end", "ended", "complete", "completed", "offset", "exit", "leave"}
_OWNER_NAMES = (
    "user", "uid", "customer", "client", "visitor", "cookie", "patient", "subject", "person",
    "individual", "participant", "student", "animal", "vehicle",
)  # fmt: skip


def notify_phases(names: list[str], rows: list[Row], unused: list[int], reading: Reading) -> None:
    """Tell the user if an activity has one row for its start and another for its end."""
    for column in unused:
        phases = sorted(set(filter(None, cells_of(rows, column))))
        words = {phase.casefold() for phase in phases}
        has_both_ends = words & _BEGINNINGS and words & _ENDINGS and len(words) <= 8
        if has_both_ends or (len(phases) > 1 and name_stem(names[column]) in _LIFECYCLE_NAMES):
            reading.notify(
                None,
                f"the column {names[column] or column + 1!r} has the phases {phases[:4]}, and each "
                "row counts as a visit. If an activity should count once, keep only the rows of "
                "one phase.",
            )


def shared_key_advice(
    names: list[str], rows: list[Row], case: int, rivals: list[int], reading: Reading
) -> str:
    """Say if one case has rows of several users, as when each user's sessions count from 1."""
    for column in rivals:
        if name_stem(names[column]) not in _OWNER_NAMES:
            continue
        owners = defaultdict(set)
        for row in rows:
            if row.cell(column):
                owners[row.cell(case)].add(row.cell(column))
        if shared := next((key for key, found in owners.items() if len(found) > 1), None):
            key = [names[column], names[case]]
            option = f"case={key}"
            if reading.is_file:
                option = " ".join(reading.flag("case", shell_word(name)) for name in key)
            noun = name_stem(names[column]).replace("uid", "user")
            return (
                f"The case {shared!r} spans several {noun}s in {names[column]!r}, whose events are "
                f"mixed. To keep them apart, use {option}."
            )
    return ""


def is_daily_series(cells: list[str]) -> bool:
    """Say whether the cells are dates that follow one another day by day."""
    times = read_times(pa.array(cells, pa.string()), ShapeOptions())
    if len(cells) < 2 or times.kinds.min() < LOCAL:
        return False
    parses = (parse for parse, ok in zip(times.parses, times.is_valid, strict=True) if ok.all())
    return any((np.diff(np.sort(parse.whole)) == DAY).all() for parse in parses)
