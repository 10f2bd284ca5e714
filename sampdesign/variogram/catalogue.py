"""Variograms of real fields, for those who have none of their own: `typical:ph`.

benchmarks/make_catalogue.py makes catalogue.json, which also holds the credit for the data.
"""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from sampdesign.errors import InputError
from sampdesign.language import Message, Series, mark

PREFIX = "typical"
MEANINGS = (mark("pH"), mark("organic carbon in %"), mark("clay in %"))
"""What catalogue.json calls its properties, listed here so that they are translated."""


def is_catalogue_name(text: str) -> bool:
    return text.partition(":")[0].strip().lower() == PREFIX


def names_any_property(text: str) -> bool:
    return text.strip().lower() == PREFIX


def meaning_of(name: str) -> str:
    """What one of the catalogue's properties is, in words; nothing for any other name."""
    entry = _document()["properties"].get(name)
    return Message(entry["meaning"]) if entry else ""


def entry_for_any_property() -> dict[str, Any]:
    """The shapes of all the properties together. Their heights mean nothing."""
    entries = list(_document()["properties"].values())
    by_field = list(zip(*(entry["fields"] for entry in entries), strict=True))
    return {
        "typical": _document()["shape"],
        "fields": [
            {
                # One property stands for each field, and its draws take turns with the others'.
                "variogram": fits[number % len(fits)]["variogram"],
                "draws": [
                    fits[(number + turn) % len(fits)]["draws"][turn]
                    for turn in range(len(fits[0]["draws"]))
                ],
            }
            for number, fits in enumerate(by_field)
        ],
    }


def catalogue_entry(text: str) -> tuple[str, dict[str, Any]]:
    """The property that `text` names, and its part of catalogue.json."""
    name, known = text.partition(":")[2].strip().lower(), _document()["properties"]
    if name not in known:
        raise InputError(
            "The catalogue has no '{name}'. Choose from: {choices}."
            "[[\nFor another property, use {--variogram typical} with {--field-sd}.]]",
            name=name[:40],
            choices=Series(f"{PREFIX}:{key}" for key in known),
        )
    return name, known[name]


@cache
def _document() -> dict[str, Any]:
    return json.loads(files(__package__).joinpath("catalogue.json").read_text("utf-8"))
