"""A power diagram within a polygon: each place goes to the site of least distance^2 - weight."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import ConvexHull, KDTree

from sampdesign.arrays import Floats, Indices, lengths
from sampdesign.geometry.indexed import contains_xy
from sampdesign.geometry.region import Shape, cross, edges_of

# Four sites this many radii away bound every real cell, and take none of the polygon.
_FAR_SITES = 5 * np.array([(1.0, 0.1), (-0.1, 1.0), (-1.0, -0.1), (0.1, -1.0)])


@dataclass(frozen=True, eq=False)
class PowerCells:
    """The cells of some sites and weights, measured within the polygon."""

    sites: Floats
    weights: Floats
    areas: Floats
    centroids: Floats
    inertia: float
    """The integral over the polygon of the squared distance to each place's site."""
    slopes: sparse.csc_array
    """The derivatives of the areas by the weights."""


class PowerDiagram:
    """Measures cells by Green's theorem, which is far quicker than clipping them.

    The polygon should lie about the origin, or digits are lost.
    """

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._edges = np.stack(edges_of(shape), axis=1)
        self._tree = shapely.STRtree(shapely.linestrings(self._edges))
        self._radius = float(lengths(self._edges).max())

    def measure(self, sites: Floats, weights: Floats) -> PowerCells:
        """The areas, centroids and inertia of the cells of these sites and weights."""
        walls, sides = self._walls(sites, weights)
        wall, edge = self._tree.query(shapely.linestrings(walls), "intersects")
        inner, source = _cut(walls, wall, self._edges[edge])
        inside = contains_xy(self._shape, *inner.mean(axis=1).T)
        inner, (left, right) = inner[inside], sides[source[inside]].T
        outer, _ = _cut(self._edges, edge, walls[wall])
        # The nearest site in three dimensions, where a lighter site stands higher.
        raised = KDTree(np.column_stack([sites, np.sqrt(weights.max() - weights)]))
        owner = raised.query(np.column_stack([outer.mean(axis=1), np.zeros(len(outer))]))[1]

        count, cell = len(sites), np.concatenate([left, right, owner])
        pieces = np.concatenate([inner, inner[:, ::-1], outer]) - sites[cell, None]
        start, end = pieces[:, 0], pieces[:, 1]
        fans = cross(start, end) / 2  # the signed triangles from each site to its outline
        areas = np.bincount(cell, fans, count).astype(float)
        moments = np.column_stack([np.bincount(cell, fans * m / 3, count) for m in (start + end).T])
        flow = lengths(inner[:, 1] - inner[:, 0]) / (2 * lengths(sites[left] - sites[right]))
        rows, columns = np.r_[left, right, left, right], np.r_[left, right, right, left]
        return PowerCells(
            sites,
            weights,
            areas,
            sites + moments / np.where(areas > 0, areas, np.inf)[:, None],
            float(fans @ (start * start + start * end + end * end).sum(axis=1) / 6),
            sparse.csc_array((np.r_[flow, flow, -flow, -flow], (rows, columns)), (count, count)),
        )

    def polygons(self, cells: PowerCells) -> list[Shape]:
        """Each site's convex cell, not yet clipped to the polygon."""
        walls, sides = self._walls(cells.sites, cells.weights)
        return [
            shapely.multipoints(walls[(sides == site).any(axis=1)].reshape(-1, 2)).convex_hull
            for site in range(len(cells.sites))
        ]

    def _walls(self, sites: Floats, weights: Floats) -> tuple[Floats, Indices]:
        """The segments between cells, and the sites on the left and right of each."""
        places = np.vstack([sites, self._radius * _FAR_SITES])
        heights = (places**2).sum(axis=1) - np.append(weights, [weights.max()] * len(_FAR_SITES))
        # Each face under the lifted sites is a corner of the diagram.
        hull = ConvexHull(np.column_stack([places, heights / self._radius]))
        lower = hull.equations[:, 2] < 0
        upright = np.where(lower, hull.equations[:, 2], -1.0)
        corners = -self._radius / 2 * hull.equations[:, :2] / upright[:, None]
        face, apex = np.nonzero(hull.neighbors > np.arange(len(lower))[:, None])
        other = hull.neighbors[face, apex]
        real = lower[face] & lower[other]
        walls = corners[np.column_stack([face, other])[real]]
        sides = hull.simplices[face[:, None], (apex[:, None] + [1, 2]) % 3][real]
        backwards = cross(walls[:, 1] - walls[:, 0], places[sides[:, 0]] - places[sides[:, 1]]) < 0
        return walls, np.where(backwards[:, None], sides[:, ::-1], sides)


def _cut(segments: Floats, rows: Indices, cutters: Floats) -> tuple[Floats, Indices]:
    """Cut each of `rows` where its cutter crosses it. Returns the pieces, and the row of each."""
    starts, steps = segments[:, 0], segments[:, 1] - segments[:, 0]
    cutter_steps = cutters[:, 1] - cutters[:, 0]
    slant = cross(steps[rows], cutter_steps)
    shares = cross(cutters[:, 0] - starts[rows], cutter_steps) / np.where(slant == 0, np.inf, slant)
    every = np.arange(len(segments))
    row = np.concatenate([every, rows, every])
    share = np.concatenate([np.zeros(len(every)), shares.clip(0, 1), np.ones(len(every))])
    order = np.lexsort((share, row))
    row, share = row[order], share[order]
    stops, same = starts[row] + share[:, None] * steps[row], row[:-1] == row[1:]
    return np.stack([stops[:-1], stops[1:]], axis=1)[same], row[:-1][same]
