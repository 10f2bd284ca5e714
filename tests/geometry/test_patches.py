import numpy as np
import pytest
import shapely
from hypothesis import given, settings, strategies as st
from scipy.ndimage import gaussian_filter

from sampdesign.geometry.patches import NARROWEST, SMALLEST, patches
from sampdesign.geometry.region import as_region
from sampdesign.inference.raster import raster_over

SQUARE = shapely.box(0, 0, 300, 300)
FIELDS = [
    SQUARE,
    shapely.Point(0, 0).buffer(170) - shapely.Point(30, 0).buffer(60),
    shapely.Polygon([(0, 0), (420, 30), (60, 90), (90, 330)]) | shapely.box(200, 200, 280, 270),
]


@settings(max_examples=20)
@given(st.sampled_from(FIELDS), st.sampled_from([4, 7, 25]), st.integers(0, 4), st.integers(0, 999))
def test_patches_tile_any_field_without_specks(field, cell, smoothness, seed):
    raster, centres = raster_over(as_region(field), cell)
    noise = np.random.default_rng(seed).normal(size=raster.inside.shape)
    values = gaussian_filter(noise, smoothness)[raster.inside]
    found = patches(field, centres, cell, values, np.quantile(values, [0.2, 0.5, 0.6]))
    shapes = [shape for _, shape in found]
    assert all(shape.is_valid and shape.geom_type == "Polygon" for shape in shapes)
    assert shapely.coverage_is_valid(shapes)
    assert sum(shapely.area(shapes)) == pytest.approx(field.area, rel=1e-9)
    assert (shapely.union_all(shapes) ^ field).area < 1e-9 * field.area
    assert min(shapely.area(shapes)) >= SMALLEST
    assert not shapely.is_empty(shapely.buffer(shapes, -NARROWEST / 2)).any()


@pytest.mark.parametrize(("width", "classes"), [(8, [0, 2]), (24, [0, 1, 2])])
def test_a_strip_too_narrow_to_spread_is_shared_by_its_neighbours(width, classes):
    centres = raster_over(as_region(SQUARE), 2)[1]
    found = patches(SQUARE, centres, 2, centres[:, 0], 150 + np.array([-width, width]) / 2)
    assert [label for label, _ in found] == classes
    assert found[0][1].area == pytest.approx(found[-1][1].area, abs=3 * 300)


def test_a_small_plot_keeps_its_classes():
    plot = shapely.box(0, 0, 30, 20)
    centres = raster_over(as_region(plot), 0.5)[1]
    found = patches(plot, centres, 0.5, centres[:, 0], np.array([10, 20]))
    assert [shape.area for _, shape in found] == pytest.approx([200] * 3, abs=10)
