"""Where to lay a grid of a given spacing and bearing, with no variogram to go by."""

import itertools
import math

import numpy as np
import shapely
from scipy.spatial import KDTree

from sampdesign.arrays import Floats, lengths
from sampdesign.geometry.lattice import Grid, nodes_inside
from sampdesign.geometry.nets import area_net, nearest_inside
from sampdesign.geometry.region import Shape, edges_of, polygons_of
from sampdesign.search import tuning
from sampdesign.search.layout import Layout


def best_offset(grid: Grid, shape: Shape, allowed: Shape) -> Layout:
    """The offset whose samples leave the ground nearest to one, for their number.

    Distance is in grid steps, and counts by a high power so that the farthest places decide.
    It is weighed by the root of the count, or the offset that squeezes in
    the most samples would always win.
    """
    count = shape.area / grid.area_per_sample
    nodes, shares = area_net(shape, tuning.offset_net_size(count))
    to_steps = np.linalg.inv(grid.axes)
    steps = shapely.get_coordinates(allowed) @ to_steps
    centre, edges = (steps.min(axis=0) + steps.max(axis=0)) / 2 @ grid.axes, edges_of(allowed)
    side, power = tuning.offsets_per_side(count), tuning.COVERAGE_POWER

    def remoteness(layout: Layout) -> float:
        if len(layout) == 0:
            return math.inf
        distances = KDTree(layout.points @ to_steps).query(nodes @ to_steps)[0]
        return float(shares @ distances**power) ** (1 / power) * math.sqrt(len(layout))

    offsets = np.array(list(itertools.product(range(side), repeat=2))) / side
    origins = centre + offsets @ grid.basis
    layouts = (Layout(grid, at, nodes_inside(edges, grid.basis, at)) for at in origins)
    return _with_every_part(min(layouts, key=remoteness), shape, allowed, nodes)


def _with_every_part(layout: Layout, shape: Shape, allowed: Shape, nodes: Floats) -> Layout:
    """Add a sample in each part that has none, and in any arm that the grid passes by."""
    assert layout.grid is not None
    to_steps = np.linalg.inv(layout.grid.axes)
    for part in polygons_of(shape):
        open_ground = polygons_of(part & allowed)
        if open_ground and not shapely.intersects_xy(part, *layout.points.T).any():
            middle = shapely.maximum_inscribed_circle(max(open_ground, key=shapely.area))
            layout = layout.adding(shapely.get_coordinates(middle)[:1])
    sites = nodes[shapely.intersects_xy(allowed, *nodes.T)]
    gaps = KDTree(layout.points @ to_steps).query(sites @ to_steps)[0]
    while gaps.max(initial=0) > tuning.NEGLECTED:
        near = lengths((sites - sites[gaps.argmax()]) @ to_steps) < tuning.NEGLECTED / 2
        added = nearest_inside(allowed, sites[near].mean(axis=0)[None])
        layout = layout.adding(added)
        gaps[gaps.argmax()] = 0
        gaps = np.minimum(gaps, lengths((sites - added) @ to_steps))
    return layout
