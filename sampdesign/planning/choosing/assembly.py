"""From the layout that a search chose to the `Plan` that a user gets."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from sampdesign.arrays import Floats
from sampdesign.geometry.ground import fence_notices
from sampdesign.geometry.lattice import Grid
from sampdesign.kriging.local import notices_of
from sampdesign.planning.assurance import outlook
from sampdesign.planning.choosing.comparison import Contender
from sampdesign.planning.choosing.textbook import textbook
from sampdesign.planning.preparation import SampledProperty
from sampdesign.planning.results import Alternative, Plan, PropertyRisk, Request
from sampdesign.search.layout import Trial
from sampdesign.search.problem import Demand, Problem
from sampdesign.search.textbook_grids import interior_risk
from sampdesign.variogram.spread import spread_of

_CROWDED_WITHIN = 0.1  # spacings
_FEW_CROWDED, _CROWDED_SHARE = 6, 0.15  # a pair in each sharp corner is usual


def whole_plan(
    subjects: list[SampledProperty],
    problem: Problem,
    chosen: Contender,
    reason: str,
    options: list[Contender],
) -> Plan:
    """With the comparison of layouts, and what doubt about the variograms means for it."""
    plan, trial, request = early_plan(subjects, problem, chosen), chosen.trial, chosen.request
    demand = problem.demands[plan.properties.index(plan.deciding)]
    if 0 < plan.kinds.count("grid") < min(3, plan.samples):
        reason += " Almost none of its nodes are of use, so the samples lie where the gaps are."
    if request.assurance is not None:
        reason += (
            f" The target holds under at least {request.assurance:.0%} of plausible variograms."
        )
    return replace(
        plan,
        properties=tuple(
            _with_doubts(item, problem, subject, trial, advise=request.assurance is None)
            for item, subject in zip(plan.properties, subjects, strict=True)
        ),
        alternatives=tuple(_alternative(problem, demand, o) for o in options if o.trial.surfaces),
        textbook=None if len(problem.existing) else textbook(problem, demand, plan.samples),
        reason=reason,
    )


def early_plan(subjects: list[SampledProperty], problem: Problem, chosen: Contender) -> Plan:
    """The points, their route and their exact risk."""
    field, layout, request = problem.field, chosen.trial.layout, chosen.request
    order, turns = chosen.route
    results = [_property_risk(problem, subject, chosen.trial) for subject in subjects]
    deciding = max(range(len(results)), key=lambda i: results[i].risk / problem.demands[i].scale)
    demand, bulking = problem.demands[deciding], subjects[deciding].soil.bulking
    surface = problem.surface(demand, layout.points, chosen.trial.surfaces)
    notices = [*field.notices, *_notices(problem, request), *notices_of(surface.kriging)]
    notices += [notice for subject in subjects for notice in subject.soil.notices]
    notices += [_earlier_notice(s.earlier_cores) for s in subjects if s.earlier_cores]
    notices += fence_notices(field, layout.points, bulking.radius if bulking else 0)
    notices += _crowding_notices(problem, layout.points)
    kinds = _kinds(problem, chosen)
    return Plan(
        region=field,
        points=layout.points[order],
        kinds=tuple(kinds[row] for row in order),
        start=request.start,
        turns=turns,
        bulking=bulking,
        notices=tuple(dict.fromkeys(notices)),
        request=request,
        layout=chosen.name,
        grid=_grid_of(chosen),
        properties=tuple(results),
        max=surface.maximum,
        max_at=surface.worst_place,
        mean=surface.mean,
        alternatives=(),
        textbook=None,
        reason="The search has not finished.",
    )


def risk_of(problem: Problem, demand: Demand, trial: Trial) -> float:
    if problem.criterion.unbounded and trial.layout.grid:
        return interior_risk(problem, demand, trial.layout.grid)
    return problem.surface(demand, trial.layout.points, trial.surfaces).risk(problem.criterion)


def _property_risk(problem: Problem, subject: SampledProperty, trial: Trial) -> PropertyRisk:
    item, demand, soil = subject.item, subject.demand, subject.soil
    return PropertyRisk(
        item.name,
        item.unit,
        soil.single.variogram,
        subject.trend,
        soil.single.log,
        demand.target,
        risk_of(problem, demand, trial),
        lab_sd=soil.bulking.lab_sd if soil.bulking else None,
        existing_cores=subject.earlier_cores,
    )


def _with_doubts(
    item: PropertyRisk, problem: Problem, subject: SampledProperty, trial: Trial, advise: bool
) -> PropertyRisk:
    demand, sampled = subject.demand, subject.sampled
    chances = outlook(problem, demand, sampled, trial.layout, trial.surfaces, advise)
    return replace(
        item,
        assurance=chances.probability if chances else None,
        outlook=chances,
        spread=spread_of(sampled, lambda v: risk_of(problem, replace(demand, variogram=v), trial)),
    )


def _earlier_notice(cores: int) -> str:
    taken = "single cores" if cores == 1 else f"of {cores} cores each"
    return f"The earlier samples are taken to be {taken}. If they are not, give --existing-cores."


def _crowding_notices(problem: Problem, points: Floats) -> list[str]:
    """That is what the maximum asks for, but seldom what a user meant."""
    if not (problem.restricted and problem.criterion.at_peaks):
        return []
    close = KDTree(points).query_pairs(_CROWDED_WITHIN * problem.spacing(max(len(points), 1)))
    crowded = len({row for pair in close for row in pair})
    if crowded < max(_FEW_CROWDED, _CROWDED_SHARE * len(points)):
        return []
    return [
        f"{crowded:,} of {len(points):,} samples crowd together beside ground that may not be "
        "sampled, since the maximum lies there. To spread them, use --criterion p95, or "
        "--headland in place of --inset."
    ]


def _grid_of(option: Contender) -> Grid | None:
    if option.name == "optimized":
        return None
    layout = option.trial.layout
    return layout.tidy_grid if option.request.bearing is None else layout.grid


def _alternative(problem: Problem, demand: Demand, option: Contender) -> Alternative:
    layout, free = option.trial.layout, option.name == "optimized"
    return Alternative(
        layout=option.name,
        samples=len(layout),
        edge_points=0 if free else len(layout.free),
        risk=risk_of(problem, demand, option.trial),
        route_length=option.route_length,
        cost=option.cost if option.request.costs else None,
        grid=_grid_of(option),
        meets=option.meets,
    )


def _kinds(problem: Problem, option: Contender) -> list[str]:
    layout = option.trial.layout
    if layout.grid is None or option.name == "optimized":
        return ["free"] * len(layout)
    depth = shapely.distance(problem.allowed.boundary, shapely.points(layout.free))
    rim = max(layout.grid.spacing, layout.grid.cross_spacing) * (
        0.75 if len(problem.existing) else 2
    )
    return ["grid"] * len(layout.nodes) + np.where(depth <= rim, "edge", "infill").tolist()


def _notices(problem: Problem, request: Request) -> list[str]:
    notices = []
    if problem.clock.ran_out:
        notices.append("The time limit cut the search short. This is the best valid plan so far.")
    if request.exclude is not None and not request.exclude.intersects(problem.shape):
        notices.append("The excluded places lie wholly outside the region, so they change nothing.")
    if request.rule.unbounded and request.layout == "optimized":
        notices.append(
            "The interior criterion is defined for grids only, so this is the best grid."
        )
    if request.bearing is not None and request.layout == "optimized":
        notices.append("Free placement has no rows, so --bearing holds only for the grids.")
    if request.rule.unbounded:
        notices.append(
            "The interior figure is no promise about this field: it leaves out the edge, any inset "
            "or exclusion, earlier samples and trend. The true maximum has them all."
        )
    return notices
