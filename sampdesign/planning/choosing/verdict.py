"""Which layout wins, and why; or why none does."""

import math

from sampdesign.errors import InputError, UnreachableError
from sampdesign.planning.choosing.comparison import Contender
from sampdesign.planning.results import Request
from sampdesign.search.ladder import FREE
from sampdesign.search.poses import GRID_LAYOUTS
from sampdesign.search.problem import Problem

_TIE = 1.0005  # risks this close are the same in practice


def choose(problem: Problem, request: Request, options: list[Contender]) -> tuple[Contender, str]:
    """The winner, and why. On a tie the earlier layout wins: it is easier to stake."""
    meeting = [option for option in options if option.meets]
    if not meeting:
        raise _failure(problem, request, options)
    if request.samples or request.budget is not None:
        lowest = min(option.trial.score for option in meeting)
        tied = [option for option in meeting if option.trial.score <= lowest * _TIE]
        merit = "has the lowest risk " + (
            "for this sample size" if request.samples else "within the budget"
        )
    else:
        best = min(option.merit for option in meeting)
        tied = [option for option in meeting if option.merit == best]
        merit = "meets the target " + (
            "at the lowest cost" if request.costs else "with the fewest samples"
        )
    if tied[-1].name == FREE and len(options) == 1 and not problem.clock.ran_out:
        return tied[
            -1
        ], "A grid would have few of the samples on it here, so they are placed freely."
    if tied[-1].name == FREE:
        return tied[-1], f"Free placement {merit}{_saving(tied[-1], meeting, request)}."
    if request.layout in GRID_LAYOUTS:
        return tied[0], f"The {tied[0].name} grid was asked for."
    rivals = " and ".join(option.name for option in tied[1:])
    tie = f" It ties with the {rivals} grid, and is easier to stake." if rivals else ""
    return tied[0], f"The {tied[0].name} grid {merit}.{tie}"


def _saving(free: Contender, meeting: list[Contender], request: Request) -> str:
    grids = [option for option in meeting if option is not free]
    if not grids:
        return ", where no grid does"
    if request.samples or request.budget is not None:
        grid = min(grids, key=lambda option: option.trial.score)
        saving = max(0.0, 1 - free.trial.score / grid.trial.score)
        return f": {saving:.1%} lower than the best grid ({grid.name})"
    grid = min(grids, key=lambda option: len(option.trial))
    saved = len(grid.trial) - len(free.trial)
    if saved == 0:
        return ", though a grid needs no more"
    return (
        f": it saves {saved} ({saved / len(grid.trial):.0%}) on the best grid "
        f"({grid.name}, {len(grid.trial)} samples)"
    )


def _failure(problem: Problem, request: Request, options: list[Contender]) -> Exception:
    best = min(options, key=lambda option: option.trial.score)
    if math.isinf(best.trial.score):
        return InputError(
            "No layout of this size can estimate the trend on this field. "
            "Allow more samples, or lower --trend."
        )
    if request.budget is not None and request.costs:
        cheapest = min(option.cost for option in options)
        return UnreachableError(
            f"A budget of {request.costs.money(request.budget)} is too small: the cheapest plan "
            f"costs {request.costs.money(math.ceil(round(cheapest * 100, 6)) / 100)}.\n"
            "Raise --budget.",
            cheapest,
        )
    risks = [surface.risk(problem.criterion) for surface in best.trial.surfaces]
    risk, demand = max(zip(risks, problem.demands, strict=True), key=lambda p: p[0] / p[1].scale)
    return UnreachableError(
        f"Target {demand.scale:g} cannot be met: the lowest reachable risk found is {risk:.4g} "
        f"(sd {math.sqrt(risk):.3g}), with {len(best.trial)} samples.\n{problem.remedy}",
        risk,
    )
