"""Maps of kriged values and their standard deviation."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sampdesign.errors import one_of
from sampdesign.inference.predict import Prediction
from sampdesign.language import mark, say
from sampdesign.report import cartography
from sampdesign.report.cartography import draw_colour_bar, draw_title, size_for
from sampdesign.report.figures import INK, axes_or_new
from sampdesign.report.results import colours, drawing, wording

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLES = {
    "prediction": mark("Predicted {name}"),
    "sd": mark("Kriging standard deviation of {name}"),
    "estimate": mark("Estimated {name}"),
    "low": mark("Low end of the 95% interval for {name}"),
    "high": mark("High end of the 95% interval for {name}"),
}


def plot_prediction(
    result: Prediction, ax: "Axes | None" = None, *, layer: str = "prediction"
) -> "Axes":
    """A map of kriged values.

    Args:
        result: From `krige`.
        ax: The axes to draw on. The default is a new figure.
        layer: "prediction", or its standard deviation, "sd". For logarithms also "estimate",
            "low" and "high", in the values' own units. With classes also "classes".
    """
    layers, raster, samples = result.layers, result.raster, result.samples
    one_of("layer", layer, [*layers, "classes"] if result.classes else layers)
    ax = axes_or_new(ax, size_for(result.region, 0))
    if layer == "classes":
        return _plot_classes(result, ax)
    values, in_logs = layers[layer], result.log and layer in ("prediction", "sd")
    scale: dict[str, Any] = {"cmap": "YlOrBr"}
    if layer != "sd":
        low, high = colours.value_range(
            values, samples.values if in_logs else wording.measured(result)
        )
        scale = {"cmap": colours.palette(result, "viridis"), "vmin": low, "vmax": high}
    image: Any
    if raster:
        rows, columns = raster.inside.shape
        extent = (
            raster.west,
            raster.west + columns * raster.cell,
            raster.south,
            raster.south + rows * raster.cell,
        )
        image = ax.imshow(
            raster.filled(values, drawing.SPILL), extent=extent, interpolation="nearest", **scale
        )
    else:
        size = float(np.clip(2e4 / len(values), 2, 60))
        image = ax.scatter(
            result.points[:, 0],
            result.points[:, 1],
            c=values,
            s=size,
            edgecolors=INK,
            linewidths=size / 150,
            zorder=3,
            **scale,
        )
    places = np.vstack([result.points, samples.points])
    if result.region:
        outline = cartography.draw_field(ax, result.region)
        places = cartography.corners_of(result.region)
        if raster:
            image.set_clip_path(outline)
    if len(samples) <= 3_000:
        ax.plot(
            *samples.points.T,
            "o",
            ms=3,
            mfc="white",
            mec=INK,
            mew=0.6,
            label=cartography.with_count(say("samples"), len(samples)),
            zorder=4,
        )
    name = f"ln({samples.name})" if in_logs else samples.name
    draw_colour_bar(ax, image, name if in_logs else wording.caption(result))
    cartography.frame(ax, places, samples.crs)
    warning = wording.verdict(result) if wording.is_weak(result) and layer != "sd" else ""
    draw_title(ax, _heading(result), say(_TITLES[layer], name=name), warning)
    cartography.legend_below(ax)
    return ax


def _plot_classes(result: Prediction, ax: "Axes") -> "Axes":
    assert result.region
    drawing.draw_classes(ax, result)
    drawing.draw_samples(ax, result, 3)
    cartography.frame(ax, cartography.corners_of(result.region), result.region.crs)
    warning = wording.verdict(result) if wording.is_weak(result) else ""
    draw_title(ax, _heading(result), wording.caption(result), warning)
    cartography.legend_below(ax)
    return ax


def _heading(result: Prediction) -> str:
    return " \u2013 ".join(filter(None, [result.title, wording.depth(result)]))
