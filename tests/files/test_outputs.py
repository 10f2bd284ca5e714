import csv
import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely

import sampdesign as sd
from sampdesign.design.farm import FieldPlan
from sampdesign.files.folder import write_folder
from sampdesign.files.plan_file import plan_document
from tests.cases import FIXTURES, SPHERICAL

NAMES = ["São João & <Filhos>", "=1+1", "$x^$", "../north", "NORTH", "con", "\x07"]


@pytest.fixture(scope="module")
def folder(small_plan, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    sd.write_plan(small_plan, folder, report=False, decimal_comma=True)
    return folder


@pytest.mark.parametrize(
    ("name", "layer"),
    [
        ("points.gpx", "waypoints"),
        ("points.gpx", "route_points"),
        ("points.kml", 0),
        ("points.geojson", 0),
    ],
)
def test_points_read_back_through_gdal_at_the_same_places(small_plan, folder, name, layer):
    meta, _, shapes, columns = pyogrio.raw.read(folder / name, layer=layer)
    lonlat = shapely.get_coordinates(shapely.from_wkb(shapes))
    places = np.transpose(
        pyproj.Transformer.from_crs("EPSG:4326", small_plan.crs, always_xy=True).transform(
            *lonlat.T
        )
    )
    expected = (
        np.vstack([small_plan.start, small_plan.points])
        if layer == "route_points"
        else small_plan.points
    )
    np.testing.assert_allclose(places, expected, atol=1e-3, rtol=0)
    labels = columns[
        [key.lower() for key in meta["fields"]].index("id" if "json" in name else "name")
    ]
    assert len({label[:10] for label in labels}) == len(expected)


@pytest.mark.parametrize(
    "name", ["points.csv", "points.gpx", "points.kml", "points.geojson", "plan.json"]
)
def test_written_points_can_be_given_back(small_plan, folder, name):
    points = sd.read_points(folder / name, region=small_plan.region)
    np.testing.assert_allclose(points, small_plan.points, atol=1e-3, rtol=0)


def test_decimal_commas_come_with_semicolons(small_plan, folder):
    first = (folder / "points.csv").read_text().splitlines()[1].split(";")
    assert float(first[1].replace(",", ".")) == small_plan.points[0, 0]
    assert "." not in first[1]


def test_a_saved_plan_loads_whole_and_exports_the_same_files(folder, tmp_path):
    sd.write_plan(sd.read_plan(folder / "plan.json"), tmp_path, report=False, decimal_comma=True)
    assert {p.name: p.read_bytes() for p in tmp_path.iterdir()} == {
        p.name: p.read_bytes() for p in folder.iterdir()
    }


def test_format_1_files_still_open_whole():
    saved = json.loads((FIXTURES / "plan-1.json").read_text())
    reopened = json.loads(json.dumps(plan_document(sd.read_plan(FIXTURES / "plan-1.json"))))
    for key in ("points", "route_length", "cost", "area"):  # recomputed, so equal to rounding
        assert reopened.pop(key) == (
            [pytest.approx(p) for p in saved.pop(key)]
            if key == "points"
            else pytest.approx(saved.pop(key))
        )
    assert saved.items() <= reopened.items()
    fit = sd.read_variogram(FIXTURES / "variogram-1.json")
    assert (fit.trend, fit.log, fit.length_unit, len(fit.draws)) == (1, True, "m", 200)
    study = sd.read_study(FIXTURES / "study-1.toml")
    assert [item.name for item in study["variogram"]] == ["pH", "clay"]
    assert (study["region"].area, study["inset"], study["costs"].staking) == (
        30_000,
        5,
        {"triangular": 3},
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [('{"format": 99}', "newer"), ('{"format": 1}', "damaged"), ("[", "damaged")],
)
def test_other_files_are_not_taken_for_a_plan(tmp_path, content, message):
    (tmp_path / "plan.json").write_text(content)
    with pytest.raises(sd.InputError, match=message):
        sd.read_plan(tmp_path)


def test_replacing_needs_force_and_leaves_no_stale_file(tmp_path):
    write_folder(tmp_path, {"a": b"old", "b": b"old"}, [], force=False)
    (tmp_path / "mine").write_text("kept")
    with pytest.raises(sd.InputError, match="--force"):
        write_folder(tmp_path, {"a": b"new"}, ["b"], force=False)
    write_folder(tmp_path, {"a": b"new"}, ["b"], force=True)
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"a": "new", "mine": "kept"}


@pytest.mark.parametrize("failure", [PermissionError(13, "in use"), KeyboardInterrupt()])
@pytest.mark.parametrize("step", range(4))
def test_a_failure_at_any_step_leaves_the_earlier_files(tmp_path, monkeypatch, step, failure):
    write_folder(tmp_path, {"a": b"old", "b": b"old"}, [], force=False)
    calls, original = iter(range(99)), Path.replace

    def flaky(self, target):
        if next(calls) == step:
            raise failure
        return original(self, target)

    monkeypatch.setattr(Path, "replace", flaky)
    with pytest.raises((sd.InputError, KeyboardInterrupt)):
        write_folder(tmp_path, {"a": b"new", "b": b"new"}, [], force=True)
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"a": "old", "b": "old"}


def test_awkward_names_stay_text_and_inside_the_folder(small_plan, tmp_path):
    results = [
        FieldPlan(name, replace(small_plan, region=replace(small_plan.region, name=name)))
        for name in NAMES
    ]
    out = tmp_path / "deep" / "farm"
    sd.write_farm(results, out)
    assert [path.name for path in out.parent.iterdir()] == ["farm"]
    with (out / "summary.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["field"] for row in rows] == [NAMES[0], "'=1+1", *NAMES[2:]]
    assert len({row["folder"].lower() for row in rows}) == len(NAMES)
    assert [e.text for e in ElementTree.parse(out / "farm.gpx").iterfind("{*}rte/{*}name")][
        :6
    ] == NAMES[:6]
    assert (
        ElementTree.parse(out / rows[0]["folder"] / "points.kml").find(".//{*}name").text
        == NAMES[0]
    )
    sd.write_farm(results[:1], out, force=True)
    assert [path.name for path in out.iterdir() if path.is_dir()] == [rows[0]["folder"]]


def test_a_raster_s_cells_are_where_its_header_says(field, small_plan, tmp_path):
    values = small_plan.points @ [0.01, 0.02]
    sd.write_prediction(
        sd.krige(small_plan.points, values, variogram=SPHERICAL, region=field, cell=20, trend=1),
        tmp_path,
    )
    lines = (tmp_path / "prediction.asc").read_text().splitlines()
    header, cells = (
        {key: float(value) for key, value in map(str.split, lines[:6])},
        np.loadtxt(lines[6:]),
    )
    rows, columns = np.nonzero(cells != header["NODATA_value"])
    x, y = (
        header["xllcorner"] + 20 * (columns + 0.5),
        header["yllcorner"] + 20 * (header["nrows"] - rows - 0.5),
    )
    np.testing.assert_allclose(cells[rows, columns], 0.01 * x + 0.02 * y, atol=2e-3, rtol=0)
    assert pyproj.CRS((tmp_path / "prediction.prj").read_text()).to_epsg() == 32722


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("insett = 5", "Did you mean 'inset'"),
        ("[[property]]\ntraget = 1", "Did you mean 'target'"),
        ("[[property]]\ninset = 1", "Move it above"),
        ('inset = "5"', "must be a number"),
        ("inset = ", "not valid TOML"),
        ('[[property]]\nname = "pH"', "'pH' has no variogram"),
    ],
)
def test_study_errors(tmp_path, content, message):
    (tmp_path / "study.toml").write_text(f'region = "100x100"\n{content}')
    with pytest.raises(sd.InputError, match=message):
        sd.read_study(tmp_path / "study.toml")


def test_results_typed_into_the_points_are_never_replaced(small_plan, tmp_path):
    (tmp_path / "points.csv").write_text("id,x,y,kind,pH\nS001,1,2,grid,5.6\n")
    with pytest.raises(sd.InputError, match="not even --force"):
        sd.write_plan(small_plan, tmp_path, force=True)
