"""Regions from boundary files."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import shapely

from sampdesign.errors import InputError, not_negative, suggestion
from sampdesign.files import source
from sampdesign.files.columns import folded
from sampdesign.files.points import check_not_degrees, locate
from sampdesign.files.source import PathLike
from sampdesign.files.table import parse_table
from sampdesign.files.vector import Layer, read_layers
from sampdesign.geometry import crs as systems
from sampdesign.geometry.region import Region, Shape, as_region, is_rectangle, merge, polygons_of

ALL_LAYERS = "*"
_WIDEST_GAP = 0.2  # of a line's length: any more, and it does not go round a field


@dataclass(frozen=True)
class _Feature:
    shape: Shape
    attributes: dict[str, Any]

    @property
    def name(self) -> str:
        named = (v for k, v in self.attributes.items() if folded(k) in ("name", "nome", "nombre"))
        return _text(next(named, None))


@dataclass(frozen=True)
class _Boundaries:
    name: str
    features: list[_Feature]
    crs: str | None
    notices: list[str]

    def region(self, features: list[_Feature], name: str) -> Region:
        region = merge([feature.shape for feature in features], self.crs, name)
        return replace(region, notices=(*self.notices, *region.notices))


def read_region(
    path: PathLike,
    *,
    crs: str | None = None,
    layer: str | None = None,
    where: Mapping[str, object] | None = None,
    sheet: str | None = None,
) -> Region:
    """Read a boundary file, or a size such as "100x100". All its areas make one region.

    `crs` names the system of a file that has none. `where` keeps only the features whose
    attributes have the given values; a list allows any of several.
    """
    if isinstance(path, str) and is_rectangle(path):
        return as_region(path, crs)
    found = _read(Path(path), crs, layer, where, sheet)
    names = {feature.name for feature in found.features}
    return found.region(found.features, (len(names) == 1 and names.pop()) or Path(path).stem)


def read_fields(
    path: PathLike,
    attribute: str | None = None,
    *,
    crs: str | None = None,
    layer: str | None = None,
    where: Mapping[str, object] | None = None,
) -> tuple[Region, ...]:
    """One region for each feature of a farm file, or for each value of `attribute`.

    A field with no area comes back empty, so that planning reports it and goes on.
    """
    found = _read(Path(path), crs, layer, where, None)
    key = _attribute(found, attribute) if attribute else None
    groups: dict[str, list[_Feature]] = {}
    for number, feature in enumerate(found.features, start=1):
        name = (_text(feature.attributes.get(key)) if key else feature.name) or f"field {number}"
        groups.setdefault(f"{name} ({number})" if not key and name in groups else name, []).append(
            feature
        )
    fields, errors = [], []
    for name, features in groups.items():
        try:
            fields.append(found.region(features, name))
        except InputError as error:
            fields.append(Region(shapely.Polygon(), None, name))
            errors.append(error)
    if len(errors) == len(fields):
        raise errors[0]
    return tuple(fields)


def read_exclusions(
    path: PathLike, region: Region, *, buffer: float = 0.0, crs: str | None = None
) -> Region:
    """Places not to sample, from every layer. Lines and points count once they have a `buffer`."""
    file, buffer = Path(path), not_negative("The exclusion buffer", buffer)
    layers, pieces = read_layers(file)[0], []
    if layers is None:
        layers = [
            Layer(
                file.stem,
                [feature.shape for feature in _read(file, crs, None, None, None).features],
            )
        ]
    for layer in layers:
        shapes = shapely.make_valid([shape for shape in layer.shapes if shape is not None])
        if len(shapes) == 0:
            continue
        implied = (
            layer.default_crs if systems.could_be_degrees(shapely.get_coordinates(shapes)) else None
        )
        system = layer.crs or (region.crs and implied) or crs or region.source_crs
        if system and region.crs and system.lower() != systems.LOCAL:
            to_working = lambda xy, s=system, w=region.crs: systems.transform(xy, s, w)  # noqa: E731
            shapes = shapely.transform(shapely.force_2d(shapes), to_working)
        region.check_near(shapely.get_coordinates(shapes), f"places in {file.name}")
        if not buffer and (shapely.area(shapes) == 0).any():
            raise InputError(
                f"{file.name} has lines or points, which cover no ground. "
                "Give them a half-width with --exclude-buffer."
            )
        pieces += list(shapely.buffer(shapes, buffer * 1.002, quad_segs=16) if buffer else shapes)
    if not pieces:
        raise InputError(f"{file.name} holds no places to exclude. Check the file.")
    return replace(merge(pieces, None, file.stem), crs=region.crs)


def _read(
    path: Path,
    crs: str | None,
    layer: str | None,
    where: Mapping[str, object] | None,
    sheet: str | None,
) -> _Boundaries:
    layers, content = read_layers(path)
    notices: list[str] = []
    if layers is None:
        located = locate(parse_table(content, path.name, sheet), None, None, crs)
        if len(located.xy) > source.MAX_VERTICES:
            raise source.too_large(path.name, source.MAX_VERTICES, "vertices")
        outline = shapely.Polygon(located.xy if len(located.xy) > 2 else None)
        if (
            not outline.is_valid
            and shapely.make_valid(outline).area < 0.5 * outline.convex_hull.area
            and len(located.xy) > 8
        ):
            notices.append(
                f"The rows of {path.name} zigzag. Are they samples, not corners in order?"
            )
        layers, notices = (
            [Layer(path.stem, [outline], crs=located.crs)],
            [*located.notices, *notices],
        )
    chosen = _choose_layers(layers, layer, path.name)
    features = _areas(chosen, path.name, notices)
    found = _Boundaries(
        path.name, features, _system(chosen, features, path.name, crs, notices), notices
    )
    return replace(found, features=_matching(found, where or {}))


def _dimension(layer: Layer) -> int:
    return max(
        (shapely.get_dimensions(s) for s in layer.shapes if s is not None and not s.is_empty),
        default=-1,
    )


def _choose_layers(layers: list[Layer], wanted: str | None, name: str) -> list[Layer]:
    if wanted not in (None, ALL_LAYERS):
        named = [layer for layer in layers if folded(layer.name) == folded(str(wanted))]
        if not named:
            raise InputError(
                f"{name} has no layer '{wanted}'. "
                f"{suggestion(str(wanted), (la.name for la in layers))}"
            )
        layers = named
    best = max(map(_dimension, layers), default=-1)
    if best < 1:
        held = "only points" if best == 0 else "no geometry"
        raise InputError(
            f"{name} holds {held}, so the region is empty. Give a polygon, or a line "
            "round the field."
        )
    layers = [layer for layer in layers if _dimension(layer) == best]
    if len(layers) > 1 and wanted is None:
        raise InputError(
            f"{name} has several layers or folders: "
            f"{', '.join(layer.name for layer in layers[:30])}.\n"
            f"Pick one with --layer NAME, or all with --layer '{ALL_LAYERS}'."
        )
    if len({layer.crs for layer in layers}) > 1:
        raise InputError(
            f"The layers of {name} are in different coordinate systems. Pick one with --layer."
        )
    return layers


def _areas(layers: list[Layer], name: str, notices: list[str]) -> list[_Feature]:
    features = [
        _Feature(
            shapely.force_2d(shape), {key: values[row] for key, values in layer.attributes.items()}
        )
        for layer in layers
        for row, shape in enumerate(layer.shapes)
        if shape is not None and not shape.is_empty
    ]
    areas = [feature for feature in features if polygons_of(feature.shape)]
    used = areas or [feature for feature in features if shapely.get_dimensions(feature.shape) == 1]
    if len(used) < len(features):
        notices.append(
            f"Points and lines beside the boundary in {name} were left out: "
            f"{len(features) - len(used)}."
        )
    return areas or _enclosed(used, name, notices)


def _enclosed(lines: list[_Feature], name: str, notices: list[str]) -> list[_Feature]:
    """The ground that lines go round. A ring inside another is a hole, such as a pond."""
    rings, loose = [], []
    for feature in lines:
        parts = [part for part in shapely.get_parts(feature.shape) if part.length > 0]
        if all(part.is_closed for part in parts):
            rings += [replace(feature, shape=part) for part in parts]
        else:  # the segments of one track
            loose.append(replace(feature, shape=shapely.LineString(shapely.get_coordinates(parts))))
    if len(loose) > 1:  # sides drawn one by one
        joined = shapely.line_merge(shapely.MultiLineString([feature.shape for feature in loose]))
        if len(parts := shapely.get_parts(joined)) < len(loose):
            loose = [_Feature(part, {}) for part in parts]
    for feature in loose:
        ends = shapely.points(shapely.get_coordinates(feature.shape)[[0, -1]])
        if (gap := shapely.distance(*ends) / feature.shape.length) <= _WIDEST_GAP:
            rings.append(feature)
            if gap > 0:
                notices.append(
                    f"A line in {name} stops {gap:.1%} of its length short of its start. "
                    "It was closed."
                )
        else:
            notices.append(f"A line in {name} does not go round anything, and was left out.")
    areas = [
        replace(ring, shape=shapely.Polygon(shapely.get_coordinates(ring.shape)))
        for ring in rings
        if shapely.get_num_coordinates(ring.shape) > 3
    ]
    if not areas:
        raise InputError(f"No line in {name} comes back to its start. Close it, or draw a polygon.")
    outer: list[_Feature] = []
    for area in sorted(areas, key=lambda feature: -feature.shape.area):
        valid = shapely.make_valid(area.shape)
        host = next(
            (
                i
                for i, o in enumerate(outer)
                if shapely.make_valid(o.shape).contains_properly(valid)
            ),
            None,
        )
        if host is None:
            outer.append(area)
        else:
            outer[host] = replace(outer[host], shape=shapely.make_valid(outer[host].shape) - valid)
            notices.append(f"A ring inside another in {name} is read as a hole.")
    return outer


def _system(
    layers: list[Layer], features: list[_Feature], name: str, crs: str | None, notices: list[str]
) -> str | None:
    declared = layers[0].crs
    if declared and crs and crs.lower() != declared.lower():
        notices.append(f"{name} names its own coordinate system, so --crs does not apply to it.")
    if declared:
        return declared
    vertices = shapely.get_coordinates([feature.shape for feature in features])
    default = layers[0].default_crs
    if crs and (crs.lower() == systems.LOCAL or systems.is_geographic(crs)):
        return crs
    if default and (not crs or systems.looks_like_degrees(vertices)):
        return default
    check_not_degrees(vertices, name, crs)
    if not crs:
        notices.append(
            f"{name} has no coordinate system, so lengths are in its own units. Name "
            "one with --crs."
        )
    return crs


def _text(value: object) -> str:
    if value is None or value != value:
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def _attribute(found: _Boundaries, wanted: str) -> str:
    known = list(
        dict.fromkeys(key for f in found.features for key, v in f.attributes.items() if _text(v))
    )
    for key in sorted(known, key=lambda key: key != wanted):
        if folded(key) == folded(wanted):
            return key
    raise InputError(
        f"{found.name} has no attribute '{wanted}'. "
        + (suggestion(wanted, known) if known else "It has none.")
    )


def _matching(found: _Boundaries, where: Mapping[str, object]) -> list[_Feature]:
    features = found.features
    for name, wanted in where.items():
        key, seen = _attribute(found, name), features
        values = [
            _text(value) for value in (wanted if isinstance(wanted, list | tuple) else [wanted])
        ]
        features = [f for f in seen if folded(_text(f.attributes.get(key))) in map(folded, values)]
        if not features:
            known = list(dict.fromkeys(_text(f.attributes.get(key)) for f in seen))[:20]
            raise InputError(
                f"No feature of {found.name} has {name}={values[0]}. {suggestion(values[0], known)}"
            )
    return features
