"""A grid in frequency: smooth runs of nodes, cut wherever the spectrum jumps.

Within a run, all is done by node number. So integrals are the trapezoid rule with
corrected ends, which is far more accurate for a line than its order suggests.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from fullnlte.kernels._spectral import resample
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.numerics.quadrature import gauss

STENCIL = 7  # Nodes behind a derivative, and two fewer near a cut.
GREGORY = 5  # Nodes with a corrected weight, at each end.


@cache
def _by_number(size: int) -> tuple[Indices, Array, Array]:
    """For an even run: each stencil's start and width, its weights; and quadrature."""
    reach, stencil = np.empty((size, 2), np.intp), np.zeros((size, 2, STENCIL))
    for node in range(size):
        inside = min(node, size - 1 - node) >= STENCIL // 2
        width = STENCIL if inside else min(size, STENCIL - 2)
        first = min(max(node - width // 2, 0), size - width) - node
        reach[node], stencil[node] = (first, width), _derivatives(first, width)
    order = min(size, GREGORY)
    # Euler and Maclaurin's terms at one end, for each power of the node number.
    terms = [-1 / 2, 1 / 12, 0, -1 / 120, 0][:order]
    powers = np.vander(np.arange(order), increasing=True).T
    ends = np.zeros(size)
    ends[:order] = np.linalg.solve(powers, terms)
    return reach, stencil, 1 + ends + ends[::-1]


@cache
def _derivatives(first: int, width: int) -> Array:
    series = np.linalg.inv(np.vander(first + np.arange(width), increasing=True))
    weights = np.zeros((2, STENCIL))
    weights[0, :width] = series[1]
    weights[1, :width] = 2 * series[2] if width > 2 else 0
    return weights


@dataclass(frozen=True)
class SpectralGrid:
    nodes: Array  # Rising. Each run has its own two ends.
    bounds: Indices  # [run + 1]: where each run begins.
    weights: Array  # [node], of an integral.
    reach: Indices  # [node, 2]: a stencil's first node, counted from here; its width.
    stencil: Array  # [node, slope or curvature, STENCIL]

    @classmethod
    def through(cls, nodes: Array, sizes: Indices) -> "SpectralGrid":
        """The grid whose runs have these numbers of nodes, two or more each."""
        parts = zip(*map(_by_number, sizes.tolist()), strict=True)
        reach, stencil, rule = map(np.concatenate, parts)
        window = np.arange(len(nodes))[:, None] + reach[:, :1] + np.arange(STENCIL)
        offsets = nodes.take(window, mode="clip") - nodes[:, None]
        pace, quickening = (stencil @ offsets[:, :, None]).transpose(1, 0, 2)
        stencil[:, 0] /= pace
        stencil[:, 1] = (stencil[:, 1] - stencil[:, 0] * quickening) / pace**2
        bounds = np.append(0, sizes.cumsum())
        return cls(nodes, bounds, rule * pace[:, 0], reach, stencil)

    @property
    def ends(self) -> tuple[Array, Array]:
        """The first and the last node of the run that each node is in."""
        sizes = np.diff(self.bounds)
        low, high = self.nodes[self.bounds[:-1]], self.nodes[self.bounds[1:] - 1]
        return low.repeat(sizes), high.repeat(sizes)

    def resample(self, values: Array, points: Array, first: int = 0) -> Array:
        """values[row, node], from node `first` on, at points[row, n] or points[n].

        They are quintics between nodes, and constant outside the runs.
        """
        points = np.ascontiguousarray(np.atleast_2d(points))
        return resample(self, first, np.ascontiguousarray(values), points)

    def resample_positive(self, values: Array, points: Array) -> Array:
        """The same by logarithms, and never far past a point's two neighbours."""
        logs = np.log(values)
        after = np.searchsorted(self.nodes, points).clip(1, len(self.nodes) - 1)
        after = after + len(self.nodes) * np.arange(len(logs))[:, None]
        left, right = logs.take(after - 1), logs.take(after)
        low, high = np.minimum(left, right) - 0.1, np.maximum(left, right) + 0.1
        result: Array = np.exp(self.resample(logs, points).clip(low, high))
        return result

    def sampled(
        self, function: Callable[[Array], Array], knots: Array, nodes: slice
    ) -> Array:
        """A function, as [row, node], adjusted so that integrals of it come out right.

        It may be rough between these nodes, but must be smooth between its knots.
        """
        x = self.nodes[nodes]
        values = np.atleast_2d(function(x))
        knots = knots[(x[0] < knots) & (knots < x[-1])]
        cell = np.searchsorted(x, knots) - 1
        within = self.reach[nodes][cell + 1, 0] < 0  # Not in a gap between two runs.
        if not within.any():
            return values
        rough = np.unique(cell[within])
        cuts = np.unique(np.concatenate([knots[within], x[rough], x[rough + 1]]))
        cell = np.searchsorted(x, cuts[:-1], side="right") - 1
        kept = np.isin(cell, rough)
        roots, shares = gauss(2)
        widths = np.diff(cuts)[kept, None]
        points = (cuts[:-1][kept, None] + widths * roots).ravel()
        missed = function(points) - self.resample(values, points, nodes.start)
        missed *= (widths * shares).ravel()
        cell = cell[kept].repeat(len(roots))
        along = (points - x[cell]) / (x[cell + 1] - x[cell])
        starts = np.searchsorted(cell, rough)
        extra = np.zeros_like(values)
        extra[:, rough] += np.add.reduceat(missed * (1 - along), starts, axis=1)
        extra[:, rough + 1] += np.add.reduceat(missed * along, starts, axis=1)
        result: Array = np.maximum(values + extra / self.weights[nodes], 0)
        return result
