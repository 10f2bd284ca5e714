"""All the analytes of a table, their classes and their download, with no browser."""

import csv
import io
import zipfile

import numpy as np
import pytest

import sampdesign as sd
from sampdesign.language import Voice
from sampdesign.web.job import ground
from sampdesign.web.job.maps.classes import NumbersBox, TypedNumbers
from sampdesign.web.job.state import RESULTS
from sampdesign.web.job.uploads import Upload
from sampdesign.web.page import scene
from tests.cases import EXAMPLES
from tests.web.driving import in_a_loop, job_at, said, settled, table


def smooth(points):
    x, y = np.asarray(points).T
    return np.round(5.5 + np.sin(x / 120) / 2 + (y - 1200) / 400, 4)


async def with_results(lay_out, **options):
    """pH has a pattern, K is noise, and B has no map."""
    job = await job_at(RESULTS)
    survey = lay_out(job.ground.ready.region, title="East", **options)
    job.register = job.register.adding(survey)
    noise = np.random.default_rng(2).normal(80, 9, survey.samples).round(1)
    rows = zip(survey.ids, smooth(survey.points), noise, [1] * survey.samples, strict=True)
    job.drop("lab.file", table("id,pH,K,B", rows))
    await settled(job)
    return job


def typed(job, column, limits, rates=""):
    box, texts = NumbersBox(job.voice), {"classes.limits": limits, "classes.rates": rates}
    return {key: ((column, box.read(text)),) for key, text in texts.items()}


@in_a_loop
async def test_all_analytes_are_mapped_once_and_handed_over_with_their_classes():
    job = await with_results(sd.grid, spacing=70)
    maps = job.maps.atlas.ready.maps
    assert "constant" in str(maps["B"])
    await settled(job, typed(job, "pH", "5.5 6", "3 1.5 0 t/ha") | {"map.column": "K"})
    assert job.map.ready is maps["K"] and not job.maps.classed.ready.classes

    assert maps["K"].prediction.validation.grade == "weak"
    shading, values = job.maps.values.ready, maps["K"].samples.values
    assert shading.low <= np.quantile(values, 0.05) < np.quantile(values, 0.95) <= shading.high

    members = zipfile.ZipFile(io.BytesIO((await job.download_results()).content))
    assert {"maps.pdf", "samples.csv", "K/prediction.asc"} <= set(members.namelist())
    rows = list(csv.DictReader(members.read("pH/classes.csv").decode().splitlines()))
    assert [float(row["rate"]) for row in rows] == [3, 1.5, 0]
    assert sum(float(row["area"]) for row in rows) == pytest.approx(400**2, rel=1e-3)

    await settled(job, {"map.column": "pH", "map.log": ("K",)})
    after = job.maps.atlas.ready.maps
    assert after["pH"] is maps["pH"] and after["K"].prediction.log
    labels = [patch["label"] for patch in scene.scene(job)["patches"]]
    assert labels == ["below 5.5", "5.5 to 6", "6 or more"]

    await settled(job, typed(job, "pH", "5.5 6", "3 1.5"))
    ((key, text),) = said(job, "classes", job.maps.classed)
    assert key == "classes.rates" and "3 rates are needed" in text
    assert not job.can_download_results
    await settled(job, {"map.column": "K"})
    assert await job.download_results() is None
    assert "Check the classes of pH" in said(job, "map", job.maps.packing)[0][1]


@in_a_loop
async def test_the_maps_follow_the_layers_of_step_2_unless_that_is_turned_off():
    job = await job_at(RESULTS, boundary=ground.example())
    for key, name in {"layers.file": "made-up-ec.tif", "lab.file": "made-up-samples.csv"}.items():
        job.drop(key, Upload({name: (EXAMPLES / name).read_bytes()}))
    await settled(job)
    assert job.map.ready.prediction.covariates == tuple(job.layers.ready.on_field)
    await settled(job, {"map.layered": False})
    assert job.map.ready.prediction.covariates == ()


@pytest.mark.parametrize("count", [4, 12])
@in_a_loop
async def test_bags_from_cells_are_kriged_as_bags_and_each_shows_its_value(count):
    job = await with_results(sd.zones, samples=count, cores=4)
    survey = job.surveyed
    await settled(job, {"map.column": "pH"})
    figures = [float(text) for *_, text in scene.scene(job)["figures"]]
    assert figures == pytest.approx(smooth(survey.points), abs=0.006)
    if count < 10:
        members = zipfile.ZipFile(io.BytesIO((await job.download_results()).content))
        assert any(name.startswith("areas/pH/") for name in members.namelist())
    else:
        result = job.map.ready.prediction
        assert np.vstack(result.samples.core_points) == pytest.approx(survey.stops, abs=0.01)
        assert result.zones.kriged


@pytest.mark.parametrize(
    ("language", "text", "numbers", "unit"),
    [
        ("en", "5.5,6, ", (5.5, 6), ""),
        ("en", "10,20", (10, 20), ""),
        ("en", "1,5; 6", (1.5, 6), ""),
        ("en", "200, 100, 0 kg K2O/ha", (200, 100, 0), "kg K2O/ha"),
        ("pt", "5,5", (5.5,), ""),
        ("pt", "3 1,5 0t/ha", (3, 1.5, 0), "t/ha"),
    ],
)
def test_several_numbers_are_read_with_either_decimal_mark(language, text, numbers, unit):
    box = NumbersBox(Voice(language))
    assert box.read(text) == TypedNumbers(numbers, unit) == box.read(box.shown(box.read(text)))


@pytest.mark.parametrize("text", ["1,000", "500 1,000", "low high", "3 2 t", "nan"])
def test_numbers_in_doubt_stay_text(text):
    assert NumbersBox(Voice()).read(text) == text
