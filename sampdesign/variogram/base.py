"""What every variogram can do, and how structures add up."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from sampdesign.arrays import Floats, lengths
from sampdesign.errors import InputError, finite, not_negative, positive

MODELS: dict[str, type["Structure"]] = {}
"""Every named model. A subclass of `Structure` that sets `name` enters by itself."""


class Variogram(ABC):
    """A nugget plus any number of structures. Build one with `+`, or parse its notation.

    Calling it gives the semivariance. `between` and `gradient` leave the nugget out,
    because kriging handles that exactly, and on its own.
    """

    @property
    @abstractmethod
    def terms(self) -> tuple["Nugget | Structure", ...]:
        """The summands, in the order they were written."""

    @cached_property
    def nugget(self) -> float:
        return math.fsum(term.value for term in self.terms if isinstance(term, Nugget))

    @cached_property
    def structures(self) -> tuple["Structure", ...]:
        return tuple(t for t in self.terms if isinstance(t, Structure) and t.amplitude > 0)

    @property
    def floor(self) -> float:
        """The part of the nugget that a mapped point has too, and no sampling can remove."""
        return self.nugget

    def noise_at(self, samples: Floats) -> Floats | float:
        """The variance that each of these samples has on its own."""
        return self.nugget

    @property
    def sill(self) -> float:
        """The total sill; infinite for an unbounded variogram."""
        return self.nugget + sum(s.amplitude if s.bounded else math.inf for s in self.structures)

    @property
    def isotropic(self) -> bool:
        return all(structure.ratio == 1 for structure in self.structures)

    def __add__(self, other: "Variogram") -> "Variogram":
        if not isinstance(other, Variogram):
            return NotImplemented
        return Nested(self.terms + other.terms)

    def __call__(self, distance: ArrayLike, azimuth: float | None = None) -> Floats:
        """Semivariance at `distance` towards `azimuth`; by default along each major axis."""
        lag = np.abs(np.asarray(distance, dtype=float))
        total = np.full(lag.size, self.nugget)
        for structure in self.structures:
            heading = math.radians(structure.azimuth if azimuth is None else azimuth)
            step = lengths(np.array([math.sin(heading), math.cos(heading)]) @ structure.to_unit)
            total += structure.amplitude * structure.shape(lag.ravel() * step)
        return np.where(lag == 0, 0.0, total.reshape(lag.shape))[()]

    def between(self, first: Floats, second: Floats) -> Floats:
        """The matrix of semivariances between two sets of points, less the nugget."""
        total = None
        for structure, distances in self._unit_distances(first, second):
            part = structure.shape(distances)
            part *= structure.amplitude
            total = part if total is None else np.add(total, part, out=total)
        return np.zeros((len(first), len(second))) if total is None else total

    @cached_property
    def _shares_distances(self) -> bool:
        return len(self.structures) > 1 and self.isotropic

    def _unit_distances(
        self, first: Floats, second: Floats
    ) -> Iterator[tuple["Structure", Floats]]:
        """Each structure, with the distances between two sets of points in its unit space."""
        if self._shares_distances:
            distances = cdist(first, second)
            return ((each, distances * (1 / each.length)) for each in self.structures)
        return ((s, cdist(first @ s.to_unit, second @ s.to_unit)) for s in self.structures)

    def slopes(self, first: Floats, second: Floats) -> Floats:
        """The gradient of each entry of `between` with respect to `first`: (axis, row, column)."""
        if self._shares_distances:
            return self._pulls(first, second) * (first.T[:, :, None] - second.T[:, None])
        total = np.zeros((2, len(first), len(second)))
        for structure, distances in self._unit_distances(first, second):
            moving, fixed = first @ structure.to_unit, second @ structure.to_unit
            factors = structure.amplitude * _slope_over_distance(structure, distances)
            moving, fixed = moving @ structure.to_unit.T, fixed @ structure.to_unit.T
            total += factors * (moving.T[:, :, None] - fixed.T[:, None])
        return total

    def _pulls(self, first: Floats, second: Floats) -> Floats:
        """An isotropic variogram's slope over the distance, for each pair of points."""
        total = np.zeros((len(first), len(second)))
        for structure, distances in self._unit_distances(first, second):
            factors = _slope_over_distance(structure, distances)
            factors *= structure.amplitude / structure.length**2
            total += factors
        return total

    def gradient(self, first: Floats, second: Floats, weights: Floats) -> Floats:
        """The gradient of `(weights * between(first, second)).sum()` with respect to `first`."""
        total = np.zeros(first.shape)
        for structure, distances in self._unit_distances(first, second):
            moving, fixed = first @ structure.to_unit, second @ structure.to_unit
            factors = _slope_over_distance(structure, distances)
            factors *= weights
            towards = factors.sum(axis=1)[:, None] * moving - factors @ fixed
            total += structure.amplitude * towards @ structure.to_unit.T
        return total

    def anisotropy(self, distance: float) -> tuple[float, float]:
        """Azimuth and ratio of the structure that contributes most at about `distance`."""
        if self.isotropic:
            return 0.0, 1.0
        leading = max(self.structures, key=lambda s: float(s(distance / math.sqrt(s.ratio))))
        return leading.azimuth, leading.ratio

    def scaled(self, *, nugget: float = 1, amplitude: float = 1, reach: float = 1) -> "Variogram":
        """A copy with the nugget, the structures' heights or their ranges multiplied."""
        return total_of(
            Nugget(term.value * nugget)
            if isinstance(term, Nugget)
            else term.resized(term.amplitude * amplitude, term.length * reach)
            for term in self.terms
        )


@dataclass(frozen=True)
class Nugget(Variogram):
    """Variation at distances too short to see, measurement error included.

    Args:
        value: Its variance.
    """

    value: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", not_negative("nugget", self.value))

    @property
    def terms(self) -> tuple["Nugget"]:
        return (self,)

    def __str__(self) -> str:
        return f"nugget({shortest(self.value)})"


@dataclass(frozen=True)
class Nested(Variogram):
    """A sum of two or more terms."""

    summands: tuple["Nugget | Structure", ...]

    @property
    def terms(self) -> tuple["Nugget | Structure", ...]:
        return self.summands

    def __str__(self) -> str:
        return " + ".join(map(str, self.terms))

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.terms))


@dataclass(frozen=True, repr=False)
class Structure(Variogram):
    """One model: `amplitude * shape(h / length)`, with h stretched across the azimuth.

    A new model needs a `name` and a `shape`; see `models.py`.
    """

    azimuth: float = field(default=0.0, kw_only=True)
    ratio: float = field(default=1.0, kw_only=True)

    name: ClassVar[str]
    bounded: ClassVar[bool] = True
    oscillates: ClassVar[bool] = False
    kinked: ClassVar[bool] = False
    """Whether the shape is exactly 1 from u = 1 on."""
    coefficients: ClassVar[tuple[float, ...]] = ()
    """Of u^0, u^1, ... where the shape is a polynomial: up to u = 1 if it is bounded."""
    fitted: ClassVar[dict[str, tuple[float, float]]] = {}
    """Parameters of the shape itself, with the limits between which a fit looks for them."""

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            MODELS[cls.name] = cls

    def __post_init__(self) -> None:
        self._set("azimuth", finite("azimuth", self.azimuth))
        self._set("ratio", positive("ratio", self.ratio))
        if not 1e-6 <= self.ratio <= 1:
            raise InputError(
                "ratio is the minor range over the major, from 1e-6 to 1, not {ratio:g}. "
                "Point azimuth along the longer range.",
                ratio=self.ratio,
            )

    def _set(self, name: str, value: float) -> None:
        object.__setattr__(self, name, value)

    @abstractmethod
    def shape(self, u: Floats) -> Floats:
        """The unit curve, as a new array."""

    def shape_slope(self, u: Floats) -> Floats:
        """The derivative of `shape`, for u > 0."""
        return (self.shape(u * (1 + 1e-5)) - self.shape(u * (1 - 1e-5))) / (2e-5 * u)

    @property
    @abstractmethod
    def amplitude(self) -> float:
        """What the shape is multiplied by: the partial sill, or a slope."""

    @property
    @abstractmethod
    def length(self) -> float:
        """What distances are divided by: the range or scale, or 1 for a model with neither."""

    @property
    def reach(self) -> float:
        """The range or practical range along the azimuth."""
        return self.length if self.bounded else math.inf

    @abstractmethod
    def resized(self, amplitude: float, length: float) -> "Structure":
        """The same shape and anisotropy at another size."""

    @classmethod
    @abstractmethod
    def unit(cls, **others: float) -> "Structure":
        """The model at amplitude and length 1."""

    @property
    def terms(self) -> tuple["Structure"]:
        return (self,)

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that rebuild it; anisotropy comes last, and only where it is set."""
        own = {f.name: getattr(self, f.name) for f in fields(self) if f.compare}
        azimuth, ratio = own.pop("azimuth"), own.pop("ratio")
        if (azimuth, ratio) != (0, 1):
            own |= {"azimuth": azimuth, "ratio": ratio}
        return own

    def replace(self, **changes: Any) -> Self:
        return type(self)(**self.parameters | changes)

    @cached_property
    def to_unit(self) -> Floats:
        """The matrix that makes row vectors isotropic, and puts them in units of `length`."""
        return to_isotropic(self.azimuth, self.ratio) / self.length

    def __str__(self) -> str:
        return spell(self.name, self.parameters)

    def __repr__(self) -> str:
        return spell(type(self).__name__, self.parameters)


def _slope_over_distance(structure: Structure, distances: Floats) -> Floats:
    """The slope of the shape over the distance in unit space. It overwrites `distances`."""
    distances[distances < 1e-12] = 1e12  # coincident points pull in no direction
    return structure.shape_slope(distances) / distances


def to_isotropic(azimuth: float, ratio: float) -> Floats:
    """The matrix that takes row vectors to (across the azimuth, stretched; along it)."""
    sin, cos = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    return np.array([[cos / ratio, sin], [-sin / ratio, cos]])


def total_of(terms: Iterable[Nugget | Structure]) -> Variogram:
    """The sum of the terms, or the term itself if there is only one."""
    summands = tuple(terms)
    return summands[0] if len(summands) == 1 else Nested(summands)


def shortest(number: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(number).removesuffix(".0")


def spell(name: str, parameters: dict[str, Any]) -> str:
    """Write a model in the notation, such as `linear(slope=2)`."""
    return f"{name}({', '.join(f'{key}={shortest(value)}' for key, value in parameters.items())})"
