"""The class limits and the rates that are typed for each analyte."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import sampdesign as sd
from sampdesign.errors import finite
from sampdesign.language import Voice
from sampdesign.options.classes import Classing, classing_of
from sampdesign.web.job.boxes import TextBox
from sampdesign.web.job.entries import Entries, MissingEntry
from sampdesign.web.job.maps.atlas import Mapped

_BETWEEN = re.compile(r"\s*;\s*|,?\s+")
_UNIT = re.compile(r"[^\W\d][^/,;]*/.*")
_THOUSANDS = re.compile(r"(\d,\d{3}|\d{1,3},0\d\d)(,\d{3})*")


class TypedNumbers(NamedTuple):
    numbers: tuple[float, ...]
    unit: str = ""


@dataclass(frozen=True)
class NumbersBox(TextBox):
    """Several numbers, and perhaps a unit. What cannot be read stays as it was typed."""

    voice: Voice

    def shown(self, value: Any) -> str:
        if not isinstance(value, TypedNumbers):
            return value or ""
        numbers = "; ".join(self.voice.number(each, ".12g") for each in value.numbers)
        return f"{numbers} {value.unit}".strip()

    def read(self, text: str) -> Any:
        unit = _UNIT.search(text)
        listed = (text[: unit.start()] if unit else text).strip(" ,;")
        parts = _BETWEEN.split(listed)
        has_points = "." in listed or self.voice.number(0.5, "g") == "0.5"
        if len(parts) == 1 and has_points and not _THOUSANDS.fullmatch(listed):
            parts = listed.split(",")
        try:
            numbers = tuple(finite("It", self.voice.read_number(part)) for part in parts)
        except ValueError:
            return text.strip() or None
        return TypedNumbers(numbers, unit[0].strip() if unit else "")


def classing_for(entries: Entries, column: str) -> Classing | None:
    limits, rates = (_typed(entries, f"classes.{key}", column) for key in ("limits", "rates"))
    if limits is None:
        if rates:
            raise MissingEntry("Fill this in to go on.", concerns="classes.limits")
        return None
    checked = classing_of(limits.numbers, rates.numbers if rates else None)
    assert checked is not None
    return Classing(checked.limits, checked.rates, rates.unit if rates else "")


def _typed(entries: Entries, key: str, column: str) -> TypedNumbers | None:
    if isinstance(value := dict(entries[key]).get(column), str):
        raise sd.InputError(
            "Type numbers with spaces between them, and no mark between thousands.", concerns=key
        )
    return value


def make_classes(mapped: Mapped, entries: Entries) -> sd.Prediction:
    return mapped.prediction.classed(classing_for(entries, mapped.samples.name))
