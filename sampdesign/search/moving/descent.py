"""Move a layout downhill, by L-BFGS on the softened risk.

For the maximum, the nodes are the variance's own peaks. They are found again after every short
move, so the optimizer cannot win by stepping between nodes.
"""

import math

import numpy as np

from sampdesign.arrays import Floats
from sampdesign.geometry.nets import outline_net_in
from sampdesign.kriging.solver import TrendError
from sampdesign.search import tuning
from sampdesign.search.layout import Layout, Trial
from sampdesign.search.moving.motion import Motion
from sampdesign.search.moving.objective import Objective
from sampdesign.search.problem import Problem


def objective_for(problem: Problem, layout: Layout, density: int = 0) -> Objective:
    """The objective on a net of `density` nodes a sample; at 0, on the peaks or a fine net."""
    count, points = len(layout) + problem.existing_inside, layout.points
    if not problem.criterion.at_peaks:
        return Objective(problem, points, *problem.net(tuning.net_size(count, density)))
    frame, spacing = problem.frame(len(layout)), problem.spacing(len(layout))
    nodes = [outline_net_in(frame, problem.outline, spacing / tuning.rim_step(density))]
    if density:
        nodes.append(problem.net(density * count)[0])
    else:
        nodes += [surface.rough_peaks.points for surface in problem.steering_surfaces(points)]
    stacked = np.vstack(nodes)
    return Objective(problem, points, stacked, np.full(len(stacked), 1 / len(stacked)))


def steering_score(problem: Problem, layout: Layout) -> float:
    try:
        return objective_for(problem, layout).score(layout.points)
    except TrendError:
        return math.inf


def descend(problem: Problem, layout: Layout, *, from_afar: bool = False) -> Trial:
    """Move a layout downhill, and return the best one seen on the way."""
    best = Trial(layout, math.inf)
    stages = tuning.schedule(problem.criterion, problem.effort, from_afar=from_afar)
    try:
        for stage in [*stages, None]:
            last = stage is None or problem.clock.expired
            density = 0 if stage is None or last else stage.density
            objective = objective_for(problem, layout, density)
            if density == 0:
                score = objective.score(layout.points)
                best = min(best, Trial(layout, score), key=lambda trial: trial.score)
            if stage is None or last:
                break
            layout = _one_stage(problem, layout, objective, stage)
    except TrendError:
        pass  # the samples fell into line; keep what was reached before
    return best


def _one_stage(
    problem: Problem, layout: Layout, objective: Objective, stage: tuning.DescentStage
) -> Layout:
    from scipy.optimize import minimize

    motion, count = Motion(problem, layout), len(layout)
    to_spacings = np.linalg.inv(motion.to_ground)
    stiffness = tuning.stiffness(stage, on_grid=len(layout.nodes) > 0)

    def evaluate(vector: Floats) -> tuple[float, Floats]:
        moved = motion.layout_at(vector)
        value, gradient = objective(moved.points, stage.sharpness)
        # Times the count, so that each sample's gradient is of order 1.
        stray = (moved.points - problem.confine(moved.points)) @ to_spacings
        gradient = count * gradient + 2 * stiffness * stray @ to_spacings.T
        penalised = count * value + stiffness * (stray**2).sum()
        return penalised, motion.chain(gradient.T[:, None], moved)[0]

    def stop_on_time(_: Floats) -> None:
        if problem.clock.expired:
            raise StopIteration

    reach = np.full(motion.size, stage.reach)
    reach[:5] *= motion.grid_reach / 2
    vector = minimize(
        evaluate,
        np.zeros(motion.size),
        jac=True,
        method="L-BFGS-B",
        bounds=list(zip(-reach, reach, strict=True)),
        callback=stop_on_time,
        options={"maxiter": stage.steps, "maxfun": stage.steps + 5, "maxls": 6, "ftol": 1e-9},
    ).x
    return motion.confined(vector)
