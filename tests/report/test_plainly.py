from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

import sampdesign as sd
from sampdesign.report import plainly, words
from sampdesign.report.cartography import draw_points
from tests import brute

SOIL = sd.parse_variogram("nugget(0.02) + spherical(psill=0.18, range=250)")
FIELD = shapely.box(0, 0, 400, 300)


@pytest.fixture(scope="module")
def plan():
    return sd.plan(FIELD, SOIL, target_sd=0.36, layout="square")


def test_one_sample_is_no_grid_and_no_map():
    single = sd.plan(FIELD, SOIL, target_sd=0.9, layout="square")
    assert (single.samples, plainly.layout_name(single)) == (1, "A single sample")
    assert "grid" not in single.reason
    assert "no map" in plainly.limits(single)[0]
    assert plainly.standing(single)[0] == "doubtful"


def test_a_ring_is_no_grid(plan):
    ring = replace(plan, points=np.zeros((21, 2)), kinds=("grid",) * 7 + ("edge",) * 14)
    assert plainly.layout_name(ring) == "Mostly along the edge"
    assert words.arrangement(ring) == "21 samples: 14 along the edge and 7 on a square grid"
    assert plainly.layout_name(replace(ring, kinds=("grid",) * 21)) == "Square grid"


def test_points_off_a_grid_are_counted_in_its_name(plan):
    mixed = replace(plan, points=np.zeros((7, 2)), kinds=("grid",) * 4 + ("edge",) * 3)
    assert plainly.layout_name(mixed) == "Square grid, with 3 points off it"


def test_the_legend_names_no_grid_where_the_title_names_none(plan):
    few = replace(plan, points=plan.points[:5], kinds=("grid",) * 2 + ("edge",) * 3)
    assert words.arrangement(few) == "5 samples, freely placed"
    draw_points(ax := Figure().add_subplot(), few, size=4)
    assert ax.get_legend_handles_labels()[1] == ["sample (5)"]


def test_a_map_is_compared_with_the_mean(plan):
    nodes = brute.raster(FIELD, 1_200)
    within = brute.gamma(SOIL, nodes[:, None] - nodes).mean()
    flat = within + brute.block_variance(SOIL, plan.points, nodes)
    gain = 1 - np.sqrt(brute.variance(SOIL, plan.points, nodes).mean() / flat)
    assert plan.map_gain == pytest.approx(gain, abs=0.005)
    assert not plainly.limits(plan)
    noisy = sd.plan(FIELD, "nugget(1) + spherical(psill=0.1, range=60)", samples=6, layout="square")
    assert "little more than the field's mean" in plainly.limits(noisy)[0]


@pytest.mark.parametrize(
    ("change", "standing"),
    [
        ({}, "good"),
        ({"assurance": 0.85}, "good"),
        ({"assurance": 0.45}, "doubtful"),
        ({"cautions": ("Do not rely on this fit.",)}, "doubtful"),
        ({"risk": 1.0}, "bad"),
    ],
)
def test_only_a_sure_plan_is_good(plan, change, standing):
    changed = replace(plan, properties=(replace(plan.deciding, **change),))
    assert plainly.standing(changed)[0] == standing


def test_a_fits_caution_stays_with_its_plan():
    doubtful = sd.FittedVariogram(SOIL, cautions=("Do not rely on this fit.",))
    plan = sd.plan(FIELD, doubtful, samples=2, layout="square")
    assert plan.deciding.cautions == doubtful.cautions
    assert doubtful.cautions[0] in plan.notices


def test_a_vast_margin_is_not_advised():
    near = tuple(SOIL.scaled(nugget=factor) for factor in (1, 1, 6.1, 6.1, 6.1))
    plan = sd.plan(FIELD, sd.FittedVariogram(SOIL, draws=near), target_sd=0.37, layout="square")
    outlook = plan.deciding.outlook
    assert outlook.samples_needed > 10 * plan.samples
    assert "too near" in outlook.sentence()
    assert "`loss`" in outlook.sentence()
    assert f"{outlook.samples_needed:,}" not in outlook.sentence()
