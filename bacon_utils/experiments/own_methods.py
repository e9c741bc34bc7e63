"""A reader's estimator: a function of the topology and the counts, which gives a matrix."""

import runpy
import sys
import sysconfig
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
from scipy import sparse

from bacon_utils.errors import InputError, notify, require_choice
from bacon_utils.locations import PACKAGE
from bacon_utils.support.arrays import SparsePlusUniform, Transitions, sparse_and_background

_ROUND_OFF = 1e-5  # enough for single precision


@dataclass(frozen=True, eq=False)
class OwnMethod:
    label: str
    function: Callable[[sparse.csr_array, sparse.csr_array], Any]

    def estimate(
        self, network: str, topology: sparse.csr_array, counts: sparse.csr_array, size: int
    ) -> Transitions:
        """Apply the function to copies of a sample of `size` steps, and check its result."""
        where = f"on {network}, with a sample of {size:,} steps"
        try:
            result = self.function(topology.copy(), counts.copy())
        except (Exception, SystemExit) as error:
            raise InputError(
                f"The method {self.label!r} failed {where}. {type(error).__name__}: {error}"
            ) from error
        try:
            return _as_transitions(result, counts.shape[0])
        except InputError as fault:
            raise InputError(
                f"The method {self.label!r} gave no transition matrix {where}. {fault}"
            ) from None

    def pack(self) -> bytes:
        """Pickle the function with the reader's modules, which a worker may lack or hold stale."""
        return self._packed

    @cached_property
    def _packed(self) -> bytes:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [m for name, m in list(sys.modules.items()) if name not in registered]
        modules = list(filter(_is_the_readers, modules))
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps(self.function))
        except Exception as error:
            raise InputError(
                f"The method {self.label!r} cannot be sent to a worker ({error}). Use jobs=1."
            ) from None
        finally:
            for module in set(modules):
                cloudpickle.unregister_pickle_by_value(module)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (self.label, self.pack())


def _unpack(label: str, packed: bytes) -> OwnMethod:
    return OwnMethod(label, cloudpickle.loads(packed))


def _is_the_readers(module: Any) -> bool:
    """Say whether a module is Python source that is neither installed nor ours."""
    spec = getattr(module, "__dict__", {}).get("__spec__")
    if spec is None or not str(spec.origin).endswith(".py") or spec.name not in sys.modules:
        return False
    path = Path(spec.origin)
    is_installed = {"site-packages", "dist-packages"} & set(path.parts) or any(
        path.is_relative_to(home) for home in (PACKAGE, sysconfig.get_path("stdlib"))
    )
    return not is_installed


def resolve(entries: Iterable[Any], names: Collection[str]) -> list[str | OwnMethod]:
    """Return each distinct entry of `methods` as one of `names`, or with a label of its own."""
    methods: list[str | OwnMethod] = []
    taken, seen = set(names), []
    for entry in entries:
        if entry in seen:
            continue
        seen.append(entry)
        if isinstance(entry, str) and ".py:" not in entry:
            require_choice("method", entry, names, "a function, as in mine.py:halfway")
            methods.append(entry)
            continue
        own = _labelled(entry, taken)
        taken.add(own.label)
        methods.append(own)
    return methods


def _labelled(entry: Any, taken: set[str]) -> OwnMethod:
    if isinstance(entry, tuple | list) and len(entry) == 2 and isinstance(entry[0], str):
        if entry[0] in taken or not entry[0].strip():
            raise InputError(f"The label {entry[0]!r} is empty, or is that of another method.")
        return OwnMethod(entry[0], _function(entry[1]))
    function = _function(entry)
    if isinstance(entry, str):
        name = entry.rpartition(":")[2]
    else:
        named = getattr(function, "func", function)  # a partial has no name of its own
        name = getattr(named, "__name__", type(named).__name__)
    label, number = name, 1
    while label in taken:
        number += 1
        label = f"{name} ({number})"
    if label != name:
        notify(f"Two methods are called {name!r}, so the later one goes by {label!r}.")
    return OwnMethod(label, function)


def _function(entry: Any) -> Callable[..., Any]:
    if callable(entry):
        return entry
    if not isinstance(entry, str) or ".py:" not in entry:
        raise InputError(
            "A method is a name, a function, a text such as 'mine.py:halfway', or a pair of a "
            f"label and a function. It cannot be {entry!r:.60}."
        )
    file, _, name = entry.rpartition(":")
    path = Path(file).expanduser().resolve()
    if not path.is_file():
        raise InputError(f"There is no file {path}, which the method {entry!r} names.")
    sys.path.insert(0, str(path.parent))  # so that it can import the files beside it
    try:
        defined = runpy.run_path(str(path))
    except (Exception, SystemExit) as error:
        raise InputError(f"Cannot load {file}. {type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(str(path.parent))
    require_choice(f"function in {file}", name, [n for n in defined if callable(defined[n])])
    return defined[name]


def _as_transitions(result: Any, size: int) -> Transitions:
    if not isinstance(result, SparsePlusUniform):
        try:
            matrix = result if sparse.issparse(result) else np.asarray(result)
        except ValueError:
            raise InputError("Its rows differ in length.") from None
        if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
            kind = "nothing" if result is None else f"a value of type {type(result).__name__}"
            raise InputError(f"It returned {kind}, and not a square array of real numbers.")
        result = sparse.csr_array(matrix.astype(float), copy=True)
        result.sum_duplicates()
    if result.shape != (size, size):
        raise InputError(f"Its shape is {result.shape}, and the network has {size:,} nodes.")
    observed, background = sparse_and_background(result)
    if not np.isfinite(observed.data).all():
        raise InputError("It holds NaN or infinity. Did it divide by the total of an empty row?")
    if observed.data.min(initial=0) < -_ROUND_OFF:
        raise InputError(f"It has the negative entry {observed.data.min():.3g}.")
    observed.data = observed.data.clip(min=0)
    sums = observed.sum(axis=1) + size * background
    wrong = np.flatnonzero((sums != 0) & ~(np.abs(sums - 1) < _ROUND_OFF))
    if len(wrong):
        raise InputError(
            f"Row {wrong[0]} sums to {sums[wrong[0]]:.6g}. A row must sum to 1, or be all zeros."
        )
    return result
