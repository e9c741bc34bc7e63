"""Find a table's columns by their names: those that the user gave, or the usual ones."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from bacon_utils.errors import InputError
from bacon_utils.toolkit.inputs.options import ShapeOptions, each_column

ENDPOINT_NAMES = (("source", "target"), ("from", "to"), ("origin", "destination"), ("src", "dst"))
COUNT_NAMES = ("count", "weight", "counts", "weights")
PATH_COUNT_NAMES = (*COUNT_NAMES, "frequency", "freq")
NO_OPTIONS = ShapeOptions()

# These are compared with `name_stem`. Within each, an earlier name is preferred.
CASE_NAMES = (
    "case concept", "case", "trace", "session", "user session", "trip", "journey", "trajectory",
    "track", "episode", "walk", "path", "sequence", "user", "customer", "client", "visitor",
    "cookie", "patient", "subject", "person", "individual", "participant", "student", "animal",
    "vehicle", "order", "ticket", "entity", "uid", "id",
)  # fmt: skip
STATE_NAMES = (
    "concept", "activity", "state", "status", "node", "page", "stop", "station", "location",
    "channel", "touchpoint", "stage", "event", "action", "behavior", "behaviour", "screen", "url",
    "page url", "page path", "place", "zone", "site", "item", "task", "rating",
)  # fmt: skip
TIME_NAMES = (
    "time timestamp", "timestamp", "time stamp", "datetime", "date time", "time", "ts", "date",
    "event time", "event timestamp", "created at", "sequence", "seq", "stop sequence", "step",
    "position", "order", "t",
)  # fmt: skip
STEPS_NAMES = ("path", "paths", "steps", "journey", "sequence", "trace", "route", "variant")
_SUFFIXES = ("id", "no", "nr", "num", "number", "key", "name", "code", "type")


class EdgeColumns(NamedTuple):
    """The positions of the columns of a list of edges."""

    source: int
    target: int
    counts: int | None


def normalized_names(header: Sequence[object]) -> list[str]:
    """Return the names as they are compared: trimmed, and in lower case."""
    # NumPy writes its header as a comment.
    return [str(name).strip().lstrip("#%").strip().casefold() for name in header]


def split_words(name: object) -> list[str]:
    """Split names such as source_id, TargetNode and case:concept:name."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", str(name))]


def name_stem(name: object) -> str:
    """Reduce Case ID, case_number and caseid to "case"."""
    parts = split_words(name)
    if len(parts) > 1 and parts[-1] in _SUFFIXES:
        return " ".join(parts[:-1])
    stem = " ".join(parts).removesuffix("id")
    return stem if stem in (*CASE_NAMES, *STATE_NAMES) else " ".join(parts)


def usual_columns(header: Sequence[object], names: Sequence[str]) -> list[int]:
    """Return the columns that have one of these names, the most preferred first."""
    stems = [name_stem(name) for name in header]
    found = [column for column, stem in enumerate(stems) if stem in names]
    # Of "page" and "page_id", the first is preferred.
    return sorted(found, key=lambda n: (names.index(stems[n]), "id" in split_words(header[n])))


def chosen_names(choices: Iterable[object]) -> list[str]:
    """Return the choices of columns that are names, and not positions or switches."""
    return normalized_names([c for c in choices if isinstance(c, str) and not is_position(c)])


def names_any(choice: object, header: Sequence[object], columns: Collection[int]) -> bool:
    """Say whether an option names one of these columns, by its name or its number."""
    names = normalized_names(header)
    spellings = {text for n in columns for text in (str(n + 1), *names[n : n + 1])}
    return not spellings.isdisjoint(normalized_names(each_column(choice)))


def is_position(choice: object) -> bool:
    """Say whether a column was chosen by its number."""
    return not isinstance(choice, bool) and str(choice).isdecimal()


def is_edge_header(header: Sequence[object], options: ShapeOptions = NO_OPTIONS) -> bool:
    """Say whether a row is a header that names both ends of an edge."""
    named = chosen_names([options.source, options.target])
    wanted = [named] if named else ENDPOINT_NAMES
    return any(set(pair) <= set(normalized_names(header)) for pair in wanted)


def is_event_header(header: Sequence[object], options: ShapeOptions = NO_OPTIONS) -> bool:
    """Say whether a row is a header that names the columns of an event log."""
    choices = [*each_column(options.case), options.state, *each_column(options.time)]
    if named := chosen_names([*choices, options.unit]):
        return set(named) <= set(normalized_names(header))
    found = [usual_columns(header, names) for names in (CASE_NAMES, STATE_NAMES, TIME_NAMES)]
    return len([columns for columns in found if columns]) > 1 and len(set().union(*found)) > 1


def path_choices(options: ShapeOptions) -> list[object]:
    """Return the columns that the options choose in a table of paths."""
    count = None if options.count == "last" else options.count
    return [*each_column(options.case), *each_column(options.steps), count, options.unit]


def is_path_header(header: Sequence[object], options: ShapeOptions) -> bool:
    """Say whether a row is a header with the columns that the options name, or "path,count"."""
    if named := chosen_names(path_choices(options)):
        return set(named) <= set(normalized_names(header))
    names = set(filter(None, normalized_names([name for name in header if name is not None])))
    is_counted = len(names & set(STEPS_NAMES)) == len(names & set(PATH_COUNT_NAMES)) == 1
    return is_counted and len(names - {"id"}) == 2


def find_columns(
    header: Sequence[object], options: ShapeOptions = NO_OPTIONS, *, counted: bool = True
) -> EdgeColumns | None:
    """Return the columns that the options or the header name, in any order and case, or None."""
    names = normalized_names(header)
    pairs = [pair for pair in ENDPOINT_NAMES if set(pair) <= set(names)]
    pairs = pairs or _pairs_by_word(header)
    if (options.source is None) != (options.target is None):
        raise InputError("name both the source and the target column, or neither.")
    if options.source is None and not pairs:
        return None
    if options.source is None and len(pairs) > 1:
        raise InputError(f"both {pairs[0]} and {pairs[1]} could be the ends of the edges.")
    ends = pairs[0] if options.source is None else (options.source, options.target)
    source, target = (column_number(choice, header) for choice in ends)
    counts = count_column(header, options) if counted else None
    return require_distinct(EdgeColumns(source, target, counts))


def require_distinct(columns: EdgeColumns) -> EdgeColumns:
    if len(set(columns)) < len(columns):
        raise InputError("the source, the target and the count must be different columns.")
    return columns


def _pairs_by_word(header: Sequence[object]) -> list[tuple[str, str]]:
    """Find ends with names such as source_id and TargetNode."""
    parts = {str(name): split_words(name) for name in header}
    pairs = []
    for ends in ENDPOINT_NAMES:
        sources, targets = ([n for n in parts if end in parts[n]] for end in ends)
        if len(sources) == len(targets) == 1 and sources != targets:
            pairs.append((sources[0], targets[0]))
    return pairs


def count_column(
    header: Sequence[object], options: ShapeOptions, usual: Sequence[str] = COUNT_NAMES
) -> int | None:
    """Return the column of counts that the options choose or that has a usual name, if any."""
    if options.count == "last" and "last" not in normalized_names(header):
        return len(header) - 1
    if options.count is not None:
        return None if options.count is False else column_number(options.count, header)
    found = [name for name in usual if name in normalized_names(header)]
    if len(found) > 1:
        raise InputError(f"both {found[0]!r} and {found[1]!r} could hold the counts.")
    return column_number(found[0], header) if found else None


def column_number(choice: object, header: Sequence[object]) -> int:
    """Return the position from 0 of a column that is chosen by its name or its number."""
    name = normalized_names([choice])[0]
    names = normalized_names(header)
    if is_position(choice) and 1 <= int(name) <= len(header):
        return int(name) - 1
    if names.count(name) != 1:
        how_many = "more than one" if name in names else "no"
        shown = [str(cell) for cell in header if cell != ""] or f"{len(header)} without names"
        zero = " Positions count from 1." if name == "0" else ""
        raise InputError(
            f"there is {how_many} column {choice!r}. The columns are {shown!s:.400}.{zero}"
        )
    return names.index(name)
