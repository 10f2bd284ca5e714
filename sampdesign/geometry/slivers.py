"""The hairline holes, parts and spikes that digitising leaves in a boundary."""

import math
from dataclasses import replace

import shapely

from sampdesign.geometry.region import Region, Shape, polygons_of
from sampdesign.language import Length, Message

_WIDTH = 2e-4  # of the square root of the area: 10 cm on 25 ha


def without_slivers(region: Region) -> Region:
    """Fill hairline holes, and drop hairline spikes and parts, which would demand samples."""
    width, notices = _WIDTH * math.sqrt(region.area), region.notices
    parts = polygons_of(region.shape)
    filled = [_without_thin_holes(part, width) for part in parts]
    shown = Length(width, bool(region.crs))
    holes = shapely.get_num_interior_rings
    if lost := holes(parts).sum() - holes(filled).sum():
        notices += (
            Message(
                "Holes or gaps narrower than {width:.2g} were filled: {lost:,}.",
                width=shown,
                lost=lost,
            ),
        )
    shape = shapely.union_all(filled)
    core = shapely.buffer(shape, -width / 2, quad_segs=1)
    if not core.is_empty and not shapely.buffer(core, 100 * width, quad_segs=2).covers(shape):
        body = shapely.buffer(core, width, join_style="mitre", mitre_limit=20)
        shape = shapely.union_all(polygons_of(shape & body))
        notices += (
            Message(
                "Spikes or parts of the boundary narrower than {width:.2g} were left out.",
                width=shown,
            ),
        )
    return replace(region, shape=shapely.normalize(shape), notices=notices)


def _without_thin_holes(polygon: Shape, width: float) -> Shape:
    wide = [h for h in polygon.interiors if 2 * shapely.Polygon(h).area > width * h.length]
    return shapely.Polygon(polygon.exterior, wide)
