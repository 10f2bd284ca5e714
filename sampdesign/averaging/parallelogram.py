"""Means of a smooth function of distance over a parallelogram, by Gauss rules over its area.

A square cell is such a shape in a model's isotropic space. Cells are averaged by the million, and
these rules cost a small part of the integrals round the boundary that any other polygon needs.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.spatial.distance import cdist

from sampdesign.arrays import Floats, Indices, chunks, lengths
from sampdesign.averaging.edges import Edges, Radial, gauss_rule

# From this many sides away, so many nodes to a side err by under 1e-11 of the rise across it.
_FAR_RULES = ((12.0, 3), (5.0, 4), (2.5, 5), (1.2, 8), (0.5, 12))
_VALUES_PER_CHUNK = 40_000
_MOST_STRETCH = 2.5  # of one way across it over another, for the rule of the mean within
_GAP_PANELS, _GAP_NODES, _GAP_DIRECTIONS = 16, 8, 16


@dataclass(frozen=True)
class Parallelogram:
    centre: Floats
    sides: Floats
    """Two that meet, one a row."""

    @classmethod
    def of(cls, edges: Edges) -> "Parallelogram | None":
        """The parallelogram that has these edges, if they make one."""
        sides = edges.tangents * edges.lengths[:, None]
        if len(sides) != 4 or np.abs(sides[:2] + sides[2:]).max() > 1e-13 * edges.lengths.min():
            return None
        return cls(edges.starts.mean(axis=0), sides[:2])

    @property
    def diameter(self) -> float:
        first, second = self.sides
        return float(lengths(np.array([first + second, first - second])).max())

    def means_from_afar(self, function: Radial, points: Floats) -> tuple[Floats, Indices]:
        """The mean from each point, and the rows that are too near for theirs to be set."""
        lags = points - self.centre
        gaps = (lengths(lags) - self.diameter / 2) / lengths(self.sides).max()
        means, pending = np.zeros(len(points)), np.ones(len(points), dtype=bool)
        for least_gap, count in _FAR_RULES:
            chosen = np.flatnonzero(pending & (gaps >= least_gap))
            pending[chosen] = False
            nodes, weights = square_rule(count)
            for some in chunks(len(chosen), _VALUES_PER_CHUNK // len(nodes)):
                rows = chosen[some]
                means[rows] = weights @ function(cdist(nodes @ self.sides, lags[rows]))
        return means, np.flatnonzero(pending)

    @property
    def is_plump(self) -> bool:
        """Whether it is near enough to a square for `mean_within` to hold."""
        return bool(np.linalg.cond(self.sides) <= _MOST_STRETCH)

    def mean_within(self, function: Radial) -> float:
        """The mean over all pairs of places in it."""
        gaps, weights = square_gap_rule()
        return float(function(lengths(gaps @ self.sides)) @ weights)


@cache
def square_rule(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights that average over the unit square centred on the origin."""
    nodes, weights = gauss_rule(count)
    across, along = np.meshgrid(nodes - 0.5, nodes - 0.5)
    return np.column_stack([across.ravel(), along.ravel()]), np.outer(weights, weights).ravel()


@cache
def square_gap_rule() -> tuple[Floats, Floats]:
    """Nodes and weights that average an even function over the gap between two random points.

    Each of four triangles is swept from the origin, with panels that halve towards the cusp there.
    """
    nodes, weights = gauss_rule(_GAP_NODES)
    ends = np.append(0, 0.5 ** np.arange(_GAP_PANELS)[::-1])
    out = (ends[:-1, None] + np.outer(np.diff(ends), nodes)).reshape(-1, 1)
    out_weights = np.outer(np.diff(ends), weights).reshape(-1, 1)
    slopes, slope_weights = gauss_rule(_GAP_DIRECTIONS)
    long, short = np.broadcast_arrays(out, out * slopes)
    density = (2 * (1 - long) * (1 - short) * out * out_weights * slope_weights).ravel()
    triangle = np.column_stack([long.ravel(), short.ravel()])
    quadrant = np.vstack([triangle, triangle[:, ::-1]])
    return np.vstack([quadrant, quadrant * [1, -1]]), np.tile(density, 4)
