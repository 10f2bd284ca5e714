"""Mean semivariances between two discs of one radius, or between a disc and a point."""

import math
from functools import cache, lru_cache

import numpy as np
from scipy.spatial.distance import cdist

from sampdesign.arrays import Floats, chunks, lengths
from sampdesign.averaging.edges import gauss_rule
from sampdesign.variogram.base import Structure

_NODES_PER_LOG = 64  # a cubic between them errs by about 1e-5 of the sill, at a model's range
_WIDEST_LOG = 15  # millions of radii, where a disc is a point
_NEAR = 3.0  # radii; closer discs have the variogram's cusp in or near their gap
_NEAR_RULE, _FAR_RULE = (20, 40), (8, 8)  # rings and spokes
_NEAR_RINGS, _FAR_RINGS = 14, 3  # from a point
_NEGLIGIBLE = 1e-6


def _rings(radii: Floats, weights: Floats, spokes: int) -> tuple[Floats, Floats]:
    angles = (np.arange(spokes) + 0.5) * 2 * np.pi / spokes
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    return (radii[:, None, None] * ring).reshape(-1, 2), np.repeat(weights / spokes, spokes)


@cache
def disc_rule(rings: int) -> tuple[Floats, Floats]:
    """Nodes and weights that average polynomials of degree under 4 `rings` over the unit disc."""
    squares, weights = gauss_rule(rings)
    return _rings(np.sqrt(squares), weights, 4 * rings)


@cache
def _gap_rule(rings: int, spokes: int) -> tuple[Floats, Floats]:
    """Nodes and weights that average over the gap between two random points of the unit disc."""
    nodes, weights = gauss_rule(rings)
    angle = nodes * np.pi / 2  # half the gap is its cosine, which makes the density smooth
    density = weights * np.sin(2 * angle) * (2 * angle - np.sin(2 * angle))
    return _rings(2 * np.cos(angle), density / density.sum(), spokes)


def mean_between_discs(structure: Structure, radius: float, lags: Floats) -> Floats:
    """The mean semivariance between two discs whose centres are `lags` apart."""
    return _mean_over(structure, radius, lags, _gap_rule(*_NEAR_RULE), _gap_rule(*_FAR_RULE))


def mean_to_disc(structure: Structure, radius: float, lags: Floats) -> Floats:
    """The mean semivariance between a point and a disc whose centre is `lags` away."""
    return _mean_over(structure, radius, lags, disc_rule(_NEAR_RINGS), disc_rule(_FAR_RINGS))


def _mean_over(
    structure: Structure, radius: float, lags: Floats, *rules: tuple[Floats, Floats]
) -> Floats:
    """Average over the nodes of the first rule at short lags, and of the second at long ones."""
    means, near = np.empty(len(lags)), lengths(lags) < _NEAR * radius
    for chosen, (gaps, weights) in zip((near, ~near), rules, strict=True):
        rows = np.flatnonzero(chosen)
        for some in (rows[chunk] for chunk in chunks(len(rows), 50_000 // len(gaps))):
            means[some] = structure.between(lags[some], radius * gaps) @ weights
    return means


class DiscPairs:
    """A table of one structure's mean between two discs, less its mean within one.

    It is laid out where the structure is isotropic. A disc is an ellipse there, so the mean is
    a cosine series in the direction, with one term if the structure is isotropic on the ground.
    With `to_point`, it is the mean between a disc and a point, less half the mean within a disc.
    """

    def __init__(self, structure: Structure, radius: float, to_point: bool = False) -> None:
        self.within = float(mean_between_discs(structure, radius, np.zeros((1, 2)))[0])
        self._to_unit = structure.to_unit * structure.length / radius
        # A table cannot follow waves far out, so it then holds only what the discs change.
        self._waves = structure if structure.oscillates else None
        distances = np.expm1(np.arange(_WIDEST_LOG * _NODES_PER_LOG + 1) / _NODES_PER_LOG)
        count = 1 if structure.ratio == 1 else min(64, math.ceil(5 / structure.ratio))
        angles = (np.arange(count) + 0.5) * np.pi / (2 * count)
        ways = np.column_stack([np.cos(angles), np.sin(angles)]) @ np.linalg.inv(self._to_unit)
        lags = (distances[:, None, None] * ways).reshape(-1, 2)
        if to_point:
            means = mean_to_disc(structure, radius, lags) - self.within / 2
        else:
            means = mean_between_discs(structure, radius, lags) - self.within
        scale = np.abs(means[::count]) + self.within
        if self._waves:
            means -= structure.between(lags, np.zeros((1, 2)))[:, 0]
        series = np.cos(2 * np.outer(np.arange(count), angles)) @ means.reshape(-1, count).T / count
        series[1:] *= 2
        self._cubics = [_cubics(term) for term in series]
        # Higher terms matter only ever closer in.
        matters = np.abs(series) > _NEGLIGIBLE * scale
        extents = [np.flatnonzero(row).max(initial=-1) + 1 for row in matters]
        self._extents = np.maximum.accumulate(extents[::-1])[::-1]

    def between(self, first: Floats, second: Floats) -> Floats:
        first_unit, second_unit = first @ self._to_unit, second @ self._to_unit
        position = _position(cdist(first_unit, second_unit))
        total = _look_up(self._cubics[0], position)
        if len(self._cubics) > 1:
            total += self._directional(position, first_unit[:, None] - second_unit)
        return total + self._waves.between(first, second) if self._waves else total

    def _directional(self, position: Floats, lags: Floats) -> Floats:
        total, rows = np.zeros(position.size), np.arange(position.size)
        place, angle = position.ravel(), np.arctan2(lags[..., 1], lags[..., 0]).ravel()
        for order in range(1, len(self._cubics)):
            close = place < self._extents[order]
            rows, place, angle = rows[close], place[close], angle[close]
            total[rows] += _look_up(self._cubics[order], place) * np.cos(2 * order * angle)
        return total.reshape(position.shape)

    def slopes(self, first: Floats, second: Floats) -> Floats:
        """The gradient of each entry of `between` with respect to `first`: (axis, row, column)."""
        step = 1e-4 / np.linalg.norm(self._to_unit, 2)
        here = self.between(first, second)
        return (
            np.array([self.between(first + way, second) - here for way in step * np.eye(2)]) / step
        )


@lru_cache(maxsize=512)
def disc_pairs(structure: Structure, radius: float, to_point: bool = False) -> DiscPairs:
    return DiscPairs(structure, radius, to_point)


def _position(radii: Floats) -> Floats:
    radii += 1
    np.log(radii, out=radii)
    radii *= _NODES_PER_LOG
    return np.minimum(radii, _WIDEST_LOG * _NODES_PER_LOG - 1e-9, out=radii)


def _cubics(values: Floats) -> Floats:
    """Hermite coefficients for each interval, lowest power first."""
    slopes, rises = np.gradient(values, edge_order=2), np.diff(values)
    slopes[2:-2] = (8 * (values[3:-1] - values[1:-3]) - (values[4:] - values[:-4])) / 12
    start, end = slopes[:-1], slopes[1:]
    return np.array([values[:-1], start, 3 * rises - 2 * start - end, start + end - 2 * rises])


def _look_up(cubics: Floats, position: Floats) -> Floats:
    interval = position.astype(np.intp)
    part = position - interval
    total = cubics[3].take(interval)
    for coefficients in cubics[2::-1]:
        total *= part
        total += coefficients.take(interval)
    return total
