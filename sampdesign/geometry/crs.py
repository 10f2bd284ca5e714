"""Coordinate systems: which one to work in, and how to get there."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from sampdesign.arrays import Floats
from sampdesign.errors import InputError

if TYPE_CHECKING:
    import pyproj

WGS84 = "EPSG:4326"
LOCAL = "local"
_SCALE_TOLERANCE = 0.005
_WIDEST_IN_DEGREES = 10.0


@lru_cache(maxsize=32)
def _system(crs: str) -> "pyproj.CRS":
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(crs).to_2d()
    except pyproj.exceptions.CRSError:
        system = None
    if system is None or not (system.is_geographic or system.is_projected):
        raise InputError(
            f"'{crs[:60]}' is not a known map coordinate system. "
            "Give --crs a code such as EPSG:32722, or 'local' for plain lengths."
        )
    return system


@lru_cache(maxsize=32)
def _transformer(source: str, destination: str) -> "pyproj.Transformer":
    import pyproj

    try:
        return pyproj.Transformer.from_crs(_system(source), _system(destination), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"Cannot convert from '{source[:60]}'. Check --crs.") from None


def is_local(crs: str | None) -> bool:
    """Whether the user said that the numbers are plain lengths."""
    return crs is not None and crs.lower() == LOCAL


def is_geographic(crs: str) -> bool:
    return _system(crs).is_geographic


def describe(crs: str) -> str:
    name = _system(crs).name
    return f"{name} ({crs})" if len(crs) < 20 else name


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
    """Within the limits of longitude and latitude, and too small to be a field in metres."""
    return could_be_degrees(points) and np.ptp(unwrap(points, points[0, 0]), axis=0).max() < 1


def unwrap(lonlat: Floats, longitude: float) -> Floats:
    """Shift longitudes by whole turns to lie near `longitude`, across the antimeridian."""
    turns = np.round((lonlat[:, 0] - longitude) / 360)
    return np.column_stack([lonlat[:, 0] - 360 * turns, lonlat[:, 1]])


def working_crs(points: Floats, crs: str) -> str:
    """`crs` if it is metric and true to scale at the points; otherwise their UTM zone."""
    system = _system(crs)
    centre = _centre(points, crs)
    metric = system.is_projected and all(a.unit_conversion_factor == 1 for a in system.axis_info)
    if metric and _scale_error(centre, crs) <= _SCALE_TOLERANCE:
        authority = system.to_authority(min_confidence=70)
        return ":".join(authority) if authority else system.to_wkt()
    zone = int((centre[0] + 180) % 360 // 6) + 1
    return f"EPSG:{(32600 if centre[1] >= 0 else 32700) + zone}"


def _centre(points: Floats, crs: str) -> Floats:
    lonlat = transform(points, crs, WGS84)
    if not could_be_degrees(lonlat):
        raise InputError(
            f"Coordinates such as ({points[0, 0]:g}, {points[0, 1]:g}) do not fit {describe(crs)}."
            "\nCheck that x or longitude comes first, and name the right system with --crs "
            "('local' for plain lengths)."
        )
    lonlat = unwrap(lonlat, lonlat[0, 0])
    span = np.ptp(lonlat, axis=0).max()
    if span > _WIDEST_IN_DEGREES:
        raise InputError(
            f"Read in {describe(crs)}, the coordinates span {span:.0f} degrees: too wide for one "
            "survey.\nIf they are plain lengths, add --crs local; else look for a stray point."
        )
    return (lonlat.min(axis=0) + lonlat.max(axis=0)) / 2


def _scale_error(lonlat: Floats, crs: str) -> float:
    """The worst distortion of a step on the ellipsoid, in any direction."""
    import pyproj

    ellipsoid = pyproj.Geod(ellps="WGS84")
    ends = [ellipsoid.fwd(lonlat[0], lonlat[1], azimuth, 100)[:2] for azimuth in (0, 90)]
    mapped = transform(np.vstack([lonlat, *ends]), WGS84, crs)
    return float(np.abs(np.linalg.svd((mapped[1:] - mapped[0]) / 100)[1] - 1).max())
