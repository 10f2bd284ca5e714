"""The hairline holes, crumbs and spikes that digitising or GPS jitter leaves in a boundary."""

import math
from dataclasses import replace

import numpy as np
import shapely

from sampdesign.geometry.region import Region, Shape, are_slivers, polygons_of
from sampdesign.language import Area, Length, Message

_WIDTH = 2e-4  # of the square root of the area: 10 cm on 25 ha
_FOOTPATH = 2.0  # metres: a long spike that is narrower is no part of a field


def without_slivers(region: Region) -> Region:
    """Fill hairline holes, and remove spikes and tiny parts, which would each demand a sample."""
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
    footpath = min(_FOOTPATH, 50 * width)
    for thin, reach in ((width, 100 * width), (footpath, max(20 * footpath, 100 * width))):
        if (trimmed := without_spikes(shape, thin, reach)) is not shape:
            shape, shown = trimmed, Length(thin, bool(region.crs))
            notices += (
                Message(
                    "Spikes or parts of the boundary narrower than {width:.2g} were left out.",
                    width=shown,
                ),
            )
    pieces = np.array(polygons_of(shape))
    if (tiny := are_slivers(pieces)).any():
        shape = shapely.union_all(pieces[~tiny])
        notices += (
            Message.plural(
                tiny.sum(),
                "A sliver of {area} was left out.",
                "{count:,} slivers of {area} in all were left out.",
                area=Area(shapely.area(pieces[tiny]).sum(), bool(region.crs)),
            ),
        )
    return replace(region, shape=shapely.normalize(shape), notices=notices)


def _without_thin_holes(polygon: Shape, width: float) -> Shape:
    wide = [h for h in polygon.interiors if 2 * shapely.Polygon(h).area > width * h.length]
    return shapely.Polygon(polygon.exterior, wide)


def without_spikes(shape: Shape, width: float, reach: float) -> Shape:
    """Remove all that is narrower than `width`, if any of it lies beyond `reach` of the rest.

    Otherwise the very same shape comes back, so that a sharp corner costs a field nothing.
    """
    core = shapely.buffer(shape, -width / 2, quad_segs=1)
    if core.is_empty or shapely.buffer(core, reach, quad_segs=2).covers(shape):
        return shape
    body = shapely.buffer(core, width, join_style="mitre", mitre_limit=min(20, reach / width))
    return shapely.union_all(polygons_of(shape & body))
