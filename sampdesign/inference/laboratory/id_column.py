"""Which column of a table holds the ids.

Ids with their letters speak for themselves. Bare numbers do not: a laboratory's own numbering,
or whole milligrams of phosphorus, would match as well, and put every value in the wrong place.
"""

import itertools
import re
from collections.abc import Mapping, Sequence

from sampdesign.errors import InputError
from sampdesign.inference.laboratory.ids import Ids, plain
from sampdesign.language import Message, Series, Setting

_SAMPLE = (
    "sample|amostra|muestra|point|ponto|punto|bag|gride?|site|waypoint|label|etiqueta|core|plot"
    "|station|location"
)
_IDENTITY = (
    r"id\d?|ident|identifier|identification|identificacao|identificacion|name|nome|nombre"
    "|desc|description|descricao|descripcion"
)
_THEIRS = "lab|laboratory|laboratorio|protocolo|protocol|registro|row|seq|item|report|job|batch"
_NUMBER = "no|nr|nro|nbr|num|number|numero|code|cod|codigo|ref|reference|referencia"
_FILLER = "n|d[aeo]l?|of|your|client|cliente|customer|cust|field|campo|soil|solo"
_ID_HEADER = re.compile(f"(?:{_SAMPLE}|{_IDENTITY}|{_THEIRS}|{_NUMBER}|{_FILLER})+")

_CONTROLS = 0.1  # a laboratory may add this share of samples of its own, or two
_TOP_ROWS = 10  # where a table on its side has its ids


def _letters(header: str) -> str:
    return re.sub(r"[\W_]+", "", plain(header[:40]))


def is_id_header(header: str) -> bool:
    """Whether a column's name says that it identifies something, rather than measures it.

    >>> [is_id_header(name) for name in ("Lab No", "SAMPLEID", "N", "NO3", "Sample depth")]
    [True, True, False, False, False]
    """
    letters = _letters(header)
    return bool(_ID_HEADER.fullmatch(letters)) and not re.fullmatch(f"(?:{_FILLER})+", letters)


def _is_ours(header: str) -> bool:
    """Whether it sounds like the sender's name for a sample, and not the laboratory's."""
    letters = _letters(header)
    named = re.search(f"{_SAMPLE}|{_IDENTITY}", letters)
    return bool(
        is_id_header(header) and named and not re.search(f"(?!label)(?:{_THEIRS})", letters)
    )


class _Candidate:
    """A column that may hold the ids, and the points that its cells would name."""

    def __init__(self, header: str, cells: Sequence[str], ids: Ids) -> None:
        self.header, self.cells, self.ours = header, cells, _is_ours(header)
        self.matches = {
            row: found for row, cell in enumerate(cells) if (found := ids.readings(cell))
        }
        self.points = len({found[0].point for found in self.matches.values()})
        self.values = len(set(cells) - {""})
        self.depths = any(found[0].depth for found in self.matches.values())
        lettered = sum(found[0].lettered for found in self.matches.values())
        self.lettered = lettered > (0 if is_id_header(header) else len(self.matches) / 2)

    def contradicts(self, other: "_Candidate") -> bool:
        """Whether it gives another id to any row that `other` matches, or only to other rows."""
        agreed = [
            {m.point for m in self.matches.get(row, ())} & {m.point for m in found}
            for row, found in other.matches.items()
            if self.cells[row]
        ]
        return not agreed or not all(agreed)

    @property
    def ascends(self) -> bool:
        points = [found[0].point for found in self.matches.values()]
        return all(a <= b for a, b in itertools.pairwise(points))

    def counts_past(self, points: int) -> bool:
        """Whether it runs 1, 2, 3 well beyond the points, as when each depth has a number."""
        numbers = {int(cell) for cell in self.cells if cell.isdecimal() and len(cell) < 9}
        run = next(n for n in itertools.count(1) if n not in numbers) - 1
        return run - self.points > max(2, _CONTROLS * points)


def id_column(table: Mapping[str, Sequence[str]], ids: Ids, name: str) -> str | None:
    """The header of the column that matches, or None. If that is in doubt, the user is asked."""
    _check_upright(table, ids, name)
    columns = [_Candidate(header, cells, ids) for header, cells in table.items()]
    lettered = [column for column in columns if column.lettered]
    bare = [c for c in columns if c.matches and not c.lettered and is_id_header(c.header)]
    if not lettered and not bare:
        return None
    best = max(lettered or bare, key=lambda column: (column.points, column.depths, column.ours))
    rivals = [
        other
        for other in lettered + bare
        if other is not best and _is_rival(other, best) and other.contradicts(best)
    ]
    if rivals:
        raise InputError(
            "The ids in {file} could be those of {columns}, which name different points.\n"
            "Which is it? Say so with {--id}.",
            file=name,
            columns=Series((_shown(c.header, c.cells) for c in (best, *rivals)), "or"),
        )
    others = [column for column in columns if column not in lettered + bare]
    if _names_groups(best, columns, ids):
        doubt = Message(
            "In {file}, only {column} matches, and it may name groups of rows.",
            file=name,
            column=_shown(best.header, best.cells),
        )
    elif not best.lettered and _may_be_coincidence(best, others, ids):
        doubt = Message(
            "In {file}, only the bare numbers of '{column}' match, and they may just count the "
            "rows.",
            file=name,
            column=best.header,
        )
    else:
        return best.header
    raise InputError(
        "{doubt}\n{sides}\nIf it does name the points, add {setting}. If not, name the column that "
        "does, or check that these are the results of this survey.",
        doubt=doubt,
        sides=both_sides(table, ids),
        setting=Setting("--id", f'"{best.header}"'),
    )


def _check_upright(table: Mapping[str, Sequence[str]], ids: Ids, name: str) -> None:
    """Refuse a table with the ids along a row, as reports for paper often have them."""
    for row in [list(table), *itertools.islice(zip(*table.values(), strict=False), _TOP_ROWS)]:
        found = [match for cell in row for match in ids.readings(cell)[:1]]
        named = {m.point for m in found if m.lettered or _is_ours(row[0])}
        if len(named) > max(2, len(row) / 2):
            raise InputError(
                "{file} has a column for each sample, and needs a row for each.\n"
                "In a spreadsheet, copy the table and paste it with Transpose.",
                file=name,
            )


def _is_rival(other: _Candidate, best: _Candidate) -> bool:
    if other.lettered != best.lettered:
        # A laboratory may number its soil samples S1, S2, S3.
        counted = best.ascends and is_id_header(best.header) and not best.ours and other.ours
        outdone = other.points > 2 * best.points and (other.ours or not best.ours)
        return outdone or (counted and other.points >= best.points)
    # A column that repeats a few values names fields or batches, unless the best only counts.
    values = len(set(other.cells))
    tells_apart = 2 * values >= best.points or (values > 1 and best.ascends and not best.lettered)
    return tells_apart or other.depths or (other.ours and not best.ours)


def _names_groups(best: _Candidate, columns: list[_Candidate], ids: Ids) -> bool:
    """Whether it names fields, or packages of tests such as S1, beside another survey's ids."""
    finer = any(column.ours and column.values > 2 * best.values for column in columns)
    return finer and 2 * best.points < len(ids.names)


def _may_be_coincidence(best: _Candidate, others: list[_Candidate], ids: Ids) -> bool:
    if best.counts_past(len(ids.names)):
        return True
    # Such as P001 beside the number, when the points are S001: another survey's results.
    alike = (sum(map(ids.shares_number, set(column.cells))) for column in others)
    if any(2 * count > best.points for count in alike):
        return True
    if not best.ours:
        return best.ascends or 2 * len(best.matches) < len(best.cells)
    plain_id = _letters(best.header) == "id"
    return best.ascends and any(c.ours and (plain_id or 2 * c.values > best.points) for c in others)


def likeliest(table: Mapping[str, Sequence[str]]) -> list[str]:
    """The headers that look most like those of ids, whatever their cells match."""
    named = [h for h, cells in table.items() if is_id_header(h) and any(cells)] or list(table)[:1]
    return sorted(named, key=lambda header: (not _is_ours(header), -len(set(table[header]))))


def both_sides(table: Mapping[str, Sequence[str]], ids: Ids) -> Message:
    """Show some ids of the points, and some of the results."""
    return Message(
        "The points are {ids}. The results have {columns}.",
        ids=_examples(ids.names),
        columns=Series(_shown(header, table[header]) for header in likeliest(table)[:3]),
    )


def _shown(header: str, cells: Sequence[str]) -> Message:
    return Message("'{column}' ({cells})", column=header, cells=_examples(cells))


def _examples(cells: Sequence[str]) -> Series:
    return Series((cell[:30] for cell in dict.fromkeys(cells) if cell), most=3)
