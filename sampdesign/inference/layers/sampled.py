"""The layers as a set of samples sees them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sampdesign.arrays import Floats
from sampdesign.errors import InputError
from sampdesign.geometry.covariates import Covariate, CovariateColumn
from sampdesign.geometry.region import Shape
from sampdesign.inference.samples import Samples
from sampdesign.kriging.layers import values_at


def cored_places(data: Samples) -> Floats:
    """Everywhere that soil was taken: each bag's cores, and the other samples' points."""
    return np.vstack(_cores_of_each(data)) if data.core_points else data.points


def _cores_of_each(data: Samples) -> list[Floats]:
    pairs = zip(data.points, data.core_points, strict=True)
    return [cores if len(cores) else point[None] for point, cores in pairs]


def sample_values(layers: Sequence[Covariate], data: Samples) -> Floats:
    """One row a sample, one column a layer. A bag has the mean of its cores."""
    if not data.core_points:
        return values_at(layers, data.points)
    return np.array([values_at(layers, cores).mean(axis=0) for cores in _cores_of_each(data)])


def check_not_itself(layers: Sequence[Covariate], data: Samples) -> None:
    for layer in layers:
        if isinstance(layer, CovariateColumn) and layer.name.casefold() == data.name.casefold():
            raise InputError(
                "{name} cannot be its own layer. Leave it out of {--covariate}.", name=data.name
            )


@dataclass(frozen=True, eq=False, repr=False)
class _Held(Covariate):
    layer: Covariate
    low: float
    high: float

    def __call__(self, points: ArrayLike) -> Floats:
        return np.clip(self.layer(points), self.low, self.high)

    def over(self, shape: Shape | None, points: Floats, crs: str | None) -> Self:
        return self


def held_to_samples(layers: Sequence[Covariate], data: Samples) -> tuple[Covariate, ...]:
    """The layers, cut off at the lowest and highest values that were sampled.

    Real soil seldom follows a slope out to a layer's extremes: a ditch, a tree, a faulty reading.
    """
    sampled = values_at(layers, cored_places(data)).T
    return tuple(
        _Held(layer.name, layer, values.min(), values.max())
        for layer, values in zip(layers, sampled, strict=True)
    )
