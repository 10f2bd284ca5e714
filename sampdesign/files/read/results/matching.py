"""Any number of result files, matched to some ids, with one row for each analysis of a bag."""

import itertools
import os
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sampdesign.errors import InputError
from sampdesign.files.read import numbers
from sampdesign.files.read.columns import folded, is_depth
from sampdesign.files.read.numbers import Cell
from sampdesign.files.read.results.analyses import (
    Analysis,
    Column,
    analyses_of,
    unquoted,
    with_distinct_headers,
)
from sampdesign.files.read.results.merging import by_bag, unify_columns, unseen
from sampdesign.files.read.sheets.rows import Row
from sampdesign.files.read.source import PathLike
from sampdesign.files.read.table import Filter, Table, read_table
from sampdesign.inference.laboratory.id_column import both_sides, id_column, likeliest
from sampdesign.inference.laboratory.ids import Ids
from sampdesign.language import Message, Series, joined

Paths = PathLike | Sequence[PathLike]


@dataclass
class Matched:
    """Results that were matched to ids. `bags` holds the analyses of each bag, point by point."""

    ids: Ids
    bags: list[list[Analysis]] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    wanted: list[int] = field(default_factory=list)
    """The points that the filter leaves."""
    unknown: list[str] = field(default_factory=list)
    id_columns: dict[str, str] = field(default_factory=dict)
    lines: dict[Path, dict[int, int]] = field(default_factory=dict)
    """For each file, the point that each line was matched to."""
    sources: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def missing(self, spares: Collection[str]) -> list[str]:
        found = {bag[0].match.point for bag in self.bags}
        names = (self.ids.names[point] for point in self.wanted if point not in found)
        return [name for name in names if name not in spares]

    @property
    def repeated(self) -> list[str]:
        points = (bag[0].match.point for bag in self.bags if len(bag) > 1)
        return [self.ids.names[point] for point in dict.fromkeys(points)]

    def differing(self) -> tuple[Column, Cell] | None:
        """A column that tells some point's bags apart, if one does, and a value in it."""
        for (one, *_), (other, *_) in itertools.pairwise(self.bags):
            if one.match.point != other.match.point:
                continue
            if one.match.depth != other.match.depth:
                return Column("depth"), one.match.depth or other.match.depth
            levels = other.levels | one.levels
            return next(
                item
                for item in levels.items()
                if one.levels.get(item[0]) != other.levels.get(item[0])
            )
        return None

    def mixed_depths(self) -> tuple[Column, Cell] | None:
        """A column of depths that differ from point to point, if there is one, and a value."""
        layers: dict[Column, list[Cell]] = defaultdict(list)
        for analysis, *_ in self.bags:
            layers[Column("depth")].append(analysis.match.depth)
            for column, cell in (analysis.levels | analysis.remarks).items():
                layers[column].append(cell)
        for column, cells in layers.items():
            written = dict.fromkeys(filter(str, cells))
            # A depth to water is a measurement, and differs at nearly every point.
            if is_depth(column.name) and 1 < len(written) <= max(2, len(cells) / 2):
                return column, next(iter(written))
        return None

    def gaps(self, spares: Collection[str], averaged: bool = False) -> list[str]:
        """Notices of the ids that are missing, unknown or repeated."""
        depths = dict.fromkeys(bag[0].match.depth for bag in self.bags)
        found = {bag[0].match[:2] for bag in self.bags}
        lost = [
            f"{self.ids.names[point]}_{depth}"
            for point in sorted({point for point, _ in found})
            for depth in depths
            if depth and (point, depth) not in found and (point, "") not in found
        ]
        notices: list[str] = []
        if missing := self.missing(spares):
            notice = Message.plural(
                len(missing),
                "No result for point {ids}.",
                "No result for points {ids}.",
                ids=Series(missing),
            )
            notices.append(notice)
        if lost:
            notice = Message.plural(
                len(lost), "No result for bag {ids}.", "No result for bags {ids}.", ids=Series(lost)
            )
            notices.append(notice)
        if self.unknown:
            notices.append(self._unknown_notice())
        if self.repeated:
            notices.append(self._repeats_notice(averaged))
        return notices

    def _unknown_notice(self) -> Message:
        notice = Message.plural(
            len(self.unknown),
            "No point for id {ids}, so those results were left out.",
            "No point for ids {ids}, so those results were left out.",
            ids=Series(self.unknown),
        )
        if 2 * len(self.unknown) <= max(len(self.bags), 4):
            return notice
        return joined([notice, Message("With so many, check that the others are of this survey.")])

    def _repeats_notice(self, averaged: bool) -> Message:
        notice = Message.plural(
            len(self.repeated),
            "More than one analysis of point {ids}. {fate}",
            "More than one analysis of points {ids}. {fate}",
            ids=Series(self.repeated),
            fate=Message("They are averaged.") if averaged else Message("All are kept."),
        )
        if 2 * sum(len(bag) > 1 for bag in self.bags) <= max(len(self.bags), 2):
            return notice
        advice = Message("If they are of other depths or dates, add a column that says which.")
        return joined([notice, advice])


def paths_of(given: Paths) -> list[Path]:
    paths = [Path(given)] if isinstance(given, str | os.PathLike) else list(map(Path, given))
    if not paths or len({path.resolve() for path in paths}) < len(paths):
        raise InputError("Give at least one file of points and one of results, each of them once.")
    return paths


def match_results(
    ids: Ids,
    results: Paths,
    *,
    facts: Mapping[str, Sequence[str]],
    id: str | None,
    filter: Filter,
    sheet: str | None,
    analyte: str | None = None,
    result: str | None = None,
) -> Matched:
    """Match tables to ids. The filter may use depth, and the points' `facts`, such as field."""
    paths, named = paths_of(results), [name for name in (id, analyte, result) if name]
    read = (read_table(path, sheet=sheet, wanted=named) for path in paths)
    tables = [unquoted(with_distinct_headers(table)) for table in read]
    for name in named:
        if not any(table.has(name) for table in tables):
            tables[0].position(name)  # raises, with the choices
    matched, analyses, strangers = Matched(ids), list[Analysis](), []
    chosen = dict(filter or {})
    of_points = {name: v for name, v in chosen.items() if folded(name) in facts}
    try:
        matched.wanted = _passing(facts, len(ids.names), of_points, "")
    except InputError:  # the laboratory calls the field something else
        matched.wanted = list(range(len(ids.names)))
    for path, whole in zip(paths, tables, strict=True):
        ours = {n: v for n, v in chosen.items() if folded(n) in (*facts, "depth")}
        ours = {name: values for name, values in ours.items() if not whole.has(name)}
        table = whole.filtered({name: v for name, v in chosen.items() if name not in ours})
        matched.notices += table.notices
        matched.sources.append(table.source)
        texts = {header: table.texts(header) for header in table.columns}
        given = id and table.has(id) and table.columns[table.position(id)]
        header = given or id_column(texts, ids, table.name)
        written = texts[header or likeliest(texts)[0]]
        matches = [
            ids.find(text, table.name, row.line) if header else None
            for text, row in zip(written, table.rows, strict=True)
        ]
        _note_unmatched(matched, table, [row for row, m in enumerate(matches) if not m], written)
        if not header or not any(matches):
            sides = both_sides({header: written} if header else texts, ids)
            strangers.append(
                Message("No id in {file} matches a point. {sides}", file=table.name, sides=sides)
            )
            continue
        matched.id_columns[str(path)] = header
        source = Message(
            "The ids in {file} are those of column '{column}'.", file=table.name, column=header
        )
        matched.sources.append(source)
        own, columns = analyses_of(table, header, matches, analyte, result, matched.notices)
        known = {name: [cells[a.match.point] for a in own] for name, cells in facts.items()}
        known["depth"] = [analysis.match.depth for analysis in own]
        own = [own[row] for row in _passing(known, len(own), ours, table.name)]
        matched.lines[path] = {analysis.line: analysis.match.point for analysis in own}
        fresh = unseen(own, analyses)
        if len(fresh) < len(own):
            notice = Message(
                "Rows of {file} that an earlier file has too count once: {count:,}.",
                file=table.name,
                count=len(own) - len(fresh),
            )
            matched.notices.append(notice)
        analyses += fresh
        matched.columns += columns
    if not analyses:
        raise InputError(
            "{cause}\nCheck that they are of the same survey[[, or name the column with {--id}]].",
            cause=strangers[0],
        )
    matched.notices += strangers
    matched.unknown = list(dict.fromkeys(matched.unknown))
    matched.columns = unify_columns(analyses, matched.columns)
    matched.bags = by_bag(analyses)
    if not matched.bags:
        raise InputError("The rows that match a point hold no values. Check that they were saved.")
    return matched


def _passing(
    facts: Mapping[str, Sequence[str]], count: int, filter: Filter, file: str
) -> list[int]:
    """The positions whose facts pass the filter, by the same rules as a table's rows."""
    rows = [Row(row, [cells[row] for cells in facts.values()]) for row in range(count)]
    return [row.line for row in Table(file, list(facts), rows).filtered(filter).rows]


def _note_unmatched(matched: Matched, table: Table, rows: list[int], written: list[str]) -> None:
    matched.unknown += [written[row] for row in rows if not numbers.is_missing(written[row])]
    if blank := [row for row in rows if numbers.is_missing(written[row])]:
        notice = Message(
            "Rows of {file} with no id were left out ({lines}).",
            file=table.name,
            lines=table.at(blank),
        )
        matched.notices.append(notice)
