"""`krige`: the map, once the samples are back."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from sampdesign.arrays import Floats, Mask, as_points
from sampdesign.errors import InputError, one_of, positive, whole
from sampdesign.geometry.crs import transform
from sampdesign.geometry.region import Region, RegionLike, as_region, centroid_of
from sampdesign.inference.samples import Points, Samples, tidy
from sampdesign.inference.trend import Trend, estimate_trend
from sampdesign.kriging.drift import trend_degree
from sampdesign.kriging.local import LARGEST_SYSTEM, NearestKriging, kriging_for, notices_of
from sampdesign.kriging.region_mean import region_mean
from sampdesign.kriging.support import BlockSupport, Support, cell_support
from sampdesign.kriging.threads import single_threaded
from sampdesign.variogram.base import Variogram
from sampdesign.variogram.fitted import VariogramLike, as_fitted

TREND_METHODS = ("universal", "direct", "iterative")
_DEFAULT_CELLS, _MOST_CELLS = 20_000, 20_000_000


@dataclass(frozen=True, eq=False)
class Raster:
    """North-up square cells. `inside` marks those predicted, with the top row first."""

    west: float
    south: float
    cell: float
    inside: Mask

    def image(self, values: Floats) -> Floats:
        """The values on the whole raster, NaN outside the region."""
        image = np.full(self.inside.shape, np.nan)
        image[self.inside] = values
        return image


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """With `log`, every figure is for the natural logarithm of the values."""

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

    def __repr__(self) -> str:
        return f"Prediction({self.samples.name!r} at {len(self.points)} places, mean={self.mean!r})"


@single_threaded()
def krige(
    samples: Samples | ArrayLike,
    values: ArrayLike | None = None,
    *,
    variogram: VariogramLike,
    at: ArrayLike | None = None,
    region: RegionLike | None = None,
    cell: float | None = None,
    support: float | None = None,
    trend: int | None = None,
    trend_method: str = "universal",
    neighbours: int | None = None,
    log: bool = False,
) -> Prediction:
    """Predict `at` points, or on a raster over `region`; given a region, also its mean.

    With a trend, "direct" and "iterative" krige the residuals from an ordinary or a generalised
    least-squares surface. Their variances leave out the error of that surface.
    """
    fitted = as_fitted(variogram)
    if log and fitted.draws and not fitted.log:
        raise InputError(
            "This variogram was fitted without --log. Fit it again with --log, or leave "
            "that out here."
        )
    model, degree, log = fitted.variogram, trend_degree(trend, fitted.trend), log or fitted.log
    data, ground = tidy(samples, values, log), None if region is None else as_region(region)
    if ground is not None:
        data = _in_coordinates_of(ground, data)
    if at is not None:
        raster, targets = None, as_points(at, "points to predict at")
    elif ground is not None:
        raster, targets = _raster(ground, support if cell is None else cell)
    else:
        raise InputError("Say where to predict: --at POINTS or --region REGION.")
    notices = [*data.notices, *(ground.notices if ground else ()), *fitted.notices_for(data.crs)]
    if fitted.name.casefold() not in ("", "value", data.name.casefold()) and data.name != "value":
        notices.append(
            f"The variogram was fitted to {fitted.name}, not {data.name}. Unless they are the same "
            "property, the results are wrong."
        )
    surface = Trend(0, (0.0, 0.0), (0.0,))
    if one_of("trend method", trend_method, TREND_METHODS) != "universal" and degree:
        surface = estimate_trend(
            data.points, data.values, degree, model if trend_method == "iterative" else None
        )
        degree = 0
        notices.append(
            "The variances of residual kriging leave out the error of the trend surface."
        )
    residuals, shape = data.values - surface(data.points), cell_support(model, support)
    everything = kriging_for(model, data.points, degree)
    kriging = everything if neighbours is None else _nearest(model, data, degree, neighbours)
    prediction, variance = kriging.predict(residuals, targets, shape)
    prediction += _surface_mean(surface, shape, targets)
    if support is None:
        distance, nearest = KDTree(data.points).query(targets)
        on_sample = distance <= 1e-9 * np.ptp(data.points, axis=0).max()
        prediction[on_sample], variance[on_sample] = data.values[nearest[on_sample]], 0.0
    mean = error = None
    if ground is not None:
        block, centre = BlockSupport(model, ground.shape), centroid_of(ground.shape)
        weights, spread = region_mean(everything, block, centre, degree)
        mean = float(weights @ residuals + _surface_mean(surface, block, centre[None])[0])
        error = math.sqrt(spread)
    if log:
        notices.append(
            f"Predictions are of ln({data.name}); exp(prediction) is the median in its own units."
        )
    notices += notices_of(kriging)
    return Prediction(
        data,
        model,
        targets,
        prediction,
        variance,
        log,
        ground,
        raster,
        mean,
        error,
        tuple(notices),
        at.names if isinstance(at, Points) else (),
    )


def _in_coordinates_of(ground: Region, data: Samples) -> Samples:
    points = (
        transform(data.points, data.crs, ground.crs) if data.crs and ground.crs else data.points
    )
    ground.check_near(points, "samples")
    return replace(data, points=points, crs=ground.crs or data.crs)


def _nearest(model: Variogram, data: Samples, degree: int, neighbours: int) -> NearestKriging:
    count = min(whole("The number of neighbours", neighbours, 1, LARGEST_SYSTEM), len(data))
    return NearestKriging(model, data.points, degree, count)


def _surface_mean(surface: Trend, support: Support, targets: Floats) -> Floats:
    return support.drift(surface.drift, targets) @ surface.coefficients


def _raster(ground: Region, cell: float | None) -> tuple[Raster, Floats]:
    """Cells whose centres are in the region, on round coordinates."""
    west, south, east, north = ground.shape.bounds
    box = (east - west) * (north - south)
    if cell is None:
        wanted = math.sqrt(max(ground.area / _DEFAULT_CELLS, 5 * box / _MOST_CELLS))
        decade = 10.0 ** math.floor(math.log10(wanted))
        cell = next(step * decade for step in (1, 2, 2.5, 5, 10) if step * decade >= wanted)
    cell = positive("The cell size", cell)
    if (east - west + cell) * (north - south + cell) / cell**2 > _MOST_CELLS:
        raise InputError(f"Cells of {cell:g} make a raster of over {_MOST_CELLS:,}. Raise --cell.")
    west, south = math.floor(west / cell) * cell, math.floor(south / cell) * cell
    x = west + cell * (np.arange(math.ceil((east - west) / cell)) + 0.5)
    y = south + cell * (np.arange(math.ceil((north - south) / cell)) + 0.5)[::-1]
    shapely.prepare(ground.shape)
    inside = shapely.intersects_xy(ground.shape, x, y[:, None])
    rows, columns = np.nonzero(inside)
    if len(rows) == 0:
        raise InputError(f"No cell of {cell:g} has its centre in the region. Lower --cell.")
    return Raster(west, south, cell, inside), np.column_stack([x[columns], y[rows]])
