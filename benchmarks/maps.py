"""Whether the chances and the classes of a map hold on real fields."""

import numpy as np
import shapely

import sampdesign as sd
from benchmarks.measure import real_field
from benchmarks.real_soil import FEWEST_SITES, PILOT, PROPERTIES, SEEDS, measured

CHANCES = (0.1, 0.3, 0.5, 0.7, 0.9)
_NEAR = 0.05  # a chance this close to one of those counts as it
_LIMITS = (0.1, 0.3, 0.5, 0.7, 0.9)  # quantiles of the fitted samples


def _held_out():
    """Each limit's chances at the sites that a map has not seen, and which are truly below it."""
    for name in PROPERTIES:
        for _, points, values in measured(real_field("soils"), name):
            for seed in SEEDS if len(points) >= FEWEST_SITES else ():
                seen, rest = np.split(np.random.default_rng(seed).permutation(len(points)), [PILOT])
                fit = sd.fit(points[seen], values[seen])
                result = sd.krige(points[seen], values[seen], variogram=fit, at=points[rest])
                for limit in np.quantile(values[seen], _LIMITS):
                    yield result.chance_below(limit), values[rest] < limit


def chances():
    given, below = (np.concatenate(part) for part in zip(*_held_out(), strict=True))
    yield "chance given", "cases", "truly below"
    for chance in CHANCES:
        near = np.abs(given - chance) <= _NEAR
        yield f"{chance:.0%}", f"{near.sum():,}", f"{below[near].mean():.1%}"


def classes():
    """Classes at the samples' quartiles, with a headland."""
    field = sd.read_region(real_field("basilio"))
    yield "analyte", "polygons", "smallest, ha", "gaps", "overlaps", "cells in another class"
    for name in ("cu_unspec", "cec_unspec", "k_mehlich1", "p_mehlich1"):
        samples = sd.read_samples(real_field("basilio/Basilio-2022.csv"), name, region=field)
        limits = np.quantile(samples.values, [0.25, 0.5, 0.75])
        result = sd.krige(
            samples, variogram=sd.fit(samples), region=field, headland=15, classes=limits
        )
        shapes = np.array([each.shape for each in result.classes])
        areas, union = shapely.area(shapely.get_parts(shapes)), shapely.union_all(shapes)
        kept = shapely.intersects_xy(shapes[np.digitize(result.mapped, limits)], *result.points.T)
        faults = (union ^ field.shape).area, abs(areas.sum() - union.area)
        shares = (f"{area / field.area:.0e}" for area in faults)
        yield name, len(areas), f"{areas.min() / 1e4:.2f}", *shares, f"{1 - kept.mean():.1%}"
