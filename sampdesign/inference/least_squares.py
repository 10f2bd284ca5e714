"""Fitting a model to the empirical variogram, with Cressie's weights."""

from collections.abc import Sequence

import numpy as np

from sampdesign.arrays import Floats
from sampdesign.errors import InputError
from sampdesign.inference.empirical import Lag
from sampdesign.inference.space import SearchSpace, assemble
from sampdesign.variogram.base import Variogram

_FEWEST_LAGS = 4


def fit_to_lags(space: SearchSpace | None, lags: Sequence[Lag]) -> Variogram:
    """Fit a model to the lags, by minimising the sum of pairs * (empirical / model - 1)^2."""
    from scipy.optimize import least_squares

    distance, observed, pairs = (
        np.array([(b.lag, b.semivariance, b.pairs) for b in lags]).reshape(-1, 3).T
    )
    if len(lags) < _FEWEST_LAGS or not observed.any():
        raise InputError(
            "Least squares needs {fewest} or more lags with pairs that differ."
            "[[ Raise {--cutoff}, lower {--width}, or use {--method reml}.]]",
            fewest=_FEWEST_LAGS,
        )
    level = float(np.average(observed, weights=pairs))
    heading = np.radians([lag.azimuth or 0 for lag in lags])
    offsets = distance[:, None] * np.column_stack([np.sin(heading), np.cos(heading)])

    def residuals(vector: Floats) -> Floats:
        curve = (
            space.structure(vector[2:]).between(offsets, np.zeros((1, 2)))[:, 0] if space else 1.0
        )
        return np.sqrt(pairs) * (observed / level / (vector[0] + vector[1] * curve + 1e-12) - 1)

    starts = space.starts(5) if space else np.empty((1, 0))
    upper = np.append([np.inf, np.inf], np.ones(starts.shape[1]))
    fits = [
        least_squares(residuals, np.append([0.3, 0.8], start), bounds=(0, upper), max_nfev=60)
        for start in starts
    ]
    best = min(fits, key=lambda fit: fit.cost)
    structure = space.structure(best.x[2:]) if space else None
    return assemble(structure, best.x[0] * level, best.x[1] * level)
