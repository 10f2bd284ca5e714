"""Which features of a file are the field. Whatever is left out gets a notice."""

from collections.abc import Sequence

import shapely

from sampdesign.errors import InputError, suggestion
from sampdesign.files.read.areas.outlines import Feature, enclosed, from_corners, outside_first
from sampdesign.files.read.columns import folded
from sampdesign.files.read.gis.layer import Layer, check_finite, simple_parts
from sampdesign.files.read.numbers import as_text
from sampdesign.files.read.sheets.rows import Row
from sampdesign.files.read.table import Filter, Table, matches
from sampdesign.language import Message, Series, joined, mark

ALL_LAYERS = "*"

_BY_DIMENSION = (mark("'{layer}' (points)"), mark("'{layer}' (lines)"), mark("'{layer}' (areas)"))


def layers(found: list[Layer], wanted: str | None, name: str, notices: list[str]) -> list[Layer]:
    """Pick the layers that hold areas; failing that, lines; failing that, points."""
    if wanted is not None and wanted != ALL_LAYERS:
        named = [layer for layer in found if folded(layer.name) == folded(wanted)]
        if not named:
            fix = suggestion(wanted, (layer.name for layer in found))
            raise InputError(
                "{name} has no layer '{wanted}'. {fix}", name=name, wanted=wanted, fix=fix
            )
        found = named
    best = max((layer.dimension for layer in found), default=-1)
    if best < 0:
        raise InputError(
            "{name} holds no geometry, so the region is empty. Give a polygon, a line round the "
            "field, or its corners in order.",
            name=name,
        )
    used = [layer for layer in found if layer.dimension == best]
    used = [layer for layer in used if not layer.spare] or used
    if len(used) > 1 and wanted is None:
        raise InputError(
            "{name} has several layers or folders: {layers}.[[\n"
            "Pick one with {--layer NAME}, or all with {--layer '*'}.]]",
            name=name,
            layers=Series((layer.name for layer in used), most=30),
        )
    if len({layer.crs for layer in used}) > 1:
        raise InputError(
            "The layers of {name} are in different coordinate systems. Pick one with {--layer}.",
            name=name,
        )
    others = [
        Message(_BY_DIMENSION[layer.dimension], layer=layer.name)
        for layer in found
        if layer.dimension >= 0 and not any(layer is other for other in used)
    ]
    if others:
        notices.append(
            Message.plural(
                len(others),
                "Left out layer {layers} of {name}.[[ To use one, give {--layer}.]]",
                "Left out layers {layers} of {name}.[[ To use one, give {--layer}.]]",
                layers=Series(others),
                name=name,
                concerns=name,
            )
        )
    notices += [notice for layer in used for notice in layer.notices]
    return used


def areas(used: list[Layer], where: Filter, name: str, notices: list[str]) -> list[Feature]:
    """The features that match `where`, as areas, whether drawn as polygons, lines or points."""
    features = [
        Feature(shapely.force_2d(shape), {key: row[at] for key, row in layer.attributes.items()})
        for layer in used
        for at, shape in enumerate(layer.shapes)
        if shape is not None and not shape.is_empty
    ]
    check_finite(shapely.get_coordinates([f.shape for f in features]))
    if blank := sum(len(layer.shapes) for layer in used) - len(features):
        notices.append(
            Message(
                "Features of {name} that have no geometry were left out: {count:,}.",
                name=name,
                count=blank,
                concerns=name,
            )
        )
    matching = _matching(features, where, name)
    dimension = _dimension(matching)
    if dimension == 0:
        return _from_points(matching, name, notices)
    # Lines are picked after they are closed, so that a field keeps the ponds inside it.
    picked = features if dimension == 1 == _dimension(features) else matching
    kept = _of_dimension(picked, dimension, name, notices)
    if dimension == 2:
        return outside_first(kept, name, notices)
    return _matching(enclosed(kept, name, notices), where, name)


def _dimension(features: list[Feature]) -> int:
    return Layer("", [feature.shape for feature in features]).dimension


def _of_dimension(
    features: list[Feature], dimension: int, name: str, notices: list[str]
) -> list[Feature]:
    parts, owners = simple_parts([feature.shape for feature in features])
    used = shapely.get_dimensions(parts) == dimension
    if not used.all():
        notices.append(
            Message(
                "Points and lines beside the boundary in {name} were left out: {count:,}.",
                name=name,
                count=(~used).sum(),
                concerns=name,
            )
        )
    if shapely.is_closed(parts[~used]).any():
        said = Message("Some go round ground: make a pond a hole[[, or give it to {--exclude}]].")
        notices[-1] = joined([notices[-1], said])
    return [features[owner] for owner in dict.fromkeys(owners[used].tolist())]


def _from_points(features: list[Feature], name: str, notices: list[str]) -> list[Feature]:
    """Read waypoints as corners in order. Samples are refused, as their path crosses itself."""
    corners, owners = shapely.get_coordinates([f.shape for f in features], return_index=True)
    keys = list(dict.fromkeys(key for feature in features for key in feature.attributes))
    rows = [Row(at, [as_text(features[at].attributes.get(key)) for key in keys]) for at in owners]
    layer = from_corners(Table(name, keys, rows), corners, None, name)
    if layer.notices or not all(s and s.is_valid and s.area for s in layer.shapes):
        raise InputError(
            "{name} holds only points that do not go round a field, so the region is empty. Give "
            "a polygon, a line round the field, or its corners in order.",
            name=name,
        )
    notices.append(
        Message(
            "{name} holds only points. They are read as the field's corners, in order.",
            name=name,
            concerns=name,
        )
    )
    return [
        Feature(shape, {key: values[at] for key, values in layer.attributes.items()})
        for at, shape in enumerate(layer.shapes)
    ]


def attribute(features: Sequence[Feature], wanted: str, name: str) -> str:
    """The name of an attribute, as the file spells it."""
    known = list(
        dict.fromkeys(key for f in features for key, v in f.attributes.items() if as_text(v))
    )
    for key in sorted(known, key=lambda key: key != wanted):
        if folded(key) == folded(wanted):
            return key
    fix = suggestion(wanted, known) if known else Message("It has none.")
    raise InputError("{name} has no attribute '{wanted}'. {fix}", name=name, wanted=wanted, fix=fix)


def _matching(features: list[Feature], where: Filter, name: str) -> list[Feature]:
    for title, wanted in (where or {}).items():
        key, seen = attribute(features, title, name), features
        values = [as_text(v) for v in (wanted if isinstance(wanted, list | tuple) else [wanted])]
        cells = [as_text(feature.attributes.get(key)) for feature in seen]
        known = list(dict.fromkeys(cells))
        allowed = {cell for value in values for cell in matches(value, known)}
        features = [feature for feature, cell in zip(seen, cells, strict=True) if cell in allowed]
        if not features:
            raise InputError(
                "No feature of {name} has {key}={value}. {fix}",
                name=name,
                key=title,
                value=values[0],
                fix=suggestion(values[0], known[:20]),
            )
    return features
