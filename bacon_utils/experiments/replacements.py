"""Find what a running program has put in the place of the package's own definitions."""

import pkgutil
import sys
from collections.abc import Mapping
from functools import cache, cached_property
from types import CodeType, FunctionType
from typing import Any

from bacon_utils.errors import InputError
from bacon_utils.experiments.definitions import PREFIX, Definition, source_of


def replacements(definitions: Mapping[str, Definition]) -> dict[str, Any]:
    """Return those of these definitions, or of their methods, that differ from their file's."""
    found = {}
    in_file = cache(lambda module: _run_afresh(module, source_of(module).read_bytes()))
    for name, definition in definitions.items():
        module, _, own_name = name.rpartition(".")
        if not hasattr(sys.modules.get(PREFIX + module), own_name):
            continue
        live = in_memory(name)
        if definition.origin:
            source = pkgutil.resolve_name(definition.origin)
            if live is not source and _essence(live) != _essence(source):
                found[name] = live
            continue
        fresh = in_file(module).get(own_name, live)
        if live is fresh:  # such as an import from a library
            continue
        if _essence(live) != _essence(fresh):
            found[name] = live
        elif isinstance(live, type):
            for attribute, value in vars(live).items():
                # Python adds attributes of its own to a class as it goes, but no functions.
                if attribute.startswith("__") and not isinstance(value, FunctionType):
                    continue
                if _essence(value) != _essence(vars(fresh).get(attribute)):
                    found[f"{name}.{attribute}"] = value
    return found


def in_memory(name: str) -> Any:
    module, _, own_name = name.rpartition(".")
    return getattr(sys.modules.get(PREFIX + module), own_name, None)


@cache
def _run_afresh(module: str, source: bytes) -> dict[str, Any]:
    names = {"__name__": PREFIX + module, "__file__": sys.modules[PREFIX + module].__file__}
    try:
        exec(compile(source, str(names["__file__"]), "exec", dont_inherit=True), names)
    except ImportError as error:
        raise InputError(
            f"{source_of(module).name} was edited after Python had loaded the package ({error}). "
            "Restart Python, or the notebook's kernel."
        ) from None
    return names


def _essence(value: Any) -> Any:
    """Return what decides how a value behaves, in a form that is equal for two copies of it."""
    if isinstance(value, str | bytes | int | float | None):
        return repr(value)
    if isinstance(value, FunctionType):
        wrapped = getattr(value, "__wrapped__", None)
        defaults = _essence([value.__defaults__, value.__kwdefaults__, wrapped])
        return value.__code__.co_filename, _bytecode(value.__code__), defaults
    if isinstance(value, property):
        return _essence(value.fget)
    if isinstance(value, cached_property):
        return _essence(value.func)
    if isinstance(value, type):
        return value.__module__, value.__qualname__
    if isinstance(value, dict):
        return _essence(list(value.items()))
    if isinstance(value, list | tuple):
        return [_essence(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    return type(value).__name__, _essence(getattr(value, "__wrapped__", None))


@cache
def _bytecode(code: CodeType) -> Any:
    """Leave out the numbers of the lines, which a new comment moves."""
    constants = [_bytecode(c) if isinstance(c, CodeType) else c for c in code.co_consts]
    return code.co_code, code.co_names, constants
