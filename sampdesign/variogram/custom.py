"""Variogram functions that users write, and the check that they are valid."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist

from sampdesign.arrays import Floats
from sampdesign.errors import InputError, not_negative, positive
from sampdesign.variogram.base import Structure, Variogram

Curve = Callable[[Any], Any]
"""From an array of distances to an array of semivariances."""

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Validity:
    """The verdict of `check_variogram`; true if no counterexample was found.

    In a counterexample, `weights` sum to 0, and the sum of weights times the values at `points`
    would have the negative `variance`.
    """

    valid: bool
    points: Floats | None = field(default=None, repr=False)
    weights: Floats | None = field(default=None, repr=False)
    variance: float | None = None

    def __bool__(self) -> bool:
        return self.valid


def check_variogram(
    function: Curve | Variogram, *, shortest: float = 1e-3, longest: float = 1e5
) -> Validity:
    """Test for conditional negative definiteness in the plane, at spacings between two limits.

    A failure is a proof. A pass is strong evidence, since only some layouts can be tried.

    Args:
        function: A variogram, or a function of distance.
        shortest: The closest spacing to try.
        longest: The widest spacing to try.

    >>> bool(check_variogram(lambda h: h**1.5)), bool(check_variogram(lambda h: h**2.5))
    (True, False)
    """
    low, high = positive("shortest", shortest), positive("longest", longest)
    spacings = np.geomspace(low, high, 2 + int(6 * abs(math.log10(high / low))))
    for layout in _layouts():  # small ones first, for a counterexample that is easy to follow
        centring = np.eye(len(layout)) - 1 / len(layout)
        for points in (layout * spacing for spacing in spacings):
            matrix = _semivariances(function, points)
            variances, vectors = np.linalg.eigh(-centring @ matrix @ centring)
            # A curve written as 1 - exp(...) is only good to rounding error of its sill.
            noise = _ROUNDING * np.abs(matrix).max() + 1e-13 * _sill_by(function, high) * len(
                points
            )
            if variances[0] < -noise:
                return Validity(False, points, centring @ vectors[:, 0], float(variances[0]))
    return Validity(True)


def _sill_by(function: Curve | Variogram, distance: float) -> float:
    """The sill, if the curve has levelled off by `distance`; otherwise 0."""
    near, far = np.abs(_evaluate(function, np.array([distance / 2, distance])))
    return float(far) if far <= 1.2 * near else 0.0


def _layouts() -> Iterator[Floats]:
    """Sets of points to try, at unit spacing: a line, grids, and a random scatter."""
    yield np.array([[0.0, 0], [1, 0], [2, 0]])
    for side in (3, 11):
        square = np.argwhere(np.ones((side, side))).astype(float)
        yield square
        yield square @ [[1, 0], [0.5, math.sqrt(3) / 2]]
    yield np.random.default_rng(0).uniform(0, 10, (100, 2))


def _semivariances(function: Curve | Variogram, points: Floats) -> Floats:
    apart = ~np.eye(len(points), dtype=bool)
    matrix = np.zeros(apart.shape)
    matrix[apart] = _evaluate(function, cdist(points, points)[apart])
    return matrix


def _evaluate(function: Curve | Variogram, distances: Floats) -> Floats:
    """Call a user's function on distances, and refuse a result that is not finite."""
    with np.errstate(all="ignore"):
        try:
            values = np.array(function(distances.ravel().copy()), dtype=float)
        except (TypeError, ValueError):  # written for one distance at a time
            values = np.array(
                [function(distance) for distance in distances.ravel().tolist()], dtype=float
            )
    values = np.broadcast_to(values, distances.size)
    if not np.isfinite(values).all():
        at = distances.flat[np.isfinite(values).argmin()]
        raise InputError(
            "The variogram function is not finite at distance {at:g}. Define it there.", at=at
        )
    return values.reshape(distances.shape)


@dataclass(frozen=True, repr=False)
class Curved(Structure):
    """A structure of `height * function(h / stretch)`, whose validity is not checked."""

    function: Curve
    label: str = "custom"
    height: float = field(default=1.0, kw_only=True)
    stretch: float = field(default=1.0, kw_only=True)

    bounded = False

    @property
    def amplitude(self) -> float:
        return self.height

    @property
    def length(self) -> float:
        return self.stretch

    def shape(self, u: Floats) -> Floats:
        # A jump at the origin is a nugget, and so counts at distance 0 too.
        return _evaluate(self.function, np.clip(u, 1e-15, 1e9)).copy()

    def resized(self, amplitude: float, length: float) -> "Curved":
        return Curved(
            self.function,
            self.label,
            height=amplitude,
            stretch=length,
            azimuth=self.azimuth,
            ratio=self.ratio,
        )

    @classmethod
    def unit(cls, **others: float) -> Self:
        raise InputError("A function of your own has no parameters to fit.")

    def __str__(self) -> str:
        return f"custom({self.label})"

    __repr__ = __str__


class Custom(Curved):
    """A variogram from your own function of distance. One that fails the check is refused.

    Args:
        function: From an array of distances to an array of semivariances.
        label: What reports call it.
        height: Multiplies the semivariances.
        stretch: Multiplies the distances.
        azimuth: The direction of greatest continuity, in degrees clockwise from grid north.
        ratio: The range across that direction over the range along it.

    >>> float(Custom(lambda h: np.log1p(h / 50), "log")(50).round(4))
    0.6931
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("height", not_negative("height", self.height))
        self._set("stretch", positive("stretch", self.stretch))
        verdict = check_variogram(self.function)
        if verdict.points is not None:
            raise InputError(
                "The function '{label}' is not a valid variogram: it is not conditionally "
                "negative definite. A weighted sum of {points} points would have "
                "variance {variance:.3g}.\ncheck_variogram gives the points and weights.",
                label=self.label,
                points=len(verdict.points),
                variance=verdict.variance,
            )
