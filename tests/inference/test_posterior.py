import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist
from scipy.special import polygamma

import sampdesign as sd
from tests import brute
from tests.inference.test_fit import field

DISTANCES = np.array([3, 10, 30, 100, 300])
SHAPES = (  # each with the practical range, in units of its distance parameter
    (lambda u: 1 - np.exp(-u), 3),
    (lambda u: np.where(u < 1, 1.5 * u - 0.5 * u**3, 1), 1),
    (lambda u: 1 - (1 + u) * np.exp(-u), 4.749),
)


def textbook_posterior(points, values):
    """The weight and the mean curve of each shape, range and nugget, from covariance matrices."""
    count, apart = len(points), cdist(points, points)
    nearest, extent = np.quantile(np.sort(apart)[:, 1], 0.25), np.hypot(*np.ptp(points, axis=0))
    shares = (np.arange(50) + 0.5)[:, None, None] / 50
    logs, curves = [], []
    for shape, factor in SHAPES:
        for reach in np.geomspace(nearest, 3 * extent, 49)[1::2]:
            unit = (1 - shares) / shape(extent / 2 * factor / reach)
            covariance = shares * np.eye(count) + unit * (1 - shape(apart * factor / reach))
            inverse = np.linalg.inv(covariance)
            ones = inverse.sum(axis=(1, 2))
            squares = inverse @ values @ values - (inverse @ values).sum(axis=1) ** 2 / ones
            logs += list(
                -(np.linalg.slogdet(covariance)[1] + np.log(ones) + (count - 1) * np.log(squares))
                / 2
            )
            curve = shares[:, 0] + unit[:, 0] * shape(DISTANCES * factor / reach)
            curves += list(curve * squares[:, None] / (count - 3))
    weights = np.exp(logs - np.max(logs))
    return weights / weights.sum(), np.array(curves)


@pytest.fixture(scope="module")
def pilot():
    points, values = field(11, 35)
    return points, values, sd.fit(points, values)


def test_the_default_is_the_posterior_mean_and_the_draws_scatter_round_it(pilot):
    weights, curves = textbook_posterior(*pilot[:2])
    fit = pilot[2]
    assert fit.variogram(DISTANCES) == pytest.approx(weights @ curves, rel=0.03)
    drawn = np.array([draw(DISTANCES) for draw in fit.draws])
    # Given the rest, the variance is inverse gamma. The draws have 32 of its 34 degrees of
    # freedom, which raises its mean by 32 / 30, and adds trigamma(32 / 2) on the log scale.
    assert drawn.mean(axis=0) == pytest.approx(weights @ curves * 32 / 30, rel=0.03)
    logs = np.log(curves)
    spread = np.sqrt(weights @ (logs - weights @ logs) ** 2 + polygamma(1, 16))
    assert np.log(drawn).std(axis=0) == pytest.approx(spread, rel=0.1)  # 200 draws: 5% error


def test_the_default_is_short_and_follows_the_units(pilot):
    points, values, fit = pilot
    assert (fit.candidates[0].model, fit.method) == ("average", "reml")
    assert sd.parse_variogram(str(fit.variogram)) == fit.variogram
    assert len(str(fit.variogram)) < 125
    stages = []
    other = sd.fit(
        points / 1000 + 7e6, values * 1e4, seed=3, progress=lambda *news: stages.append(news)
    )
    assert other.variogram(DISTANCES / 1000) == pytest.approx(
        fit.variogram(DISTANCES) * 1e8, rel=1e-3
    )
    assert [share for _, share in stages].count(1) == len(dict(stages)) == 2


def test_the_average_finds_anisotropy():
    truth = sd.Nugget(0.05) + sd.Spherical(1, 350, azimuth=60, ratio=0.3)
    azimuth, ratio = sd.fit(*field(4, 70, truth), anisotropy=True).variogram.anisotropy(50)
    assert (azimuth, ratio) == (pytest.approx(60, abs=15), pytest.approx(0.3, abs=0.15))


def test_a_smooth_model_is_warned_of_only_if_its_nugget_is_unsupported():
    random = np.random.default_rng(2)
    grid = np.mgrid[:6, :6].reshape(2, -1).T * 100.0
    assert pdist(grid).min() == 100  # no close pairs, so the nugget cannot be seen
    fit = sd.fit(grid, brute.simulate(sd.Spherical(1, 250), grid, random), model="gaussian")
    assert fit.variogram.nugget < 0.1
    assert "cannot support a nugget" in " ".join(fit.cautions)
    fit = sd.fit(*field(0, 60, sd.Nugget(0.3) + sd.Gaussian(1, 150)), model="gaussian")
    assert "cannot support" not in " ".join(fit.notices)


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        (lambda z: np.exp(1.5 * z), "Fit it with `log`"),
        (lambda z: np.exp(1.5 * z) * (z > z.min()), "below_limit"),
        (lambda z: z, None),
    ],
)
def test_skewed_values_are_sent_to_log(change, advice):
    points, values = field(3, 40)
    notices = sd.fit(points, change(values), model="linear").notices
    assert [advice in n for n in notices if "is skewed" in n] == [True] * bool(advice)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"model": "average", "method": "wls"}, "REML"), ({"model": ["all", "sine"]}, "alone")],
)
def test_refusals(pilot, options, message):
    with pytest.raises(sd.InputError, match=message):
        sd.fit(*pilot[:2], **options)
