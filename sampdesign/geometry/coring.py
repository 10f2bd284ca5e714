"""Spread a bag's cores over its area, and walk them one bag after another."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from sampdesign.arrays import Floats, Indices, lengths
from sampdesign.geometry.indexed import contains_xy
from sampdesign.geometry.nets import area_net
from sampdesign.geometry.region import Shape, centroid_of, frame_of, polygons_of
from sampdesign.geometry.route import Place, Turn, find_route
from sampdesign.geometry.strata import equal_share_centres
from sampdesign.geometry.terrain import Terrain

_NODES_PER_CORE, _FEWEST_NODES = 24, 200
_MOVES = 8  # of Lloyd's; more would trade equal shares of the area for little evenness
_LEAST_QUOTA = 0.2  # a core in a smaller patch would weigh over five times its due
_SLENDER = 0.8  # a patch's edge times the nodes' spacing, over its area; a square has 0.25
_FAR = 10  # extents of a bag


def cores_by_patch(areas: Floats, count: int) -> Indices:
    """Share cores among patches by area, with one at least for each that is not tiny.

    >>> cores_by_patch(np.array([70.0, 27.0, 2.5, 0.5]), 12).tolist()
    [8, 3, 1, 0]
    """
    quotas = count * areas / areas.sum()
    given = np.zeros(len(areas), dtype=np.intp)
    largest = np.argsort(-areas, kind="stable")[:count]
    given[largest[quotas[largest] >= _LEAST_QUOTA]] = 1
    for _ in range(count - given.sum()):
        given[np.argmax(quotas - given)] += 1
    return given


def spread_cores(shape: Shape, count: int) -> Floats:
    """Places within the shape that each stand for an equal, compact share of it."""
    patches = polygons_of(shape)
    counts = cores_by_patch(shapely.area(patches), count).tolist()
    return np.vstack([_spread(patch, n) for patch, n in zip(patches, counts, strict=True) if n])


def _spread(patch: Shape, count: int) -> Floats:
    centre, bearing, length, width = frame_of(patch)
    angle, wanted = math.radians(bearing), max(_NODES_PER_CORE * count, _FEWEST_NODES)
    step = math.sqrt(patch.area / wanted)
    if patch.length * step < _SLENDER * patch.area:  # clipping each node's square takes long
        axes = np.array([[math.sin(angle), math.cos(angle)], [math.cos(angle), -math.sin(angle)]])
        nodes: Floats = centre + _lattice(length, width, step) @ axes
        nodes = nodes[contains_xy(patch, *nodes.T)]
        shares: Floats = np.ones(len(nodes))
    else:
        nodes, shares = area_net(patch, wanted)
    cores = equal_share_centres(nodes, shares, count, angle)
    for _ in range(_MOVES):  # as `even_spread` does, but so few are quicker without its tree
        owners = cdist(nodes, cores, "sqeuclidean").argmin(axis=1)
        mass, *moments = (np.bincount(owners, shares * w, count) for w in (1, *nodes.T))
        cores[mass > 0] = np.transpose(moments)[mass > 0] / mass[mass > 0, None]
    # The middle of a share that bends round a pond may lie in the pond.
    for row in np.flatnonzero(~contains_xy(patch, *cores.T)):
        choices = np.vstack([nodes[contains_xy(patch, *nodes.T)], middle_of(patch)])
        cores[row] = choices[lengths(choices - cores[row]).argmin()]
    return cores


def _lattice(length: float, width: float, step: float) -> Floats:
    """The middles of squares of about this side that tile a rectangle round the origin."""
    along, across = (
        side * ((np.arange(count) + 0.5) / count - 0.5)
        for side in (length, width)
        if (count := 2 * math.ceil(side / step / 2))  # so that no row lies on an axis
    )
    return np.stack(np.meshgrid(along, across), axis=-1).reshape(-1, 2)


def middle_of(shape: Shape) -> Floats:
    """The centroid, or else a place that is well within the shape."""
    centre = centroid_of(shape)
    if contains_xy(shape, *centre):
        return centre
    return shapely.get_coordinates(shapely.maximum_inscribed_circle(shape))[0]


def walk_through(
    bags: Sequence[Floats], start: Place | None, terrain: Terrain, order: Indices | None = None
) -> tuple[Indices, list[Floats], tuple[Turn, ...]]:
    """The order of the bags, each one's cores in order, and the turns on the way to any core.

    The bags take the shortest way, unless their `order` is given.
    """
    middles = np.array([cores[lengths(cores - cores.mean(axis=0)).argmin()] for cores in bags])
    if order is None:
        order = find_route(middles, start, terrain).order
    walked: list[Floats] = []
    here = start
    for row, following in zip(order, [*middles[order[1:]], None], strict=True):
        walked.append(bags[row][_order_within(bags[row], here, following, terrain)])
        here = tuple(walked[-1][-1])
    return order, walked, _turns(np.vstack(walked), start, terrain)


def _order_within(
    cores: Floats, start: Place | None, following: Floats | None, terrain: Terrain
) -> Indices:
    """A short way through the cores. On open ground it ends towards the `following` bag."""
    if following is not None and len(cores) > 1:
        centre = cores.mean(axis=0)
        heading = (following - centre) / max(float(lengths(following - centre)), 1e-300)
        beyond = heading * _FAR * np.ptp(cores, axis=0).max()  # so far that it is reached last
        behind = start or tuple(centre - beyond)
        order = find_route(np.vstack([cores, centre + beyond]), behind).order
        order = order[order < len(cores)]
        if terrain.is_clear(cores[order[:-1]], cores[order[1:]]).all():
            return order
    return find_route(cores, start, terrain).order


def _turns(stops: Floats, start: Place | None, terrain: Terrain) -> tuple[Turn, ...]:
    before = np.vstack([stops[0] if start is None else start, stops[:-1]])
    blocked = ~terrain.is_clear(before, stops) & (before != stops).any(axis=1)
    return tuple(
        (stop, x, y)
        for stop in np.flatnonzero(blocked).tolist()
        for x, y in terrain.turns(before[stop], stops[stop]).tolist()
    )
