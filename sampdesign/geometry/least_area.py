"""Classes on square cells, changed as little as may be so that no patch is too small."""

import numpy as np
from scipy import ndimage

from sampdesign.arrays import Floats, Indices, Mask

_WORTH_GROWING = 0.15  # of the least size: a smaller speck would be mostly other ground


def with_least_size(costs: Floats, inside: Mask, least: int) -> Indices:
    """The class of each cell; -1 outside. `costs` has a row of cells, a column, and a class.

    Each patch of under `least` cells, smallest first, joins a class beside it or else grows into
    its neighbours, whichever costs less.
    """
    labels = np.where(inside, costs.argmin(axis=-1), -1)
    settled = ~inside  # ground that has grown is not taken again, so the work comes to an end
    while small := _small_patches(labels, settled, least):
        before = labels.copy()
        for patch in small:
            rim = _rim(patch)
            if (labels != before)[patch | rim].any():
                continue  # it may have joined another, so look at it again in the next pass
            own, beside = labels[patch][0], np.setdiff1d(labels[rim], [-1])
            if len(beside) == 0:
                settled |= patch
                continue
            losses = costs[patch][:, beside].sum(axis=0) - costs[patch, own].sum()
            now = np.take_along_axis(costs, labels[..., None], axis=-1)[..., 0]
            rise = costs[..., own] - now
            grown = _grown(patch, np.where(settled, np.inf, rise), least)
            if grown is not None and rise[grown].sum() < losses.min():
                labels[grown] = own
                settled |= grown
            else:
                labels[patch] = beside[losses.argmin()]
    return labels


def _small_patches(labels: Indices, settled: Mask, least: int) -> list[Mask]:
    found: list[Mask] = []
    for label in range(labels.max() + 1):
        numbers, _ = ndimage.label(labels == label)
        small = np.flatnonzero(np.bincount(numbers.ravel()) < least)
        found += [
            numbers == number for number in np.setdiff1d(small, [0, *np.unique(numbers[settled])])
        ]
    return sorted(found, key=np.count_nonzero)


def _rim(patch: Mask) -> Mask:
    return ndimage.binary_dilation(patch) & ~patch


def _grown(patch: Mask, rise: Floats, least: int) -> Mask | None:
    """The patch with the cheaper half of its rim, again and again until it is large enough."""
    if patch.sum() < _WORTH_GROWING * least:
        return None
    while patch.sum() < least:
        rim = _rim(patch) & np.isfinite(rise)
        if not rim.any():
            return None
        patch = patch | (rim & (rise <= np.median(rise[rim])))
    return patch
