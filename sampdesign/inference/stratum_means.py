"""The means of strata, their variances, and the weighted sums that make an estimate."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import shapely
from scipy import special

from sampdesign.errors import InputError
from sampdesign.geometry.region import Region
from sampdesign.geometry.strata import Site, Stratum

CONFIDENCE = 0.95
SAME_PLACE = 1e-6  # of a stratum's width: corners or points that are closer are the same


class Sampled(Protocol):
    """What an estimate needs of the Design from `stratify` or `read_design`."""

    @property
    def region(self) -> Region: ...
    @property
    def strata(self) -> tuple[Stratum, ...]: ...
    @property
    def zoned(self) -> bool: ...
    @property
    def sites(self) -> Mapping[str, Site]: ...


@dataclass(frozen=True)
class Mean:
    """An estimated mean, with its 95% interval."""

    mean: float
    standard_error: float
    interval: tuple[float, float]
    degrees_of_freedom: float


@dataclass(frozen=True)
class WeightedSum:
    """A weighted sum of means. Each term is an independent part of its estimated variance."""

    value: float
    terms: tuple[tuple[Hashable, float, int], ...]
    """What the term was estimated from, its size, and its degrees of freedom."""

    @classmethod
    def of(cls, parts: Iterable["WeightedSum"], weights: Iterable[float]) -> "WeightedSum":
        weighted = list(zip(parts, weights, strict=True))
        return cls(
            math.fsum(weight * part.value for part, weight in weighted),
            tuple((key, w * w * size, df) for p, w in weighted for key, size, df in p.terms),
        )

    def less(self, other: "WeightedSum") -> "WeightedSum":
        return WeightedSum.of([self, other], [1, -1])

    def mean(self) -> Mean:
        """The sum with its standard error and interval."""
        merged: dict[tuple[Hashable, int], float] = defaultdict(float)
        for key, size, df in self.terms:
            merged[key, df] += size
        sizes, dfs = np.array(list(merged.values())), np.array([df for _, df in merged])
        freedom, variance = float(dfs.sum()), float(sizes.sum())
        if variance:
            # Welch's rule. Satterthwaite's, which lacks the twos, finds far too few degrees
            # where each term has only one, and so gives intervals that are too wide.
            welch = 1 / ((sizes / variance) ** 2 / (dfs + 2)).sum() - 2
            freedom = float(np.clip(welch, dfs.min(), freedom))
        error = math.sqrt(variance)
        reach = error * float(special.stdtrit(freedom, (1 + CONFIDENCE) / 2))
        return Mean(self.value, error, (self.value - reach, self.value + reach), freedom)


def mean_by_area(parts: Sequence[WeightedSum], design: Sampled) -> WeightedSum:
    """The region's mean: the strata's means, weighted by their areas."""
    areas = np.array([stratum.area for stratum in design.strata])
    return WeightedSum.of(parts, (areas / areas.sum()).tolist())


def lone_rows(samples: Sequence[Sequence[float] | WeightedSum]) -> list[int]:
    """The strata that have a single value, and so no variance of their own."""
    return [row for row, s in enumerate(samples) if not isinstance(s, WeightedSum) and len(s) == 1]


def stratum_means(
    design: Sampled, samples: Sequence[Sequence[float] | WeightedSum], source: str
) -> list[WeightedSum]:
    """Each stratum's mean and its variance, from its values unless it is known already.

    `source` labels the terms, so that those of different surveys stay independent.
    """
    means = [s.value if isinstance(s, WeightedSum) else float(np.mean(s)) for s in samples]
    partners = _partners(design, lone_rows(samples))
    parts = []
    for row, sample in enumerate(samples):
        if isinstance(sample, WeightedSum):
            parts.append(sample)
        elif row in partners:
            other, share = partners[row]
            term = (source, frozenset((row, other))), share * (means[row] - means[other]) ** 2, 1
            parts.append(WeightedSum(means[row], (term,)))
        else:
            size = float(np.var(sample, ddof=1)) / len(sample)
            parts.append(WeightedSum(means[row], (((source, row), size, len(sample) - 1),)))
    return parts


def _partners(design: Sampled, lone: list[int]) -> dict[int, tuple[int, float]]:
    """For each stratum with one value: a neighbour, and its share of their squared difference.

    That square is on average at least the sum of the two means' variances. Two lone strata of
    equal area halve it, as in Cochran's collapsed strata. Any other takes all of it.
    """
    if not lone:
        return {}
    if len(design.strata) == 1:
        raise InputError("One result gives no standard error. The survey needs at least two.")
    shapes = np.array([stratum.shape for stratum in design.strata])
    centres = shapely.centroid(shapes)
    apart = {row: shapely.distance(centres[row], centres) for row in lone}
    partners: dict[int, tuple[int, float]] = {}
    if not design.zoned:
        tolerance = SAME_PLACE * math.sqrt(shapes[0].area)
        beside = shapely.STRtree(shapes).query(shapes, "dwithin", distance=tolerance).T.tolist()
        # Strata are numbered in rows, and pairing them in that order leaves few over.
        for row, _, other in sorted((a, apart[a][b], b) for a, b in beside if a < b and a in apart):
            if other in apart and row not in partners and other not in partners:
                partners |= {row: (other, 0.5), other: (row, 0.5)}
    for row in lone:
        apart[row][row] = np.inf
        partners.setdefault(row, (int(apart[row].argmin()), 1.0))
    return partners
