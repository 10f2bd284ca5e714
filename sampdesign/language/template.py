"""The syntax of a template.

    {name}  {count:,}     a value, with any format for a number
    {--headland}          an option, and {--layout square} with a value
    {sampdesign pilot}    a command
    [[ Add {--force}.]]   advice, left out for a reader who cannot act on it

Anything else is plain text, so a stray brace does no harm.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from sampdesign.language.values import Setting

# A saved file brings its own templates, so a format cannot ask for a great width.
FIELD = re.compile(
    r"\{(?:(?P<name>\w+)(?::(?P<spec>[+]?\d?,?(?:\.\d\d?)?[defg%]?))?"
    r"|(?P<flag>--[a-z][a-z-]*)(?: (?P<value>[^{}]+))?"
    r"|sampdesign (?P<command>[a-z]+))\}"
)
ADVICE = re.compile(r"\[\[(.*?)\]\]", re.DOTALL)


class Field(NamedTuple):
    """A field's name and format, or else the option or command that it stands for."""

    name: str = ""
    spec: str = ""
    setting: Setting | None = None

    @classmethod
    def of(cls, match: re.Match[str]) -> "Field":
        if match["name"]:
            return cls(match["name"], match["spec"] or "")
        return cls(setting=Setting(match["flag"] or match["command"], match["value"]))


def fields_in(template: str) -> Iterator[Field]:
    return map(Field.of, FIELD.finditer(template))


def has_words(template: str) -> bool:
    """Whether there is anything to translate."""
    return any(character.isalpha() for character in FIELD.sub("", template))
