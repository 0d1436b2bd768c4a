"""The coordinate along which depth points are evenly spaced."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fullnlte.numerics.arrays import Array
from fullnlte.numerics.depths import DepthGrid, Depths

FEWEST_STEPS = 12
GRADIENT = 0.5  # The most that log(share) changes over one unit of the coordinate.
BLUR = 1.0  # The width, in the coordinate, over which its corners are rounded.


@dataclass(frozen=True)
class Stretch:
    """Steps even in log(tau + top) - log(total - tau + bottom), or a share of those."""

    total: float
    top: float
    bottom: float
    # Depths from one face to the other, and the share of a whole step at each.
    crowding: tuple[Depths, Array] | None = None
    complete: bool = True  # False if the medium asks for more points than are allowed.

    def _logarithm(self, at: Depths) -> Array:
        return np.log((at.tau + self.top) / (at.height + self.bottom))

    @property
    def _ends(self) -> tuple[float, float]:
        return (
            math.log(self.top / (self.total + self.bottom)),
            math.log((self.total + self.top) / self.bottom),
        )

    def shares(self, at: Depths) -> Array:
        if self.crowding is None:
            return np.ones_like(at.tau)
        places, shares = self.crowding
        return np.interp(self._logarithm(at), self._logarithm(places), shares)

    def crowded(self, at: Depths, shares: Array) -> Stretch:
        """With at most these shares, at depths that run from one face to the other."""
        # A cone about each point keeps the steps from changing abruptly.
        rise = GRADIENT * self._logarithm(at)
        below = np.minimum.accumulate(shares - rise) + rise
        above = np.minimum.accumulate((shares + rise)[::-1])[::-1] - rise
        gentle = np.maximum(np.minimum(below, above), shares.min())
        return replace(self, crowding=(at, gentle))

    def _pieces(self) -> tuple[Array, Array, Array, Array]:
        """At each crowded depth: the logarithm, share, its slope, the coordinate."""
        assert self.crowding is not None
        logarithm, shares = self._logarithm(self.crowding[0]), self.crowding[1]
        widths = np.maximum(np.diff(logarithm), 1e-20)
        slopes = np.diff(shares) / widths + 1e-30
        lengths = np.log1p(slopes * widths / shares[:-1]) / slopes
        return logarithm, shares, slopes, np.append(0, np.cumsum(lengths))

    @property
    def length(self) -> float:
        first, last = self._ends
        return last - first if self.crowding is None else float(self._pieces()[3][-1])

    def points(self, n_steps: int) -> Depths:
        fraction = np.arange(n_steps + 1) / n_steps
        if self.crowding is None:
            first, last = self._ends
            logarithm = first + (last - first) * fraction
        else:
            starts, shares, slopes, coordinate = self._pieces()
            goal = coordinate[-1] * fraction
            piece = np.searchsorted(coordinate[1:-1], goal)
            growth = np.expm1(slopes[piece] * (goal - coordinate[piece]))
            logarithm = starts[piece] + shares[piece] * growth / slopes[piece]
            logarithm = _blurred(logarithm, BLUR * n_steps / coordinate[-1])
        ratio = np.exp(logarithm)
        below = (self.total + self.top + self.bottom) / (1 + ratio)
        tau, height = below * ratio - self.top, below - self.bottom
        tau[0], height[0], tau[-1], height[-1] = 0, self.total, self.total, 0
        return Depths(np.minimum(tau, self.total), np.minimum(height, self.total))

    def grid(self, spacing: float) -> DepthGrid:
        n_steps = math.ceil(max(self.length, FEWEST_STEPS / 2) / spacing)
        return DepthGrid.through(self.points(n_steps), 5)


def _blurred(values: Array, width: float) -> Array:
    """Under a Gaussian this many points wide. Quintics need smoothly varying steps."""
    reach = min(math.ceil(5 * width), values.size - 1)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    steps = np.diff(values)
    smooth = np.convolve(np.pad(steps, reach, "symmetric"), bell / bell.sum(), "valid")
    return np.asarray(values[0] + np.append(0, np.cumsum(smooth)))
