"""What a prediction stands for: the value at a point, or the mean of a block round it.

Semivariances here have the nugget taken off, so a point's semivariance with itself is
minus the nugget. That shift changes no weight and no variance, and it keeps the nugget in
every risk, also on top of a sample. For bulked samples a point stands for the mean of its
disc, which has no nugget.
"""

from functools import cache, cached_property, lru_cache

import numpy as np
import shapely

from sampdesign.arrays import Floats, Indices
from sampdesign.averaging.composites import Bulked, block_for
from sampdesign.errors import positive
from sampdesign.geometry.region import Shape
from sampdesign.kriging.drift import Drift
from sampdesign.kriging.spline import SquareSpline, bilinear
from sampdesign.variogram.base import Variogram


class Support:
    """Point support. In every matrix, a row is a target and a column a sample."""

    width = 0.0

    def __init__(self, variogram: Variogram) -> None:
        self.variogram = variogram

    @property
    def within(self) -> float:
        return -self.variogram.floor

    def between(self, targets: Floats, samples: Floats) -> Floats:
        return self.variogram.between(targets, samples)

    def gradient(self, targets: Floats, samples: Floats, weights: Floats) -> Floats:
        """The gradient of `(weights * between(targets, samples)).sum()` for each sample."""
        return self.variogram.gradient(samples, targets, np.ascontiguousarray(weights.T))

    def slopes(self, targets: Floats, samples: Floats) -> Floats:
        """The gradient of each entry of `between` for its sample: (axis, target, sample)."""
        return -self.variogram.slopes(targets, samples)

    def drift(self, drift: Drift, targets: Floats) -> Floats:
        return drift(targets)

    @cached_property
    def from_cores(self) -> "Support":
        """The same targets, with single cores for samples."""
        return _DiscFromCores(self.variogram) if isinstance(self.variogram, Bulked) else self


class _DiscFromCores(Support):
    variogram: Bulked

    def between(self, targets: Floats, samples: Floats) -> Floats:
        return self.variogram.to_cores(targets, samples)


class BlockSupport(Support):
    """The exact mean over a copy of `shape` whose centroid is on the target."""

    def __init__(self, variogram: Variogram, shape: Shape) -> None:
        super().__init__(variogram)
        self.block = block_for(variogram, shape)
        self.width = 2 * float(np.abs(self.block.shape.bounds).max())

    @property
    def within(self) -> float:
        return self.block.within

    def between(self, targets: Floats, samples: Floats) -> Floats:
        return self._means(_lags(targets, samples)).reshape(len(targets), len(samples))

    def gradient(self, targets: Floats, samples: Floats, weights: Floats) -> Floats:
        return np.einsum("ts,kts->sk", weights, self.slopes(targets, samples))

    def slopes(self, targets: Floats, samples: Floats) -> Floats:
        return self._slopes(_lags(targets, samples)).T.reshape(2, len(targets), len(samples))

    def drift(self, drift: Drift, targets: Floats) -> Floats:
        return drift.mean_over(self.block, targets)

    @cached_property
    def from_cores(self) -> Support:
        return self._under(self.variogram.of_cores) if isinstance(self.variogram, Bulked) else self

    def _under(self, variogram: Variogram) -> Support:
        return BlockSupport(variogram, self.block.shape)

    def _means(self, lags: Floats) -> Floats:
        return self.block.to_points(lags)

    def _slopes(self, lags: Floats) -> Floats:
        return self.block.gradient(lags)


class TabulatedSupport(BlockSupport):
    """A spline through a cell's exact means out to `reach`: quick enough to steer a search."""

    _NODES = 161

    def __init__(self, variogram: Variogram, shape: Shape, reach: float) -> None:
        super().__init__(variogram, shape)
        self._reach = reach
        # Nodes are even in asinh(lag): close where the block's edges are, sparse far off.
        self._core = max(self.width / 2, reach / 2_000)
        half = (self._NODES - 1) / 2
        self._step = np.arcsinh(reach / self._core) / (half - 6)
        axis = self._core * np.sinh((np.arange(self._NODES) - half) * self._step)
        self._lags = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1).reshape(-1, 2)
        costly = not all(structure.coefficients for structure in variogram.structures)
        eightfold = costly and variogram.isotropic
        self._needed, self._copied, self._turns = _symmetries(self._NODES, eightfold)
        means = self.block.to_points(self._lags[self._needed])[self._copied]
        self._spline = SquareSpline(means.reshape(self._NODES, -1))

    def _under(self, variogram: Variogram) -> Support:
        return cell_support(variogram, self.width, self._reach)

    @cached_property
    def _slope_tables(self) -> Floats:
        """A search needs them. Measuring a layout, as under each plausible variogram, does not."""
        slopes = self.block.gradient(self._lags[self._needed])[self._copied]
        return np.einsum("nij,nj->in", self._turns, slopes).reshape(2, self._NODES, -1)

    def _means(self, lags: Floats) -> Floats:
        return self._spline(self._positions(lags))

    def _slopes(self, lags: Floats) -> Floats:
        positions = self._positions(lags)
        return np.column_stack([bilinear(table, positions) for table in self._slope_tables])

    def _positions(self, lags: Floats) -> Floats:
        return np.arcsinh(lags.T / self._core) / self._step + (self._NODES - 1) / 2


@cache
def _symmetries(size: int, eightfold: bool) -> tuple[Indices, Indices, Floats]:
    """The nodes of a square table that must be worked out, and how the rest follow from them.

    A cell looks the same from opposite sides; in an isotropic soil, from eight directions. Each
    node gets the position of its twin among those needed, and the matrix from the twin to it.
    """
    turns = np.array([np.eye(2), -np.eye(2)])
    if eightfold:
        turns = np.vstack([turns, turns * [1, -1]])
        turns = np.vstack([turns, turns[:, ::-1]])
    steps = np.argwhere(np.ones((size, size))) - size // 2
    twins = ((steps @ turns + size // 2) @ [size, 1]).astype(np.intp)
    needed, copied = np.unique(twins.min(axis=0), return_inverse=True)
    return needed, copied, turns[twins.argmin(axis=0)]


@lru_cache(maxsize=32)
def cell_support(variogram: Variogram, width: float | None, reach: float | None = None) -> Support:
    """A square cell along the map's axes, or a point. With `reach`, a tabulated one."""
    if width is None:
        return Support(variogram)
    half = positive("--support", width) / 2
    cell = shapely.box(-half, -half, half, half)
    if reach is None:
        return BlockSupport(variogram, cell)
    return TabulatedSupport(variogram, cell, reach)


def _lags(targets: Floats, samples: Floats) -> Floats:
    # Axis by axis in memory, since NumPy is slow along rows of two.
    return np.subtract(samples.T[:, None], targets.T[:, :, None], order="C").reshape(2, -1).T
