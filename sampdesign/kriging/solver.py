"""Ordinary and universal kriging from one Cholesky factor.

A few anchor samples carry the drift. Every other sample enters as its difference from the
drift through the anchors, and those differences have a positive definite covariance
whether or not the variogram has a sill.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack, qr

from sampdesign.arrays import Floats, Indices, chunks
from sampdesign.errors import InputError
from sampdesign.kriging.drift import CONSTANT, Drift, from_slopes
from sampdesign.kriging.footprints import footprints_of
from sampdesign.kriging.support import Support
from sampdesign.kriging.tiles import exact_range, tiles
from sampdesign.variogram.base import Variogram, total_of

_WORST_CONDITION = 1e11
_JITTERS = (1e-10, 1e-8, 1e-6)  # of the largest semivariance
_VALUES_PER_CHUNK = 40_000  # with its temporaries, this stays in a core's cache
# Tiles save more than they cost from these sizes on.
_TILED_SAMPLES, _TILED_TARGETS = 100, 4_000
_TILE = 1_500  # the most targets in one, unless the samples are many
_TARGETS_PER_NEIGHBOUR = 3  # with fewer, a tile does not earn back its own factor
_NEAR_SHARE = 0.7  # nor with more of the samples in range

# glibc hands freed memory back to the system once it exceeds twice the largest block freed so far.
# Each chunk of a map, and each step of a search, would then fault its temporaries in again.
np.empty(3_000_000)


class TrendError(InputError):
    """The samples are too few, or too nearly in line, to estimate the trend."""


@dataclass(frozen=True)
class Solution:
    """Kriging at some targets, one row each."""

    targets: Floats
    support: Support
    variance: Floats
    anchor_weights: Floats
    """The weights that would be used if there were only the anchors."""
    anchor_semivariances: Floats
    whitened: Floats
    """The covariances of that predictor's error with independent, unit combinations of samples."""
    shrunk_terms: Floats | None = None


class Kriging:
    """The kriging system of a set of samples.

    `regularisation` is the measurement variance added to make a singular system solvable,
    or 0. It can only raise a variance.
    """

    def __init__(self, variogram: Variogram, samples: Floats, drift: Drift = CONSTANT) -> None:
        self.variogram, self.samples, self.drift = variogram, samples, drift
        self.regularisation = 0.0
        self._origin = samples.mean(axis=0) if len(samples) else np.zeros(2)
        self._terms, self._order = choose_anchors(samples, drift, self._origin)
        self._places = samples[self._order]
        self._footprints = footprints_of(variogram, self._places, self._origin)
        self._points = self._footprints.points  # for the variogram, which needs only lags
        terms = self._footprints.terms(self._terms)
        self._anchors = anchors = terms.shape[1]
        self._to_anchor_weights = np.linalg.inv(terms[:anchors])
        semivariances = self._footprints.among()
        if drift.shrunk:
            self._shrunk_terms = self._footprints.terms(drift.shrunk)
            semivariances += from_slopes(self._shrunk_terms, self._shrunk_terms)
        largest = float(semivariances.max()) + variogram.nugget or float(variogram(1.0))
        noise = variogram.noise_at(self._places)
        for jitter in (0.0, *_JITTERS):
            self.regularisation = jitter * largest
            np.fill_diagonal(semivariances, -noise - self.regularisation)
            if not self._factor(semivariances, terms[anchors:] @ self._to_anchor_weights):
                continue
            condition = np.einsum("ij,ij", self._whiten, self._whiten) * largest
            if jitter or condition < _WORST_CONDITION:
                return
        raise InputError(
            "The variogram {variogram} gives negative variances on these samples. "
            "Use a valid model, or add a nugget.",
            variogram=total_of(variogram.terms),
        )

    def _factor(self, semivariances: Floats, shares: Floats) -> bool:
        """Sets `_whiten`, the triangular map from samples to independent unit differences."""
        k = self._anchors
        self._to_anchors = semivariances[:, :k].copy()
        self._whiten = np.zeros(semivariances.shape, order="F")
        if len(shares) == 0:
            return True
        mixed = semivariances[k:, :k] - shares @ semivariances[:k, :k] / 2
        covariance = np.hstack([shares, mixed]) @ np.hstack([mixed, shares]).T
        covariance -= semivariances[k:, k:]
        factor, failed = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
        if failed:
            return False
        inverse = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
        self._whiten[k:, k:] = inverse
        self._whiten[k:, :k] = -inverse @ shares
        return True

    def solve(self, targets: Floats, support: Support | None = None) -> Solution:
        """Krige some targets at once. Memory grows with targets times samples."""
        support, k = support or Support(self.variogram), self._anchors
        semivariances = self._footprints.seen_from(support, targets - self._origin)
        shrunk_terms = None
        if self.drift.shrunk:
            shrunk_terms = support.drift(self.drift.shrunk, targets)
            semivariances += from_slopes(shrunk_terms, self._shrunk_terms)
        weights = support.drift(self._terms, targets) @ self._to_anchor_weights
        to_anchors = semivariances[:, :k].copy()
        variance = self._variance_from_anchors(weights, to_anchors)
        whitened = semivariances.T
        if len(targets):
            whitened = blas.dgemm(
                1.0, self._to_anchors, weights.T, beta=-1.0, c=whitened, overwrite_c=True
            )
            whitened = blas.dtrmm(1.0, self._whiten, whitened, lower=True, overwrite_b=True)
        variance -= np.einsum("st,st->t", whitened, whitened) + support.within
        floor = max(-support.within, 0.0)
        return Solution(
            targets,
            support,
            np.maximum(variance, floor),
            weights,
            to_anchors,
            whitened.T,
            shrunk_terms,
        )

    def _variance_from_anchors(self, weights: Floats, to_anchors: Floats) -> Floats:
        among = self._to_anchors[: self._anchors]
        return np.einsum("tk,tk->t", weights, 2 * to_anchors - weights @ among)

    def variance(self, targets: Floats, support: Support | None = None) -> Floats:
        """Kriging variances, in bounded memory."""
        support = support or Support(self.variogram)
        many = len(targets) >= _TILED_TARGETS and len(self.samples) >= _TILED_SAMPLES
        reach = exact_range(support.variogram) if many and not support.width else np.inf
        if many and not self.drift.shrunk and 2 * reach < np.ptp(self._points, axis=0).max():
            return self._variance_by_tiles(targets, support, reach)
        return self._variance_from_all(targets, support)

    def _variance_from_all(self, targets: Floats, support: Support) -> Floats:
        variance = np.empty(len(targets))
        for rows in self._chunks(targets):
            variance[rows] = self.solve(targets[rows], support).variance
        return variance

    def _variance_by_tiles(self, targets: Floats, support: Support, reach: float) -> Floats:
        variance, count = np.empty(len(targets)), len(self.samples)
        centred, most = targets - self._origin, max(_TILE, _TARGETS_PER_NEIGHBOUR * count)
        for rows, near in tiles(centred, self._points, reach, most):
            if len(near) <= min(_NEAR_SHARE * count, len(rows) / _TARGETS_PER_NEIGHBOUR):
                variance[rows] = self._variance_from_near(targets[rows], support.variogram, near)
            else:
                variance[rows] = self._variance_from_all(targets[rows], support)
        return variance

    def _variance_from_near(self, targets: Floats, variogram: Variogram, near: Indices) -> Floats:
        """The same variance, where all the samples but those `near` are beyond the range.

        Whitening takes differences, so the sill can come off every semivariance, and leaves 0
        for the far samples. Only lengths count, so a QR factor stands for the columns that remain.
        """
        k, sill = self._anchors, sum(each.amplitude for each in variogram.structures)
        near = np.union1d(np.arange(k), near)
        columns = np.hstack([self._whiten @ self._to_anchors, -self._whiten[:, near]])
        triangle = qr(columns, mode="raw", overwrite_a=True, check_finite=False)[1]
        triangle, points = np.asfortranarray(triangle), self._points[near]
        weights = self._terms(targets) @ self._to_anchor_weights
        centred, variance = targets - self._origin, np.empty(len(targets))
        for rows in chunks(len(centred), max(256, _VALUES_PER_CHUNK // len(near))):
            semivariances = variogram.between(centred[rows], points)
            terms = np.hstack([weights[rows], semivariances - sill]).T
            whitened = blas.dtrmm(1.0, triangle, terms, overwrite_b=True)
            variance[rows] = self._variance_from_anchors(weights[rows], semivariances[:, :k])
            variance[rows] -= np.einsum("st,st->t", whitened, whitened)
        return np.maximum(variance, 0) + variogram.floor

    def predict(
        self, values: Floats, targets: Floats, support: Support | None = None
    ) -> tuple[Floats, Floats]:
        """Predictions and their variances, in bounded memory."""
        level = values.mean()
        ordered = values[self._order] - level
        differences = self._whiten @ ordered
        prediction, variance = np.empty(len(targets)), np.empty(len(targets))
        for rows in self._chunks(targets):
            solution = self.solve(targets[rows], support)
            prediction[rows] = solution.anchor_weights @ ordered[: self._anchors]
            prediction[rows] += level + solution.whitened @ differences
            variance[rows] = solution.variance
        return prediction, variance

    def _chunks(self, targets: Floats) -> list[slice]:
        return list(chunks(len(targets), max(256, _VALUES_PER_CHUNK // len(self.samples))))

    def weights(self, solution: Solution) -> Floats:
        """The kriging weights: one row a target, one column a sample."""
        return self._ordered_weights(solution)[:, self._rank]

    def lost_to_shrinking(self, solution: Solution) -> Floats | float:
        """How much less than the soil the predictions vary, because the slopes are shrunk."""
        if solution.shrunk_terms is None:
            return 0.0
        centre = self._shrunk_terms.mean(axis=0)
        kept = self._ordered_weights(solution) @ self._shrunk_terms
        return ((solution.shrunk_terms - centre) ** 2 - (kept - centre) ** 2).sum(axis=1)

    def _ordered_weights(self, solution: Solution, rows: Indices | slice = slice(None)) -> Floats:
        weights = solution.whitened[rows] @ self._whiten
        weights[:, : self._anchors] += solution.anchor_weights[rows]
        return weights

    @cached_property
    def _rank(self) -> Indices:
        return np.argsort(self._order)

    @cached_property
    def semivariances(self) -> Floats:
        """Between the samples, as their footprints give them, less each one's own noise."""
        among = self._footprints.among()
        np.fill_diagonal(among, -self.variogram.noise_at(self._places))
        return among[np.ix_(self._rank, self._rank)]

    @cached_property
    def extra_variation(self) -> Floats:
        """How much more the soil varies within each sample than within what is mapped."""
        return self._footprints.extra_variation()[self._rank]

    @cached_property
    def precision(self) -> Floats:
        """The samples' block of the inverse system; 1 / diagonal is the leave-one-out variance."""
        whiten = self._whiten[:, self._rank]
        return whiten.T @ whiten

    def error_covariance(self, points: Solution, targets: Solution) -> Floats:
        """The covariance between the errors at new sites (rows) and at targets (columns).

        A new sample has a nugget of its own, which this leaves out.
        """
        among = self._to_anchors[: self._anchors]
        covariance = (
            points.anchor_weights
            @ (targets.anchor_semivariances - targets.anchor_weights @ among).T
        )
        covariance += points.anchor_semivariances @ targets.anchor_weights.T
        covariance -= points.whitened @ targets.whitened.T
        covariance -= targets.support.between(
            targets.targets - self._origin, points.targets - self._origin
        ).T
        if points.shrunk_terms is not None and targets.shrunk_terms is not None:
            covariance -= from_slopes(points.shrunk_terms, targets.shrunk_terms)
        return covariance

    def gradient(self, solution: Solution, importance: Floats) -> Floats:
        """The gradient of `importance @ solution.variance` for each sample's position.

        Bags are never moved: they act on the other samples, but their own rows mean nothing.
        """
        rows = np.flatnonzero(importance > 1e-7 * importance.max())
        weights = self._ordered_weights(solution, rows)
        scaled = weights * importance[rows, None]
        targets = solution.targets[rows] - self._origin
        total = solution.support.gradient(targets, self._points, scaled)
        nodes, pulls = self._footprints.nodes, self._footprints.on_nodes(scaled.T @ weights)
        total -= self.variogram.gradient(self._points, nodes, pulls)
        if self.drift.size > 1:
            residual = solution.anchor_semivariances[rows] - weights @ self._to_anchors
            multipliers = residual @ self._to_anchor_weights.T
            total -= self._terms.gradient(self._places, scaled.T @ multipliers)
        return 2 * total[self._rank]

    def jacobian(self, solution: Solution, rows: Indices) -> Floats:
        """The gradient of each of these targets' variances: (axis, target, sample)."""
        weights = self._ordered_weights(solution, rows)
        total = solution.support.slopes(solution.targets[rows] - self._origin, self._points)
        pulls = self.variogram.slopes(self._points, self._footprints.nodes).transpose(0, 2, 1)
        total -= self._footprints.on_nodes(weights) @ pulls
        if self.drift.size > 1:
            residual = solution.anchor_semivariances[rows] - weights @ self._to_anchors
            terms = np.eye(self._anchors)[:, None].repeat(len(self._points), axis=1)
            slopes = np.array([self._terms.gradient(self._places, term) for term in terms])
            total -= residual @ self._to_anchor_weights.T @ slopes.transpose(2, 0, 1)
        total *= 2 * weights
        return total[..., self._rank] if self.drift.size > 1 else total


def choose_anchors(
    points: Floats, drift: Drift, origin: Floats | None = None
) -> tuple[Drift, Indices]:
    """The conditioned drift, and an order that puts first the samples that best fix it."""
    needed, free_layers = drift.size, drift.size > drift.without_layers.size
    if len(points) < needed and free_layers:
        raise TrendError(
            "Free slopes on these layers need at least {needed} samples, not {given}. "
            "Add samples, or leave out a {--covariate}.",
            needed=needed,
            given=len(points),
        )
    if len(points) < needed:
        raise TrendError(
            "The trend needs at least {needed} samples, not {given}. "
            "Add samples, or lower {--trend}.",
            needed=needed,
            given=len(points),
        )
    drift = drift.conditioned(points, origin)
    if needed == 1:
        return drift, np.arange(len(points))
    triangle, order = qr(drift(points).T, mode="r", pivoting=True, check_finite=False)
    if abs(triangle[needed - 1, needed - 1]) < 1e-7 * abs(triangle[0, 0]):
        if free_layers:
            raise TrendError(
                "The samples cannot tell the layers' slopes apart: at their places, one layer is "
                "constant or follows from the rest. Leave out a {--covariate}."
            )
        raise TrendError(
            "The samples lie on too few lines to estimate the trend. "
            "Add samples off those lines, or lower {--trend}."
        )
    return drift, order


def stacked_variance(support: Support, layouts: Floats) -> Floats:
    """The ordinary kriging variance at the origin, for each of many small layouts of one size.

    Well-conditioned layouts are solved together, since a call costs more than such a solve.
    """
    variogram, (count, size, _), origin = support.variogram, layouts.shape, np.zeros((1, 2))
    variance, solved = np.empty(count), np.zeros(count, dtype=bool)
    for rows in chunks(count, _VALUES_PER_CHUNK // size**2):
        some = layouts[rows]
        lags = (some[:, :, None] - some[:, None]).reshape(-1, 2)
        among = variogram.between(origin, lags).reshape(-1, size, size)
        among -= variogram.nugget * np.eye(size)
        # Differences from the first sample, as in `Kriging`.
        covariance = among[:, 1:, :1] + among[:, :1, 1:] - among[:, 1:, 1:] - among[:, :1, :1]
        margin = (among.max() + variogram.nugget) / _WORST_CONDITION * size * np.eye(size - 1)
        try:
            np.linalg.cholesky(covariance - margin)
        except np.linalg.LinAlgError:
            continue
        to_target = support.between(origin, some.reshape(-1, 2)).reshape(-1, size)
        gain = to_target[:, :1] - to_target[:, 1:] + among[:, 0, 1:] - among[:, 0, :1]
        explained = (gain * np.linalg.solve(covariance, gain[..., None])[..., 0]).sum(axis=1)
        variance[rows] = 2 * to_target[:, 0] - among[:, 0, 0] - support.within - explained
        solved[rows] = True
    for row in np.flatnonzero(~solved):
        variance[row] = Kriging(variogram, layouts[row]).variance(origin, support)[0]
    return np.maximum(variance, 0)
