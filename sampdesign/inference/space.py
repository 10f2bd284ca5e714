"""The parameters that a fit searches, for any model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from sampdesign.arrays import Floats
from sampdesign.variogram.base import Nugget, Structure, Variogram, total_of
from sampdesign.variogram.models import Exponential, Matern, Spherical

_LEAST_RATIO = 0.1


@dataclass(frozen=True)
class Scales:
    """The distances that the samples can see."""

    nearest: float
    extent: float
    spacing: float
    """Between neighbours, were the samples evenly spread."""

    @classmethod
    def of(cls, *fields: Floats) -> "Scales":
        """From the points of each field. The extent is that of the larger fields."""
        gaps = np.concatenate([KDTree(points).query(points, [2])[0] for points in fields])
        counts = np.array([len(points) for points in fields])
        extents = np.array([math.hypot(*np.ptp(points, axis=0)) for points in fields])
        return cls(
            float(np.quantile(gaps, 0.25)),
            float(np.quantile(np.repeat(extents, counts), 0.9)),
            float(np.median(np.repeat(extents / np.sqrt(2 * counts), counts))),
        )


@dataclass(frozen=True)
class SearchSpace:
    """A model's range, shape and anisotropy, as a vector with each entry in [0, 1]."""

    model: type[Structure]
    scales: Scales
    anisotropic: bool
    fixed: Mapping[str, float] = field(default_factory=dict)
    """Parameters of the shape that are not searched."""

    @property
    def free_shape(self) -> dict[str, tuple[float, float]]:
        return {key: ends for key, ends in self.model.fitted.items() if key not in self.fixed}

    @property
    def size(self) -> int:
        """The length of a vector: any range, the shape's parameters, then two for anisotropy."""
        ranges = 1 if self.model.bounded else 0
        return ranges + len(self.free_shape) + (2 if self.anisotropic else 0)

    def structure(self, vector: Floats) -> Structure:
        """The structure, at the height that makes it 1 at half the samples' extent."""
        entries = iter(vector.tolist())
        place = next(entries) if self.model.bounded else 0.0
        shape = {
            key: low + (high - low) * next(entries) for key, (low, high) in self.free_shape.items()
        } | dict(self.fixed)
        if self.anisotropic:
            # A point in the plane, so that the search passes smoothly through isotropy.
            east, north = 2 * next(entries) - 1, 2 * next(entries) - 1
            shape["ratio"] = _LEAST_RATIO ** min(math.hypot(east, north), 1)
            shape["azimuth"] = math.degrees(math.atan2(east, north)) / 2 % 180
        unit, length = self.model.unit(**shape), 1.0
        if self.model.bounded:
            # Ripples shorter than the spacing would only fit noise.
            least = self.scales.nearest * (2 if self.model.oscillates else 1)
            length = least * (3 * self.scales.extent / least) ** place * unit.length / unit.reach
        return unit.resized(1 / float(unit(self.scales.extent / 2 / length)), length)

    def starts(self, count: int) -> Floats:
        """Vectors to start a search from: short to long in range, isotropic, mid-way in shape."""
        vectors = np.full((count if self.model.bounded else 1, self.size), 0.5)
        if self.model.bounded:
            vectors[:, 0] = np.linspace(0.03, 0.97, count)
        return vectors


def soil_spaces(scales: Scales, anisotropic: bool) -> list[SearchSpace]:
    """The shapes that soil has: two that rise straight from the nugget, and one a little smooth."""
    return [
        SearchSpace(Exponential, scales, anisotropic),
        SearchSpace(Spherical, scales, anisotropic),
        SearchSpace(Matern, scales, anisotropic, {"smoothness": 1.5}),
    ]


def assemble(structure: Structure | None, nugget: float, height: float) -> Variogram:
    """Nugget plus structure, to five figures: more would only clutter the notation."""
    if structure is None:
        return rounded(Nugget(nugget + height), 5)
    sized = structure.resized(structure.amplitude * height, structure.length)
    return rounded(Nugget(nugget if nugget > 1e-9 * height else 0) + sized, 5)


def rounded(variogram: Variogram, figures: int) -> Variogram:
    """A copy with every parameter rounded to so many significant figures."""

    def short(value: float) -> float:
        return float(f"{value:.{figures}g}")

    return total_of(
        Nugget(short(term.value))
        if isinstance(term, Nugget)
        else term.replace(**{key: short(value) for key, value in term.parameters.items()})
        for term in variogram.terms
    )
