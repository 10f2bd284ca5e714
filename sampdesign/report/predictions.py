"""Maps of kriged values and their standard deviation."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sampdesign.arrays import Floats
from sampdesign.errors import one_of
from sampdesign.inference.predict import Prediction
from sampdesign.inference.raster import Raster
from sampdesign.language import mark, say
from sampdesign.report import cartography
from sampdesign.report.cartography import draw_colour_bar, draw_title, size_for
from sampdesign.report.figures import INK, axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SPILL = 3  # cells: enough for a sharp corner, while a part with no cell stays blank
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
            "low" and "high", in the values' own units.
    """
    layers, raster, samples = result.layers, result.raster, result.samples
    values = layers[one_of("layer", layer, layers)]
    ax = axes_or_new(ax, size_for(result.region, 0))
    colours = "YlOrBr" if layer == "sd" else "viridis"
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
            _filled_to_edge(raster, values), colours, extent=extent, interpolation="nearest"
        )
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
    name = f"ln({samples.name})" if result.log and layer in ("prediction", "sd") else samples.name
    draw_colour_bar(ax, image, name)
    cartography.frame(ax, places, samples.crs)
    draw_title(ax, say(_TITLES[layer], name=name))
    cartography.legend_below(ax)
    return ax


def _filled_to_edge(raster: Raster, values: Floats) -> Floats:
    """The values as an image, in which cells just outside take the nearest value."""
    from scipy.ndimage import distance_transform_edt

    distance, (rows, columns) = distance_transform_edt(~raster.inside, return_indices=True)
    return np.where(distance <= _SPILL, raster.image(values)[rows, columns], np.nan)
