"""Whether one variogram for a farm serves real fields better than a fit of each alone."""

from dataclasses import replace

import numpy as np

import sampdesign as sd
from benchmarks.measure import real_field
from benchmarks.real_soil import PROPERTIES, measured

SAMPLES, SEEDS = 10, (0, 1)
WAYS = ("Each field alone", "`--each`", "`--each`, if all fields had one standard deviation")


def _shared(fields):
    farm = sd.Samples(
        np.vstack([each.points for each in fields]),
        np.concatenate([each.values for each in fields]),
        fields=sum((each.fields for each in fields), ()),
    )
    return sd.fit(farm, each=True)


def _trials(name, seed):
    """For each field and way, the squared error and the variance at its other sites."""
    random, taken, others, sds = np.random.default_rng(seed), [], [], []
    for field, points, values in measured(real_field("soils"), name):
        whole = sd.Samples(points, values, fields=(field,) * len(values))
        some, rest = np.split(random.permutation(len(whole)), [SAMPLES])
        taken.append(whole.only(some))
        others.append(whole.only(rest))
        sds.append(values.std())
    shared = _shared(taken)
    alike = _shared([replace(f, values=f.values / s) for f, s in zip(taken, sds, strict=True)])
    for own, rest, spread in zip(taken, others, sds, strict=True):
        maps = [sd.krige(own, variogram=f, at=rest.points) for f in (sd.fit(own), shared, alike)]
        errors = [np.mean((each.prediction - rest.values) ** 2) for each in maps]
        yield errors, np.array([each.variance.mean() for each in maps]) * [1, 1, spread**2]


def real_soil():
    """The real fields are on three continents, so they differ more than those of a farm do."""
    real_field("soils")
    yield "fit", "maps", "squared error of the map", "median ratio", "over 2", "under 1/2"
    trials = [trial for name in PROPERTIES for seed in SEEDS for trial in _trials(name, seed)]
    errors, variances = np.transpose(trials, (1, 2, 0))
    for way, own, ratios in zip(WAYS, errors, errors / variances, strict=True):
        yield (
            way,
            len(ratios),
            f"{np.exp(np.log(own / errors[0]).mean()):.3f}",
            f"{np.median(ratios):.2f}",
            f"{(ratios > 2).mean():.0%}",
            f"{(ratios < 0.5).mean():.0%}",
        )
