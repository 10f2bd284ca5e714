"""Shared inputs: models, random fields and random variograms."""

import csv
from pathlib import Path

import numpy as np
import shapely
from hypothesis import strategies as st
from shapely import affinity

import sampdesign as sd

EXAMPLES = Path(__file__).parents[1] / "examples"
FIXTURES = Path(__file__).parent / "fixtures"
SPHERICAL = "nugget(0.1) + spherical(psill=0.9, range=250)"
LINEAR = "nugget(1.5) + linear(slope=0.14)"
L_SHAPE = shapely.Polygon(
    [(0, 0), (400, 0), (400, 160), (190, 180), (170, 330), (0, 300)],
    [[(60, 60), (120, 70), (100, 120)]],
)
KINDS = ("concave", "holed", "multipart", "thin")


def models(reach=1.0, **anisotropy):
    """One of each, with about this range and a height of about 1 there."""
    return [
        sd.Linear(1 / reach, **anisotropy),
        sd.Power(reach**-1.4, 1.4, **anisotropy),
        sd.Spherical(1, reach, **anisotropy),
        sd.Pentaspherical(1, reach, **anisotropy),
        sd.Cubic(1, reach, **anisotropy),
        sd.Sine(1, reach, **anisotropy),
        sd.Exponential(1, reach / 3, **anisotropy),
        sd.Gaussian(1, reach / 2, **anisotropy),
        sd.Stable(1, reach / 3, exponent=0.7, **anisotropy),
        sd.Matern(1, reach / 4, smoothness=1.3, **anisotropy),
    ]


def model_name(model):
    return model.name


def reference(name):
    with (Path(__file__).parent / "reference" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def wells(name):
    table = np.loadtxt(
        Path(__file__).parent / "reference" / f"{name}.csv", delimiter=",", skiprows=1
    )
    return table[:, 1:3], table[:, 3]


def _star(random, radius):
    corners = random.integers(5, 14)
    turn = (np.arange(corners) + random.uniform(0, 0.9, corners)) * 2 * np.pi / corners
    reach = radius * random.uniform(0.35, 1, corners)
    return shapely.Polygon(np.column_stack([reach * np.cos(turn), reach * np.sin(turn)]))


def random_field(kind, seed):
    random = np.random.default_rng(seed)
    shape = _star(random, 200)
    if kind == "holed":
        shape = shape.difference(affinity.translate(_star(random, 50), *random.uniform(-25, 25, 2)))
    elif kind == "multipart":
        shape = shape.union(affinity.translate(_star(random, 90), 330, random.uniform(-200, 200)))
    elif kind == "thin":
        shape = affinity.rotate(affinity.scale(shape, 2.5, 0.05), random.uniform(0, 180))
    return affinity.translate(shape, *random.choice([0, 1]) * np.array([500_000, 7_000_000]))


def random_variogram(seed, shortest=30):
    random = np.random.default_rng([seed, 1])
    variogram = sd.Nugget(random.choice([0.01, 0.1, 0.4]))
    for _ in range(random.choice([1, 1, 2])):
        turned = {"azimuth": random.uniform(0, 180), "ratio": random.choice([1, 1, 0.6, 0.3])}
        variogram += models(shortest * (600 / shortest) ** random.random(), **turned)[
            random.integers(10)
        ]
    return variogram


seeds = st.integers(0, 10**6)
fields = st.builds(random_field, st.sampled_from(KINDS), seeds)
variograms = st.builds(random_variogram, seeds)
