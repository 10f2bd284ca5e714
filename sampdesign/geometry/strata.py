"""Strata, and how to cut a polygon into compact ones of equal area."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve

from sampdesign.arrays import Floats
from sampdesign.geometry.nets import SKEW, area_net
from sampdesign.geometry.power import PowerCells, PowerDiagram
from sampdesign.geometry.region import Region, Shape, centroid_of, polygons_of

MAX_STRATA = 2_000

_NODES_PER_STRATUM = 12  # enough to place the first sites, which soon move
_MOST_STARTS, _STRATA_IN_ALL_STARTS = 6, 150  # among many strata, good and bad luck even out
_MOST_MOVES, _SETTLED = 60, 1e-4  # a move that takes this share off the inertia is the last
_OVERSHOOT = 1.7  # Lloyd's moves creep; going past the centroids takes about half as many
_ROUGHLY, _EXACTLY = 1e-2, 1e-7  # errors of area: while the sites move, and at the end
_MOST_NEWTON_STEPS = 200


@dataclass(frozen=True, eq=False)
class Stratum:
    """A part of the region, and how many random points it gets."""

    name: str
    shape: Shape = field(repr=False)
    samples: int

    @property
    def area(self) -> float:
        return float(self.shape.area)


class Site(NamedTuple):
    """A random point: its stratum's name, its place in that stratum's draw from 1, and x, y."""

    stratum: str
    draw: int
    xy: tuple[float, float]


@dataclass(frozen=True, repr=False)
class Zone(Region):
    """A part of a field that the user drew, and the standard deviation within it if known."""

    sd: float | None = field(default=None, kw_only=True)


def areal(shape: Shape) -> Shape:
    """The polygons of a shape, without the lines and points that an overlay leaves."""
    parts = polygons_of(shape)
    return shapely.normalize(parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts))


def compact_strata(
    shape: Shape, count: int, report: Callable[[float], None] = lambda share: None
) -> list[Shape]:
    """Polygons of equal area that tile the shape, in rows from the north-west.

    They are the cells of a power diagram. Newton's method finds the weights that make the
    areas agree, and Lloyd's moves the sites to the centroids. Nothing here is random.
    """
    if count == 1:
        return [areal(shape)]
    origin, side = centroid_of(shape), math.sqrt(shape.area / count)
    unit = shapely.transform(shape, lambda xy: (xy - origin) / side)  # each stratum has area 1
    diagram = PowerDiagram(unit)
    nodes, shares = area_net(unit, _NODES_PER_STRATUM * count + 100)
    starts = min(_MOST_STARTS, math.ceil(_STRATA_IN_ALL_STARTS / count))
    found = []
    for start in range(starts):
        report(start / starts)
        sites = equal_share_centres(nodes, shares, count, math.radians(SKEW + 90 * start / starts))
        if cells := _centred_cells(diagram, sites):
            found.append(cells)
    if not found:  # parts that lie thousands of strata apart
        halves = zip(_cut_in_two(shape, count // 2 / count), _halves(count), strict=True)
        return [piece for half, number in halves for piece in compact_strata(half, number)]
    # Of mirror images, which tie but for rounding, the first.
    best = min(found, key=lambda cells: round(cells.inertia / found[0].inertia, 6))
    outlines = shapely.transform(diagram.polygons(best), lambda xy: xy * side + origin)
    east, north = best.centroids.T
    order = np.lexsort((east, np.round(north.max() - north)))
    return [areal(piece) for piece in shapely.intersection(outlines[order], shape)]


def _halves(count: int) -> tuple[int, int]:
    return count // 2, count - count // 2


def _cut_in_two(shape: Shape, share: float) -> tuple[Shape, Shape]:
    """Cut a shape across its longer side, with `share` of the area in the first part."""
    west, south, east, north = shape.bounds

    def cover(reach: float) -> Shape:
        if east - west > north - south:
            return shapely.box(west, south, west + reach * (east - west), north)
        return shapely.box(west, north - reach * (north - south), east, north)

    cutter = cover(brentq(lambda reach: (shape & cover(reach)).area / shape.area - share, 0, 1))
    return areal(shape & cutter), areal(shape - cutter)


def equal_share_centres(nodes: Floats, shares: Floats, count: int, angle: float) -> Floats:
    """The centroids of `count` equal shares, from halving the nodes across their longer side."""
    if count == 1:
        return np.average(nodes, axis=0, weights=shares)[None]
    sin, cos = math.sin(angle), math.cos(angle)
    along = max(nodes @ (sin, cos), nodes @ (cos, -sin), key=np.ptp)
    order = np.argsort(along, kind="stable")
    nodes, shares = nodes[order], shares[order]
    before = np.clip(shares.sum() * (count // 2) / count - (np.cumsum(shares) - shares), 0, shares)
    halves = zip((before, shares - before), _halves(count), strict=True)
    return np.vstack(
        [equal_share_centres(nodes[part > 0], part[part > 0], n, angle) for part, n in halves]
    )


def _centred_cells(diagram: PowerDiagram, sites: Floats) -> PowerCells | None:
    """Move the sites towards their cells' centroids, keeping the areas equal; None if it fails."""
    cells = _equal_cells(diagram, diagram.measure(sites, np.zeros(len(sites))), _ROUGHLY)
    if cells is None:
        return None
    for _ in range(_MOST_MOVES):
        sites = cells.sites + _OVERSHOOT * (cells.centroids - cells.sites)
        moved = _equal_cells(diagram, diagram.measure(sites, cells.weights), _ROUGHLY)
        if moved is None:
            break
        cells, gain = moved, 1 - _cost(moved) / _cost(cells)
        if gain < _SETTLED:
            break
    return _equal_cells(diagram, cells, _EXACTLY)


def _cost(cells: PowerCells) -> float:
    """The dual cost, which is concave in the weights.

    At its top every area is 1, and it equals the inertia.
    """
    return cells.inertia + float(cells.weights @ (1 - cells.areas))


def _equal_cells(diagram: PowerDiagram, cells: PowerCells, tolerance: float) -> PowerCells | None:
    """Find the weights that give each site's cell an area of 1; None if it fails.

    The steps are damped as in Levenberg and Marquardt's method: where parts of the polygon share
    no cell yet, or a cell is empty, the slopes alone do not say how far to go.
    """
    damping, identity = 1e-2, sparse.eye_array(len(cells.sites), format="csc")
    for _ in range(_MOST_NEWTON_STEPS):
        shortfall = 1 - cells.areas
        if np.abs(shortfall).max() < tolerance:
            return cells
        step = spsolve(cells.slopes + damping * identity, shortfall)
        trial = diagram.measure(cells.sites, cells.weights + step - step.mean())
        closer = np.linalg.norm(1 - trial.areas) < np.linalg.norm(shortfall) / 2
        if closer or _cost(trial) > _cost(cells):
            cells, damping = trial, max(damping / 4, 1e-12)
        else:
            damping *= 8
    return None
