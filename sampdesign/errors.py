"""The errors that sampdesign raises on purpose, and the checks that every floor shares."""

import difflib
import math
from collections.abc import Iterable, Sequence
from numbers import Real


class SampdesignError(Exception):
    """An error whose message is meant for the user: the cause, then the fix."""


class InputError(SampdesignError, ValueError):
    """A file, variogram or option that cannot be used."""


class UnreachableError(SampdesignError):
    """A target or budget that cannot be met. `lowest` is the least risk or cost that can be."""

    def __init__(self, message: str, lowest: float | None = None) -> None:
        super().__init__(message)
        self.lowest = lowest


def finite(name: str, value: object) -> float:
    """Return `value` as a float, if it is a number whose square does not overflow."""
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) < 1e100:
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def positive(name: str, value: object) -> float:
    number = finite(name, value)
    if number < 1e-100:
        raise InputError(f"{name} must be greater than 0, not {number:g}.")
    return number


def not_negative(name: str, value: object) -> float:
    number = finite(name, value)
    if number < 0:
        raise InputError(f"{name} must be 0 or more, not {number:g}.")
    return number


def whole(name: str, value: object, least: int = 1, most: float = math.inf) -> int:
    number = finite(name, value)
    if not number.is_integer() or not least <= number <= most:
        span = f"{least} or more" if math.isinf(most) else f"from {least} to {most:,}"
        raise InputError(f"{name} must be a whole number, {span}, not {number:g}.")
    return int(number)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The sentence that follows "unknown ...": the likeliest choice, then all of them."""
    known = list(choices)
    close = difflib.get_close_matches(word.lower(), known, n=1)
    guess = f"Did you mean '{close[0]}'? " if close else ""
    return f"{guess}Choose from: {', '.join(known)}."


def one_of(name: str, word: str, choices: Iterable[str]) -> str:
    known = list(choices)
    if word not in known:
        raise InputError(f"Unknown {name} '{word}'. {suggestion(str(word), known)}")
    return word


def listed(noun: str, items: Sequence[object], most: int = 8) -> str:
    """Such as "rows 3, 8 and 2 more"."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return f"{noun}{'s' * (len(items) != 1)} {', '.join(map(str, items[:most]))}{more}"
