"""The layers of soil that each get a bag."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from sampdesign.errors import InputError

_DEPTH = re.compile(r"(\d{1,4}(?:\.\d{1,2})?) ?[-\u2013] ?(\d{1,4}(?:\.\d{1,2})?) ?(cm|in|m)?")


@dataclass(frozen=True)
class Depth:
    top: float
    bottom: float
    unit: str = "cm"

    @property
    def span(self) -> str:
        return f"{self.top:g}-{self.bottom:g}"

    def __str__(self) -> str:
        return f"{self.span} {self.unit}"


DepthsLike: TypeAlias = str | Iterable[str | tuple[float, float] | Depth] | None


def depths_of(given: DepthsLike) -> tuple[Depth, ...]:
    """The layers that --depths names. They are in centimetres, unless one of them has a unit.

    >>> [str(depth) for depth in depths_of("0-6,6-24in") + depths_of([(0, 20)])]
    ['0-6 in', '6-24 in', '0-20 cm']
    """
    spans, units = [], set()
    for item in given.split(",") if isinstance(given, str) else given or ():
        text = "-".join(map(str, item)) if isinstance(item, tuple | list) else str(item)
        match = _DEPTH.fullmatch(text.strip().lower())
        if not match or float(match[1]) >= float(match[2]):
            raise InputError(
                "'{text}' is not a layer from its top to its bottom. Write {--depths} as "
                "0-20,20-40 in centimetres, or as 0-6,6-24in.",
                text=text,
            )
        spans.append((float(match[1]), float(match[2])))
        units |= {match[3]} - {None}
    if len(units) > 1 or len(set(spans)) < len(spans):
        raise InputError("Give each layer of {--depths} once, and all of them in one unit.")
    return tuple(Depth(*span, *units) for span in spans)
