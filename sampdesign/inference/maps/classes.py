"""A map in classes: where each lies, and how much of the field is likely to be in it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.special import ndtr

from sampdesign.arrays import Floats
from sampdesign.errors import InputError
from sampdesign.geometry.nets import area_net
from sampdesign.geometry.region import Shape
from sampdesign.options.classes import Classing

if TYPE_CHECKING:
    from sampdesign.inference.maps.prediction import Prediction

_NODES = 20_000


@dataclass(frozen=True, eq=False)
class MapClass:
    """The values from `low` up to `high`, in the property's own units. None is an open end."""

    low: float | None
    high: float | None
    shape: Shape = field(repr=False)
    """Its clean polygons. Those of all classes tile the field, headland included."""
    expected_area: float
    """The sum of each place's chance of truly being in it. A map is smoother than the soil."""
    rate: float | None = None

    @property
    def area(self) -> float:
        return float(self.shape.area)


def chance_below(result: "Prediction", limit: float) -> Floats:
    """Each place's chance of lying below a limit, if its error is normal on the kriged scale."""
    centre, sd = result.prediction, np.sqrt(result.variance)
    if result.log:
        if limit <= 0:
            return np.zeros(len(centre))
        limit = np.log(limit)
    if own := result.own_units:  # whose interval allows for the variation within a cell
        centre = (np.log(own.low) + np.log(own.high)) / 2
    return np.where(sd > 0, ndtr((limit - centre) / np.where(sd > 0, sd, 1)), centre < limit)


def classes_of(result: "Prediction", classing: Classing) -> tuple[MapClass, ...]:
    """Divide the field by the mapped values, from the lowest class to the highest."""
    from sampdesign.geometry.patches import patches

    if result.region is None or result.raster is None:
        raise InputError(
            "{--classes} divides a map of the whole field. Give {--region}[[, and no {--at}]]."
        )
    if result.log and result.own_units is None:
        raise InputError(
            "The variances are too large to give {name} in its own units, so it has no classes. "
            "Check that the variogram is for logarithms.",
            name=result.samples.name,
            concerns="--classes",
        )
    whole, limits = result.region.fenced, classing.limits
    found = patches(whole, result.points, result.raster.cell, result.mapped, np.array(limits))
    nodes, shares = area_net(whole, _NODES)
    cells = KDTree(result.points).query(nodes)[1]
    below = [shares @ chance_below(result, limit)[cells] for limit in limits]
    expected = np.diff([0, *below, 1]).clip(0) * whole.area
    ends = (None, *limits, None)
    return tuple(
        MapClass(
            low=ends[number],
            high=ends[number + 1],
            shape=shapely.MultiPolygon([shape for label, shape in found if label == number]),
            expected_area=float(expected[number]),
            rate=classing.rates[number] if classing.rates else None,
        )
        for number in range(len(limits) + 1)
    )
