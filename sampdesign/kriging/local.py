"""Kriging from nearby samples. Fewer samples never lower a variance, so it is a safe bound."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from sampdesign.arrays import Floats, Indices, chunks
from sampdesign.kriging.drift import CONSTANT, Drift
from sampdesign.kriging.solver import Kriging, TrendError, choose_anchors
from sampdesign.kriging.support import Support
from sampdesign.language import Message
from sampdesign.variogram.base import Variogram, to_isotropic

LARGEST_SYSTEM = 2_000
"""With more samples than this, variances come from local neighbourhoods."""

Served = tuple[Indices, Indices, Kriging]
"""Some targets, the samples that predict them, and the system of those samples."""

_TILE_SAMPLES = 48
_HALO_NEIGHBOURS = 60
_CACHED_VALUES = 30_000_000


def isotropic_frame(variogram: Variogram, points: Floats) -> Floats:
    """The matrix that makes the variogram isotropic at the points' typical spacing."""
    spacing = float(np.ptp(points, axis=0).max()) / np.sqrt(len(points)) or 1.0
    return to_isotropic(*variogram.anisotropy(spacing))


def compact_groups(points: Floats, most: int) -> list[Indices]:
    """Split points into groups of at most `most`, by halving across the longer side."""
    groups: list[Indices] = []
    pending: list[Indices] = [np.arange(len(points))]
    while pending:
        group = pending.pop()
        if len(group) <= most:
            groups.append(group)
            continue
        along = points[group, np.ptp(points[group], axis=0).argmax()]
        parts = math.ceil(len(group) / most)
        cut = len(group) * (parts // 2) // parts
        pending += np.split(group[np.argsort(along, kind="stable")], [cut])
    return groups


def nearest_rows(tree: KDTree, points: Floats, most: int) -> tuple[Floats, Indices]:
    """The distances to each point's `most` nearest in the tree, and their rows; always 2-D."""
    return tree.query(points, list(range(1, min(most, tree.n) + 1)))


def members(labels: Indices) -> Iterator[tuple[int, Indices]]:
    """Each label that occurs, with the rows that carry it."""
    order = np.argsort(labels, kind="stable")
    found, firsts = np.unique(labels[order], return_index=True)
    return zip(found.tolist(), np.split(order, firsts[1:]), strict=False)


def trend_anchors(samples: Floats, drift: Drift) -> Indices:
    """Samples that let any neighbourhood estimate the trend, once they are added to it."""
    if drift.size == 1:
        return np.empty(0, dtype=np.intp)
    return choose_anchors(samples, drift)[1][: drift.size]


class _Piecewise(ABC):
    """Kriging in which different targets have different systems."""

    def __init__(self, variogram: Variogram, samples: Floats, drift: Drift) -> None:
        self.variogram, self.samples, self.drift = variogram, samples, drift
        self.regularisation = 0.0
        self._frame = isotropic_frame(variogram, samples)
        self._tree = KDTree(samples @ self._frame)

    def _system_of(self, near: Indices) -> Kriging:
        system = Kriging(self.variogram, self.samples[near], self.drift)
        self.regularisation = max(self.regularisation, system.regularisation)
        return system

    @abstractmethod
    def systems(self, targets: Floats, support: Support | None) -> Iterator[Served]: ...

    def predict(
        self, values: Floats, targets: Floats, support: Support | None = None
    ) -> tuple[Floats, Floats]:
        prediction, variance = np.empty(len(targets)), np.empty(len(targets))
        for rows, near, system in self.systems(targets, support):
            prediction[rows], variance[rows] = system.predict(values[near], targets[rows], support)
        return prediction, variance


class LocalKriging(_Piecewise):
    """Kriging with one small system for each tile: a compact group of samples and those round it.

    A target belongs to the tile of its nearest sample. Systems are built when first needed.
    """

    def __init__(self, variogram: Variogram, samples: Floats, drift: Drift = CONSTANT) -> None:
        super().__init__(variogram, samples, drift)
        self._tiles = compact_groups(self._tree.data, _TILE_SAMPLES)
        self._tile_of = np.empty(len(samples), dtype=np.intp)
        for tile, rows in enumerate(self._tiles):
            self._tile_of[rows] = tile
        self._anchors = trend_anchors(samples, drift)
        self._systems: dict[tuple[int, float], tuple[Indices, Kriging]] = {}
        self._cached = 0

    def systems(self, targets: Floats, support: Support | None) -> Iterator[Served]:
        nearest = self._tree.query(targets @ self._frame)[1]
        for tile, rows in members(self._tile_of[nearest]):
            yield rows, *self._system(tile, support.width if support else 0.0)

    def variance(self, targets: Floats, support: Support | None = None) -> Floats:
        variance = np.empty(len(targets))
        for rows, _, system in self.systems(targets, support):
            variance[rows] = system.variance(targets[rows], support)
        return variance

    def _system(self, tile: int, cell_width: float) -> tuple[Indices, Kriging]:
        if (tile, cell_width) not in self._systems:
            while self._cached > _CACHED_VALUES:
                _, (near, _) = self._systems.popitem()
                self._cached -= len(near) ** 2
            near = self._neighbourhood(tile, cell_width)
            self._systems[tile, cell_width] = near, self._system_of(near)
            self._cached += len(near) ** 2
        return self._systems[tile, cell_width]

    def _neighbourhood(self, tile: int, cell_width: float) -> Indices:
        core = self._tree.data[self._tiles[tile]]
        distances, near = nearest_rows(self._tree, core, _HALO_NEIGHBOURS)
        if cell_width:  # also cover a large cell, as far as one system can
            reach = cell_width * np.linalg.norm(self._frame, 2) * 0.71 + distances[:, :5].max()
            distances, more = nearest_rows(self._tree, core, LARGEST_SYSTEM // 2)
            near = np.append(near, more[distances <= reach])
        return np.union1d(near, self._anchors)


class NearestKriging(_Piecewise):
    """Kriging of each target from exactly its `count` nearest samples."""

    def __init__(self, variogram: Variogram, samples: Floats, drift: Drift, count: int) -> None:
        super().__init__(variogram, samples, drift)
        self._count = count

    def systems(self, targets: Floats, support: Support | None) -> Iterator[Served]:
        for chunk in chunks(len(targets), 2_000_000 // self._count):
            _, nearest = nearest_rows(self._tree, targets[chunk] @ self._frame, self._count)
            sets, labels = np.unique(np.sort(nearest), axis=0, return_inverse=True)
            for label, rows in members(labels.ravel()):
                try:
                    system = self._system_of(sets[label])
                except TrendError:
                    raise TrendError(
                        "Some sets of {neighbours} neighbours cannot estimate the trend. "
                        "Raise {--neighbours}, or lower {--trend}.",
                        neighbours=self._count,
                    ) from None
                yield chunk.start + rows, sets[label], system


AnyKriging = Kriging | LocalKriging


def kriging_for(variogram: Variogram, samples: Floats, drift: Drift = CONSTANT) -> AnyKriging:
    """One system for all the samples if they are few enough; otherwise local ones."""
    kind = Kriging if len(samples) <= LARGEST_SYSTEM else LocalKriging
    return kind(variogram, samples, drift)


def systems(
    kriging: AnyKriging | NearestKriging, targets: Floats, support: Support | None
) -> Iterator[Served]:
    """The systems that serve these targets, whichever kind of kriging it is."""
    if isinstance(kriging, Kriging):
        return iter([(np.arange(len(targets)), np.arange(len(kriging.samples)), kriging)])
    return kriging.systems(targets, support)


def notices_of(kriging: AnyKriging | NearestKriging) -> tuple[Message, ...]:
    """What the user should know about how the variances were computed."""
    notices = []
    if isinstance(kriging, LocalKriging):
        notices.append(
            Message(
                "With more than {most:,} samples, kriging uses local neighbourhoods. "
                "The variances are upper bounds on those from all samples.",
                most=LARGEST_SYSTEM,
            )
        )
    if kriging.regularisation:
        notices.append(
            Message(
                "The kriging system is nearly singular (coincident samples, or a very smooth model "
                "with no nugget). It was regularised with a measurement variance of "
                "{variance:.2g}, which can only raise the variances.",
                variance=kriging.regularisation,
            )
        )
    return tuple(notices)
