"""A range of depths, as crews and laboratories write it."""

import re
from typing import NamedTuple

_NUMBER = r"\d{1,4}(?:[.,]\d{1,2})?"
_UNIT = r'cm|m|in|inch|inches|"'
_RANGE = re.compile(
    rf"({_NUMBER}) ?(?:{_UNIT})? ?(?:[-\u2013]|a|à|to|tot|bis) ?({_NUMBER}) ?({_UNIT})?", re.I
)


class DepthRange(NamedTuple):
    """A layer from its top to its bottom. `unit` is "cm", "m" or "in"; or "" if none is written."""

    top: float
    bottom: float
    unit: str = ""

    @property
    def span(self) -> str:
        return f"{self.top:g}-{self.bottom:g}"


def depth_range(text: str) -> DepthRange | None:
    """Read a text that is a range of depths and nothing else. The top must come first.

    >>> depth_range("0 a 0,2 m"), depth_range('0"-6"').unit, depth_range("20-0")
    (DepthRange(top=0.0, bottom=0.2, unit='m'), 'in', None)
    """
    if not (match := _RANGE.fullmatch(text.strip())):
        return None
    top, bottom = (float(number.replace(",", ".")) for number in match.group(1, 2))
    unit = (match[3] or "").lower()
    if top >= bottom:
        return None
    return DepthRange(top, bottom, unit if unit in ("", "cm", "m") else "in")
