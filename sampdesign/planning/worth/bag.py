"""One bag for the whole field: its cores, and the error of taking its result for everywhere."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sampdesign.arrays import Floats, chunks
from sampdesign.averaging.composites import bulked
from sampdesign.geometry.nets import even_spread, nearest_inside
from sampdesign.geometry.region import Shape
from sampdesign.kriging.support import Support, cell_support
from sampdesign.risk.surface import Surface, cached_net
from sampdesign.variogram.base import Variogram
from sampdesign.variogram.bulking import Bulking

USUAL_CORES = 20
_NODES, _SPREAD_STEPS = 4_096, 25


class FlatSurface(Surface):
    """The error variance of a flat map, drawn from one analysis of cores that were mixed."""

    def __init__(self, support: Support, shape: Shape, cores: Floats, lab_sd: float) -> None:
        super().__init__(support, shape, cores)
        variogram, lab = support.variogram, lab_sd**2
        noise = lab + max(variogram.nugget - lab, 0.0) / len(cores)
        self._of_bag = noise - float(variogram.between(cores, cores).mean())

    def variance(self, points: Floats) -> Floats:
        return self._variance(points, self.support)

    def estimate(self, points: Floats) -> Floats:
        return self._variance(points, self.quick_support)

    def _variance(self, points: Floats, support: Support) -> Floats:
        to_cores = np.zeros(len(points))
        for rows in chunks(len(points), 200_000 // len(self.samples)):
            to_cores[rows] = support.between(points[rows], self.samples).mean(axis=1)
        return np.maximum(2 * to_cores + self._of_bag - support.within, 0.0)

    @cached_property
    def distribution(self) -> tuple[Floats, Floats]:
        """A flat map's variance is smooth, so a coarse net measures it well."""
        nodes, shares = cached_net(self.shape, _NODES)
        return self.estimate(nodes), shares


def flat_surface(
    single: Variogram, bulking: Bulking | None, support: float | None, shape: Shape, cores: Floats
) -> FlatSurface:
    """One bag's error in what a plan with this `bulking` maps, from single cores' variogram."""
    of_one_core = bulked(single, bulking and replace(bulking, cores=1))
    lab_sd = bulking.lab_sd if bulking else 0.0
    return FlatSurface(cell_support(of_one_core, support), shape, cores, lab_sd)


def spread_cores(shape: Shape, allowed: Shape, count: int) -> Floats:
    """Places for a bag's cores, each of which stands for about the same share of the field."""
    nodes, shares = cached_net(shape, _NODES)
    first = np.random.default_rng(0).choice(len(nodes), count, replace=count > len(nodes), p=shares)
    return nearest_inside(allowed, even_spread(nodes[first], nodes, shares, _SPREAD_STEPS))
