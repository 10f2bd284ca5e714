"""A short walk through the samples."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from sampdesign.arrays import Floats, Indices, lengths
from sampdesign.geometry.terrain import Terrain

_NEAR = 8
_SEVERAL_STARTS_UP_TO = 500
_WORTH_TRYING = 1.5  # times what taking a run out saves: a farther neighbour hardly ever gains
_ROUNDS = 12  # of finding blocked legs and avoiding them; few are still new after that

Place = tuple[float, float]
Turn = tuple[int, float, float]
"""The sample that the crew is walking to, counted from 0, and a place on the way to it."""


class Route(NamedTuple):
    """The order in which to visit the samples, and the turns that avoid obstacles."""

    order: Indices
    turns: tuple[Turn, ...]


def path_of(points: Floats, start: Place | None = None, turns: Sequence[Turn] = ()) -> Floats:
    """The places walked through: any `start`, then each turn and point, with no way back."""
    if turns:
        points = np.insert(points, [turn[0] for turn in turns], [t[1:] for t in turns], axis=0)
    return points if start is None else np.vstack([start, points])


def route_length(points: Floats, start: Place | None = None, turns: Sequence[Turn] = ()) -> float:
    return float(lengths(np.diff(path_of(points, start, turns), axis=0)).sum())


def find_route(
    points: Floats,
    start: Place | None = None,
    terrain: Terrain | None = None,
    ease: Floats | None = None,
    thorough: bool = True,
) -> Route:
    """The order in which to visit the points, from `start` or else from a corner of the field.

    It is the nearest-neighbour path, improved by 2-opt and Or-opt moves. Steps are measured
    after multiplying by `ease`. If `thorough`, every corner is tried.
    """
    places = points if start is None else np.vstack([points, start])
    if len(places) < 2:
        return Route(np.arange(len(points)), ())
    eased = places if ease is None else places @ ease
    corners = {int((eased @ way).argmin()) for way in ([1, 1], [1, -1], [-1, 1], [-1, -1])}
    if start is not None:
        firsts = [len(points)]
    elif thorough and len(points) < _SEVERAL_STARTS_UP_TO:
        firsts = sorted(corners)
    else:
        firsts = [min(corners)]
    detours = _Detours(places, terrain)
    walks = [detours.avoided(_Tour(eased, first, detours.extra)) for first in firsts]
    walk = min(walks, key=lambda order: route_length(eased[order]) + detours.added_to(order))
    first_goal = 1 if start is None else 0  # the sample that the first leg leads to
    turns = tuple(
        (first_goal + leg, x, y)
        for leg, pair in enumerate(itertools.pairwise(walk.tolist()))
        for x, y in detours.turns.get(pair, ())
    )
    return Route(walk if start is None else walk[1:], turns)


class _Detours:
    """The legs that are known not to be straight. Only those that a tour takes are looked at."""

    def __init__(self, places: Floats, terrain: Terrain | None) -> None:
        self._places, self._terrain = places, terrain
        self.turns: dict[tuple[int, int], list[list[float]]] = {}
        self.extra: dict[tuple[int, int], float] = {}

    def avoided(self, tour: "_Tour") -> Indices:
        """Improve the tour, and again whenever one of its legs turns out to be blocked."""
        walk = tour.improved(range(len(self._places)))
        for attempt in itertools.count():
            blocked = self._look_along(walk)
            if not blocked or attempt == _ROUNDS:
                break
            walk = tour.improved(blocked)
        return walk

    def _look_along(self, walk: Indices) -> list[int]:
        """The ends of the legs that turn out to need a detour."""
        if self._terrain is None:
            return []
        places, blocked = self._places, []
        legs = np.column_stack([walk[:-1], walk[1:]])
        for a, b in legs[~self._terrain.is_clear(places[walk[:-1]], places[walk[1:]])].tolist():
            if (a, b) not in self.turns:
                turns = self._terrain.turns(places[a], places[b])
                self.turns[a, b], self.turns[b, a] = turns.tolist(), turns[::-1].tolist()
                way = route_length(np.vstack([places[a], turns, places[b]]))
                self.extra[a, b] = self.extra[b, a] = way - math.dist(places[a], places[b])
                if len(turns):
                    blocked += [a, b]
        return blocked

    def added_to(self, walk: Indices) -> float:
        """The length that detours add to a walk."""
        return sum(self.extra.get(pair, 0.0) for pair in itertools.pairwise(walk.tolist()))


class _Tour:
    """An open path, kept as a cycle through one extra node that is tied to its first."""

    def __init__(self, places: Floats, first: int, extra: dict[tuple[int, int], float]) -> None:
        self._xy, self._end, self._extra = places.tolist(), len(places), extra
        self._fixed, self._tie = first, 2 * float(np.ptp(places, axis=0).sum())
        gaps, near = KDTree(places).query(places, list(range(1, min(_NEAR + 1, len(places)) + 1)))
        self._near = [
            [(self._end, 0.0), *((b, gap) for b, gap in zip(*row, strict=True) if b != a)]
            for a, row in enumerate(zip(near.tolist(), gaps.tolist(), strict=True))
        ]
        self._set(np.array([*self._nearest_neighbour_path(places, first), self._end]))

    def _nearest_neighbour_path(self, places: Floats, first: int) -> list[int]:
        path, unseen = [first], np.ones(len(places) + 1, dtype=bool)
        unseen[[first, self._end]] = False
        while len(path) < len(places):
            step = next((b for b, _ in self._near[path[-1]] if unseen[b]), None)
            if step is None:
                rest = np.flatnonzero(unseen)
                step = int(rest[lengths(places[rest] - places[path[-1]]).argmin()])
            path.append(step)
            unseen[step] = False
        return path

    def _set(self, order: Indices) -> None:
        self._order, self._position = order, np.empty_like(order)
        self._position[order] = np.arange(len(order))
        self._next = {
            way: order.take(self._position + way, mode="wrap").tolist() for way in (1, -1)
        }

    def _distance(self, a: int, b: int) -> float:
        if a == self._end or b == self._end:
            return -self._tie if a == self._fixed or b == self._fixed else 0.0
        straight = math.dist(self._xy[a], self._xy[b])
        return straight + self._extra.get((a, b), 0.0) if self._extra else straight

    def _from(self, node: int, way: int) -> Indices:
        """The cycle, starting at `node` and running in the direction `way`."""
        steps = self._position[node] + way * np.arange(len(self._order))
        return self._order.take(steps, mode="wrap")

    def improved(self, nodes: Iterable[int]) -> Indices:
        """Make moves round `nodes` until none shortens the path, and return its order."""
        pending = dict.fromkeys(nodes)
        while pending:
            node = next(iter(pending))
            del pending[node]
            for way in (1, -1):
                if touched := self._two_opt(node, way) or self._or_opt(node, way):
                    pending |= dict.fromkeys(other for other in touched if other != self._end)
                    break
        walk = self._from(self._end, 1)[1:]
        return walk if walk[0] == self._fixed else walk[::-1]

    def _two_opt(self, a: int, way: int) -> list[int]:
        """Swap edges a-b and c-d for a-c and b-d. Any such gain has a new edge that is shorter."""
        ahead, distance = self._next[way], self._distance
        b = ahead[a]
        old = distance(a, b)
        for c, gap in self._near[a]:
            if gap >= old:
                break
            d = ahead[c]
            if (
                c != b
                and d != a
                and old + distance(c, d) - distance(a, c) - distance(b, d) > 1e-9 * self._tie
            ):
                order = self._from(b, way)
                stop = int(np.flatnonzero(order == c)[0]) + 1
                self._set(np.concatenate([order[:stop][::-1], order[stop:]]))
                return [a, b, c, d]
        return []

    def _or_opt(self, head: int, way: int) -> list[int]:
        """Move a run of up to three nodes to lie between two others."""
        before, run, distance = self._next[-way][head], [head], self._distance
        while len(run) <= min(3, self._end - 2) and run[-1] != self._end:
            after = self._next[way][run[-1]]
            saved = distance(before, head) + distance(run[-1], after) - distance(before, after)
            for c, gap in self._near[head]:
                if gap >= _WORTH_TRYING * saved:
                    break
                for side in (1, -1):
                    d = self._next[side * way][c]
                    added = distance(c, head) + distance(run[-1], d) - distance(c, d)
                    if saved - added > 1e-9 * self._tie and c not in run and d not in run:
                        rest = self._from(head, way)[len(run) :]
                        at = int(np.flatnonzero(rest == c)[0]) + (side == 1)
                        self._set(np.insert(rest, at, run[::side]))
                        return [before, after, c, d, *run]
            run.append(after)
        return []
