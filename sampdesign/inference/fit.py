"""`fit`: the variogram from data."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from sampdesign.arrays import Floats
from sampdesign.errors import InputError, listed, one_of, whole
from sampdesign.inference import empirical, likelihood
from sampdesign.inference.empirical import Lag, binned
from sampdesign.inference.least_squares import fit_to_lags
from sampdesign.inference.likelihood import Likelihood
from sampdesign.inference.samples import Samples, subset, tidy
from sampdesign.inference.space import Scales, Space
from sampdesign.inference.trend import (
    Trend,
    TrendTest,
    estimate_trend,
    least_squares_residuals,
    trend_table,
)
from sampdesign.kriging.drift import exponents, trend_degree
from sampdesign.kriging.solver import Kriging
from sampdesign.kriging.threads import single_threaded
from sampdesign.variogram.base import MODELS, Variogram
from sampdesign.variogram.fitted import FittedVariogram

METHODS = ("reml", "ml", "wls")
_MOST_ITERATIONS = 15
_OUTLIER = 4.0  # times the distance that holds nine values in ten: 6.6 sd for normal data
_FEWEST, _ADVISED = 10, 30
_CLEAR_GAIN = 8.0  # in deviance over a pure nugget; noise alone seldom gives the best model more


@dataclass(frozen=True)
class Candidate:
    """One model's fit. The errors are from leave-one-out cross-validation."""

    model: str
    variogram: Variogram
    aic: float
    mean_error: float
    rmse: float
    msdr: float
    """The mean of squared error over kriging variance: near 1 if the variances are honest."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(FittedVariogram):
    """The best variogram, and the evidence. Pass it to `plan` or `krige` as it is."""

    samples: int
    method: str
    crs: str | None
    empirical: tuple[Lag, ...]
    candidates: tuple[Candidate, ...]
    trend_surface: Trend
    trend_table: tuple[TrendTest, ...]
    notices: tuple[str, ...] = field(default=())

    def __repr__(self) -> str:
        return f"Fit('{self.variogram}', {self.method}, {self.samples} samples, trend={self.trend})"


@single_threaded()
def fit(
    samples: Samples | ArrayLike,
    values: ArrayLike | None = None,
    *,
    model: str | Sequence[str] | None = None,
    method: str | None = None,
    trend: int = 0,
    iterative: bool = False,
    anisotropy: bool = False,
    log: bool = False,
    robust: bool = False,
    width: float | None = None,
    cutoff: float | None = None,
    directions: Sequence[float] = (),
    seed: int = 0,
) -> Fit:
    """Fit each model, with a nugget, and rank them by AIC.

    The method is REML, which suits small surveys and allows for the trend; for more than 400
    samples it is "wls". With "wls", `iterative` refits the trend by generalised least squares
    until it settles.
    """
    data, degree, seed = tidy(samples, values, log), trend_degree(trend), whole("The seed", seed, 0)
    residuals = _checked_residuals(data, degree)
    large = len(data) > likelihood.MOST_SAMPLES
    method = one_of("method", (method or ("wls" if large else "reml")).lower(), METHODS)
    scales, rows = Scales.of(data.points), subset(data.points, likelihood.MOST_SAMPLES, seed)
    spaces = _spaces(model, method, scales, anisotropy)
    some_points, some_values = data.points[rows], data.values[rows]
    restricted = Likelihood(some_points, some_values, degree)
    directions = tuple(directions) or ((0, 45, 90, 135) if anisotropy else ())

    def lags_of(remainder: Floats, azimuths: Sequence[float]) -> tuple[Lag, ...]:
        return binned(data.points, remainder, width, cutoff, robust, azimuths)

    judge = Likelihood(some_points, some_values, degree, False) if method == "ml" else restricted
    sectors = np.arange(0, 180, 22.5).tolist() if anisotropy else []

    def ranked(remainder: Floats) -> list[tuple[str, Variogram, float]]:
        lags = lags_of(remainder, sectors) if method == "wls" else ()
        scored = []
        for name, space in spaces.items():
            variogram = fit_to_lags(space, lags) if method == "wls" else judge.fit(space)
            parameters = 2 + space.size if space else 1
            scored.append((name, variogram, judge.deviance(variogram) + 2 * parameters))
        return sorted(scored, key=lambda item: item[2])

    fits = ranked(residuals)
    if iterative and degree and method == "wls":
        space, variogram = spaces[fits[0][0]], fits[0][1]
        for _ in range(_MOST_ITERATIONS):
            previous = residuals
            residuals = data.values - estimate_trend(data.points, data.values, degree, variogram)(
                data.points
            )
            if np.abs(residuals - previous).max() < 1e-4 * residuals.std():
                break
            variogram = fit_to_lags(space, lags_of(residuals, sectors))
        fits = ranked(residuals)
    candidates = tuple(
        Candidate(
            name, variogram, aic, *_cross_validate(variogram, some_points, some_values, degree)
        )
        for name, variogram, aic in fits
    )
    best, table = candidates[0], trend_table(data)
    plausible = [
        s for name, s in spaces.items() if s and (name == best.model or not s.model.oscillates)
    ]
    cautions = (*_outliers(data, residuals), *_doubts(data, best, restricted, scales))
    generalised = best.variogram if iterative else None
    return Fit(
        variogram=best.variogram,
        trend=degree,
        length_unit="m" if data.crs else None,
        log=log,
        draws=restricted.draws(plausible or [Space(MODELS["exponential"], scales, False)], seed),
        name=data.name,
        samples=len(data),
        method=method,
        crs=data.crs,
        empirical=lags_of(residuals, directions),
        candidates=candidates,
        trend_surface=estimate_trend(data.points, data.values, degree, generalised),
        trend_table=table,
        cautions=cautions,
        notices=(
            *data.notices,
            *cautions,
            *_size_notices(len(data), method),
        ),
    )


def _checked_residuals(data: Samples, degree: int) -> Floats:
    needed = _FEWEST + len(exponents(degree)) - 1
    if len(data) < needed:
        purpose = f"a variogram and a trend of degree {degree}" if degree else "a variogram"
        raise InputError(
            f"Too few samples: {len(data)} cannot give {purpose}. "
            f"At least {needed} are needed, and 50 or more are advisable."
        )
    if np.ptp(data.values) <= 1e-13 * np.abs(data.values).max():
        raise InputError(
            f"{data.name} is constant: it has the same value in every sample, so it has no "
            "variogram. Choose another column with --value."
        )
    residuals = least_squares_residuals(data.points, data.values, degree)
    if residuals.std() <= 1e-9 * data.values.std():
        raise InputError(
            f"The trend explains {data.name} exactly, so nothing is left to fit. Lower --trend."
        )
    return residuals


def _spaces(
    model: str | Sequence[str] | None, method: str, scales: Scales, anisotropy: bool
) -> dict[str, Space | None]:
    if not model:
        names = ["nugget", *(name for name, m in MODELS.items() if m.bounded or method != "ml")]
    else:
        names = [name.lower() for name in ([model] if isinstance(model, str) else model)]
    spaces: dict[str, Space | None] = {}
    for name in names:
        one_of("variogram model", name, ["nugget", *MODELS])
        spaces[name] = Space(MODELS[name], scales, anisotropy) if name in MODELS else None
        if method == "ml" and name in MODELS and not MODELS[name].bounded:
            raise InputError(
                f"The {name} model has no sill, so no likelihood for ML. Use --method reml."
            )
    return spaces


def _cross_validate(
    variogram: Variogram, points: Floats, values: Floats, degree: int
) -> tuple[float, float, float]:
    precision = Kriging(variogram, points, degree).precision
    inverse_variance = np.diag(precision)
    usable = (
        inverse_variance > 1e-12 * inverse_variance.max()
    )  # else the trend hangs on that sample
    errors = -(precision @ (values - values.mean()))[usable] / inverse_variance[usable]
    ratio = errors**2 * inverse_variance[usable]
    return float(errors.mean()), float(np.sqrt((errors**2).mean())), float(ratio.mean())


def _outliers(data: Samples, residuals: Floats) -> list[str]:
    distance = np.abs(residuals - np.median(residuals))
    far = distance > _OUTLIER * np.quantile(distance, 0.9)
    if data.rows is None or not far.any():
        return []
    return [
        f"{data.name} has values far from the rest "
        f"({listed('row', data.rows[far].tolist())}), which "
        "can dominate the fit. Check them; if they are real, try --log."
    ]


def _doubts(data: Samples, best: Candidate, restricted: Likelihood, scales: Scales) -> list[str]:
    structure = next(iter(best.variogram.structures), None)
    gain = 0.0
    if structure is not None:
        unit = structure.resized(
            structure.amplitude / float(structure(scales.extent / 2)), structure.length
        )
        gain = restricted.profile(None).best()[1] - restricted.profile(unit).best()[1]
    if structure is None or gain < _CLEAR_GAIN:
        return [
            f"The samples show no spatial structure in {data.name} that stands clear of noise, "
            "so do not rely on this fit. Add close pairs (`sampdesign pilot --design pairs`), "
            "or plan with --assurance."
        ]
    if structure.reach > 0.75 * scales.extent:
        return [
            f"The variogram does not level off within the data's extent ({scales.extent:.4g}), so "
            "its range and sill are unknown: trust it at short distances only. There may be a "
            "trend; try a higher --trend."
        ]
    return []


def _size_notices(count: int, method: str) -> list[str]:
    notices = []
    if count < _ADVISED:
        notices.append(
            f"With only {count} samples the variogram is very uncertain. Plan with --assurance."
        )
    if count > likelihood.MOST_SAMPLES:
        what = "Cross-validation and" if method == "wls" else "The fit, its cross-validation and"
        notices.append(
            f"{what} the plausible variograms use {likelihood.MOST_SAMPLES} of the samples."
        )
    if count > empirical.MOST_SAMPLES:
        notices.append(
            f"The empirical variogram uses a random {empirical.MOST_SAMPLES:,} of the samples."
        )
    return notices
