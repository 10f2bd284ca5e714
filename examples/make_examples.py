"""Write the made-up example field and its made-up soil samples. No such place was surveyed."""

import csv
import json
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial.distance import cdist

import sampdesign as sd

HERE = Path(__file__).parent
CRS, ORIGIN = "EPSG:32722", np.array([412_000.0, 7_236_000.0])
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


def write_samples():
    pilot = sd.pilot(sd.read_region(HERE / "field.geojson"), 60, design="pairs")
    truth = sd.Nugget(0.02) + sd.Spherical(psill=0.18, range=250)
    covariance = truth.sill - truth(cdist(pilot.points, pilot.points))
    ph = 5.8 + np.linalg.cholesky(covariance) @ np.random.default_rng(1).normal(size=pilot.samples)
    with (HERE / "made-up-samples.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["id", "lon", "lat", "ph"])
        writer.writerows(zip(pilot.ids, *pilot.lonlat.round(7).T, ph.round(2), strict=True))


if __name__ == "__main__":
    write_field()
    write_samples()
