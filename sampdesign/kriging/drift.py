"""The polynomial trend of universal kriging."""

from dataclasses import dataclass

import numpy as np

from sampdesign.arrays import Floats
from sampdesign.errors import whole

MAX_DEGREE = 3


def trend_degree(given: int | None, default: int = 0) -> int:
    return whole("The trend's degree", default if given is None else given, 0, MAX_DEGREE)


def exponents(degree: int) -> list[tuple[int, int]]:
    """The powers of x and y in each term: 1, x, y, x^2, xy, y^2, ..."""
    return [(total - of_y, of_y) for total in range(degree + 1) for of_y in range(total + 1)]


@dataclass(frozen=True)
class Drift:
    """Monomials of coordinates that are centred and scaled, to keep them well conditioned."""

    degree: int
    centre: Floats
    scale: float

    @classmethod
    def around(cls, points: Floats, degree: int) -> "Drift":
        centre = points.mean(axis=0)
        return cls(degree, centre, float(np.abs(points - centre).max()) or 1.0)

    def __call__(self, points: Floats) -> Floats:
        """One row a point, one column a term."""
        if self.degree == 0:
            return np.ones((len(points), 1))
        x, y = ((points - self.centre) / self.scale).T
        return np.column_stack([x**i * y**j for i, j in exponents(self.degree)])

    def gradient(self, points: Floats, coefficients: Floats) -> Floats:
        """At each point, the gradient of the polynomial in that row of `coefficients`."""
        x, y = ((points - self.centre) / self.scale).T
        total = np.zeros(points.shape)
        for (i, j), coefficient in zip(exponents(self.degree), coefficients.T, strict=True):
            total[:, 0] += coefficient * i * x ** max(i - 1, 0) * y**j
            total[:, 1] += coefficient * j * x**i * y ** max(j - 1, 0)
        return total / self.scale
