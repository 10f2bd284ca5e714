"""The coordinates in a table: which columns hold them, and in what form."""

from dataclasses import dataclass, replace

import numpy as np

from sampdesign.arrays import Floats, as_points, lengths
from sampdesign.errors import InputError
from sampdesign.files.read import columns, numbers, values
from sampdesign.files.read.columns import Axes
from sampdesign.files.read.gis import wkt
from sampdesign.files.read.gis.layer import Layer
from sampdesign.files.read.places import degrees
from sampdesign.files.read.table import Table
from sampdesign.geometry import crs as systems
from sampdesign.geometry.region import Region
from sampdesign.language import Message, Series, joined

_LEAST_NORTHING = 1e4  # no analysis reaches it, and few places on a national grid fall short
_JOIN_HINT = Message(
    "If it has only sample ids, give the results their places first[[, with {sampdesign join}]]."
)


@dataclass(frozen=True, eq=False)
class Located:
    """A table's rows that have coordinates, and the system that the file gives them."""

    table: Table
    xy: Floats
    crs: str | None
    notices: tuple[str, ...] = ()
    axes: Axes | None = None
    units: tuple[float, float] | None = None
    """The metres in a unit of x and of y, if the header says."""
    doubt: str = ""
    """The notice that these columns may not be coordinates, which any error repeats."""

    def in_units_of(self, crs: str | None) -> tuple[Floats, list[str]]:
        """The coordinates in the unit of `crs`, or in metres; and a notice if they changed."""
        known = crs if crs and not systems.is_local(crs) else None
        if self.units is None or self.axes is None or (known and systems.is_geographic(known)):
            return self.xy, []
        factors = np.divide(self.units, systems.metres_per_unit(known) if known else 1.0)
        if np.allclose(factors, 1, rtol=1e-5):  # "ft" may be either kind of foot
            return self.xy, []
        if known:
            notice = Message(
                "'{x}' and '{y}' were converted to the unit of {system}, from the unit that the "
                "header names. Every length in the results is in metres.",
                x=self.axes.x,
                y=self.axes.y,
                system=systems.describe(known),
            )
        else:
            notice = Message(
                "'{x}' and '{y}' were converted to metres, from the unit that the header names. "
                "Every length in the results is in metres.",
                x=self.axes.x,
                y=self.axes.y,
            )
        return self.xy * factors, [notice]

    @property
    def taken(self) -> list[str]:
        return [Message("x '{x}', y '{y}'", x=self.axes.x, y=self.axes.y)] if self.axes else []


def geometry_layer(table: Table) -> Layer | None:
    """The layer in a table that has a column of geometry, as QGIS and PostGIS export it."""
    places = [f"#{place + 1}" for place in range(len(table.columns))]
    for place, title in zip(places, table.columns, strict=True):
        cells = table.cells(place)
        if wkt.is_geometry(next((c for c in cells if not numbers.is_missing(c)), "")):
            texts = ["" if numbers.is_missing(cell) else str(cell) for cell in cells]
            attributes = {
                name: table.cells(other)
                for other, name in zip(places, table.columns, strict=True)
                if other != place
            }
            return replace(wkt.from_texts(texts, table.name, title), attributes=attributes)
    return None


def locate(
    table: Table, x: str | None, y: str | None, crs: str | None, near: Region | None = None
) -> Located:
    """Find the coordinate columns, and drop the rows that have no position."""
    planar = (near is not None and near.crs is None) or (
        crs is not None and (systems.is_local(crs) or not systems.is_geographic(crs))
    )
    notices = list(table.notices)
    axes, doubt = _axes(table, x, y, planar), ""
    if x is None and _are_analytes(table, axes):
        doubt = Message(
            "Columns '{x}' and '{y}' of {file} are used as x and y, but they may be analyses."
            "[[ Name the coordinates with {--x} and {--y}.]] {hint}",
            x=axes.x,
            y=axes.y,
            file=table.name,
            hint=_JOIN_HINT,
        )
        notices.append(doubt)
    table = _with_positions(table, axes, notices)
    headings = [table.heading(name) for name in (axes.x, axes.y)]
    named = columns.system_of(" ".join(headings), axes.geographic)
    if not systems.is_local(crs) and (axes.geographic or degrees.has_angles(table, axes)):
        xy, axes = degrees.read(table, axes, crs, near, notices)
    else:
        read = (values.converted(table, n, table.cells(n), notices) for n in (axes.x, axes.y))
        xy, axes = np.column_stack(list(read)), axes._replace(geographic=False)
        in_reach = not systems.is_local(crs) and systems.looks_like_degrees(xy)
        if in_reach and degrees.has_hemispheres(table, axes):
            xy, axes = degrees.read(table, axes, crs, near, notices)
    xy = as_points(xy)
    if axes.geographic:
        named = next((c for c in (crs, named) if c and systems.is_geographic(c)), systems.WGS84)
    elif crs:
        named = None
    in_degrees = axes.geographic or systems.looks_like_degrees(xy)
    notices += _strays(table, systems.unwrap(xy, xy[0, 0]) if in_degrees else xy)
    if not table.has_header and x is None and not axes.geographic:
        notices.append(_without_header(table.name, xy))
    across, up = map(columns.unit_of, headings)
    units = (across or unit, up or unit) if (unit := across or up) else None
    return Located(table, xy, named, tuple(notices), axes, units, doubt)


def _with_positions(table: Table, axes: Axes, notices: list[str]) -> Table:
    pairs = zip(table.cells(axes.x), table.cells(axes.y), strict=True)
    missing = [numbers.is_missing(x) or numbers.is_missing(y) for x, y in pairs]
    if all(missing):
        raise InputError(
            "No row of {file} has both '{x}' and '{y}'.[[ Check {--x} and {--y}.]] {hint}",
            file=table.name,
            x=axes.x,
            y=axes.y,
            hint=_JOIN_HINT,
        )
    if dropped := np.flatnonzero(missing).tolist():
        notice = Message(
            "Dropped {count:,} of {total:,} rows with a missing coordinate ({lines}).",
            count=len(dropped),
            total=len(table.rows),
            lines=table.at(dropped),
        )
        notices.append(notice)
    return replace(table, rows=[row for row, m in zip(table.rows, missing, strict=True) if not m])


def _without_header(name: str, xy: Floats) -> Message:
    notice = Message(
        "{file} has no header. Its first column is read as x, its second as y.", file=name
    )
    if not (systems.looks_like_degrees(xy) and systems.could_be_degrees(xy[:, ::-1])):
        return notice
    other = Message(
        "That is near {place}. If latitude comes first, the place is {swapped}"
        "[[: give {--x '#2'} {--y '#1'}]].",
        place=systems.place(xy),
        swapped=systems.place(xy[:, ::-1]),
    )
    return joined([notice, other])


def _axes(table: Table, x: str | None, y: str | None, planar: bool) -> Axes:
    """Choose the coordinate columns. `planar` prefers lengths to degrees."""
    if x and y:
        if table.position(x) == table.position(y):
            raise InputError("{--x} and {--y} name the same column. Give each its own.")
        titles = (table.columns[table.position(name)] for name in (x, y))
        return Axes(x, y, columns.is_geographic(*titles))
    if x or y:
        raise InputError("Give both {--x} and {--y}, or neither.")
    if not table.has_header and len(table.columns) == 2:
        return Axes("#1", "#2", False)
    found = [
        pair
        for pair in columns.coordinate_pairs(table.columns)
        if not any(_is_empty_or_letters(table, name) for name in (pair.x, pair.y))
    ]
    analytes = [pair for pair in found if _are_analytes(table, pair)]
    pairs = [pair for pair in found if pair not in analytes] or found
    pairs = [pair for pair in pairs if not pair.fallback] or pairs
    pairs = [pair for pair in pairs if pair.geographic != planar] or pairs
    # Beside x and y, Y is yttrium.
    pairs = [p for p in pairs if len(p.y) > 1 or p.x.islower() == p.y.islower()] or pairs
    if len(pairs) != 1:
        unclear = Message(
            "Cannot tell which columns of {file} are the coordinates."
            "[[ Name them with {--x} and {--y}.]]\nIts columns are: {columns}.",
            file=table.name,
            columns=Series(filter(None, table.columns), most=60),
        )
        if pairs:
            raise InputError(unclear)
        raise InputError(joined([unclear, _JOIN_HINT], "\n"))
    return pairs[0]


def _is_empty_or_letters(table: Table, column: str) -> bool:
    return all(numbers.is_missing(cell) or str(cell).isalpha() for cell in table.cells(column))


def _are_analytes(table: Table, axes: Axes) -> bool:
    if not columns.could_be_analytes(axes):
        return False
    readings = (numbers.read(cell) for cell in table.cells(axes.y))
    return not any(abs(reading.value or 0) >= _LEAST_NORTHING for reading in readings)


def _strays(table: Table, xy: Floats) -> list[str]:
    """Name the points far from all others, as a mistyped digit or a GPS with no fix gives."""
    distance = lengths(xy - np.median(xy, axis=0))
    usual = np.quantile(distance, 0.75)
    astray = distance > 30 * usual
    if not astray.any() or len(np.unique(xy[~astray], axis=0)) < 6:
        return []
    cause = Message(
        "{file} has points very far from all the others ({lines}).",
        file=table.name,
        lines=table.at(np.flatnonzero(astray)),
    )
    if distance.max() > 1_000 * usual:
        raise InputError("{cause} Correct or remove them.", cause=cause)
    return [Message("{cause} Check their coordinates.", cause=cause)]
