"""Dividing a field into clean patches by the level of a map, for a machine to follow."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree

from sampdesign.arrays import Floats, Indices, Mask
from sampdesign.geometry.indexed import indexed, intersects_xy
from sampdesign.geometry.region import Shape, polygons_of

Patch = tuple[int, Shape]
"""A class, counted from 0, and one polygon of it."""

NARROWEST, SMALLEST = 15.0, 1_000.0
"""The least width and area of a patch, in metres."""

_WIDTHS_ACROSS = 10  # the fewest in a field: on a small plot, patches shrink to suit
_STEPS_IN_WIDTH = 5
_SMOOTHING = 8  # passes, which reach about two nodes along a line
_MOST_NODES = 300_000
_BORDER = 3  # nodes round a part, so that the lines between classes run out past its boundary


def patches(
    field: Shape, centres: Floats, cell: float, values: Floats, limits: Floats
) -> list[Patch]:
    """Polygons that tile the field, from values at the centres of cells.

    Ground with no cell takes the value of the nearest. Strips narrower than `NARROWEST` and
    specks smaller than `SMALLEST` go to the classes beside them.
    """
    width, least = least_sizes(field)
    return _tiled(field, centres, cell, values[:, None], partial(_class_of, limits), width, least)


def patches_of_best(
    field: Shape, centres: Floats, cell: float, scores: Floats, least: float
) -> list[Patch]:
    """As `patches`, where a place has the class (column) with its highest score.

    No patch is smaller than `least`, unless it is a whole part of the field.
    """
    width = min(least_sizes(field)[0], math.sqrt(least) / 2)
    return _tiled(field, centres, cell, scores, lambda each: each.argmax(axis=-1), width, least)


def least_sizes(field: Shape) -> tuple[float, float]:
    """The least width and area of a patch on this field."""
    shrink = min(1.0, math.sqrt(field.area) / (_WIDTHS_ACROSS * NARROWEST))
    return NARROWEST * shrink, SMALLEST * shrink**2


def _class_of(limits: Floats, levels: Floats) -> Indices:
    return np.digitize(levels[..., 0], limits)


def _tiled(
    field: Shape,
    centres: Floats,
    cell: float,
    values: Floats,
    classify: Callable[[Floats], Indices],
    width: float,
    least: float,
) -> list[Patch]:
    """Each cell has a row of `values`, from which `classify` gives the class."""
    finest = max(width / _STEPS_IN_WIDTH, math.sqrt(field.area / _MOST_NODES))
    cells, found = KDTree(centres), []
    for part in polygons_of(field):
        step = max(finest, math.sqrt(part.envelope.area / _MOST_NODES))
        x, y = _axes(part, step)
        inside = intersects_xy(part, x[:, None], y)
        nodes = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1)
        if not inside.any():
            nearest = cells.query(shapely.get_coordinates(part.representative_point())[0])[1]
            found.append((int(classify(values[nearest])), part))
            continue
        levels = np.zeros((*inside.shape, values.shape[1]))
        levels[inside] = values[cells.query(nodes[inside])[1]]
        # A mean over one cell's width interpolates between centres, so no cell's corners show.
        levels = ndimage.uniform_filter(
            _spread(levels, inside), 2 * round(cell / step / 2) + 1, axes=(0, 1)
        )
        labels = _without_strips(classify(levels), inside, width / step / 2)
        faces = _faces(part, _borders(labels, nodes[0, 0], step), step)
        rough = [(_label_of(face, labels, nodes[0, 0], step), face) for face in faces]
        found += _without_specks(rough, width, least)
    return sorted(found, key=lambda patch: (patch[0], -patch[1].area))


def _axes(part: Shape, step: float) -> tuple[Floats, Floats]:
    west, south, east, north = part.bounds
    margin = (_BORDER + 0.5) * step
    return np.arange(west - margin, east + margin, step), np.arange(
        south - margin, north + margin, step
    )


def _spread(image: Floats | Indices, known: Mask) -> Floats:
    """The image with each node that is not `known` taken from the nearest that is."""
    nearest = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
    return image[tuple(nearest)]


def _without_strips(labels: Indices, inside: Mask, radius: float) -> Indices:
    """Keep each class where a disc fits in it, and share the rest among what is kept."""
    kept = np.zeros_like(inside)
    for label in np.unique(labels[inside]):
        centres = ndimage.distance_transform_edt(inside & (labels == label)) > radius
        if centres.any():
            kept |= ndimage.distance_transform_edt(~centres) <= radius
    if not kept.any():
        return np.full_like(labels, np.bincount(labels[inside]).argmax())
    return _spread(labels, kept).astype(np.intp)


def _borders(labels: Indices, origin: Floats, step: float) -> Shape:
    """The lines between unlike nodes, each running from one junction to the next."""
    segments = [
        np.argwhere(labels[:-1] != labels[1:])[:, None] + [(0.5, -0.5), (0.5, 0.5)],
        np.argwhere(labels[:, :-1] != labels[:, 1:])[:, None] + [(-0.5, 0.5), (0.5, 0.5)],
    ]
    lines = shapely.linestrings(origin + step * np.concatenate(segments))
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(lines))))
    return shapely.MultiLineString([_smoothed(shapely.get_coordinates(line)) for line in merged])


def _smoothed(stairs: Floats) -> Floats:
    """A line without its steps. Its ends stay, since other lines meet there."""
    line = stairs.copy()
    for _ in range(_SMOOTHING):
        line[1:-1] = (line[:-2] + 2 * line[1:-1] + line[2:]) / 4
    return line


def _faces(part: Shape, borders: Shape, step: float) -> list[Shape]:
    """Cut a polygon along lines. Each is straightened once for both its sides, so no gap opens."""
    lines = shapely.union_all([shapely.simplify(borders, step / 4), part.boundary])
    faces = polygons_of(shapely.polygonize(shapely.get_parts(lines)))
    return [face for face in faces if indexed(part).contains(face.representative_point())]


def _label_of(face: Shape, labels: Indices, origin: Floats, step: float) -> int:
    """The label at the face's deepest place, which straightening its border cannot have moved."""
    deepest = shapely.get_coordinates(shapely.maximum_inscribed_circle(face, step / 2))[0]
    return int(labels[tuple(np.rint((deepest - origin) / step).astype(int))])


def _without_specks(rough: list[Patch], width: float, least: float) -> list[Patch]:
    """Give each speck, smallest first, to the neighbour with which it shares most border."""
    pending = sorted(rough, key=lambda patch: patch[1].area)
    sound: list[Patch] = []
    while pending:
        label, face = pending.pop(0)
        is_speck = face.area < least or face.buffer(-width / 2).is_empty
        others = [*pending, *sound] if is_speck else []
        touching = [patch for patch in others if face.intersects(patch[1])]
        shared = [(face.intersection(patch[1]).length, patch) for patch in touching]
        beside = [(length, patch) for length, patch in shared if length > 0]
        if not beside:
            sound.append((label, face))
            continue
        label = max(beside, key=lambda pair: pair[0])[1][0]
        joining = [patch for _, patch in beside if patch[0] == label]
        pending = [patch for patch in pending if patch not in joining]
        sound = [patch for patch in sound if patch not in joining]
        pending.append((label, shapely.union_all([face, *(shape for _, shape in joining)])))
        pending.sort(key=lambda patch: patch[1].area)
    return sound
