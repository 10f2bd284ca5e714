"""Measure the kriging variance over a region. Every layout's risk comes from here."""

from functools import cached_property, lru_cache

import numpy as np

from sampdesign.arrays import Floats
from sampdesign.geometry.nets import area_net, outline_net
from sampdesign.geometry.region import Shape, centroid_of
from sampdesign.kriging.drift import CONSTANT, Drift
from sampdesign.kriging.layers import extremes_of
from sampdesign.kriging.local import LARGEST_SYSTEM, AnyKriging, LocalKriging, kriging_for
from sampdesign.kriging.region_mean import region_mean, weighted_variance
from sampdesign.kriging.support import BlockSupport, Support, cell_support
from sampdesign.risk.criterion import Criterion, MeanDeviation, weighted_quantile
from sampdesign.risk.peaks import Peaks, PeakSearch
from sampdesign.variogram.base import Variogram

SMALL_SYSTEM = 400
"""With more samples than this, searches are steered by local neighbourhoods."""

_INNER_NODES, _RIM_NODES, _EXTREME_NODES, _KEPT_NODES = 32_768, 2_000, 2_000, 200

cached_net = lru_cache(maxsize=12)(area_net)


@lru_cache(maxsize=8)
def region_support(variogram: Variogram, shape: Shape) -> BlockSupport:
    return BlockSupport(variogram, shape)


def rounded_count(count: float) -> int:
    """Round a count to one of a few sizes, so that similar surveys share their nets."""
    return round(2 ** (round(2 * np.log2(count)) / 2))


def tabulated(support: Support, shape: Shape, samples: Floats) -> Support:
    """A quicker copy of a cell's support, good from any sample to anywhere in the shape."""
    if not support.width:
        return support
    corners = np.vstack([np.reshape(shape.bounds, (2, 2)), samples])
    reach = 1.3 * float(np.ptp(corners, axis=0).max()) + support.width
    return cell_support(support.variogram, support.width, rounded_count(1_000 * reach) / 800)


class Surface:
    """The kriging variance of a set of samples over a region."""

    def __init__(
        self, support: Support, shape: Shape, samples: Floats, drift: Drift = CONSTANT
    ) -> None:
        self.support, self.shape, self.samples, self.drift = support, shape, samples, drift

    def __getstate__(self) -> dict[str, object]:
        """What was measured travels between processes; the systems are quicker made again."""
        bulky = ("kriging", "guide", "quick_support")
        return {key: value for key, value in vars(self).items() if key not in bulky}

    @cached_property
    def kriging(self) -> AnyKriging:
        return kriging_for(self.support.variogram, self.samples, self.drift)

    @cached_property
    def guide(self) -> AnyKriging:
        """A system that is quick to evaluate, and never gives less than `kriging`."""
        if not SMALL_SYSTEM < len(self.samples) <= LARGEST_SYSTEM:
            return self.kriging
        return LocalKriging(self.support.variogram, self.samples, self.drift)

    def variance(self, points: Floats) -> Floats:
        return self.kriging.variance(points, self.support)

    @cached_property
    def quick_support(self) -> Support:
        return tabulated(self.support, self.shape, self.samples)

    def estimate(self, points: Floats) -> Floats:
        """Approximate `variance` quickly: for finding peaks and drawing, not for reporting."""
        return self.guide.variance(points, self.quick_support)

    def _search(self, quick: bool) -> PeakSearch:
        support = self.support
        return PeakSearch(support.variogram, self.shape, self.samples, support.width, quick)

    @cached_property
    def rough_peaks(self) -> Peaks:
        """All the higher peaks, quickly. For steering, never for reporting."""
        return self._search(quick=True).run(self.estimate)

    @cached_property
    def peaks(self) -> Peaks:
        """The local maxima, highest first. The first is the maximum over the region."""
        if self.drift.layers:
            return self._highest_nodes()
        search = self._search(quick=False)
        peaks = search.run(self.estimate)
        if self.support.width:  # a table errs either way
            return search.revisit(self.variance, peaks, 0.02)
        if self.guide is not self.kriging:  # a neighbourhood only errs upwards
            return search.revisit(self.variance, peaks, 1e-4)
        return peaks

    def _highest_nodes(self) -> Peaks:
        """Under layers the variance jumps from cell to cell, so its peaks cannot be climbed."""
        rim = outline_net(self.shape, self.shape.length / _RIM_NODES)
        extremes = extremes_of(self.drift.layers, self.shape, _EXTREME_NODES)
        places = np.vstack([cached_net(self.shape, _INNER_NODES)[0], rim, extremes])
        places = places[np.argsort(-self.estimate(places))[:_KEPT_NODES]]
        values = self.variance(places)
        return Peaks(places[np.argsort(-values)], -np.sort(-values))

    @property
    def maximum(self) -> float:
        return float(self.peaks.values[0])

    @property
    def worst_place(self) -> tuple[float, float]:
        x, y = self.peaks.points[0].tolist()
        return x, y

    @cached_property
    def distribution(self) -> tuple[Floats, Floats]:
        """The variance at nodes that tile the region, and their shares of its area."""
        least = 6_000 if self.support.width else 30_000  # cell means vary smoothly, and cost more
        nodes, shares = cached_net(self.shape, rounded_count(max(least, 24 * len(self.samples))))
        if self.support.width:  # the table will do, if it errs by less than the net does
            quick, checked = self.kriging.variance(nodes, self.quick_support), slice(0, None, 37)
            if np.abs(quick[checked] - self.variance(nodes[checked])).mean() < 5e-5 * quick.mean():
                return quick, shares
        return self.variance(nodes), shares

    @property
    def mean(self) -> float:
        return float(np.dot(*self.distribution))

    @property
    def mean_sd(self) -> float:
        return self.risk(MeanDeviation()) ** 0.5

    def rough_mean_sd(self, nodes: int) -> float:
        """`mean_sd` on a coarse net: for comparing variograms or sizes, not for reporting."""
        places, shares = cached_net(self.shape, nodes)
        return MeanDeviation().summary(self.estimate(places), shares) ** 0.5

    def quantile(self, share: float) -> float:
        return weighted_quantile(*self.distribution, share)

    @cached_property
    def block(self) -> float:
        """The kriging variance of the region's mean."""
        support = region_support(self.support.variogram, self.shape)
        return region_mean(self.kriging, support, centroid_of(self.shape))[1]

    @property
    def plain_mean(self) -> float:
        support = region_support(self.support.variogram, self.shape)
        weights = np.full(len(self.samples), 1 / len(self.samples))
        return weighted_variance(support, self.samples, centroid_of(self.shape), weights)

    def risk(self, criterion: Criterion) -> float:
        return criterion.measure(self)
