import decimal
import math
import pickle

import numpy as np
import pytest

import sampdesign as sd
from sampdesign.variogram.base import MODELS
from sampdesign.variogram.families import ScaleModel
from tests import brute
from tests.cases import model_name, models

TURNED = models(80, azimuth=30, ratio=0.4)


def test_the_shared_cases_hold_every_model():
    assert {model.name for model in TURNED} == set(MODELS)


@pytest.mark.parametrize("model", TURNED, ids=model_name)
def test_semivariance_follows_the_formula_in_every_direction(model):
    variogram, distances = sd.Nugget(0.2) + model, np.geomspace(0.5, 900, 40)
    for azimuth in (0, 30, 75, 120):
        lags = np.outer(
            distances, [math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))]
        )
        np.testing.assert_allclose(
            variogram(distances, azimuth), brute.gamma(variogram, lags), rtol=1e-11
        )
    assert variogram(0) == 0
    assert pickle.loads(pickle.dumps(variogram)) == variogram


@pytest.mark.parametrize("model", TURNED, ids=model_name)
def test_slope_is_the_derivative_of_the_shape(model):
    u = np.array([0.03, 0.4, 0.97, 1.2, 3.3])
    expected = (model.shape(u + 1e-6) - model.shape(u - 1e-6)) / 2e-6
    np.testing.assert_allclose(model.shape_slope(u), expected, atol=1e-7)


@pytest.mark.parametrize(
    "text",
    [
        "exponential(",
        "gaussian(",
        "stable(exponent=0.6,",
        "matern(smoothness=0.1,",
        "matern(smoothness=50,",
    ],
)
def test_correlation_at_the_practical_range_is_exp_minus_3(text):
    model = sd.parse_variogram(f"{text} psill=1, practical_range=90)")
    assert 1 - brute.curve(model, np.array(90.0)) == pytest.approx(math.exp(-3), rel=1e-9)
    assert model.practical_range == pytest.approx(90)


def test_cross_slope_is_the_slope_across_the_azimuth():
    model = sd.Linear(slope=0.06, cross_slope=0.14, azimuth=45)
    assert (model(10, 45), model(10, 135)) == pytest.approx((0.6, 1.4))


@pytest.mark.parametrize("model", TURNED, ids=model_name)
def test_scaling_the_range_stretches_the_curve(model):
    assert model.scaled(reach=2, amplitude=3)(50) == pytest.approx(
        3 * brute.curve(model, np.array(25.0))
    )


def test_a_new_model_needs_only_a_name_and_a_shape(monkeypatch):
    monkeypatch.setitem(MODELS, "cauchy", None)

    class Cauchy(ScaleModel):
        name = "cauchy"

        def shape(self, u):
            return u * u / (1 + u * u)

    variogram = sd.parse_variogram("nugget(0.1) + cauchy(psill=1, scale=30)")
    nodes = brute.cell_nodes((20, 20), 40, 200)
    expected = variogram(np.hypot(*(nodes - [70, 10]).T)).mean()
    assert sd.point_to_block(variogram, (70, 10), "40x40")[0] == pytest.approx(expected, rel=1e-5)
    assert sd.plan("80x60", variogram, target=0.6, layout="square").risk <= 0.6
    points = np.random.default_rng(0).uniform(0, 200, (30, 2))
    assert isinstance(
        sd.fit(points, np.sin(points[:, 0] / 40), model="cauchy").variogram.terms[1], Cauchy
    )


@pytest.mark.parametrize("smoothness", [0.5, 1.5])
def test_a_shape_keeps_its_digits_near_the_origin(smoothness):
    model = sd.Exponential(1, 1) if smoothness == 0.5 else sd.Matern(1, 1, smoothness=1.5)
    lags = np.geomspace(1e-4, 900, 200)
    with decimal.localcontext(prec=50):
        factors = [(1 + u if smoothness == 1.5 else 1, u) for u in map(decimal.Decimal, lags)]
        exact = [float(1 - factor * (-u).exp()) for factor, u in factors]
    assert model(lags) == pytest.approx(exact, rel=1e-11, abs=0)


def test_structures_that_share_their_distances_add_up():
    parts = sd.Exponential(0.3, 80), sd.Matern(0.5, 200, smoothness=1.5), sd.Spherical(0.2, 90)
    total = parts[0] + parts[1] + parts[2]
    first, second = np.random.default_rng(0).uniform(0, 300, (2, 9, 2))
    first[0] = second[0]
    assert total.between(first, second) == pytest.approx(
        brute.gamma(total, first[:, None] - second)
    )
    assert total.slopes(first, second) == pytest.approx(sum(p.slopes(first, second) for p in parts))
