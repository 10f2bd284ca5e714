"""Write the made-up example field and its made-up soil results. No such place was surveyed."""

import csv
import json
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial.distance import cdist

import sampdesign as sd

HERE = Path(__file__).parent
CRS, ORIGIN = "EPSG:32722", np.array([412_000.0, 7_236_000.0])
TITLE = ["# Made up. No laboratory analysed these samples."]
# A road along the south, a fence to the west, and a stream that bends round the north-east.
OUTLINE = [
    (0, 0), (250, 22), (520, 40), (690, 64), (704, 150), (672, 222), (610, 262), (566, 318),
    (560, 384), (520, 452), (440, 490), (350, 486), (286, 440), (214, 432), (150, 462),
    (58, 470), (44, 300), (-36, 286), (-30, 140),
]  # fmt: skip


def write_field():
    turn = np.linspace(0, 2 * np.pi, 20, endpoint=False)
    radius = 38 + 7 * np.sin(2 * turn + 1) + 4 * np.cos(3 * turn)
    pond = np.column_stack([400 + 1.3 * radius * np.cos(turn), 250 + radius * np.sin(turn)])
    field = sd.as_region(shapely.Polygon(OUTLINE + ORIGIN, [pond + ORIGIN]), CRS)
    shape = shapely.transform(field.shape, lambda xy: field.to_lonlat(xy).round(7))
    feature = {
        "type": "Feature",
        "properties": {"name": "Made-up field", "note": "Made up. This is not a real field."},
        "geometry": shapely.geometry.mapping(shapely.orient_polygons(shape)),
    }
    collection = {"type": "FeatureCollection", "features": [feature]}
    (HERE / "field.geojson").write_text(json.dumps(collection) + "\n")


def simulated(points, truth, random):
    covariance = truth.sill - truth(cdist(points, points))
    return np.linalg.cholesky(covariance) @ random.normal(size=len(points))


def write_table(path, rows):
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def write_samples():
    """The places are kept as they are in the file, since other examples quote results on them."""
    path = HERE / "made-up-samples.csv"
    header, *rows = csv.reader(path.read_text().splitlines())
    truth = sd.Nugget(0.02) + sd.Spherical(psill=0.18, range=250)
    ph = 5.8 + simulated(sd.read_points(path).points, truth, np.random.default_rng(1))
    write_table(path, [header, *([*row[:3], v] for row, v in zip(rows, ph.round(2), strict=True))])


def write_lab_results(path=HERE / "made-up-lab-results.csv"):
    """For the tutorial's pilot: shuffled, with retyped ids, duplicates, a gap and a control."""
    pilot = sd.pilot(sd.read_region(HERE / "field.geojson"), 60, design="pairs", headland=15)
    random = np.random.default_rng(1)
    ph, log_p, clay = (
        mean + simulated(pilot.points, sd.Nugget(nugget) + sd.Spherical(psill, reach), random)
        for mean, nugget, psill, reach in (
            (5.8, 0.02, 0.18, 250),
            (2, 0.1, 0.5, 300),
            (32, 4, 45, 500),
        )
    )
    lost, *twice = random.choice(pilot.samples, 7, replace=False)
    rows = [["CONTROL", "6.50", "20.0", "25"]]
    for point in [*(point for point in range(pilot.samples) if point != lost), *twice]:
        name = random.choice(["P{:03}", "P{:03}", "P-{:03}", "p{}"]).format(point + 1)
        errors = random.normal(0, [0.05, 0.05, 1])
        p = np.exp(log_p[point] + errors[1])
        rows.append(
            [
                name,
                f"{ph[point] + errors[0]:.2f}",
                f"{p:.1f}" if p >= 2 else "<2",
                f"{clay[point] + errors[2]:.0f}",
            ]
        )
    numbered = ([24_501 + i, *rows[row]] for i, row in enumerate(random.permutation(len(rows))))
    write_table(path, [TITLE, ["Lab No", "Sample ID", "pH", "P", "Clay"], *numbered])


def write_soil_tests():
    """A table that is ready to map, at the same places. Potassium is nearly all noise."""
    path, random = HERE / "made-up-samples.csv", np.random.default_rng(2)
    _, *places = csv.reader(path.read_text().splitlines())
    log_p, k, clay = (
        mean
        + simulated(
            sd.read_points(path).points, sd.Nugget(nugget) + sd.Spherical(psill, reach), random
        )
        for mean, nugget, psill, reach in (
            (2.3, 0.08, 0.25, 300),
            (110, 350, 40, 200),
            (32, 3, 45, 500),
        )
    )
    header = ["id", "lon", "lat", "date", "depth (cm)", "pH", "P (mg/kg)", "K (mg/kg)", "Clay (%)"]
    rows = (
        [
            *row[:3],
            "2026-03-09",
            "0-20",
            row[3],
            f"{np.exp(log_p[n]):.1f}",
            f"{k[n]:.0f}",
            f"{clay[n]:.0f}",
        ]
        for n, row in enumerate(places)
    )
    write_table(HERE / "made-up-soil-tests.csv", [TITLE, header, *rows])


def write_carbon():
    """Two visits to 40 points. There is no spatial pattern, so it suits any random draw."""
    random = np.random.default_rng(1)
    soil = random.normal(1.8, 0.25, 40)
    rows = [
        [f"S{point + 1:03}", year, f"{carbon + gain + random.normal(0, 0.15):.2f}"]
        for year, gain in ((2025, 0), (2030, 0.15))
        for point, carbon in enumerate(soil)
    ]
    write_table(HERE / "made-up-carbon.csv", [TITLE, ["id", "year", "carbon"], *rows])


if __name__ == "__main__":
    write_field()
    write_samples()
    write_soil_tests()
    write_carbon()
    write_lab_results()
