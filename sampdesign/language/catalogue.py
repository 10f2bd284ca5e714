"""The gettext catalogues: one file for each language, read as it is, with no compiling."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from babel.messages import Catalog

FOLDER = Path(__file__).parent / "catalogues"


def _own_name(path: Path) -> str:
    with path.open(encoding="utf-8") as lines:
        names = (re.match(r'"Language-Team: (.+)\\n"', line) for line in lines)
        return next((name[1] for name in names if name), path.stem)


LANGUAGES = {"en": "English"} | {path.stem: _own_name(path) for path in sorted(FOLDER.glob("*.po"))}
"""Each language's code, and what its speakers call it."""


def best_language(accepted: str) -> str:
    """The language that suits a browser's Accept-Language header.

    >>> best_language("de, en;q=0.5, pt-BR;q=0.8"), best_language("ja")
    ('pt', 'en')
    """
    wishes = re.findall(r"([a-z]+)[\w-]*(?: *; *q=([01](?:\.\d*)?))?", accepted.lower())
    known = [(code, float(weight or 1)) for code, weight in wishes if code in LANGUAGES]
    return max((wish for wish in known if wish[1]), key=lambda wish: wish[1], default=("en",))[0]


@dataclass(frozen=True)
class Catalogue:
    tag: str  # such as "pt-BR"
    marks: Mapping[int, str]  # what stands for the English decimal point and comma
    form: Callable[[int], int]  # which of a phrase's forms goes with a count
    phrases: Mapping[str, tuple[str, ...]]


_ENGLISH = Catalogue("en", {}, lambda count: int(count != 1), {})


def read(path: Path) -> "Catalog":
    from babel.messages.pofile import read_po

    with path.open("rb") as file:
        return read_po(file, abort_invalid=True)


@cache
def catalogue(language: str) -> Catalogue:
    if language == "en":
        return _ENGLISH
    from gettext import c2py

    from babel.numbers import get_decimal_symbol, get_group_symbol

    messages = read(FOLDER / f"{language}.po")
    phrases = {
        forms(message.id)[0]: forms(message.string)
        for message in messages
        if message.id and all(forms(message.string)) and not message.fuzzy
    }
    locale = messages.locale
    marks = str.maketrans({".": get_decimal_symbol(locale), ",": get_group_symbol(locale)})
    tag = str(locale).replace("_", "-")
    return Catalogue(tag, marks, c2py(messages.plural_expr), phrases)


def forms(text: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    """A message's text, or its singular and plurals."""
    return tuple(text) if isinstance(text, tuple | list) else (text or "",)
