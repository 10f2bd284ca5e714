"""Take samples from a layout or add some, and walk to the fewest that meet the target."""

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from sampdesign.arrays import Floats
from sampdesign.design.fill import Nodes, fill
from sampdesign.design.layout import Layout, Trial, measured
from sampdesign.design.peaks import thinned
from sampdesign.design.problem import Problem
from sampdesign.design.refine import SAFE, objective_for
from sampdesign.design.risk import Surface, cached_net
from sampdesign.design.targets import risk_floor
from sampdesign.kriging.solver import TrendError

BestOfSize = Callable[[int], Trial]


def least_needed(problem: Problem, layout: Layout) -> list[int]:
    """The layout's rows, starting with the sample that would be missed least."""
    try:
        costs = objective_for(problem, layout, 12).removal_costs(layout.points, 4.0)
    except TrendError:
        costs = -np.arange(len(layout), dtype=float)
    return np.argsort(costs, kind="stable").tolist()


def trimmed(problem: Problem, layout: Layout, count: int) -> Layout:
    """Drop the least needed samples until `count` are left, but never a grid's last."""
    while len(layout) > count:
        order = least_needed(problem, layout)
        layout = layout.without([next(row for row in order if row > 0 or len(layout.nodes) != 1)])
    return layout


def _peaks_over(problem: Problem, surfaces: list[Surface], level: float) -> Floats:
    """Where the variance over scale peaks above `level`, highest first."""
    pairs = zip(surfaces, problem.demands, strict=True)
    values = np.concatenate(
        [surface.rough_peaks.values / demand.scale for surface, demand in pairs]
    )
    places = np.vstack([surface.rough_peaks.points for surface in surfaces])
    return places[np.argsort(-values, kind="stable")[: (values >= level).sum()]]


def topped_up(problem: Problem, layout: Layout, count: int) -> Layout:
    """Add `count` free samples where the variance is highest."""
    while count > 0:
        frame, spacing = problem.frame(len(layout)), problem.spacing(len(layout))
        try:
            places = _peaks_over(problem, problem.steering_surfaces(layout.points), 0.0)
        except TrendError:  # spread out until the trend can be estimated
            nodes = cached_net(problem.outline, 256)[0]
            places = nodes[[KDTree(layout.points).query(nodes)[0].argmax()]]
        apart = thinned(places @ frame, 2 * spacing) @ np.linalg.inv(frame)
        batch = apart[: min(count, 1 + len(layout) // 40)]
        layout, count = layout.adding(problem.confine(batch)), count - len(batch)
    return layout


def repaired(problem: Problem, layout: Layout) -> Trial:
    """Measure a layout's maximum exactly, and add edge points until no peak is over the target."""
    trial = measured(problem, layout)
    for _ in range(8):
        if trial.passes or not trial.surfaces:
            break
        worst = [surface.worst_place for surface in trial.surfaces]
        over = np.vstack([worst, _peaks_over(problem, trial.surfaces, SAFE)])
        sites = problem.confine(over)
        added, _ = fill(
            problem, layout.points, Nodes(over, np.ones(len(over))), sites, SAFE, len(over)
        )
        layout = layout.adding(added if len(added) else sites[:1])
        trial = measured(problem, layout)
    return trial


def floor_score(problem: Problem) -> float:
    demand = problem.demands[0]
    return risk_floor(demand.variogram, problem.averaged) / demand.scale


def next_count(problem: Problem, trials: list[Trial]) -> float:
    """Where the score should reach 1, if its excess over the floor is a power of the count."""
    floor, base = floor_score(problem), problem.existing_inside
    usable = [t for t in trials if floor < t.score < math.inf]
    if not usable:
        return 2.0 * max(map(len, trials)) + 1
    counts = np.log([len(trial) + base for trial in usable])
    excess = np.log([(trial.score - floor) / (1 - floor) for trial in usable])
    nearest = np.argsort(np.abs(excess))[:3]
    slope = -1.2 if problem.criterion.name == "block" else -0.55
    if np.ptp(counts[nearest]) > 0.1:
        slope = float(np.clip(np.polyfit(counts[nearest], excess[nearest], 1)[0], -3, -0.1))
    return math.exp(counts[nearest[0]] + np.clip(-excess[nearest[0]] / slope, -1, 0.8)) - base


def fewest_passing(
    problem: Problem, best_of_size: BestOfSize, guess: int, limit: int, patience: int = 1
) -> Trial:
    """The smallest trial that passes, or the best one if none does up to `limit`.

    A grid's risk is not monotone in its size, so after bracketing the answer it goes on down
    until `patience` sizes in a row have failed.
    """
    trials: dict[int, Trial] = {}
    count, least, overtime = guess, problem.fewest_possible, 0
    while True:
        count = int(np.clip(count, least, limit))
        trials[count] = best_of_size(count)
        problem.clock.report(len(trials) / (len(trials) + 3))
        passing = [trial for trial in trials.values() if trial.passes]
        aim = next_count(problem, list(trials.values()))
        if not passing:
            overtime += problem.clock.expired
            if max(trials) >= limit or overtime > 6:
                return min(trials.values(), key=lambda trial: trial.score)
            haste = 1 + 0.15 * overtime if problem.clock.expired else 1 + 0.002 * 2 ** len(trials)
            count = math.ceil(max(aim, max(trials) * min(haste, 2)))
            continue
        best = min(passing, key=lambda trial: trial.preference)
        stride = 1 + len(best) // 150
        failed = [size for size in trials if size < len(best)]
        close = [size for size in failed if size >= len(best) - patience * stride]
        untried = [
            size
            for size in range(len(best) - stride, len(best) - patience * stride - 1, -stride)
            if size >= least and size not in trials
        ]
        if problem.clock.expired or len(close) >= patience or not untried:
            return best
        lowest = max(failed, default=0) + 1
        count = min(max(round(aim), lowest), untried[0])
        if count in trials:
            count = untried[0]
