"""Interpolation in square tables. Positions are (axis, place), counted in nodes.

A search for cell means spends much of its time here, and `scipy.ndimage` takes twice as long.
"""

from collections.abc import Sequence

import numpy as np

from sampdesign.arrays import Floats, Indices


class SquareSpline:
    """A cubic spline through a table. A place off the table gets the value at its rim."""

    def __init__(self, table: Floats) -> None:
        self._size = size = len(table)
        at_nodes = (4 * np.eye(size) + np.eye(size, k=1) + np.eye(size, k=-1)) / 6
        at_nodes[0, 1] = at_nodes[-1, -2] = 1 / 3  # the table is mirrored at its ends
        along_rows = np.linalg.solve(at_nodes, table.T)
        self._coefficients = np.linalg.solve(at_nodes, along_rows.T).ravel()

    def __call__(self, positions: Floats) -> Floats:
        positions = np.clip(positions, 1, self._size - 3)
        nodes = positions.astype(np.intp)
        weights = _cubic_weights(positions - nodes)
        return _weighted(self._coefficients, self._size, nodes - 1, weights)


def bilinear(table: Floats, positions: Floats) -> Floats:
    """Interpolate between the four nodes round each place."""
    size = len(table)
    positions = np.clip(positions, 0, size - 1)
    nodes = np.minimum(positions.astype(np.intp), size - 2)
    part = positions - nodes
    return _weighted(table.ravel(), size, nodes, (1 - part, part))


def _weighted(flat: Floats, size: int, corners: Indices, weights: Sequence[Floats]) -> Floats:
    """Sum a square of nodes from each corner. `weights` is (step from it, axis, place)."""
    starts, total = corners[0] * size + corners[1], np.zeros(corners.shape[1])
    for row, (down, _) in enumerate(weights):
        along = np.zeros(len(starts))
        for column, (_, across) in enumerate(weights):
            along += flat[row * size + column :].take(starts) * across
        total += along * down
    return total


def _cubic_weights(part: Floats) -> list[Floats]:
    """Those of the four nodes round a place that is `part` of the way between the middle two."""
    rest, square = 1 - part, part * part
    first, last = rest * rest * rest / 6, square * part / 6
    second = 2 / 3 - square + 3 * last
    return [first, second, 1 - first - second - last, last]
