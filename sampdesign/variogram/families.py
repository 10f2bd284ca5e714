"""How models are parameterised: by a range, by a scale, or by a growth rate."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from sampdesign.arrays import Floats
from sampdesign.errors import InputError, not_negative, positive
from sampdesign.variogram.base import Structure

UNSET = math.nan


@dataclass(frozen=True, repr=False)
class SillModel(Structure):
    """A model that levels off at `psill` above the nugget."""

    psill: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("psill", not_negative("psill", self.psill))

    @property
    def amplitude(self) -> float:
        return self.psill


@dataclass(frozen=True, repr=False)
class RangeModel(SillModel):
    """A model that reaches its sill at `range`."""

    range: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("range", positive("range", self.range))

    @property
    def length(self) -> float:
        return self.range

    def resized(self, amplitude: float, length: float) -> Self:
        return self.replace(psill=amplitude, range=length)

    @classmethod
    def unit(cls, **others: float) -> Self:
        return cls(psill=1, range=1, **others)


class PolynomialModel(RangeModel):
    """A polynomial up to the range, given by `coefficients`. Its averages have closed forms."""

    kinked = True

    def shape(self, u: Floats) -> Floats:
        return _horner(self.coefficients, np.minimum(u, 1.0))

    def shape_slope(self, u: Floats) -> Floats:
        slopes = tuple(power * c for power, c in enumerate(self.coefficients))[1:]
        return _horner(slopes, np.minimum(u, 1.0)) * (u < 1)


@dataclass(frozen=True, repr=False)
class ScaleModel(SillModel):
    """A model that only approaches its sill. Give `scale` or `practical_range`."""

    scale: float = UNSET
    practical_range: float = field(default=UNSET, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.scale is UNSET) == (self.practical_range is UNSET):
            raise InputError(
                "{model} needs either scale or practical_range, and not both.", model=self.name
            )
        factor = self.practical_factor()
        if self.scale is UNSET:
            self._set("scale", positive("practical_range", self.practical_range) / factor)
        self._set("scale", positive("scale", self.scale))
        self._set("practical_range", self.scale * factor)

    def practical_factor(self) -> float:
        """The u at which the correlation falls to exp(-3)."""
        low, high = -40.0, 20.0
        for _ in range(8):  # each pass narrows the bracket 256-fold
            logs = np.linspace(low, high, 257)
            past = int(np.clip(np.searchsorted(self.shape(np.exp(logs)), -math.expm1(-3)), 1, 256))
            low, high = logs[past - 1], logs[past]
        return math.exp(high)

    @property
    def length(self) -> float:
        return self.scale

    @property
    def reach(self) -> float:
        return self.practical_range

    def resized(self, amplitude: float, length: float) -> Self:
        return self.replace(psill=amplitude, scale=length)

    @classmethod
    def unit(cls, **others: float) -> Self:
        return cls(psill=1, scale=1, **others)


class UnboundedModel(Structure):
    """A model with no sill, and so no length of its own."""

    bounded = False

    @property
    def length(self) -> float:
        return 1.0


def _horner(coefficients: tuple[float, ...], u: Floats) -> Floats:
    """Evaluate a polynomial in place and skipping zeros: the inner loop of every variance map."""
    total = u * coefficients[-1]
    for coefficient in coefficients[-2:0:-1]:
        if coefficient:
            total += coefficient
        total *= u
    if coefficients[0]:
        total += coefficients[0]
    return total
