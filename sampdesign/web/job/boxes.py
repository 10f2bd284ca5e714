"""Between what a box shows, in the user's units and decimal mark, and the entry that is kept.

Lengths are kept in metres, rates for a kilometre or a hectare, and depths with their unit.
"""

import re
from dataclasses import dataclass
from typing import Any

from sampdesign.errors import finite
from sampdesign.language import Voice
from sampdesign.options import kinds
from sampdesign.web.job.entries import ENTRIES

_KILOMETRE, _HECTARE = 1_000, 10_000
_LETTER = re.compile(r"[^\W\d_]")


class TextBox:
    def unit(self, value: Any) -> str:
        """What the box shows after this entry."""
        return ""

    def shown(self, value: Any) -> str:
        return value or ""

    def read(self, text: str) -> Any:
        return text


@dataclass(frozen=True)
class NumberBox(TextBox):
    voice: Voice
    symbol: str = ""
    size: float = 1.0

    def unit(self, value: Any) -> str:
        return self.symbol

    def shown(self, value: Any) -> str:
        if isinstance(value, int | float):
            return self.voice.number(value / self.size, ".12g" if self.size == 1 else ".4g")
        return value or ""

    def read(self, text: str) -> Any:
        try:
            return finite("It", self.voice.read_number(text)) * self.size if text.strip() else None
        except ValueError:
            return text


@dataclass(frozen=True)
class DepthsBox(TextBox):
    """Depths in another unit than `symbol` are not converted, and show their own."""

    symbol: str

    def unit(self, value: Any) -> str:
        return "" if _LETTER.search(self.shown(value)) else self.symbol

    def shown(self, value: Any) -> str:
        return (value or "").removesuffix(self.symbol)

    def read(self, text: str) -> Any:
        text = text.strip(" ,")
        return text + self.symbol if text and not _LETTER.search(text) else text or None


def box_for(key: str, voice: Voice, in_metres: bool) -> TextBox:
    entry = ENTRIES[key]
    if isinstance(entry.kind, kinds.Depths):
        return DepthsBox("in" if voice.units == "us" else "cm")
    if entry.kind is kinds.PER_HECTARE:
        return NumberBox(voice, f"/{voice.area_unit.symbol}", _HECTARE / voice.area_unit.size)
    if isinstance(entry.kind, kinds.Quantity) and in_metres:
        unit = voice.area_unit if entry.kind is kinds.AREA else voice.length_unit
        return NumberBox(voice, unit.symbol, unit.size)
    if entry.option == "cost_per_km":
        far = voice.system.distance
        return NumberBox(voice, f"/{far.symbol}", _KILOMETRE / far.size)
    return NumberBox(voice) if isinstance(entry.kind, kinds.Number) else TextBox()
