"""The region to survey: a valid polygon in working coordinates."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from sampdesign.arrays import Floats, as_points, lengths
from sampdesign.errors import InputError
from sampdesign.geometry import crs as systems
from sampdesign.language import Area, Message, joined
from sampdesign.options.quantities import RECTANGLE

Shape: TypeAlias = shapely.Geometry

_NO_AREA = Message(
    "The region has no area. Give a polygon with three or more corners that are not in line, "
    "or a rectangle such as 100x100."
)
_POINTS, _VERTICES = Message("points"), Message("vertices")
_BOUNDARY_VERTICES = Message("boundary's vertices")
_NEAR = 5  # field widths
_SLIVER_AREA, _SLIVER_WIDTH = 100.0, 2.0  # in metres


@dataclass(frozen=True, repr=False)
class Region:
    """A polygon with any holes and parts, in metres where `crs` is known."""

    shape: Shape
    crs: str | None = None
    name: str = ""
    notices: tuple[str, ...] = ()
    source_crs: str | None = None
    """The system that the boundary came in. A table of x and y may be in it too."""
    headland: float = 0.0
    """The width of the strip that was taken off `shape`, to be neither sampled nor mapped."""
    whole: Shape | None = None
    """The field with that strip, if there is one."""
    source: str = field(default="", compare=False)
    """What was read, in one line: the file, layer, system and place."""

    @property
    def fenced(self) -> Shape:
        """All the ground within the boundary, headland included."""
        return self.shape if self.whole is None else self.whole

    @property
    def area(self) -> float:
        return float(self.shape.area)

    @property
    def size(self) -> Message:
        """The area in words."""
        return Message("{area}", area=Area(self.area, bool(self.crs)))

    def to_lonlat(self, points: ArrayLike) -> Floats:
        """Longitude and latitude (WGS 84) of points in working coordinates.

        Args:
            points: Rows of x and y.
        """
        return systems.transform(as_points(points), self._known_crs(), systems.WGS84)

    def from_lonlat(self, lonlat: ArrayLike) -> Floats:
        """Working coordinates of points in longitude and latitude (WGS 84).

        Args:
            lonlat: Rows of longitude and latitude, in degrees.
        """
        return systems.transform(as_points(lonlat), systems.WGS84, self._known_crs())

    def is_near(self, points: Floats) -> bool:
        """Whether any point is within a few field widths of the region.

        Args:
            points: Rows of x and y, in working coordinates.
        """
        reach = _NEAR * extent_of(self.shape)
        return bool((lengths(points - centroid_of(self.shape)) <= reach).any())

    def check_near(self, points: Floats, what: str = _POINTS) -> None:
        """Raise `InputError` if all the points lie far from the region.

        Args:
            points: Rows of x and y, in working coordinates.
            what: What the error calls them.
        """
        if len(points) and not self.is_near(points):
            raise far_from_region(what, fit_if_swapped=self.is_near(points[:, ::-1]))

    def checked_start(self, start: ArrayLike) -> tuple[float, float]:
        """Check that a crew's starting place is within driving distance, and return it.

        Args:
            start: Its x and y, in working coordinates.
        """
        place = np.asarray(start, dtype=float).ravel()
        reach = 1e5 + extent_of(self.shape)
        if len(place) != 2 or not lengths(place - centroid_of(self.shape)) <= reach:
            raise InputError(
                "{--start} must be one place within 100 km of the field. "
                "Give x,y or lon,lat, with longitude first."
            )
        return float(place[0]), float(place[1])

    def _known_crs(self) -> str:
        if self.crs is None:
            raise InputError("The region has no coordinate system.[[ Name it with {--crs}.]]")
        return self.crs

    def __repr__(self) -> str:
        return f"Region({self.name!r}, {self.size}, crs={self.crs!r})"


RegionLike: TypeAlias = Region | Shape | str | ArrayLike


def far_from_region(what: str, fit_if_swapped: bool) -> InputError:
    """The error for points that are nowhere near the region. `what` names them."""
    finding = Message("All the {what} lie far from the region.", what=what)
    cause = Message("Are x and y swapped, or in another coordinate system?")
    if fit_if_swapped:
        cause = Message("They fit with x and y swapped.")
    fix = Message(
        "Check the file.[[ Name its coordinate system with {--crs}.]]"
        "[[ Name a table's columns with {--x} and {--y}.]]"
    )
    return InputError(joined([joined([finding, cause]), fix], "\n"))


def as_region(region: RegionLike, crs: str | None = None) -> Region:
    """A region from a shapely polygon, a list of vertices, or a size such as "100x100".

    Args:
        region: The polygon, its vertices in order, or a size. A `Region` comes back as it is.
        crs: The system that the polygon is in. It is then moved to working coordinates.

    >>> as_region("100x50").area
    5000.0
    """
    if isinstance(region, Region):
        if region.area == 0:
            raise InputError(_NO_AREA)
        return region
    if isinstance(region, str):
        if not is_rectangle(region):
            raise InputError(
                "'{text}' is not a size such as 100x100. Use read_region on files.", text=region
            )
        width, height = (max(0.0, float(side)) for side in re.split("[xX\u00d7]", region))
        return merge([shapely.box(0, 0, width, height)], crs, name=region.strip())
    if isinstance(region, shapely.Geometry):
        return merge([region], crs)
    vertices = as_points(region, _VERTICES)
    return merge([shapely.Polygon(vertices)] if len(vertices) > 2 else [], crs)


def reprojected(shape: Shape, source: str, destination: str) -> Shape:
    return shapely.transform(shape, lambda xy: systems.transform(xy, source, destination))


def shape_in(region: Region, crs: str | None) -> Shape:
    """A region's shape in another region's working coordinates."""
    source = region.crs
    if source is None or crs is None:
        return region.shape
    return _unite([reprojected(region.shape, source, crs)])


def farm_of(fields: Iterable[Region]) -> Region:
    """The hull of all the fields, in the working coordinates of the first that has any ground."""
    real = [each for each in fields if each.area]
    if not real:
        raise InputError("There are no fields with any area to plan.")
    hull = shapely.GeometryCollection([shape_in(each, real[0].crs) for each in real]).convex_hull
    return Region(hull, real[0].crs, source_crs=real[0].source_crs)


def is_rectangle(text: str) -> bool:
    return RECTANGLE.fullmatch(text) is not None


def merge(shapes: Iterable[Shape], crs: str | None, name: str = "") -> Region:
    """Repair and unite the polygons among `shapes`, and move them to working coordinates."""
    crs = None if systems.is_local(crs) else crs
    polygons = shapely.force_2d([part for shape in shapes for part in polygons_of(shape)])
    vertices = as_points(shapely.get_coordinates(polygons), _BOUNDARY_VERTICES)
    working = systems.working_crs(vertices, crs) if crs and len(vertices) else None
    if crs and working and systems.is_geographic(crs):
        polygons = shapely.transform(polygons, lambda xy: systems.unwrap(xy, vertices[0, 0]))
    notices: list[str] = []
    # United before projecting, while shared edges still coincide exactly.
    shape = _unite(polygons)
    if crs and working:
        shape = _unite([reprojected(shape, crs, working)])
        notices += systems.datum_notices(vertices, crs)
    if not shape.area > 1e-12 * shape.length**2:
        raise InputError(_NO_AREA)
    if not shapely.is_valid(polygons).all():
        shape, notice = _without_knots(shape)
        notices.insert(0, notice)
    return Region(
        shapely.normalize(shapely.remove_repeated_points(shape)), working, name, tuple(notices), crs
    )


def _without_knots(shape: Shape) -> tuple[Shape, Message]:
    """Remove the tiny loops that a boundary makes where it crosses itself, and say what is kept."""
    parts = np.array(polygons_of(shape))
    touching = shapely.STRtree(parts).query(parts, "dwithin", 1e-6 * extent_of(shape))[0]
    knots = are_slivers(parts) & (np.bincount(touching) > 1)
    if not knots.any():
        return shape, Message(
            "The boundary crosses or touches itself. Every part it encloses is kept."
        )
    return shapely.union_all(parts[~knots]), Message.plural(
        knots.sum(),
        "The boundary crosses itself. It keeps all that it encloses but one tiny loop.",
        "The boundary crosses itself. It keeps all that it encloses but {count:,} tiny loops.",
    )


def are_slivers(parts: ArrayLike) -> NDArray[np.bool_]:
    """Which polygons are too small or thin to sample, and next to nothing beside the largest."""
    areas = shapely.area(parts)
    small = (areas < _SLIVER_AREA) | (2 * areas < _SLIVER_WIDTH * shapely.length(parts))
    return small & (areas < 0.005 * areas.max())


def polygons_of(shape: Shape) -> list[Shape]:
    """Every polygon in a geometry, however deeply it is nested."""
    if isinstance(shape, shapely.Polygon):
        return [] if shape.is_empty else [shape]
    return [polygon for part in getattr(shape, "geoms", ()) for polygon in polygons_of(part)]


def _unite(polygons: Iterable[Shape]) -> Shape:
    # "structure" keeps ground that a walked boundary loops round twice.
    valid = shapely.make_valid(list(polygons), method="structure", keep_collapsed=False)
    return shapely.union_all(valid)


def rings_of(shape: Shape) -> list[Floats]:
    """The rings as closed vertex lists, with the region on their left: holes run clockwise."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    return [shapely.get_coordinates(ring) for ring in rings]


def edges_of(shape: Shape) -> tuple[Floats, Floats]:
    """The start and end of each edge, with the region on its left."""
    rings = rings_of(shape)
    starts, ends = np.vstack([r[:-1] for r in rings]), np.vstack([r[1:] for r in rings])
    real = (starts != ends).any(axis=1)
    return starts[real], ends[real]


def cross(first: Floats, second: Floats) -> Floats:
    """The cross products of plane vectors: positive where the second turns left of the first."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def shifted(shape: Shape, offset: Floats) -> Shape:
    return shapely.transform(shape, lambda xy: xy + offset)


def centroid_of(shape: Shape) -> Floats:
    return shapely.get_coordinates(shape.centroid)[0]


def extent_of(shape: Shape) -> float:
    """The diagonal of the bounding box."""
    west, south, east, north = shape.bounds
    return math.hypot(east - west, north - south)


def frame_of(shape: Shape) -> tuple[Floats, float, float, float]:
    """The tightest rectangle round a shape: centre, bearing of its long side, length, width."""
    origin = centroid_of(shape)  # GEOS loses digits at UTM size
    corners = shapely.get_coordinates(shapely.oriented_envelope(shifted(shape, -origin)))[:4]
    sides = [
        (math.hypot(*side), round(math.degrees(math.atan2(*side)), 9) % 180)
        for side in np.diff(corners[:3], axis=0)
    ]
    (width, _), (length, bearing) = sorted(sides, key=lambda s: (float(f"{s[0]:.9g}"), -s[1]))
    return origin + corners.mean(axis=0), bearing, length, width


def simplified(shape: Shape, most_vertices: int) -> tuple[Shape, float]:
    """The shape itself if it has few enough vertices, or a lighter one; and the gap between."""
    most = max(most_vertices, 10 * len(rings_of(shape)))
    lighter, tolerance, widest = shape, 0.0, shape.area / shape.length / 10
    while shapely.get_num_coordinates(lighter) > most and tolerance < widest:
        tolerance = max(1.5 * tolerance, widest / 10_000)
        lighter = shapely.simplify(shape, tolerance, preserve_topology=False)
    if len(rings_of(lighter)) != len(rings_of(shape)):
        lighter = shapely.simplify(shape, tolerance, preserve_topology=True)
    return lighter, tolerance
