"""Split targets into compact groups, each of which has few samples within the range."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from sampdesign.arrays import Floats, Indices, lengths
from sampdesign.variogram.base import Nested, Structure, Variogram


def exact_range(variogram: Variogram) -> float:
    """The distance beyond which `between` is the sum of the partial sills, exactly."""
    if isinstance(variogram, Structure | Nested) and variogram.structures:
        return max(each.length if each.kinked else math.inf for each in variogram.structures)
    return math.inf


@lru_cache(maxsize=32)
def flat_beyond(variogram: Variogram) -> float:
    """The distance past which every structure is at its sill, to eight figures."""
    steps, farthest = np.geomspace(1, 64, 37), 0.0
    for each in variogram.structures:
        short = np.flatnonzero(np.abs(1 - each.shape(steps)) > 1e-8)
        if not each.bounded or len(steps) - 1 in short:
            return math.inf
        farthest = max(farthest, each.length * steps[short.max(initial=-1) + 1])
    return farthest


def tiles(
    targets: Floats, samples: Floats, reach: float, most: int
) -> Iterator[tuple[Indices, Indices]]:
    """Groups of at most `most` targets, each with the samples within `reach` of its box."""
    axes, groups = np.ascontiguousarray(targets.T), [np.arange(len(targets))]
    while groups:
        rows = groups.pop()
        places = axes.take(rows, axis=1)
        low, high = places.min(axis=1), places.max(axis=1)
        if len(rows) > most:
            half = len(rows) // 2
            order = np.argpartition(places[np.argmax(high - low)], half)
            groups += [rows[order[:half]], rows[order[half:]]]
        else:
            yield rows, np.flatnonzero(lengths(samples - samples.clip(low, high)) < reach)
