"""How far one solution of a model lies from a better one."""

import numpy as np

from fullnlte.ground.arrays import FLOOR, Array, relative_difference
from fullnlte.ground.depths import Depths
from fullnlte.solving.on_grid import OnGrid, per_excited_atom

PROBE_MU = np.array([0.02, 0.25, 1.0])
CORE = 5.0  # An ordinary table reaches this x or u, so its floor is no lower.


def row_largest(table: Array, x: Array) -> Array:
    """The largest value of each row of table[..., x], were it a table of its own."""
    largest: Array = table[..., x <= CORE].max(axis=-1, keepdims=True)
    return largest


def difference(rough: OnGrid, better: OnGrid, x_max: float = np.inf) -> float:
    """The largest relative difference in S, f2 / fM and the emergent intensity.

    It is taken at both faces, and between all the points of the better grids.
    """
    medium, nodes = better.medium, better.frequencies.nodes
    total = medium.tau_max
    faces = Depths.below_top(np.array([0, total]), total)
    at = faces.joined(better.depth.points.within_steps(0.4))
    x = np.append(0, (nodes[:-2] + nodes[1:-1]) / 2)
    x = x[x <= x_max]
    to_one, to_two = (side.frequencies.interpolation(x) for side in (rough, better))

    def apart(values: Array, truth: Array, fading: float = FLOOR) -> float:
        # A row that has faded to `fading` of the whole table gets no lower floor.
        largest = np.maximum(row_largest(truth, x), fading * truth.max())
        return float(relative_difference(values, truth, largest).max())

    one, two = rough.emission_at(at), better.emission_at(at)
    differences = [apart(one.source @ to_one, two.source @ to_two)]
    # The emergent intensity is a mean of S over depth, and so no worse than S,
    # unless S has structure between the probes or wings below its floor.
    if medium.varies_with_depth or medium.line.damping or medium.continuum:
        emergent = rough.emergent(PROBE_MU, x)
        differences.append(apart(emergent, better.emergent(PROBE_MU, x)))
    if one.vdf is not None and two.vdf is not None:
        lit = (one.n2 > 0) & (two.n2 > 0)
        ratio = per_excited_atom(one.vdf @ to_one, one.n2 * lit)
        differences.append(
            apart(ratio, per_excited_atom(two.vdf @ to_two, two.n2 * lit), fading=0)
        )
    return max(differences) if np.isfinite(differences).all() else np.inf
