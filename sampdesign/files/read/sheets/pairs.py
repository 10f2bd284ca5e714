"""Both coordinates in one cell, as phones and web maps copy them."""

import re

from sampdesign.files.read import numbers
from sampdesign.files.read.numbers import Cell
from sampdesign.files.read.sheets import angles

_BETWEEN = re.compile(r"\s*[,;/|]\s*|\s+")
_PRECISE = re.compile(r"[-+]?(\d+[.,]\d\d+|\d{5,}([.,]\d)?)°?")  # not 1,5 or 1 250 or 0/20
_LONGEST = 70


def halves(cell: Cell) -> tuple[str, str] | None:
    """Split a cell in two, if it is a pair of coordinates and splits in only one way.

    >>> halves("(48,2135, 9,0004)"), halves("N48 12.8 E9 0.02"), halves("1,234.56")
    (('48,2135', '9,0004'), ('N48 12.8', 'E9 0.02'), None)
    """
    if not isinstance(cell, str) or not 9 <= len(cell) <= _LONGEST:
        return None
    text = cell.translate(numbers.SIGNS).strip("()[] ")
    splits = [(text[: gap.start()], text[gap.end() :]) for gap in _BETWEEN.finditer(text)]
    found = [split for split in splits if _is_pair(*split)]
    return found[0] if len(found) == 1 and not numbers.read(cell).is_number else None


def _is_pair(first: str, second: str) -> bool:
    if _PRECISE.fullmatch(first) and _PRECISE.fullmatch(second):
        return True
    one, other = angles.read(first), angles.read(second)
    if one is None or other is None:
        return False
    if one.letter and other.letter:
        return (one.letter in "NS") != (other.letter in "NS")
    return not (one.letter or other.letter) and "°" in first and "°" in second
