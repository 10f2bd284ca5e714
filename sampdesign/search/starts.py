"""Quick layouts for the maximum, from distances alone: a grid, and points that close its rim."""

import math

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from sampdesign.arrays import Floats, lengths
from sampdesign.geometry.nets import outline_net_in
from sampdesign.geometry.region import centroid_of
from sampdesign.search import tuning
from sampdesign.search.layout import Layout, Trial
from sampdesign.search.poses import Placement
from sampdesign.search.problem import Problem


class Starts:
    """Makes starting layouts of one size. It works in spacings, where the soil is isotropic."""

    def __init__(self, problem: Problem, count: int) -> None:
        self._problem, self._count = problem, count
        self._total = problem.total_with(count)
        frame = problem.frame(count)
        spacing = problem.spacing(count) * math.sqrt(
            (count + problem.existing_inside) / self._total
        )
        self._to_unit, self._origin = frame / spacing, centroid_of(problem.outline)
        inner = problem.net(tuning.START_DENSITY * self._total)[0]
        rim = outline_net_in(frame, problem.outline, spacing / tuning.START_RIM_NODES)
        self._nodes = self._unit(np.vstack([inner, rim]))
        self._weights = np.repeat([1.0, tuning.RIM_WEIGHT**2], [len(inner), len(rim)])
        self._earlier = KDTree(self._unit(problem.existing))
        self._perimeter = problem.rim_spacings(self._total)

    def _unit(self, points: Floats) -> Floats:
        return (points - self._origin) @ self._to_unit

    def _nodes_of(
        self, placement: Placement, on_grid: float, least: int
    ) -> tuple[Layout, Floats, Floats]:
        """A grid that leaves samples for the rim; its gaps to the edge and to earlier samples."""
        problem = self._problem
        layout = placement.at(problem, problem.outline.area / on_grid)
        while len(layout) < least and on_grid < tuning.DENSEST_START * self._total:
            on_grid *= tuning.DENSER
            layout = placement.at(problem, problem.outline.area / on_grid)
        depths = lengths((problem.nearest_edge(layout.points)[0] - layout.points) @ self._to_unit)
        return layout, depths, self._earlier.query(self._unit(layout.points))[0]

    def of(
        self,
        placement: Placement,
        rim_share: float,
        depth: float,
        least_on_grid: int,
        reuse_share: float,
    ) -> Trial:
        """A starting layout on this grid, with a score that is only for comparing starts.

        `reuse_share` is the share of the earlier samples that are to take the place of a node.
        """
        total = self._count + reuse_share * (self._total - self._count)
        on_grid = max(total - rim_share * self._perimeter, total / 2)
        layout, depths, gaps = self._nodes_of(placement, on_grid, least_on_grid)
        room = np.minimum(depths / depth, gaps / (tuning.DISPLACED_WITHIN * math.sqrt(reuse_share)))
        keep = np.clip((room >= 1).sum(), least_on_grid, self._count)
        layout = layout.without(np.argsort(-room, kind="stable")[keep:])
        return self._completed(layout)

    def _completed(self, layout: Layout) -> Trial:
        """Add free points up to the sample size, spread so that no ground is far from one."""
        fixed = self._unit(self._problem.with_existing(layout.points))
        reach = np.full(len(self._nodes), 1e9)  # the squared distance to a fixed sample
        if len(fixed):
            reach = KDTree(fixed).query(self._nodes)[0] ** 2
        open_ = reach * self._weights >= min(tuning.SERVED_WITHIN**2, np.median(reach))
        nodes, weights, reach = self._nodes[open_], self._weights[open_], reach[open_]
        free = _farthest_first(nodes, weights, reach, self._count - len(layout))
        squares = _spread(free, nodes, weights, reach) if len(free) else reach
        places = self._problem.confine(free @ np.linalg.inv(self._to_unit) + self._origin)
        score = float(((squares * weights) ** tuning.START_POWER).sum())
        return Trial(layout.adding(places), score)


def _farthest_first(nodes: Floats, weights: Floats, reach: Floats, count: int) -> Floats:
    chosen, places = np.empty(count, dtype=np.intp), nodes[:, 0] + 1j * nodes[:, 1]
    gaps, roots = np.sqrt(reach), np.sqrt(weights)
    for turn in range(count):
        chosen[turn] = (gaps * roots).argmax()
        np.minimum(gaps, np.abs(places - places[chosen[turn]]), out=gaps)
    return nodes[chosen]


def _spread(free: Floats, nodes: Floats, weights: Floats, reach: Floats) -> Floats:
    """Lloyd's steps on a high power of distance, in place. Returns the squared gaps left."""
    rows = np.arange(len(nodes))
    for _ in range(tuning.START_STEPS):
        pairs = cdist(nodes, free, "sqeuclidean")
        owner = pairs.argmin(axis=1)
        squares = pairs[rows, owner]
        pull = ((squares * weights) ** 3 * weights + 1e-12) * (squares < reach)
        mass = np.bincount(owner, pull, len(free)) + 1e-300
        for axis in (0, 1):
            offsets = np.bincount(owner, pull * (nodes[:, axis] - free[owner, axis]), len(free))
            free[:, axis] += tuning.START_STRIDE * offsets / mass
    return np.minimum(squares, reach)
