"""Lengths and areas as users type them in options and study files."""

import re

from sampdesign.errors import InputError

FOOT = 0.3048
LENGTHS = {"m": 1.0, "km": 1e3, "cm": 0.01, "ft": FOOT, "yd": 3 * FOOT}
AREAS = {"ha": 1e4, "ac": 43_560 * FOOT**2, "m2": 1.0, "ft2": FOOT**2, "km2": 1e6}

_WITH_UNIT = re.compile(r"\s*(.*?)\s*([a-z]+2?)?\s*")


_GROUPED = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?![\d.]|[eE][-+]?\d)")


def doubts(text: str, where: str) -> list[str]:
    """A notice for each number in `text` whose point may have been meant for thousands.

    >>> doubts("1.500", "--budget")
    ['1.500 in --budget is read as 1.5, with a decimal point. If you mean 1500, write that.']
    """
    return [
        f"{number} in {where} is read as {float(number):g}, with a decimal point. If you mean "
        f"{number.replace('.', '')}, write that."
        for number in _GROUPED.findall(text)
    ]


def doubts_in_notation(text: str, where: str) -> list[str]:
    """Of a variogram's numbers only the lengths, since a sill such as 1.234 is ordinary."""
    return doubts(" ".join(re.findall(r"(?:range|scale)\s*=\s*([\d.eE+-]+)", text, re.I)), where)


def doubts_in_study(text: str) -> list[str]:
    """From a study file as it was typed: TOML itself keeps no trailing zeros."""
    notices = []
    for key, value in re.findall(r"^\s*([\w-]+)\s*=(.*)$", text, re.M):
        plain = re.sub(r"#.*", "", value).strip()
        if key == "variogram":
            notices += doubts_in_notation(plain, key)
        elif key not in ("start", "where", "filter", "name") and is_numeric(plain.strip("\"'{ }")):
            notices += doubts(plain, key)
    return notices


def is_numeric(text: str) -> bool:
    """Whether a value is a number, a size or a list of them, with any units or names.

    >>> [is_numeric(text) for text in ("1.000x500", "square=1.500", "2.500ha", "plot-1.500.csv")]
    [True, True, True, False]
    """
    units = "|".join([*LENGTHS, *AREAS])
    item = rf"\s*(?:\w+\s*=\s*)?[-+]?[\d.]+\s*(?:{units})?\s*"
    return len(text) < 200 and all(
        re.fullmatch(item, part, re.I) for part in re.split(r"(?<=[\dm ])[xX\u00d7]|,", text)
    )


def _quantity(text: str | float, units: dict[str, float], example: str) -> tuple[float, bool]:
    """The value in metres or square metres, and whether a unit was given."""
    try:
        return float(text), False
    except ValueError:
        match = _WITH_UNIT.fullmatch(str(text).lower().replace("²", "2"))
    try:
        return float(match[1] if match else "") * units[match[2] if match else ""], True
    except (ValueError, KeyError):
        raise InputError(
            f"'{text}' is not {example}. Use a decimal point, and one of {', '.join(units)}."
        ) from None


def length(text: str | float) -> float:
    """In metres, as a bare number is.

    >>> length("100 ft"), length("15")
    (30.48, 15.0)
    """
    return _quantity(text, LENGTHS, "a length such as 15, 15m or 50ft")[0]


def area(text: str | float, needs_unit: bool = False) -> float:
    """In square metres, as a bare number is unless it `needs_unit`.

    >>> area("1.5ha")
    15000.0
    """
    value, has_unit = _quantity(text, AREAS, "an area such as 1ha or 2.5ac")
    if needs_unit and not has_unit:
        raise InputError(f"The area {text} needs its unit, such as {text}ha or {text}ac.")
    return value
