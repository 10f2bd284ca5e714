"""The best plan of each layout, routed and priced."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sampdesign.errors import InputError
from sampdesign.geometry.region import Region, Shape
from sampdesign.geometry.route import Place, Route, find_route, route_length
from sampdesign.geometry.terrain import terrain_of
from sampdesign.kriging.threads import single_threaded
from sampdesign.language import Message
from sampdesign.parallel import started
from sampdesign.planning.bags.cored import most_bags
from sampdesign.planning.bags.ladder import CellLayout, ladder_for
from sampdesign.planning.choosing import textbook
from sampdesign.planning.request import CELLS, Request
from sampdesign.planning.worth.sizes import least_total, preference
from sampdesign.search import peak_search, tuning
from sampdesign.search.ladder import FREE, Ladder, suits_a_grid
from sampdesign.search.layout import Layout, Trial, measured
from sampdesign.search.placements import GRID_LAYOUTS
from sampdesign.search.problem import Problem
from sampdesign.search.resizing import lone_sample
from sampdesign.variogram.base import to_isotropic

_ALONG_ROWS = 0.93
_WALKED_UP_TO = 200  # past this size, a total is flatter than its estimate is rough
_SEARCH_ORDER = (FREE, "triangular", "square", "rectangular")  # the likeliest winner first


def route_of(
    layout: Layout, field: Region, barred: Shape | None, start: Place | None, thorough: bool = True
) -> Route:
    """The walking route through a layout.

    Steps along a grid's rows count as a little shorter, as straight runs are easier.
    """
    ease = to_isotropic(layout.grid.bearing, _ALONG_ROWS) if layout.grid else None
    return find_route(layout.points, start, terrain_of(field.fenced, barred), ease, thorough)


@dataclass(frozen=True, eq=False)
class Contender:
    """The best that was found of the layout called `name`, with its route and its cost."""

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
    def walked_cells(self) -> dict[str, Any] | None:
        """For cells, the fields of the `Survey` that walks their cores."""
        layout = self.trial.layout
        return (
            layout.cells.walked(self.field, self.request)
            if isinstance(layout, CellLayout)
            else None
        )

    @cached_property
    def route_length(self) -> float:
        if cells := self.walked_cells:
            return route_length(np.vstack(cells["core_points"]), cells["start"], cells["turns"])
        order, turns = self.route
        return route_length(self.trial.layout.points[order], self.request.start, turns)

    @cached_property
    def cost(self) -> float:
        costs, cores = self.request.costs, self.request.cores
        if costs is None:
            return 0.0
        walked = self.route_length if costs.per_km else 0.0
        return self.request.price(self.name, len(self.trial), walked, cores)

    @property
    def total(self) -> float:
        """For a loss, the cost plus the expected loss. The demands' weights are then money."""
        return self.cost + math.sqrt(self.trial.score)

    @property
    def merit(self) -> tuple[float, float]:
        """What ranks the contenders that meet the request. Lower is better."""
        if self.request.weighs_loss:
            return self.total, 0
        if self.request.samples or self.request.budget is not None:
            return self.trial.score, 0
        return self.cost, len(self.trial)

    @property
    def meets(self) -> bool:
        """Whether it keeps to the budget or the target that was asked for."""
        if self.request.budget is not None:
            return self.cost <= self.request.budget and math.isfinite(self.trial.score)
        if self.request.samples or self.request.weighs_loss:
            return math.isfinite(self.trial.score)
        return self.trial.passes


def _layouts_to_try(problem: Problem, request: Request, estimate: int) -> list[str]:
    """The layouts worth searching, without grids that would hold few of the samples."""
    grids = [request.layout] if request.layout in GRID_LAYOUTS else list(GRID_LAYOUTS)
    criterion = problem.criterion
    if criterion.unbounded:
        return grids
    may_be_free = request.edge_points and request.bearing is None and not criterion.of_region
    if may_be_free and not suits_a_grid(problem, _likely_count(problem, request, estimate)):
        return [FREE]
    return [*grids, FREE] if request.layout == FREE else grids


def _likely_count(problem: Problem, request: Request, estimate: int) -> int:
    if request.weighs_loss:
        return estimate
    if request.budget is not None:
        return max(problem.fewest_possible, affordable(problem, request, "", 1.0))
    return request.samples or Ladder(problem, "triangular").guess(estimate)


def _first_contender(problem: Problem, request: Request, name: str, estimate: int) -> Contender:
    """A valid plan in the least time, if the goal can be met at all."""
    problem = replace(problem, effort=tuning.FIRST_EFFORT)
    ladder = Ladder(problem, name)
    if request.weighs_loss:
        trial = ladder.afresh(estimate)
    elif request.budget is not None:
        return _within_budget(problem, request, name, ladder.afresh)
    elif request.samples:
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
    """Search for the best contender of each layout.

    Each that meets the request goes to `found` at once. Once time is up, one is enough.
    """
    if request.layout == CELLS:
        problem.clock.stage = Message("Trying numbers of cells")
        cells = _best_contender(problem, request, CELLS, estimate)
        if found and cells.meets:
            found(cells)
        return [cells]
    clock, names = problem.clock, _layouts_to_try(problem, request, estimate)
    order = sorted(names, key=_SEARCH_ORDER.index)
    clock.stage = Message("Finding a first plan")
    if found and (first := _first_contender(problem, request, order[0], estimate)).meets:
        found(first)
    jobs = [(_effort_for(problem, request, name, names), request, name, estimate) for name in order]
    contenders: dict[str, Contender] = {}
    with started(_best_contender, jobs, executor) as results:
        for done, name in enumerate(order):
            if any(contender.meets for contender in contenders.values()) and clock.expired:
                break
            clock.stage = _searching(name)
            clock.report(done / len(order))
            contenders[name] = next(results)
            if found and contenders[name].meets:
                found(contenders[name])
            if name in (order[0], "triangular") and _ends_the_search(problem, contenders[name]):
                break
    if FREE not in contenders and _calls_for_clusters(problem, contenders[order[0]]):
        clock.stage = _searching(FREE)
        contenders = {FREE: _best_contender(problem, request, FREE, estimate)}
    clock.ran_out |= executor is not None and clock.expired
    grids = [c for name, c in contenders.items() if name != FREE and not _mostly_off_grid(c)]
    kept = sorted(grids, key=lambda contender: names.index(contender.name))
    if FREE in contenders or len(grids) < len(contenders):
        kept.append(_best_as_free(contenders.values()))
    return kept


def _searching(layout: str) -> Message:
    term = Message(layout)
    return Message("Searching {layout} layouts", layout=term)


def _mostly_off_grid(contender: Contender) -> bool:
    """Whether a target called for so many points off a grid that it is hardly a grid."""
    layout = contender.trial.layout
    return len(layout.nodes) < tuning.NAME_ONLY * len(layout)


def _ends_the_search(problem: Problem, likeliest: Contender) -> bool:
    """Whether the less likely grids would fail too, or be mostly off their grids too."""
    off_grid = likeliest.name != FREE and _mostly_off_grid(likeliest)
    return off_grid or _is_hopeless(problem, likeliest)


def _calls_for_clusters(problem: Problem, grid: Contender) -> bool:
    """Whether free points might meet a target that grids miss, by crowding near barred ground."""
    return _is_hopeless(problem, grid) and peak_search.may_cluster(problem, len(grid.trial))


def _is_hopeless(problem: Problem, first: Contender) -> bool:
    """Whether every grid will miss the target, as the likeliest did even with edge points."""
    asked = first.request
    for_target = not (asked.samples or asked.weighs_loss) and asked.budget is None
    return for_target and problem.edge_points and not first.meets and bool(first.trial.surfaces)


def _effort_for(problem: Problem, request: Request, name: str, names: list[str]) -> Problem:
    """The problem as one layout's search gets it: with less effort if it is unlikely to win."""
    staked = request.costs is not None and bool(request.costs.staking)
    unlikely = name in ("square", "rectangular") and "triangular" in names and not staked
    lighter = unlikely and problem.criterion.at_peaks and problem.edge_points
    return replace(problem, effort=tuning.RIVAL_EFFORT) if lighter else problem


def _best_as_free(contenders: Iterable[Contender]) -> Contender:
    """The best of all the contenders as a free placement, so that this never loses to a grid."""
    freed = []
    for contender in contenders:
        if contender.name != FREE:
            trial = replace(contender.trial, layout=Layout(free=contender.trial.layout.points))
            contender = replace(contender, name=FREE, trial=trial)
        freed.append(contender)
    request = freed[0].request
    if request.weighs_loss:
        return min(freed, key=preference)
    if request.samples or request.budget is not None:
        return min(freed, key=lambda contender: (not contender.meets, contender.trial.score))
    return min(freed, key=lambda contender: contender.trial.preference)


@single_threaded()
def _best_contender(problem: Problem, request: Request, name: str, estimate: int) -> Contender:
    """Search one layout in full."""
    ladder = ladder_for(problem, request, name)
    if request.weighs_loss:
        contender = _best_value(problem, request, name, estimate)
    elif request.budget is not None:
        contender = _within_budget(problem, request, name, ladder.at)
    else:
        if request.samples:
            trial = ladder.at(request.samples)
        elif problem.criterion.unbounded:
            trial = textbook.interior_for_target(problem, name)
        else:
            trial = ladder.fewest(estimate)
        contender = Contender(name, trial, request, problem.field, thorough=problem.effort >= 1)
    if contender.meets:
        _ = contender.route  # while other layouts are still being searched
    return contender


def _best_value(problem: Problem, request: Request, name: str, estimate: int) -> Contender:
    """The size of one layout with the least cost plus loss."""
    ladder = ladder_for(problem, request, name)

    def of_size(count: int) -> Contender:
        return Contender(name, ladder.afresh(count), request, problem.field)

    if estimate > _WALKED_UP_TO and (estimated := of_size(estimate)).meets:
        return estimated
    largest = most_bags(request.cores) if name == CELLS else problem.criterion.sample_limit
    sizes = range(problem.fewest_possible, largest + 1)
    return least_total(of_size, estimate, sizes, problem.clock)


def _within_budget(
    problem: Problem, request: Request, name: str, of_size: Callable[[int], Trial]
) -> Contender:
    """The best contender that the budget buys, or the cheapest if it buys none."""
    costs, budget = request.costs, request.budget
    assert costs is not None and budget is not None
    tried: dict[int, Contender] = {}
    route_factor, least = 1.0, problem.fewest_possible
    count = max(least, affordable(problem, request, name, route_factor))
    while count not in tried:
        contender = tried[count] = Contender(name, of_size(count), request, problem.field)
        within = max((size for size in tried if tried[size].meets), default=0)
        if within and (len(tried) >= 6 or problem.clock.expired):
            break
        if count > 1:  # one sample says nothing about the length of a route
            route_factor = max(0.3, contender.route_length / math.sqrt(problem.shape.area * count))
        guess = affordable(problem, request, name, route_factor)
        over = [size for size in tried if size > within and not tried[size].meets]
        # With few samples a route's length is erratic, so only trying the next size tells.
        if (
            0 < within < 10
            and request.price(name, within + 1, tried[within].route_length, request.cores) <= budget
        ):
            guess = max(guess, within + 1)
        count = max(least, within, min(guess, min(over, default=guess + 1) - 1))
    contenders = list(tried.values())
    may_be_moved = request.start and least == 1 and name != CELLS
    if may_be_moved and not any(contender.meets for contender in contenders):
        kind = name if name in GRID_LAYOUTS else GRID_LAYOUTS[0]
        nearest = lone_sample(problem, kind, request.start)
        contenders.append(Contender(name, measured(problem, nearest), request, problem.field))
    return min(contenders, key=lambda c: (not c.meets, c.trial.score if c.meets else c.cost))


def affordable(problem: Problem, request: Request, name: str, route_factor: float) -> int:
    """The most samples within budget, if a route is `route_factor` times sqrt(area * samples)."""
    costs, budget, limit = request.costs, request.budget, problem.criterion.sample_limit
    assert costs is not None and budget is not None
    low, high = 0, limit + 2
    while high - low > 1:
        count = (low + high) // 2
        cost = request.price(
            name, count, route_factor * math.sqrt(problem.shape.area * count), request.cores
        )
        low, high = (count, high) if cost <= budget else (low, count)
    if low > limit:
        raise InputError(
            "A budget of {budget} buys more than {limit:,} samples, which is the limit.\n"
            "Check {--cost-per-sample}, or plan for a {--target}.",
            budget=costs.money(budget),
            limit=limit,
        )
    return low
