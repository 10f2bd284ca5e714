"""The rows of one laboratory's table, wide or long, as analyses of known points."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from sampdesign.errors import InputError
from sampdesign.files.read import numbers
from sampdesign.files.read.columns import folded, is_depth, is_level
from sampdesign.files.read.numbers import Cell
from sampdesign.files.read.sheets.rows import Row
from sampdesign.files.read.table import Table
from sampdesign.files.read.values import converted
from sampdesign.inference.laboratory.id_column import is_id_header
from sampdesign.inference.laboratory.ids import Match
from sampdesign.language import Series

_ANALYTE = re.compile(
    r"(analyte|analito|param[ea]t(er|ro)|measurement|test|element|elemento|determinand|determinacao"
    r"|analysis|analise|variable|variavel|property|propriedade|attribute|atributo|ensaio|nutrient"
    r"|component|constituent|characteristic|chemical)[ _]?(name)?"
)
_RESULT = re.compile(r"(result|resultado|value|valor|concentration|teor)[ _]?(value)?")
_UNIT = re.compile(r"(result|value)?[ _]?(units?|unidade?|uom)")
_METHOD = re.compile(
    r"(lab_anl_|analy\w+[ _])?method([ _]name)?|metodo|extractant|extrator|extraction"
)
_REPLICATE = re.compile(r"rep|dup|run|qc|aliquot|subsample|type|tipo|note|comment|remark|obs")
_JOB = re.compile(r"report|job|batch|lab|order|laudo")  # whose 22-145 is no layer
_LAYER = re.compile(r"[\d.,]+ ?(?:[-\u2013]|a|to) ?[\d.,]+ ?(?:c?m|in|\")?", re.I)
# How environmental laboratories mark a result as under the limit: a header, and its cells.
_UNDETECTED = (
    (re.compile(r"^detect(ed)?[\s_]?(flag)?$"), ("n", "no")),
    (re.compile("qual|flag"), ("u", "uj", "nd")),
)

_ENOUGH_BAGS = 3  # with fewer, any analyte would seem to take the same two values in each


class Column(NamedTuple):
    name: str
    unit: str = ""
    method: str = ""


@dataclass
class Analysis:
    """One bag's results. `levels` tell it from other bags of that point, as a year does."""

    match: Match
    line: int
    levels: dict[Column, Cell] = field(default_factory=dict)
    values: dict[Column, Cell] = field(default_factory=dict)
    remarks: dict[Column, Cell] = field(default_factory=dict)


class Reported(float):
    """A number that keeps the digits it was reported with: 5.60 is not written as 5.6."""

    decimals: int

    @classmethod
    def of(cls, value: float, decimals: int) -> Self:
        number = cls(value)
        number.decimals = decimals
        return number

    def __repr__(self) -> str:
        text = f"{self:.{self.decimals}f}"
        return text if float(text) == self else super().__repr__()


def is_result(cell: Cell) -> bool:
    """Whether a cell is a number, or one beyond what the method can measure, such as <0.5."""
    if not isinstance(cell, str) or numbers.limit_of(cell) is not None:
        return True
    return cell.endswith("%") or (cell.startswith(">") and numbers.read(cell[1:]).is_number)


def with_distinct_headers(table: Table) -> Table:
    """Number the headers that repeat an earlier one, and name blank ones by their position."""
    headers: dict[str, str] = {}
    for position, header in enumerate(table.columns, start=1):
        name, copy = header or f"column {position}", 1
        while folded(name) in headers:
            copy += 1
            name = f"{header} {copy}"
        headers[folded(name)] = name
    return replace(table, columns=list(headers.values()))


def unquoted(table: Table) -> Table:
    """Take the quotes off a depth such as "10-20", which keep a spreadsheet from making a date."""

    def bare(cell: Cell) -> Cell:
        quoted = isinstance(cell, str) and cell[:1] == cell[-1:] == '"'
        return layer[0] if quoted and (layer := _LAYER.fullmatch(str(cell)[1:-1])) else cell

    return replace(table, rows=[Row(row.line, list(map(bare, row.cells))) for row in table.rows])


def analyses_of(
    table: Table,
    id_header: str,
    matches: Sequence[Match | None],
    analyte: str | None,
    result: str | None,
    notices: list[str],
) -> tuple[list[Analysis], list[Column]]:
    """An analysis for each row that has a match, and the columns in the table's order."""
    rows = [row for row, match in enumerate(matches) if match]
    bags = [match for match in matches if match]
    long = _long_columns(table, analyte, result)
    naming = {id_header, *filter(is_id_header, table.columns)} - set(long or ())
    cells: dict[str, list[Cell]] = {}
    for header in table.columns:
        texts = table.texts(header)
        cells[header] = (
            [texts[r] for r in rows] if header in naming else _cells(table, header, rows, notices)
        )
    free = {h: own for h, own in cells.items() if h != id_header and h not in (long or ())}
    levels = [header for header, own in free.items() if _is_level(header, own)]
    known = [cells[header] for header in levels]
    if long:
        known += [own for h, own in cells.items() if h == long[0] or _describes(h)]
    groups = _grouped(zip((bag[:2] for bag in bags), *known, strict=True))
    levels += [h for h, own in free.items() if _divides(h, own, groups, h in naming)]
    analyses = [
        Analysis(bag, table.rows[row].line, {Column(h): cells[h][i] for h in levels})
        for i, (row, bag) in enumerate(zip(rows, bags, strict=True))
    ]
    others = {header: column for header, column in cells.items() if header not in levels}
    if long:
        order = _fill_long(analyses, others, naming, *long)
    else:
        units = dict(zip(table.columns, table.units, strict=False))
        order = _fill_wide(analyses, others, naming, units)
    position = {header: at for at, header in enumerate(table.columns)}
    columns = [*map(Column, levels), *order]
    return analyses, sorted(columns, key=lambda column: position.get(column.name, len(position)))


def _cells(table: Table, header: str, rows: list[int], notices: list[str]) -> list[Cell]:
    """Read a column's numbers, while the table still shows its decimal mark. Text is kept."""
    raw = table.cells(header)
    read = converted(table, header, [cell if _is_number(cell) else "" for cell in raw], notices)

    def cell(row: int) -> Cell:
        text = numbers.as_text(raw[row])
        if math.isnan(read[row]):
            return text
        fraction = re.search(r"[.,](\d+)$", text)
        return Reported.of(read[row], len(fraction[1]) if fraction else 0)

    return [cell(row) for row in rows]


def _is_number(cell: Cell) -> bool:
    """Whether a cell is a plain number: not a code such as 007 or 12E999, nor 5%."""
    reading = numbers.read(cell)
    finite = reading.is_number and not math.isinf(reading.value or 0)
    return finite and not re.fullmatch(r"0\d+|.*%", str(cell))


def _is_level(header: str, cells: list[Cell]) -> bool:
    """Whether a column holds depths, dates or fields, by cells such as 0-20 or by its header."""
    few, written = max(2, len(cells) / 2), set(cells) - {""}
    if 0 < len(written) <= few and all(_LAYER.fullmatch(str(cell)) for cell in written):
        return is_level(header) or not _JOB.search(folded(header))
    distinct = {cell for cell in cells if isinstance(cell, float)}
    return is_level(header) and (is_depth(header) or len(distinct) <= few)


def _divides(header: str, cells: list[Cell], groups: list[list[int]], naming: bool) -> bool:
    """Whether most bags repeat and this column tells their rows apart, as a depth does.

    Results and laboratory numbers do so too, but not by the same few values in every bag.
    """
    repeated = [rows for rows in groups if len(rows) > 1]
    if _REPLICATE.search(folded(header)) or 2 * len(repeated) <= len(groups):
        return False
    if not all(len({cells[row] for row in rows} - {""}) > 1 for rows in repeated):
        return False
    few = len(repeated) >= _ENOUGH_BAGS and len(set(cells)) <= max(map(len, repeated))
    return few or not (naming or any(map(is_result, cells)))


def _describes(header: str) -> bool:
    return any(pattern.fullmatch(_bare(header)) for pattern in (_UNIT, _METHOD))


def _long_columns(table: Table, analyte: str | None, result: str | None) -> tuple[str, str] | None:
    """The columns that name each row's analyte and give its result, if the table is long."""
    found = []
    for given, pattern in ((analyte, _ANALYTE), (result, _RESULT)):
        if given and table.has(given):
            found.append([table.columns[table.position(given)]])
        else:
            found.append([h for h in table.columns if pattern.fullmatch(_bare(h))])
    names, values = found
    if not names or not values:
        return None
    if len(names) > 1 or len(values) > 1:
        raise InputError(
            "{file} seems to have a row for each analyte, in columns {columns}.\nSay which names "
            "the analyte and which holds its value, with {--analyte} and {--result}.",
            file=table.name,
            columns=Series(names + values),
        )
    return names[0], values[0]


def _bare(header: str) -> str:
    return re.sub(r" ?[(\[].*", "", folded(header))


def _fill_wide(
    analyses: list[Analysis], cells: dict[str, list[Cell]], naming: set[str], units: dict[str, str]
) -> list[Column]:
    columns = []
    for header, own in cells.items():
        measured = header not in naming and any(map(is_result, own))
        if _REPLICATE.fullmatch(folded(header)) or folded(header).startswith("replic"):
            measured = False
        column = Column(header, units.get(header, "").strip("()[] -") if measured else "")
        columns.append(column)
        for analysis, cell in zip(analyses, own, strict=True):
            if cell != "":
                (analysis.values if measured else analysis.remarks)[column] = cell
    return columns


def _fill_long(
    analyses: list[Analysis], cells: dict[str, list[Cell]], naming: set[str], name: str, value: str
) -> list[Column]:
    """Make a column of each analyte, and of whatever else changes with it, as "P limit"."""

    def described(pattern: re.Pattern[str]) -> Iterable[str]:
        header = next((h for h in cells if pattern.fullmatch(_bare(h))), "")
        return map(numbers.as_text, cells.pop(header, [""] * len(analyses)))

    names, values = map(numbers.as_text, cells.pop(name)), cells.pop(value)
    analytes = list(map(Column, (n or value for n in names), described(_UNIT), described(_METHOD)))
    groups, extras = _grouped((a.match[:2], *a.levels.values()) for a in analyses), []
    for header, own in cells.items():
        of_analyte = len(set(zip(analytes, own, strict=True))) == len(set(analytes))
        within = [range(len(own))] if of_analyte else groups
        varies = header not in naming and any(len({own[r] for r in rows}) > 1 for rows in within)
        marks = next((m for flags, m in _UNDETECTED if flags.search(folded(header))), ())
        for row, cell in enumerate(own):
            sign = "<" if str(cell).lower() in marks else cell
            if sign in ("<", ">") and isinstance(values[row], float):
                values[row] = f"{sign}{values[row]!r}"
            elif sign == "<" and values[row] == "":
                values[row] = "ND"
            elif cell != "":
                extras.append(Column(f"{analytes[row].name} {header}" if varies else header))
                analyses[row].remarks[extras[-1]] = cell
    for analysis, analyte, cell in zip(analyses, analytes, values, strict=True):
        if cell != "":
            analysis.values[analyte] = cell
    return list(dict.fromkeys([*analytes, *extras]))


def _grouped(keys: Iterable[object]) -> list[list[int]]:
    """The rows that share each key."""
    groups = defaultdict(list)
    for row, key in enumerate(keys):
        groups[key].append(row)
    return list(groups.values())
