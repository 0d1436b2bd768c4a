"""How far one solution of a model lies from a better one."""

from typing import NamedTuple

import numpy as np

from fullnlte.numerics.arrays import FLOOR, Array, relative_difference
from fullnlte.numerics.depths import Depths
from fullnlte.two_level.solver.on_grid import DARK, OnGrid

PROBE_MU = np.array([0.02, 0.25, 1.0])
CORE = 5.0  # An ordinary table reaches this x or u.


class Difference(NamedTuple):
    """The largest relative difference at each of a set of frequencies."""

    x: Array
    by_x: Array

    @property
    def largest(self) -> float:
        return float(self.by_x.max()) if np.isfinite(self.by_x).all() else np.inf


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
    x = np.append(0, (nodes[:-2] + nodes[1:-1]) / 2)
    x = x[x <= x_max]
    to_one, to_two = (side.frequencies.interpolation(x) for side in (rough, better))

    def apart(values: Array, truth: Array, least: Array | float) -> Array:
        largest = np.maximum(largest_so_far(truth, x), least)
        by_row = relative_difference(values, truth, largest).reshape(-1, x.size)
        return np.asarray(by_row.max(axis=0, initial=0))

    one, two = rough.emission_at(at), better.emission_at(at)
    # Far below n2 or the brightest light, rounding leaves S no digits of its own.
    least = np.maximum(two.n2, DARK / FLOOR * better.source.max())
    by_x = apart(one.source @ to_one, two.source @ to_two, least)
    # The emergent intensity is a mean of S over depth, and so no worse than S,
    # unless S has structure between the probes or wings below its floor.
    if medium.varies_with_depth or medium.line.damping or medium.continuum:
        emergent = rough.emergent(PROBE_MU, x), better.emergent(PROBE_MU, x)
        by_x = np.maximum(by_x, apart(*emergent, least[:2, None]))
    if one.vdf is not None and two.vdf is not None:
        ratios = one.ratio(one.vdf @ to_one), two.ratio(two.vdf @ to_two)
        lit = (one.lit & two.lit).ravel()
        by_x = np.maximum(by_x, apart(ratios[0][lit], ratios[1][lit], 0.0))
    return Difference(x, by_x)
