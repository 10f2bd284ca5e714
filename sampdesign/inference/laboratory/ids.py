"""Which point an id names, after a crew and a laboratory have retyped it."""

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sampdesign.errors import InputError
from sampdesign.language import Message, Series

_LONGEST = 80  # no id is longer, and patterns need not try remarks
_NUMBER = r"(\d{1,4}(?:[.,]\d{1,2})?)"
_DEPTH = re.compile(rf"(.+?)[ _/(-]+{_NUMBER} ?(?:[-_ ]|a|to) ?{_NUMBER} ?(?:cm|in|m|\")?\)?")
_REPEAT = re.compile(
    r"(?<![a-z])[ _(-]*(?:dup|duplica(?:te|ta|do)|rep|repeat|replicate|rerun)[. ]*\d?\)?$"
)
_NOUN = re.compile(r"^(?:sample|amostra|muestra|point|ponto|punto)(?![a-z])")
_WORDS = re.compile(r"[^\W\d_]+|\d+")
# Not a measurement such as 7.5, -7 or <7.
_ID_LIKE = re.compile(r"(?!-|\d*\.\d+$)[\w #./:-]+")

Key = tuple[str | int, ...]


class Match(NamedTuple):
    """The position of the point that an id names, and any depth after it."""

    point: int
    depth: str = ""
    lettered: bool = True
    """False for a bare number, which any column of whole numbers might hold."""


def plain(text: str) -> str:
    """Return an id without case, accents, odd dashes or stray spaces."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    kept = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(re.sub("[\u2010-\u2015\u2212]", "-", kept).split()).removeprefix("'")


def _key(text: str) -> Key:
    return tuple(
        int(word) if word.isdecimal() else word for word in _WORDS.findall(text[:_LONGEST])
    )


class Ids:
    """The ids of some points, to look others up in.

    >>> ids = Ids(["S006", "S007"])
    >>> [ids.find(text) for text in ("s-7", "7_0-20", "P007")]
    [Match(point=1, depth='', lettered=True), Match(point=1, depth='0-20', lettered=False), None]
    """

    def __init__(self, names: Sequence[str]) -> None:
        self.names = tuple(names)
        self._exact: dict[str, set[int]] = defaultdict(set)
        self._retyped: dict[Key | str, set[int]] = defaultdict(set)
        self._bare: dict[Key, set[int]] = defaultdict(set)
        self._seen: dict[str, list[Match]] = {}
        for point, name in enumerate(map(plain, names)):
            self._exact[name].add(point)
            if key := _key(name):
                self._retyped[key].add(point)
                self._retyped["".join(_WORDS.findall(name))].add(point)  # F01001
                if isinstance(key[0], str) and isinstance(key[-1], int):
                    self._bare[key[1:]].add(point)
                    self._bare[key[-1:]].add(point)
        self._exact.pop("", None)

    def readings(self, text: str) -> list[Match]:
        """Every point that `text` may name, in the strictest sense in which it names any."""
        if text not in self._seen:
            self._seen[text] = sorted(self._read(plain(text))) if len(text) <= _LONGEST else []
        return self._seen[text]

    def find(self, text: str, file: str = "", line: int = 0) -> Match | None:
        """The one point that `text` names, if any. Two readings are an error."""
        if len(found := self.readings(text)) < 2:
            return found[0] if found else None
        names = list(dict.fromkeys(self.names[match.point] for match in found))
        if len(names) == 1:
            doubt = Message(
                "The id '{id}' names {count} points in different places.\n"
                "Keep only the one that was sampled, or join each survey by itself.",
                id=text,
                count=len(found),
            )
        else:
            doubt = Message(
                "The id '{id}' could be {names}. Which is it?\nJoin one field's or survey's folder "
                "at a time[[, picking its rows with {--filter}]]; or write the id in full.",
                id=text,
                names=Series(names[:4], "or"),
            )
        if file:
            raise InputError("On line {line} of {file}: {cause}", line=line, file=file, cause=doubt)
        raise InputError(doubt)

    def shares_number(self, text: str) -> bool:
        """Whether `text` is like an id but for its letters, as P007 or North 7 is like S007."""
        key = tuple(itertools.dropwhile(lambda word: isinstance(word, str), _key(plain(text))))
        return text[:1].isalpha() and key in self._bare

    def _read(self, text: str) -> set[Match]:
        if text in self._exact:
            return {Match(point, "", _has_letters(text)) for point in self._exact[text]}
        text = re.sub(r"^(\d+)[.,]0$", r"\1", _REPEAT.sub("", text))
        stems = [(text, "")]
        if parts := _DEPTH.fullmatch(text):
            top, bottom = (float(part.replace(",", ".")) for part in parts.groups()[1:])
            if top < bottom:
                stems.append((parts[1], f"{top:g}-{bottom:g}"))
        stems = [(stem, depth) for stem, depth in stems if _ID_LIKE.fullmatch(stem)]
        stems += [(_NOUN.sub("", stem), depth) for stem, depth in stems]
        in_full = {
            Match(point, depth, _has_letters(stem))
            for stem, depth in stems
            for form in (stem, _key(stem))
            for point in self._retyped.get(form, ())
        }
        return in_full or {
            Match(point, depth, False)
            for stem, depth in stems
            for point in self._bare.get(_key(stem), ())
        }


def _has_letters(text: str) -> bool:
    return any(map(str.isalpha, text))
