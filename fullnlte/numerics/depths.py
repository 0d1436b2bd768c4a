"""A grid in depth, and interpolation on it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fullnlte.kernels._spline import DepthSpline
from fullnlte.numerics.arrays import Array


class Depths(NamedTuple):
    """Points measured from both faces: 1e12 - 1e-4 does not fit in one float."""

    tau: Array
    height: Array  # Above the bottom.

    @classmethod
    def below_top(cls, tau: Array, total: float) -> Depths:
        return cls(tau, total - tau)

    def steps(self) -> Array:
        upper = self.tau[1:] <= self.height[1:]
        return np.where(
            upper, self.tau[1:] - self.tau[:-1], self.height[:-1] - self.height[1:]
        )

    def within_steps(self, fraction: float) -> Depths:
        """A point in each step, this fraction of the way down it."""
        into = fraction * self.steps()
        return Depths(self.tau[:-1] + into, self.height[:-1] - into)

    def joined(self, other: Depths) -> Depths:
        return Depths(
            np.concatenate([self.tau, other.tau]),
            np.concatenate([self.height, other.height]),
        )


@dataclass(frozen=True)
class DepthGrid:
    points: Depths
    steps: Array
    spline: DepthSpline

    @classmethod
    def through(cls, points: Depths, degree: int) -> DepthGrid:
        steps = points.steps()
        return cls(points, steps, DepthSpline(steps, degree))

    def position(self, at: Depths) -> Array:
        """For each depth, the index of its step plus the fraction of that above it."""
        number = np.arange(self.steps.size + 1.0)
        result: Array = np.where(
            at.tau <= at.height,
            np.interp(at.tau, self.points.tau, number),
            np.interp(-at.height, -self.points.height, number),
        )
        return result

    def interpolate(self, values: Array, at: Depths) -> Array:
        """values[depth, ...] at other depths."""
        flat = np.ascontiguousarray(values).reshape(len(values), -1)
        between = self.spline.interpolate(flat, self.position(at))
        return between.reshape(-1, *values.shape[1:])
