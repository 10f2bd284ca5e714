"""The files of bags from whole cells and zones: their areas, and their cores as table cells."""

import math
from collections.abc import Sequence

import shapely

from sampdesign.arrays import Floats
from sampdesign.files.read.source import Document
from sampdesign.files.write import formats, gis
from sampdesign.geometry.crs import WGS84
from sampdesign.geometry.region import Shape, extent_of, reprojected
from sampdesign.geometry.strata import Zone
from sampdesign.language import say
from sampdesign.planning.survey import Survey

_LONGEST_CELL = 30_000  # characters: a spreadsheet cuts a cell short at 32,767
_DEGREE_DECIMALS = 8  # a millimetre


def bag_cells(cores: Floats, zone: Zone | None, crs: str | None) -> Document:
    """A bag's cores and outline as WKT: in longitude and latitude, if there is a system."""
    cells = {"core_points": _text(shapely.multipoints(cores), crs) if len(cores) else ""}
    if zone is None:
        return cells | {"outline": ""}
    text, tolerance = _text(zone.shape, crs), 1e-5 * extent_of(zone.shape)
    while len(text) > _LONGEST_CELL:
        text = _text(shapely.simplify(zone.shape, tolerance, preserve_topology=False), crs)
        tolerance *= 2
    return cells | {"outline": text}


def _text(shape: Shape, crs: str | None) -> str:
    if crs:
        return shapely.to_wkt(reprojected(shape, crs, WGS84), _DEGREE_DECIMALS)
    return shapely.to_wkt(shape, max(3, 6 - math.floor(math.log10(extent_of(shape) or 1))))


def area_layer(survey: Survey) -> gis.Features:
    columns = {"id": survey.ids, **survey.columns, "area": [zone.area for zone in survey.zones]}
    return gis.Features("zones", survey.outlines, columns)


def area_files(layer: gis.Features, crs: str | None) -> dict[str, bytes]:
    """A layer of areas as GeoJSON and KML, which need a coordinate system."""
    if crs is None:
        return {}
    shapes: Sequence[Shape] = shapely.orient_polygons(reprojected(layer.shapes, crs, WGS84))
    rows = zip(*layer.columns.values(), strict=True)
    records = [dict(zip(layer.columns, row, strict=True)) for row in rows]
    named = dict(zip(layer.columns["id"], shapes, strict=True))
    return {
        f"{layer.name}.geojson": formats.shapes_geojson(shapes, records),
        f"{layer.name}.kml": formats.outlines_kml(say("Zones"), named),
    }
