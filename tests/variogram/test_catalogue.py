import numpy as np
import pytest

import sampdesign as sd
from sampdesign.variogram.spread import spread_of


@pytest.mark.parametrize("name", ["ph", "carbon", "clay"])
def test_each_property_has_real_fields_that_differ_widely(name):
    typical = sd.read_variogram(f"Typical: {name.upper()}")
    heights = [variogram(100) for variogram in typical.fields]
    assert len(heights) == 11
    assert max(heights) > 10 * min(heights)
    assert typical.variogram(100) == pytest.approx(np.median(heights), rel=0.03)
    by_field = np.reshape([draw(100) for draw in typical.draws], (-1, 11))
    assert by_field.mean(axis=0) == pytest.approx(heights, rel=0.12)
    assert all(words in typical.notices_for("EPSG:32722")[0] for words in ("pilot", "LimeSoDa"))


def test_the_catalogue_is_the_fit_of_its_field(data):
    samples = sd.read_samples(data / "soils" / "SC.50.csv", "ph", crs="local")
    distances = [5, 50, 200]
    assert sd.read_variogram("typical:ph").fields[9](distances) == pytest.approx(
        sd.fit(samples).variogram(distances), rel=0.02
    )


@pytest.mark.parametrize("text", ["typical:zinc", "typical:", "typical:p.h"])
def test_an_unknown_name_lists_those_that_exist(text):
    with pytest.raises(sd.InputError, match="typical:ph, typical:carbon, typical:clay"):
        sd.read_variogram(text)


def test_the_spread_runs_from_the_lowest_field_to_the_highest():
    typical = sd.read_variogram("typical:ph")
    risks = dict(zip(typical.fields, [4, 9, 0.25, *[1] * 8], strict=True))
    spread = spread_of(typical, risks.get)
    assert "On 11 real fields this plan would give a standard deviation from 0.5 to 3 pH." in (
        spread.sentence("pH")
    )
    assert spread.coverage == pytest.approx(10 / 12)
    assert spread_of(sd.read_variogram("nugget(1)"), risks.get) is None


def test_the_shape_for_any_property_needs_a_standard_deviation():
    with pytest.raises(sd.InputError, match="Add `field_sd`"):
        sd.assess("300x200", [(50, 50)], "typical")
    with pytest.raises(sd.InputError, match="only a shape"):
        sd.spacing("typical", spacing=50)
    small, large = (sd.assess("300x200", [(50, 50)], "typical", field_sd=s) for s in (1, 3))
    assert large.mean == pytest.approx(9 * small.mean)
    assert small.spread.fields == 11
