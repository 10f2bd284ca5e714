"""Where a crew can walk, and the shortest way round what is in its path."""

from functools import cached_property, lru_cache

import numpy as np
import shapely

from sampdesign.arrays import Floats, Indices, Mask, chunks, lengths, no_points
from sampdesign.geometry.indexed import indexed, intersects_xy
from sampdesign.geometry.region import Shape, cross, extent_of, polygons_of, rings_of, simplified

_MOST_CORNERS = 500
_CLEARANCE = 2e-5  # of the extent: a centimetre, which survives rounding in GPS files


class Terrain:
    """Finds the ways that a crew can walk between two places.

    A leg always stays off ponds and excluded ground. It stays within the field too, unless it
    joins two parts of the field or comes from a start outside it.
    """

    def __init__(self, field: Shape, barred: Shape | None) -> None:
        self._field, self._barred = field, barred
        self._inside = _OpenGround(field if barred is None else field - barred)

    @cached_property
    def _anywhere(self) -> "_OpenGround":
        """All the ground in and around the field, less its holes and excluded places."""
        filled = [shapely.Polygon(part.exterior) for part in polygons_of(self._field)]
        obstacles = shapely.union_all([shapely.union_all(filled) - self._field, self._barred])
        world = shapely.envelope(self._field).buffer(2e5 + extent_of(self._field), 1)
        return _OpenGround(world - obstacles, self._field)

    def is_clear(self, starts: Floats, ends: Floats) -> Mask:
        """Whether each straight leg stays on the field's open ground."""
        return self._inside.is_clear(starts, ends)

    def turns(self, start: Floats, end: Floats) -> Floats:
        """Where the shortest way from `start` to `end` turns; nowhere if there is no way."""
        way = self._inside.shortest(start, end)
        way = self._anywhere.shortest(start, end) if way is None else way
        return no_points() if way is None else way


terrain_of = lru_cache(maxsize=4)(Terrain)


class _OpenGround:
    """Shortest paths in a polygon. They turn only at corners that jut into it."""

    def __init__(self, shape: Shape, field: Shape | None = None) -> None:
        self._shape = shapely.MultiPolygon(polygons_of(shape))
        self._field = shape if field is None else field

    def is_clear(self, starts: Floats, ends: Floats) -> Mask:
        legs = shapely.linestrings(np.stack(np.broadcast_arrays(starts, ends), axis=1))
        return shapely.covers(indexed(self._shape), legs)

    @cached_property
    def _corners(self) -> tuple[Floats, Floats, Floats]:
        """The corners that jut in, moved just inside, and the steps to their two neighbours."""
        size, tolerance = extent_of(self._field), 0.0
        lighter = self._shape
        if shapely.get_num_coordinates(lighter) > _MOST_CORNERS:
            tolerance = simplified(self._field, _MOST_CORNERS)[1] or _CLEARANCE * size
            lighter = shapely.simplify(lighter, tolerance)
        inner = shapely.buffer(lighter, -1.5 * tolerance - _CLEARANCE * size, join_style="mitre")
        rings = [ring[:-1] for ring in rings_of(inner)] if inner.area else [no_points()]
        places = np.vstack(rings)
        back, ahead = (np.vstack([np.roll(r, k, axis=0) - r for r in rings]) for k in (1, -1))
        jutting = cross(back, ahead) > 0
        return places[jutting], back[jutting], ahead[jutting]

    def _is_tangent(self, corners: Indices, directions: Floats) -> Mask:
        """Whether each direction brushes past its corner, as a shortest path must."""
        _, back, ahead = self._corners
        sides = cross(directions, back[corners]) * cross(directions, ahead[corners])
        scale = lengths(directions) ** 2 * lengths(back[corners]) * lengths(ahead[corners])
        return sides >= -1e-9 * scale

    @cached_property
    def _links(self) -> tuple[Indices, Indices]:
        """The pairs of corners that a shortest path might join."""
        places = self._corners[0]
        first, second = np.triu_indices(len(places), 1)
        kept = np.zeros(len(first), dtype=bool)
        for rows in chunks(len(first), 200_000):
            steps = places[second[rows]] - places[first[rows]]
            kept[rows] = self._is_tangent(first[rows], steps) & self._is_tangent(
                second[rows], steps
            )
        kept[kept] = self.is_clear(places[first[kept]], places[second[kept]])
        return first[kept], second[kept]

    def _in_sight(self, point: Floats) -> Indices:
        """The corners that a shortest path from the point might reach first."""
        places = self._corners[0]
        every = np.arange(len(places))
        # A point on the very edge can lie behind the corner that it must go round.
        distance = lengths(places - point)
        tried = every[self._is_tangent(every, places - point) | (distance <= 3 * distance.min())]
        return tried[self.is_clear(point, places[tried])]

    def shortest(self, start: Floats, end: Floats) -> Floats | None:
        """The turns of the shortest path, or None if there is no path."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import dijkstra

        if self.is_clear(start[None], end[None])[0]:
            return no_points()
        ends = np.array([start, end])
        count = len(self._corners[0])
        if count == 0 or not intersects_xy(self._shape, *ends.T).all():
            return None
        places, seen = np.vstack([self._corners[0], ends]), [self._in_sight(p) for p in ends]
        first = np.concatenate([self._links[0], *seen])
        second = np.append(self._links[1], np.repeat([count, count + 1], [len(s) for s in seen]))
        distances = lengths(places[first] - places[second]) + 1e-12
        graph = coo_array(
            (distances, (first.astype(np.int32), second.astype(np.int32))), [count + 2] * 2
        )
        following = dijkstra(graph.tocsr(), False, count + 1, return_predecessors=True)[1]
        if (corner := following[count]) < 0:
            return None
        way = []
        while corner != count + 1:
            way.append(corner)
            corner = following[corner]
        return places[way]
