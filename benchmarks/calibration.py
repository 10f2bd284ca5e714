"""How often a plan made from a fitted variogram really meets its target."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.spatial.distance import cdist

import sampdesign as sd

FIELD, TARGET, SURVEYS = "500x400", 0.55, 100
TRUTHS = (
    "nugget(0.1) + spherical(psill=0.9, range=250)",
    "nugget(0.2) + exponential(psill=0.8, scale=120)",
)


def survey(notation, seed):
    """Simulate a pilot, fit every model, and plan twice. None stands for a refusal."""
    truth, points = (
        sd.parse_variogram(notation),
        sd.pilot(FIELD, 80, design="pairs", seed=seed).points,
    )
    covariance = truth.sill - truth(cdist(points, points))
    fit = sd.fit(
        points, np.linalg.cholesky(covariance) @ np.random.default_rng(seed).normal(size=80)
    )
    outcomes = []
    for level in (None, 0.8):
        try:
            plan = sd.plan(FIELD, fit, target=TARGET, assurance=level, layout="triangular")
            outcomes.append(
                (sd.assess(FIELD, plan.points, truth).max <= TARGET, plan.assurance, plan.samples)
            )
        except sd.SampdesignError:
            outcomes.append(None)
    return outcomes


def assurance():
    yield (
        "true variogram",
        "plan",
        "plans made",
        "met the target",
        "mean stated probability",
        "median samples",
    )
    for notation in TRUTHS:
        with ProcessPoolExecutor() as pool:
            surveys = list(pool.map(survey, [notation] * SURVEYS, range(SURVEYS)))
        for label, outcomes in zip(
            ("from the fit", "`--assurance 0.8`"), zip(*surveys, strict=True), strict=True
        ):
            met, stated, samples = np.array(list(filter(None, outcomes))).T
            shares = f"{met.mean():.0%}", f"{stated.mean():.0%}"
            yield (
                f"`{notation}`",
                label,
                f"{len(met)} of {SURVEYS}",
                *shares,
                f"{np.median(samples):.0f}",
            )
