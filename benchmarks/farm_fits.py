"""Whether one variogram for a farm serves real fields better than a fit of each alone."""

import numpy as np

import sampdesign as sd
from benchmarks.measure import real_field
from benchmarks.real_soil import PROPERTIES, measured

SIZES, SEEDS = (10, 20), (0, 1)


def _trials(name, size, seed):
    """For each field and way of fitting, the squared error and the variance at its other sites."""
    random, taken, others = np.random.default_rng(seed), [], []
    for field, points, values in measured(real_field("soils"), name):
        whole = sd.Samples(points, values, fields=(field,) * len(values))
        some, rest = np.split(random.permutation(len(whole)), [size])
        taken.append(whole.only(some))
        others.append(whole.only(rest))
    farm = sd.Samples(
        np.vstack([each.points for each in taken]),
        np.concatenate([each.values for each in taken]),
        fields=sum((each.fields for each in taken), ()),
    )
    shared = sd.fit(farm, each=True)
    for own, rest in zip(taken, others, strict=True):
        maps = (sd.krige(own, variogram=fit, at=rest.points) for fit in (sd.fit(own), shared))
        yield [(np.mean((m.prediction - rest.values) ** 2), m.variance.mean()) for m in maps]


def real_soil():
    """The real fields are on several continents, so they differ more than those of a farm do."""
    real_field("soils")
    yield (
        *("samples a field", "fit", "maps", "squared error of the map", "all errors / variances"),
        *("median ratio", "over 2", "under 1/2"),
    )
    for size in SIZES:
        # By farm, field, way of fitting, and then error or variance.
        trials = np.array([[*_trials(name, size, seed)] for name in PROPERTIES for seed in SEEDS])
        for way, label in enumerate(("each alone", "`--each`")):
            errors, variances = trials[:, :, way, 0], trials[:, :, way, 1]
            ratios = errors / variances
            yield (
                size,
                label,
                ratios.size,
                f"{np.exp(np.log(errors / trials[:, :, 0, 0]).mean()):.3f}",
                f"{np.mean(errors.sum(axis=1) / variances.sum(axis=1)):.2f}",
                f"{np.median(ratios):.2f}",
                f"{(ratios > 2).mean():.0%}",
                f"{(ratios < 0.5).mean():.0%}",
            )
