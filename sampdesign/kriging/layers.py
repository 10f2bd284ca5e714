"""Layers as a drift: with free slopes for a typed variogram, and shrunk ones for a fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from sampdesign.arrays import Floats, chunks, no_points
from sampdesign.averaging.block import Block
from sampdesign.errors import InputError
from sampdesign.geometry.covariates import Covariate, CovariateRaster
from sampdesign.geometry.indexed import intersects_xy
from sampdesign.geometry.nets import area_net
from sampdesign.geometry.region import Shape
from sampdesign.kriging.drift import CONSTANT, Drift, Polynomial
from sampdesign.language import Message, Series
from sampdesign.variogram.fitted import FittedVariogram, LayerSlope

Covariates: TypeAlias = Covariate | Sequence[Covariate] | None

_NODES_OF_A_REGION, _NODES_ACROSS_A_CELL = 30_000, 10
_OTHER_UNITS = 8.0  # times the fitted layer's spread, either way: past what fields differ by


@dataclass(frozen=True)
class Layered(Drift):
    """A polynomial's terms, then `(layer - centre) / scale` for each layer in `terms`."""

    polynomial: Polynomial
    terms: tuple[Covariate, ...] = ()
    centres: tuple[float, ...] = ()
    scales: tuple[float, ...] = ()
    shrunk: Drift | None = None

    @property
    def size(self) -> int:
        return self.polynomial.size + len(self.terms)

    @property
    def layers(self) -> tuple[Covariate, ...]:
        return self.terms + (self.shrunk.layers if self.shrunk else ())

    @property
    def without_layers(self) -> Drift:
        return self.polynomial

    def __call__(self, points: Floats) -> Floats:
        return np.hstack([self.polynomial(points), self._scaled(points)])

    def _scaled(self, points: Floats) -> Floats:
        return (values_at(self.terms, points) - self.centres) / self.scales

    def gradient(self, points: Floats, coefficients: Floats) -> Floats:
        """A layer is flat within each of its cells."""
        return self.polynomial.gradient(points, coefficients[:, : self.polynomial.size])

    def mean_over(self, block: Block, centres: Floats) -> Floats:
        nodes, shares = _net(block.shape, alone=len(centres) == 1)
        means = np.empty((len(centres), len(self.terms)))
        for rows in chunks(len(centres), 200_000 // len(nodes)):
            places = centres[rows, None] + nodes
            values = self._scaled(places.reshape(-1, 2))
            means[rows] = shares @ values.reshape(*places.shape[:2], len(self.terms))
        return np.hstack([self.polynomial.mean_over(block, centres), means])

    def conditioned(self, samples: Floats, origin: Floats | None = None) -> "Layered":
        values = values_at(self.terms, samples)
        return replace(
            self,
            polynomial=self.polynomial.conditioned(samples, origin),
            centres=tuple(values.mean(axis=0).tolist()),
            scales=tuple(spread or 1.0 for spread in np.ptp(values, axis=0).tolist()),
        )


def values_at(layers: Sequence[Covariate], points: Floats) -> Floats:
    """One row a place, one column a layer."""
    return np.reshape([layer(points) for layer in layers], (len(layers), len(points))).T


def extremes_of(layers: Sequence[Covariate], shape: Shape, count: int) -> Floats:
    """About `count` places in the shape, at which some layer is at its lowest or its highest."""
    each = max(count // (2 * len(layers)), 1)
    return np.vstack([_extremes(layer, shape, each) for layer in layers])


@lru_cache(maxsize=64)
def _extremes(layer: Covariate, shape: Shape, each: int) -> Floats:
    places = layer.centres_in(shape) if isinstance(layer, CovariateRaster) else no_points()
    if len(places) < 2 * each:
        places = area_net(shape, 20 * each)[0]
        places = places[intersects_xy(shape, *places.T)]
    order = np.argsort(layer(places), kind="stable")
    return places[np.concatenate([order[:each], order[-each:]])]


@lru_cache(maxsize=8)
def _net(shape: Shape, alone: bool) -> tuple[Floats, Floats]:
    """Nodes to average a layer over: many for a region `alone`, few for each of many cells."""
    if alone:
        return area_net(shape, _NODES_OF_A_REGION)
    low, high = np.reshape(shape.bounds, (2, 2))
    steps = (np.argwhere(np.ones((_NODES_ACROSS_A_CELL,) * 2)) + 0.5) / _NODES_ACROSS_A_CELL
    nodes = low + steps * (high - low)
    nodes = nodes[intersects_xy(shape, *nodes.T)]
    return nodes, np.full(len(nodes), 1 / len(nodes))


def drift_of(degree: int, layers: Sequence[Covariate], slopes: Sequence[LayerSlope] = ()) -> Drift:
    """A trend and some layers. With a fit's `slopes`, one for each layer, those are shrunk."""
    polynomial, zeros = Polynomial(degree), (0.0,) * len(layers)
    if not layers:
        return polynomial
    if not slopes:
        return Layered(polynomial, tuple(layers), zeros, (1.0,) * len(layers))
    scales = tuple(1 / slope.prior_sd for slope in slopes)
    return Layered(polynomial, shrunk=Layered(CONSTANT, tuple(layers), zeros, scales))


def as_covariates(given: Covariates) -> tuple[Covariate, ...]:
    """Check what a caller gave as `covariate`."""
    layers = tuple(given) if isinstance(given, list | tuple) else () if given is None else (given,)
    checked = tuple(layer for layer in layers if isinstance(layer, Covariate))
    if len(checked) < len(layers):
        raise InputError("{--covariate} takes layers. Use read_covariate on files.")
    names = [layer.name.casefold() for layer in checked]
    for layer in checked:
        if names.count(layer.name.casefold()) > 1:
            raise InputError(
                "Two layers are called '{name}'. Leave one out, or rename its file.",
                name=layer.name,
                concerns="--covariate",
            )
    return checked


def layers_for(fitted: FittedVariogram, layers: Sequence[Covariate]) -> tuple[Covariate, ...]:
    """The layers that a variogram uses: a fit's own in its order, or all for a typed one."""
    if not fitted.draws and not fitted.covariates:
        return tuple(layers)
    return named_layers(fitted.covariates, layers)


def named_layers(
    slopes: Sequence[LayerSlope], layers: Sequence[Covariate]
) -> tuple[Covariate, ...]:
    """The layer of each of a fit's slopes. Asks for any that is missing."""
    by_name = {layer.name.casefold(): layer for layer in layers}
    if missing := [slope.name for slope in slopes if slope.name.casefold() not in by_name]:
        raise InputError(
            Message.plural(
                len(missing),
                "The fit was made with the layer {names}, so it needs that too. Give it with "
                "{--covariate}, under the same name.",
                "The fit was made with the layers {names}, so it needs those too. Give each with "
                "{--covariate}, under the same name.",
                names=Series(missing, "and", most=None, quoted=True),
            )
        )
    return tuple(by_name[slope.name.casefold()] for slope in slopes)


def used_layers(
    given: Covariates,
    fits: Sequence[FittedVariogram],
    shape: Shape | None,
    points: Floats,
    crs: str | None,
) -> tuple[tuple[Covariate, ...], list[str]]:
    """The layers that these variograms use, checked on this ground; and notices about them."""
    layers = as_covariates(given)
    used = {layer for fitted in fits for layer in layers_for(fitted, layers)}
    notices: list[str] = []
    if unused := [layer.name for layer in layers if layer not in used]:
        notices.append(_unused(unused, borrowed=all(fitted.fields for fitted in fits)))
    ready = tuple(layer.over(shape, points, crs) for layer in layers if layer in used)
    notices += [notice for layer in ready for notice in layer.notices]
    places = points if shape is None or not ready else area_net(shape, 1_000)[0]
    for fitted in fits:
        for slope, layer in zip(fitted.covariates, layers_for(fitted, ready), strict=False):
            notices += _other_units(slope, layer(places))
    if ready and not all(fitted.draws or fitted.covariates for fitted in fits):
        notices.append(
            Message(
                "A typed variogram is taken to describe what the layers leave, and their slopes "
                "are free. With few samples or many layers that can spoil a map.[[ The result of "
                "{sampdesign fit} with {--covariate} shrinks them.]]"
            )
        )
    return ready, notices


def _unused(names: list[str], borrowed: bool) -> Message:
    """The notice about layers that a catalogue's variogram cannot use. For a fit, an error."""
    listed = Series(names, "and", quoted=True)
    if borrowed:
        return Message(
            "A typical variogram says nothing of how the soil follows a layer, so no layer is "
            "used ({names}). Once there are samples, fit them with {--covariate}.",
            names=listed,
        )
    raise InputError(
        Message.plural(
            len(names),
            "The fit was made without the layer {names}. Leave it out, or fit again with "
            "{--covariate}.",
            "The fit was made without the layers {names}. Leave them out, or fit again with "
            "{--covariate}.",
            names=listed,
        )
    )


def _other_units(slope: LayerSlope, values: Floats) -> list[Message]:
    spread = float(values.std())
    if len(values) < 10 or slope.layer_sd / _OTHER_UNITS < spread < slope.layer_sd * _OTHER_UNITS:
        return []
    notice = Message(
        "The layer '{name}' has a standard deviation of {here:.3g} here, but had {fitted:.3g} in "
        "the fit. Check that it is in the same units.",
        name=slope.name,
        here=spread,
        fitted=slope.layer_sd,
        concerns="--covariate",
    )
    return [notice]
