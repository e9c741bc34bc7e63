"""NumPy idioms for integer keys and sorted runs, on which all the counting is built."""

from typing import TypeVar

import numpy as np

from bacon_utils.support.arrays import Integers

Array = TypeVar("Array", bound=np.ndarray)


def read_only(array: Array) -> Array:
    """Return a view that cannot be written through. The original is left as it is."""
    view = array.view()
    view.flags.writeable = False
    return view


def run_starts(values: np.ndarray) -> Integers:
    """Return the positions at which a run of equal values begins."""
    is_start = np.ones(len(values), dtype=bool)
    np.not_equal(values[1:], values[:-1], out=is_start[1:])
    return np.flatnonzero(is_start)


def sorted_with_rows(keys: Integers) -> tuple[Integers, Integers]:
    """Sort keys that are not negative, stably, and also return where each came from."""
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + bits > 63:
        rows = np.argsort(keys, kind="stable")
        return keys[rows], rows
    # Packing each row's number under its key lets NumPy use its fastest sort.
    packed = np.left_shift(keys, bits, dtype=np.int64)
    packed |= np.arange(len(keys), dtype=index_type(len(keys)))
    packed.sort()
    rows = packed & ((1 << bits) - 1)
    packed >>= bits
    return packed, rows


def positions_in(sorted_keys: Integers, keys: Integers) -> Integers:
    """Return the position of each key in `sorted_keys`, or -1 where it is absent."""
    if len(sorted_keys) == 0:
        return np.full(len(keys), -1)
    positions = np.searchsorted(sorted_keys, keys)
    positions[sorted_keys.take(positions, mode="clip") != keys] = -1
    return positions


def pair_keys(first: Integers, second: Integers, size: int) -> Integers:
    """Return one integer for each pair, which sorts as the pairs do. `second` is below `size`."""
    keys = np.multiply(first, size, dtype=np.int64)
    keys += second
    return keys


def cuts_by_size(sizes: Integers, most: int) -> list[slice]:
    """Divide items into runs whose sizes add up to about `most`."""
    starts = run_starts((np.cumsum(sizes, dtype=np.int64) - sizes) // most).tolist()
    return [slice(*ends) for ends in zip(starts, [*starts[1:], len(sizes)], strict=False)]


def index_type(largest: int) -> type[np.signedinteger]:
    """Return 32 bits where they are enough: fresh memory costs as much time as the arithmetic."""
    return np.int32 if largest < 2**31 - 1 else np.int64
