"""S by direction where atoms stream: the mean of g over the plane u . Omega = x.

g is not smooth where atoms turn from going down to going up, and at a quenching wall it
jumps there, so its Legendre series converges slowly. J12 is smooth. So each plane is
cut into lines of one vertical speed w, J12 is averaged along each, and the atoms of
that line are carried as one.
"""

import math

import numpy as np

from fullnlte.numerics.arrays import Array, Indices, relative_difference
from fullnlte.numerics.frequencies import Panels

REACH = 5.4  # Of the Maxwellian. Behind a thick layer g rises steeply with speed.
FINEST = 0.1  # The least step, as the work goes as its inverse square.
PROBES = np.arange(0, 4, 0.5)  # The least speed on each of the lines that test a step.


def line_step(excitation: Array, speeds: Panels, tolerance: float) -> float:
    """A step with which `Lines` follow excitation[depth, speed] to this tolerance."""

    def means(step: float) -> Array:
        along = step * np.arange(0.5, REACH / step)
        u, bell = np.hypot(PROBES[:, None], along), np.exp(-along * along)
        values = speeds.evaluate(excitation, u.ravel()).reshape(-1, *u.shape)
        return np.asarray(values @ bell / bell.sum())

    truth, step = means(FINEST / 2), 3.2 / speeds.degree
    while step > FINEST and relative_difference(means(step), truth).max() > tolerance:
        step *= 0.8
    return step


class Lines:
    """The lines of the planes of each pair x[plane] >= 0 and mu[plane] >= 0."""

    def __init__(self, x: Array, mu: Array, step: float, slowest: float) -> None:
        """`step` is the trapezoid rules'. g has structure down to w = slowest."""
        sine = np.sqrt(1 - mu * mu)
        turning = -np.minimum(x * mu / np.maximum(sine, 1e-30), REACH)
        # Even steps that shrink towards w = 0: geometrically, and then faster still.
        bend = math.log(slowest)
        y = step * np.arange(math.floor((bend - 2.4) / step), 2 * REACH / step + 2)
        soft = y - np.exp(bend - y)
        distance = np.logaddexp(0, soft)
        lengths = np.tile((1 + np.exp(bend - y)) / (1 + np.exp(-soft)), 2)
        s = turning[:, None] + np.append(-distance, distance)
        weights = lengths * np.exp(-s * s) * (np.abs(s) < REACH)
        weights /= weights.sum(axis=1, keepdims=True)
        self.plane: Indices = np.nonzero(weights)[0]
        self._weights, s = weights[weights > 0], s[weights > 0]
        self.w: Array = (x * mu)[self.plane] + s * sine[self.plane]
        self._closest = np.hypot(x[self.plane], s)
        self._along = step * np.arange(0.5, REACH / step)

    def means(self, moments: Array, speeds: Panels, orders: range) -> Array:
        """[down or up, depth, line]: the mean of moments[l, depth, u] along each line.

        One of the two is the line itself, and the other its mirror image.
        """
        u = np.hypot(self._closest, self._along[:, None])
        bell = np.exp(-(self._along**2))
        weights = np.repeat(bell[:, None] / bell.sum(), self.w.size, axis=1)
        lines = np.arange(self.w.size)
        matrix = speeds.basis.legendre_moments(
            u, weights, lines, lines.size, np.abs(self.w) / u, len(orders), False
        )
        up = moments.transpose(1, 2, 0)
        both = np.array([up * (-1.0) ** np.array(orders), up])
        result = both.reshape(2 * len(up), -1) @ matrix.reshape(lines.size, -1).T
        return np.asarray(result.reshape(2, len(up), -1))

    def summed(self, vdf: Array) -> Array:
        """S as [-mu or mu, depth, plane], from vdf[down or up, depth, line]."""
        own = np.where(self.w > 0, vdf, vdf[::-1]) * self._weights
        starts = np.flatnonzero(np.diff(self.plane, prepend=-1))
        return np.asarray(np.add.reduceat(own, starts, axis=2))
