"""Tell by its coordinates that a table is another survey's, though the ids are the same."""

import math
import statistics
from contextlib import suppress
from pathlib import Path

from sampdesign.arrays import Floats
from sampdesign.errors import InputError
from sampdesign.files.read.points import open_samples
from sampdesign.files.read.results.matched import Matched
from sampdesign.geometry.crs import transform
from sampdesign.geometry.region import Region

_GPS_ERROR = 15.0  # metres, for a phone under trees
_OF_SPACING = 0.25  # a crew may stray this far, where points are far apart


def lying_elsewhere(matched: Matched, xy: Floats, region: Region, sheet: str | None) -> list[Path]:
    """The files whose own coordinates are not those of the points `xy` that their ids name."""
    near = max(_OF_SPACING * math.sqrt(region.area / len(xy)), _GPS_ERROR if region.crs else 0)
    found = []
    for file in matched.files:
        path, points = file.path, file.points
        places = _own_places(path, region, sheet)
        lines = [line for line in points if line in places]
        # One place in every row is the farm's address.
        if len({places[line] for line in lines}) > 1:
            gaps = (math.dist(places[line], xy[points[line]]) for line in lines)
            if statistics.median(gaps) > near:
                found.append(path)
    return found


def _own_places(path: Path, region: Region, sheet: str | None) -> dict[int, tuple[float, ...]]:
    """Each line's place in the region's system. Most laboratories' tables have none."""
    for near in (region, None):  # the reader refuses points that are far from a region
        with suppress(InputError):
            table = open_samples(path, region=near, sheet=sheet)
            xy, crs = table.points.points, table.points.crs
            if crs and region.crs:
                xy = transform(xy, crs, region.crs)
            elif near is None:
                break
            return dict(zip(table.located.table.lines.tolist(), map(tuple, xy), strict=True))
    return {}
