"""Layers of soil, as users, crews and laboratories write them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from sampdesign.errors import InputError

_NUMBER = r"\d{1,4}(?:[.,]\d{1,2})?"
_UNIT = r'cm|m|in|inch|inches|"'
_RANGE = re.compile(
    rf"({_NUMBER}) ?(?:{_UNIT})? ?(?:[-\u2013]|a|à|to|tot|bis) ?({_NUMBER}) ?({_UNIT})?", re.I
)


@dataclass(frozen=True)
class Depth:
    """A layer of soil. Its unit is "cm", "m" or "in"; or "" where none was written."""

    top: float
    bottom: float
    unit: str = "cm"

    @property
    def span(self) -> str:
        return f"{self.top:g}-{self.bottom:g}"

    def __str__(self) -> str:
        return f"{self.span} {self.unit}".strip()


DepthsLike: TypeAlias = str | Iterable[str | tuple[float, float] | Depth] | None


def depth_range(text: str) -> Depth | None:
    """Read a text that is a range of depths and nothing else. The top must come first.

    >>> depth_range("0 a 0,2 m"), depth_range('0"-6"').unit, depth_range("20-0")
    (Depth(top=0.0, bottom=0.2, unit='m'), 'in', None)
    """
    if not (match := _RANGE.fullmatch(text.strip())):
        return None
    top, bottom = (float(number.replace(",", ".")) for number in match.group(1, 2))
    unit = (match[3] or "").lower()
    if top >= bottom:
        return None
    return Depth(top, bottom, unit if unit in ("", "cm", "m") else "in")


def depths_of(given: DepthsLike) -> tuple[Depth, ...]:
    """The layers that --depths names. They are in centimetres, unless one of them has a unit.

    >>> [str(depth) for depth in depths_of("0-6,6-24in") + depths_of([(0, 20)])]
    ['0-6 in', '6-24 in', '0-20 cm']
    """
    spans, units = [], set()
    for item in given.split(",") if isinstance(given, str) else given or ():
        text = "-".join(map(str, item)) if isinstance(item, tuple | list) else str(item)
        if not (layer := depth_range(text)):
            raise InputError(
                "'{text}' is not a layer from its top to its bottom. Write {--depths} as "
                "0-20,20-40 in centimetres, or as 0-6,6-24in.",
                text=text,
            )
        spans.append((layer.top, layer.bottom))
        units |= {layer.unit} - {""}
    if len(units) > 1 or len(set(spans)) < len(spans):
        raise InputError("Give each layer of {--depths} once, and all of them in one unit.")
    return tuple(Depth(*span, *units) for span in spans)
