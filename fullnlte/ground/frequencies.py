"""Grids in frequency or speed, from 0 up, with their interpolation and integrals."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from fullnlte.ground.arrays import Array
from fullnlte.ground.quadrature import gauss, lobatto_nodes
from fullnlte.kernels._panels import project

Kernel = Callable[[Array, Array], Array]  # Of (centre, point), which broadcast.


class FrequencyGrid(Protocol):
    """Matrices from here are [node, result]: apply them as `values @ matrix`."""

    nodes: Array

    def interpolation(self, points: Array) -> Array:
        """The matrix that evaluates a function at points."""

    def integrals(self, kernel: Kernel, centres: Array, breaks: Array) -> Array:
        """The matrix that integrates a function against kernel(centre, x).

        breaks[centre, :] hold the ends of each range, and between them points
        that cut the kernel into smooth pieces.
        """


class UniformGrid:
    """The paper's grid: even steps, straight lines and the trapezoid rule."""

    def __init__(self, step: float, n: int) -> None:
        self.step = step
        self.nodes: Array = step * np.arange(n, dtype=float)

    def interpolation(self, points: Array) -> Array:
        distance = np.minimum(points, self.nodes[-1]) - self.nodes[:, None]
        return np.maximum(1 - np.abs(distance) / self.step, 0)

    def integrals(self, kernel: Kernel, centres: Array, breaks: Array) -> Array:
        weights = np.full((self.nodes.size, 1), self.step)
        weights[[0, -1]] /= 2
        return weights * kernel(centres, self.nodes[:, None])


class Panels:
    """Polynomials joined at `edges`, and one more panel that reaches to any x.

    They are polynomials in 1 / (x + POLE). That is nearly x across a narrow
    panel, and the natural variable of the far wing.
    """

    POLE = 8.0
    FAR = 4.0**10  # The end of the last panel over its start.

    def __init__(self, edges: Array, degree: int) -> None:
        self.edges = edges
        self.degree = degree
        far = edges[-1] * self.FAR
        self._mapped = self._map(np.append(edges, far))
        self._breaks = np.append(edges, edges[-1] * 4.0 ** np.arange(1, 11))
        inner = np.diff(self._mapped)[:, None] * lobatto_nodes(degree)[:-1]
        mapped = (self._mapped[:-1, None] + inner).ravel()
        self.nodes: Array = np.append(-1 / mapped - self.POLE, far)
        self.nodes[:-1:degree] = edges

    def _map(self, x: Array) -> Array:
        return -1 / (x + self.POLE)

    def roughness(self, values: Array, floor: Array) -> Array:
        """[panel]: the highest Chebyshev term of values[row, node], relative to them."""
        last = np.linalg.inv(
            np.polynomial.chebyshev.chebvander(
                2 * lobatto_nodes(self.degree) - 1, self.degree
            )
        )[-1]
        windows = np.lib.stride_tricks.sliding_window_view(values, last.size, axis=1)
        panels = windows[:, :: self.degree]
        least = np.maximum(np.abs(panels).min(axis=2), floor)
        result: Array = (np.abs(panels @ last) / least).max(axis=0)
        return result

    def interpolation(self, points: Array) -> Array:
        mapped = self._map(np.minimum(points, self.nodes[-1]))[:, None]
        return project(
            self._mapped,
            lobatto_nodes(self.degree),
            mapped,
            np.ones_like(mapped),
            np.arange(points.size),
            points.size,
        )

    def integrals(self, kernel: Kernel, centres: Array, breaks: Array) -> Array:
        low = np.maximum(breaks.min(axis=1, keepdims=True), 0)
        high = np.minimum(breaks.max(axis=1, keepdims=True), self.nodes[-1])
        cuts = np.empty((centres.size, breaks.shape[1] + self._breaks.size))
        cuts[:, : breaks.shape[1]] = breaks
        cuts[:, breaks.shape[1] :] = self._breaks
        cuts = np.minimum(np.maximum(cuts, low), high)
        cuts.sort(axis=1)
        widths = cuts[:, 1:] - cuts[:, :-1]
        row, piece = np.nonzero(widths)
        width = widths[row, piece, None]
        nodes, weights = gauss(self.degree + 1)
        points = cuts[row, piece, None] + width * nodes
        return project(
            self._mapped,
            lobatto_nodes(self.degree),
            self._map(points),
            width * weights * kernel(centres[row, None], points),
            row.copy(),
            centres.size,
        )


def normalised(matrix: Array) -> Array:
    """Each result scaled so that a constant maps to itself."""
    result: Array = matrix / matrix.sum(axis=0)
    return result
