"""How far one solution of a model lies from a better one."""

from typing import NamedTuple

import numpy as np

from fullnlte.kernels._differences import largest_by_column
from fullnlte.numerics.arrays import FLOOR, Array
from fullnlte.numerics.depths import Depths
from fullnlte.two_level.solver.on_grid import DARK, OnGrid
from fullnlte.two_level.solver.options import DIRECTED_REACH

PROBE_MU = np.array([0.02, 0.25, 1.0])
STREAMING_PROBES = (0, 0.2, 0.8, 1.6, 2.3, 3, 3.7)  # Of x: each costs a plane of atoms.
SLOWEST = 1e-3  # At a jump in the gas, the f2 of streaming atoms has no value at u = 0.
CORE = 5.0  # An ordinary table reaches this x or u.


class Difference(NamedTuple):
    """The largest relative difference at each of a set of frequencies."""

    x: Array
    by_x: Array

    @property
    def largest(self) -> float:
        return float(self.by_x.max())


def largest_so_far(table: Array, x: Array) -> Array:
    """For each value of table[..., x], the largest in the least table to hold it.

    That table has one row, and runs from x = 0 to CORE or to the value itself.
    """
    core = table[..., x <= CORE].max(axis=-1, keepdims=True)
    result: Array = np.maximum(np.maximum.accumulate(table, axis=-1), core)
    return result


def difference(rough: OnGrid, better: OnGrid, x_max: float = np.inf) -> Difference:
    """The difference in S, f2 / fM and the emergent intensity.

    It is taken at both faces, and between all the points of the better grids.
    """
    medium, nodes = better.medium, better.frequencies.nodes
    total = medium.tau_max
    faces = Depths.below_top(np.array([0, total]), total)
    at = faces.joined(better.depth.points.within_steps(0.4))
    x = np.append(SLOWEST if medium.streaming else 0, (nodes[:-2] + nodes[1:-1]) / 2)
    x = x[x <= (DIRECTED_REACH if medium.streaming else x_max)]
    n_core = int(np.count_nonzero(x <= CORE))

    def apart(values: Array, truth: Array, least: Array) -> Array:
        """As `largest_so_far` sets the floor, but that least[row] may raise it."""
        return largest_by_column(values, truth, least, n_core, FLOOR)

    # Far below n2 or the brightest light, rounding leaves S no digits of its own.
    darkest = DARK / FLOOR * better.source.max()
    if medium.flat_source:
        first, second = rough.flat_source_at(at), better.flat_source_at(at)
        least = np.maximum(second[:, 0], darkest)
        by_x = apart(first, second, least).repeat(x.size)
    else:
        to_one, to_two = (side.frequencies.interpolation(x) for side in (rough, better))
        one, two = rough.emission_at(at), better.emission_at(at)
        least = np.maximum(two.n2[:, 0], darkest)
        by_x = apart(one.source @ to_one, two.source @ to_two, least)
        if two.vdf is not None:
            first = one.ratio(rough.vdf_at(one, x, to_one))
            second = two.ratio(better.vdf_at(two, x, to_two))
            if not (lit := (one.lit & two.lit)[:, 0]).all():
                first[~lit] = second[~lit]
            by_x = np.maximum(by_x, apart(first, second, 0 * least))
    # The emergent intensity is a mean of S over depth, and so no worse than S,
    # unless S has structure between the probes or wings below its floor.
    # With directional emission, it is also what tells of the higher moments.
    if medium.streaming:
        few = np.unique(np.searchsorted(x, STREAMING_PROBES).clip(max=x.size - 1))
        first, second = (
            side.emergent(PROBE_MU[1:], np.append(x[few], -x[few])).reshape(8, -1)
            for side in (rough, better)
        )
        by_x[few] = np.maximum(by_x[few], apart(first, second, least[:2].repeat(4)))
    elif (
        medium.directional
        or medium.varies_with_depth
        or medium.line.damping
        or medium.continuum
    ):
        first, second = (
            side.emergent(PROBE_MU, x).reshape(-1, x.size) for side in (rough, better)
        )
        by_x = np.maximum(by_x, apart(first, second, least[:2].repeat(PROBE_MU.size)))
    return Difference(x, by_x)
