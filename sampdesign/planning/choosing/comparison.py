"""The best plan of each layout, routed and priced."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property

from sampdesign.errors import InputError
from sampdesign.geometry.region import Region, Shape
from sampdesign.geometry.route import Place, Route, find_route, route_length
from sampdesign.geometry.terrain import terrain_of
from sampdesign.kriging.threads import single_threaded
from sampdesign.parallel import started
from sampdesign.planning.choosing import textbook
from sampdesign.planning.results import Request
from sampdesign.search import peak_search, tuning
from sampdesign.search.ladder import FREE, Ladder, suits_a_grid
from sampdesign.search.layout import Layout, Trial, measured
from sampdesign.search.poses import GRID_LAYOUTS
from sampdesign.search.problem import Problem
from sampdesign.search.resizing import lone_sample
from sampdesign.variogram.base import to_isotropic

_ALONG_ROWS = 0.93
_SEARCH_ORDER = (FREE, "triangular", "square", "rectangular")  # the likeliest winner first


def route_of(
    layout: Layout, field: Region, barred: Shape | None, start: Place | None, thorough: bool = True
) -> Route:
    """Steps along a grid's rows count as a little shorter, as straight runs are easier."""
    ease = to_isotropic(layout.grid.bearing, _ALONG_ROWS) if layout.grid else None
    return find_route(layout.points, start, terrain_of(field.fenced, barred), ease, thorough)


@dataclass(frozen=True, eq=False)
class Contender:
    name: str
    trial: Trial
    request: Request
    field: Region
    thorough: bool = True
    """Whether its route is worth the whole search: that of a likely loser is not."""

    @cached_property
    def route(self) -> Route:
        return route_of(
            self.trial.layout, self.field, self.request.exclude, self.request.start, self.thorough
        )

    @cached_property
    def route_length(self) -> float:
        order, turns = self.route
        return route_length(self.trial.layout.points[order], self.request.start, turns)

    @cached_property
    def cost(self) -> float:
        costs, cores = self.request.costs, self.request.cores
        if costs is None:
            return 0.0
        walked = self.route_length if costs.per_km else 0.0
        return costs.total(self.name, len(self.trial), walked, cores)

    @property
    def merit(self) -> tuple[float, float]:
        """Lower is better, among those that meet the request."""
        if self.request.samples or self.request.budget is not None:
            return self.trial.score, 0
        return self.cost, len(self.trial)

    @property
    def meets(self) -> bool:
        if self.request.budget is not None:
            return self.cost <= self.request.budget and math.isfinite(self.trial.score)
        return math.isfinite(self.trial.score) if self.request.samples else self.trial.passes


def layouts_to_try(problem: Problem, request: Request, estimate: int) -> list[str]:
    """A grid that would be one in name only is not tried."""
    grids = [request.layout] if request.layout in GRID_LAYOUTS else list(GRID_LAYOUTS)
    criterion = problem.criterion
    if criterion.unbounded:
        return grids
    may_be_free = request.edge_points and request.bearing is None and not criterion.of_region
    if may_be_free and not suits_a_grid(problem, _likely_count(problem, request, estimate)):
        return [FREE]
    return [*grids, FREE] if request.layout == FREE else grids


def _likely_count(problem: Problem, request: Request, estimate: int) -> int:
    if request.budget is not None:
        return max(problem.fewest_possible, affordable(problem, request, "", 1.0))
    return request.samples or Ladder(problem, "triangular").guess(estimate)


def first_option(problem: Problem, request: Request, name: str, estimate: int) -> Contender:
    """A valid plan in the least time, if the goal can be met at all."""
    problem = replace(problem, effort=tuning.FIRST_EFFORT)
    ladder = Ladder(problem, name)
    if request.budget is not None:
        return _within_budget(problem, request, name, ladder.afresh)
    if request.samples:
        trial = ladder.afresh(request.samples)
    elif problem.criterion.unbounded:
        trial = textbook.interior_for_target(problem, name)
    else:
        trial = ladder.first_valid(estimate)
    return Contender(name, trial, request, problem.field, thorough=False)


def find_options(
    problem: Problem,
    request: Request,
    estimate: int,
    executor: Executor | None = None,
    found: Callable[[Contender], None] | None = None,
) -> list[Contender]:
    """One option for each layout. Each that meets the request goes to `found` at once.

    Once time is up, one that meets it is enough.
    """
    clock, names = problem.clock, layouts_to_try(problem, request, estimate)
    order = sorted(names, key=_SEARCH_ORDER.index)
    clock.stage = "Finding a first plan"
    if found and (first := first_option(problem, request, order[0], estimate)).meets:
        found(first)
    jobs = [(_effort_for(problem, request, name, names), request, name, estimate) for name in order]
    options: dict[str, Contender] = {}
    with started(_option, jobs, executor) as results:
        for done, name in enumerate(order):
            if any(option.meets for option in options.values()) and clock.expired:
                break
            clock.stage = f"Searching {name} layouts"
            clock.report(done / len(order))
            options[name] = next(results)
            if found and options[name].meets:
                found(options[name])
            if name in (order[0], "triangular") and _ends_the_search(problem, options[name]):
                break
    if FREE not in options and _calls_for_clusters(problem, options[order[0]]):
        clock.stage = f"Searching {FREE} layouts"
        options = {FREE: _option(problem, request, FREE, estimate)}
    clock.ran_out |= executor is not None and clock.expired
    grids = [o for name, o in options.items() if name != FREE and not _in_name_only(o)]
    kept = sorted(grids, key=lambda option: names.index(option.name))
    if FREE in options or len(grids) < len(options):
        kept.append(_best_set_free(options.values()))
    return kept


def _in_name_only(option: Contender) -> bool:
    """Searches keep enough samples on a grid, but a target may call for many more off it."""
    layout = option.trial.layout
    return len(layout.nodes) < tuning.NAME_ONLY * len(layout)


def _ends_the_search(problem: Problem, likeliest: Contender) -> bool:
    """Whether the less likely grids would fail too, or be grids in name only too."""
    name_only = likeliest.name != FREE and _in_name_only(likeliest)
    return name_only or _is_hopeless(problem, likeliest)


def _calls_for_clusters(problem: Problem, grid: Contender) -> bool:
    """Near the floor that ground out of reach sets, only free points can crowd close enough."""
    return _is_hopeless(problem, grid) and peak_search.may_cluster(problem, len(grid.trial))


def _is_hopeless(problem: Problem, first: Contender) -> bool:
    """With edge points, a target that the likeliest grid misses at any size is missed by all."""
    for_target = not first.request.samples and first.request.budget is None
    return for_target and problem.edge_points and not first.meets and bool(first.trial.surfaces)


def _effort_for(problem: Problem, request: Request, name: str, names: list[str]) -> Problem:
    staked = request.costs is not None and bool(request.costs.staking)
    outsider = name in ("square", "rectangular") and "triangular" in names and not staked
    lighter = outsider and problem.criterion.at_peaks and problem.edge_points
    return replace(problem, effort=tuning.RIVAL_EFFORT) if lighter else problem


def _best_set_free(options: Iterable[Contender]) -> Contender:
    """Any grid's points are a free placement too, so that is never worse than a grid."""
    freed = [
        option
        if option.name == FREE
        else replace(
            option,
            name=FREE,
            trial=replace(option.trial, layout=Layout(free=option.trial.layout.points)),
        )
        for option in options
    ]
    request = freed[0].request
    if request.samples or request.budget is not None:
        return min(freed, key=lambda option: (not option.meets, option.trial.score))
    return min(freed, key=lambda option: option.trial.preference)


@single_threaded()
def _option(problem: Problem, request: Request, name: str, estimate: int) -> Contender:
    ladder = Ladder(problem, name)
    if request.budget is not None:
        option = _within_budget(problem, request, name, ladder.at)
    else:
        if request.samples:
            trial = ladder.at(request.samples)
        elif problem.criterion.unbounded:
            trial = textbook.interior_for_target(problem, name)
        else:
            trial = ladder.fewest(estimate)
        option = Contender(name, trial, request, problem.field, thorough=problem.effort >= 1)
    if option.meets:
        _ = option.route  # while other layouts are still being searched
    return option


def _within_budget(
    problem: Problem, request: Request, name: str, of_size: Callable[[int], Trial]
) -> Contender:
    """The best option that the budget buys, or the cheapest if it buys none."""
    costs, budget = request.costs, request.budget
    assert costs is not None and budget is not None
    tried: dict[int, Contender] = {}
    stretch, least = 1.0, problem.fewest_possible
    count = max(least, affordable(problem, request, name, stretch))
    while count not in tried:
        option = tried[count] = Contender(name, of_size(count), request, problem.field)
        within = max((size for size in tried if tried[size].meets), default=0)
        if within and (len(tried) >= 6 or problem.clock.expired):
            break
        if count > 1:  # one sample says nothing about the length of a route
            stretch = max(0.3, option.route_length / math.sqrt(problem.shape.area * count))
        guess = affordable(problem, request, name, stretch)
        over = [size for size in tried if size > within and not tried[size].meets]
        # With few samples a route's length is erratic, so only trying the next size tells.
        if (
            0 < within < 10
            and costs.total(name, within + 1, tried[within].route_length, request.cores) <= budget
        ):
            guess = max(guess, within + 1)
        count = max(least, within, min(guess, min(over, default=guess + 1) - 1))
    options = list(tried.values())
    if request.start and least == 1 and not any(option.meets for option in options):
        kind = name if name in GRID_LAYOUTS else GRID_LAYOUTS[0]
        nearest = lone_sample(problem, kind, request.start)
        options.append(Contender(name, measured(problem, nearest), request, problem.field))
    return min(options, key=lambda o: (not o.meets, o.trial.score if o.meets else o.cost))


def affordable(problem: Problem, request: Request, name: str, stretch: float) -> int:
    """The most samples within budget, if a route is `stretch` times sqrt(area * samples)."""
    costs, budget, limit = request.costs, request.budget, problem.criterion.sample_limit
    assert costs is not None and budget is not None
    low, high = 0, limit + 2
    while high - low > 1:
        count = (low + high) // 2
        cost = costs.total(
            name, count, stretch * math.sqrt(problem.shape.area * count), request.cores
        )
        low, high = (count, high) if cost <= budget else (low, count)
    if low > limit:
        raise InputError(
            f"A budget of {costs.money(budget)} buys more than {limit:,} samples, which is the "
            "limit.\nCheck --cost-per-sample, or plan for a --target."
        )
    return low
