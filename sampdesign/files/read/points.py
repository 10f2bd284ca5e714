"""Points and samples from a table or a GIS file, placed in working coordinates."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from sampdesign.arrays import as_points
from sampdesign.errors import InputError, one_of
from sampdesign.files.read import columns, numbers, values
from sampdesign.files.read.contents import read_contents
from sampdesign.files.read.gis.layer import Layer
from sampdesign.files.read.places.coordinates import Located, geometry_layer, locate
from sampdesign.files.read.places.levels import pooling_notices
from sampdesign.files.read.places.placing import placed
from sampdesign.files.read.source import PathLike
from sampdesign.files.read.table import Filter, Table, attribute_table, table_in
from sampdesign.geometry import crs as systems
from sampdesign.geometry.region import Region
from sampdesign.inference.laboratory.id_column import is_id_header
from sampdesign.inference.samples import Points, Samples
from sampdesign.language import Message

_NOT_MEASURED = ("stratum", "offset", "zip")  # numbers that `join` or a laboratory adds


def read_points(
    path: PathLike,
    *,
    region: Region | Samples | None = None,
    x: str | None = None,
    y: str | None = None,
    crs: str | None = None,
    sheet: str | None = None,
    filter: Filter = None,
) -> Points:
    """Read points from a table or a GIS file.

    Args:
        path: The file.
        region: A region, or samples, whose working coordinates the points are to share.
        x: The column of x or longitude, if its name is not a usual one.
        y: The column of y or latitude.
        crs: The system of a file that names none, or "local" for plain lengths.
        sheet: The sheet, layer or zipped table, if there are several.
        filter: The value that each named column must have. A list allows any of several.
    """
    near = _as_region(region)
    located = _located(path, near, x, y, crs, sheet, filter)
    found = placed(located, near, crs)
    repeats = pooling_notices(located.table, found.points, list(range(len(found))), None)
    return replace(found, names=_names(located.table), notices=(*found.notices, *repeats))


def _names(table: Table) -> tuple[str, ...]:
    """Take the points' names from the likeliest column. One that never varies comes last."""
    labels = [
        ((len(set(texts)) == 1, rank, position), texts)
        for position, column in enumerate(table.columns, start=1)
        if (rank := columns.label_rank(column)) is not None
        if any(texts := table.texts(f"#{position}"))
    ]
    return tuple(text.replace("\xa0", " ") for text in min(labels)[1]) if labels else ()


@dataclass(frozen=True, eq=False)
class SampleTable:
    """A table whose rows have been placed, from which to take any number of columns."""

    located: Located
    points: Points
    below_limit: str | None = None
    detection_limit: values.Limits = None

    @property
    def source(self) -> str:
        return self.points.source

    @property
    def columns(self) -> list[str]:
        return self.located.table.columns

    @property
    def measured(self) -> list[str]:
        """The columns of numbers that are not coordinates, ids, depths or dates."""
        table, axes = self.located.table, self.located.axes
        pairs = [p for p in columns.coordinate_pairs(table.columns) if len(p.y) > 1 or p.y == "y"]
        places = {name for pair in [*pairs, *([axes] if axes else [])] for name in pair[:2]}
        return [
            name
            for position, name in enumerate(table.columns, start=1)
            if name and name not in places
            if not (columns.is_label(name) or columns.is_level(name) or is_id_header(name))
            if columns.folded(name) not in _NOT_MEASURED
            if any(numbers.read(cell).is_number for cell in table.cells(f"#{position}"))
        ]

    def samples(self, column: str) -> Samples:
        table, points, notices = self.located.table, self.points, list(self.points.notices)
        found = values.measured(table, column, self.below_limit, self.detection_limit, notices)
        used = np.flatnonzero(~np.isnan(found)).tolist()
        notices += pooling_notices(table, points.points, used, table.position(column))
        return Samples(
            points.points,
            found,
            points.crs,
            column,
            table.lines,
            tuple(notices),
            source=self.source,
        )


def open_samples(
    path: PathLike,
    *,
    region: Region | None = None,
    x: str | None = None,
    y: str | None = None,
    crs: str | None = None,
    sheet: str | None = None,
    below_limit: str | None = None,
    filter: Filter = None,
    detection_limit: values.Limits = None,
) -> SampleTable:
    """Read and place a table once, for several columns. The arguments are as `read_samples`."""
    if below_limit is not None:
        one_of("--below-limit", below_limit, values.BELOW_LIMIT)
    located = _located(path, region, x, y, crs, sheet, filter)
    return SampleTable(located, placed(located, region, crs), below_limit, detection_limit)


def read_samples(
    path: PathLike,
    value: str,
    *,
    region: Region | None = None,
    x: str | None = None,
    y: str | None = None,
    crs: str | None = None,
    sheet: str | None = None,
    below_limit: str | None = None,
    filter: Filter = None,
    detection_limit: values.Limits = None,
) -> Samples:
    """Read points and the values measured at them.

    Args:
        path: A table or a GIS file.
        value: The column of values: its name, or its position such as "#4".
        region: A region whose working coordinates the samples are to share.
        x: The column of x or longitude, if its name is not a usual one.
        y: The column of y or latitude.
        crs: The system of a file that names none, or "local" for plain lengths.
        sheet: The sheet, layer or zipped table, if there are several.
        below_limit: What a value such as <0.5 becomes: "half", "limit" or "drop".
        filter: The value that each named column must have, such as {"depth": "0-20"}.
            A list allows any of several.
        detection_limit: The limit that cells such as ND and <LQ are under: a number, or one
            for each column by its name.
    """
    return open_samples(
        path,
        region=region,
        x=x,
        y=y,
        crs=crs,
        sheet=sheet,
        below_limit=below_limit,
        filter=filter,
        detection_limit=detection_limit,
    ).samples(value)


def _as_region(region: Region | Samples | None) -> Region | None:
    if not isinstance(region, Samples):
        return region
    reach = float(np.ptp(region.points, axis=0).max()) or 1e4
    return Region(
        shapely.box(*region.points.min(axis=0) - reach, *region.points.max(axis=0) + reach),
        region.crs,
    )


def _located(
    path: PathLike,
    region: Region | None,
    x: str | None,
    y: str | None,
    crs: str | None,
    sheet: str | None,
    filter: Filter,
) -> Located:
    contents = read_contents(Path(path))
    layers = [layer for layer in contents.layers if layer.has_points]
    if layers and not contents.has_table(sheet):
        layer = contents.one_of(layers, sheet)
        table = attribute_table(contents, layer).filtered(filter)
        shapes = [layer.shapes[row.line - 1] for row in table.rows]
        return _located_in_layer(table, replace(layer, shapes=shapes), crs)
    if not contents.tables:
        raise _no_points(contents.name)
    given = [name for name in (x, y) if name]
    table = table_in(contents, sheet, given or list(filter or ())).filtered(filter)
    found = None if x and table.has(x) else geometry_layer(table)
    whole = found is not None and found.has_points and None not in found.shapes
    if found is None or (not whole and columns.coordinate_pairs(table.columns)):
        return locate(table, x, y, crs, region)
    column = Message("column '{name}'", name=found.name)
    return _located_in_layer(replace(table, taken=(*table.taken, column)), found, crs)


def _no_points(file: str) -> InputError:
    return InputError("{file} holds no points. Give a table or a layer of points.", file=file)


def _located_in_layer(table: Table, layer: Layer, crs: str | None) -> Located:
    """The points of a layer that has a shape for each row of `table`."""
    parts, features = layer.parts(dimension=0)
    if not len(parts):
        raise _no_points(table.name)
    xy, notices = as_points(shapely.get_coordinates(parts)), []
    if others := len(table.rows) - len(set(features)):
        notice = Message(
            "Features of {file} that are not points were left out: {count}.",
            file=table.name,
            count=others,
        )
        notices.append(notice)
    # GeoJSON is in degrees unless its numbers, or the user, say otherwise.
    in_degrees = not systems.is_local(crs) and systems.could_be_degrees(xy)
    return Located(
        replace(table, rows=[table.rows[feature] for feature in features]),
        xy,
        layer.crs or (layer.default_crs if in_degrees else None),
        (*table.notices, *notices),
    )
