"""Units, such as users or animals. They are compared as text, so as to match between inputs."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from bacon_utils.support.arrays import Integers
from bacon_utils.toolkit.core.path_sums import PathSums
from bacon_utils.toolkit.readers.cells.labels import factorize
from bacon_utils.toolkit.readers.cells.missing import label_text
from bacon_utils.toolkit.readers.reading import Reading

# pandas writes whole numbers so, if their column once had a gap.
_WHOLE_FLOAT = re.compile(r"-?\d+\.0")


class UnitNumbers:
    """Numbers the units of a table as its batches arrive."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._numbers: dict[str, int] = {}

    def number_cells(self, column: pa.Array, lines: Integers) -> Integers:
        """Return the number of each cell's unit, and refuse an empty one."""
        codes, distinct = factorize(column)
        texts = map(_unit_text, distinct.to_pylist())
        numbers = self._numbers
        found = (numbers.setdefault(text, len(numbers)) if text else -1 for text in texts)
        units = np.fromiter(found, np.int32, len(distinct))[codes]
        if units.min(initial=0) < 0:
            line = int(lines[units.argmin()])
            raise self._reading.error(line, "the unit is empty. Fill it in, or delete the row.")
        return units

    def labels(self) -> pd.Index:
        return pd.Index(list(self._numbers), dtype=str)


def with_unit_labels(sums: PathSums, labels: pd.Index) -> PathSums:
    """Replace the numbers of the units by their labels."""
    if (steps := sums.unit_steps) is None:
        return sums
    return replace(sums, unit_steps=steps.assign(unit=labels.take(steps["unit"].to_numpy()).array))


def _unit_text(unit: object) -> str:
    text = label_text(unit)
    return text[:-2] if text.endswith(".0") and _WHOLE_FLOAT.fullmatch(text) else text
