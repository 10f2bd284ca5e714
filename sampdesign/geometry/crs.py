"""Coordinate systems: which one to work in, and how to get there."""

import contextlib
import math
import re
import warnings
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from sampdesign.arrays import Floats
from sampdesign.errors import InputError
from sampdesign.language import Length, Message, joined

if TYPE_CHECKING:
    import pyproj

WGS84 = "EPSG:4326"
LOCAL = "local"
# PROJ opens the paths in +init, +nadgrids and PARAMETERFILE. Bare names are its own grids.
_NAMES_A_FILE = re.compile(r'[=",@]\s*(?:[A-Za-z]:|\.{1,2}|~)?[/\\]|\.\.[/\\]')
_LONGEST_CODE = 20  # characters: from here on it is a whole definition, too long to show
_SCALE_TOLERANCE = 0.005
_WIDEST_IN_DEGREES = 10.0
_MOST_ROTATION = 5.0  # degrees from true north: national grids stay within it, continental ones not
_BEYOND_ITS_AREA = 6.0  # degrees: people keep one UTM zone well into the next
_GPS_ERROR = 5.0  # metres, for a handheld receiver: a datum shift that is worse than this matters


@lru_cache(maxsize=32)
def _system(crs: str) -> "pyproj.CRS":
    import pyproj

    if _NAMES_A_FILE.search(crs):
        raise InputError(
            "The coordinate system names a file, which is not opened."
            "[[ Give {--crs} a code such as EPSG:32722.]]"
        )
    try:
        system = pyproj.CRS.from_user_input(crs).to_2d()
    except pyproj.exceptions.CRSError:
        system = None
    if system is None or not (system.is_geographic or system.is_projected):
        raise InputError(
            "'{crs}' is not a known map coordinate system."
            "[[ Give {--crs} a code such as EPSG:32722, or 'local' for plain lengths.]]",
            crs=crs[:60],
        )
    return system


@lru_cache(maxsize=32)
def _transformer(source: str, destination: str) -> "pyproj.Transformer":
    import pyproj

    try:
        return pyproj.Transformer.from_crs(_system(source), _system(destination), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            "Cannot convert from '{crs}'.[[ Check {--crs}.]]", crs=source[:60]
        ) from None


def is_local(crs: str | None) -> bool:
    """Whether the user said that the numbers are plain lengths."""
    return crs is not None and crs.lower() == LOCAL


def is_geographic(crs: str) -> bool:
    return _system(crs).is_geographic


def describe(crs: str) -> Message:
    """The system's name, with its code if it was given by one."""
    name = _system(crs).name
    if name.lower() in ("unknown", "unnamed"):
        return Message("an unnamed system on the datum {datum}", datum=_datum(crs))
    return Message("{name}", name=f"{name} ({crs})" if len(crs) < _LONGEST_CODE else name)


def place(lonlat: Floats) -> Message:
    """Where on Earth the points are.

    >>> place(np.array([[-51.0, -25.31]]))
    '25.31 S, 51.00 W'
    """
    lon, lat = np.median(unwrap(lonlat, lonlat[0, 0]), axis=0).tolist()
    lon = (lon + 180) % 360 - 180
    return Message(
        "{lat:.2f} {north}, {lon:.2f} {east}",
        lat=abs(lat),
        north=Message("S") if lat < 0 else Message("N"),
        lon=abs(lon),
        east=Message("W") if lon < 0 else Message("E"),
    )


def whereabouts(points: Floats, working: str | None, given: str | None) -> Message:
    """The system that points came in and their place, for the line that says what was read."""
    if working is None or given is None:
        return Message("in plain lengths, at no known place")
    system, near = describe(given), place(transform(points, working, WGS84))
    if working == given or len(working) >= _LONGEST_CODE:
        return Message("in {system}, near {place}", system=system, place=near)
    return Message(
        "in {system}, near {place}, worked in {working}", system=system, place=near, working=working
    )


def metres_per_unit(crs: str) -> float:
    return _system(crs).axis_info[0].unit_conversion_factor


def covers(crs: str, lonlat: Floats, margin: float = 0.0) -> bool:
    """Whether the system is meant for use within `margin` degrees of the first point."""
    area = _system(crs).area_of_use
    lon, lat = lonlat[0].tolist()
    return area is None or (
        area.south - margin <= lat <= area.north + margin
        and (lon - area.west + margin) % 360 <= ((area.east - area.west) % 360 or 360) + 2 * margin
    )


def esri_wkt(crs: str) -> str:
    return _system(crs).to_wkt("WKT1_ESRI")


def transform(points: Floats, source: str, destination: str) -> Floats:
    """Convert x, y (or longitude, latitude). Places off the map come back infinite."""
    if source == destination:
        return points
    x, y = _transformer(source, destination).transform(*points.T.tolist())
    return np.column_stack([x, y])


def could_be_degrees(points: Floats) -> bool:
    return bool((np.abs(points[:, 0]) <= 360).all() and (np.abs(points[:, 1]) <= 90).all())


def looks_like_degrees(points: Floats) -> bool:
    """Whether the points could be degrees, and span too little to be a field in metres."""
    return could_be_degrees(points) and np.ptp(unwrap(points, points[0, 0]), axis=0).max() < 1


def unwrap(lonlat: Floats, longitude: float) -> Floats:
    """Shift longitudes by whole turns to lie near `longitude`, across the antimeridian."""
    turns = np.round((lonlat[:, 0] - longitude) / 360)
    return np.column_stack([lonlat[:, 0] - 360 * turns, lonlat[:, 1]])


def working_crs(points: Floats, crs: str) -> str:
    """Choose the system to work in.

    It is `crs` if that is metric, true to scale and north up at the points; else their UTM zone.
    """
    system = _system(crs)
    centre = _centre(points, crs)
    metric = system.is_projected and all(a.unit_conversion_factor == 1 for a in system.axis_info)
    if metric and _is_true_to_ground(centre, crs):
        return _code_of(crs, centre) or system.to_wkt()
    zone = int((centre[0] + 180) % 360 // 6) + 1
    return f"EPSG:{(32600 if centre[1] >= 0 else 32700) + zone}"


def _code_of(crs: str, lonlat: Floats) -> str | None:
    """The system's code, such as EPSG:32722, if it has one.

    PROJ will match a projection to any datum on its ellipsoid, so the match is checked.
    """
    system = _system(crs)
    bare = system.source_crs if system.is_bound and system.source_crs else system
    authority = bare.to_authority(min_confidence=70)
    if authority is None:
        return None
    code, centre = ":".join(authority), lonlat[None]
    unnamed = _datum(crs).lower().startswith(("unknown", "not specified", "d_unknown"))
    if code != crs and unnamed and not _on_wgs84(crs):
        return None
    gap = transform(centre, WGS84, crs) - transform(centre, WGS84, code)
    return code if np.abs(gap).max() < 0.01 else None


def _datum(crs: str) -> str:
    datum = _system(crs).datum
    return datum.name if datum else "unknown"


def _on_wgs84(crs: str) -> bool:
    """Whether the ellipsoid is that of WGS 84. With no datum named, people then mean WGS 84."""
    ellipsoid = _system(crs).ellipsoid
    return ellipsoid is not None and abs(ellipsoid.inverse_flattening - 298.257223563) < 1e-8


def datum_notices(points: Floats, crs: str) -> list[str]:
    """A warning if points in `crs` cannot be given GPS positions to within a few metres."""
    if crs == WGS84:
        return []
    return _outside_its_area(points, crs) or _poor_datum_shift(points, crs)


def _outside_its_area(points: Floats, crs: str) -> list[str]:
    """A warning if the points lie far from where the system is used.

    Surveyors in much of Europe call the northing x, and nothing else would show the swap.
    """
    lonlat = transform(np.median(points, axis=0)[None], crs, WGS84)
    if not could_be_degrees(lonlat) or covers(crs, lonlat, _BEYOND_ITS_AREA):
        return []
    swapped = transform(np.median(points, axis=0)[None, ::-1], crs, WGS84)
    fits_swapped = could_be_degrees(swapped) and covers(crs, swapped)
    if not (fits_swapped or is_geographic(crs)) and _is_true_to_ground(lonlat[0], crs):
        return []  # such as a northern UTM zone that is carried over the equator
    finding = Message(
        "The coordinates fall near {place}, far from where {system} is used.",
        place=place(lonlat),
        system=describe(crs),
    )
    fix = Message("Check the system and the signs.")
    if fits_swapped:
        fix = Message(
            "With x and y exchanged they fall near {place}[[: check {--x} and {--y}]].",
            place=place(swapped),
        )
    return [joined([finding, fix])]


def _poor_datum_shift(points: Floats, crs: str) -> list[str]:
    """A warning if the conversion to WGS 84 is less accurate than a handheld GPS."""
    import pyproj

    operation = _transformer(crs, WGS84)
    operation.transform(*np.median(points, axis=0).tolist())
    with contextlib.suppress(pyproj.exceptions.ProjError):  # one that changes nothing is never used
        operation = operation.get_last_used_operation()
    if "ballpark" in operation.description.lower() and not _on_wgs84(crs):
        finding = Message(
            "The conversion from the datum {datum} to WGS 84 is a ballpark one that shifts "
            "nothing, so its accuracy is unknown. GPS positions may be out by 50 to 200 m or more.",
            datum=_datum(crs),
        )
    elif operation.accuracy > _GPS_ERROR:
        finding = Message(
            "The conversion from the datum {datum} to WGS 84 has an accuracy of only {accuracy:g}. "
            "GPS positions may be that far out.",
            datum=_datum(crs),
            accuracy=Length(operation.accuracy, True),
        )
    else:
        return []
    fix = Message("Check a known corner in the field, or export the file in WGS 84.")
    return [joined([finding, fix, _missing_grid(points, crs)])]


def _missing_grid(points: Floats, crs: str) -> str:
    """A sentence that names a PROJ grid which would convert better, if there is one."""
    from pyproj.transformer import AreaOfInterest, TransformerGroup

    lon, lat = transform(points[:1], crs, WGS84)[0].tolist()
    with warnings.catch_warnings(action="ignore"):  # that the grid is missing
        group = TransformerGroup(
            _system(crs), WGS84, area_of_interest=AreaOfInterest(lon, lat, lon, lat)
        )
    for better in group.unavailable_operations:
        grids = list(better.grids)
        if grids and 0 <= better.accuracy <= _GPS_ERROR:
            return Message(
                "PROJ's grid {grid} would give {accuracy:g}.",
                grid=grids[0].short_name,
                accuracy=Length(better.accuracy, True),
            )
    return ""


def _centre(points: Floats, crs: str) -> Floats:
    """The longitude and latitude of the points' middle. Refuses points that fit no field."""
    lonlat = transform(points, crs, WGS84)
    if not could_be_degrees(lonlat):
        raise InputError(
            "Coordinates such as ({example}) do not fit {system}.\nCheck that x or longitude comes "
            "first[[, and name the right system with {--crs} ('local' for plain lengths)]].",
            example=f"{points[0, 0]:g}, {points[0, 1]:g}",
            system=describe(crs),
        )
    lonlat = unwrap(lonlat, lonlat[0, 0])
    span = np.ptp(lonlat, axis=0).max()
    if span > _WIDEST_IN_DEGREES:
        raise InputError(
            "Read in {system}, the coordinates span {span:.0f} degrees: too wide for one survey.\n"
            "Look for a stray point.[[ If they are plain lengths, add {--crs local}.]]",
            system=describe(crs),
            span=span,
        )
    return (lonlat.min(axis=0) + lonlat.max(axis=0)) / 2


def _is_true_to_ground(lonlat: Floats, crs: str) -> bool:
    """Whether steps east and north on the ellipsoid keep their lengths and their directions."""
    import pyproj

    ellipsoid = pyproj.Geod(ellps="WGS84")
    ends = [ellipsoid.fwd(lonlat[0], lonlat[1], azimuth, 100)[:2] for azimuth in (90, 0)]
    mapped = transform(np.vstack([lonlat, *ends]), WGS84, crs)
    if not np.isfinite(mapped).all():
        return False
    steps = (mapped[1:] - mapped[0]) / 100
    return bool(
        np.abs(np.linalg.svd(steps)[1] - 1).max() <= _SCALE_TOLERANCE
        and np.diag(steps).min() > 0
        and abs(math.degrees(math.atan2(*steps[1]))) <= _MOST_ROTATION
    )
