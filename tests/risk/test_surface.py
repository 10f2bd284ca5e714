import numpy as np
import pytest
import shapely
from hypothesis import given, settings

import sampdesign as sd
from sampdesign.kriging.support import Support
from sampdesign.progress import Clock
from sampdesign.risk.surface import Surface
from sampdesign.variogram.fitted import as_fitted
from tests import brute
from tests.cases import L_SHAPE, LINEAR, SPHERICAL, fields, random_variogram, seeds


@pytest.mark.slow
@settings(max_examples=50)
@given(fields, seeds)
def test_no_place_exceeds_the_reported_maximum(shape, seed):
    random, variogram = np.random.default_rng(seed), random_variogram(seed, shortest=8)
    count = random.choice([1, 2, 5, 14, 30])
    samples = random.choice(brute.raster(shape, 1000), count, replace=False) + random.normal(
        0, 3, (count, 2)
    )
    trend = int(random.choice([0, 1, 2])) * (count > 10)
    result = sd.assess(shape, samples, variogram, trend=int(trend))
    assert brute.maximum(variogram, samples, shape, trend) <= result.max * (1 + 1e-6)
    assert brute.variance(variogram, samples, [result.max_at], trend)[0] == pytest.approx(
        result.max, rel=1e-7
    )
    assert shape.distance(shapely.Point(result.max_at)) < 1e-6


def test_the_textbook_grid_reaches_6_34_in_the_corners():
    grid = 50 + (np.argwhere(np.ones((4, 4))) - 1.5) * 26.73
    assert round(sd.assess("100x100", grid, LINEAR).max, 2) == 6.34


def test_mean_and_percentiles_agree_with_a_dense_raster():
    variogram, samples = sd.parse_variogram(SPHERICAL), brute.raster(L_SHAPE, 14)
    result = sd.assess(L_SHAPE, samples, variogram, criterion="p50", target=0.2)
    dense = brute.variance(variogram, samples, brute.raster(L_SHAPE, 200_000))
    assert result.mean == pytest.approx(dense.mean(), rel=5e-4)
    assert (result.risk, result.p95) == pytest.approx(np.quantile(dense, [0.5, 0.95]), rel=2e-3)
    assert result.meets_target is False


def test_the_maximum_for_cells_is_above_every_cell_on_a_raster():
    samples = brute.raster(L_SHAPE, 12)
    result = sd.assess(L_SHAPE, samples, SPHERICAL, support=70)
    centres = np.vstack(
        [brute.raster(L_SHAPE, 4000), shapely.get_coordinates(L_SHAPE.segmentize(2))]
    )
    dense = sd.kriging_variance(samples, centres, SPHERICAL, support=70)
    assert dense.max() <= result.max * (1 + 1e-9) <= 1.001 * dense.max()
    assert result.mean == pytest.approx(dense[: len(brute.raster(L_SHAPE, 4000))].mean(), rel=0.01)


def test_the_maximum_is_exact_when_local_systems_guide_the_search():
    variogram, square = sd.Nugget(0.3) + sd.Spherical(1, 40), shapely.box(20, 20, 180, 180)
    samples = np.random.default_rng(0).uniform(0, 200, (450, 2))
    result = sd.assess(square, samples, variogram)
    assert brute.maximum(variogram, samples, square) <= result.max * (1 + 1e-6)
    assert brute.variance(variogram, samples, [result.max_at])[0] == pytest.approx(
        result.max, rel=1e-9
    )


@pytest.mark.parametrize("count", [3, 25])
def test_a_spread_has_each_fields_own_maximum(count):
    samples = np.random.default_rng(count).choice(brute.raster(L_SHAPE, 500), count, replace=False)
    fields = as_fitted("typical:ph").fields
    expected = sorted(brute.maximum(field, samples, L_SHAPE, count=1_500) for field in fields)
    assert sd.assess(L_SHAPE, samples, "typical:ph").spread.risks == pytest.approx(expected, 3e-3)


def test_a_large_surface_reports_as_it_goes_and_only_when_asked():
    class Counting(Clock):
        beats = 0

        def beat(self):
            self.beats += 1

    support, clock = Support(sd.parse_variogram(SPHERICAL)), Counting()
    surface = Surface(support, L_SHAPE, brute.raster(L_SHAPE, 450))
    places = brute.raster(L_SHAPE, 13_000)
    with surface.reporting_to(clock):
        watched = surface.variance(places)
    assert watched == pytest.approx(surface.variance(places), rel=1e-9)
    assert clock.beats == 3
