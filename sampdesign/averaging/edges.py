"""Integrals of a function of distance along straight edges, seen from a point.

Lengths here are in units of the model's range, in its isotropic space.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from sampdesign.arrays import Floats, expand, lengths

Radial = Callable[[Floats], Floats]

# An edge this short beside its distance needs only this many nodes to reach rounding error.
_FAR_RULES = ((0.002, 2), (0.03, 3), (0.25, 6))
_NEAR_NODES = 10
_NEAR_PANEL = 0.7


@cache
def gauss_rule(count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


class Spans(NamedTuple):
    """Edges from points: `offset` along the outward normal, `start` from the normal's foot."""

    offset: Floats
    start: Floats
    length: Floats


@dataclass(frozen=True)
class Edges:
    """A polygon's edges, with the polygon on their left."""

    starts: Floats
    tangents: Floats
    lengths: Floats

    @classmethod
    def between(cls, starts: Floats, ends: Floats) -> "Edges":
        size = lengths(ends - starts)
        real = size > 0
        return cls(starts[real], (ends - starts)[real] / size[real, None], size[real])

    @property
    def normals(self) -> Floats:
        return self.tangents[:, ::-1] * [1, -1]

    def seen_from(self, points: Floats) -> Spans:
        """One row a point, one column an edge."""
        east, north = self.starts[:, 0] - points[:, :1], self.starts[:, 1] - points[:, 1:]
        along_east, along_north = self.tangents.T
        offset = east * along_north - north * along_east
        start = east * along_east + north * along_north
        return Spans(offset, start, np.broadcast_to(self.lengths, offset.shape))


def within_range(spans: Spans) -> Spans:
    """The part of each span at distance 1 or less. An uncut span keeps its exact length."""
    offset, start, length = spans
    half_chord = np.sqrt(np.maximum(1 - offset * offset, 0))
    end = start + length
    first, last = np.clip(start, -half_chord, half_chord), np.clip(end, -half_chord, half_chord)
    return Spans(offset, first, np.where((first == start) & (last == end), length, last - first))


def polynomial_flux(coefficients: tuple[float, ...], bounded: bool, spans: Spans) -> Floats:
    """The integral of d G(r) / r^2 along each span, in closed form."""
    radial = [c / (power + 2) for power, c in enumerate(coefficients)]
    if not bounded:
        return spans.offset * _power_integral(radial, spans)
    near = within_range(spans)
    # Past the range, G(r) = r^2 / 2 + a constant, which integrates to a length and an angle.
    beyond = spans.offset * (spans.length - near.length) / 2
    beyond += (sum(radial) - 0.5) * (_angle(spans) - _angle(near))
    return spans.offset * _power_integral(radial, near) + beyond


def _angle(spans: Spans) -> Floats:
    offset, start, length = spans
    return np.arctan2(offset * length, offset * offset + start * (start + length))


def _power_integral(coefficients: list[float], spans: Spans) -> Floats:
    """The integral of a polynomial in r along each span.

    Every difference between the span's two ends is rewritten as a multiple of its length,
    so a short, distant span loses no digits.
    """
    offset, start, length = spans
    end, squared = start + length, offset * offset + 1e-200
    near, far = np.sqrt(squared + start * start), np.sqrt(squared + end * end)
    sweep = length * (start + end)
    growth = sweep / (near + far)  # far - near
    one_sided = start * end > 0
    sinh = np.where(one_sided, sweep, end * near - start * far)
    sinh /= np.where(one_sided, end * near + start * far, squared)
    integrals = [np.arcsinh(sinh), length]  # of r^-1 and r^0
    near_power, far_power, difference = np.ones_like(near), far, growth
    total = coefficients[0] * length
    for power, coefficient in enumerate(coefficients[1:], start=1):
        ends = length * far_power + start * difference
        integrals.append((ends + power * squared * integrals[-2]) / (power + 1))
        if coefficient:
            total += coefficient * integrals[-1]
        near_power = near_power * near
        far_power, difference = far_power * far, far * difference + near_power * growth
    return total


def line_integral(function: Radial, spans: Spans, *, kink: bool, oscillates: bool) -> Floats:
    """The integral of function(r) along each span, by Gauss rules split at r = 1 if `kink`."""
    flat = Spans(*(part.ravel() for part in spans))
    if not kink:
        return _smooth_integral(function, flat, oscillates).reshape(spans.offset.shape)
    near = within_range(flat)
    cut = np.flatnonzero((near.length > 0) & (near.length < flat.length))
    offset, start, length = (part[cut] for part in flat)
    first, last = near.start[cut], near.start[cut] + near.length[cut]
    pieces = Spans(
        np.concatenate([flat.offset, offset, offset]),
        np.concatenate([flat.start, first, last]),
        np.concatenate([flat.length, last - first, np.maximum(start + length - last, 0)]),
    )
    pieces.length[cut] = first - start
    total, middle, tail = np.split(
        _smooth_integral(function, pieces, oscillates), np.cumsum([len(flat.offset), len(cut)])
    )
    total[cut] += middle + tail
    return total.reshape(spans.offset.shape)


def _smooth_integral(function: Radial, spans: Spans, oscillates: bool) -> Floats:
    offset, start, length = spans
    gap = np.maximum(np.maximum(start, -start - length), 0)
    distance = np.sqrt(offset * offset + gap * gap)
    if oscillates:
        distance = np.minimum(distance, 1.0)
    total, pending = np.zeros(len(offset)), length > 0
    for shortness, count in _FAR_RULES:
        chosen = np.flatnonzero(pending & (length <= shortness * distance))
        pending[chosen] = False
        nodes, weights = gauss_rule(count)
        along = start[chosen] + nodes[:, None] * length[chosen]
        radius = np.sqrt(along * along + offset[chosen] ** 2)
        total[chosen] = weights @ function(radius) * length[chosen]
    total[pending] = _graded_integral(function, Spans(*(s[pending] for s in spans)), oscillates)
    return total


def _graded_integral(function: Radial, spans: Spans, oscillates: bool) -> Floats:
    """Integrate along near spans, with t = c sinh(s) to crowd the nodes beside the point."""
    offset, start, length = spans
    closest = np.maximum(np.abs(offset), 1e-5 * np.minimum(length, 1))
    first, last = np.arcsinh(start / closest), np.arcsinh((start + length) / closest)
    panel = np.full(len(offset), _NEAR_PANEL)
    if oscillates:  # at most about a wave to a panel
        panel = np.clip(2 / (np.abs(start) + length + closest), 0.01, panel)
    counts = np.maximum(np.ceil((last - first) / panel), 1).astype(np.intp)
    span, position = expand(counts)
    nodes, weights = gauss_rule(_NEAR_NODES)
    width = ((last - first) / counts)[span]
    angle = first[span] + (position + nodes[:, None]) * width
    along = closest[span] * np.sinh(angle)
    values = function(np.sqrt(along * along + offset[span] ** 2)) * np.cosh(angle)
    return np.bincount(span, weights @ values * width * closest[span], len(offset)).astype(float)
