"""Grids in frequency or speed, from 0 up, with their interpolation and integrals."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from fullnlte.kernels._panels import project, quadrature
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.numerics.quadrature import gauss, lobatto_nodes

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
        mapped = 1 / (self._ends[:, None] + self.POLE)
        inner = mapped[:-1] + (mapped[1:] - mapped[:-1]) * lobatto_nodes(degree)[:-1]
        self.nodes: Array = np.empty(inner.size + 1)
        self.nodes[:-1] = 1 / inner.ravel() - self.POLE
        self.nodes[::degree] = self._ends

    def roughness(self, values: Array, floor: Array) -> Array:
        """[panel]: the last Chebyshev term of values[row, node], relative to them."""
        last = np.linalg.inv(
            np.polynomial.chebyshev.chebvander(
                2 * lobatto_nodes(self.degree) - 1, self.degree
            )
        )[-1]
        windows = np.lib.stride_tricks.sliding_window_view(values, last.size, axis=1)
        panels = windows[:, :: self.degree]
        least = np.maximum(np.abs(panels).min(axis=2), floor[:, : -1 : self.degree])
        result: Array = (np.abs(panels @ last) / least).max(axis=0)
        return result

    def interpolation(self, points: Array) -> Array:
        column = np.ascontiguousarray(points).reshape(-1, 1)
        own = np.arange(points.size)
        return self._project(column, np.ones(column.shape), own, points.size)

    def integrals(self, kernel: Kernel, centres: Array, cuts: Array) -> Array:
        rule = gauss(self.degree + 1)
        row, points, weights = quadrature(np.ascontiguousarray(cuts), self._cuts, *rule)
        weights *= kernel(centres[row, None], points)
        return self._project(points, weights, row, centres.size)

    def _project(
        self, points: Array, weights: Array, columns: Indices, n: int
    ) -> Array:
        nodes = lobatto_nodes(self.degree)
        return project(self._ends, self.POLE, nodes, points, weights, columns, n)


def normalised(matrix: Array) -> Array:
    """Each result scaled so that a constant maps to itself."""
    result: Array = matrix / matrix.sum(axis=0)
    return result
