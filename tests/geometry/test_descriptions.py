"""Notices about the ground keep their lengths and areas, and say what they concern."""

import numpy as np
import pytest
import shapely

from sampdesign.geometry.crs import place
from sampdesign.geometry.ground import fence_notices, without_headland
from sampdesign.geometry.region import Region
from sampdesign.language import FLAGS, Voice

US = Voice("en", "us", naming=FLAGS)
ACRE = 4046.8564224
FIELD = shapely.box(500_000, 7_200_000, 500_100, 7_200_000 + ACRE / 10)


def test_a_size_is_in_the_readers_units_only_where_its_own_are_known():
    assert US.retell(Region(FIELD, "EPSG:32722").size) == "10.00 acres"
    assert US.retell(Region(FIELD).size) == "40,468.6 square units"


def test_a_part_lost_to_the_headland_concerns_the_headland():
    strip = shapely.box(500_200, 7_200_000, 500_210, 7_200_000 + ACRE / 10)
    (notice,) = without_headland(Region(FIELD | strip, "EPSG:32722"), 15).notices
    assert notice.concerns == ("--headland",)
    assert US.retell(notice).startswith("The part of 1.00 acres at lon")


def test_the_advice_for_samples_by_the_fence_can_be_typed_in_feet():
    points = np.array([[500_001.0, 7_200_100], [500_050, 7_200_100]])
    (notice,) = fence_notices(Region(FIELD, "EPSG:32722"), points)
    assert "1 of 2 samples lies within 16.4 ft" in US.retell(notice)
    assert "--headland 49.2ft" in US.retell(notice)


@pytest.mark.parametrize(
    ("lonlat", "text"), [((5.5, 52), "52.00 N, 5.50 E"), ((-51, -25.31), "25.31 S, 51.00 W")]
)
def test_a_place_names_its_hemispheres(lonlat, text):
    assert place(np.array([lonlat], dtype=float)) == text
