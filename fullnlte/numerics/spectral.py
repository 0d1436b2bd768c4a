"""A grid in frequency: smooth runs of nodes, cut wherever the spectrum jumps.

Within a run, all is done by node number. So integrals are the trapezoid rule with
corrected ends, which is far more accurate for a line than its order suggests.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from fullnlte.kernels._sampling import rule_about_knots, to_frequency, with_missed
from fullnlte.kernels._spectral import add_resampled, resampled
from fullnlte.numerics.arrays import Array, Indices

VECTOR = 8  # The compiled loops take frequencies so many at a time.
SIDE = 4  # The most nodes on one side behind a derivative.
GREGORY = 5  # Nodes with a corrected weight, at each end.


@cache
def _by_number(size: int) -> tuple[Array, Array]:
    """For an even run: its stencils, and the weights of an integral."""
    stencil = np.zeros((2, 2 * SIDE + 1, size))
    for node in range(size):
        width = 7 if min(node, size - 1 - node) >= 3 else min(size, 5)
        first = min(max(node - width // 2, 0), size - width) - node
        stencil[:, SIDE + first : SIDE + first + width, node] = _derivatives(
            first, width
        )
    order = min(size, GREGORY)
    # Euler and Maclaurin's terms at one end, for each power of the node number.
    terms = [-1 / 2, 1 / 12, 0, -1 / 120, 0][:order]
    powers = np.vander(np.arange(order), increasing=True).T
    ends = np.zeros(size)
    ends[:order] = np.linalg.solve(powers, terms)
    return stencil, 1 + ends + ends[::-1]


@cache
def _derivatives(first: int, width: int) -> Array:
    series = np.linalg.inv(np.vander(first + np.arange(width), increasing=True))
    return np.array([series[1], 2 * series[2] if width > 2 else np.zeros(width)])


@dataclass(frozen=True)
class SpectralGrid:
    nodes: Array  # Rising. Each run has its own two ends.
    bounds: Indices  # [run + 1]: where each run begins.
    weights: Array  # [node], of an integral.
    pace: Array  # [node]: 1 over the step from the node before; 0 at a run's first.
    stencil: Array  # [slope or curvature, neighbour from -SIDE to SIDE, node]

    @classmethod
    def through(cls, nodes: Array, sizes: Indices) -> SpectralGrid:
        """The grid whose runs have these numbers of nodes, two or more each."""
        parts = zip(*map(_by_number, sizes.tolist()), strict=True)
        stencil, rule = (np.concatenate(part, axis=-1) for part in parts)
        step = to_frequency(nodes, stencil)
        bounds, pace = np.zeros(len(sizes) + 1, np.intp), np.empty(len(nodes))
        bounds[1:], pace[1:] = sizes.cumsum(), 1 / (nodes[1:] - nodes[:-1])
        pace[bounds[:-1]] = 0
        return cls(nodes, bounds, rule * step, pace, stencil)

    @cached_property
    def ends(self) -> Array:
        """[2, node]: the first and the last node of the run that each is in."""
        ends = self.nodes[[self.bounds[:-1], self.bounds[1:] - 1]]
        return ends.repeat(np.diff(self.bounds), axis=1)

    @cached_property
    def shores(self) -> Array:
        """The same as `ends`, but runs that meet count as one."""
        after = self.bounds[1:-1]
        gaps = after[self.nodes[after] - self.nodes[after - 1] > self.weights[after]]
        bounds = np.concatenate([[0], gaps, self.bounds[-1:]])
        return self.nodes[[bounds[:-1], bounds[1:] - 1]].repeat(np.diff(bounds), axis=1)

    def add_resampled(
        self, values: Array, first: int, points: Array, stretch: Array, out: Array
    ) -> None:
        """Add values[row, node], given from node `first` on, to out[ray, row, n].

        They are quintics between nodes, and a run's last holds until the next begins.
        They are taken at points[n] times stretch[ray, row].
        """
        add_resampled(self, first, values, points, stretch, out)

    def resample(self, values: Array, points: Array) -> Array:
        """values[row, node] at points[n]. In a gap, those of the nearer run."""
        return resampled(self, np.ascontiguousarray(values), points)

    def resample_logs(self, logs: Array, points: Array) -> Array:
        """The same, but never far past a point's two neighbours."""
        return resampled(self, np.ascontiguousarray(logs), points, 0.1)

    def onto(self, other: SpectralGrid, logs: Array) -> Array:
        """The same, at the nodes of any grid."""
        return logs if other is self else self.resample_logs(logs, other.nodes)

    def sampled(self, function: Callable[[Array], Array], knots: Array) -> Array:
        """A function, as [row, node], adjusted so that integrals of it come out right.

        It may be rough between the nodes, but must be smooth between its knots.
        """
        values = np.ascontiguousarray(np.atleast_2d(function(self.nodes)))
        points, weights = rule_about_knots(self, np.sort(knots))
        if not points.size:
            return values
        missed = (function(points) - self.resample(values, points)) * weights
        return with_missed(self, values, points, np.ascontiguousarray(missed))
