"""Draw bags that come from whole cells and zones."""

from typing import TYPE_CHECKING

import numpy as np
import shapely

from sampdesign.arrays import Indices, expand
from sampdesign.geometry.region import polygons_of
from sampdesign.language import say
from sampdesign.planning.survey import Survey
from sampdesign.report import cartography
from sampdesign.report.figures import INK, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FILLS = ("#dcebf5", "#fbe6d4", "#d9efe6", "#f4e3ed", "#f8f2cf", "#e6e3f6", "#e9e9e4")
_NAMED_UP_TO = 40  # bags on one map; more get only their numbers
_PATCHES_NAMED = 6


def draw_bags(ax: "Axes", survey: Survey, rows: Indices, filled: bool = True) -> None:
    """Draw these bags' areas, each with its name and its cores."""
    zones = [survey.zones[row] for row in rows]
    for zone, fill in zip(zones, _fills([zone.shape for zone in zones]), strict=True):
        face = fill if filled else "none"
        cartography.draw_shape(ax, zone.shape, facecolor=face, linewidth=0.6, zorder=1.5)
    cores = np.vstack([survey.core_points[row] for row in rows])
    label = cartography.with_count(say("core"), len(cores))
    size = float(np.clip(45 / len(cores) ** 0.5, 0.8, 4))
    ax.plot(*cores.T, "o", ms=size, mew=0, color=INK, label=label, zorder=4)
    few, ids = len(rows) <= _NAMED_UP_TO, survey.ids
    style = {"ha": "center", "va": "center", "color": INK, "zorder": 3.5, "clip_on": True}
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.75}
    for row, zone in zip(rows, zones, strict=True):
        if not few:
            number = str(survey.first_number + row)
            ax.text(*survey.points[row], number, size=5, bbox=backing, **style | {"zorder": 5})
            continue
        name = literal("\n".join(filter(None, [ids[row], zone.name[:20]])))
        for place in _label_places(survey, row):
            ax.text(*place, name, size=8, weight="bold", bbox=backing, **style)


def _label_places(survey: Survey, row: int) -> list[tuple[float, float]]:
    """In each larger patch of a bag that has cores, the place that has most room."""
    cores, places = survey.core_points[row], []
    patches = sorted(polygons_of(survey.zones[row].shape), key=lambda patch: -patch.area)
    for patch in patches[:_PATCHES_NAMED]:
        if shapely.intersects_xy(patch, *cores.T).any():
            dots = shapely.multipoints(cores).buffer(0.01 * patch.area**0.5, 1)
            places.append(shapely.maximum_inscribed_circle(patch - dots).coords[0])
    return places


def _fills(shapes: list[shapely.Geometry]) -> list[str]:
    """A colour for each shape that, as far as they go, none of its neighbours has."""
    tree = shapely.STRtree(shapes)
    fills: list[str] = []
    for row, shape in enumerate(shapes):
        near = tree.query(shape, "dwithin", 0.01 * shape.area**0.5)
        used = [fills[other] for other in near if other < row]
        turn = row % len(_FILLS)
        fills.append(min(_FILLS[turn:] + _FILLS[:turn], key=used.count))
    return fills


def number_cores(ax: "Axes", survey: Survey, rows: Indices) -> None:
    """Number the cores of these bags, from 1 in each. The map must have its frame."""
    bag, position = expand(np.array([len(cores) for cores in survey.core_points]))
    stops = np.flatnonzero(np.isin(bag, rows))
    cartography.draw_numbers(ax, survey.waypoints, stops, 7, position + 1)
