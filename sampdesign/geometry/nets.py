"""Points that stand for a polygon's area or its boundary."""

import math
from functools import lru_cache

import numpy as np
import shapely
from scipy.spatial import KDTree

from sampdesign.arrays import Floats, expand, lengths
from sampdesign.geometry.indexed import indexed, intersects_xy
from sampdesign.geometry.lattice import Grid, nodes_inside
from sampdesign.geometry.region import Shape, centroid_of, edges_of, rings_of

# The golden ratio's arctangent: such a net beats with no grid along the axes or diagonals.
SKEW = math.degrees(math.atan((math.sqrt(5) - 1) / 2))


def area_net(shape: Shape, count: int) -> tuple[Floats, Floats]:
    """The centroids and area shares of about `count` cells that tile the shape.

    Cells on the boundary are clipped to it, so thin parts get their true weight.
    """
    side = max(math.sqrt(shape.area / count), shape.length / (2 * count))
    basis, origin = Grid("square", side, side, SKEW).basis, centroid_of(shape)
    inverse = np.linalg.inv(basis)
    unit = shapely.transform(shape, lambda xy: (xy - origin) @ inverse)
    edges = edges_of(unit)
    cut = np.unique(_as_complex(np.round(subdivide(*edges, 0.2)[0])))
    inside = _as_complex(nodes_inside(edges, np.eye(2), np.zeros(2)).astype(float))
    whole = np.setdiff1d(inside, cut)
    pieces = np.array(
        [
            shapely.clip_by_rect(unit, x - 0.5, y - 0.5, x + 0.5, y + 0.5)
            for x, y in zip(cut.real.tolist(), cut.imag.tolist(), strict=True)
        ]
    )
    pieces = pieces[shapely.area(pieces) > 0]
    centres = np.vstack(
        [
            np.column_stack([whole.real, whole.imag]),
            shapely.get_coordinates(shapely.centroid(pieces)),
        ]
    )
    areas = np.concatenate([np.ones(len(whole)), shapely.area(pieces)])
    return origin + centres @ basis, areas / areas.sum()


def _as_complex(pairs: Floats) -> np.typing.NDArray[np.complex128]:
    """Each pair as one number, so that NumPy's set functions can take them."""
    return pairs[:, 0] + 1j * pairs[:, 1]


def subdivide(starts: Floats, ends: Floats, longest: float) -> tuple[Floats, Floats]:
    """Cut each edge into equal pieces no longer than `longest`."""
    counts = np.maximum(np.ceil(lengths(ends - starts) / longest), 1).astype(np.intp)
    edge, position = expand(counts)
    step = ((ends - starts) / counts[:, None])[edge]
    first = starts[edge] + position[:, None] * step
    return first, first + step


def outline_net(shape: Shape, step: float) -> Floats:
    """The corners that matter at this `step`, and points between them at most a step apart."""
    outlines = [
        shapely.get_coordinates(shapely.simplify(shapely.LineString(ring), step / 12))
        for ring in rings_of(shape)
    ]
    return np.vstack([subdivide(ring[:-1], ring[1:], step)[0] for ring in outlines])


def nearest_inside(shape: Shape, points: Floats) -> Floats:
    """Each point, or the nearest place in the shape if it lies outside."""
    outside = ~intersects_xy(shape, points[:, 0], points[:, 1])
    moved = points.copy()
    if outside.any():
        links = shapely.shortest_line(indexed(shape), shapely.points(points[outside]))
        moved[outside] = shapely.get_coordinates(links)[::2]
    return moved


def outline_net_in(frame: Floats, shape: Shape, step: float) -> Floats:
    """`outline_net`, with the step measured after multiplying by `frame`."""
    return _outline_net_in(tuple(frame.ravel()), shape, 1.2 ** round(math.log(step, 1.2)))


@lru_cache(maxsize=32)
def _outline_net_in(entries: tuple[float, ...], shape: Shape, step: float) -> Floats:
    frame, origin = np.reshape(entries, (2, 2)), centroid_of(shape)
    mapped = shapely.transform(shape, lambda xy: (xy - origin) @ frame)
    return outline_net(mapped, step) @ np.linalg.inv(frame) + origin


def even_spread(
    centres: Floats, nodes: Floats, shares: Floats, steps: int, fixed: Floats | None = None
) -> Floats:
    """Move each centre to the middle of the nodes nearest to it: Lloyd's k-means."""
    centres, count = centres.copy(), len(centres)
    for _ in range(steps):
        owner = KDTree(centres if fixed is None else np.vstack([centres, fixed])).query(nodes)[1]
        mass, east, north = (np.bincount(owner, shares * w, count)[:count] for w in (1, *nodes.T))
        held = mass > 0
        centres[held] = np.column_stack([east, north])[held] / mass[held, None]
    return centres
