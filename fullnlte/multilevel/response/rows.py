"""From a change in a table's rows to the change at the nodes of a grid."""

from collections.abc import Callable

import numpy as np

from fullnlte.multilevel.equations import Equations
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.elements import DEGREE
from fullnlte.numerics.monotone import MonotoneCubic
from fullnlte.numerics.quadrature import gauss

REACH = 4  # The rows that shape one piece of a monotone cubic.
CROWD = 5  # The most rows that a node feels in an element of one or two intervals.


class Projection:
    """For the curve through values[row]. Results are [n, node + 1], the last the floor.

    An element may span several rows, so a node takes a mean of the change about it,
    weighted by its own polynomial. Sampling would miss a row that lies between nodes.
    A monotone cubic has no derivative where its rows are level or turn, and so is
    differenced over a `span` either way.
    """

    def __init__(self, equations: Equations, values: Array, span: float) -> None:
        atmosphere, elements = equations.problem.atmosphere, equations.grids.depth
        self._values, self._span, self._size = values, span, len(elements.nodes) + 1
        rows = elements.scale.of(atmosphere.below_top).clip(*elements.edges[[0, -1]])
        cuts, (roots, shares) = np.union1d(rows, elements.edges), gauss(4)
        s = (cuts[:-1, None] + np.outer(np.diff(cuts), roots)).ravel()
        self._knots = atmosphere.along(atmosphere.rows)[: len(values)]
        self._points = atmosphere.along(equations.depths(s))
        self._piece = rows[1:-1].searchsorted(s)

        # As [point, 4]: the nodes of its element, and its weight in each one's mean.
        self._nodes = nodes = elements.members[elements.holding(s)]
        polynomials = elements.interpolate(_combs(len(elements.nodes), DEGREE + 1), s)
        weights = np.take_along_axis(polynomials, nodes % (DEGREE + 1), 1)
        weights *= np.outer(np.diff(cuts), shares).reshape(-1, 1)
        self._weights = weights / np.bincount(nodes.ravel(), weights.ravel())[nodes]

    def of_changes(self, changes: Array) -> Array:
        """changes[n, row]. Over level rows, it is not quite the sum of `of_rows`."""
        result = np.zeros((len(changes), self._size))
        for own, change in zip(result, changes, strict=True):
            if size := np.abs(change).max():
                parts = size * self._slopes(change[:, None] / size) * self._weights
                own[:] = np.append(
                    np.bincount(self._nodes.flat, parts.flat), change[-1]
                )
        return result

    def of_rows(self) -> Array:
        """For a unit change in each. Rows that share no piece are changed at once."""
        count, first = len(self._values), self._piece[:, None] - 1
        rows = (first + (np.arange(REACH) - first) % REACH).clip(0, count - 1)
        parts = self._slopes(_combs(count, REACH))[:, :, None] * self._weights[:, None]
        result = np.zeros((count, self._size))
        np.add.at(result, (rows[:, :, None], self._nodes[:, None]), parts)
        result[-1, -1] = 1
        return result

    def _slopes(self, changes: Array) -> Array:
        """[point, n], for changes[row, n]."""
        above, below = (
            MonotoneCubic(self._knots, self._values[:, None] + it * changes)(
                self._points
            )
            for it in (self._span, -self._span)
        )
        return np.asarray((above - below) / (2 * self._span))


def _combs(count: int, period: int) -> Array:
    """[count, period]: each is 1 at every `period`-th place."""
    return np.eye(period)[np.arange(count) % period]


def superposed(along: Callable[[Array], Array], changes: Array) -> Array:
    """The response to changes[n, node + 1], from as few of them as will do."""
    felt = changes != 0
    # Where rows crowd into one element, its nodes are fewer than they are.
    crowded = ~felt[:, felt.sum(axis=0) <= CROWD].any(axis=1)
    if felt[crowded].any(axis=0).sum() >= crowded.sum():
        crowded[:] = False
    alone, nodes = felt.any(axis=1) & ~crowded, felt[crowded].any(axis=0)
    sizes = np.abs(changes).max(axis=0)
    found = along(np.vstack([changes[alone], np.diag(sizes)[nodes]]))
    own, of_nodes = np.split(found, [alone.sum()])
    result = np.tensordot(changes[:, nodes] / sizes[nodes], of_nodes, 1)
    result[alone] = own
    return result
