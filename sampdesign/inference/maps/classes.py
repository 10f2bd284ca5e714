"""A map in classes: where each lies, and how much of the field is likely to be in it."""

from dataclasses import dataclass, field

import numpy as np
import shapely
from scipy.spatial import KDTree

from sampdesign.arrays import Floats
from sampdesign.geometry.nets import area_net
from sampdesign.geometry.region import Shape
from sampdesign.options.classes import Classing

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


def classes_of(
    whole: Shape,
    centres: Floats,
    cell: float,
    mapped: Floats,
    chances: list[Floats],
    classing: Classing,
) -> tuple[MapClass, ...]:
    """Divide a field by its cells' values. `chances` are theirs of lying below each limit."""
    from sampdesign.geometry.patches import patches

    limits = classing.limits
    found = patches(whole, centres, cell, mapped, np.array(limits))
    nodes, shares = area_net(whole, _NODES)
    cells = KDTree(centres).query(nodes)[1]
    below = [shares @ chance[cells] for chance in chances]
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
