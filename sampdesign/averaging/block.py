"""Mean semivariances of a block, from integrals round its boundary."""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from sampdesign.arrays import Floats, Indices, as_points, chunks, lengths
from sampdesign.averaging.edges import Edges, Radial, gauss_rule, line_integral, polynomial_flux
from sampdesign.averaging.parallelogram import Parallelogram
from sampdesign.geometry.nets import subdivide
from sampdesign.geometry.region import (
    RegionLike,
    Shape,
    as_region,
    centroid_of,
    edges_of,
    shifted,
    simplified,
)
from sampdesign.variogram.base import Structure, Variogram
from sampdesign.variogram.custom import Curved
from sampdesign.variogram.fitted import VariogramLike, as_variogram
from sampdesign.variogram.log_table import DISTANCES, LogTable

EXACT_VERTICES = 2_000
"""Past this many vertices, the mean within a block goes through a lighter outline."""

_LIGHT_VERTICES = 1_000
_PAIRS_PER_CHUNK = 16_000
_PANELS = np.array([1_024, 64])  # round the boundary: at most, where the range is short; at least


def point_to_block(variogram: VariogramLike, points: ArrayLike, block: RegionLike) -> Floats:
    """The mean semivariance between each point and a block, the nugget included in full.

    Args:
        variogram: A model, its notation or a fit.
        points: In the block's coordinates.
        block: A `Region`, a polygon, its vertices, or a size such as "100x100".

    >>> point_to_block("linear(slope=1)", [(0, 0)], "1x1").round(9)
    array([0.76519572])
    """
    model, shape = as_variogram(variogram), as_region(block).shape
    return model.nugget + Block(model, shape).to_points(as_points(points) - centroid_of(shape))


def within_block(variogram: VariogramLike, block: RegionLike) -> float:
    """The mean semivariance between two places in a block, the nugget included in full.

    Args:
        variogram: A model, its notation or a fit.
        block: A `Region`, a polygon, its vertices, or a size such as "100x100".

    >>> round(within_block("linear(slope=1)", "1x1"), 9)
    0.521405433
    """
    model = as_variogram(variogram)
    return model.nugget + Block(model, as_region(block).shape).within


class Block:
    """A polygon's mean semivariances, less the nugget. Points are given from its centroid."""

    def __init__(self, variogram: Variogram, shape: Shape) -> None:
        self.shape = shifted(shape, -centroid_of(shape))
        self._outlines = [_Outline(s, self.shape) for s in variogram.structures]

    def to_points(self, points: Floats) -> Floats:
        return sum((outline.mean_from(points) for outline in self._outlines), np.zeros(len(points)))

    def gradient(self, points: Floats) -> Floats:
        """The gradient of `to_points` at each point."""
        return sum((outline.gradient(points) for outline in self._outlines), np.zeros(points.shape))

    @cached_property
    def within(self) -> float:
        if all(len(outline.edges.lengths) <= EXACT_VERTICES for outline in self._outlines):
            return sum(outline.mean_within() for outline in self._outlines)
        # Exact but for the variance of the difference between the two outlines' means,
        # which is of second order in the gap between them.
        lighter, _ = simplified(self.shape, _LIGHT_VERTICES)
        pairs = [(full, _Outline(full.structure, lighter)) for full in self._outlines]
        return sum(2 * light.mean_to(full) - light.mean_to(light) for full, light in pairs)

    @cached_property
    def cubature(self) -> tuple[Floats, Floats]:
        """Nodes and signed weights that average any cubic polynomial over the block exactly."""
        starts, ends = edges_of(self.shape)
        areas = starts[:, 0] * ends[:, 1] - starts[:, 1] * ends[:, 0]
        corners = np.array([[1 / 3, 1 / 3], [0.6, 0.2], [0.2, 0.6], [0.2, 0.2]])
        nodes = np.vstack([a * starts + b * ends for a, b in corners])
        return nodes, np.outer(np.array([-27, 25, 25, 25]) / 48, areas / areas.sum()).ravel()


class _Outline:
    """A polygon in the space where one structure is isotropic, with range 1."""

    def __init__(self, structure: Structure, shape: Shape) -> None:
        self.structure = structure
        starts, ends = edges_of(shape)
        self._corners = starts @ structure.to_unit, ends @ structure.to_unit
        self.edges = Edges.between(*self._corners)
        self.area = shape.area * np.linalg.det(structure.to_unit)
        smooth = not (structure.kinked or structure.oscillates or isinstance(structure, Curved))
        self._cell = Parallelogram.of(self.edges) if smooth and not structure.coefficients else None

    def mean_from(self, points: Floats) -> Floats:
        structure, unit = self.structure, points @ self.structure.to_unit
        if self._cell:
            means, near = self._cell.means_from_afar(structure.shape, unit)
            total = self.area * means
        else:
            total, near = np.full(len(points), self.area), self._in_reach(unit)
        for rows in (near[chunk] for chunk in self._chunks(len(near))):
            spans = self.edges.seen_from(unit[rows])
            if structure.coefficients:
                flux = polynomial_flux(structure.coefficients, structure.bounded, spans)
            else:
                radial = self._tables[0]
                flux = spans.offset * line_integral(radial, spans, **self._features)
            total[rows] = flux.sum(axis=1)
        return structure.amplitude / self.area * total

    def gradient(self, points: Floats) -> Floats:
        structure, unit = self.structure, points @ self.structure.to_unit
        outward, near = np.zeros(points.shape), self._in_reach(unit)
        outward[near] = self._round_boundary(structure.shape, unit[near])
        return -structure.amplitude / self.area * outward @ structure.to_unit.T

    def _in_reach(self, points: Floats) -> Indices:
        """The points that are not plainly beyond the range of the whole polygon."""
        reach = 1 + lengths(self.edges.starts).max() if self.structure.kinked else np.inf
        return np.flatnonzero(lengths(points) < reach)

    def mean_within(self) -> float:
        if self._cell and self._cell.is_plump:
            return self.structure.amplitude * self._cell.mean_within(self.structure.shape)
        return self.mean_to(self)

    def mean_to(self, other: "_Outline") -> float:
        """The mean semivariance between a place in this polygon and one in the other."""
        perimeter = self.edges.lengths.sum()
        longest = np.clip(self.structure.reach / self.structure.length / 3, *perimeter / _PANELS)
        panels = Edges.between(*subdivide(*self._corners, longest))
        potential, total = self._tables[1], 0.0
        nodes, weights = gauss_rule(6 if len(self.edges.lengths) <= 100 else 4)
        for node, weight in zip(nodes, weights, strict=True):
            points = panels.starts + node * panels.lengths[:, None] * panels.tangents
            outward = other._round_boundary(lambda r: r * r * potential(r), points)
            total += weight * panels.lengths @ (outward * panels.normals).sum(axis=1)
        return float(-self.structure.amplitude * total / (self.area * other.area))

    def _round_boundary(self, function: Radial, points: Floats) -> Floats:
        """The integral of function(r) times the outward normal, from each point."""
        total, normals = np.empty(points.shape), self.edges.normals
        for rows in self._chunks(len(points)):
            spans = self.edges.seen_from(points[rows])
            total[rows] = line_integral(function, spans, **self._features) @ normals
        return total

    @cached_property
    def _tables(self) -> tuple[LogTable, LogTable]:
        """The radial integrals of the model's shape, which a fit's many draws can share."""
        return _radial_tables(self.structure.resized(1.0, 1.0))

    @property
    def _features(self) -> dict[str, bool]:
        return {"kink": self.structure.kinked, "oscillates": self.structure.oscillates}

    def _chunks(self, count: int) -> list[slice]:
        return list(chunks(count, _PAIRS_PER_CHUNK // len(self.edges.lengths)))


@lru_cache(maxsize=16)
def _radial_tables(structure: Structure) -> tuple[LogTable, LogTable]:
    """G(r) / r^2 and F(r) / r^2, where G' = g r and F' = G / r."""
    first = LogTable(structure.shape(DISTANCES)).radial_mean()
    return first, first.radial_mean()
