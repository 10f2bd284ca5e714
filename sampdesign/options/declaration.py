"""An option's one declaration, as a field of a record, and all that follows from it."""

import os
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from enum import Enum
from functools import cache
from typing import Any, TypeVar

from sampdesign.options.kinds import SWITCH, Kind

Record = TypeVar("Record")

SURVEYS = "plan grid pilot stratify zones"
"""The commands that lay out a survey."""


class Group(Enum):
    """What the user is deciding, in the order of a command's help."""

    FIELD = "Which field"
    DATA = "Which samples"
    SOIL = "How the soil varies"
    GOAL = "What to aim for"
    PLACING = "Where samples go"
    TAKING = "How each sample is taken"
    PRICE = "What it costs"
    METHOD = "Method"
    READING = "How to read the files"
    WRITING = "What to write"
    RUNNING = "How to run"


@dataclass(frozen=True)
class Option:
    """What an option takes and means. Its name is that of its field, unless it has its own."""

    kind: Kind
    group: Group
    metavar: str
    help: str
    on: str = ""
    """The commands that take it, between spaces."""
    help_on: Mapping[str, str] = field(default_factory=dict)
    """Other words, for the commands where it means something a little different."""
    default: Any = None
    name: str = ""
    negatable: bool = False
    """Whether a switch also has a form with --no-."""
    repeated: bool = True
    """Whether it belongs in a repeat command: not if it only says where and how to run."""

    def field(self, **arguments: Any) -> Any:
        """The field of a record that holds this option."""
        default = {} if "default_factory" in arguments else {"default": self.default}
        return field(metadata={"option": self}, **default, **arguments)


def option(kind: Kind, group: Group, metavar: str, help: str, on: str, **more: Any) -> Any:
    """Declare a field of a record as an option. `more` are as for `Option`."""
    return Option(kind, group, metavar, help, on, **more).field()


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


@cache
def _fields_of(record: type) -> list[tuple[str, str, Option]]:
    """Each option's name, its field's name, and its declaration."""
    found = ((f.name, f.metadata.get("option")) for f in fields(record))
    return [(each.name or attribute, attribute, each) for attribute, each in found if each]


def declared(*records: type, on: str | None = None) -> dict[str, Option]:
    """The options of these records by name: all of them, or those of one command."""
    return {
        name: each
        for record in records
        for name, _, each in _fields_of(record)
        if on is None or on in each.on.split()
    }


def record_of(record: type[Record], values: Mapping[str, Any], **others: Any) -> Record:
    """A record of the options among `values`, each checked. None stands for the default."""
    pairs = _fields_of(record)  # type: ignore[arg-type]
    given = {key: values[name] for name, key, _ in pairs if values.get(name) is not None}
    return check_fields(record(**given | others))


def check_fields(record: Record) -> Record:
    """Put each option of a record that is being made into its standard form, or raise an error."""
    for name, attribute, each in _fields_of(type(record)):  # type: ignore[arg-type]
        if (value := getattr(record, attribute)) is not None:
            object.__setattr__(record, attribute, each.kind.checked(flag_of(name), value))
    return record


def values_of(record: object, on: str | None = None) -> dict[str, Any]:
    """A record's options by name: all of them, or those of one command."""
    wanted = declared(type(record), on=on)
    pairs = _fields_of(type(record))  # type: ignore[arg-type]
    return {name: getattr(record, attribute) for name, attribute, _ in pairs if name in wanted}


def flags_for(values: Mapping[str, Any], options: Mapping[str, Option]) -> Iterator[str]:
    """The words that give a command these values, less those that only say how to run it."""
    for name, value in values.items():
        if value is None or not options[name].repeated:
            continue
        if options[name].kind is SWITCH or value is True:
            yield flag_of(name if value else f"no_{name}")
            continue
        for text in options[name].kind.typed(value):
            # Apart from its flag, a value that is empty or starts with a dash could be lost.
            apart = text and not text.startswith("-")
            yield from [flag_of(name), text] if apart else [f"{flag_of(name)}={text}"]


def command_line(arguments: Iterable[str]) -> str:
    """A line to type: in double quotes, wherever cmd.exe and a POSIX shell read them alike."""

    def quoted(argument: str) -> str:
        if re.fullmatch(r"[\w@+=:./-]+", argument):
            return argument
        expands = re.search(r'["$`!]|\\\\|\\$|%.*%', argument)
        if expands and os.name != "nt":
            return shlex.quote(argument)
        escaped = re.sub(r'(\\*)("|$)', lambda m: 2 * m[1] + m[2].replace('"', '\\"'), argument)
        return f'"{escaped}"'

    return " ".join(["sampdesign", *map(quoted, arguments)])
