"""The risk of samples that the user already has."""

from dataclasses import dataclass

import shapely
from numpy.typing import ArrayLike

from sampdesign.arrays import Floats, as_points
from sampdesign.averaging.soil import Soil, soil_of
from sampdesign.errors import InputError
from sampdesign.geometry.bags import Bags, places_and_cores
from sampdesign.geometry.ground import without_headland
from sampdesign.geometry.region import Region, RegionLike, as_region
from sampdesign.kriging.drift import Polynomial, trend_degree
from sampdesign.kriging.local import kriging_for, notices_of
from sampdesign.kriging.support import cell_support
from sampdesign.kriging.threads import single_threaded
from sampdesign.language import Message
from sampdesign.options.quantities import metres
from sampdesign.planning.targets import target_variance
from sampdesign.risk.criterion import Criterion
from sampdesign.risk.surface import Surface
from sampdesign.variogram.base import Variogram
from sampdesign.variogram.fitted import VariogramLike
from sampdesign.variogram.spread import Spread, spread_of


@dataclass(frozen=True)
class Assessment:
    """Kriging variances over a region. `risk` is the one that `criterion` names."""

    samples: int
    max: float
    max_at: tuple[float, float]
    mean: float
    p95: float
    block: float
    criterion: str
    risk: float
    target: float | None
    meets_target: bool | None
    notices: tuple[str, ...]
    spread: Spread | None = None
    """For a variogram from the catalogue, the risk on each of its real fields."""


@single_threaded()
def assess(
    region: RegionLike,
    points: ArrayLike,
    variogram: VariogramLike,
    *,
    target: float | None = None,
    target_sd: float | None = None,
    criterion: str = "max",
    support: float | str | None = None,
    trend: int | None = None,
    headland: float | str = 0.0,
    cores: int | None = None,
    core_radius: float | str | None = None,
    lab_sd: float | None = None,
    field_sd: float | None = None,
) -> Assessment:
    """Measure the risk of samples that are already placed.

    Args:
        region: The field.
        points: The samples, in the region's working coordinates. `Points` may list the cores
            of bags.
        variogram: A model, its notation or a fit.
        target: The highest acceptable kriging variance.
        target_sd: The same, as a standard deviation.
        criterion: What `risk` is: "max", "mean", a percentile such as "p95", or "block".
        support: The side of the square cells whose means are mapped.
        trend: The degree of a polynomial trend; by default the fit's.
        headland: The width of the strip along the boundary that is not mapped.
        cores: How many are bulked into each sample; by default as in the fit's samples.
        core_radius: How far from the point they are taken; 5 unless given.
        lab_sd: The laboratory's standard deviation, which bulked cores need.
        field_sd: Scales the variogram to this standard deviation within the field.

    >>> round(assess("100x100", [(50, 50)], "linear(slope=0.14)").block, 6)
    3.413064
    """
    support = metres("--support", support)
    headland = metres("--headland", headland)
    core_radius = metres("--core-radius", core_radius)
    field = without_headland(as_region(region), headland)
    samples, core_points = places_and_cores(points)
    target, rule = target_variance(target, target_sd), Criterion.parse(criterion)
    if len(samples) == 0:
        raise InputError("There are no points to assess. Give at least one.")
    if rule.unbounded:
        raise InputError(
            "The interior criterion is for grids with no edge.[[ Use {sampdesign spacing} for it.]]"
        )
    field.check_near(samples)
    soil = soil_of(variogram, field, field_sd, cores, core_radius, lab_sd, Bags.of(core_points))
    return assessed(field, samples, soil, rule, target, support, trend)[0]


def assessed(
    field: Region,
    samples: Floats,
    soil: Soil,
    rule: Criterion,
    target: float | None,
    support: float | None,
    trend: int | None,
) -> tuple[Assessment, Surface]:
    """The assessment of checked inputs, with the surface that it was read from."""
    fitted = soil.sampled()

    def surface_under(variogram: Variogram) -> Surface:
        cell = cell_support(variogram, support)
        return Surface(cell, field.shape, samples, Polynomial(trend_degree(trend, fitted.trend)))

    surface = surface_under(fitted.variogram)
    risk = surface.risk(rule)
    # The middle of a bag may well lie in a pond, or between two parts of the field.
    at_points = samples[soil.bags.counts_at(samples) == 0] if soil.bags else samples
    outside = int((~shapely.intersects_xy(field.fenced, *at_points.T)).sum())
    notices = [*field.notices, *soil.notices]
    if outside:
        notices.append(
            Message("Points outside the region: {outside}. They count too.", outside=outside)
        )
    assessment = Assessment(
        samples=len(samples),
        max=surface.maximum,
        max_at=surface.worst_place,
        mean=surface.mean,
        p95=surface.quantile(0.95),
        block=surface.block,
        criterion=rule.name,
        risk=risk,
        target=target,
        meets_target=None if target is None else risk <= target,
        notices=(*notices, *notices_of(surface.kriging)),
        spread=spread_of(fitted, lambda variogram: surface_under(variogram).risk(rule)),
    )
    return assessment, surface


def kriging_variance(
    points: ArrayLike,
    targets: ArrayLike,
    variogram: VariogramLike,
    *,
    support: float | str | None = None,
    trend: int | None = None,
    cores: int | None = None,
    core_radius: float | str | None = None,
    lab_sd: float | None = None,
) -> Floats:
    """The risk at each target, given samples at `points`. The nugget counts on a sample too.

    Args:
        points: The samples. `Points` may list the cores of bags.
        targets: The places to predict at.
        variogram: A model, its notation or a fit.
        support: The side of the square cells whose means are mapped.
        trend: The degree of a polynomial trend; by default the fit's.
        cores: How many are bulked into each sample; by default as in the fit's samples.
        core_radius: How far from the point they are taken; 5 unless given.
        lab_sd: The laboratory's standard deviation, which bulked cores need.

    >>> kriging_variance([(0, 0)], [(0, 0), (10, 0)], "nugget(1) + linear(slope=0.5)")
    array([ 2., 12.])
    """
    support = metres("--support", support)
    core_radius = metres("--core-radius", core_radius)
    samples, core_points = places_and_cores(points)
    soil = soil_of(variogram, None, None, cores, core_radius, lab_sd, Bags.of(core_points))
    fitted = soil.sampled()
    kriging = kriging_for(fitted.variogram, samples, Polynomial(trend_degree(trend, fitted.trend)))
    return kriging.variance(as_points(targets, "targets"), cell_support(fitted.variogram, support))
