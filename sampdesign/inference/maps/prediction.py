"""What `krige` gives."""

from dataclasses import dataclass, replace

import numpy as np

from sampdesign.arrays import Floats
from sampdesign.geometry.region import Region
from sampdesign.inference.lognormal import OwnUnits
from sampdesign.inference.maps.classes import MapClass, chance_below, classes_of
from sampdesign.inference.maps.skill import Validation
from sampdesign.inference.raster import Raster
from sampdesign.inference.samples import Samples
from sampdesign.options.classes import Classing, Numbers, classing_of
from sampdesign.variogram.base import Variogram
from sampdesign.variogram.spread import Spread


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """A map: predictions and their variances at points, and any region's mean.

    With `log`, every figure outside `own_units` is for the natural logarithm of the values.
    """

    samples: Samples
    variogram: Variogram
    points: Floats
    prediction: Floats
    variance: Floats
    log: bool
    region: Region | None = None
    raster: Raster | None = None
    mean: float | None = None
    mean_standard_error: float | None = None
    notices: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    own_units: OwnUnits | None = None
    spread: Spread | None = None
    """With a catalogue's variogram, the largest variance on each of its fields."""
    title: str = ""
    validation: Validation | None = None
    """None if the samples are too few to leave one out, or all alike."""
    classing: Classing | None = None
    classes: tuple[MapClass, ...] = ()
    covariates: tuple[str, ...] = ()
    """The names of the layers that were used."""

    @property
    def skill(self) -> float | None:
        """1 less the squared error of cross-validation over that of the samples' mean."""
        return self.validation.skill if self.validation else None

    @property
    def mapped(self) -> Floats:
        """The values to show: in their own units, wherever those can be had."""
        return self.own_units.estimate if self.own_units else self.prediction

    @property
    def layers(self) -> dict[str, Floats]:
        """What can be mapped, by name."""
        layers = {"prediction": self.prediction, "sd": np.sqrt(self.variance)}
        if own := self.own_units:
            layers |= {"estimate": own.estimate, "low": own.low, "high": own.high}
        return layers

    def chance_below(self, limit: float) -> Floats:
        """Each place's chance of truly lying below a limit.

        Args:
            limit: In the property's own units, with `log` too.
        """
        return chance_below(self, limit)

    def classed(
        self, classes: Classing | Numbers | None, rates: Numbers | None = None
    ) -> "Prediction":
        """The same map in other classes, or in none, without kriging again.

        Args:
            classes: As for `krige`.
            rates: As for `krige`.
        """
        classing = classing_of(classes, rates)
        found = classes_of(self, classing) if classing else ()
        return replace(self, classing=classing, classes=found)

    def total_product(self, units: str = "metric") -> float | None:
        """The sum of each class's rate times its area, if there are rates.

        Args:
            units: Rates with no unit of their own are for a hectare, or with "us" for an acre.
        """
        if not self.classing or not self.classing.rates:
            return None
        amount = np.dot(self.classing.rates, [each.area for each in self.classes])
        return float(amount) / self.classing.area_unit(units).size

    def __repr__(self) -> str:
        return f"Prediction({self.samples.name!r} at {len(self.points)} places, mean={self.mean!r})"
