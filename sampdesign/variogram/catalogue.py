"""Variograms of real fields, for those who have none of their own: `typical:ph`.

benchmarks/make_catalogue.py makes catalogue.json, which also holds the credit for the data.
"""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from sampdesign.errors import InputError
from sampdesign.language import Series, mark

PREFIX = "typical"
MEANINGS = (mark("pH"), mark("organic carbon in %"), mark("clay in %"))
"""What catalogue.json calls its properties, listed here so that they are translated."""


def is_catalogue_name(text: str) -> bool:
    return text.partition(":")[0].strip().lower() == PREFIX


def catalogue_entry(text: str) -> tuple[str, dict[str, Any]]:
    """The property that `text` names, and its part of catalogue.json."""
    name, known = text.partition(":")[2].strip().lower(), _document()["properties"]
    if name not in known:
        raise InputError(
            "The catalogue has no '{name}'. Choose from: {choices}."
            "[[\nFor another property, borrow the shape of one of these with {--field-sd}.]]",
            name=name[:40],
            choices=Series(f"{PREFIX}:{key}" for key in known),
        )
    return name, known[name]


@cache
def _document() -> dict[str, Any]:
    return json.loads(files(__package__).joinpath("catalogue.json").read_text("utf-8"))
