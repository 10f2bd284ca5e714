"""From what was typed for an option to its value."""

import itertools
import re
from collections.abc import Callable

from typer import BadParameter

from sampdesign.cli import console
from sampdesign.errors import InputError
from sampdesign.options import quantities


def _parser(convert: Callable[[str], float]) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            return convert(text)
        except InputError as error:
            raise BadParameter(str(error)) from None

    return parse


length, area = _parser(quantities.length), _parser(quantities.area)

_SINGLE_NUMBERS = re.compile(
    r"--(target(-sd)?|budget|support|inset|assurance|area|width|cutoff|cell|fixed-cost|cost-per-\w+)"
)
# Their values are names, or degrees.
_NOT_QUANTITIES = re.compile(r"--(start|where|filter|name|layer|sheet|value|id|out|x|y)")
_COMMA_GROUPS = re.compile(r"(\d,\d{3}|\d{1,3},0\d\d)(,\d{3})*")


def check_decimal_marks(arguments: list[str]) -> None:
    """Refuse a comma in a single number, and warn of any number that may hold thousands."""
    for before, argument in itertools.pairwise(["", *arguments]):
        option, value = before if before.startswith("--") and "=" not in before else "", argument
        if argument.startswith("--"):
            option, _, value = argument.partition("=")
        if _SINGLE_NUMBERS.fullmatch(option) and "," in value:
            raise InputError(
                f"Write {option} with a decimal point and no thousands separator, not '{value}'."
            )
        if _NOT_QUANTITIES.fullmatch(option):
            continue
        where = f"'{value}'" if not option or "x" in value.lower() else option
        doubts = (
            quantities.doubts if quantities.is_numeric(value) else quantities.doubts_in_notation
        )
        console.notify(doubts(value, where))
        if _COMMA_GROUPS.fullmatch(value):
            console.notify([f"{value} in {where} is read as a list of numbers, not as thousands."])


def words_in(text: str) -> list[str]:
    return [word.strip().lower() for word in text.split(",") if word.strip()]


def numbers_in(text: str | None, option: str) -> list[float] | None:
    if text is None:
        return None
    try:
        return [float(word) for word in words_in(text) or [""]]
    except ValueError:
        raise InputError(
            f"{option} takes numbers between commas, such as 10,20; not '{text}'."
        ) from None


def assignments(items: list[str] | None, option: str) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for item in items or ():
        name, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"{option} takes NAME=VALUE, not '{item}'.")
        found.setdefault(name.strip(), []).append(value.strip())
    return found
