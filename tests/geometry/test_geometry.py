import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given, settings

import sampdesign as sd
from sampdesign.geometry.lattice import Grid, points_inside
from sampdesign.geometry.nets import area_net
from sampdesign.geometry.region import edges_of
from sampdesign.geometry.slivers import without_slivers
from tests.cases import fields, seeds


@settings(max_examples=30)
@given(fields, seeds)
def test_grid_clipping_agrees_with_shapely(shape, seed):
    random = np.random.default_rng(seed)
    basis, origin = (
        Grid("triangular", 17, 23, random.uniform(0, 180)).basis,
        np.array(shape.centroid.coords[0]),
    )
    every = origin + (np.argwhere(np.ones((120, 120))) - 60) @ basis
    expected = every[shapely.contains_xy(shape, *every.T)]
    assert sorted(points_inside(edges_of(shape), basis, origin).round(6).tolist()) == sorted(
        expected.round(6).tolist()
    )


@settings(max_examples=12)
@given(fields)
def test_a_net_has_its_shape_s_centroid(shape):
    nodes, shares = area_net(shape, 500)
    np.testing.assert_allclose(shares @ nodes, shape.centroid.coords[0], atol=0.1, rtol=0)


def test_a_bow_tie_keeps_both_halves():
    region = sd.as_region([(0, 0), (100, 100), (100, 0), (0, 100)])
    assert region.area == pytest.approx(5000)
    assert "crosses" in region.notices[0]


def test_overlaps_merge_and_slivers_and_repeats_do_no_harm():
    sliver = [(10, 10), (60, 10), (35, 10.001)]
    first = shapely.Polygon([(0, 0), (0, 0), (100, 0), (100, 100), (100, 100), (0, 100)], [sliver])
    parts = shapely.GeometryCollection(
        [first, shapely.box(50, 20, 150, 100), shapely.box(100, 0, 150, 20)]
    )
    assert without_slivers(sd.as_region(parts)).shape.equals(shapely.box(0, 0, 150, 100))


@pytest.mark.parametrize(
    "region", ["0x100", "-5x10", [(0, 0), (1, 1), (2, 2)], shapely.Polygon(), shapely.Point(1, 1)]
)
def test_a_region_with_no_area_is_refused(region):
    with pytest.raises(sd.InputError, match="no area"):
        sd.as_region(region)


@pytest.mark.parametrize(
    ("lon", "lat", "system", "working"),
    [
        (10, 60, "EPSG:4326", "EPSG:32632"),
        (10, 60, "EPSG:25832", "EPSG:25832"),
        (10, 60, "EPSG:3857", "EPSG:32632"),
        (10, 0.01, "EPSG:3857", "EPSG:32632"),
        (25, 20, "EPSG:32632", "EPSG:32635"),
        (-117.1, 46.8, "EPSG:2286", "EPSG:32611"),
        (-54.003, -27, "EPSG:4674", "EPSG:32722"),
        (179.996, -16.8, "EPSG:4326", "EPSG:32701"),
    ],
)
def test_working_coordinates_are_metric_and_true_to_scale(lon, lat, system, working):
    lons, lats = (
        (lon + np.array([0, 0.01, 0.01, 0]) + 180) % 360 - 180,
        lat + np.array([0, 0, 0.005, 0.005]),
    )
    vertices = pyproj.Transformer.from_crs("EPSG:4326", system, always_xy=True).transform(
        lons, lats
    )
    region = sd.as_region(np.transpose(vertices), system)
    assert region.crs == working
    assert region.area == pytest.approx(
        pyproj.Geod(ellps="WGS84").polygon_area_perimeter(lons, lats)[0], rel=3e-3
    )
