"""Which field of a farm each sample belongs to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from sampdesign.arrays import Indices, as_points
from sampdesign.geometry.region import Region, shape_in
from sampdesign.inference.samples import Samples
from sampdesign.language import Message, Series

_NONE = -1
_SLACK = 10.0  # metres: a receiver can put a sample from the edge this far outside
_PLAIN_SLACK = 1e-4  # of a field's width, where lengths have no unit


@dataclass(frozen=True)
class Membership:
    """The samples of each field, the rows of those that belong to none, and notes on both."""

    samples: list[Samples]
    unplaced: list[int]
    notices: list[str]


def divided(samples: Samples, fields: Sequence[Region]) -> Membership:
    """Give each sample to the field that it names, or else to the one that it lies in."""
    rows = np.arange(1, len(samples) + 1) if samples.rows is None else samples.rows
    samples = replace(
        samples, points=as_points(samples.points), values=np.asarray(samples.values), rows=rows
    )
    points = shapely.points(samples.points)
    shapes = np.array([shape_in(field, samples.crs) for field in fields], dtype=object)
    slack = _SLACK if samples.crs else _PLAIN_SLACK * np.sqrt(shapely.area(shapes).max())
    names = np.array(samples.fields or [""] * len(samples), dtype=object)
    by_name, by_place = _by_name(names, fields), _by_place(points, shapes, slack)
    at_home = (by_name != _NONE) & shapely.dwithin(shapes[by_name], points, slack)
    # Unnamed fields go by their position in the file, which another selection changes.
    trusted = np.isin(by_name, by_name[at_home])
    owners = np.where(trusted, by_name, by_place)
    notices = _notices(
        unknown=names[(names != "") & (by_name == _NONE) & (owners != _NONE)].tolist(),
        elsewhere=names[(by_name != _NONE) & ~trusted].tolist(),
        outside=rows[trusted & ~at_home].tolist(),
        unplaced=(unplaced := rows[owners == _NONE].tolist()),
    )
    samples = replace(samples, fields=())  # they are settled
    own = [samples.only(np.flatnonzero(owners == number)) for number in range(len(fields))]
    return Membership(own, unplaced, list(notices))


def _by_name(names: Sequence[str] | np.ndarray, fields: Sequence[Region]) -> Indices:
    exact = {field.name: number for number, field in enumerate(fields) if field.name}
    alike = {name.casefold(): number for name, number in exact.items()}
    found = (exact.get(name, alike.get(name.casefold(), _NONE)) for name in names)
    return np.fromiter(found, dtype=np.intp)


def _by_place(points: np.ndarray, shapes: np.ndarray, slack: float) -> Indices:
    """The nearest field within `slack`. Where fields overlap, the smallest."""
    rows, found = shapely.STRtree(shapes).query_nearest(points, max_distance=slack)
    owners = np.full(len(points), _NONE, dtype=np.intp)
    for at in np.argsort(-shapely.area(shapes[found]), kind="stable"):
        owners[rows[at]] = found[at]
    return owners


def _notices(
    unknown: list[str], elsewhere: list[str], outside: list[int], unplaced: list[int]
) -> Iterator[Message]:
    if unknown:
        yield Message(
            "Some samples name a field that the boundaries do not ({names}), so they went to the "
            "field that they lie in.[[ Give {--each} the same attribute as for the survey.]]",
            names=Series(dict.fromkeys(unknown), most=3, quoted=True),
        )
    if elsewhere:
        yield Message(
            "None of the samples that name {names} lies in the field of that name, so they went "
            "by where they lie.",
            names=Series(dict.fromkeys(elsewhere), "or", most=3, quoted=True),
        )
    if outside:
        yield Message.plural(
            len(outside),
            "{count:,} sample lies outside the field that it names, and counts for that field "
            "(row {rows}). Check its name and its place.",
            "{count:,} samples lie outside the fields that they name, and count for those fields "
            "(rows {rows}). Check their names and their places.",
            rows=Series(outside),
        )
    if unplaced:
        yield Message.plural(
            len(unplaced),
            "{count:,} sample belongs to none of these fields, and is in no map (row {rows}).",
            "{count:,} samples belong to none of these fields, and are in no map (rows {rows}).",
            rows=Series(unplaced),
        )
