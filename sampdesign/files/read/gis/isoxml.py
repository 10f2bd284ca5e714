"""The fields in an ISO 11783-10 TASKDATA file, as tractor terminals export it."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element

import shapely

from sampdesign.errors import InputError
from sampdesign.files.read.gis import markup
from sampdesign.files.read.gis.layer import Layer, as_columns, as_one, as_polygons
from sampdesign.geometry.crs import WGS84
from sampdesign.geometry.region import Shape
from sampdesign.language import Message, mark

ROOTS = ("ISO11783_TaskData", "XFC")

_BOUNDARY = "1"
_NO_SOIL = ("3", "4", "5", "6")  # the polygon types for water, buildings, roads and obstacles
_EXTERIOR, _INTERIOR, _OBSTACLE = "1", "2", "9"  # the types of line
_FOR_STEERING = ("3", "5")  # tramlines and guidance, which bound no ground


def from_isoxml(root: Element, name: str, beside: Callable[[str], bytes | None]) -> list[Layer]:
    """Read the fields. `beside` gives the other files of the set, where some terminals put them."""
    references = dict.fromkeys(reference.get("A", "") for reference in root.findall("XFR"))
    for file in (f"{r}.XML" for r in references if re.fullmatch(r"(PFD|FRM|CTR)\w{5}", r)):
        if content := beside(file):
            root.extend(markup.parse(content, file))
        elif file.startswith("PFD"):
            raise InputError(
                "{name} keeps its fields in {file}. Keep the whole folder together.",
                name=name,
                file=file,
            )
    fields = root.findall("PFD")
    owners = {item.get("A"): item.get("B") for item in root if item.tag in ("FRM", "CTR")}
    records = [
        {
            "name": field.get("C"),
            "code": field.get("B"),
            "id": field.get("A"),
            "farm": owners.get(field.get("F")),
            "customer": owners.get(field.get("E")),
        }
        for field in fields
    ]
    kinds = [polygon.get("A") for field in fields for polygon in field.findall("PLN")]
    cut = sum(kind in _NO_SOIL for kind in kinds)
    unused = len(root.findall(".//PLN")) - cut - kinds.count(_BOUNDARY)
    lines = [line for field in fields for line in _boundary_lines(field)]
    cut += sum(map(_is_obstacle, lines))
    used = (_EXTERIOR, _INTERIOR, *_FOR_STEERING)
    marks = sum(line.get("A") not in used and not _is_obstacle(line) for line in lines)
    marks += sum(len(field.findall("PNT")) for field in fields)
    counts = {
        mark("Water, buildings, roads and obstacles in {name} were cut out: {count}."): cut,
        mark("Headlands, zones and other polygons in {name} were left out: {count}."): unused,
        mark("Fences, drains, flags and other marks in {name} were left out: {count}."): marks,
    }
    notices = [Message(said, name=name, count=n, concerns=name) for said, n in counts.items() if n]
    shapes = [_ground(field, name) for field in fields]
    if not any(shapes):
        raise InputError(
            "No field in {name} has a boundary. Record one on the terminal, and export it again "
            "with the fields' boundaries.",
            name=name,
        )
    return [Layer("fields", shapes, as_columns(records), WGS84, notices=tuple(notices))]


def _boundary_lines(field: Element) -> list[Element]:
    """A field's lines. Some terminals give each hole a polygon, or put rings in the field."""
    return [*field.findall("LSG"), *field.findall(f"PLN[@A='{_BOUNDARY}']/LSG")]


def _is_obstacle(line: Element) -> bool:
    """Whether a line goes round an obstacle."""
    places = [(point.get("C"), point.get("D")) for point in line.findall("PNT")]
    return line.get("A") == _OBSTACLE and len(places) > 3 and places[0] == places[-1]


def _ground(field: Element, name: str) -> Shape | None:
    lines = _boundary_lines(field)
    parts = _polygons(lines, name)
    rings = [area.findall("LSG") for area in field.findall("PLN") if area.get("A") in _NO_SOIL]
    rings += [[line] for line in lines if _is_obstacle(line)]
    obstacles = [shape for each in rings for shape in _polygons(each, name, any_ring=True)]
    if obstacles:
        taken = shapely.union_all(shapely.make_valid(obstacles))
        parts = [shapely.make_valid(part, method="structure") - taken for part in parts]
    return as_one(parts)


def _polygons(lines: list[Element], name: str, any_ring: bool = False) -> list[Shape]:
    outer = [line for line in lines if line.get("A") == _EXTERIOR]
    inner = [line for line in lines if line.get("A") == _INTERIOR]
    if any_ring and not outer:
        outer, inner = lines, []
    if any(point.get("J") for line in outer + inner for point in line):
        raise InputError(
            "{name} keeps its points in binary files, which are not read. Export it as "
            "version 3, or as a shapefile.",
            name=name,
        )

    def ring(line: Element) -> list[tuple[float, float]]:
        return [(float(p.get("D", "")), float(p.get("C", ""))) for p in line.findall("PNT")]

    return as_polygons([*map(ring, outer)], [*map(ring, inner)])
