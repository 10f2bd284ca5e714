"""The drift of universal kriging: the terms that the soil's mean is an unknown sum of."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from sampdesign.arrays import Floats
from sampdesign.averaging.block import Block
from sampdesign.errors import whole
from sampdesign.geometry.covariates import Covariate

MAX_DEGREE = 3


class Drift(ABC):
    """Functions of place, in working coordinates. The first is the constant 1.

    A drift is hashable, and can be sent to another process.
    """

    shrunk: "Drift | None" = None
    """More terms, whose slopes are not free: each is drawn from a standard normal distribution."""

    @property
    def layers(self) -> tuple[Covariate, ...]:
        """The layers among all its terms. They jump from cell to cell, so no gradient sees them."""
        return ()

    @property
    def without_layers(self) -> "Drift":
        return self

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of terms."""

    @abstractmethod
    def __call__(self, points: Floats) -> Floats:
        """The terms' values: one row a place, one column a term."""

    @abstractmethod
    def gradient(self, points: Floats, coefficients: Floats) -> Floats:
        """At each place, the gradient of the sum of the terms with that row of `coefficients`."""

    @abstractmethod
    def mean_over(self, block: Block, centres: Floats) -> Floats:
        """The terms' means over a copy of the block at each centre, one row each."""

    @abstractmethod
    def conditioned(self, samples: Floats, origin: Floats | None = None) -> "Drift":
        """An equivalent drift whose terms are well conditioned at these samples.

        `origin` is a place near them, from which the terms may be measured to save digits.
        """


@dataclass(frozen=True)
class Polynomial(Drift):
    """The monomials in x and y up to `degree`, of `(place - origin - middle) / scale`."""

    degree: int
    middle: tuple[float, ...] = (0.0, 0.0)
    scale: float = 1.0
    origin: tuple[float, ...] = (0.0, 0.0)

    @classmethod
    def around(cls, points: Floats, degree: int) -> "Polynomial":
        """The polynomial that is centred on the points, and scaled to their extent."""
        return cls(degree).conditioned(points)

    @property
    def centre(self) -> Floats:
        """`middle`, which is a tuple so that the drift can be hashed."""
        return np.array(self.middle)

    @property
    def size(self) -> int:
        return (self.degree + 1) * (self.degree + 2) // 2

    @property
    def exponents(self) -> list[tuple[int, int]]:
        """The powers of x and y in each term: 1, x, y, x^2, xy, y^2, ..."""
        totals = range(self.degree + 1)
        return [(total - of_y, of_y) for total in totals for of_y in range(total + 1)]

    def __call__(self, points: Floats) -> Floats:
        if self.degree == 0:
            return np.ones((len(points), 1))
        return self._monomials(points - self.origin)

    def _monomials(self, offsets: Floats) -> Floats:
        x, y = ((offsets - self.middle) / self.scale).T
        return np.column_stack([x**i * y**j for i, j in self.exponents])

    def gradient(self, points: Floats, coefficients: Floats) -> Floats:
        x, y = ((points - self.origin - self.middle) / self.scale).T
        total = np.zeros(points.shape)
        for (i, j), coefficient in zip(self.exponents, coefficients.T, strict=True):
            total[:, 0] += coefficient * i * x ** max(i - 1, 0) * y**j
            total[:, 1] += coefficient * j * x**i * y ** max(j - 1, 0)
        return total / self.scale

    def mean_over(self, block: Block, centres: Floats) -> Floats:
        if self.degree <= 1:  # a plane's mean is its value at the centroid
            return self(centres)
        nodes, weights = block.cubature
        terms = self._monomials(((centres - self.origin)[:, None] + nodes).reshape(-1, 2))
        return weights @ terms.reshape(len(centres), len(nodes), self.size)

    def conditioned(self, samples: Floats, origin: Floats | None = None) -> "Polynomial":
        origin = np.zeros(2) if origin is None else origin
        offsets = samples - origin
        centre = offsets.mean(axis=0)
        scale = float(np.abs(offsets - centre).max()) or 1.0
        return Polynomial(self.degree, tuple(centre.tolist()), scale, tuple(origin.tolist()))


CONSTANT = Polynomial(0)
"""The drift of ordinary kriging."""


def from_slopes(first: Floats, second: Floats) -> Floats:
    """The semivariances that unknown slopes add, between places with these shrunk terms."""
    return cdist(first, second, "sqeuclidean") / 2


def trend_degree(given: int | None, default: int = 0) -> int:
    """Check the degree that a user gave for the trend."""
    return whole("--trend", default if given is None else given, 0, MAX_DEGREE)
