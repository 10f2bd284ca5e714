"""Samples whose cores were taken at listed places, as from all over a cell or a zone.

Everywhere else a sample is one row of x and y. A bag has such a place too, and `Bags` gives
its cores back from it, so that any subset or stack of samples still knows its cores.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sampdesign.arrays import Floats, Indices, as_points, no_points
from sampdesign.errors import InputError
from sampdesign.language import Message

CorePoints = tuple[Floats, ...]
"""The cores of each sample: none for one taken at its point. Empty if no sample lists any."""

_HAIR = 1e-7  # of the cores' extent


@dataclass(frozen=True, eq=False)
class Bags:
    """The cores of some bags, by the place that stands for each."""

    cores: dict[tuple[float, float], Floats]

    @classmethod
    def of(cls, core_points: Sequence[Floats]) -> "Bags | None":
        """The bags among some samples; None if every one was taken at its point."""
        listed = {place_of(cores): cores for cores in core_points if len(cores)}
        return cls(listed) if listed else None

    def __len__(self) -> int:
        return len(self.cores)

    def __eq__(self, other: object) -> bool:
        """A bag's place follows from its cores, so the places say all."""
        return isinstance(other, Bags) and self.cores.keys() == other.cores.keys()

    def __hash__(self) -> int:
        return hash(frozenset(self.cores))

    def at(self, samples: Floats) -> CorePoints:
        """The cores of the samples at these places."""
        none = no_points()
        return tuple(self.cores.get((x, y), none) for x, y in samples.tolist())

    def counts_at(self, samples: Floats) -> Indices:
        return np.array([len(cores) for cores in self.at(samples)], dtype=np.intp)

    @cached_property
    def usual_count(self) -> int:
        """The median number of cores in a bag."""
        return int(np.median([len(cores) for cores in self.cores.values()]))


@dataclass(frozen=True, eq=False)
class Listed:
    """Points with their cores. Any function that takes an array of samples takes this."""

    points: Floats
    core_points: CorePoints

    def __array__(self, dtype: None = None, copy: bool | None = None) -> Floats:
        return np.array(self.points, dtype=dtype, copy=copy)


def place_of(cores: Floats) -> tuple[float, float]:
    """The middle of a bag's cores, moved by a hair that depends on them all.

    So a bag shares its place with no point sample, and with no bag of other cores.
    """
    angle = zlib.crc32(np.ascontiguousarray(cores, dtype=float).tobytes())
    hair = _HAIR * float(np.ptp(cores, axis=0).max()) * np.array([np.cos(angle), np.sin(angle)])
    x, y = (cores.mean(axis=0) + hair).tolist()
    return x, y


def places_of(points: Floats, core_points: Sequence[Floats]) -> Floats:
    """The samples' places for kriging: each point, or the place that stands for a bag."""
    places = np.array(points, dtype=float)
    for row, cores in enumerate(core_points):
        if len(cores):
            places[row] = place_of(cores)
    return places


def even_disc(count: int) -> Floats:
    """Places that stand for equal shares of the unit disc, with their mean at its centre."""
    steps = np.arange(count) + 0.5
    seeds = np.sqrt(steps / count) * np.exp(1j * np.pi * (3 - 5**0.5) * steps)
    return (seeds - seeds.mean()).reshape(-1, 1).view(float)


def as_core_points(given: Sequence[ArrayLike | None] | None, samples: int) -> CorePoints:
    """Check the cores that a user lists for so many samples."""
    if given is None or len(given) == 0:
        return ()
    if len(given) != samples:
        raise InputError(
            "There are {samples:,} samples but {lists:,} lists of cores. "
            "Give an empty list for a sample that was taken at its point.",
            samples=samples,
            lists=len(given),
        )
    name = Message("cores")
    listed = tuple(as_points([] if cores is None else cores, name) for cores in given)
    return listed if any(map(len, listed)) else ()


def places_and_cores(samples: ArrayLike, name: Message | None = None) -> tuple[Floats, CorePoints]:
    """The places for kriging of an array of points, or of `Points` that may list their cores."""
    points = as_points(samples, name or Message("points"))
    core_points = as_core_points(getattr(samples, "core_points", None), len(points))
    return places_of(points, core_points), core_points
