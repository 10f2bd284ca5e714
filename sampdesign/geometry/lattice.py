"""Regular grids, and the part of one that falls in a polygon."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sampdesign.arrays import Floats, Indices, expand

_ROW_HEIGHT = math.sqrt(3) / 2


@dataclass(frozen=True)
class Pattern:
    """A unit grid. The first coordinate runs along its rows; nearest neighbours are 1 apart."""

    basis: tuple[tuple[float, float], tuple[float, float]]
    sites: tuple[tuple[float, float], ...]
    """The samples that repeat with the basis."""
    centre: tuple[float, float]
    """The place farthest from any sample."""

    @property
    def area_per_sample(self) -> float:
        return self.basis[0][0] * self.basis[1][1] / len(self.sites)


_SQUARE = Pattern(((1, 0), (0, 1)), ((0, 0),), (0.5, 0.5))
PATTERNS = {
    "square": _SQUARE,
    "triangular": Pattern(((1, 0), (0.5, _ROW_HEIGHT)), ((0, 0),), (0.5, _ROW_HEIGHT / 3)),
    "rectangular": _SQUARE,
    "hexagonal": Pattern(
        ((2 * _ROW_HEIGHT, 0), (_ROW_HEIGHT, 1.5)), ((0, 0), (0, 1)), (_ROW_HEIGHT, 0.5)
    ),
}


@dataclass(frozen=True)
class Grid:
    """A pattern laid on the ground, with its rows along `bearing` (clockwise from grid north).

    `spacing` is the pattern's side along the rows, and `cross_spacing` its side across them;
    they differ where the pattern is stretched.
    """

    kind: str
    spacing: float
    cross_spacing: float
    bearing: float = 0.0

    @property
    def axes(self) -> Floats:
        """The matrix that takes row vectors in pattern units to offsets on the ground."""
        sin, cos = math.sin(math.radians(self.bearing)), math.cos(math.radians(self.bearing))
        return np.array([[sin, cos], [cos, -sin]]) * [[self.spacing], [self.cross_spacing]]

    @property
    def basis(self) -> Floats:
        return np.array(PATTERNS[self.kind].basis) @ self.axes

    @property
    def row_spacing(self) -> float:
        """The distance between one row and the next."""
        return self.cross_spacing * PATTERNS[self.kind].basis[1][1]

    @property
    def area_per_sample(self) -> float:
        return self.spacing * self.cross_spacing * PATTERNS[self.kind].area_per_sample

    def with_area_per_sample(self, area: float) -> "Grid":
        factor = math.sqrt(area / self.area_per_sample)
        return replace(
            self, spacing=self.spacing * factor, cross_spacing=self.cross_spacing * factor
        )


def nodes_inside(edges: tuple[Floats, Floats], basis: Floats, origin: Floats) -> Indices:
    """The whole-number pairs k for which `origin + k @ basis` is inside the polygon.

    Rows are cut where they cross the edges, so a thin or scattered polygon costs no more than
    a compact one. A node exactly on an edge may fall either way.
    """
    inverse = np.linalg.inv(basis)
    start, end = ((ends - origin) @ inverse for ends in edges)
    low = np.ceil(np.minimum(start[:, 1], end[:, 1])).astype(np.int64)
    high = np.ceil(np.maximum(start[:, 1], end[:, 1])).astype(np.int64)
    edge, position = expand(high - low)
    row, start, step = low[edge] + position, start[edge], (end - start)[edge]
    crossing = start[:, 0] + (row - start[:, 1]) / step[:, 1] * step[:, 0]
    order = np.lexsort((crossing, row))
    first = np.ceil(crossing[order]).astype(np.int64)
    run, position = expand(first[1::2] - first[::2])
    return np.column_stack([first[::2][run] + position, row[order][::2][run]])


def points_inside(edges: tuple[Floats, Floats], basis: Floats, origin: Floats) -> Floats:
    return origin + nodes_inside(edges, basis, origin) @ basis
