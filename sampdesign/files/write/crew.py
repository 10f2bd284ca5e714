"""The files that a field crew takes along, for every kind of survey."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from sampdesign.errors import one_of
from sampdesign.files.read.results.places import SURVEY_KINDS
from sampdesign.files.saved.points import point_header, point_records
from sampdesign.files.write import formats, gis
from sampdesign.language import LANGUAGES, UNITS, Voice, speaker
from sampdesign.planning.bags import Bag, Depth, DepthsLike, bags_of, depths_of
from sampdesign.planning.results import Survey
from sampdesign.report.sheet import field_sheet

SURVEY_FILES = (
    *(f"{kind}.json" for kind in SURVEY_KINDS),
    *(
        f"{part}.{kind}"
        for part in ("points", "spares")
        for kind in ("csv", "geojson", "gpx", "kml")
    ),
    *("map.png", "field-sheet.pdf", "labels.pdf", "lab-sheet.csv", *gis.GIS_FILES),
    *("report.html", "curve.csv", "curve.png", "strata.csv", "strata.geojson", "strata.kml"),
)
"""What any survey may write, so that one which replaces another leaves nothing stale."""


def voice_of(language: str, units: str) -> Voice:
    """From the options as they were given, checked. "pt-BR" is "pt"."""
    code = str(language).replace("_", "-").partition("-")[0].lower()
    code, units = (
        one_of("--language", code, LANGUAGES),
        one_of("--units", str(units).lower(), UNITS),
    )
    return replace(speaker(), language=code, units=units)


@dataclass(frozen=True)
class Writing:
    """The user's choices of how crew files are written."""

    decimal_comma: bool = False
    depths: tuple[Depth, ...] = ()
    also: tuple[str, ...] = ()
    voice: Voice = field(default_factory=Voice)

    @classmethod
    def of(
        cls,
        decimal_comma: bool,
        depths: DepthsLike,
        also: str | Iterable[str] | None,
        language: str = "en",
        units: str = "metric",
    ) -> "Writing":
        """From the options as they were given, checked."""
        return cls(
            decimal_comma, depths_of(depths), gis.formats_of(also), voice_of(language, units)
        )


def crew_files(
    survey: Survey,
    writing: Writing,
    instructions: Sequence[str],
    sheet: bool = True,
    layers: Sequence[gis.Features] = (),
) -> dict[str, bytes]:
    """The points in every form; the field sheet; and the labels, with it or for any depths.

    `layers` join the points and the boundary in the files that --also asks for. Call this while
    `writing.voice` is speaking, as it must be for the instructions.
    """
    files: dict[str, bytes] = {}
    points = []
    for name, part in (("points", survey), ("spares", survey.spares)):
        if part is None:
            continue
        header, records = point_header(part), point_records(part)
        files[f"{name}.csv"] = formats.csv_bytes(header, records, writing.decimal_comma)
        if survey.crs:
            files[f"{name}.geojson"] = formats.points_geojson(part)
            files[f"{name}.gpx"] = formats.points_gpx([part], routes=part is survey)
            files[f"{name}.kml"] = formats.points_kml(part)
        if writing.also:
            points.append(gis.points_of(name, header, records))
    features = [*points, gis.boundary(survey.region), *layers]
    files |= gis.gis_files(features, survey.crs, writing.also)
    if sheet:
        files["field-sheet.pdf"] = field_sheet(survey, instructions, writing.depths)
    if sheet or writing.depths:
        from sampdesign.report.labels import labels  # loads matplotlib

        bags = bags_of(survey, writing.depths)
        files["labels.pdf"] = labels(bags)
        files["lab-sheet.csv"] = _lab_sheet(bags, writing)
    return files


def _lab_sheet(bags: Sequence[Bag], writing: Writing) -> bytes:
    """No coordinates: a laboratory has no use for them."""
    *columns, note = formats.BAG_COLUMNS
    header = columns[: None if writing.depths else 2] + [note] * any(bag.spare for bag in bags)
    rows = (
        {"id": bag.id, "field": bag.field, "point": bag.point, "note": "spare" * bag.spare}
        | ({"depth": bag.depth.span, "depth_unit": bag.depth.unit} if bag.depth else {})
        for bag in bags
    )
    return formats.csv_bytes(header, rows, writing.decimal_comma)
