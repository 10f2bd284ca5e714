"""Maps of plans, pilots and predictions."""

import math
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from sampdesign.arrays import Floats
from sampdesign.design.pilot import Pilot
from sampdesign.design.results import Plan, Survey
from sampdesign.design.tradeoffs import surface_of
from sampdesign.errors import one_of
from sampdesign.geometry.region import Region, polygons_of
from sampdesign.inference.predict import Prediction
from sampdesign.kriging.threads import single_threaded
from sampdesign.report import cartography, words
from sampdesign.report.figures import ALERT, INK, MUTED, axes_or_new, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NUMBERED_UP_TO = 700


def size_for(region: Region | None, samples: int) -> tuple[float, float]:
    """A figure, in inches, that suits the field's shape and leaves room to number its points."""
    west, south, east, north = region.shape.bounds if region else (0, 0, 1, 0.8)
    aspect, side = (
        (north - south) / (east - west),
        float(np.clip(0.75 * math.sqrt(samples), 7.5, 14)),
    )
    return max(6.0, side / max(aspect, 1) + 1.2), max(3.0, side * min(aspect, 1) + 1.6)


def _title(ax: "Axes", *lines: str) -> None:
    text = "\n".join(textwrap.shorten(line, 80, placeholder="...") for line in lines if line)
    ax.set_title(literal(text), size=10.5, color=INK)


def _colour_bar(ax: "Axes", image: Any, label: str) -> None:
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.02, 0.2, 0.025, 0.7)))
    bar.set_label(literal(label[:60]), size=9)
    bar.ax.tick_params(labelsize=8)


def _draw_survey(ax: "Axes", survey: Survey) -> None:
    count = survey.samples
    cartography.draw_points(ax, survey, float(np.clip(60 / math.sqrt(count + 1), 1.2, 5)))
    cartography.frame(ax, np.reshape(survey.region.shape.bounds, (2, 2)), survey.crs)
    step = 1 if count <= _NUMBERED_UP_TO else 10 ** math.ceil(math.log10(count / 300))
    rows = np.arange(step - 1, count, step)
    cartography.draw_numbers(ax, survey, rows, 7.5 if count < 150 else 6)


@single_threaded()
def plot_plan(plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """The boundary, the numbered points, the kriging standard deviation and the worst spot."""
    ax, shape, item = (
        axes_or_new(ax, size_for(plan.region, plan.samples)),
        plan.region.shape,
        plan.deciding,
    )
    deviations, extent = _deviations(plan)
    low, high = float(np.nanmin(deviations)), math.sqrt(plan.max)
    # The scale stops short of the darkest colour, so that the numbers stay legible.
    image = ax.imshow(
        deviations,
        _pale("YlOrBr"),
        origin="lower",
        extent=extent,
        interpolation="bilinear",
        vmin=min(low, 0.99 * high),
        vmax=high,
    )
    image.set_clip_path(cartography.draw_shape(ax, shape))
    unit = words.unit_of(item)
    _colour_bar(ax, image, "Kriging standard deviation" + (f" ({unit})" if unit else ""))
    if plan.request.exclude is not None and (barred := polygons_of(plan.request.exclude & shape)):
        cartography.draw_shape(
            ax,
            shapely.MultiPolygon(barred),
            hatch="////",
            edgecolor=MUTED,
            linewidth=0.5,
            label="excluded",
        )
    if len(earlier := plan.request.existing):
        ax.plot(*earlier.T, "x", color=INK, ms=4.5, label=f"existing ({len(earlier):,})", zorder=4)
    _draw_survey(ax, plan)
    worst = f"worst spot: sd {words.deviation(plan.max, unit)}"
    ax.plot(*plan.max_at, "*", color=ALERT, mec="white", ms=14, label=literal(worst), zorder=6)
    _title(
        ax,
        " · ".join(filter(None, [plan.region.name, item.name, plan.region.size])),
        words.arrangement(plan),
    )
    cartography.legend_below(ax)
    return ax


def _pale(name: str) -> Any:
    from matplotlib import colormaps, colors

    return colors.ListedColormap(colormaps[name](np.linspace(0, 0.6, 128)))


def _deviations(plan: Plan) -> tuple[Floats, tuple[float, float, float, float]]:
    """The standard deviation on pixels that cover the region and a little more."""
    from scipy.ndimage import binary_dilation

    shape = plan.region.shape
    west, south, east, north = shape.bounds
    pixels = np.clip(40 * len(plan.all_points), 15_000, 300_000)
    step = max(math.sqrt(shape.area / pixels), max(east - west, north - south) / 1_200)
    x, y = np.meshgrid(
        np.arange(west - 2 * step, east + 3 * step, step),
        np.arange(south - 2 * step, north + 3 * step, step),
    )
    shapely.prepare(shape)
    wanted = shapely.intersects_xy(shape, x, y)
    rim = shapely.get_coordinates(shapely.segmentize(shape.boundary, step))
    wanted[tuple(np.round((rim - [x[0, 0], y[0, 0]]) / step).astype(int).T[::-1])] = True
    wanted = binary_dilation(wanted, np.ones((3, 3), dtype=bool))
    deviations = np.full(x.shape, np.nan)
    deviations[wanted] = np.sqrt(surface_of(plan).estimate(np.column_stack([x[wanted], y[wanted]])))
    return deviations, (
        x[0, 0] - step / 2,
        x[0, -1] + step / 2,
        y[0, 0] - step / 2,
        y[-1, 0] + step / 2,
    )


def plot_pilot(pilot: Pilot, ax: "Axes | None" = None) -> "Axes":
    """The boundary and the numbered points of a pilot survey."""
    ax = axes_or_new(ax, size_for(pilot.region, pilot.samples))
    cartography.draw_shape(ax, pilot.region.shape, facecolor="#f6f3e8")
    _draw_survey(ax, pilot)
    _title(ax, pilot.region.name, f"Pilot survey: {pilot.samples} samples, {pilot.design}")
    cartography.legend_below(ax)
    return ax


def plot_prediction(
    result: Prediction, ax: "Axes | None" = None, *, layer: str = "prediction"
) -> "Axes":
    """A map of the "prediction", or of its standard deviation, "sd"."""
    ax, raster, samples = axes_or_new(ax, size_for(result.region, 0)), result.raster, result.samples
    is_sd = one_of("layer", layer, ["prediction", "sd"]) == "sd"
    values, colours = (
        (np.sqrt(result.variance), "YlOrBr") if is_sd else (result.prediction, "viridis")
    )
    image: Any
    if raster:
        rows, columns = raster.inside.shape
        extent = (
            raster.west,
            raster.west + columns * raster.cell,
            raster.south,
            raster.south + rows * raster.cell,
        )
        image = ax.imshow(raster.image(values), colours, extent=extent, interpolation="nearest")
    else:
        size = float(np.clip(2e4 / len(values), 2, 60))
        image = ax.scatter(
            result.points[:, 0],
            result.points[:, 1],
            c=values,
            cmap=colours,
            s=size,
            edgecolors=INK,
            linewidths=size / 150,
            zorder=3,
        )
    places = np.vstack([result.points, samples.points])
    if result.region:
        cartography.draw_shape(ax, result.region.shape)
        places = np.reshape(result.region.shape.bounds, (2, 2))
    if len(samples) <= 3_000:
        ax.plot(
            *samples.points.T,
            "o",
            ms=3,
            mfc="white",
            mec=INK,
            mew=0.6,
            label=f"samples ({len(samples):,})",
            zorder=4,
        )
    name = f"ln({samples.name})" if result.log else samples.name
    _colour_bar(ax, image, name)
    cartography.frame(ax, places, samples.crs)
    _title(ax, f"Kriging standard deviation of {name}" if is_sd else f"Predicted {name}")
    cartography.legend_below(ax)
    return ax
