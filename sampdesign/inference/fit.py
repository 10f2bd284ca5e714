"""`fit`: the variogram from data."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from sampdesign.arrays import Floats
from sampdesign.errors import InputError, one_of, whole
from sampdesign.inference import advice, likelihood
from sampdesign.inference.empirical import Lag, binned
from sampdesign.inference.farm.evidence import FieldFit, field_fits, unlike_fields
from sampdesign.inference.farm.pool import Pool, check_farm_options
from sampdesign.inference.layers.gain import LayerGain
from sampdesign.inference.layers.regression import regression_on
from sampdesign.inference.least_squares import fit_to_lags
from sampdesign.inference.likelihood import Likelihood, pooled
from sampdesign.inference.maps.skill import left_out
from sampdesign.inference.posterior import ROUGH_NODES, Posterior
from sampdesign.inference.samples import Samples, tidy
from sampdesign.inference.space import Scales, SearchSpace, soil_spaces
from sampdesign.inference.trend import (
    Trend,
    TrendTest,
    estimate_trend,
    least_squares_residuals,
    trend_table,
)
from sampdesign.kriging.drift import Drift, Polynomial, trend_degree
from sampdesign.kriging.layers import Covariates
from sampdesign.kriging.solver import Kriging
from sampdesign.kriging.threads import single_threaded
from sampdesign.language import Message, Setting
from sampdesign.options.quantities import metres
from sampdesign.progress import Clock, Progress
from sampdesign.variogram.base import MODELS, Variogram
from sampdesign.variogram.bulking import bulking_of
from sampdesign.variogram.fitted import FittedVariogram

METHODS = ("reml", "ml", "wls")
AVERAGE = "average"
_MOST_ITERATIONS = 15
_FEWEST = 10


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
    """A variogram, and the evidence. Pass it to `plan` or `krige` as it is."""

    samples: int
    method: str
    crs: str | None
    empirical: tuple[Lag, ...]
    candidates: tuple[Candidate, ...]
    """The one in use, then the other models by AIC."""
    trend_surface: Trend
    trend_table: tuple[TrendTest, ...]
    notices: tuple[str, ...] = field(default=())
    layer_gain: LayerGain | None = None
    """With layers, what they gain in cross-validation."""
    by_field: tuple[FieldFit, ...] = ()
    """With `each`, how well the variogram serves each field."""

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
    width: float | str | None = None,
    cutoff: float | str | None = None,
    directions: Sequence[float] = (),
    seed: int = 0,
    cores: int | None = None,
    core_radius: float | str | None = None,
    lab_sd: float | None = None,
    progress: Progress | None = None,
    covariate: Covariates = None,
    each: bool = False,
) -> Fit:
    """Fit a variogram that carries its doubt: the average of those that the samples allow.

    Name a `model` or another `method` to get the single curve with the lowest AIC instead.

    Args:
        samples: What `read_samples` gives, or an array of points.
        values: The value at each point, if `samples` is an array.
        model: A model's name, several names, or "all". The default is "average".
        method: "reml", "ml" or "wls". The default is "reml", which suits small surveys and
            allows for the trend; past 400 samples it is "wls".
        trend: The degree of a polynomial trend, from 0 to 3.
        iterative: Estimate the trend by generalised least squares; with "wls", until it settles.
        anisotropy: Also fit an azimuth and a ratio.
        log: Fit the natural logarithm of the values.
        robust: Use the empirical variogram of Cressie and Hawkins.
        width: The width of the empirical variogram's bins.
        cutoff: Its longest distance. The default is 0.4 of the samples' diagonal.
        directions: Its azimuths, in degrees clockwise from north.
        seed: Picks the plausible variograms, and which samples of a large table are used.
        cores: How many cores each sample bulked. It is recorded, so that a plan does not count
            that benefit twice; the fitted curve is that of the samples as they are.
        core_radius: How far from its point a sample's cores were taken. The default is 5.
        lab_sd: The standard deviation of the laboratory's error; with `log`, of the logarithm.
        progress: Called with what is being done, and the share of it that is finished.
        covariate: Layers from `read_covariate`, which the values may follow. Their slopes are
            shrunk towards 0, and the variogram is of what they leave.
        each: Fit one variogram to all the fields that the samples name, each with its own mean.
            Only samples of one field are compared. It takes no trend and no layers.
    """
    width = metres("--width", width)
    cutoff = metres("--cutoff", cutoff)
    core_radius = metres("--core-radius", core_radius)
    data = tidy(samples, values, log, each)
    degree, seed = trend_degree(trend), whole("--seed", seed, 0)
    if each:
        check_farm_options(degree, covariate)
    else:
        _check_samples(data, degree)
    pool = Pool.of_farm(data, seed, _FEWEST) if each else Pool.of_one_field(data, seed)
    names = _model_names(model)
    bulking = bulking_of(cores, core_radius, lab_sd)
    large = len(data) > likelihood.MOST_SAMPLES and not each
    usual = "wls" if large and names != [AVERAGE] else "reml"
    method = one_of("--method", (method or usual).lower(), METHODS)
    if names == [AVERAGE] and method != "reml":
        raise InputError(
            "The average is weighted by REML. Leave out {method}.",
            method=Setting("--method", method),
        )
    scales = Scales.of(*pool.points)
    soil = soil_spaces(scales, anisotropy)
    if covariate and method == "ml":
        raise InputError("Slopes on layers are weighed by REML. Leave out {--method ml}.")
    regression = regression_on(covariate, data, pool.used[0], degree, soil)
    clock, drift, rest = Clock(progress=progress), regression.drift, regression.rest_of(data)
    residuals = [
        least_squares_residuals(field.points, regression.rest_of(field).values, degree)
        for field in pool.fields
    ]
    spaces = _spaces(names, method, soil, large)
    restricted = pooled(
        [Likelihood(f.points, f.values, drift, variance=regression.variance) for f in pool.used]
    )
    directions = tuple(directions) or ((0, 45, 90, 135) if anisotropy else ())

    def lags_of(remainder: list[Floats], azimuths: Sequence[float]) -> tuple[Lag, ...]:
        return binned(pool.points, remainder, width, cutoff, robust, azimuths)

    scoring = restricted
    if method == "ml":
        scoring = pooled([Likelihood(f.points, f.values, drift, False) for f in pool.used])
    sectors = np.arange(0, 180, 22.5).tolist() if anisotropy else []

    def candidate(name: str, variogram: Variogram, parameters: int) -> Candidate:
        errors = _summed_up(_cross_validate(variogram, pool.used, drift))
        return Candidate(name, variogram, scoring.deviance(variogram) + 2 * parameters, *errors)

    def ranked(remainder: list[Floats]) -> list[Candidate]:
        clock.stage = Message("Fitting each model")
        clock.report(0)
        lags = lags_of(remainder, sectors) if method == "wls" else ()
        found = []
        for name, space in spaces.items():
            variogram = fit_to_lags(space, lags) if method == "wls" else scoring.fit(space)
            found.append(candidate(name, variogram, 2 + space.size if space else 1))
            clock.report(len(found) / len(spaces))
        return sorted(found, key=lambda item: item.aic)

    candidates = ranked(residuals)
    if iterative and degree and method == "wls":
        space, variogram = spaces[candidates[0].model], candidates[0].variogram
        for _ in range(_MOST_ITERATIONS):
            previous = residuals[0]  # with a trend there is one field
            surface = estimate_trend(data.points, rest.values, degree, variogram)
            residuals = [rest.values - surface(data.points)]
            if np.abs(residuals[0] - previous).max() < 1e-4 * residuals[0].std():
                break
            variogram = fit_to_lags(space, lags_of(residuals, sectors))
        candidates = ranked(residuals)
    single = candidates[0]
    plausible = soil
    if names not in ([], [AVERAGE]):
        plausible = [
            space
            for name, space in spaces.items()
            if space and (name == single.model or not space.model.oscillates)
        ] or soil
    posterior = Posterior(restricted, plausible, clock)
    gain = regression.gain(pool.used[0], posterior, soil)
    compared, remainder = pool.together, np.concatenate(residuals)
    cautions = advice.outliers(compared, remainder)
    if not (gain and gain.helped):  # layers that help may well leave only noise
        cautions += advice.weak_structure(data, single.variogram, restricted, scales, each)
    if method == "reml" and names in ([], [AVERAGE]):
        candidates.insert(0, candidate(AVERAGE, posterior.average(), 2 + soil[0].size))
    elif advice.is_smooth(single.variogram):
        usual_soil = posterior
        if plausible is not soil:
            usual_soil = Posterior(restricted, soil_spaces(scales, False), clock, ROUGH_NODES)
        cautions += advice.small_nugget(single.variogram, usual_soil.nugget, scales)
    chosen = candidates[0].variogram
    by_field = field_fits(pool, _cross_validate(chosen, pool.used, drift)) if each else ()
    return Fit(
        variogram=chosen,
        trend=degree,
        length_unit="m" if data.crs else None,
        log=log,
        draws=posterior.draws(seed),
        name=data.name,
        samples=len(compared),
        method=method,
        crs=data.crs,
        empirical=lags_of(residuals, directions),
        candidates=tuple(candidates),
        trend_surface=estimate_trend(
            data.points, rest.values, degree, chosen if iterative else None
        ),
        trend_table=() if each else trend_table(rest),
        cautions=tuple(cautions),
        bulking=bulking,
        covariates=regression.slopes,
        layer_gain=gain,
        by_field=by_field,
        notices=(
            *data.notices,
            *pool.notices,
            *regression.notices,
            *cautions,
            *([] if log else advice.skew(compared, remainder)),
            *unlike_fields(by_field, data.name),
            *advice.sample_count(len(compared), method, each),
        ),
    )


def _check_samples(data: Samples, degree: int) -> None:
    """Refuse samples that cannot give a variogram."""
    needed = _FEWEST + Polynomial(degree).size - 1
    if len(data) < needed:
        finding = Message("Too few samples: {count} cannot give a variogram.", count=len(data))
        if degree:
            finding = Message(
                "Too few samples: {count} cannot give a variogram and a trend of degree {degree}.",
                count=len(data),
                degree=degree,
            )
        raise InputError(
            "{finding} At least {needed} are needed, and 50 or more are advisable.",
            finding=finding,
            needed=needed,
        )
    if np.ptp(data.values) <= 1e-13 * np.abs(data.values).max():
        raise InputError(
            "{name} is constant: it has the same value in every sample, so it has no "
            "variogram.[[ Choose another column with {--value}.]]",
            name=data.name,
        )
    residuals = least_squares_residuals(data.points, data.values, degree)
    if residuals.std() <= 1e-9 * data.values.std():
        raise InputError(
            "The trend explains {name} exactly, so nothing is left to fit. Lower {--trend}.",
            name=data.name,
        )


def _model_names(model: str | Sequence[str] | None) -> list[str]:
    names = [name.lower() for name in ([model] if isinstance(model, str) else model or ()) if name]
    for name in names:
        one_of("--model", name, [AVERAGE, "all", "nugget", *MODELS])
    if len(names) > 1 and (alone := {AVERAGE, "all"} & set(names)):
        raise InputError(
            "{model} cannot be one of a list. Give it alone.", model=Setting("--model", min(alone))
        )
    return names


def _spaces(
    names: list[str], method: str, soil: list[SearchSpace], large: bool
) -> dict[str, SearchSpace | None]:
    """The single models to fit; None stands for a pure nugget."""
    offered = {
        name: SearchSpace(m, soil[0].scales, soil[0].anisotropic) for name, m in MODELS.items()
    }
    if names in ([], [AVERAGE]) and not (large and method == "wls"):
        offered = {space.model.name: space for space in [*soil, offered["linear"]]}
    elif not names:  # so many samples can tell one shape from another
        offered = {name: space for name, space in offered.items() if not space.model.oscillates}
    elif names != ["all"]:
        for name in names:
            if method == "ml" and name in MODELS and not MODELS[name].bounded:
                raise InputError(
                    "The {name} model has no sill, so no likelihood for ML. Use {--method reml}.",
                    name=name,
                )
        return {name: offered.get(name) for name in names}
    return {"nugget": None} | {
        name: space for name, space in offered.items() if space.model.bounded or method != "ml"
    }


def _cross_validate(
    variogram: Variogram, fields: Sequence[Samples], drift: Drift
) -> list[tuple[Floats, Floats]]:
    """For each field, the errors and the variances of predicting each sample from its others."""
    return [left_out(Kriging(variogram, f.points, drift).precision, f.values) for f in fields]


def _summed_up(fields: Sequence[tuple[Floats, Floats]]) -> tuple[float, float, float]:
    """The mean error, RMSE and MSDR of all the fields' cross-validation."""
    errors, variances = map(np.concatenate, zip(*fields, strict=True))
    usable = ~np.isnan(errors)
    errors, ratio = errors[usable], (errors**2 / variances)[usable]
    return float(errors.mean()), float(np.sqrt((errors**2).mean())), float(ratio.mean())
