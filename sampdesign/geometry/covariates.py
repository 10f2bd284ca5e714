"""Layers that are known all over a field, such as conductivity or yield, and their checks."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from sampdesign.arrays import Floats, Indices, Mask, as_points, no_points
from sampdesign.errors import InputError
from sampdesign.geometry import crs as systems
from sampdesign.geometry.indexed import intersects_xy
from sampdesign.geometry.nets import area_net
from sampdesign.geometry.region import Shape
from sampdesign.language import Message, Series

MOST_CELLS = 500_000
"""A layer with more over the field is coarsened."""
MOST_MISSING = 0.2
"""The share of the field, or of the points, that a layer may miss."""

_MOST_CLASSES = 12
_HIGHEST_CODE = 100  # whole metres of elevation are few too, but seldom so low
_CHECKED_NODES = 4_000
_MARGIN = 0.1  # of the ground's width: a mapped cell may overhang the edge


@dataclass(frozen=True, eq=False, repr=False)
class Covariate(ABC):
    """A layer, as `read_covariate` gives it. Call it on points to get its values there."""

    name: str
    """What a fit calls it."""
    notices: tuple[str, ...] = field(default=(), kw_only=True)
    source: str = field(default="", kw_only=True)
    """What was read, in one line."""
    given: str = field(default="LAYER", kw_only=True)
    """What to type after --covariate to get it."""

    @abstractmethod
    def __call__(self, points: ArrayLike) -> Floats: ...

    @abstractmethod
    def over(self, shape: Shape | None, points: Floats, crs: str | None) -> Self:
        """The layer with its gaps filled, once it is known to serve this ground and these points.

        They are in the working system `crs`, and so is whatever the result is called on.
        """

    def __repr__(self) -> str:
        return f"Covariate({self.name!r})"


@dataclass(frozen=True, eq=False, repr=False)
class CovariateRaster(Covariate):
    """A layer on cells of any shape, in any system. A place has its cell's value."""

    values: Floats
    """NaN in a gap."""
    placement: tuple[float, ...]
    """a to f, where x = a column + b row + c, and y = d column + e row + f, at a cell's corner."""
    crs: str | None = None
    working_crs: str | None = None

    def __call__(self, points: ArrayLike) -> Floats:
        return self.values[self._cells_at(np.asarray(points, dtype=float))[0]]

    def places(self, cells: Floats) -> Floats:
        """The working coordinates of pairs of column and row, which count from a corner."""
        matrix = np.reshape(self.placement, (2, 3))
        own = cells @ matrix[:, :2].T + matrix[:, 2]
        if self.crs and self.working_crs:
            return systems.transform(own, self.crs, self.working_crs)
        return own

    def centres_in(self, shape: Shape) -> Floats:
        """The centres of the cells that are in the shape."""
        centres = self.places(np.argwhere(np.ones(self.values.shape))[:, ::-1] + 0.5)
        return centres[intersects_xy(shape, *centres.T)]

    @cached_property
    def _to_cells(self) -> tuple[Floats, float, Floats]:
        """The origin, scale and coefficients of a polynomial from places to columns and rows.

        Over a farm it is as good as PROJ, and a search can afford it.
        """
        cells = np.argwhere(np.ones((5, 5))) / 4 * self.values.shape[::-1]
        places = self.places(cells)
        origin, scale = places.mean(axis=0), float(np.ptp(places, axis=0).max())
        powers = _powers((places - origin) / scale)
        return origin, scale, np.linalg.lstsq(powers, cells, rcond=1e-9)[0]

    def _cells_at(self, points: Floats) -> tuple[tuple[Indices, Indices], Mask]:
        """The row and column of the cell nearest to each point, and whether the point is in it."""
        if self.crs and self.working_crs and self.crs != self.working_crs:
            origin, scale, coefficients = self._to_cells
            cells = _powers((points - origin) / scale) @ coefficients
        else:
            matrix = np.reshape(self.placement, (2, 3))
            cells = (points - matrix[:, 2]) @ np.linalg.inv(matrix[:, :2]).T
        size = np.array(self.values.shape[::-1])
        # The nudge gives a point on an edge to the later cell, as GDAL does, despite rounding.
        columns, rows = np.clip(cells + 1e-9, 0, size - 1).astype(np.intp).T
        return (rows, columns), ((cells > -1e-6) & (cells < size + 1e-6)).all(axis=1)

    def covers(self, points: Floats) -> Mask:
        cells, inside = self._cells_at(points)
        return inside & ~np.isnan(self.values[cells])

    def over(self, shape: Shape | None, points: Floats, crs: str | None) -> Self:
        if self.crs and not crs and systems.is_geographic(self.crs):
            raise in_degrees(self.name)
        layer, notices = replace(self, working_crs=crs), list(self.notices)
        nodes = no_points()
        if shape is not None:
            nodes, shares = area_net(shape, _CHECKED_NODES)
            notices += _gaps_in_field(self.name, float(shares[~layer.covers(nodes)].sum()))
        notices += _gaps_at_points(self.name, ~layer.covers(points))
        layer = replace(layer, values=_filled(self.values), notices=tuple(dict.fromkeys(notices)))
        _check_varies(self.name, layer(points if shape is None else nodes))
        return layer._cropped(np.vstack([nodes, points]))

    def _cropped(self, points: Floats) -> Self:
        (rows, columns), _ = self._cells_at(points)
        margin = 2 + int(_MARGIN * max(np.ptp(rows), np.ptp(columns)))
        top, left = max(int(rows.min()) - margin, 0), max(int(columns.min()) - margin, 0)
        values = self.values[top : rows.max() + margin + 1, left : columns.max() + margin + 1]
        a, b, c, d, e, f = self.placement
        placement = a, b, c + a * left + b * top, d, e, f + d * left + e * top
        return replace(self, values=values.copy(), placement=placement)


@dataclass(frozen=True, eq=False, repr=False)
class CovariateColumn(Covariate):
    """A layer that is known only at some points: the samples, and those to predict at.

    Args:
        name: What a fit calls it.
        points: Rows of x and y, in working coordinates.
        values: The layer's value at each; NaN where it is missing.
        notices: What the user should know about how it was read.
        source: What was read, in one line.
        given: What to type after --covariate to get it.
    """

    points: Floats
    values: Floats

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points)

    def __call__(self, points: ArrayLike) -> Floats:
        return np.asarray(self.values)[self._tree.query(points)[1]]

    def over(self, shape: Shape | None, points: Floats, crs: str | None) -> Self:
        if shape is not None:
            raise InputError(
                "The layer '{name}' is a column, so it is known only at the table's points, not "
                "all over the field. Give its raster or its log.",
                name=self.name,
                concerns="--covariate",
            )
        places, values = as_points(self.points), np.asarray(self.values, dtype=float)
        if values.shape != (len(places),):
            raise InputError(
                "There are {points} points but {values} values.",
                points=len(places),
                values=values.size,
            )
        known = np.isfinite(values)
        layer = replace(self, points=places[known], values=values[known])
        on_a_row = layer._tree.query(points)[0] <= 1e-6 * np.ptp(points, axis=0).max()
        notices = (*self.notices, *_gaps_at_points(self.name, ~on_a_row))
        _check_varies(self.name, layer(points))
        check_not_classes(self.name, layer.values)
        return replace(layer, notices=notices)


def in_degrees(name: str) -> InputError:
    return InputError(
        "The layer '{name}' is in degrees, but the other input has no coordinate system."
        "[[ Name that with {--crs}.]]",
        name=name,
        concerns="--covariate",
    )


def check_not_classes(name: str, values: Floats) -> None:
    """Refuse a few small whole numbers: they are codes, on which a slope means nothing."""
    known = values[~np.isnan(values)]
    codes = np.unique(known)
    few = 1 < len(codes) <= min(_MOST_CLASSES, len(known) / 3)
    if few and (codes == codes.round()).all() and np.abs(codes).min() < _HIGHEST_CODE:
        raise InputError(
            "The layer '{name}' holds classes ({codes}), not measurements. Leave it out."
            "[[ To sample by class, give the classes' polygons as {--zones}.]]",
            name=name,
            codes=Series(codes.astype(int).tolist()),
            concerns="--covariate",
        )


def _check_varies(name: str, values: Floats) -> None:
    if len(values) > 1 and np.ptp(values) <= 1e-9 * np.abs(values).max():
        raise InputError(
            "The layer '{name}' is constant here, so it says nothing about the soil. Leave it out.",
            name=name,
            concerns="--covariate",
        )


def _gaps_in_field(name: str, share: float) -> list[Message]:
    if share > MOST_MISSING:
        raise InputError(
            "The layer '{name}' misses {share:.0%} of the field, and at most {most:.0%} can be "
            "filled. Check that it is this field's, or leave it out.",
            name=name,
            share=share,
            most=MOST_MISSING,
            concerns="--covariate",
        )
    if share < 0.0005:
        return []
    notice = Message(
        "The layer '{name}' misses {share:.1%} of the field. Its nearest values fill the gaps.",
        name=name,
        share=share,
        concerns="--covariate",
    )
    return [notice]


def _gaps_at_points(name: str, missing: Mask) -> list[Message]:
    count = int(missing.sum())
    if count > MOST_MISSING * len(missing):
        raise InputError(
            "The layer '{name}' has no value at {count:,} of {total:,} points, and at most "
            "{most:.0%} can be filled. Check that it is this field's, or leave it out.",
            name=name,
            count=count,
            total=len(missing),
            most=MOST_MISSING,
            concerns="--covariate",
        )
    if count == 0:
        return []
    notice = Message(
        "The layer '{name}' has no value at {count:,} of {total:,} points. Its nearest values "
        "fill the gaps.",
        name=name,
        count=count,
        total=len(missing),
        concerns="--covariate",
    )
    return [notice]


def _filled(values: Floats) -> Floats:
    from scipy.ndimage import distance_transform_edt

    gaps = np.isnan(values)
    if not gaps.any():
        return values
    return values[tuple(distance_transform_edt(gaps, return_distances=False, return_indices=True))]


def _powers(points: Floats) -> Floats:
    """The products of x and y, each up to its square."""
    x, y = (np.vander(axis, 3) for axis in points.T)
    return (x[:, :, None] * y[:, None]).reshape(len(points), 9)
