"""Grids in frequency or speed, from 0 up, with their interpolation and integrals."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from fullnlte.kernels._panels import Basis, quadrature
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.numerics.quadrature import gauss, legendre, lobatto_nodes

Kernel = Callable[[Array, Array], Array]  # Of (centre, point), which broadcast.


class FrequencyGrid(Protocol):
    """Matrices from here are [node, result]: apply them as `values @ matrix`."""

    nodes: Array

    def interpolation(self, points: Array) -> Array:
        """The matrix that evaluates a function at points."""

    def integrals(self, kernel: Kernel, centres: Array, cuts: Array) -> Array:
        """The matrix that integrates a function against kernel(centre, x).

        cuts[centre, :] rise from one end of its range to the other, through points
        that cut the kernel into smooth pieces.
        """


class UniformGrid:
    """The paper's grid: even steps, straight lines and the trapezoid rule."""

    def __init__(self, step: float, n: int) -> None:
        self.step = step
        self.nodes: Array = step * np.arange(n, dtype=float)

    def interpolation(self, points: Array) -> Array:
        distance = np.minimum(points, self.nodes[-1]) - self.nodes[:, None]
        result: Array = np.maximum(1 - np.abs(distance) / self.step, 0)
        return result

    def integrals(self, kernel: Kernel, centres: Array, cuts: Array) -> Array:
        weights = np.full((self.nodes.size, 1), self.step)
        weights[[0, -1]] /= 2
        result: Array = weights * kernel(centres, self.nodes[:, None])
        return result


class Panels:
    """Polynomials joined at `edges`, and one more panel that reaches to any x.

    They are polynomials in 1 / (x + POLE). That is nearly x across a narrow
    panel, and the natural variable of the far wing.
    """

    POLE = 5.0
    TAIL = 4.0 ** np.arange(1, 11)  # Cuts the last panel, and ends it.

    def __init__(self, edges: Array, degree: int) -> None:
        self.edges = edges
        self.degree = degree
        self._cuts = np.concatenate([edges, edges[-1] * self.TAIL])
        self._ends = np.concatenate([edges, self._cuts[-1:]])
        self.basis = Basis(self._ends, self.POLE, lobatto_nodes(degree))
        self.nodes = self.basis.places()

    def roughness(self, values: Array, floor: Array) -> Array:
        """[panel]: the last Chebyshev term of values[row, node], relative to them."""
        angles = np.arccos(2 * lobatto_nodes(self.degree) - 1)
        last = np.linalg.inv(np.cos(angles[:, None] * np.arange(angles.size)))[-1]
        windows = np.lib.stride_tricks.sliding_window_view(values, last.size, axis=1)
        panels = windows[:, :: self.degree]
        least = np.maximum(np.abs(panels).min(axis=2), floor[:, : -1 : self.degree])
        result: Array = (np.abs(panels @ last) / least).max(axis=0)
        return result

    def interpolation(self, points: Array) -> Array:
        row = np.ascontiguousarray(points).reshape(1, -1)
        own = np.arange(points.size)
        return self.basis.project(row, np.ones(row.shape), own, points.size)

    def evaluate(self, values: Array, points: Array) -> Array:
        """values[row, node] @ interpolation(points), without that matrix."""
        return self.basis.evaluate(np.ascontiguousarray(values), points)

    def integrals(self, kernel: Kernel, centres: Array, cuts: Array) -> Array:
        row, points, weights = self.laid_rule(cuts)
        weights *= kernel(centres[row], points)
        return self.basis.project(points, weights, row, centres.size)

    def laid_rule(self, cuts: Array, n: int = 0) -> tuple[Indices, Array, Array]:
        """The quadrature of `integrals`: each piece's row, points and weights.

        A piece has n points, or as many as a panel.
        """
        rule = gauss(n or self.degree + 1)
        return quadrature(np.ascontiguousarray(cuts), self._cuts, *rule)

    def moments(
        self,
        points: Array,
        weights: Array,
        row: Indices,
        n_rows: int,
        cosines: Array,
        orders: range,
    ) -> Array:
        """[l, node, row]: the integrals of a laid rule, against each P_l(cosines)."""
        moments = self.basis.legendre_moments(
            points, weights, row, n_rows, cosines, len(orders), orders.step == 2
        )
        return np.ascontiguousarray(moments.T)

    def projection(self, fine: Panels, values: Array) -> Array:
        """[row, node]: what these panels can hold of values[row, node of fine].

        It keeps their integrals against smooth functions, however rough they are.
        """
        degree, mapped = self.degree, -1 / (self._ends + self.POLE)
        panel, place, weights = quadrature(
            np.column_stack([mapped[:-1], mapped[1:]]),
            np.append(-1 / (fine.edges + self.POLE), 0),
            *gauss((degree + fine.degree) // 2 + 1),
        )
        rough = fine.evaluate(values, (-1 / place - self.POLE).ravel())
        width = np.diff(mapped)[panel]
        basis = legendre(degree + 1, 2 * (place - mapped[panel]) / width - 1)
        pieces = np.einsum(
            "rqp,kqp->rpk", rough.reshape(-1, *place.shape), basis * weights / width
        )
        starts = np.searchsorted(panel, np.arange(self.edges.size))
        series = np.add.reduceat(pieces, starts, 1) * np.arange(1, 2 * degree + 2, 2)
        at_nodes = legendre(degree + 1, 2 * lobatto_nodes(degree) - 1)
        apart = series @ at_nodes
        # The last two terms of each panel give way, to join it to its neighbours.
        gaps = np.zeros((*apart.shape[:2], 2))
        gaps[:, 1:, 0] = (apart[:, :-1, -1] - apart[:, 1:, 0]) / 2
        gaps[:, :-1, 1] = -gaps[:, 1:, 0]
        joined = apart + gaps @ np.linalg.solve(at_nodes[-2:, [0, -1]], at_nodes[-2:])
        return np.hstack(
            [joined[..., :-1].reshape(len(values), -1), joined[:, -1, -1:]]
        )


def normalised(matrix: Array) -> Array:
    """Each result scaled so that a constant maps to itself."""
    result: Array = matrix / matrix.sum(axis=0)
    return result
