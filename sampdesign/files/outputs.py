"""The folder that each command writes."""

import json
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np

from sampdesign.design.block_means import BlockTable
from sampdesign.design.farm import FieldPlan, run_all
from sampdesign.design.pilot import DIRECTIONS, Pilot
from sampdesign.design.problem import Progress
from sampdesign.design.results import Plan, Survey
from sampdesign.design.tradeoffs import CurvePoint, risk_curve
from sampdesign.files import formats
from sampdesign.files.folder import check_free, folder_names, write_folder
from sampdesign.files.plan_file import plan_document
from sampdesign.files.source import Document, PathLike
from sampdesign.files.variogram_file import fit_document
from sampdesign.geometry.crs import WGS84, esri_wkt, transform
from sampdesign.inference.fit import Fit
from sampdesign.inference.predict import Prediction
from sampdesign.report import charts, maps
from sampdesign.report.figures import png
from sampdesign.report.html import report_html
from sampdesign.report.sheet import field_sheet

_CREW_FILES = (
    "points.csv",
    "points.geojson",
    "points.gpx",
    "points.kml",
    "map.png",
    "field-sheet.pdf",
)
PLAN_FILES = ("plan.json", "pilot.json", *_CREW_FILES, "report.html", "curve.csv", "curve.png")
FARM_FILES = ("summary.csv", "farm.json", "farm.gpx")
FIT_FILES = ("variogram.json", "variogram.png", "empirical.csv")
BLOCK_FILES = ("block.csv", "block.png")
PREDICTION_FILES = (
    "prediction.csv",
    *(f"{layer}.{kind}" for layer in ("prediction", "sd") for kind in ("png", "asc", "prj")),
)

Written = tuple[Path, ...]


def _crew_files(survey: Survey, decimal_comma: bool) -> dict[str, bytes]:
    files = {"points.csv": formats.points_csv(survey, decimal_comma)}
    if survey.crs:
        files["points.geojson"] = formats.points_geojson(survey)
        files["points.gpx"] = formats.points_gpx([survey])
        files["points.kml"] = formats.points_kml(survey)
    return files


def _plan_files(
    plan: Plan, report: bool, decimal_comma: bool, progress: Progress | None = None
) -> dict[str, bytes]:
    files = {
        "plan.json": formats.json_bytes(plan_document(plan)),
        **_crew_files(plan, decimal_comma),
    }
    files["map.png"] = png(maps.plot_plan, plan, maps.size_for(plan.region, plan.samples))
    if report:
        curve = risk_curve(plan, progress)
        if progress:
            progress("Writing the report", 0.5)
        header = [field.name for field in fields(CurvePoint)]
        files["curve.csv"] = formats.csv_bytes(header, map(asdict, curve.points), decimal_comma)
        files["curve.png"] = png(charts.plot_curve, curve)
        files["report.html"] = report_html(curve, files["map.png"], files["curve.png"]).encode(
            "utf-8", "replace"
        )
        files["field-sheet.pdf"] = field_sheet(plan)
    return files


def write_plan(
    plan: Plan,
    directory: PathLike,
    *,
    force: bool = False,
    report: bool = True,
    decimal_comma: bool = False,
    progress: Progress | None = None,
) -> Written:
    """Write plan.json, the points and the map; with `report`, also the report, curve and sheet."""
    check_free(directory, PLAN_FILES, force)
    return write_folder(
        directory, _plan_files(plan, report, decimal_comma, progress), PLAN_FILES, force
    )


def pilot_summary(pilot: Pilot) -> Document:
    return {
        "design": pilot.design,
        "samples": pilot.samples,
        "area": pilot.area,
        "crs": pilot.crs,
        "close_spacing": pilot.close_spacing,
        "route_length": pilot.route_length,
        "directions": DIRECTIONS,
        "pairs": [asdict(row) | {"pairs": row.pairs} for row in pilot.pairs],
        "notices": pilot.notices,
        "points": formats.point_records(pilot),
    }


def write_pilot(
    pilot: Pilot, directory: PathLike, *, force: bool = False, decimal_comma: bool = False
) -> Written:
    """Write the same crew files as for a plan."""
    files = {
        "pilot.json": formats.json_bytes(pilot_summary(pilot)),
        **_crew_files(pilot, decimal_comma),
    }
    files["map.png"] = png(maps.plot_pilot, pilot, maps.size_for(pilot.region, pilot.samples))
    files["field-sheet.pdf"] = field_sheet(pilot)
    return write_folder(directory, files, PLAN_FILES, force)


def farm_rows(results: Sequence[FieldPlan]) -> list[Document]:
    keys = ("area", "samples", "layout", "risk", "target", "route_length", "cost", "prefix")
    return [
        {"field": result.name, "folder": folder if result.plan else None}
        | {key: getattr(result.plan, key, None) for key in keys}
        | {"error": result.error or None}
        for result, folder in zip(results, folder_names(r.name for r in results), strict=True)
    ]


def write_farm(
    results: Sequence[FieldPlan],
    directory: PathLike,
    *,
    force: bool = False,
    report: bool = False,
    decimal_comma: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Written:
    """Write a folder for each planned field, a summary table, and one GPX for them all."""
    rows = farm_rows(results)
    planned = [
        (row["folder"], result.plan)
        for row, result in zip(rows, results, strict=True)
        if result.plan
    ]
    folders = [*(folder for folder, _ in planned), *_earlier_folders(Path(directory))]
    owned = [*FARM_FILES, *(f"{folder}/{name}" for folder in folders for name in PLAN_FILES)]
    check_free(directory, owned, force)
    jobs = [(plan, report, decimal_comma) for _, plan in planned]
    rendered = run_all(_plan_files, jobs, executor, progress, "Writing fields")
    files = {
        "summary.csv": formats.csv_bytes(list(rows[0]), rows, decimal_comma),
        "farm.json": formats.json_bytes({"fields": rows}),
    }
    if located := [plan for _, plan in planned if plan.crs]:
        files["farm.gpx"] = formats.points_gpx(located)
    for (folder, _), own in zip(planned, rendered, strict=True):
        files |= {f"{folder}/{name}": content for name, content in own.items()}
    return write_folder(directory, files, owned, force)


def _earlier_folders(directory: Path) -> list[str]:
    """The fields of the farm plan being replaced, whose files would otherwise go stale."""
    try:
        names = [
            str(row["folder"])
            for row in json.loads((directory / "farm.json").read_bytes())["fields"]
        ]
    except (OSError, ValueError, LookupError, TypeError):
        return []
    return [name for name in names if folder_names([name]) == [name]]


def write_fit(
    fit: Fit, directory: PathLike, *, force: bool = False, decimal_comma: bool = False
) -> Written:
    """Write variogram.json for `--variogram`, the empirical variogram, and a plot of both."""
    header = ["lag", "semivariance", "pairs", "azimuth"]
    files = {
        "variogram.json": formats.json_bytes(fit_document(fit)),
        "variogram.png": png(charts.plot_variogram, fit),
        "empirical.csv": formats.csv_bytes(header, map(asdict, fit.empirical), decimal_comma),
    }
    return write_folder(directory, files, FIT_FILES, force)


def block_rows(table: BlockTable) -> list[Document]:
    return [
        {key: value for key, value in vars(row).items() if key != "points"} for row in table.rows
    ]


def write_block(
    table: BlockTable, directory: PathLike, *, force: bool = False, decimal_comma: bool = False
) -> Written:
    """Write the table of block variances, and its plot."""
    rows = block_rows(table)
    files = {
        "block.csv": formats.csv_bytes(list(rows[0]), rows, decimal_comma),
        "block.png": png(charts.plot_block, table),
    }
    return write_folder(directory, files, BLOCK_FILES, force)


def prediction_rows(result: Prediction) -> list[Document]:
    x, y = result.points.T
    columns = {"x": x, "y": y, "prediction": result.prediction, "variance": result.variance}
    if result.log:
        columns["median"] = np.exp(result.prediction)
    if result.samples.crs:
        columns["lon"], columns["lat"] = transform(result.points, result.samples.crs, WGS84).T
    table = np.column_stack([*columns.values()]).tolist()
    rows: list[Document] = [dict(zip(columns, row, strict=True)) for row in table]
    return (
        [{"id": name} | row for name, row in zip(result.names, rows, strict=True)]
        if result.names
        else rows
    )


def write_prediction(
    result: Prediction, directory: PathLike, *, force: bool = False, decimal_comma: bool = False
) -> Written:
    """Write the table, two maps and, over a region, two rasters."""
    rows = prediction_rows(result)
    files = {"prediction.csv": formats.csv_bytes(list(rows[0]), rows, decimal_comma)}
    size = maps.size_for(result.region, 0)
    for layer, values in (("prediction", result.prediction), ("sd", result.variance**0.5)):
        files[f"{layer}.png"] = png(maps.plot_prediction, result, size, layer=layer)
        if result.raster:
            files[f"{layer}.asc"] = formats.ascii_grid(result.raster, values)
        if result.raster and result.samples.crs:
            files[f"{layer}.prj"] = esri_wkt(result.samples.crs).encode()
    return write_folder(directory, files, PREDICTION_FILES, force)
