"""From a change in a table's rows to the change at the nodes of a grid."""

import numpy as np

from fullnlte.multilevel.equations import Equations
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.monotone import MonotoneCubic
from fullnlte.numerics.quadrature import gauss

REACH = 4  # The rows that shape one piece of a monotone cubic.


def at_nodes(equations: Equations, values: Array, step: float) -> Array:
    """[row, node + 1]: what a unit change in each row's value does to the curve through
    values[row], at each node and lastly at the floor.

    An element may span several rows, so a node takes a mean of the change about it,
    weighted by its own polynomial. Sampling would miss a row that lies between nodes.
    A monotone cubic has no derivative where its rows are level or turn, and so is
    differenced over a `step` either way.
    """
    atmosphere, elements = equations.problem.atmosphere, equations.grids.depth
    if atmosphere.uniform:
        return np.ones((1, len(elements.nodes) + 1))
    rows = elements.scale.of(atmosphere.below_top).clip(*elements.edges[[0, -1]])
    cuts, (roots, shares) = np.union1d(rows, elements.edges), gauss(4)
    s = (cuts[:-1, None] + np.outer(np.diff(cuts), roots)).ravel()
    knots, points = map(atmosphere.along, (atmosphere.rows, equations.depths(s)))

    # Rows that lie REACH apart shape no piece together, and so are changed at once.
    combs = np.arange(len(rows))[:, None] % REACH == np.arange(REACH)
    above, below = (
        MonotoneCubic(knots, values[:, None] + it * combs)(points)
        for it in (step, -step)
    )
    first = rows[1:-1].searchsorted(s)[:, None] - 1
    owner = (first + (np.arange(REACH) - first) % REACH).clip(0, len(rows) - 1)

    nodes = elements.members[elements.holding(s)]
    # No element has two nodes of one comb either.
    own = np.arange(len(elements.nodes))[:, None] % 4 == np.arange(4)
    weights = np.take_along_axis(elements.interpolate(1.0 * own, s), nodes % 4, 1)
    weights *= np.outer(np.diff(cuts), shares).reshape(-1, 1)
    weights /= np.bincount(nodes.ravel(), weights.ravel())[nodes]

    result = np.zeros((len(rows), len(elements.nodes) + 1))
    parts = ((above - below) / (2 * step))[:, :, None] * weights[:, None]
    np.add.at(result, (owner[:, :, None], nodes[:, None]), parts)
    result[-1, -1] = 1
    return result
