"""Functions of distance as piecewise polynomials in log distance, good to rounding error."""

import numpy as np

from sampdesign.arrays import Floats

_FIRST, _LAST = -40, 24  # the logs covered; beyond them a table is constant
_PANELS_PER_LOG = 128  # a whole number, so that the kink of a model at u = 1 is a panel's edge
_NODES = (np.polynomial.legendre.leggauss(6)[0] + 1) / 2
_TO_COEFFICIENTS = np.linalg.inv(np.vander(_NODES, increasing=True))
_PANELS = np.arange(_FIRST * _PANELS_PER_LOG, _LAST * _PANELS_PER_LOG)

DISTANCES = np.exp((_PANELS + _NODES[:, None]) / _PANELS_PER_LOG)
"""Where a function is evaluated to make its table."""


class LogTable:
    """A function of distance, interpolated from its values at `DISTANCES`."""

    def __init__(self, values: Floats) -> None:
        self._values = values
        self._coefficients = _TO_COEFFICIENTS @ (values - values[0])
        self._coefficients[0] += values[0]

    def __call__(self, u: Floats) -> Floats:
        position = np.log(np.clip(u, DISTANCES[0, 0], DISTANCES[-1, -1]))
        position *= _PANELS_PER_LOG
        floor = np.floor(position)
        position -= floor
        panel = floor.astype(np.intp)
        panel -= _PANELS[0]
        total = self._coefficients[-1].take(panel)
        for coefficients in self._coefficients[-2::-1]:
            total *= position
            total += coefficients.take(panel)
        return total

    def radial_mean(self) -> "LogTable":
        """The table of u^-2 times the integral of f(s) s ds from 0 to u."""
        integrand = self._values * DISTANCES**2 / _PANELS_PER_LOG
        powers = np.arange(1, len(_NODES) + 1)
        antiderivative = _TO_COEFFICIENTS @ integrand / powers[:, None]
        below_table = self._values[0, 0] * np.exp(2 * _FIRST) / 2
        before = np.cumsum(np.append(below_table, antiderivative.sum(axis=0)[:-1]))
        return LogTable((before + _NODES[:, None] ** powers @ antiderivative) / DISTANCES**2)
