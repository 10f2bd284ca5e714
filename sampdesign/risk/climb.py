"""Climb to many local maxima at once, with Newton steps from a small stencil."""

import itertools
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from sampdesign.arrays import Floats, Indices, Mask

Evaluate = Callable[[Indices, Floats], tuple[Floats, Mask]]
"""From climbers and their trial places (climber, place, axis): values, and which are allowed."""


class StoppingRule(NamedTuple):
    """When a climber stops."""

    steps: int
    tolerance: float
    """Once it could gain less than this share of its value."""
    keep_within: float
    """Once it plainly cannot come within this share of the leader."""


@cache
def _stencil(dimensions: int) -> tuple[Floats, Floats]:
    """Offsets, centre first, and the map from their values to a gradient and a Hessian."""
    offsets = np.array(list(itertools.product((0.0, -1.0, 1.0), repeat=dimensions)))
    products = (offsets[:, :, None] * offsets[:, None]).reshape(len(offsets), -1) / 2
    terms = np.column_stack([offsets, products])
    # Near points weigh most, so that a narrow ridge's corners do not bend the fit.
    weights = np.where(np.abs(offsets).sum(axis=1) == 1, 1e3, 1.0)
    return offsets, (np.linalg.pinv(terms * weights[:, None]) * weights).T


def climb(
    evaluate: Evaluate, starts: Floats, step: Floats, stop: StoppingRule
) -> tuple[Floats, Floats]:
    """The best allowed place that each climber saw, and its value (-inf if it saw none)."""
    count, dimensions = starts.shape
    offsets, to_derivatives = _stencil(dimensions)
    centre, step = starts.copy(), step.copy()
    best_place, best = starts.copy(), np.full(count, -np.inf)
    active = np.arange(count)
    for _ in range(stop.steps):
        if len(active) == 0:
            break
        places = centre[active, None] + step[active, None, None] * offsets
        values, allowed = evaluate(active, places)
        rows, counted = np.arange(len(active)), np.where(allowed, values, -np.inf)
        top = counted.argmax(axis=1)
        better = counted[rows, top] > best[active]
        best[active[better]] = counted[rows, top][better]
        best_place[active[better]] = places[rows, top][better]

        rise = values - values[:, :1]
        move, gain, settled = _newton_move(rise @ to_derivatives, dimensions)
        uphill = rise.argmax(axis=1)
        blind = np.isnan(gain) | (~settled & (gain < rise[rows, uphill]))
        move[blind], gain[blind] = offsets[uphill[blind]], np.inf
        centre[active] += step[active, None] * move
        step[active] *= np.where(settled, 0.25, np.where(blind & (uphill == 0), 0.4, 0.9))

        spread, scale = np.ptp(rise, axis=1), stop.tolerance * np.abs(values[:, 0])
        converged = (spread <= scale) | (settled & (gain <= scale) & (spread <= 1e3 * scale))
        ceiling = values[:, 0] + np.where(settled, 2 * gain + spread / 2, 4 * spread)
        beaten = ceiling < best.max() * (1 - stop.keep_within)
        active = active[~converged & ~beaten & allowed.any(axis=1)]
    return best_place, best


def _newton_move(derivatives: Floats, dimensions: int) -> tuple[Floats, Floats, Mask]:
    """The move in stencil units, its expected gain (NaN off a summit), and if it is uncut."""
    gradient = derivatives[:, :dimensions]
    curvatures, axes = np.linalg.eigh(derivatives[:, dimensions:].reshape(-1, *[dimensions] * 2))
    concave = curvatures[:, -1] < -1e-300
    slopes = np.einsum("nij,ni->nj", axes, gradient)
    curvatures[~concave] = -1.0
    along = np.clip(slopes, 1.5 * curvatures, -1.5 * curvatures) / -curvatures
    gain = (slopes * along + curvatures * along**2 / 2).sum(axis=1)
    settled = concave & (np.abs(along).max(axis=1) < 1)
    return np.einsum("nij,nj->ni", axes, along), np.where(concave, gain, np.nan), settled
