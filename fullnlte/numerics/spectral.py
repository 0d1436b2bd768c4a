"""A grid in frequency: smooth runs of nodes, cut wherever the spectrum jumps.

Within a run, all is done by node number. So integrals are the trapezoid rule with
corrected ends, which is far more accurate for a line than its order suggests.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from fullnlte.kernels._spectral import add_resampled
from fullnlte.numerics.arrays import TINY, Array, Indices
from fullnlte.numerics.quadrature import gauss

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
    def through(cls, nodes: Array, sizes: Indices) -> "SpectralGrid":
        """The grid whose runs have these numbers of nodes, two or more each."""
        parts = zip(*map(_by_number, sizes.tolist()), strict=True)
        stencil, rule = (np.concatenate(part, axis=-1) for part in parts)
        window = np.arange(-SIDE, SIDE + 1)[:, None] + np.arange(len(nodes))
        step, growth = (stencil * (nodes.take(window, mode="clip") - nodes)).sum(axis=1)
        stencil[0] /= step
        stencil[1] = (stencil[1] - stencil[0] * growth) / step**2
        bounds, pace = np.append(0, sizes.cumsum()), np.append(0, 1 / np.diff(nodes))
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
        after = self.nodes.searchsorted(points).clip(1, len(self.nodes) - 1)
        left, right = self.nodes[after - 1], self.nodes[after]
        nearer = (self.pace[after] == 0) & (right - points < points - left)
        points = np.where(nearer, right, points)
        out, values = np.zeros((len(values), len(points))), np.ascontiguousarray(values)
        # Only the runs about the points need their curves.
        first = self.bounds[self.bounds.searchsorted(after.min() - 1, "right") - 1]
        last = self.bounds[self.bounds.searchsorted(after.max(), "right")]
        still = np.ones((1, len(out)))
        self.add_resampled(values[:, first:last], first, points, still, out[None])
        return out

    def resample_logs(self, logs: Array, points: Array) -> Array:
        """The same, but never far past a point's two neighbours."""
        after = np.searchsorted(self.nodes, points).clip(1, len(self.nodes) - 1)
        left, right = logs.take(after - 1, axis=1), logs.take(after, axis=1)
        found = self.resample(logs, points)
        np.maximum(found, np.minimum(left, right) - 0.1, out=found)
        np.minimum(found, np.maximum(left, right) + 0.1, out=found)
        return found

    def onto(self, other: "SpectralGrid", logs: Array) -> Array:
        """The same, at the nodes of any grid."""
        return logs if other is self else self.resample_logs(logs, other.nodes)

    def sampled(self, function: Callable[[Array], Array], knots: Array) -> Array:
        """A function, as [row, node], adjusted so that integrals of it come out right.

        It may be rough between the nodes, but must be smooth between its knots.
        """
        x = self.nodes
        values = np.atleast_2d(function(x))
        knots = knots[(x[0] < knots) & (knots < x[-1])]
        cell = np.searchsorted(x, knots) - 1
        within = self.pace[cell + 1] > 0  # Not in a gap between two runs.
        if not within.any():
            return values
        is_rough = np.bincount(cell[within], minlength=len(x)) > 0
        # A value at one node ripples through the cells on either side.
        is_rough = np.convolve(is_rough, np.ones(2 * SIDE + 1))[SIDE:-SIDE] > 0
        is_rough &= np.append(self.pace[1:] > 0, False)
        rough = np.flatnonzero(is_rough)
        cuts = np.sort(np.concatenate([knots[within], x[rough], x[rough + 1]]))
        cell = np.searchsorted(x, cuts[:-1], side="right") - 1
        kept = is_rough[cell]
        roots, shares = gauss(3)
        widths = np.diff(cuts)[kept, None]
        points = (cuts[:-1][kept, None] + widths * roots).ravel()
        missed = function(points) - self.resample(values, points)
        missed *= (widths * shares).ravel()
        cell = cell[kept].repeat(len(roots))
        along = (points - x[cell]) / (x[cell + 1] - x[cell])
        starts = np.searchsorted(cell, rough)
        extra = np.zeros_like(values)
        extra[:, rough] += np.add.reduceat(missed * (1 - along), starts, axis=1)
        extra[:, rough + 1] += np.add.reduceat(missed * along, starts, axis=1)
        values = values + extra / self.weights
        # Beside a spike some come out negative. The rest of their run makes it up.
        kept, runs = np.maximum(values, 0), self.bounds[:-1]
        true, held = (
            np.add.reduceat(it * self.weights, runs, axis=1) for it in (values, kept)
        )
        scale = (true / (held + TINY)).clip(0, 1)
        return np.asarray(kept * scale.repeat(np.diff(self.bounds), axis=1))
