"""Where the soil of each sample comes from, and the semivariances that follow.

The solver, the likelihood and the measures of risk see samples only through `Footprints`.
"""

import math
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from sampdesign.arrays import Floats, Indices, chunks, expand, lengths
from sampdesign.averaging.composites import Bulked
from sampdesign.geometry.bags import CorePoints
from sampdesign.kriging.drift import Drift
from sampdesign.kriging.support import Support
from sampdesign.kriging.tiles import flat_beyond
from sampdesign.variogram.base import Variogram

_VALUES_PER_CHUNK = 40_000  # with its temporaries, this stays in a core's cache
_MANY_CORES = 500  # from here on, it pays to skip the bags that are out of range
_TARGETS_TOGETHER = 36  # a run of so many is mostly close together


class Cores:
    """The cores of some bags, one bag after another, to average over."""

    def __init__(self, core_points: CorePoints, origin: Floats) -> None:
        self.counts = np.array([len(cores) for cores in core_points])
        self.places = np.vstack(core_points)
        self.points = self.places - origin
        self._firsts = np.cumsum(self.counts) - self.counts

    def means(self, values: Floats, axis: int = -1) -> Floats:
        """From a value for each core along this axis, the mean of each bag."""
        sums = np.add.reduceat(values, self._firsts, axis=axis)
        return sums / (self.counts if axis else self.counts[:, None])

    def seen_from(self, support: Support, targets: Floats, reach: float = math.inf) -> Floats:
        """The mean semivariance between each target (row) and each bag (column).

        It is the same for every core that lies farther than `reach` from the target.
        """
        if len(self.points) >= _MANY_CORES and reach < np.ptp(self.points, axis=0).max() / 2:
            return self._seen_within(support, targets, reach)
        total = np.empty((len(targets), len(self.counts)))
        for rows in chunks(len(targets), _VALUES_PER_CHUNK // len(self.points)):
            total[rows] = self.means(support.between(targets[rows], self.points))
        return total

    def _seen_within(self, support: Support, targets: Floats, reach: float) -> Floats:
        middles, radii = self._circles
        beyond = support.between(np.zeros((1, 2)), np.full((1, 2), reach + 1))[0, 0]
        total = np.full((len(targets), len(self.counts)), beyond)
        for rows in chunks(len(targets), _TARGETS_TOGETHER):
            near = cdist(targets[rows], middles).min(axis=0) < reach + radii
            if len(counts := self.counts[near]):
                pairs = support.between(targets[rows], self.points[np.repeat(near, self.counts)])
                total[rows, near] = np.add.reduceat(pairs, np.cumsum(counts) - counts, 1) / counts
        return total

    @cached_property
    def _circles(self) -> tuple[Floats, Floats]:
        """The middle of each bag, and the distance from there to its farthest core."""
        middles = self.means(self.points, axis=0)
        apart = lengths(self.points - np.repeat(middles, self.counts, axis=0))
        return middles, np.maximum.reduceat(apart, self._firsts)

    def within(self, variogram: Variogram) -> Floats:
        """The diagonal of `among`."""
        bags = np.split(self.points, self._firsts[1:])
        return np.array([variogram.between(cores, cores).mean() for cores in bags])

    def among(self, variogram: Variogram) -> Floats:
        """The mean semivariance, less the nugget, over the pairs of cores of each two bags."""
        count = len(self.counts)
        total, ends = np.zeros((count, count)), np.cumsum(self.counts)
        step = _VALUES_PER_CHUNK // (len(self.points) * int(self.counts.max()))
        for bags in chunks(count, step):
            firsts, end = self._firsts[bags], ends[bags][-1]
            pairs = variogram.between(self.points[firsts[0] : end], self.points[:end])
            sums = np.add.reduceat(pairs, firsts - firsts[0], axis=0)
            total[bags, : bags.stop] = np.add.reduceat(sums, self._firsts[: bags.stop], axis=1)
        return (np.tril(total) + np.tril(total, -1).T) / np.outer(self.counts, self.counts)


class Footprints:
    """Samples that are all alike: single cores, or the discs that a `Bulked` variogram is for.

    `points`, like the targets here, are measured from `origin`. Every matrix leaves out the
    samples' noise, and a sample's semivariance with itself is 0.
    """

    def __init__(self, variogram: Variogram, places: Floats, origin: Floats) -> None:
        self.variogram, self.places = variogram, places
        self.points = self.nodes = places - origin
        """`nodes` are the points, with each bag's cores in the place of that bag."""

    def among(self) -> Floats:
        """The semivariances between the samples."""
        return self.variogram.between(self.points, self.points)

    def weighted_among(self, weights: Floats) -> float:
        """`weights @ among() @ weights`, for any number of samples."""
        points = self.points
        return sum(
            float(weights[rows] @ self.variogram.between(points[rows], points) @ weights)
            for rows in chunks(len(points), 200_000 // len(points))
        )

    def seen_from(self, support: Support, targets: Floats) -> Floats:
        """The semivariances between targets (rows) and the samples (columns)."""
        return support.between(targets, self.points)

    def terms(self, drift: Drift) -> Floats:
        """The drift's terms for each sample."""
        return drift(self.places)

    def on_nodes(self, weights: Floats) -> Floats:
        """Share out the samples' weights, one column each, among their nodes."""
        return weights

    def extra_variation(self) -> Floats:
        """How much more the soil varies within each sample than within what is mapped."""
        return np.zeros(len(self.places))


class _WithBags(Footprints):
    """Samples of which some are the mean of listed cores, and the rest are discs.

    As for a disc, half of a bag's mean semivariance with itself comes off each of its entries.
    That changes no weight and no variance.
    """

    def __init__(
        self, variogram: Bulked, places: Floats, origin: Floats, core_points: CorePoints
    ) -> None:
        super().__init__(variogram, places, origin)
        listed = np.array([len(cores) for cores in core_points])
        self._bags, self._discs = np.flatnonzero(listed), np.flatnonzero(listed == 0)
        self._cores = Cores(tuple(core_points[row] for row in self._bags), origin)
        self._of_cores, self._radius = variogram.of_cores, variogram.radius
        self._halves, self._within_disc = (
            self._cores.within(self._of_cores) / 2,
            variogram.within_disc,
        )
        self._sizes = np.maximum(listed, 1)
        self._owners: Indices = expand(self._sizes)[0]
        self.nodes = self.points[self._owners]
        self.nodes[listed[self._owners] > 0] = self._cores.points

    def among(self) -> Floats:
        bags, discs = self._bags, self._discs
        total = np.empty((len(self.points),) * 2)
        total[discs] = self.seen_from(Support(self.variogram), self.points[discs])
        total[:, discs] = total[discs].T
        total[np.ix_(bags, bags)] = (
            self._cores.among(self._of_cores) - self._halves - self._halves[:, None]
        )
        return total

    def weighted_among(self, weights: Floats) -> float:
        return float(weights @ self.among() @ weights)

    def seen_from(self, support: Support, targets: Floats) -> Floats:
        total = np.empty((len(targets), len(self.points)))
        reach = flat_beyond(self._of_cores) + (support.width or self._radius)
        total[:, self._bags] = (
            self._cores.seen_from(support.from_cores, targets, reach) - self._halves
        )
        if len(self._discs):
            total[:, self._discs] = support.between(targets, self.points[self._discs])
        return total

    def terms(self, drift: Drift) -> Floats:
        terms = drift(self.places)
        terms[self._bags] = self._cores.means(drift(self._cores.places), axis=0)
        return terms

    def on_nodes(self, weights: Floats) -> Floats:
        return (weights / self._sizes)[:, self._owners]

    def extra_variation(self) -> Floats:
        extra = np.zeros(len(self.places))
        extra[self._bags] = 2 * self._halves - self._within_disc
        return extra


def footprints_of(variogram: Variogram, places: Floats, origin: Floats | None = None) -> Footprints:
    """The footprints of the samples at these places. The variogram knows which are bags."""
    origin = np.zeros(2) if origin is None else origin
    if isinstance(variogram, Bulked) and variogram.bags:
        core_points = variogram.bags.at(places)
        if any(map(len, core_points)):
            return _WithBags(variogram, places, origin, core_points)
    return Footprints(variogram, places, origin)
