"""The parameters that a fit searches, for any model."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from sampdesign.arrays import Floats
from sampdesign.variogram.base import Nugget, Structure, Variogram

_LEAST_RATIO = 0.1


@dataclass(frozen=True)
class Scales:
    """The distances that the samples can see."""

    nearest: float
    extent: float

    @classmethod
    def of(cls, points: Floats) -> "Scales":
        gaps = KDTree(points).query(points, [2])[0]
        return cls(float(np.quantile(gaps, 0.25)), math.hypot(*np.ptp(points, axis=0)))


@dataclass(frozen=True)
class Space:
    """A model's range, shape and anisotropy, as a vector with each entry in [0, 1]."""

    model: type[Structure]
    scales: Scales
    anisotropic: bool

    @property
    def size(self) -> int:
        return self.model.bounded + len(self.model.fitted) + 2 * self.anisotropic

    def structure(self, vector: Floats) -> Structure:
        """The structure, at the height that makes it 1 at half the samples' extent."""
        entries = iter(vector.tolist())
        place = next(entries) if self.model.bounded else 0.0
        shape = {
            key: low + (high - low) * next(entries)
            for key, (low, high) in self.model.fitted.items()
        }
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
        """Ranges from short to long, isotropic, and mid-way in shape."""
        vectors = np.full((count if self.model.bounded else 1, self.size), 0.5)
        if self.model.bounded:
            vectors[:, 0] = np.linspace(0.03, 0.97, count)
        return vectors


def assemble(structure: Structure | None, nugget: float, height: float) -> Variogram:
    """Nugget plus structure, to five figures: more would only clutter the notation."""

    def rounded(value: float) -> float:
        return float(f"{value:.5g}")

    if structure is None:
        return Nugget(rounded(nugget + height))
    sized = structure.resized(structure.amplitude * height, structure.length)
    neat = sized.replace(**{key: rounded(value) for key, value in sized.parameters.items()})
    return Nugget(rounded(nugget if nugget > 1e-9 * height else 0)) + neat
