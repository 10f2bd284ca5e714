"""The options that space samples, keep them off some ground, and start the route."""

from collections.abc import Mapping
from typing import Any

import sampdesign as sd
from sampdesign.cli import console, inputs, typed
from sampdesign.errors import InputError
from sampdesign.options import quantities


def arguments(given: Mapping[str, Any], field: "sd.Region") -> dict[str, Any]:
    """`headland`, `inset`, `exclude` and `start`, from a command's parameters."""
    from sampdesign.files.saved.study import Inputs, read_places

    found = Inputs({key: given[key] or 0.0 for key in ("headland", "inset")})
    read_places({key: value for key, value in given.items() if value is not None}, field, found)
    inputs.took(*found.read)
    console.notify(found.notices)
    return found.arguments


def spacings(text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        return [quantities.length(word) for word in typed.words_in(text) or [""]]
    except InputError:
        raise InputError(
            f"--spacing takes numbers between commas, such as 10,20 or 330ft; not '{text}'."
        ) from None
