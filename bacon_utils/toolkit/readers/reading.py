"""One input on its way in: its options, its role, and the wording of messages about it."""

import os
import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Self

from bacon_utils.errors import InputError, notify
from bacon_utils.toolkit.core.edges import Place
from bacon_utils.toolkit.inputs.options import FORMAT_OPTIONS, SHAPE_OPTIONS, File, Table

WEIGHTS_IGNORED = "the topology's weights are ignored: every listed edge is possible."
_NOTHING_GIVEN = File("")
_KEYWORD = re.compile(rf" ({'|'.join(SHAPE_OPTIONS)})=")


@dataclass(frozen=True, eq=False)
class Reading:
    """`role` is "topology", "features" (of the topology), "observations", "paths" or "events"."""

    options: File
    role: str
    title: str | None = None
    """What to call an input that is in memory. A file goes by its path."""
    keep_walks: bool = False
    end: Hashable | None = None
    is_one_of_several: bool = False
    unused_options: dict[str, InputError] = field(default_factory=dict)
    """For one of several files: the options that its format has no use for."""

    @classmethod
    def in_memory(cls, role: str, data: object, number: int | None = None) -> Self:
        table = data if isinstance(data, Table) else _NOTHING_GIVEN
        options = {name: getattr(table, name) for name in SHAPE_OPTIONS}
        title = f"the {role}" if number is None else f"table {number} of the {role}"
        return cls(File("", **options), role, title)

    @property
    def is_file(self) -> bool:
        return self.title is None

    @property
    def name(self) -> str:
        if self.title is not None:
            return self.title
        path = os.fsdecode(self.options.path)
        return "standard input" if path == "-" else path if path.isprintable() else repr(path)

    @property
    def place(self) -> Place:
        return Place(self.name, "line" if self.is_file else "row")

    def flag(self, option: str, value: object = "") -> str:
        """Spell an option, such as "header" or "no-header", as this input's user would give it."""
        name = option.removeprefix("no-")
        if not self.is_file:
            value = False if name != option else True if name == "matrix" else value
            return f"{name.replace('-', '_')}={'' if value == '' else repr(value)}"
        of_topology = "topology-" if self.role in ("topology", "features") else ""
        return f"--{option.removesuffix(name)}{of_topology}{name} {value}".rstrip()

    def route(self, role: str) -> str:
        """Spell the argument that takes data in another role."""
        return f"--{role} (in Python, {role}=)" if self.is_file else f"{role}="

    def error(self, line: int | None, message: str) -> InputError:
        error = InputError(self._worded(line, message))
        if self.is_file and " --" in message:
            error.add_note("In Python, give such options with bu.File(path, ...).")
        return error

    def notify(self, line: int | None, message: str) -> None:
        notify(self._worded(line, message))

    def _worded(self, line: int | None, message: str) -> str:
        if self.is_file:
            return f"{self.place.at(line)}: {message}"
        return f"In {self.place.at(line)}: {self.advice(message)}"

    def advice(self, message: str) -> str:
        """Say where options go, if the message names one for a frame."""
        is_needed = not self.is_file and _KEYWORD.search(message)
        return message + " Such options go in bu.Table(frame, ...)." * bool(is_needed)

    def check_graph_options(self, what: str, *names: str) -> None:
        """Refuse the options of tables, for a format that has no shapes."""
        self.check_format_options(what, "encoding", *names, among=FORMAT_OPTIONS + SHAPE_OPTIONS)

    def check_format_options(
        self, what: str, *names: str, among: tuple[str, ...] = FORMAT_OPTIONS
    ) -> None:
        """Refuse the options of other formats. Among several files, another may have the use."""
        for name in among:
            if name not in names and (refusal := self._refusal(name, what)):
                if not self.is_one_of_several:
                    raise refusal
                self.unused_options[name] = refusal

    def check_shape_options(self, what: str, *names: str) -> None:
        """Refuse the options of other shapes."""
        for name in SHAPE_OPTIONS:
            if name not in names and (refusal := self._refusal(name, what)):
                raise refusal

    def _refusal(self, name: str, what: str) -> InputError | None:
        value = getattr(self.options, name)
        # To count each row once is what every shape does when it has no counts.
        if value is getattr(_NOTHING_GIVEN, name) or (name == "count" and value is False):
            return None
        flag = self.flag("no-" * (value is False) + name.replace("_", "-"))
        return self.error(None, f"the option {flag} does not apply to {what}. Leave it out.")
