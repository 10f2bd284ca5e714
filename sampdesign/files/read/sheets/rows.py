"""Rows of cells, the limits on them, and what tells data from a title."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sampdesign.files.read import numbers, source
from sampdesign.files.read.gis.wkt import is_geometry
from sampdesign.files.read.numbers import Cell
from sampdesign.files.read.sheets import angles, pairs
from sampdesign.language import Message, Series

_BLANK_ROWS = 50_000  # past the limit, before a sheet that is formatted to its foot is given up


class Row(NamedTuple):
    line: int
    cells: list[Cell]


class RawTable(NamedTuple):
    """The rows that are not blank. A workbook has a sheet, and text has a delimiter."""

    rows: list[Row]
    delimiter: str = ""
    sheet: str = ""
    notices: tuple[str, ...] = ()


class RowLimit(NamedTuple):
    most: int
    things: str

    @classmethod
    def of_tables(cls) -> "RowLimit":
        return cls(source.MAX_ROWS, "rows")

    def check(self, rows: int, name: str) -> None:
        """Refuse too many rows. One more is allowed, for the header."""
        if rows > self.most + 1:
            raise source.too_large(name, self.most, self.things)


def bounded(rows: Iterator[Row], name: str, limit: RowLimit) -> list[Row]:
    """Collect the rows that are not blank, and refuse a table that is too large."""
    kept: list[Row] = []
    cells = 0
    for row in rows:
        cells += len(row.cells)
        if row.cells.count("") < len(row.cells):
            kept.append(row)
        limit.check(len(kept), name)
        if row.line > source.MAX_ROWS + _BLANK_ROWS:
            raise source.too_large(name, source.MAX_ROWS, "rows")
        if cells > source.MAX_CELLS:
            raise source.too_large(name, source.MAX_CELLS, "cells")
        if len(row.cells) > source.MAX_COLUMNS and set(row.cells[source.MAX_COLUMNS :]) != {""}:
            raise source.too_large(name, source.MAX_COLUMNS, "columns")
    return kept


def is_value(cell: Cell) -> bool:
    return (
        numbers.read(cell).is_number
        or angles.read(cell) is not None
        or bool(numbers.limit_of(cell))
        or cell == numbers.UNSAVED
    )


def count_values(cells: list[Cell]) -> int:
    """Count the cells that hold data. One that holds both coordinates counts as two."""
    return sum(map(is_value, cells)) + 2 * sum(map(_is_position, cells))


def _is_position(cell: Cell) -> bool:
    whole = str(cell).endswith(")") or "(" not in str(cell)
    return (is_geometry(cell) and whole) or pairs.halves(cell) is not None


def is_data(row: Row, least: int = 2) -> bool:
    return count_values(row.cells) >= least


def texts_of(row: Row) -> list[str]:
    return [" ".join(numbers.as_text(cell).split()) for cell in row.cells]


def on_lines(lines: Sequence[int]) -> Message:
    """Name some lines of a file, for the brackets of a message: "lines 3, 8"."""
    return Message.plural(len(lines), "line {lines}", "lines {lines}", lines=Series(lines))
