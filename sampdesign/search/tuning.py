"""Every number that tunes a search, with its reason.

None bears on whether a plan is valid, since only the exact measure accepts one. They trade
time against samples. Effort is counted in attempts, never in seconds, so that plans repeat.
A spacing is the typical distance between samples, and a cover is a grid with its edge points.
"""

import math
from typing import NamedTuple

import numpy as np

from sampdesign.risk.criterion import Criterion

SAFE = 1 - 2e-4
"""A steering score this far under 1 nearly always passes the exact measure."""
COST_OF_CELLS = 4
"""A step costs this many times more for cell means than for points."""
MANY_NEIGHBOURS = 48
"""Enough that an unbounded grid behaves like the inside of a large field."""


# Laying grids

FEW_SAMPLES = 12
"""So few samples are all edge, on any field."""
ON_GRID = 1 / 3
"""The least share of a grid's samples that start on it. A small field is mostly rim."""
LEAST_AT_BASE, NAME_ONLY = 0.9 * ON_GRID, 0.8 * ON_GRID
"""The least share left on it at a base size; and the share under which it is no grid at all."""
THOROUGH_UP_TO = 100
"""Up to this size, a second start is cheap enough. For an average it gains nothing."""
ASPECT_SPREAD = 0.15
"""The standard deviation of a rectangular grid's log aspect. Longer cells never win."""
PINNED_EVERY = 8
"""One random placement in so many has a sample on the ground, as a thin field is easy to miss."""
SCREENED_PLACEMENTS = 8
"""Pure grids screened by distance for each that is solved, as distance costs far less."""
PURE_GRID_PATIENCE = 3
"""Failures in a row that end the walk down: a clipped grid's maximum is erratic in its size."""
PURE_GRID_STEPS = 12
"""Of levelling. A pure grid has only five ways to move."""
FILL_LEVEL = 0.7
"""Spare samples go to ground above this share of the risk, which could come to set it."""


def placements_to_try(samples: int, effort: float) -> int:
    """How many placements to try: more for small grids, where they matter most and are quick."""
    return max(3, round(effort * float(np.clip(700 / samples, 6, 32))))


def most_spare(count: int, existing: int) -> float:
    """Samples to keep off the grid: a rim's worth, and more for the gaps among earlier ones."""
    return 1.5 * math.sqrt(count) + 2 * existing


SURPLUS_PER_EXISTING = 0.3, 1.2
"""The range of extra grid nodes to lay for each earlier sample, which will displace some."""


# Plain grids

COVERAGE_POWER = 6
"""High enough that the far corners decide, and low enough that one sliver does not."""
NEGLECTED = 1.25
"""In grid steps. A grid leaves no place over 1.12 from a sample, unless it misses an arm."""


def offsets_per_side(samples: float) -> int:
    """How many offsets to try along each axis: an even number, to include the centred ones."""
    return 2 * int(np.clip(math.sqrt(4_000 / samples), 1, 6))


def offset_net_size(samples: float) -> int:
    return int(np.clip(40 * samples, 2_000, 8 * samples + 4_000))


# Covering the rim with edge points

RIM_DEPTH = 1.2
"""In spacings, how far in the edge is felt. At twice this, the grid must do on its own."""
SITE_DEPTH = 0.5
"""In spacings, how far in an edge point may go. Deeper ones duplicate the grid."""
NODES_PER_SPACING, RIM_NODES_PER_SPACING = 3.3, 5
"""Of the nets that check a cover. The variance changes fastest along the rim."""
NEEDLESS_WITHIN = 0.3, 0.8
"""The range of distances, in spacings, within which an earlier sample replaces a node."""
FIRST_MARGIN = 0.002
"""How much tighter than the widest grid to start, as a field's inside is not quite unbounded."""
PERSISTENCE = 3
"""Times as many placements are tried for as long as none has passed."""
RIM_SHARE = 0.25
"""A cover's edge points, for each spacing of the perimeter."""
SIZE_PENALTY = 0.25
"""Risk falls about as this power of the size, which lets unequal covers be compared."""
HELD_BACK = 0.04
"""Of the edge points, the share left over for peaks between the nodes."""
FUTILE_COVERS = 1
"""After more failures than this, the rim cannot be made as good as the inside."""


def tightening(samples: int) -> float:
    """The most that a grid is tried tighter than need be: about a row, to fit the field."""
    return min(0.4, 1.5 / math.sqrt(samples))


def wider_margin(margin: float) -> float:
    """The next margin to try, when the edge is felt deep inside the field."""
    return min(2 * margin + 0.005, 0.5)


def area_correction(ratio: float, attempt: int) -> float:
    """The factor for the area per sample, from a cover's size over the one wanted.

    Later steps are damped, as sizes are noisy.
    """
    return float(np.clip(ratio, 0.7, 1.4)) ** (1.0 if attempt < 3 else 0.6)


# Adding and dropping samples

WHOLE_SYSTEM_TO_ADD, NEIGHBOURS_TO_ADD = 250, 60
"""Past this many samples, additions are judged in patches with this many neighbours."""
SITES_PER_NODE, MOST_SITES = 4, 800
"""Sites considered for each node that is too high, and in all: their pairs cost memory."""
REMOVAL_SHARPNESS, REMOVAL_DENSITY = 4.0, 12
"""A sample's worth is judged softly, on a coarse net, as its neighbours will move to help."""
ADDED_TOGETHER = 40
"""One sample is added at once for each this many, since far-apart peaks do not interact."""
NEARBY_SITES, NEARBY_REACH = 60, (0.02, 2)
"""Sites tried round a high peak that is out of reach, and their least and most spacings from it."""
PEAKS_CIRCLED, PEAKS_PER_ADDITION = 4, 8
"""So many peaks get such sites, and so many are watched: one sample lowers several."""
USUAL_SIZE = 100
"""The floor that a ladder grows towards is estimated for this size, whatever the goal."""
CLUSTER_GROWTH = 1.08
"""Clusters grow by such steps between levellings."""
REPAIRS = 8
"""Rounds of adding samples at the exact peaks. One nearly always does."""


def most_clustered(samples: float) -> int:
    """The most samples in clusters that a grid can have, beside edge points, and be a grid."""
    return round(0.4 * samples) + 5


# Walking between sizes

TRUSTED_SPAN = 0.1
"""Trials that differ by less than this in log size give too noisy a slope."""
SLOPE_LIMITS, STEP_LIMITS = (-3, -0.1), (-1, 0.8)
"""Bounds on that slope and on one step in log size, against wild extrapolation."""
SIZES_PER_STRIDE = 150
"""The answer is sought to one sample in this many."""
TRIES_IN_OVERTIME = 6
"""Sizes tried past the time limit, for want of any valid plan."""
SPARE = 1.1
"""The first plan has this many times the likely size, so that it is valid at the first try."""
GROWN_UP_TO = 150
"""Past this size one more sample gains less than a search's luck, so no size is grown."""
STALLS_FROM = 100
"""Past this size, what a doubling gains says how little the next ones will."""


def sizes_per_base(samples: int) -> int:
    """How many sizes grow from one base: so few that a grid need not change as it grows."""
    return int(np.clip(round(0.08 * samples), 1, 6))


def is_settled(passing: int, aim: float) -> bool:
    """Whether the slope of the risk shows that one sample fewer would fail."""
    return passing > 2 * FEW_SAMPLES and aim > passing - 0.7


def likely_size(criterion: Criterion, kind: str, inner: float, rim_spacings: float) -> float:
    """The likely sample size, from an unbounded square grid's and the length of the rim."""
    if not criterion.at_peaks:
        return inner
    share = {"optimized": 0.32, "triangular": 0.39}.get(kind)
    return 0.99 * inner + share * rim_spacings if share else inner + 0.48 * rim_spacings


def usual_slope(criterion: Criterion) -> float:
    """The slope of log excess risk against log size, for a variogram linear at the origin."""
    return -1.2 if criterion.of_region else -0.55


def least_growth(failures: int, overtime: int) -> float:
    """The least factor for the next size: it rises with each failure, and once time is up."""
    return min(1 + 0.15 * overtime if overtime else 1 + 0.002 * 2**failures, 2)


def hopeless_size(estimate: int, rim_spacings: float) -> int:
    """The size at which to give up on a target barely above the lowest reachable risk."""
    return round(8 * estimate + 4 * rim_spacings + 150)


# Free placement

NUDGE = 0.02
"""In spacings, added to each start, since a symmetric one can sit on a saddle."""
SPREAD_STEPS, SPREAD_DENSITY = 15, 20
"""Steps of k-means, and its nodes for each sample. The descent does the rest."""
FRESH_EVERY = 3
"""The first of this many attempts, and one in this many after, start afresh."""


def descents(samples: int, cells: bool, effort: float) -> int:
    """Attempts for one size. An average has few local optima, and cells cost the most."""
    return max(1, round(effort * min(200 / (samples * (COST_OF_CELLS if cells else 1)), 8)))


def spare_candidates(samples: int) -> int:
    """How many of the least needed samples a shake chooses among."""
    return 3 + samples // 8


# Jumps, for layers

EXCHANGED_UP_TO = 200
"""With more samples, the slopes' error is too small a part of the risk to place them for."""
EXTREME_SITES, FAR_JUMPS, NEARBY_JUMPS = 200, 100, 400
"""The places kept at the layers' extremes; and in one sweep, how many of those are offered, and
how many round the samples."""
LEAST_JUMP_GAIN = 1e-6
"""Of the score. A jump costs a new kriging system."""
JUMP_SHARPNESS = 50.0
"""Between demands, of which the worst decides."""


def jump_reaches(samples: int, effort: float) -> list[float]:
    """For each sweep, how far the nearby sites lie, in spacings: from a whole gap to a nudge."""
    sweeps = max(2, round(effort * min(24, 1_200 / samples)))
    return np.geomspace(0.6, 0.08, sweeps).tolist()


def exchange_net_size(samples: int) -> float:
    """Nodes to judge jumps on. With fewer, samples would be drawn to the nodes themselves."""
    return float(np.clip(40 * samples, 1_000, 3_000))


# Descent

WHOLE_SYSTEM_TO_MOVE, NEIGHBOURS_TO_MOVE = 130, 20
"""Past this many samples, gradients come from patches with this many neighbours."""
RETREATS = 1, 0.97, 0.9, 0.75, 0.5, 0.25, 0
"""The shares of a grid's move that are tried, until its samples are all on allowed ground."""


class DescentStage(NamedTuple):
    sharpness: float
    reach: float
    """How far a sample may move, in spacings."""
    steps: int
    density: int = 0
    """Nodes per sample on a fixed net; 0 for the peaks."""


def schedule(criterion: Criterion, effort: float, *, from_afar: bool) -> list[DescentStage]:
    """Soft, long moves and then sharp, short ones. `from_afar` first lets samples rearrange."""
    length = (12 if effort >= 1 else 6) if from_afar else (7 if effort >= 1 else 4)
    if criterion.at_peaks:
        sharpness = np.geomspace(40, 40 * length**1.5, length)
        reach = np.geomspace(0.2, 0.6 / length**1.25, length)
        closing = [
            DescentStage(s, r, 10 + length // 2) for s, r in zip(sharpness, reach, strict=True)
        ]
        return [DescentStage(8, 1.0, 25, 8), DescentStage(25, 0.6, 35, 8), *closing]
    if criterion.in_the_tail:
        if from_afar:
            return [
                DescentStage(10, 1.0, 25, 12),
                DescentStage(40, 0.4, 25, 24),
                DescentStage(120, 0.2, length, 48),
            ]
        return [DescentStage(40, 0.4, 2 * length, 20)]
    if from_afar:
        return [DescentStage(50, 1.0, 40, 16), DescentStage(300, 0.4, 2 * length, 48)]
    return [DescentStage(300, 0.4, 2 * length, 16)]


def net_size(samples: int, density: int) -> float:
    """Nodes for a mean or a percentile: enough for a few samples, and not too many for many."""
    return float(np.clip((density or 64) * samples, 1_000, 20 * samples + 4_000))


def rim_step(density: int) -> float:
    """Nodes to a spacing along the boundary: fewer when its peaks are nodes too."""
    return 4 if density else 2.5


def stiffness(stage: DescentStage, on_grid: bool) -> float:
    """The stiffness of the spring that pulls strays back: more on a grid, which moves as one."""
    return 3.0 * max(stage.sharpness, 30) if on_grid else 10.0 / stage.reach


# Starts for the maximum

LEVELLED_UP_TO = 700
"""With more samples one kriging system is too slow, and moving the edge points saves few."""
RIM_SHARES = 0.35, 0.55
"""The range of samples kept off the grid, for each spacing of the perimeter."""
CLEARED_DEPTHS = 0.25, 0.5
"""The range of depths, in spacings, within which an edge point does better than a node."""
DISPLACED_WITHIN = 0.6
"""In spacings. An earlier sample this near a node takes its place."""
REUSE_SHARES = 0.3, 1.0, 0.1
"""The shares of earlier samples that starts let replace a node: they fill its place roughly."""
RIM_WEIGHT = 1.4
"""Ground on the boundary has samples on one side only, so it counts as this much farther off."""
SERVED_WITHIN = 0.35
"""In spacings. Ground this near a node has no bearing on where free points go."""
START_DENSITY, START_RIM_NODES = 10, 4
"""The net that free points are spread over: nodes to a sample, and to a spacing of the rim."""
START_STEPS, START_STRIDE = 10, 0.3
"""Lloyd's steps, and the share of each that is taken: a high power of distance overshoots."""
DENSER, DENSEST_START = 1.08, 50
"""A grid with too few nodes on allowed ground is tightened by such steps, and at most so far."""
START_POWER = 6
"""Of squared distance, in ranking starts: near the maximum, but less noisy."""
CROWDED = 1 / 4
"""If earlier samples serve this share of the field, new ones belong in their gaps."""
THIN = 100
"""A field is thin if its perimeter squared is this many times its area. A square has 16."""


def starts_to_try(size: float, effort: float) -> int:
    """How many starts to make: more than will race, since one costs less than a step."""
    return max(2, round(effort * float(np.clip(720 / size, 4, 16))))


# Racing


class RaceRound(NamedTuple):
    runners: int
    steps: int


def race_rounds(size: float, effort: float, free: bool) -> list[RaceRound]:
    """The rounds of a race. Four steps rank grids well, and free points have farther to go."""
    runners = max(1, round(effort * float(np.clip((450 if free else 300) / size, 1, 6))))
    steps = 6 if free else 4
    final = RaceRound(1, round(2 * steps * min(effort, 1)))
    if runners > 3:
        return [RaceRound(runners, steps), RaceRound(2, steps), final]
    return [RaceRound(runners, steps), final]


def shakes(size: float, effort: float) -> int:
    """Tries at moving one free sample to another gap, which no short step can do."""
    return round(min(700 / size, 16)) if effort >= 1 else 0


def shakes_after_growing(size: float, effort: float) -> int:
    """How many shakes follow a new sample: fewer among many, whose pattern it upsets less."""
    return round(shakes(size, effort) * min(1, 60 / size) ** 3)


SHAKE_STEPS, PROMISING = 8, 1.01
"""Steps after a shake, and as many again if it is then within this of the best."""
BALANCED, LEVEL_WITHIN = 1.0, 0.03
"""A layout is balanced if it has this many peaks to a sample within this of its highest."""
EVEN_SHARE = 0.75
"""If it is not, this share of the samples is spread, and the rest go to the high peaks."""
GROWING_STEPS = 6
"""Steps in which neighbours make room for a new sample."""
RIVAL_EFFORT = 0.45
"""For square and rectangular grids beside a triangular one, which they beat only when squared up
on the field. Those placements come first, so the rest can be given up early."""
FIRST_EFFORT, CURVE_EFFORT = 0.1, 0.45
"""For the first valid plan, and for the other sizes of the curve."""


# Levelling the peaks

STENCIL_STEP, LONGEST_CLIMB = 0.08, 2.5
"""A peak lies near the centre of its gap: the step of the stencil there in spacings, and the
longest climb from it in those steps."""
SAME_PEAK = 0.05
"""In spacings. The four triangles of a square cell have one centre."""
RIM_STEP, RIM_ERROR = 1 / 6, 0.001
"""In spacings: between nodes on the boundary, and how far they may cut its corners."""
STEERING_ERROR = 2e-3
"""Those peaks are this near the exact ones, unless some were missed."""
MOST_WATCHED = 100
"""Missed peaks to take on in one round."""
PEAKS_WITHIN = 0.25
"""In log height. A lower peak cannot become the highest in one step."""
CURVATURE, GRID_CURVATURE = 1.0, 0.15
"""The spring on a move stands for the peaks' curvature. A grid that moves as one has less."""
LONGEST_MOVE = 0.3
"""In spacings. Past this, the peaks are no longer the same ones."""
CLEARANCE = 0.003
"""In spacings. Kept between a node and the edge, as a grid turns along an arc."""
FIRST_SLACK, GAP_SHRINK, NEWTON_STEPS = 0.03, 0.15, 6
"""The interior-point method: where it starts, how fast it closes in, and for how long."""
SHARP_AFTER, LEVEL = 5, 2e-4
"""After this many steps, one that promises to gain less than this is the last."""


def levelling_sharpness(step: int) -> float:
    """How closely a step levels the peaks: loosely at first, which keeps them from jamming."""
    return min(100 * 1.8**step, 1_000)


def next_damping(damping: float, gained: float) -> float:
    """The next factor on the spring: higher if a step gained little of what it promised."""
    if gained < 0.25:
        return damping * 3.0
    return damping * 0.6 if gained > 0.7 else damping
