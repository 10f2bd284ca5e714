"""What a prediction stands for: the value at a point, or the mean of a block round it.

Semivariances here have the nugget taken off, so a point's semivariance with itself is
minus the nugget. That shift changes no weight and no variance, and it keeps the nugget in
every risk, also on top of a sample. For bulked samples a point stands for the mean of its
disc, which has no nugget.
"""

from functools import cached_property, lru_cache

import numpy as np
import shapely

from sampdesign.arrays import Floats
from sampdesign.averaging.composites import Bulked, block_for
from sampdesign.errors import positive
from sampdesign.geometry.region import Shape
from sampdesign.kriging.drift import Drift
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
        from scipy.ndimage import spline_filter

        super().__init__(variogram, shape)
        self._reach = reach
        # Nodes are even in asinh(lag): close where the block's edges are, sparse far off.
        self._core = max(self.width / 2, reach / 2_000)
        half = (self._NODES - 1) / 2
        self._step = np.arcsinh(reach / self._core) / (half - 6)
        axis = self._core * np.sinh((np.arange(self._NODES) - half) * self._step)
        lags = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1).reshape(-1, 2)
        self._lags = lags[: len(lags) // 2 + 1]  # a cell looks the same from opposite sides
        means = self.block.to_points(self._lags)
        self._spline = spline_filter(np.append(means, means[-2::-1]).reshape(self._NODES, -1))

    def _under(self, variogram: Variogram) -> Support:
        return cell_support(variogram, self.width, self._reach)

    @cached_property
    def _slope_tables(self) -> Floats:
        """A search needs them. Measuring a layout, as under each plausible variogram, does not."""
        slopes = self.block.gradient(self._lags)
        return np.vstack([slopes, -slopes[-2::-1]]).T.reshape(2, self._NODES, -1)

    def _means(self, lags: Floats) -> Floats:
        return _look_up(self._spline, self._positions(lags), order=3)

    def _slopes(self, lags: Floats) -> Floats:
        positions = self._positions(lags)
        return np.column_stack([_look_up(t, positions, order=1) for t in self._slope_tables])

    def _positions(self, lags: Floats) -> Floats:
        return np.arcsinh(lags.T / self._core) / self._step + (self._NODES - 1) / 2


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
    return (samples - targets[:, None]).reshape(-1, 2)


def _look_up(table: Floats, positions: Floats, order: int) -> Floats:
    from scipy.ndimage import map_coordinates

    return map_coordinates(table, positions, order=order, mode="nearest", prefilter=False)
