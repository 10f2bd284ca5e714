"""Which rows of a table name its columns, which hold its data, and which are neither."""

import itertools
import re
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from sampdesign.errors import InputError
from sampdesign.files.read import numbers
from sampdesign.files.read.columns import coordinate_pairs, folded, unit_of, words_of
from sampdesign.files.read.sheets.rows import (
    Row,
    count_values,
    is_data,
    is_value,
    on_lines,
    texts_of,
)
from sampdesign.language import Message

_SUMMARIES = numbers.words(
    "total|totals|sum|soma|suma|summe|mean|average|avg|media|promedio|mittelwert|moyenne|median|"
    "mediana|min|max|minimum|maximum|minimo|maximo|sd|std|stdev|deviation|desvio|desviacion|"
    "standardabweichung|variance|cv|count"
)
_OF_SUMMARIES = numbers.words(
    "grand|overall|field|geral|general|value|values|valor|standard|dev|padrao|estandar"
)
_OF_COORDINATES = re.compile(r"coord|easting|state ?plane|\bunits?\b|\bx\W+y\b", re.I)
_UNIT = re.compile(r"^[(\[]|[/%°]|^-$|^pp[mb]$|g-1$|m-3$|^deg|^graus$", re.I)
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/?[ADV]")
_DEEPEST = 100  # rows of titles that may stand above the header


class Parts(NamedTuple):
    """A header and the rows under it. The fields are as those of `Table`."""

    columns: list[str]
    rows: list[Row]
    has_header: bool = True
    units: tuple[str, ...] = ()
    aliases: tuple[tuple[str, ...], ...] = ()
    notices: tuple[str, ...] = ()


def split(rows: list[Row], wanted: Sequence[str], delimiter: str, name: str) -> Parts:
    """Split rows into header and data. `wanted` are column names that help to find the header."""
    at = _header_position(rows, wanted)
    titles = rows[: at or 0]
    if at is None:
        rows = list(itertools.dropwhile(lambda row: not is_data(row), rows))
        width = len(rows[0].cells) if rows else 0
        parts = Parts([f"#{position + 1}" for position in range(width)], rows, has_header=False)
    else:
        parts = _under_header(rows, at, delimiter, name)
    rows = [row for row in parts.rows if not _is_comment(row)]
    summaries = _summaries(rows)
    rows = [row for row in rows if row.line not in summaries]
    if not rows:
        raise InputError(
            "{file} has no rows of numbers. It needs a header, then one row a point.", file=name
        )
    notices = [*parts.notices, *_units_in(titles, name)]
    if summaries:
        lines = on_lines(summaries)
        notices.append(
            Message("Left out the summary at the foot of {file} ({lines}).", file=name, lines=lines)
        )
    return parts._replace(rows=rows, notices=tuple(notices))


def _summaries(rows: list[Row]) -> list[int]:
    """The lines of totals and means at the foot, above any notes."""

    def label(row: Row) -> str:
        return folded(next(filter(None, texts_of(row)), ""))

    def sums_up(row: Row) -> bool:
        said = set(words_of(label(row))) - _OF_SUMMARIES
        return bool(said) and said <= _SUMMARIES

    foot = list(
        itertools.takewhile(lambda row: sums_up(row) or not is_data(row), rows[:-_DEEPEST:-1])
    )
    # "Média" is also a class of texture, which other rows would then have.
    above = set(map(label, rows[: len(rows) - len(foot)][-_DEEPEST:]))
    return [r.line for r in foot[::-1] if sums_up(r) and label(r) not in above]


def _units_in(titles: list[Row], name: str) -> list[str]:
    lines = [
        row.line
        for row in titles
        if _OF_COORDINATES.search(text := " ".join(texts_of(row)))
        and unit_of(text) not in (None, 1)
    ]
    notice = Message(
        "A unit in the title of {file} is not applied ({lines}). If the coordinates are in it, "
        "give their {--crs}, or name it in the header, such as X (ft).",
        file=name,
        lines=on_lines(lines),
    )
    return [notice] if lines else []


def names_columns(row: Row, wanted: Sequence[str]) -> bool:
    """Whether a row has the names of coordinates, or all those that the user gave."""
    texts, names = texts_of(row), set(map(folded, wanted))
    return bool(coordinate_pairs(texts)) or bool(names and names <= set(map(folded, texts)))


def _header_position(rows: list[Row], wanted: Sequence[str]) -> int | None:
    """The row that names the coordinates; failing that, the widest one above the numbers."""
    head = rows[: 2 * _DEEPEST]
    named = [
        at
        for at, row in enumerate(head[:_DEEPEST])
        if names_columns(row, wanted) and not _is_data_after_all(row, head[at + 1 : at + 6])
    ]
    first = _first_data(head, named[0] + 1 if named else 0, preamble=not named)
    above = [at for at in named if at < first] or range(min(first, _DEEPEST))
    width = len(head[first].cells) if first < len(head) else 0

    def fit(position: int) -> tuple[bool, int]:
        return len(head[position].cells) == width, _filled(head[position])

    best = max(above, key=fit, default=None)
    return best if best is not None and fit(best)[1] >= (1 if width == 1 else 2) else None


def _is_data_after_all(row: Row, following: list[Row]) -> bool:
    """Whether a row that seems to name coordinates is data, such as one with grades E and N."""
    if not is_data(row):
        return False
    texts = texts_of(row)
    pairs = [(texts.index(p.x), texts.index(p.y)) for p in coordinate_pairs(texts)]
    return bool(pairs) and not any(
        all(at < len(other.cells) and is_value(other.cells[at]) for at in pair)
        for pair in pairs
        for other in following
    )


def _first_data(rows: list[Row], start: int, preamble: bool) -> int:
    """Find the first row of data. A laboratory's `preamble` has numbers too, in narrower rows."""
    counts = {at: count_values(rows[at].cells) for at in range(start, len(rows))}
    several = [at for at, count in counts.items() if count > 1]
    single = [at for at, count in counts.items() if count == 1]
    data = sorted(several + single) if preamble and len(single) > 2 * len(several) else several
    if preamble and data:
        usual = statistics.median(_filled(rows[at]) for at in data)
        wide = [at for at, row in enumerate(rows) if _filled(row) >= usual]
        if wide[0] not in data:
            data = [at for at in data if at > wide[0]] or data
    return min(data or single, default=len(rows))


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _under_header(rows: list[Row], at: int, delimiter: str, name: str) -> Parts:
    names, body = texts_of(rows[at]), rows[at + 1 :]
    if names[0] == "#" and delimiter == " ":
        names = names[1:]
    parts = Parts(names, [])
    if delimiter != " " and at and _is_upper_header(texts_of(rows[at - 1]), names):
        parts = _merged_header(texts_of(rows[at - 1]), names)
    elif delimiter != " " and body and _is_lower_header(body[0], names):
        parts, body = _merged_header(names, texts_of(body[0])), body[1:]
    body = [row for row in body if row.cells != rows[at].cells]
    skipped = list(itertools.takewhile(_is_units, body))
    if len(skipped) == len(body) > 1:  # numbers in a form that is not read, which the error shows
        skipped = []
    if skipped and not any(parts.units) and (delimiter != " " or _filled(skipped[0]) == len(names)):
        units = texts_of(skipped[0]) + [""] * len(parts.columns)
        parts = parts._replace(units=tuple(units[: len(parts.columns)]))
    notices: tuple[str, ...] = ()
    if others := [row.line for row in skipped if not _has_unit(row) and not _is_comment(row)]:
        lines = on_lines(others)
        notices = (
            Message("Left out text under the header of {file} ({lines}).", file=name, lines=lines),
        )
    return parts._replace(rows=body[len(skipped) :], notices=notices)


def _is_upper_header(upper: list[str], names: list[str]) -> bool:
    """Whether the row above the header names what it leaves blank, or tells its repeats apart."""
    named = list(filter(None, names))
    blanks = any(a and not b for a, b in itertools.zip_longest(upper, names))
    return any(upper[1:]) and (blanks or len(set(named)) < len(named))


def _is_lower_header(lower: Row, names: list[str]) -> bool:
    """Whether the row under the header names the columns that its merged cells span."""
    cells = list(itertools.zip_longest(names, texts_of(lower), [*names[1:], ""]))
    under_single = any(name and cell and after for name, cell, after in cells)
    return any(cell and not name for name, cell, _ in cells[1 : len(lower.cells)]) and not (
        is_data(lower, least=1) and (under_single or lower.cells[0] != "")
    )


def _merged_header(upper: list[str], lower: list[str]) -> Parts:
    """One name for each column of a header of two rows. A merged cell has only its first text."""
    pairs = list(itertools.zip_longest(upper, lower, fillvalue=""))
    tops = [top for top, _ in pairs]
    groups = [next(filter(None, tops[at::-1]), "") for at in range(len(tops))]
    axes = {name for pair in coordinate_pairs(upper) for name in (pair.x, pair.y)}
    units = [low if top and (top in axes or _is_unit(low)) else "" for top, low in pairs]
    short = [top if unit else low or top for (top, low), unit in zip(pairs, units, strict=True)]
    full = [
        f"{g} {low}".strip() if low else top for g, (top, low) in zip(groups, pairs, strict=True)
    ]
    return Parts(
        [a if short.count(a) == 1 else b for a, b in zip(short, full, strict=True)],
        [],
        units=tuple(units),
        aliases=tuple(
            tuple(filter(None, (name, low, group if low else "")))
            for name, (_, low), group in zip(full, pairs, groups, strict=True)
        ),
    )


def _is_units(row: Row) -> bool:
    """Whether a row just under the header has no data."""
    written = [cell for cell in row.cells if not numbers.is_missing(cell)]
    results = any(numbers.limit_of(cell) is not None for cell in row.cells)
    enough = len(written) >= 2 or (row.cells[0] == "" and _has_unit(row))
    an_id = any(map(str.isdigit, str(row.cells[0]))) and not _has_unit(row)
    return enough and not (results or an_id or is_data(row, least=1))


def _has_unit(row: Row) -> bool:
    return any(map(_is_unit, texts_of(row)))


def _is_unit(text: str) -> bool:
    return not text.startswith("#") and bool(_UNIT.search(text) or unit_of(text))


def _is_comment(row: Row) -> bool:
    """Whether a row is a comment. An id such as #12, or a spreadsheet's #DIV/0!, starts none."""
    first = row.cells[0]
    if not isinstance(first, str) or not first.startswith(("#", "```")):
        return False
    if _ERROR.fullmatch(first) or first[1:].isdigit():
        return not is_data(row, least=1)
    return not (first[1:2].isalnum() and is_data(row))
