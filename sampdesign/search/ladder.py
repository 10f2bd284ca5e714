"""The one search behind a target, a sample size, a budget and the curve.

A ladder holds the best layout of one kind at each size, whatever the goal. Some sizes are
anchors, which are searched afresh. Every other size grows from the one below it, and a further
sample never raises a variance, so the risk falls at each rung.
"""

import math
from dataclasses import replace
from functools import cached_property

from sampdesign.search import free_search, grid_search, peak_search, tuning
from sampdesign.search.estimate import estimate_count, restricted_floor
from sampdesign.search.layout import Layout, Trial, measured
from sampdesign.search.problem import Problem
from sampdesign.search.resizing import topped_up
from sampdesign.search.size_search import fewest_passing, next_count
from sampdesign.search.textbook_grids import interior_for_count

FREE = "optimized"


def suits_a_grid(problem: Problem, count: int) -> bool:
    """False if earlier samples, or the edge of a thin field, leave room for few of its nodes."""
    outline, total = problem.outline, problem.total_with(count)
    if problem.served(total) >= tuning.CROWDED:
        return False
    thin = outline.length**2 > tuning.THIN * outline.area and count > tuning.FEW_SAMPLES
    on_rim = max(tuning.RIM_SHARES) * problem.rim_spacings(total)
    return not (thin and problem.criterion.at_peaks and on_rim > (1 - tuning.ON_GRID) * total)


class Ladder:
    def __init__(self, problem: Problem, kind: str) -> None:
        self._problem, self._kind = problem, kind
        self._rungs: dict[tuple[int, int], Trial] = {}
        self._exact: dict[Layout, Trial] = {}

    def at(self, count: int) -> Trial:
        """The lowest risk from at most `count` samples, measured."""
        anchor = self._anchor(count)
        best = self._rung(anchor, count)
        if anchor > self._problem.fewest_possible and self._grows(anchor):
            # The run of rungs below may have been lucky: follow it for as long as it leads.
            below = self._anchor(anchor - 1)
            sizes = range(anchor, count + 1)
            if all(self._rung(below, n).score < self._rung(anchor, n).score for n in sizes):
                best = self._rung(below, count)
        return self._measured(best)

    def afresh(self, count: int) -> Trial:
        """A search at this size alone, measured."""
        return self._measured(self._rung(count, count))

    def grown(self, trial: Trial, count: int) -> Trial:
        """With samples added up to `count`, measured."""
        if peak_search.applies(self._problem, count):
            return self._measured(peak_search.grown(self._problem, trial.layout, count))
        return measured(self._problem, topped_up(self._problem, trial.layout, count - len(trial)))

    def fewest(self, inner: int) -> Trial:
        """The smallest layout that meets the target, or the best that was found if none does.

        `inner` is the estimate that leaves the field's edge aside.
        """
        problem, limit = self._problem, self._limit(inner)
        guess = min(self.guess(inner), limit)
        if peak_search.applies(problem, guess):
            return self._climb(guess, limit)
        if self._kind != FREE and (
            large := grid_search.large_for_target(problem, self._kind, inner)
        ):
            return large
        erratic = problem.criterion.at_peaks and not problem.edge_points and self._kind != FREE
        patience = tuning.PURE_GRID_PATIENCE if erratic else 1
        return fewest_passing(problem, self.afresh, guess, limit, patience)

    def first_valid(self, inner: int) -> Trial:
        """One that meets the target as soon as can be, with samples to spare."""
        problem, limit = self._problem, self._limit(inner)
        count, trials = self.guess(inner), []
        while True:
            count = min(math.ceil(tuning.SPARE * count), limit)
            trials.append(self.afresh(count))
            if trials[-1].passes or count == limit:
                return trials[-1]
            count = max(count, math.ceil(next_count(problem, trials)))

    def guess(self, inner: float) -> int:
        problem = self._problem
        spacings = problem.rim_spacings(inner)
        total = tuning.likely_size(problem.criterion, self._kind, inner, spacings)
        return max(round(total * (1 - problem.served(total))), problem.fewest_possible)

    def _grows(self, count: int) -> bool:
        return peak_search.applies(self._problem, count) and count <= tuning.GROWN_UP_TO

    def _anchor(self, count: int) -> int:
        anchor = self._problem.fewest_possible
        while self._grows(count) and (above := self._above(anchor)) <= count:
            anchor = above
        return anchor if self._grows(count) else count

    def _above(self, anchor: int) -> int:
        if self._grows(anchor):
            return min(anchor + tuning.rungs_per_anchor(anchor), tuning.GROWN_UP_TO + 1)
        return anchor + 1

    def _rung(self, anchor: int, count: int) -> Trial:
        if (anchor, count) not in self._rungs:
            if count == anchor:
                self._rungs[anchor, count] = self._searched(count)
            else:
                grow = peak_search.grown if self._cluster_base(count) else peak_search.next_rung
                below = self._rung(anchor, count - 1).layout
                self._rungs[anchor, count] = grow(self._problem, below, count)
            self._problem.clock.report(len(self._rungs) / (len(self._rungs) + 3))
        return self._rungs[anchor, count]

    def _searched(self, count: int) -> Trial:
        problem, kind = self._problem, self._kind
        if problem.criterion.unbounded:
            return interior_for_count(problem, kind, count)
        if peak_search.applies(problem, count):
            if base := self._cluster_base(count):
                return peak_search.grown(problem, self._rung(base, base).layout, count)
            return peak_search.lowest_maximum(problem, None if kind == FREE else kind, count)
        if kind == FREE:
            return free_search.lowest_risk(problem, count)
        return grid_search.lowest_risk(problem, kind, count)

    @cached_property
    def _even_limit(self) -> float:
        """The size at which an even spread is as good as the ground out of reach can ever be."""
        problem = self._problem
        if not (floor := restricted_floor(problem)):
            return math.inf
        demands = [replace(demand, target=floor * demand.scale) for demand in problem.demands]
        inner = max(estimate_count(problem, demand) for demand in demands)
        return max(self.guess(inner), tuning.FEW_SAMPLES)

    def _limit(self, inner: int) -> int:
        """Where to give up. A grid that needs many more than is likely needs them in clusters."""
        problem, guess = self._problem, self.guess(inner)
        hopeless = tuning.hopeless_size(inner, problem.rim_spacings(inner))
        limit = min(problem.criterion.sample_limit, hopeless)
        if self._kind != FREE and peak_search.may_cluster(problem, guess):
            return min(limit, guess + tuning.most_clustered(problem.total_with(guess)))
        return limit

    def _cluster_base(self, count: int) -> int:
        """Past the even limit, free points grow from those of this size. Otherwise 0."""
        base, above = 0, self._even_limit if self._kind == FREE else math.inf
        while above < count:
            base, above = int(above), math.ceil(above * tuning.CLUSTER_GROWTH)
        return base

    def _measured(self, trial: Trial) -> Trial:
        if trial.surfaces:
            return trial
        if trial.layout not in self._exact:
            self._exact[trial.layout] = peak_search.settled(self._problem, trial)
        return self._exact[trial.layout]

    def _climb(self, guess: int, limit: int) -> Trial:
        """Find the anchor under the answer from the slope of the risk, and climb from there."""
        problem, trials = self._problem, dict[int, Trial]()
        count, overtime = self._anchor(guess), 0
        while True:
            trials[count] = self._judged(self._rung(self._anchor(count), count))
            overtime += problem.clock.expired
            aim = next_count(problem, list(trials.values()))
            passing = min((n for n, trial in trials.items() if trial.passes), default=None)
            failing = max((n for n in trials if passing is None or n < passing), default=0)
            if passing is None:
                if overtime > tuning.TRIES_IN_OVERTIME or _is_out_of_sight(trials, limit):
                    return self._measured(min(trials.values(), key=lambda trial: trial.score))
                anchors = sum(self._anchor(n) == n for n in trials)
                wanted = min(max(aim, failing * tuning.least_growth(anchors, overtime)), limit)
            else:
                floor = max(failing + 1, problem.fewest_possible)
                close = passing - 1 - passing // tuning.SIZES_PER_STRIDE
                if overtime or floor > close or tuning.is_settled(passing, aim):
                    return trials[passing]
                wanted = min(aim, close)
            count = max(self._anchor(math.ceil(wanted)), failing + 1, problem.fewest_possible)

    def _judged(self, trial: Trial) -> Trial:
        """Only a layout that may pass is worth the exact measure."""
        return self._measured(trial) if trial.score <= 1 + tuning.STEERING_ERROR else trial


def _is_out_of_sight(trials: dict[int, Trial], limit: int) -> bool:
    """Whether `limit` samples would fail, though each doubling gained as much as the last."""
    largest = max(trials)
    half = [trial.score for count, trial in trials.items() if 2 * count <= largest]
    if not half or largest < tuning.STALLS_FROM or math.isinf(min(half)):
        return largest >= limit
    score = trials[largest].score
    hoped = score - max(min(half) - score, 0) * math.log2(limit / largest)
    return largest >= limit or hoped > 1 + tuning.STEERING_ERROR
