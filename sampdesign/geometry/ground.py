"""The ground to map, the ground to sample, and the outline that a search steers by.

A search is chaotic: moving a corner by a millimetre can change its result by a sample. So it
sees the boundary rounded to about a ten-thousandth of the field's width, and the same field
gives the same plan whichever file or coordinate system it came in. Risks are always measured
on the boundary as it is.
"""

import math
from dataclasses import replace

import numpy as np
import shapely

from sampdesign.arrays import Floats, lengths
from sampdesign.errors import InputError, finite, not_negative
from sampdesign.geometry.indexed import indexed
from sampdesign.geometry.region import (
    Region,
    Shape,
    are_slivers,
    edges_of,
    extent_of,
    polygons_of,
    simplified,
)
from sampdesign.language import Area, Length, Message, Setting

_MOST_VERTICES = 700
_BY_THE_FENCE = 5.0
_WOBBLE = 0.005  # of the field's width: 2.5 m on 25 ha


def _rounded(shape: Shape) -> tuple[Shape, float]:
    """A light, rounded copy, and how far its boundary may be from the true one."""
    width = min(math.sqrt(shape.area), 30 * shape.area / shape.length)
    quantum = 2.0 ** math.floor(math.log2(1.5e-4 * width))
    snapped = shapely.set_precision(shapely.set_precision(shape, quantum), 0)
    lighter, tolerance = simplified(shapely.normalize(snapped), _MOST_VERTICES)
    # Never 0, which also keeps samples inside after rounding in GPS files.
    return lighter, tolerance + 0.8 * quantum


def steering_outline(shape: Shape, covering: bool) -> Shape:
    """A simplified outline for searches to work on.

    If `covering`, it holds the whole shape, so that no corner escapes the search.
    """
    lighter, error = _rounded(shape)
    if covering and not lighter.equals(shape):
        return shapely.buffer(lighter, error, join_style="mitre", mitre_limit=20)
    return lighter


def without_headland(region: Region, width: float | None) -> Region:
    """The region less the strip within `width` of its boundary and of its holes."""
    width = not_negative("--headland", width or 0)
    if width == 0:
        return region
    whole = region.fenced
    workable = _shrunk(whole, width)
    if workable.is_empty:
        raise InputError(
            "A headland of {width:g} leaves no field: no place is more than {depth:.3g} from the "
            "boundary. Use a smaller {--headland}.",
            width=Length(width, bool(region.crs)),
            depth=Length(_depth(whole), bool(region.crs)),
        )
    # Arcs become chords on the side of the strip, so none of the rest goes unmapped.
    pieces = polygons_of(shapely.buffer(whole, -width, quad_segs=8))
    pieces = [piece for piece in pieces if piece.intersects(workable)]
    rest = shapely.union_all(np.array(pieces)[~are_slivers(pieces)])
    notices = [
        Message(
            "The part of {area} at {place} is all headland, so it is neither sampled nor mapped.",
            area=Area(part.area, bool(region.crs)),
            place=_place(region, part),
            concerns="--headland",
        )
        for part in polygons_of(whole)
        if not part.intersects(rest)
    ]
    return replace(
        region,
        shape=shapely.normalize(rest),
        headland=width,
        whole=whole,
        notices=(*region.notices, *notices),
    )


def fence_notices(region: Region, points: Floats, core_radius: float = 0.0) -> list[str]:
    """A notice if samples lie close to the boundary.

    Soil by the fence is seldom like the field's, and cores cannot be taken beyond it.
    """
    reach = max(0.0 if region.headland else _BY_THE_FENCE, core_radius)
    near = int(shapely.dwithin(region.fenced.boundary, shapely.points(points), reach).sum())
    if near == 0 or region.headland >= reach:
        return []
    return [
        Message.plural(
            near,
            "{count:,} of {total:,} samples lies within {reach:g} of the boundary."
            "[[ To neither sample nor map that edge, use {headland} or the like.]]",
            "{count:,} of {total:,} samples lie within {reach:g} of the boundary."
            "[[ To neither sample nor map that edge, use {headland} or the like.]]",
            total=len(points),
            reach=Length(reach, bool(region.crs)),
            headland=Setting("--headland", Length(max(15, reach), bool(region.crs))),
            concerns="--headland",
        )
    ]


def bearing_of(bearing: float | str, region: Region) -> float:
    """The direction of rows, from 0 to 180 degrees; "edge" is that of the longest straight side."""
    if isinstance(bearing, str) and bearing.strip().lower() == "edge":
        return _longest_side(region.fenced)
    try:
        degrees = float(bearing.strip().removesuffix("°")) if isinstance(bearing, str) else bearing
    except ValueError:
        raise InputError(
            "{--bearing} takes degrees clockwise from north, or 'edge'; not '{text}'.", text=bearing
        ) from None
    return finite("--bearing", degrees) % 180


def _longest_side(shape: Shape) -> float:
    """The bearing of the longest side. A logged boundary wobbles, so nearly straight will do."""
    outlines = shapely.MultiPolygon([shapely.Polygon(p.exterior) for p in polygons_of(shape)])
    starts, ends = edges_of(shapely.simplify(outlines, _WOBBLE * math.sqrt(shape.area)))
    east, north = (ends - starts).T
    bearings = np.round(np.degrees(np.arctan2(east, north)), 9) % 180
    sides = lengths(ends - starts)
    return float(bearings[sides >= sides.max() * (1 - 1e-9)].min())


def _place(region: Region, part: Shape) -> str:
    inside = shapely.get_coordinates(part.representative_point())
    if region.crs is None:
        return "x {:.8g}, y {:.8g}".format(*inside[0])
    return "lon {:.5f}, lat {:.5f}".format(*region.to_lonlat(inside)[0])


def _depth(shape: Shape) -> float:
    """The greatest distance from the boundary of any place inside."""
    return shapely.maximum_inscribed_circle(shape, extent_of(shape) / 1e4).length


def allowed_ground(region: Region, inset: float, exclude: Shape | None) -> Shape:
    """Where samples may go: off the headland, the inset and the excluded places."""
    shape = region.fenced
    allowed = _shrunk(shape, max(inset, region.headland))
    if allowed.is_empty:
        raise InputError(
            "An inset of {inset:g} leaves nowhere to sample: no place is more than {depth:.3g} "
            "from the boundary. Use a smaller {--inset}.",
            inset=Length(inset, bool(region.crs)),
            depth=Length(_depth(shape), bool(region.crs)),
        )
    if exclude is not None:
        rest = shapely.difference(shape, exclude)
        allowed = shapely.MultiPolygon(
            polygons_of(allowed & _shrunk(rest, 0.0)) if rest.area else []
        )
        if allowed.is_empty:
            raise InputError("The excluded places leave nowhere to sample.[[ Check {--exclude}.]]")
    return allowed


def _shrunk(shape: Shape, distance: float) -> Shape:
    """The part of the shape that is at least `distance` from its boundary.

    A buffer cuts arcs into chords and smooths small dents, so each try is checked.
    """
    lighter, error = _rounded(shape)
    outline = shapely.boundary(shape)
    for base, factor in ((lighter, 1), (lighter, 1.004), (lighter, 1.02), (shape, 1.02)):
        inner = shapely.buffer(base, -distance * factor - error, quad_segs=16 if distance else 2)
        if not shapely.dwithin(indexed(outline), inner, distance + error / 100):
            break
    return inner
