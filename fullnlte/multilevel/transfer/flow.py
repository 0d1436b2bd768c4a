"""The formal solution in a gas that shears.

Each ray keeps its own frequencies and has its own profiles. The lines' rates are summed
along the rays, so complete redistribution needs no interpolation in frequency.
"""

import numpy as np

from fullnlte.kernels._formal import sweep_in_flow
from fullnlte.kernels._sections import empty
from fullnlte.multilevel.constants import C
from fullnlte.multilevel.gas.medium import Medium
from fullnlte.multilevel.gas.sections import Bands
from fullnlte.multilevel.transfer.rays import Rays
from fullnlte.multilevel.transfer.source import Radiation, Source
from fullnlte.numerics.arrays import TINY, Array
from fullnlte.numerics.elements import node_masses
from fullnlte.numerics.spectral import VECTOR

BATCH = 600_000  # Rays times depths times frequencies, that are shifted at once.


def through_flow(
    source: Source, rays: Rays, paths: Array, tolerance: float, gas_frame: bool
) -> Radiation:
    """In an opaque gas, J - S is far smaller than the error of interpolating I. So what
    each ray hands to the `gas_frame` is I - S there, and I itself elsewhere."""
    medium, (depths, _) = source.medium, source.mean.shape
    moments = empty(2, *source.mean.shape)
    sums = np.zeros((4, depths, medium.bands.n_lines))
    moments.fill(0)
    interpolating = gas_frame or source.factors is not None
    # Leaving the flow out of a wing alters a rate by the square of the shift over the
    # distance from the centre, but the light of the gas's frame by that ratio itself.
    far = _wings_at_rest(
        medium, min(tolerance**0.5, 2.5 * tolerance if interpolating else 1)
    )
    points = _shifting_points(medium, far)
    mean, nearness = moments[0], None
    if gas_frame:
        (opacity, emission), masses = source.total, node_masses(paths)
        gain = np.maximum(-opacity, 0)
        nearness = 1 / masses.cumsum() + 1 / masses[::-1].cumsum()[::-1]
        mean = (emission + gain * source.mean) / (opacity + gain + nearness[:, None])
    at_once = max(BATCH // source.mean.size, 1) if interpolating else len(rays.mu)
    for first in range(0, len(rays.mu), at_once):
        some, shifted = slice(first, first + at_once), None
        mu = rays.mu[some]
        if source.factors is not None:
            shifted = shifted_factors(
                medium, source.factors, medium.bands, mu, points, far
            )
        gas = medium, paths, source.continuum, source.n, source.factors, shifted, far
        along = source.mean, mu, rays.weights[some], rays.incident[some]
        excess = sweep_in_flow(*gas, *along, moments, sums, nearness)
        for cosine, own in zip(mu, () if excess is None else excess, strict=False):
            back = 1 / (1 - cosine * medium.beta[None])
            medium.grid.add_resampled(own, 0, points, back, mean[None])
    return Radiation(np.maximum(mean, 0, out=mean), _rates(source, moments, sums))


def _rates(source: Source, moments: Array, sums: Array) -> Array:
    """From J and the flux for the continua, and from the rays' sums for the lines."""
    medium, network = source.medium, source.medium.network
    rates, count = medium.rates(moments[0]), len(network.lines)
    rates[0, :, count:] += medium.beta[:, None] * (
        moments[1] @ medium.bands.flux_weights
    )
    # The profiles that the rays met are normalised by their own sum.
    absorbed, extra_up, extra_down = sums[1:] * (network.b_lu / (sums[0] + TINY))
    lower, upper = network.of_lines(source.n)
    rates[0, :, :count] = absorbed + extra_up / lower
    rates[1, :, :count] = (
        network.a + absorbed * medium.bands.ratio[:count] + extra_down / upper
    )
    return rates


def _wings_at_rest(medium: Medium, ratio: float) -> Array:
    """[line]: the distance, past its core, of which a shift is this part."""
    shifts = np.outer(medium.network.centre, np.abs(medium.beta) / ratio)
    return np.asarray((shifts + 5 * medium.conditions.width).max(axis=1))


def _shifting_points(medium: Medium, far: Array) -> Array:
    """[3, frequency]: the nodes, and the least and the most that a shift may make them.

    One that stands for more than it moves stays on its side of a jump, and none enters
    a gap. Those far from every line stay where they are: the continuum has its `tilt`
    in place of a shift.
    """
    nodes, network = medium.grid.nodes, medium.network
    low, high = np.sort([network.centre - far, network.centre + far])
    near = low.searchsorted(nodes) > high.searchsorted(nodes)
    near &= network.in_lines(nodes)
    wide = medium.grid.weights > nodes * (network.shear / C)
    bounds = np.where(wide, medium.grid.ends, medium.grid.shores)
    return np.vstack([nodes, np.where(near, bounds, nodes)])


def shifted_factors(
    medium: Medium, factors: Array, onto: Bands, mu: Array, points: Array, far: Array
) -> Array:
    """The corrections on other bands, as each ray meets them: [ray, *factors].

    points[3, frequency] are those of the bands, and the bounds of each. Vectors of
    frequencies that lie beyond far[line] from its centre are left unset.
    """
    (kinds, depths, _), centre = factors.shape, medium.network.centre
    result = empty(len(mu), kinds * depths, onto.line_entries)
    stretch = np.tile(1 - np.outer(mu, medium.beta), kinds)
    rows = factors.reshape(kinds * depths, -1)
    first, start, size = onto.table[: onto.n_lines, :3].T
    low, high = onto.frequency.searchsorted([centre - far, centre + far])
    low = np.maximum((low - 1) // VECTOR * VECTOR, first)
    high = np.minimum(high // VECTOR * VECTOR + VECTOR, first + size)
    for line in np.flatnonzero(low < high):
        offset, (nodes, entries) = start[line] - first[line], medium.bands.slices[line]
        into = result[:, :, low[line] + offset : high[line] + offset]
        into.fill(0)
        if (values := rows[:, entries]).any():
            at = points[:, low[line] : high[line]]
            medium.grid.add_resampled(values, nodes.start, at, stretch, into)
    return result.reshape(len(mu), kinds, depths, -1)
