"""What can fill a template's field, beside a number, a user's text and another message."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Length:
    """A length in working coordinates, which a voice may convert to feet.

    `in_metres` says that it is known to be, so it is written with its unit.
    """

    value: float
    in_metres: bool = False


@dataclass(frozen=True)
class Area:
    """An area in working coordinates, which is in square units unless `in_metres`."""

    value: float
    in_metres: bool = True


@dataclass(frozen=True)
class Setting:
    """An option, by its flag, and any value to give it."""

    flag: str
    value: Any = None


@dataclass(frozen=True)
class Series:
    """Values between commas, with any `joint` ("and" or "or") before the last.

    Those past `most` are only counted. `quoted` puts each between single quotes.
    """

    items: Iterable[Any]
    joint: str = ""
    most: int | None = 8
    quoted: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "items", tuple(self.items))


class Templated(str):
    """English text that keeps the template and the values that it was made from."""

    template: str
    template_plural: str | None
    """If there is one, the value `count` chooses between the two."""
    values: Mapping[str, Any]
