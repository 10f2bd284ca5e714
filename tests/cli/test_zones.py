"""From `zones` to the map, through the command."""

import csv
import json

import pytest

import sampdesign as sd
from sampdesign.report.results import summary
from tests.cases import EXAMPLES

FIELD, MODEL = EXAMPLES / "field.geojson", "nugget(0.02) + spherical(psill=0.18, range=250)"


@pytest.fixture
def samples(run, tmp_path):
    survey = run("zones", FIELD, "--samples", 3, "--cores", 4, "--out", tmp_path, "--no-report")
    assert survey.status == 0, survey.err
    (tmp_path / "lab.csv").write_text("id,ph,k\nS001,5.8,110\nS002,6.4,95\nS003,6.1,140\n")
    assert run("join", tmp_path, tmp_path / "lab.csv", "--out", tmp_path).status == 0
    return tmp_path / "samples.csv"


def test_assess_gives_the_risk_that_zones_promised(run, samples):
    soil = ("--variogram", MODEL, "--lab-sd", 0.05, "--json")
    promised = run("zones", FIELD, "--samples", 3, "--cores", 4, *soil).json
    found = run("assess", FIELD, samples, *soil).json
    assert (found["mean"], found["max"]) == pytest.approx((promised["mean"], promised["max"]), 1e-4)


def test_too_few_bags_are_shown_each_with_its_own_value(run, samples, tmp_path):
    refused = run("fit", samples, "--value", "ph")
    assert refused.status == 2
    assert "S002: 6.4" in refused.err
    shown = run("krige", samples, "--value", "all", "--out", tmp_path / "maps")
    assert shown.status == 0
    assert "no kriged map" in shown.err
    layer = json.loads((tmp_path / "maps/k/zone-values.geojson").read_text())
    assert [area["properties"]["measured"] for area in layer["features"]] == [110, 95, 140]
    assert "Add --variogram" in run("krige", samples, "--value", "ph", "--classes", 6).err


def test_a_map_has_each_areas_kriged_mean(run, samples, tmp_path):
    options = ("--variogram", MODEL, "--region", FIELD, "--cell", 40, "--out", tmp_path / "map")
    result = run("krige", samples, "--value", "ph", *options, "--json").json
    rows = list(csv.DictReader((tmp_path / "map/zone-values.csv").read_text().splitlines()))
    assert [float(row["mean"]) for row in rows] == [zone["mean"] for zone in result["zones"]]
    # Kriging is linear, and the cells are equal and fill the field.
    assert sum(float(row["mean"]) for row in rows) / 3 == pytest.approx(result["mean"], abs=1e-4)


def test_samples_at_points_still_need_a_variogram(run):
    result = run("krige", EXAMPLES / "made-up-samples.csv", "--value", "ph", "--region", FIELD)
    assert (result.status, "--variogram" in result.err) == (2, True)


def test_force_replaces_a_survey_of_areas_until_results_are_typed_in(run, tmp_path):
    again = ("--cores", 2, "--no-report", "--out", tmp_path, "--force")
    for areas in (("--samples", 2), ("--zones", FIELD), ("--samples", 1)):
        done = run("zones", FIELD, *areas, *again)
        assert done.status == 0, done.err
    table = tmp_path / "points.csv"
    table.write_text(table.read_text().replace("outline", "outline,ph", 1))
    assert "columns that were added" in run("zones", FIELD, "--samples", 1, *again).err


def test_measured_values_alone_have_no_skill_and_no_raster(run, samples, tmp_path):
    assert run("krige", samples, "--value", "ph", "--json").json["skill"] is None
    refused = run("krige", samples, "--value", "ph", "--also", "geotiff", "--out", tmp_path / "m")
    assert "--also geotiff is for a kriged map" in refused.err


def test_the_first_page_does_not_advise_the_mean_for_a_weak_map_of_bags(run, tmp_path):
    run("zones", FIELD, "--samples", 12, "--cores", 2, "--out", tmp_path, "--no-report")
    rows = "".join(f"S{n:03},{5 + n % 5 / 4}\n" for n in range(1, 13))
    (tmp_path / "lab.csv").write_text(f"id,ph\n{rows}")
    run("join", tmp_path, tmp_path / "lab.csv", "--out", tmp_path)
    field = sd.read_region(FIELD)
    bags = sd.read_samples(tmp_path / "samples.csv", "ph")
    result = sd.krige(bags, variogram="nugget(0.1)", region=field, cell=60)
    advice = " ".join(summary._explanations([result]))
    assert "each area's own value" in advice
    assert "use the mean" not in advice


def test_a_surveys_folder_stands_for_its_bags_and_its_zones(run, samples):
    folder, plan = samples.parent, ("--variogram", MODEL, "--lab-sd", 0.05, "--samples", 1)
    later = run("plan", FIELD, *plan, "--existing", folder, "--jobs", 1, "--json").json
    assert len(later["existing"]) == 3
    assert run("stratify", FIELD, "--zones", folder, "--samples", 6, "--json").json["samples"] == 6
