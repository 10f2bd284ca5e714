"""The weights and variance of a whole region's mean."""

import numpy as np
from scipy.spatial import KDTree

from sampdesign.arrays import Floats
from sampdesign.geometry.nets import area_net
from sampdesign.kriging.footprints import footprints_of
from sampdesign.kriging.local import AnyKriging
from sampdesign.kriging.solver import Kriging
from sampdesign.kriging.support import BlockSupport


def region_mean(kriging: AnyKriging, support: BlockSupport, centre: Floats) -> tuple[Floats, float]:
    """Block kriging of the block at `centre`: each sample's weight, and the variance."""
    if isinstance(kriging, Kriging):
        solution = kriging.solve(centre[None], support)
        return kriging.weights(solution)[0], float(solution.variance[0])
    # Too many samples for one system. Any unbiased weights bound the variance from above,
    # and each sample's share of the area is close to the best.
    samples = kriging.samples - centre
    nodes, shares = area_net(support.block.shape, min(30 * len(samples), 1_000_000))
    weights = np.bincount(KDTree(samples).query(nodes)[1], shares, len(samples)).astype(float)
    drift = kriging.drift.conditioned(kriging.samples, centre)
    terms = footprints_of(kriging.variogram, kriging.samples).terms(drift)
    bias = support.drift(drift, centre[None])[0] - weights @ terms
    weights += weights * (terms @ np.linalg.lstsq(terms.T * weights @ terms, bias)[0])
    variance = weighted_variance(support, kriging.samples, centre, weights)
    if drift.shrunk:
        shrunk = footprints_of(kriging.variogram, kriging.samples).terms(drift.shrunk)
        variance += ((support.drift(drift.shrunk, centre[None])[0] - weights @ shrunk) ** 2).sum()
    return weights, variance


def weighted_variance(
    support: BlockSupport, samples: Floats, centre: Floats, weights: Floats
) -> float:
    """The error variance of any unbiased weighted sum, as the mean of the block at `centre`."""
    variogram = support.variogram
    footprints = footprints_of(variogram, samples, centre)
    among = footprints.weighted_among(weights)
    to_block = footprints.seen_from(support, np.zeros((1, 2)))[0] @ weights
    noise = variogram.noise_at(samples) * weights @ weights
    return max(float(2 * to_block - among + noise - support.within), 0.0)
