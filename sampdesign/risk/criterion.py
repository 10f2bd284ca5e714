"""Which summary of the kriging variance counts as the risk. Each criterion is one class."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from sampdesign.arrays import Floats
from sampdesign.errors import InputError, suggestion
from sampdesign.language import Message
from sampdesign.variogram.base import Variogram

CRITERIA: dict[str, type["Criterion"]] = {}
"""By name. A subclass of `Criterion` that sets `keyword` enters by itself."""


class Measurable(Protocol):
    """The figures of a `Surface` from which a criterion can take the risk."""

    @property
    def maximum(self) -> float: ...
    @property
    def distribution(self) -> tuple[Floats, Floats]: ...
    @property
    def block(self) -> float: ...
    @property
    def plain_mean(self) -> float: ...


@dataclass(frozen=True)
class Criterion(ABC):
    """A way to sum up the kriging variance over a field in one figure, the risk.

    A new one needs a `keyword`, a `meaning`, and a `measure` or a `summary`. Searches steer by
    `summary` and `soften`, which default to the mean. The traits say what kind of figure it is.
    """

    keyword: ClassVar[str]
    in_the_tail: ClassVar[bool] = False
    """Only the high variances count, so there is no gain in lowering the low ones."""
    worst_case: ClassVar[bool] = False
    """On a regular grid, it is the variance at the place farthest from the samples."""
    at_peaks: ClassVar[bool] = False
    """It is set by the variance's peaks, those on the boundary included."""
    of_region: ClassVar[bool] = False
    """It is for one prediction: the mean of the whole region."""
    unbounded: ClassVar[bool] = False
    """It belongs to a grid with no edge, whatever the field."""
    sample_limit: ClassVar[int] = 20_000

    def __init_subclass__(cls) -> None:
        if "keyword" in vars(cls):
            CRITERIA[cls.keyword] = cls

    @staticmethod
    def parse(text: str) -> "Criterion":
        name = str(text).strip().lower()
        if re.fullmatch(r"p\d+(\.\d+)?", name):
            return Maximum() if float(name[1:]) == 100 else Percentile(name[1:])
        if name not in CRITERIA:
            fix = suggestion(name, [*CRITERIA, "p95"])
            raise InputError(
                "Unknown criterion '{word}'. {fix}", word=text, fix=fix, concerns="--criterion"
            )
        return CRITERIA[name]()

    @property
    def name(self) -> str:
        return self.keyword

    @property
    @abstractmethod
    def meaning(self) -> Message:
        """What completes "The risk is ..."."""

    def measure(self, surface: Measurable) -> float:
        """The risk, exactly: by default the `summary` of a fine net."""
        return self.summary(*surface.distribution)

    def summary(self, variances: Floats, shares: Floats) -> float:
        """The risk, from the variances at nodes that stand for these shares of the area."""
        return float(variances @ shares)

    def soften(self, logs: Floats, shares: Floats, sharpness: float) -> tuple[float, Floats]:
        """The log of `summary`, made smooth, and its derivative for each node's log variance."""
        return soft_maximum(logs + np.log(shares), 1.0)


class Maximum(Criterion):
    keyword = "max"
    meaning = Message("the largest kriging variance anywhere in the field")
    in_the_tail = worst_case = at_peaks = True

    def measure(self, surface: Measurable) -> float:
        return surface.maximum

    def summary(self, variances: Floats, shares: Floats) -> float:
        return float(variances.max())

    def soften(self, logs: Floats, shares: Floats, sharpness: float) -> tuple[float, Floats]:
        return soft_maximum(logs, sharpness)


class MeanVariance(Criterion):
    keyword = "mean"
    meaning = Message("the mean kriging variance over the field")


class MeanDeviation(Criterion):
    """What a loss is proportional to. It is squared, so as to be a variance as every risk is."""

    keyword = "sd"
    meaning = Message("the square of the mean kriging standard deviation over the field")

    def summary(self, variances: Floats, shares: Floats) -> float:
        return float(np.sqrt(np.maximum(variances, 0)) @ shares) ** 2

    def soften(self, logs: Floats, shares: Floats, sharpness: float) -> tuple[float, Floats]:
        return soft_maximum(logs + 2 * np.log(shares), 0.5)


class RegionMean(Criterion):
    keyword = "block"
    meaning = Message("the kriging variance of the field's mean")
    of_region = True
    sample_limit = 2_000  # every sample bears on the one prediction, so no system is local

    def measure(self, surface: Measurable) -> float:
        return surface.block


class PlainMean(RegionMean):
    """The variance of an unweighted mean, as of cores in one bag. Only `block` uses it."""

    meaning = Message("the variance of the samples' plain mean, as the field's")

    def measure(self, surface: Measurable) -> float:
        return surface.plain_mean


class Interior(Criterion):
    keyword = "interior"
    meaning = Message("the kriging variance at a cell's centre on a grid with no edge")
    worst_case = unbounded = True

    def measure(self, surface: Measurable) -> float:
        """Samples that are on no grid have only their true maximum."""
        return surface.maximum


@dataclass(frozen=True)
class Percentile(Criterion):
    percent: str

    in_the_tail = True

    def __post_init__(self) -> None:
        if not 0 < self.share <= 1:
            raise InputError(
                "A percentile is above 0 and at most 100, such as p95, not {name}.",
                name=self.name,
                concerns="--criterion",
            )

    @property
    def share(self) -> float:
        return float(self.percent) / 100

    @property
    def name(self) -> str:
        return f"p{self.percent}"

    @property
    def meaning(self) -> Message:
        return Message(
            "the kriging variance that {percent}% of the field stays under", percent=self.percent
        )

    def summary(self, variances: Floats, shares: Floats) -> float:
        return weighted_quantile(variances, shares, self.share)

    def soften(self, logs: Floats, shares: Floats, sharpness: float) -> tuple[float, Floats]:
        """The level at which a logistic count of the area below reaches the share."""
        from scipy.optimize import brentq
        from scipy.special import expit

        level = brentq(
            lambda level: shares @ expit(sharpness * (level - logs)) - self.share,
            logs.min() - 50 / sharpness,
            logs.max() + 50 / sharpness,
            xtol=1e-14,
        )
        below = expit(sharpness * (level - logs))
        weights = shares * below * (1 - below) + 1e-300
        return level, weights / weights.sum()


def soft_maximum(values: Floats, sharpness: float) -> tuple[float, Floats]:
    """A smooth maximum (log-sum-exp), and its derivative for each value."""
    weights = np.exp(np.maximum(sharpness * (values - values.max()), -200))
    return float(values.max() + np.log(weights.sum()) / sharpness), weights / weights.sum()


def weighted_quantile(values: Floats, shares: Floats, share: float) -> float:
    order = np.argsort(values)
    below = np.cumsum(shares[order]) - shares[order] / 2
    return float(np.interp(share, below, values[order]))


def risk_floor(variogram: Variogram, averaged: bool) -> float:
    """The risk that endless sampling tends to. The nugget averages out of a block's mean."""
    return 0.0 if averaged else variogram.floor
