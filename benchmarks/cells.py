"""Bags from whole cells against samples at points: on real soil, in money, and in time."""

from functools import partial

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.spatial.distance import cdist

import sampdesign as sd
from benchmarks.measure import real_field, sampdesign
from benchmarks.real_soil import PROPERTIES, measured

BAGS, MOST_CORES, FEWEST_SITES, SEEDS = 16, 6, 130, range(4)
A_POINT = 0.01  # the radius of a disc that stands for one site


def groups_of(points, count, random):
    """Compact groups of the points, as the best of several k-means finds them."""
    tries = (kmeans2(points, count, 30, minit="++", seed=random) for _ in range(8))
    centres, labels = min(tries, key=lambda found: ((points - found[0][found[1]]) ** 2).sum())
    return [(centres[label], np.flatnonzero(labels == label)) for label in np.unique(labels)]


def spread(points, count, random):
    """The rows of up to `count` sites that lie evenly among the points."""
    if len(points) <= count:
        return np.arange(len(points))
    groups = groups_of(points, count, random)
    return np.array([rows[cdist(points[rows], [centre]).argmin()] for centre, rows in groups])


def from_points(count, points, values, targets, random):
    rows = spread(points, count, random)
    fit = sd.fit(points[rows], values[rows])
    found = sd.krige(points[rows], values[rows], variogram=fit, at=targets)
    return found.prediction, found.variance


def bags_of(points, values, random):
    cells = [rows for _, rows in groups_of(points, BAGS, random)]
    bags = [rows[spread(points[rows], MOST_CORES, random)] for rows in cells]
    middles = np.array([points[rows].mean(axis=0) for rows in bags])
    means = np.array([values[rows].mean() for rows in bags])
    return sd.Samples(middles, means, core_points=tuple(points[rows] for rows in bags))


def from_cells(points, values, targets, random):
    """A bag here averages its sites' laboratory errors too, so none is left to state."""
    bags = bags_of(points, values, random)
    fit = sd.fit(bags, lab_sd=0, core_radius=A_POINT)
    found = sd.krige(bags, variogram=fit, at=targets)
    return found.prediction, found.variance + fit.variogram.nugget  # which a site has too


def drawn_flat(points, values, targets, random):
    bags = bags_of(points, values, random)
    return bags.values[cdist(targets, bags.points).argmin(axis=1)], np.full(len(targets), np.nan)


def outcomes(survey, seeds=SEEDS):
    """For each field, property and seed: the squared error at a quarter of the sites, over the
    field's variance and over the variance that was promised."""
    for name in PROPERTIES:
        for _, points, values in measured(real_field("soils"), name):
            for seed in seeds if len(points) >= FEWEST_SITES else ():
                random = np.random.default_rng(seed)
                held, rest = np.split(random.permutation(len(points)), [len(points) // 4])
                mapped, promised = survey(points[rest], values[rest], points[held], random)
                error = np.mean((mapped - values[held]) ** 2)
                yield error / values.var(), error / promised.mean()


def real_soil():
    real_field("soils")
    yield "survey", "trials", "squared error", "against 32 points", "median real / promised"
    surveys = {
        f"{2 * BAGS} points": partial(from_points, 2 * BAGS),
        f"{BAGS} points": partial(from_points, BAGS),
        f"{BAGS} cells, kriged": from_cells,
        f"{BAGS} cells, drawn flat": drawn_flat,
    }
    baseline = None
    for label, survey in surveys.items():
        errors, ratios = np.array(list(outcomes(survey))).T
        baseline = baseline or errors.mean()
        honesty = "" if np.isnan(ratios).any() else f"{np.median(ratios):.2f}"
        yield (
            label,
            len(errors),
            f"{errors.mean():.3f}",
            f"{errors.mean() / baseline - 1:+.1%}",
            honesty,
        )


def savings():
    field = sd.read_region(real_field("cook_east.geojson"))
    model = "nugget(0.02) + spherical(psill=0.18, range=250)"
    costs = sd.Costs(per_bag=30, per_core=1, per_km=10)
    shared = {"headland": 15, "costs": costs, "cores": "auto", "lab_sd": 0.05}
    goals = {
        "`--loss 300`": {"loss": 300},
        "`--target-sd 0.27 --criterion mean`": {"target_sd": 0.27, "criterion": "mean"},
    }
    yield "goal", "layout", "samples", "cores", "walk, km", "cost", "cost plus loss"
    for label, goal in goals.items():
        for layout in ("triangular", "cells"):
            plan = sd.plan(field, model, layout=layout, **goal, **shared)
            total = "" if plan.total is None else f"{plan.total:,.0f}"
            walk = f"{plan.route_length / 1000:.1f}"
            yield label, layout, plan.samples, plan.cores, walk, f"{plan.cost:,.0f}", total


def speed():
    field = real_field("nowley/Nowley.shp")
    yield "variogram", "cells", "time over that of `stratify`", "and of it with none", "memory"
    for model in ("spherical(psill=0.6, range=250)", "exponential(psill=0.6, scale=400)"):
        soil = ("--variogram", f"nugget(0.4) + {model}")
        zones = sampdesign("zones", field, "--area-per-sample", "2ha", *soil, "--json")
        strata = ("stratify", field, "--samples", 2 * zones.json["samples"], "--json")
        ratios = (zones.seconds / sampdesign(*strata, *given).seconds for given in (soil, ()))
        yield model, zones.json["samples"], *(f"{r:.1f}" for r in ratios), zones.cost[1]
