"""Step 5: from the laboratory's table to the map."""

from collections.abc import Iterable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

import sampdesign as sd
from sampdesign.files.read.table import Table
from sampdesign.files.saved.points import point_header, point_records
from sampdesign.files.write.formats import csv_bytes
from sampdesign.inference.advice import of_logs
from sampdesign.inference.samples import REPEATED_LOCATIONS, tidy
from sampdesign.language import Message, Series, Voice
from sampdesign.web.job import tables
from sampdesign.web.job.archive import Download, writing_of
from sampdesign.web.job.entries import Entries, with_labels
from sampdesign.web.job.uploads import Upload, scratch


@dataclass(frozen=True, eq=False)
class Mapped:
    prediction: sd.Prediction
    samples: sd.Samples
    """As they were measured, even if their logarithms are mapped."""
    unit: str
    fit: sd.Fit | None
    notices: tuple[str, ...]


class _TableOfPoints(Table):
    """The joined table. The user never saw its lines, so its messages name points."""

    @property
    def lines(self) -> Any:
        return np.array(self.texts("id"))

    def at(self, rows: Iterable[int]) -> Message:
        ids = self.lines[list(rows)].tolist()
        return Message.plural(len(ids), "point {ids}", "points {ids}", ids=Series(ids))


def read_laboratory(
    upload: Upload,
    entries: Entries,
    survey: sd.Survey | None,
    recorded: Upload | None,
    region: sd.Region | None,
) -> tables.Sheet:
    """A table with coordinates needs no survey. Any other is matched to one, by its ids."""
    if survey is None and recorded is None:
        try:
            return tables.read_sheet(upload, entries, region, "lab")
        except sd.InputError as error:
            if "join" in error.message.concerns:
                raise sd.InputError(
                    "The table has no coordinates. Drop the zip of its survey here.",
                    concerns="saved",
                ) from None
            raise
    try:
        joined = _joined(upload, entries, survey, recorded)
    except sd.InputError:
        with suppress(sd.InputError):
            return tables.read_sheet(upload, entries, region, "lab")
        raise
    with scratch() as folder:
        sd.write_samples(joined, folder)
        crs = joined.crs or "local"
        sheet = tables.sheet_at(folder / "samples.csv", entries, "lab", region=region, crs=crs)
    located = sheet.table.located
    parts: dict[str, Any] = {part.name: getattr(located.table, part.name) for part in fields(Table)}
    located = replace(located, table=replace(_TableOfPoints(**parts), name=upload.name))
    return replace(sheet, table=replace(sheet.table, located=located), joined=joined)


def _joined(
    upload: Upload, entries: Entries, survey: sd.Survey | None, recorded: Upload | None
) -> sd.Joined:
    reading: dict[str, Any] = {
        key: entries.value(f"lab.{key}") for key in ("id", "analyte", "result", "sheet", "crs")
    }
    with ExitStack() as stack:
        folder = stack.enter_context(scratch(upload.files))
        places: list[Path] = []
        if recorded:
            if recorded.name == "farm.json":  # which names folders on this computer
                raise sd.InputError(
                    "Drop a GPX, a KML or a table of points.", concerns="lab.points"
                )
            places.append(stack.enter_context(recorded.on_disk()))
        if survey:
            places.append(stack.enter_context(scratch(_listed(survey))))
            reading["crs"] = survey.crs or "local"
        results = [folder / name for name in upload.files]
        return sd.join(places[0], results, plan=places[1:] or None, **reading)


def _listed(survey: sd.Survey) -> dict[str, bytes]:
    parts = {"points.csv": survey, "spares.csv": survey.spares}
    return {
        name: csv_bytes(point_header(part), point_records(part), decimal_comma=False)
        for name, part in parts.items()
        if part
    }


def make_map(
    sheet: tables.Sheet, entries: Entries, region: sd.Region | None, survey: sd.Survey | None
) -> Mapped:
    column = tables.column_of(sheet, entries, "map")
    samples = sheet.table.samples(column)
    if entries["map.borrow"] and isinstance(survey, sd.Plan):
        item, fit = survey.deciding, None
        options: dict[str, Any] = {"variogram": item.variogram, "log": item.log}
        options["trend"] = item.trend
        if way := survey.bulking:
            options |= {"cores": way.cores, "core_radius": way.radius, "lab_sd": item.lab_sd}
    else:
        fit = tables.fitted(samples, entries, "map")
        options = {"variogram": fit}
    ground = region or sd.Region(shapely.MultiPoint(samples.points).convex_hull, samples.crs)
    prediction = sd.krige(samples, region=ground, **options)
    # The page maps the property's own units, and the join has named the repeated points.
    known = {*ground.notices, *of_logs(samples.name, converted=True)}
    notices = (
        notice
        for notice in (*(fit.notices if fit else ()), *prediction.notices)
        if notice not in known
        if not (sheet.joined and REPEATED_LOCATIONS in getattr(notice, "concerns", ()))
    )
    return Mapped(prediction, tidy(samples), sheet.unit(column), fit, tuple(notices))


def make_estimate(design: sd.Design, sheet: tables.Sheet, entries: Entries) -> sd.Estimate:
    assert sheet.joined is not None
    column = tables.column_of(sheet, entries, "map")
    notices = sheet.table.samples(column).notices  # which name the user's file, and not ours
    reading: dict[str, Any] = {"id": "id", "filter": sheet.filter}
    reading |= tables.limits_of(entries, "lab")
    with scratch() as folder:
        sd.write_samples(sheet.joined, folder)
        found = sd.read_results(design, folder / "samples.csv", column, **reading)
    return sd.estimate(design, replace(found, notices=notices))


def pack_results(
    sheet: tables.Sheet,
    mapped: Mapped | None,
    mean: sd.Estimate | None,
    entries: Entries,
    voice: Voice,
) -> Download:
    writing = writing_of(entries, voice)
    plain: dict[str, Any] = {"decimal_comma": bool(entries["zip.decimal_comma"])}
    with scratch() as folder, with_labels(voice, "lab", "map").speaking():
        if sheet.joined:
            sd.write_samples(sheet.joined, folder, **plain)
        if mean:
            sd.write_estimate(mean, folder, **plain)
        if mapped:
            sd.write_prediction(mapped.prediction, folder / "map", **writing)
        if mapped and mapped.fit:
            writing.pop("also", None)
            sd.write_fit(mapped.fit, folder / "fit", **writing)
        return Download.of(folder, f"{tables.column_of(sheet, entries, 'map')} results")
