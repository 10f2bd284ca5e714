"""The local maxima of the kriging variance over a polygon, found by search.

They lie near Voronoi vertices, along the boundary and at its corners. A net finds the rest,
such as the ripples of the sine model. All of it happens in the variogram's isotropic space.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree, Voronoi

from sampdesign.arrays import Floats, Indices, Mask, lengths
from sampdesign.geometry.indexed import intersects_xy
from sampdesign.geometry.lattice import Grid, points_inside
from sampdesign.geometry.nets import SKEW, subdivide
from sampdesign.geometry.region import Shape, centroid_of, edges_of, extent_of
from sampdesign.kriging.local import isotropic_frame
from sampdesign.risk.climb import StoppingRule, climb
from sampdesign.variogram.base import Variogram

Variance = Callable[[Floats], Floats]

_NET_BUDGET = 20_000
_FOLLOWED_PIECES = 1.5  # how far along the boundary a known peak may have moved


@dataclass(frozen=True)
class Peaks:
    points: Floats
    values: Floats


class PeakSearch:
    """Finds the peaks of the variance. A `quick` search is less exact, and keeps lower ones."""

    def __init__(
        self, variogram: Variogram, shape: Shape, samples: Floats, width: float, quick: bool = False
    ) -> None:
        self._origin = centroid_of(shape)
        corners = np.reshape(shape.bounds, (2, 2))
        self._frame = isotropic_frame(variogram, np.vstack([corners, samples]))
        self._back = np.linalg.inv(self._frame)
        self._shape = shapely.transform(shape, self._to_frame)
        self._samples, self._edges = self._to_frame(samples), edges_of(self._shape)
        self._quick, self._width = quick, width
        self._stop = (
            StoppingRule(3, 1e-4, 0.2) if quick else StoppingRule(30, 1e-9, 0.02 if width else 0.0)
        )
        self._vertices = self._voronoi_vertices()
        # The shortest distance over which any structure does something, in this frame.
        self._detail = min(
            (
                (1 if s.oscillates else s.reach / s.length)
                / np.linalg.norm(self._back @ s.to_unit, 2)
                for s in variogram.structures
            ),
            default=math.inf,
        )
        self._step = self._net_step()

    def _to_frame(self, points: Floats) -> Floats:
        return (points - self._origin) @ self._frame

    def _from_frame(self, points: Floats) -> Floats:
        return points @ self._back + self._origin

    def _in_frame(self, variance: Variance) -> Variance:
        return lambda at: variance(self._from_frame(at.reshape(-1, 2))).reshape(at.shape[:-1])

    def _inside(self, points: Floats) -> Mask:
        return intersects_xy(self._shape, points[..., 0], points[..., 1])

    def _voronoi_vertices(self) -> Floats:
        # Four distant points keep the diagram defined for collinear samples, or for only one.
        far = 10 * (np.abs(self._samples).max() + extent_of(self._shape))
        frame = far * np.array([[-1, -1], [-1, 1.1], [1.2, -1], [1, 1]])
        vertices = Voronoi(
            np.vstack([self._samples, frame]), qhull_options="Qbb Qc Qz Q12"
        ).vertices
        return thinned(vertices[self._inside(vertices)], 1e-7 * extent_of(self._shape))

    def _net_step(self) -> float:
        """A fraction of the widest gap, and of a short range as far as the budget goes."""
        area, perimeter, count = self._shape.area, self._shape.length, len(self._samples)
        outline = subdivide(*self._edges, perimeter / (50 + 4 * count))[0]
        gap = KDTree(self._samples).query(np.vstack([self._vertices, outline]))[0].max()
        gap = min(gap, extent_of(self._shape) / 4)
        if self._quick:
            return gap / 2
        budget = _NET_BUDGET + 30 * count
        finest = max(math.sqrt(area / budget), perimeter / budget)
        coarsest = max(math.sqrt(area / 2_000), perimeter / 2_000)
        return max(min(gap / 3, coarsest, self._detail / 5), finest)

    def run(self, variance: Variance) -> Peaks:
        value, stop = self._in_frame(variance), self._stop
        starts, steps = self._interior_starts(value)
        found = [self._climb_inside(value, starts, steps, stop), *self._along_boundary(value, stop)]
        return self._collect(found)

    def revisit(self, variance: Variance, rough: Peaks, margin: float) -> Peaks:
        """The peaks of `variance`, given those of an estimate that is at most `margin` too low."""
        value = self._in_frame(variance)
        best = variance(rough.points[:1])[0]
        starts = self._to_frame(
            rough.points[rough.values >= min(best, rough.values[0]) * (1 - margin)]
        )
        starts = thinned(starts, self._step / 20)
        inside = self._climb_inside(value, starts, np.full(len(starts), self._step / 8), self._stop)
        first = self._to_frame(rough.points[:1]), np.array([best])
        return self._collect([first, inside, *self._along_boundary(value, self._stop)])

    def follow(self, variance: Variance, known: Peaks, leaders: int, tolerance: float) -> Peaks:
        """The peaks of `variance`, given places near them with its values there.

        Only the highest few are climbed, until they could gain under `tolerance` of their height.
        """
        value, places = self._in_frame(variance), self._to_frame(known.points)
        starts = places[np.argsort(-known.values, kind="stable")[:leaders]]
        stop = self._stop._replace(tolerance=tolerance, keep_within=0.0)
        inside = self._climb_inside(value, starts, np.full(len(starts), self._step / 8), stop)
        on_rim = self._along_boundary(value, stop, near=starts)
        return self._collect([(places, known.values), inside, *on_rim])

    def _collect(self, found: list[tuple[Floats, Floats]]) -> Peaks:
        points, values = np.vstack([f[0] for f in found]), np.concatenate([f[1] for f in found])
        order = np.argsort(-values, kind="stable")[: np.isfinite(values).sum()]
        order = order[first_in_each_cell(points[order], self._step / 8)]
        return Peaks(self._from_frame(points[order]), values[order])

    def _interior_starts(self, value: Variance) -> tuple[Floats, Floats]:
        starts = [self._vertices]
        if self._width:  # a cell can be at its worst on a sample
            starts.append(self._samples[self._inside(self._samples)])
        if not self._quick:
            basis = Grid("square", self._step, self._step, SKEW).basis
            net = points_inside(self._edges, basis, np.zeros(2))
            starts.append(net[_summits(net, value(net), 1.1 * self._step)])
        steps = np.full(sum(map(len, starts)), self._step / (4 if self._quick else 2))
        if not self._quick and self._detail < 4 * self._step:
            # Too short a range for the net: negative weights can raise a ring round a sample.
            radii = self._detail * np.array([0.3, 0.5, 0.7, 0.85, 1, 1.25, 1.5, 2, 2.5])
            turns = np.exp(2j * np.pi * np.arange(12) / 12)
            ring = np.outer(radii, turns).reshape(-1, 1).view(float)
            rings = self._samples[:, None] + ring
            top = np.where(self._inside(rings), value(rings), -np.inf).argmax(axis=1)
            starts.append(rings[np.arange(len(rings)), top])
            steps = np.append(steps, np.full(len(rings), self._detail / 10))
        return np.vstack(starts), steps

    def _climb_inside(
        self, value: Variance, starts: Floats, steps: Floats, stop: StoppingRule
    ) -> tuple[Floats, Floats]:
        def evaluate(_: Indices, places: Floats) -> tuple[Floats, Mask]:
            return value(places), self._inside(places)

        return climb(evaluate, starts, steps, stop)

    def _along_boundary(
        self, value: Variance, stop: StoppingRule, near: Floats | None = None
    ) -> list[tuple[Floats, Floats]]:
        """The corners that stand above their edges, and the summits within short pieces."""
        longest = max(min(self._step, self._detail / 5), self._shape.length / _NET_BUDGET)
        starts, ends = subdivide(*self._edges, self._step if self._quick else longest)
        if near is not None:
            close = KDTree(near).query((starts + ends) / 2)[0] <= _FOLLOWED_PIECES * longest
            starts, ends = starts[close], ends[close]
            if len(starts) == 0:
                return []
        at_start, middle, at_end = value(np.stack([starts, (starts + ends) / 2, ends]))
        corner = at_start >= middle
        corner[1:] &= (at_start[1:] >= middle[:-1]) | (
            lengths(starts[1:] - ends[:-1]) > longest / 1e6
        )
        bulge = 2 * middle - at_start - at_end
        pieces = np.flatnonzero((bulge > 0) & (np.abs(at_end - at_start) < 3 * bulge))
        origins, directions = starts[pieces], (ends - starts)[pieces]

        def evaluate(rows: Indices, along: Floats) -> tuple[Floats, Mask]:
            places = origins[rows, None] + along * directions[rows, None]
            return value(places), np.abs(along[..., 0] - 0.5) <= 0.5

        first = np.clip(0.5 + (at_end - at_start)[pieces] / (4 * bulge[pieces]), 0, 1)[:, None]
        steps = np.full(len(pieces), 0.2)
        along, summits = climb(evaluate, first, steps, stop)
        nodes = np.vstack([starts, (starts + ends) / 2])
        highest = [np.concatenate([at_start, middle]).argmax()]
        return [
            (starts[corner], at_start[corner]),
            (origins + along * directions, summits),
            (nodes[highest], np.concatenate([at_start, middle])[highest]),
        ]


def _summits(net: Floats, values: Floats, radius: float) -> Mask:
    """The nodes that no neighbour tops. Of equal neighbours, as on a plateau, only the last."""
    first, second = KDTree(net).query_pairs(radius, output_type="ndarray").T
    summit = np.ones(len(net), dtype=bool)
    summit[np.where(values[first] > values[second], second, first)] = False
    return summit


def first_in_each_cell(points: Floats, cell: float) -> Indices:
    keys = np.round(points / cell)
    return np.sort(np.unique(keys[:, 0] + 1j * keys[:, 1], return_index=True)[1])


def thinned(points: Floats, cell: float) -> Floats:
    """The first of the points in each square of side `cell`."""
    return points[first_in_each_cell(points, cell)]
