"""The folder that `krige` writes."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import shapely

from sampdesign.files.read.source import Document, PathLike
from sampdesign.files.saved.points import spread_record
from sampdesign.files.write import formats, gis
from sampdesign.files.write.columns import ByColumn, column_files
from sampdesign.files.write.folder import Written, write_folder
from sampdesign.files.write.listing import MAPS
from sampdesign.geometry.crs import WGS84, esri_wkt, transform
from sampdesign.inference.predict import Prediction
from sampdesign.language import joined
from sampdesign.options.files import Writing
from sampdesign.report.cartography import size_for
from sampdesign.report.figures import png
from sampdesign.report.predictions import plot_prediction

_PICTURED = ("prediction", "sd", "estimate")


def prediction_summary(result: Prediction) -> Document:
    """What `--json` prints, apart from rows and notices."""
    summary: Document = {
        "value": result.samples.name,
        "samples": len(result.samples),
        "crs": result.samples.crs,
        "log": result.log,
        "mean": result.mean,
        "mean_standard_error": result.mean_standard_error,
    }
    if own := result.own_units:
        summary["own_units"] = {
            "mean": own.mean,
            "mean_standard_error": own.mean_standard_error,
            "interval": own.mean_interval,
        }
    if result.spread:
        summary["spread"] = spread_record(result.spread)
    if result.raster:
        summary |= {"cells": len(result.points), "cell": result.raster.cell}
    return summary


def prediction_rows(result: Prediction) -> list[Document]:
    x, y = result.points.T
    columns = {"x": x, "y": y, "prediction": result.prediction, "variance": result.variance}
    if result.log:
        columns["median"] = np.exp(result.prediction)
    if result.samples.crs:
        columns["lon"], columns["lat"] = transform(result.points, result.samples.crs, WGS84).T
    if own := result.own_units:
        columns |= {"estimate": own.estimate, "low": own.low, "high": own.high}
    table = np.column_stack([*columns.values()]).tolist()
    rows: list[Document] = [dict(zip(columns, row, strict=True)) for row in table]
    return (
        [{"id": name} | row for name, row in zip(result.names, rows, strict=True)]
        if result.names
        else rows
    )


def _files(result: Prediction, writing: Writing) -> dict[str, bytes]:
    rows, size, also = prediction_rows(result), size_for(result.region, 0), writing.also
    files = {"prediction.csv": formats.csv_bytes(list(rows[0]), rows, writing.decimal_comma)}
    for layer, values in result.layers.items():
        if layer in _PICTURED:
            with writing.voice.speaking():
                files[f"{layer}.png"] = png(plot_prediction, result, size, layer=layer)
        if result.raster:
            files[f"{layer}.asc"] = formats.ascii_grid(result.raster, values)
        if result.raster and result.samples.crs:
            files[f"{layer}.prj"] = esri_wkt(result.samples.crs).encode()
    return files | (gis.gis_files(_features(result), result.samples.crs, also) if also else {})


def _features(result: Prediction) -> list[gis.Features]:
    columns: Document = ({"id": result.names} if result.names else {}) | result.layers
    layers = [gis.Features("points", shapely.points(result.points), columns)]
    if result.region and result.raster:
        half, field = result.raster.cell / 2, result.region.shape
        cells = shapely.box(*(result.points - half).T, *(result.points + half).T)
        # A prescription must not reach over the fence.
        cut = ~shapely.contains_properly(field, cells)
        cells[cut] = shapely.buffer(shapely.intersection(cells[cut], field), 0)  # areas only
        layers.append(gis.Features("cells", cells, columns))
    return layers + ([gis.boundary(result.region)] if result.region else [])


def prediction_overview(result: Prediction) -> Document:
    """In the values' own units, wherever they can be had."""
    own = result.own_units
    values, whole = (own.estimate, own) if own else (result.prediction, result)
    return {
        "samples": len(result.samples),
        "scale": "log" if result.log and not own else "own units",
        "lowest": float(values.min()),
        "highest": float(values.max()),
        "mean": whole.mean,
        "mean_standard_error": whole.mean_standard_error,
        "notices": joined(result.notices),
    }


def write_prediction(
    result: Prediction | ByColumn[Prediction],
    directory: PathLike,
    *,
    force: bool = False,
    decimal_comma: bool = False,
    also: str | Iterable[str] | None = None,
    language: str = "en",
    units: str = "metric",
) -> Written:
    """Write the table, the pictures and, over a region, a raster for each layer.

    Args:
        result: From `krige`. Or a dictionary from each column's name to its result, or to the
            error that it raised: each then gets a folder, and maps.csv sums them up.
        directory: The folder to write to. It is made if need be.
        force: Replace the files of an earlier map there.
        decimal_comma: Write CSV with semicolons and decimal commas.
        also: "shapefile", "geopackage", or both: the points, the cells and the boundary.
        language: Of what people read: "en", or "pt" for Brazilian Portuguese.
        units: Likewise: "metric", or "us" for feet.
    """
    files_of = partial(_files, writing=Writing.of(locals()))
    if isinstance(result, Prediction):
        return write_folder(directory, files_of(result), MAPS, force)
    files = column_files(result, MAPS.name, files_of, prediction_overview, decimal_comma)
    return write_folder(directory, files, MAPS, force)
