"""Features from GIS files.

GDAL picks its driver by content, and some drivers follow links. So it only ever gets a private
copy of a file whose format was checked, with any links taken out.
"""

import json
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely

from sampdesign.errors import InputError
from sampdesign.files import source
from sampdesign.geometry.crs import WGS84
from sampdesign.geometry.region import Shape

_SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
_SQLITE_MAGIC = b"SQLite format 3\0"
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_IN_ARCHIVES = (".shp", ".kml", ".gpkg", ".geojson", ".gpx")
_LINKS = {
    "NetworkLink",
    "NetworkLinkControl",
    "Link",
    "Url",
    "href",
    "styleUrl",
    "Style",
    "StyleMap",
    "link",
}
_WKT = re.compile(
    r'\s*"?(?:SRID=(\d+);\s*)?((?:MULTI)?(?:POLYGON|LINESTRING|POINT)|GEOMETRYCOLLECTION)\s*(ZM|Z|M)?\s*(\(|EMPTY)',
    re.I,
)

Sidecars = Callable[[str], bytes | None]
"""From a suffix to the content of the file that has it, beside the main one."""


@dataclass(frozen=True)
class Layer:
    name: str
    shapes: list[Shape | None]
    attributes: dict[str, list[Any]] = field(default_factory=dict)
    crs: str | None = None
    default_crs: str | None = None
    """What the format implies when the file is silent; --crs overrides it."""


def read_layers(path: Path) -> tuple[list[Layer] | None, bytes]:
    """A file's layers, or None if it is a table; and its content."""
    if path.is_dir() and len(found := [p for p in path.iterdir() if _is_data_file(p.name)]) == 1:
        path = found[0]
    if path.suffix.lower() in _SIDECARS:
        path = _beside(path, ".shp") or path.with_suffix(".shp")
    content = source.read_bytes(path)

    def sidecars(suffix: str) -> bytes | None:
        return source.read_bytes(other) if (other := _beside(path, suffix)) else None

    zipped = content.startswith(source.ZIP_MAGIC)
    layers = _archive(content, path.name) if zipped else _layers(content, path.name, sidecars)
    if (
        sum(shapely.get_num_coordinates(la.shapes).sum() for la in layers or () if la.shapes)
        > source.MAX_VERTICES
    ):
        raise source.too_large(path.name, source.MAX_VERTICES, "vertices")
    return layers, content


def _is_data_file(name: str) -> bool:
    parts = PurePosixPath(name.replace("\\", "/")).parts
    hidden = any(part == "__MACOSX" or part.startswith("._") for part in parts)
    return name.lower().endswith(_IN_ARCHIVES) and not hidden


def _beside(path: Path, suffix: str) -> Path | None:
    spellings = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((other for other in spellings if other.is_file()), None)


def _archive(content: bytes, name: str) -> list[Layer] | None:
    archive = source.open_archive(content, name)
    members = {member.lower(): member for member in archive.namelist()}
    if "[content_types].xml" in members:
        return None  # a workbook
    layers: list[Layer] = []
    for member in filter(_is_data_file, members.values()):

        def sidecars(suffix: str, stem: str = member[:-4].lower()) -> bytes | None:
            return (
                source.unpack(archive, members[stem + suffix], name)
                if stem + suffix in members
                else None
            )

        layers += (
            _layers(source.unpack(archive, member, name), PurePosixPath(member).name, sidecars)
            or []
        )
    if not layers:
        raise InputError(
            f"{name} holds no shapefile, KML, GPX, GeoJSON or GeoPackage. Check the archive."
        )
    return layers


def _layers(content: bytes, name: str, sidecars: Sidecars) -> list[Layer] | None:
    stem, suffix = Path(name).stem, Path(name).suffix.lower()
    if content.startswith(_SHAPEFILE_MAGIC):
        parts = {extension: part for extension in _SIDECARS if (part := sidecars(extension))}
        if ".shx" not in parts:
            raise InputError(
                f"{name} needs its .shx file, and its .dbf and .prj. Keep them together."
            )
        return _through_gdal({".shp": content} | parts, name)
    if content.startswith(_SQLITE_MAGIC):
        return _through_gdal({".gpkg": content}, name)
    if suffix in (".shp", ".gpkg", ".kmz", ".zip"):
        raise InputError(f"{name} is damaged, or is not a {suffix} file. Export it again.")
    if suffix in (".xls", ".xlsx"):
        return None
    text = source.decode(content, name).lstrip()
    if text.startswith("{") or suffix in (".geojson", ".json"):
        return [_geojson(text, name, stem)]
    if re.match(r"<[?!A-Za-z]", text) or suffix in (".kml", ".gpx"):
        return _through_gdal(_clean_xml(text, name), name)
    return [_wkt(text, name, stem)] if _WKT.match(text) or suffix == ".wkt" else None


def _geojson(text: str, name: str, stem: str) -> Layer:
    if text.count("[") > 2 * source.MAX_VERTICES or text.count("{") > 4 * source.MAX_VERTICES:
        raise source.too_large(name, source.MAX_VERTICES, "vertices")
    try:
        document = json.loads(text, strict=False)
        if "format" in document and "points" in document:  # a saved plan
            places = shapely.points(
                [(point["x"], point["y"]) for point in document["points"]] or np.empty((0, 2))
            )
            return Layer(stem, places.tolist(), crs=document["crs"])
        kind = document["type"]
        features = document["features"] if kind == "FeatureCollection" else [document]
        geometries = [f.get("geometry") if kind.startswith("Feature") else f for f in features]
        shapes = [None if geometry is None else _geojson_shape(geometry) for geometry in geometries]
        records = [{"id": f.get("id")} | (f.get("properties") or {}) for f in features]
        declared = document.get("crs") or {"properties": {"name": None}}
        crs = declared["properties"].get("name", declared["properties"].get("code", "a link"))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} is not valid JSON (line {error.lineno}: {error.msg}). Export it again."
        ) from None
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        RecursionError,
        OverflowError,
        shapely.errors.ShapelyError,
    ):
        raise InputError(
            f"{name} is not GeoJSON with well-formed geometry. Export it again."
        ) from None
    keys = list(dict.fromkeys(key for record in records for key in record))[: source.MAX_COLUMNS]
    attributes = {key: [record.get(key) for record in records] for key in keys}
    if crs is not None and not re.fullmatch(
        r"[\w:.]+|https?://www\.opengis\.net/def/crs/[\w/.]+", str(crs)
    ):
        raise InputError(f"The crs member of {name} is not a code. Remove it, and give --crs.")
    return Layer(stem, shapes, attributes, None if crs is None else str(crs), WGS84)


def _geojson_shape(geometry: dict[str, Any]) -> Shape:
    def flat(nested: Any) -> Any:
        """Positions cut to x and y, since some have a height and some do not."""
        return (
            [flat(part) for part in nested]
            if not nested or isinstance(nested[0], list)
            else nested[:2]
        )

    if "geometries" in geometry:
        return shapely.GeometryCollection([_geojson_shape(part) for part in geometry["geometries"]])
    return shapely.geometry.shape(geometry | {"coordinates": flat(geometry["coordinates"])})


def _wkt(text: str, name: str, stem: str) -> Layer:
    if text.count(",") > source.MAX_VERTICES:
        raise source.too_large(name, source.MAX_VERTICES, "vertices")
    match = _WKT.match(text)
    pieces = re.split(
        r'(?<=\))"?\s*\n\s*(?="?[A-Za-z])', re.sub(r"SRID=\d+;", "", text, flags=re.I)
    )
    shapes = [None]
    if text.upper().count("COLLECTION") < 100:  # deep nesting overflows the parser's stack
        shapes = shapely.from_wkt(
            [piece.strip().strip('"') for piece in pieces], on_invalid="fix"
        ).tolist()
    if any(shape is None for shape in shapes):
        raise InputError(
            f"{name} is not valid WKT. It should look like POLYGON ((0 0, 9 0, 9 9, 0 0))."
        )
    return Layer(stem, shapes, crs=f"EPSG:{match[1]}" if match and match[1] else None)


def _clean_xml(text: str, name: str) -> dict[str, bytes]:
    """KML or GPX again as UTF-8, without anything that points elsewhere."""
    if "<!ENTITY" in text:
        raise InputError(f"{name} defines XML entities, which are not read. Export it again.")
    if text.count("<") > 8 * source.MAX_VERTICES:
        raise source.too_large(name, source.MAX_VERTICES, "vertices")
    try:
        root = ElementTree.fromstring(re.sub(r"^<\?xml[^>]*\?>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(f"{name} is not well-formed XML ({error}). Export it again.") from None
    for element in root.iter():
        namespace, _, element.tag = element.tag.rpartition("}")
        if "google.com/kml/ext" in namespace:
            element.tag = f"gx:{element.tag}"
        element.attrib = {
            k: v
            for k, v in element.attrib.items()
            if k in ("lat", "lon", "name", "type", "id") or (k == "schemaUrl" and v.startswith("#"))
        }
    if root.tag not in ("kml", "gpx"):
        raise InputError(f"{name} is XML, but not KML or GPX. Export the boundary as one of those.")
    linked = root.find(".//NetworkLink") is not None
    for element in root.iter():
        element[:] = [child for child in element if child.tag not in _LINKS]
        if element.tag == "coordinates":  # GDAL would read a space after a comma as a new vertex
            element.text = re.sub(r"\s*,\s*", ",", " ".join((element.text or "").split()))
    if linked and root.find(".//coordinates") is None:
        raise InputError(
            f"{name} only links to other files, which are not followed. Save the place "
            "itself as KML."
        )
    root.attrib = (
        {"xmlns": "http://www.opengis.net/kml/2.2", "xmlns:gx": "http://www.google.com/kml/ext/2.2"}
        if root.tag == "kml"
        else {"version": "1.1", "creator": "", "xmlns": "http://www.topografix.com/GPX/1/1"}
    )
    try:
        return {f".{root.tag}": ElementTree.tostring(root, "utf-8", xml_declaration=True)}
    except RecursionError:
        raise InputError(f"{name} is nested too deeply. Export it again.") from None


def _through_gdal(parts: dict[str, bytes], name: str) -> list[Layer]:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    suffix = next(iter(parts))
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for extension, content in parts.items():
            Path(folder, f"source{extension}").write_bytes(content)
        copy = Path(folder, f"source{suffix}")
        try:
            if suffix == ".gpkg":
                _check_plain_tables(copy, name)
            layers = []
            for index, (title, kind) in enumerate(pyogrio.list_layers(copy)):
                if kind is None or (suffix == ".gpx" and title.endswith("_points")):
                    continue
                meta, _, blobs, columns = pyogrio.raw.read(
                    copy,
                    layer=index,
                    force_2d=True,
                    max_features=source.MAX_VERTICES + 1,
                    datetime_as_string=True,
                )
                shapes = shapely.from_wkb(blobs, on_invalid="fix").tolist()
                attributes = {
                    key: column.tolist()
                    for key, column in zip(meta["fields"], columns, strict=True)
                }
                crs = (
                    None
                    if "Undefined" in str(meta["crs"]) or "LOCAL_CS" in str(meta["crs"])
                    else meta["crs"]
                )
                layers.append(
                    Layer(Path(name).stem if title == "source" else title, shapes, attributes, crs)
                )
        except InputError:
            raise
        except (
            DataSourceError,
            DataLayerError,
            sqlite3.Error,
            ValueError,
            shapely.errors.ShapelyError,
        ) as error:
            cause = str(error).replace(str(copy), name).split(";")[0][:120]
            raise InputError(f"Cannot read {name}: {cause}\nExport it again.") from None
    return layers


def _check_plain_tables(path: Path, name: str) -> None:
    """Virtual tables can reach other files, and a view can run for ever."""
    with closing(sqlite3.connect(path)) as database:
        schema: Iterable[tuple[str, str]] = database.execute(
            "SELECT name, lower(sql) FROM sqlite_master WHERE rootpage = 0 AND type != 'trigger'"
        ).fetchall()
        listed = {row[0] for row in database.execute("SELECT table_name FROM gpkg_contents")}
    for table, sql in schema:
        if table in listed or not re.fullmatch(
            r'create view .*|create virtual table ("[^"]*"|\w+) using rtree\([\w, ]*\)', sql, re.S
        ):
            raise InputError(
                f"{name} holds a view or virtual table, '{table}'. Export the layer on its own."
            )
