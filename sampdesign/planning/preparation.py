"""Checks on what a user asks of `plan`, before any search."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sampdesign.averaging.soil import Soil, soil_of
from sampdesign.errors import InputError, finite, not_negative, one_of, positive, whole
from sampdesign.geometry.ground import allowed_ground, steering_outline
from sampdesign.geometry.region import Region
from sampdesign.kriging.drift import Polynomial, trend_degree
from sampdesign.planning.costs import LAYOUTS
from sampdesign.planning.results import Request
from sampdesign.planning.targets import target_variance
from sampdesign.progress import Clock
from sampdesign.search.problem import Demand, Problem
from sampdesign.variogram.fitted import FittedVariogram, VariogramLike, as_fitted


@dataclass(frozen=True)
class Property:
    """One thing that the survey measures.

    Args:
        name: What the report calls it.
        variogram: How it varies.
        target: The highest acceptable kriging variance.
        target_sd: The same, as a standard deviation.
        unit: Of its values, for the report.
        trend: The degree of a polynomial trend; by default the plan's, or the fit's.
        field_sd: Scales the variogram to this standard deviation within the field.
        lab_sd: The laboratory's standard deviation, which bulked cores need.
    """

    name: str
    variogram: VariogramLike
    target: float | None = None
    target_sd: float | None = None
    unit: str = ""
    trend: int | None = None
    field_sd: float | None = None
    lab_sd: float | None = None


@dataclass(frozen=True)
class SampledProperty:
    """A property as one plan sees it: on its field, and sampled in its way."""

    item: Property
    soil: Soil
    earlier_cores: int | None
    sampled: FittedVariogram

    @property
    def trend(self) -> int:
        return trend_degree(self.item.trend, self.sampled.trend)

    @property
    def demand(self) -> Demand:
        item = self.item
        target = target_variance(item.target, item.target_sd)
        return Demand(self.sampled.variogram, target, Polynomial(self.trend), item.name)


def subjects_of(
    properties: Sequence[Property],
    field: Region,
    request: Request,
    core_radius: float | None,
    existing_cores: int | None,
) -> list[SampledProperty]:
    """One bag serves every property, so all share the first way of bulking that a fit records."""
    fits, cores = [as_fitted(item.variogram) for item in properties], request.cores
    if recorded := next((fit.bulking for fit in fits if fit.bulking), None):
        cores = recorded.cores if cores is None else cores
        core_radius = recorded.radius if core_radius is None else core_radius
    if existing_cores is not None:
        existing_cores = whole("--existing-cores", existing_cores)
        if cores is None or len(request.existing) == 0:
            raise InputError("--existing-cores goes with --existing and --cores. Add them.")
    subjects = []
    for item, fit in zip(properties, fits, strict=True):
        try:
            soil = soil_of(fit, field, item.field_sd, cores, core_radius, item.lab_sd)
        except InputError as error:
            if len(properties) == 1:
                raise
            raise InputError(f"Property '{item.name}': {error}") from None
        earlier = None
        if soil.bulking and len(request.existing):
            # Earlier samples are mostly those that the variogram was fitted to.
            as_fitted_to = (fit.bulking.cores if fit.bulking else 1) if _is_fit(fit) else cores
            earlier = existing_cores or as_fitted_to
        subjects.append(
            SampledProperty(item, soil, earlier, soil.sampled(request.existing, earlier))
        )
    return subjects


def _is_fit(fitted: FittedVariogram) -> bool:
    return bool(fitted.draws) and not fitted.fields


def checked(request: Request, properties: Sequence[Property]) -> Request:
    """The request with its numbers validated and its words in standard form."""
    criterion = request.rule
    limit = criterion.sample_limit
    layout = str(request.layout).strip().lower().replace("optimised", "optimized")
    samples, budget, support = request.samples, request.budget, request.support
    request = replace(
        request,
        layout=one_of("layout", layout, ["grid", *LAYOUTS]),
        criterion=criterion.name,
        samples=None if samples is None else whole("The sample size", samples, 1, limit),
        budget=None if budget is None else not_negative("The budget", budget),
        support=None if support is None else positive("The support", support),
        inset=not_negative("The inset", request.inset),
        seed=whole("The seed", request.seed, 0),
    )
    if request.support and criterion.of_region:
        raise InputError("--criterion block is the whole field's mean, so it takes no --support.")
    _check_goal(request, properties)
    _check_assurance(request, properties)
    return request


def _check_goal(request: Request, properties: Sequence[Property]) -> None:
    targets = [target_variance(item.target, item.target_sd) for item in properties]
    if len(properties) > 1:
        for item, target in zip(properties, targets, strict=True):
            if not target:
                raise InputError(f"Property '{item.name}' needs a target or target_sd above 0.")
        if len({item.name for item in properties}) < len(properties):
            raise InputError("Two properties have the same name. Give each its own.")
    # With several properties, targets also say how to weigh them for a fixed size or budget.
    limits = (request.samples is not None) + (request.budget is not None)
    if limits > 1 or (len(properties) == 1 and limits + (targets[0] is not None) != 1):
        raise InputError("Give one of --target, --target-sd, --samples and --budget.")
    costs = request.costs
    if request.budget is not None and not (
        costs and (costs.per_sample or costs.per_core or costs.per_km or costs.staking)
    ):
        raise InputError("--budget needs a cost that grows with the survey: add --cost-per-sample.")


def _check_assurance(request: Request, properties: Sequence[Property]) -> None:
    if request.assurance is None:
        return
    if not 0 < finite("The assurance", request.assurance) < 1:
        raise InputError(f"--assurance is between 0 and 1, such as 0.8, not {request.assurance:g}.")
    if request.samples or request.budget is not None:
        raise InputError("--assurance is the chance of meeting a target, so it needs --target.")
    if not any(as_fitted(item.variogram).draws for item in properties):
        raise InputError(
            "--assurance needs to know how uncertain the variogram is. "
            "Give --variogram the file that `sampdesign fit --out` wrote."
        )


def check_automatic(request: Request) -> None:
    """`--cores auto` trades cores against samples, so both need a price."""
    if request.samples:
        raise InputError("--cores auto chooses the sample size too. Give --target or --budget.")
    costs = request.costs
    if not (costs and costs.per_core and (costs.per_sample or costs.per_km or costs.staking)):
        raise InputError("--cores auto needs --cost-per-core and --cost-per-sample, both above 0.")


def problem_of(
    region: Region, demands: Sequence[Demand], request: Request, clock: Clock, effort: float = 1.0
) -> Problem:
    problem = Problem(
        field=region,
        outline=steering_outline(region.shape, covering=request.rule.at_peaks),
        restricted=request.inset > region.headland or request.exclude is not None,
        allowed=allowed_ground(region, request.inset, request.exclude),
        demands=tuple(demands),
        criterion=request.rule,
        support=request.support,
        existing=request.existing,
        edge_points=request.edge_points,
        bearing=request.bearing,
        seed=request.seed,
        effort=effort,
        clock=clock,
    )
    if request.samples and request.samples < problem.fewest_possible:
        raise InputError(
            f"The trend needs at least {problem.fewest_possible} new samples. "
            "Raise --samples, or lower --trend."
        )
    return problem
