import numpy as np
import pytest
import shapely
from hypothesis import given, settings, strategies as st

import sampdesign as sd
from sampdesign.geometry.ground import allowed_ground, without_headland
from tests.cases import random_field, seeds


@settings(max_examples=15)
@given(st.sampled_from(["concave", "holed", "multipart"]), seeds, st.floats(2, 20))
def test_samples_keep_off_the_headland_and_all_the_rest_is_mapped(kind, seed, width):
    shape = random_field(kind, seed)
    region = without_headland(sd.as_region(shape), width)
    assert allowed_ground(region, 0, None).distance(shape.boundary) >= width
    west, south, east, north = shape.bounds
    places = shapely.points(
        np.random.default_rng(0).uniform([west, south], [east, north], (3000, 2))
    )
    depth = np.where(shapely.contains(shape, places), shapely.distance(shape.boundary, places), 0)
    mapped = shapely.intersects(region.shape, places)
    assert mapped[depth > 1.001 * width].all()
    assert not mapped[depth < 0.98 * width].any()


def test_a_part_that_the_headland_swallows_is_named():
    farm = sd.as_region(shapely.box(0, 0, 100, 100) | shapely.box(200, 0, 220, 50))
    region = without_headland(farm, 15)
    assert region.area == pytest.approx(70 * 70)
    assert "1,000 square units at x 210, y 25 is all headland" in region.notices[0]


def test_a_headland_that_leaves_no_field_says_how_deep_the_field_is():
    with pytest.raises(sd.InputError, match=r"more than 25 from the boundary.*`headland`"):
        without_headland(sd.as_region("100x50"), 30)
