"""Areas from what is not yet a polygon: lines round a field, and corners in order."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from sampdesign.arrays import Floats, lengths
from sampdesign.errors import InputError
from sampdesign.files.read import source
from sampdesign.files.read.columns import folded, is_label
from sampdesign.files.read.gis.layer import Layer, as_one, simple_parts
from sampdesign.files.read.numbers import as_text
from sampdesign.files.read.table import Table
from sampdesign.geometry.region import Shape
from sampdesign.language import Message

_WIDEST_GAP = 0.2  # of a line's length: any more, and it does not go round a field
_NOTED_GAP = 0.02  # of a track's length: a longer pause may have cut a corner
_LEAST_RING = 0.01  # of a track's extent: a smaller loop is a receiver standing still
_MOST_SEGMENTS = 500  # past it a track is simply joined, as the sorting is quadratic
_MOSTLY_INSIDE = 0.9  # a pond at the fence may be walked a little over it
_SAME = 1 - 1e-6  # of a ring's area: one so large is the same ring again
_ZIGZAG = 1.6  # times the length of the hull


@dataclass(frozen=True)
class Feature:
    """One shape of a file, with its attributes."""

    shape: Shape
    attributes: dict[str, Any]

    @property
    def name(self) -> str:
        named = (v for k, v in self.attributes.items() if folded(k) in ("name", "nome", "nombre"))
        return as_text(next(named, None))


def outside_first(areas: list[Feature], name: str, notices: list[str]) -> list[Feature]:
    """Mend each polygon that lists its pond before its outline, and so has no ground at all."""
    parts, owners = simple_parts([area.shape for area in areas])
    mended = list(areas)
    for at in np.flatnonzero(shapely.get_num_interior_rings(parts) > 0):
        first, *others = shapely.polygons(shapely.get_rings(parts[at]))
        largest = max(others, key=shapely.area)
        if shapely.make_valid(largest).covers(first.exterior):
            holes = [ring.exterior for ring in (first, *others) if ring.area < largest.area * _SAME]
            parts[at], owner = shapely.Polygon(largest.exterior, holes), owners[at]
            mended[owner] = replace(areas[owner], shape=as_one(parts[owners == owner].tolist()))
            notices.append(
                Message(
                    "The rings of an area in {name} are out of order. The largest is its outline.",
                    name=name,
                    concerns=name,
                )
            )
    return mended


def enclosed(lines: list[Feature], name: str, notices: list[str]) -> list[Feature]:
    """The ground that lines go round. A ring inside another is a hole, such as a pond."""
    chains = [
        replace(feature, shape=shapely.LineString(chain))
        for feature in lines
        for chain in _chains(feature.shape, name, notices)
    ]
    rings = [chain for chain in chains if chain.shape.is_closed]
    loose = [chain for chain in chains if not chain.shape.is_closed]
    if len(loose) > 1:  # sides drawn one by one
        joined = shapely.line_merge(shapely.MultiLineString([feature.shape for feature in loose]))
        if len(parts := shapely.get_parts(joined)) < len(loose):
            loose = [Feature(part, {}) for part in parts]
    areas = []
    for feature in rings + loose:
        vertices = shapely.get_coordinates(feature.shape)
        gap = math.dist(vertices[0], vertices[-1]) / feature.shape.length
        if gap > _WIDEST_GAP or len(vertices) < 4:
            notices.append(
                Message(
                    "A line in {name} does not go round anything, and was left out.",
                    name=name,
                    concerns=name,
                )
            )
            continue
        areas.append(replace(feature, shape=shapely.Polygon(vertices)))
        if gap > 0:
            notices.append(
                Message(
                    "A line in {name} stops {gap:.1%} of its length short of its start. "
                    "It was closed.",
                    name=name,
                    gap=gap,
                    concerns=name,
                )
            )
    if not areas:
        raise InputError(
            "No line in {name} comes back to its start. Close it, or draw a polygon[[, or pick "
            "a layer of corners with {--layer}]].",
            name=name,
        )
    return _with_holes(areas, name, notices)


def _chains(shape: Shape, name: str, notices: list[str]) -> list[Floats]:
    """The segments of one track, joined across its pauses but not from one ring to the next.

    The shortest gap is bridged first, whether to the next segment or back to a chain's own start.
    """
    parts = [part for part in simple_parts([shape])[0] if part.length > 0]
    if len(parts) > 1:
        merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(parts)))
        parts = list(merged) if shapely.is_closed(merged).all() else parts
    chains = [shapely.get_coordinates(part) for part in parts]
    if len(chains) < 2 or all(part.is_closed for part in parts):
        return chains
    whole = np.vstack(chains)
    if len(chains) > _MOST_SEGMENTS:
        return [whole]
    least, length = _LEAST_RING * np.ptp(whole, axis=0).max(), sum(part.length for part in parts)

    def closing(chain: Floats) -> float:
        gap = math.dist(chain[0], chain[-1])
        goes_round = gap <= _WIDEST_GAP * lengths(np.diff(chain, axis=0)).sum()
        return gap if goes_round and np.ptp(chain, axis=0).min() > least else math.inf

    rings, own = [], [closing(chain) for chain in chains]
    while len(chains) > 1:
        onward = [math.dist(a[-1], b[0]) for a, b in itertools.pairwise(chains)]
        if min(own) <= min(onward):
            at = own.index(min(own))
            rings.append(chains.pop(at))
            own.pop(at)
            continue
        at = onward.index(min(onward))
        if onward[at] > _NOTED_GAP * length:
            notices.append(
                Message(
                    "A gap between two segments in {name} was bridged by a straight line.",
                    name=name,
                    concerns=name,
                )
            )
        chains[at : at + 2] = [np.vstack(chains[at : at + 2])]
        own[at : at + 2] = [closing(chains[at])]
    return rings + chains


def _with_holes(areas: list[Feature], name: str, notices: list[str]) -> list[Feature]:
    """Cut each ring that lies inside a larger one out of it."""
    outer: list[Feature] = []
    grounds: list[Shape] = []
    for area in sorted(areas, key=lambda feature: -feature.shape.area):
        valid = shapely.make_valid(area.shape, method="structure")
        for at in np.flatnonzero(shapely.intersects(valid, [*grounds, None])):
            small = valid.area < grounds[at].area / 2
            inside = small and (grounds[at] & valid).area >= _MOSTLY_INSIDE * valid.area
            if inside or grounds[at].contains_properly(valid):
                grounds[at] -= valid
                outer[at] = replace(outer[at], shape=grounds[at])
                notices.append(
                    Message(
                        "A ring inside another in {name} is read as a hole.",
                        name=name,
                        concerns=name,
                    )
                )
                break
        else:
            outer.append(area)
            grounds.append(valid)
    return outer


def from_corners(table: Table, corners: Floats, crs: str | None, stem: str) -> Layer:
    """One polygon, or one for each run of rows that a column such as `field` labels."""
    source.check_vertices(len(corners), table.name)
    runs, attributes = [corners], {}
    notices: list[str] = []
    for position, column in enumerate(table.columns, start=1):
        labels = table.cells(f"#{position}") if is_label(column) else []
        found = [(label, len(list(rows))) for label, rows in itertools.groupby(labels)]
        if min((size for _, size in found), default=0) >= 3 and len(found) >= len(runs):
            runs = np.split(corners, np.cumsum([size for _, size in found])[:-1])
            attributes = {column: [label for label, _ in found]}
    shapes: list[Shape | None] = []
    for run in runs:
        rings = [Feature(shapely.Polygon(r if len(r) > 2 else None), {}) for r in _rings(run)]
        if any(r.shape.length > _ZIGZAG * r.shape.convex_hull.length for r in rings):
            notices.append(
                Message(
                    "The rows of {name} zigzag. Are they samples, not corners in order?",
                    name=table.name,
                    concerns=table.name,
                )
            )
        areas = [area.shape for area in _with_holes(rings, table.name, notices)]
        shapes.append(areas[0] if len(areas) == 1 else shapely.GeometryCollection(areas))
    return Layer(stem, shapes, attributes, crs, notices=tuple(notices))


def _rings(corners: Floats) -> list[Floats]:
    """Rings that follow each other, if each ends on its own first corner; else all as one."""
    rings: list[Floats] = []
    rest = corners
    while len(rest) and len(rings) < _MOST_SEGMENTS:
        returns = np.flatnonzero((rest[3:] == rest[0]).all(axis=1))
        if not len(returns):
            return [corners]
        rings.append(rest[: returns[0] + 4])
        rest = rest[returns[0] + 4 :]
    return [corners] if len(rest) else rings
