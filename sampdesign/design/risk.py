"""The one way to measure a risk. Every layout is judged here."""

from functools import cached_property, lru_cache

import numpy as np

from sampdesign.arrays import Floats
from sampdesign.design.criterion import Criterion
from sampdesign.design.peaks import Peaks, PeakSearch
from sampdesign.geometry.nets import area_net
from sampdesign.geometry.region import Shape, centroid_of
from sampdesign.kriging.local import AnyKriging, LocalKriging, kriging_for
from sampdesign.kriging.region_mean import region_mean
from sampdesign.kriging.solver import Kriging
from sampdesign.kriging.support import BlockSupport, Support
from sampdesign.variogram.base import Variogram

SMALL_SYSTEM = 400
"""With more samples than this, searches are steered by local neighbourhoods."""

cached_net = lru_cache(maxsize=12)(area_net)


@lru_cache(maxsize=8)
def region_support(variogram: Variogram, shape: Shape) -> BlockSupport:
    return BlockSupport(variogram, shape)


def rounded_count(count: float) -> int:
    """The nearest of a few sizes, so that nets for similar sample sizes are shared."""
    return round(2 ** (round(2 * np.log2(count)) / 2))


def weighted_quantile(values: Floats, shares: Floats, share: float) -> float:
    order = np.argsort(values)
    below = np.cumsum(shares[order]) - shares[order] / 2
    return float(np.interp(share, below, values[order]))


class Surface:
    """The kriging variance of a set of samples over a region."""

    def __init__(self, support: Support, shape: Shape, samples: Floats, trend: int = 0) -> None:
        self.support, self._shape, self._samples, self.trend = support, shape, samples, trend

    @cached_property
    def kriging(self) -> AnyKriging:
        return kriging_for(self.support.variogram, self._samples, self.trend)

    @cached_property
    def guide(self) -> AnyKriging:
        """A system that is quick to evaluate, and never gives less than `kriging`."""
        if len(self._samples) <= SMALL_SYSTEM:
            return self.kriging
        return LocalKriging(self.support.variogram, self._samples, self.trend)

    def variance(self, points: Floats) -> Floats:
        return self.kriging.variance(points, self.support)

    def bound(self, points: Floats) -> Floats:
        return self.guide.variance(points, self.support)

    def _search(self, quick: bool) -> PeakSearch:
        support = self.support
        return PeakSearch(support.variogram, self._shape, self._samples, support.width, quick)

    @cached_property
    def rough_peaks(self) -> Peaks:
        """All the higher peaks, quickly. For steering, never for reporting."""
        return self._search(quick=True).run(self.bound)

    @cached_property
    def peaks(self) -> Peaks:
        """Highest first. The first is the maximum over the region."""
        search = self._search(quick=False)
        peaks = search.run(self.bound)
        if isinstance(self.kriging, Kriging) and self.guide is not self.kriging:
            return search.revisit(self.variance, peaks)
        return peaks

    @property
    def maximum(self) -> float:
        return float(self.peaks.values[0])

    @property
    def worst_place(self) -> tuple[float, float]:
        x, y = self.peaks.points[0].tolist()
        return x, y

    @cached_property
    def _distribution(self) -> tuple[Floats, Floats]:
        nodes, shares = cached_net(self._shape, rounded_count(max(30_000, 24 * len(self._samples))))
        return self.variance(nodes), shares

    @property
    def mean(self) -> float:
        return float(np.dot(*self._distribution))

    def quantile(self, share: float) -> float:
        return weighted_quantile(*self._distribution, share)

    @cached_property
    def block(self) -> float:
        support = region_support(self.support.variogram, self._shape)
        return region_mean(self.kriging, support, centroid_of(self._shape), self.trend)[1]

    def risk(self, criterion: Criterion) -> float:
        if criterion.share is not None:
            return self.quantile(criterion.share)
        if criterion.name == "mean":
            return self.mean
        return self.block if criterion.name == "block" else self.maximum
