"""A cell's means from a few nodes: for judging one layout under many variograms."""

import math
from functools import cache, cached_property

import numpy as np
import shapely

from sampdesign.arrays import Floats, chunks, lengths
from sampdesign.averaging.composites import Bulked
from sampdesign.averaging.disc import disc_rule
from sampdesign.averaging.parallelogram import square_gap_rule, square_rule
from sampdesign.kriging.support import BlockSupport, Support, cell_support
from sampdesign.variogram.base import Variogram

# Nodes to a side, from so many spans away. A span is how far a cell and a disc reach together.
_RULES = ((4.0, 2), (1.3, 4), (0.0, 12))
_VALUES_PER_CHUNK = 40_000


class CoarseSupport(BlockSupport):
    """A square cell whose means err by about 1e-4 of the variogram's rise across it."""

    def __init__(self, variogram: Variogram, width: float) -> None:
        super().__init__(variogram, shapely.box(-width / 2, -width / 2, width / 2, width / 2))
        self._soil, self._radius, self._shift = variogram, 0.0, 0.0
        if isinstance(variogram, Bulked):
            self._soil, self._radius = variogram.of_cores, variogram.radius
            self._shift = variogram.within_disc / 2

    @cached_property
    def within(self) -> float:
        gaps, weights = square_gap_rule()
        return float(self._soil.between(np.zeros((1, 2)), self.width * gaps)[0] @ weights)

    def _means(self, lags: Floats) -> Floats:
        spans = lengths(lags) / (self.width / math.sqrt(2) + self._radius)
        means, pending = np.empty(len(lags)), np.ones(len(lags), dtype=bool)
        for least, count in _RULES:
            chosen = np.flatnonzero(pending & (spans >= least))
            pending[chosen] = False
            nodes, weights = _rule(count, self._radius / self.width)
            for some in chunks(len(chosen), _VALUES_PER_CHUNK // len(nodes)):
                rows = chosen[some]
                means[rows] = weights @ self._soil.between(self.width * nodes, lags[rows])
        return means - self._shift


def coarse_support(variogram: Variogram, width: float | None) -> Support:
    """A coarse cell, or the exact support where the variogram has details within a cell."""
    resolved = all(
        s.reach * s.ratio >= (width or 0) and not s.oscillates for s in variogram.structures
    )
    return CoarseSupport(variogram, width) if width and resolved else cell_support(variogram, width)


@cache
def _rule(count: int, radius: float) -> tuple[Floats, Floats]:
    """Nodes and weights for the gap between a place in the unit square and one in a disc."""
    nodes, weights = square_rule(count)
    if count == 2 or not radius:  # four nodes keep only the spread, which the disc adds to
        return nodes * math.sqrt(1 + 3 * radius**2), weights
    around, shares = disc_rule(1)
    return (nodes[:, None] + radius * around).reshape(-1, 2), np.outer(weights, shares).ravel()
