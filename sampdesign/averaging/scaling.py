"""Scale a variogram to the standard deviation that is known for a field."""

from dataclasses import replace

import numpy as np

from sampdesign.arrays import Floats, lengths
from sampdesign.averaging.block import Block
from sampdesign.errors import InputError, positive
from sampdesign.geometry.nets import area_net
from sampdesign.geometry.region import Shape
from sampdesign.language import Message
from sampdesign.variogram.base import Variogram
from sampdesign.variogram.fitted import FittedVariogram, VariogramLike, as_fitted

_NETS = (400, 570)  # nodes; unlike, so that their gaps take every length
_RINGS, _SECTORS = 60, 18


def with_field_sd(
    variogram: VariogramLike, shape: Shape, field_sd: float | None
) -> FittedVariogram:
    """Scale a variogram so that its mean within `shape`, nugget included, is `field_sd` squared.

    Each draw and each of a catalogue's fields is scaled alone, which leaves doubt on the shape.
    """
    fitted = as_fitted(variogram)
    if field_sd is None:
        return fitted
    variance = positive("--field-sd", field_sd) ** 2
    if fitted.trend:
        raise InputError(
            "{--field-sd} is all the variation in the field, but this variogram leaves out a "
            "trend. Fit it again without {--trend}, or leave out {--field-sd}."
        )
    if fitted.covariates:
        raise InputError(
            "{--field-sd} is all the variation in the field, but this variogram describes only "
            "what its layers leave. Leave out {--field-sd}."
        )
    lags, shares = _lags_within(shape)

    def scaled(model: Variogram, within: float) -> Variogram:
        factor = variance / (model.nugget + within)
        return model.scaled(nugget=factor, amplitude=factor)

    def each_scaled(models: tuple[Variogram, ...]) -> tuple[Variogram, ...]:
        return tuple(scaled(m, m.between(np.zeros((1, 2)), lags)[0] @ shares) for m in models)

    if fitted.log:
        note = Message(
            "Only the variogram's shape is used: it is scaled so that the logarithms have a "
            "standard deviation of {sd:g} within this field.",
            sd=field_sd,
        )
    else:
        note = Message(
            "Only the variogram's shape is used: it is scaled so that it has a "
            "standard deviation of {sd:g} within this field.",
            sd=field_sd,
        )
    return replace(
        fitted,
        variogram=scaled(fitted.variogram, Block(fitted.variogram, shape).within),
        draws=each_scaled(fitted.draws),
        fields=each_scaled(fitted.fields),
        shape_only=False,
        name="",  # the shape may come from another property
        cautions=(*fitted.cautions, note),
    )


def _lags_within(shape: Shape) -> tuple[Floats, Floats]:
    """A few lags and their shares of all pairs of places: a mean to about 0.2%, at no cost.

    That serves the hundreds of draws, for which exact averages would take seconds to minutes.
    """
    (first, first_shares), (second, second_shares) = (area_net(shape, count) for count in _NETS)
    lags, shares = (first[:, None] - second).reshape(-1, 2), np.outer(first_shares, second_shares)
    lags[lags[:, 1] < 0] *= -1
    rings = np.floor(_RINGS * np.sqrt(lengths(lags) / lengths(lags).max()))
    sectors = np.floor(_SECTORS * np.abs(np.arctan2(lags[:, 1], lags[:, 0])) / np.pi)
    bins = np.unique(rings * (_SECTORS + 1) + sectors, return_inverse=True)[1]
    totals = np.bincount(bins, shares.ravel()).astype(float)
    means = [np.bincount(bins, shares.ravel() * axis) / totals for axis in lags.T]
    return np.column_stack(means), totals
