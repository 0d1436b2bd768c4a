"""The formal solution in a gas that shears.

Each ray keeps its own frequencies and has its own profiles. The lines' rates are summed
along the rays, so complete redistribution needs no interpolation in frequency.
"""

from typing import NamedTuple

import numpy as np

from fullnlte.kernels._flow import rates_in_flow
from fullnlte.kernels._formal import Shifting, sweep
from fullnlte.kernels._sections import rates_at_rest, with_lines
from fullnlte.multilevel.constants import C
from fullnlte.multilevel.gas.medium import Medium
from fullnlte.multilevel.gas.sections import CrossSections
from fullnlte.multilevel.transfer.rays import Rays
from fullnlte.multilevel.transfer.source import Radiation, Source
from fullnlte.numerics.arrays import TINY, Array

# Over the tolerance, so that two levels differ by their error: the mean shift that a
# hemisphere may leave out, in Doppler widths; and the most weight times mu of the rays
# that do so, with which the slowest flow keeps its effect.
GRAZING, HORIZON = 2.0, 0.1


class Shifts(NamedTuple):
    """The part of each line that is shifted, and its far wings, which are not."""

    moving: CrossSections
    resting: CrossSections
    norm: Array  # [depth, band]: the rates of those in a unit of J.
    points: Array  # [3, frequency]: the nodes, and the bounds of their shifts.
    slack: float  # For `Shifting`.

    @classmethod
    def of(cls, medium: Medium, ratio: float, tolerance: float) -> Shifts:
        """A wing begins where a shift is `ratio` times the distance from the core."""
        centre, sections = medium.network.centre, medium.sections
        shifts = np.outer(centre / ratio, np.abs(medium.beta))
        far = (shifts + 5 * medium.conditions.width).max(axis=1)
        parts = medium.bands.parted(centre - far, centre + far)
        moving, resting = (sections._replace(bands=bands) for bands in parts)
        unit = np.ones((len(medium.beta), len(medium.grid.nodes)))
        rates = rates_at_rest(resting, unit)
        # Grazing rays have little weight and little shift, and so need none.
        widths = ratio * (shifts * medium.profiles.per_width).max(initial=0)
        slack = tolerance * min(GRAZING / (widths + TINY), HORIZON)
        return cls(moving, resting, rates[0], _shifting_points(medium, far), slack)


def through_flow(
    source: Source, rays: Rays, paths: Array, shifts: Shifts, masses: Array | None
) -> Radiation:
    """In an opaque gas, J - S is far smaller than the error of interpolating I. So what
    each ray hands to the gas's frame is I - S there, and I itself elsewhere. Without
    the nodes' `masses`, J stays in the frame of the rays."""
    medium, n, factors, nearness = source.medium, source.n, source.factors, None
    if masses is not None:
        nearness = 1 / masses.cumsum() + 1 / masses[::-1].cumsum()[::-1]
    still = with_lines(shifts.resting, n, factors, source.continuum)
    lines = shifts.moving, source.continuum[1], n, factors
    flow = Shifting(medium, *lines, shifts.points, nearness, shifts.slack)
    mean = sweep(paths, still, source.mean, rays.mu, rays.weights, rays.incident, flow)
    resting, network = rates_at_rest(shifts.resting, mean, n, factors), medium.network
    rates = rates_in_flow(flow.sums, resting, shifts.norm, network.a, network.b_lu)
    if nearness is None:
        return Radiation(mean, rates)
    (opacity, emission), mean = source.total, flow.excess
    if opacity.min() < 0:
        gain = np.maximum(-opacity, 0)
        opacity, emission = opacity + gain, emission + gain * source.mean
    mean += emission / (opacity + nearness[:, None])
    return Radiation(np.maximum(mean, 0, out=mean), rates)


def _shifting_points(medium: Medium, far: Array) -> Array:
    """One that stands for more than it moves stays on its side of a jump, and none
    enters a gap. Those far from every line stay where they are: the continuum has its
    `tilt` in place of a shift.
    """
    nodes, network = medium.grid.nodes, medium.network
    low, high = np.sort([network.centre - far, network.centre + far])
    near = low.searchsorted(nodes) > high.searchsorted(nodes)
    near &= network.in_lines(nodes)
    wide = medium.grid.weights > nodes * (network.shear / C)
    bounds = np.where(wide, medium.grid.ends, medium.grid.shores)
    return np.concatenate([nodes[None], np.where(near, bounds, nodes)])
