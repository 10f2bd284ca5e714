"""What layers gain on real fields, how well zones follow them, and what they cost."""

import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.spatial import KDTree

import sampdesign as sd
from benchmarks.measure import real_field, sampdesign
from sampdesign.geometry.nets import area_net

SIZES, SEEDS, NOISE_LAYERS = (15, 30), range(4), 6
COTTON = "nugget(0.126) + exponential(psill=0.0834, scale=230)"
ZONED = {
    "cook": (
        "../../cook_east.geojson",
        "dem.tif",
        "twi.tif",
        "ndre.tif",
        "eca_fall.tif",
        "eca_spring.tif",
    ),
    "harvest": ("area2_onebox_94mga54.shp", "area2_yield_ISO-8859-1.csv:Yld Mass(Dry)(tonne/ha)"),
    "trial": ("boundary-simple1.shp", "ec-simple1.shp:EC_0_2", "slope.tif"),
}


def held_out(points, values, layers, rows):
    """The mean squared error and the mean variance at the sites that are not among `rows`."""
    others = np.setdiff1d(np.arange(len(points)), rows)
    given = [sd.CovariateColumn(str(n), points, column) for n, column in enumerate(layers.T)]
    fit = sd.fit(points[rows], values[rows], covariate=given)
    found = sd.krige(points[rows], values[rows], variogram=fit, at=points[others], covariate=given)
    return np.mean((found.prediction - values[others]) ** 2), found.variance.mean()


def compared(points, values, layers, size):
    """Over some even spreads, a row of `held_out` for no layers, these layers, and noise."""
    found = []
    for seed in SEEDS:
        random = np.random.default_rng([seed, size, len(points), 1])
        centres = kmeans2(points, size, minit="++", rng=random)[0]
        rows = np.unique(KDTree(points).query(centres)[1])
        noise = random.normal(size=(len(points), NOISE_LAYERS))
        found.append(
            [held_out(points, values, each, rows) for each in (layers[:, :0], layers, noise)]
        )
    return np.mean(found, axis=0)


def rows_for(label, cases):
    results = {size: np.array([compared(*case, size) for case in cases]) for size in SIZES}
    for size, found in (results | {"both": np.concatenate(list(results.values()))}).items():
        ratios = found[:, 1:, 0] / found[:, :1, 0]
        honesty = np.median(found[:, 1, 0] / found[:, 1, 1])
        figures = ratios[:, 0].mean(), ratios[:, 0].min(), ratios[:, 0].max(), honesty
        yield label, size, *(f"{each:.3f}" for each in (*figures, ratios[:, 1].mean()))


def gain():
    """Squared error at held-out sites, over that with no layers; the mean of the properties."""
    yield "fields", "samples", "with layers", "best", "worst", "real / promised", "with noise"
    paths = sorted(Path(real_field("layers/sites")).glob("*.csv"))
    tables = [np.genfromtxt(path, delimiter=",", skip_header=1) for path in paths]
    yield from rows_for("seven", [(t[:, :2], t[:, c], t[:, 5:]) for t in tables for c in (2, 3, 4)])
    cook = np.genfromtxt(real_field("layers/cook/topsoil_2015.csv"), delimiter=",", skip_header=1)
    yield from rows_for("Cook East", [(cook[:, 1:3], cook[:, c], cook[:, 5:10]) for c in (3, 4)])


def cotton():
    """Fifty samples for the mean variance, with a free slope on conductivity."""
    field = sd.read_region(real_field("cotton_farm.geojson"))
    layer = sd.read_covariate(real_field("layers/cotton/ln_em.tif"), field)
    yield "seed", "mean variance", "placed without the layer", "time over that plan's"
    for seed in range(3):
        plans, times = [], []
        for given in (None, layer):
            began, options = time.process_time(), {"criterion": "mean", "layout": "optimized"}
            plans.append(sd.plan(field, COTTON, samples=50, seed=seed, covariate=given, **options))
            times.append(time.process_time() - began)
        blind = sd.assess(field, plans[0].points, COTTON, covariate=layer).mean
        yield seed, f"{plans[1].mean:.5f}", f"{blind:.5f}", f"{times[1] / times[0]:.1f}"


def zones():
    """The share of the standardised layers' variance that zones explain, and that k-means does."""
    yield "field", "zones", "explained", "plain k-means", "ratio"
    for name, (boundary, *sources) in ZONED.items():
        folder = Path(real_field("layers"), name)
        field = sd.read_region(folder / boundary)
        layers = [sd.read_covariate(folder / source, field) for source in sources]
        nodes = area_net(field.shape, 10_000)[0]
        values = np.column_stack(
            [each.over(field.shape, nodes[:0], field.crs)(nodes) for each in layers]
        )
        values = (values - values.mean(axis=0)) / values.std(axis=0)
        for count in (3, 4, 6):
            survey = sd.zones(field, samples=count, covariate=layers, cores=1)
            ours = np.mean([each.explained for each in survey.covariates])
            starts = (kmeans2(values, count, 30, minit="++", rng=seed) for seed in range(5))
            plain = max(1 - np.mean((values - centres[labels]) ** 2) for centres, labels in starts)
            yield name, count, f"{ours:.2f}", f"{plain:.2f}", f"{ours / plain:.2f}"


def mosaic():
    """The peak memory of zones from a made-up raster of 10,000 by 10,000 cells on the field."""
    import rasterio

    yield "stored as", "MB on disk", "peak MB"
    placed = {"transform": rasterio.Affine(0.1, 0, 0, 0, -0.1, 1_000)}
    waves = np.sin(np.arange(10_000, dtype="float32") / 700)
    for name, storage in {"strips": {}, "tiles": {"tiled": True, "compress": "lzw"}}.items():
        with tempfile.TemporaryDirectory() as folder, rasterio.Env(GDAL_CACHEMAX=50):
            path = Path(folder, "mosaic.tif")
            with rasterio.open(
                path, "w", "GTiff", 10_000, 10_000, 1, dtype="float32", **placed, **storage
            ) as file:
                for top in range(0, 10_000, 512):
                    strip = waves[top : top + 512, None] + waves
                    file.write(strip, 1, window=((top, top + len(strip)), (0, 10_000)))
            done = sampdesign("zones", "1000x1000", "--samples", 4, "--covariate", path)
            yield name, path.stat().st_size // 10**6, f"{done.megabytes:.0f}"
