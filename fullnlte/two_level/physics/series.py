"""Legendre series in mu, for tables whose first axis is a set of directions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fullnlte.numerics.arrays import Array
from fullnlte.numerics.depths import DepthGrid, Depths
from fullnlte.numerics.quadrature import grazing_series, legendre
from fullnlte.two_level.physics.transfer import GrazingDirections, Radiation


def mixed(matrix: Array, table: Array) -> Array:
    """matrix[new, old] applied to the first axis of table[old, ...]."""
    flat: Array = matrix @ table.reshape(len(table), -1)
    return flat.reshape(len(matrix), *table.shape[1:])


def at_depths(table: Array, depth: DepthGrid, at: Depths) -> Array:
    """table[direction, depth, x] between the points of its grid."""
    if at is depth.points:
        return table
    return depth.interpolate(table.swapaxes(0, 1), at).swapaxes(0, 1)


def polynomials(orders: range, mu: Array) -> Array:
    """P_l(mu) as [mu, l]."""
    return legendre(orders.stop, mu)[:: orders.step].T


@dataclass(frozen=True)
class Series:
    """The directions of a rule, and the moments that stand for a table on them.

    With even orders alone, one hemisphere stands for both. Otherwise the directions
    are those that go down, and then those that go up.
    """

    directions: GrazingDirections
    orders: range

    def exact(self) -> Series:
        """On a rule that gives back every term of these orders."""
        return Series(GrazingDirections(self.orders.stop, power=1), self.orders)

    @cached_property
    def mu(self) -> Array:
        mu = self.directions.mu
        return mu if self.orders.step == 2 else np.concatenate([-mu, mu])

    @cached_property
    def weights(self) -> Array:
        weights = self.directions.weights
        return weights if self.orders.step == 2 else np.tile(weights / 2, 2)

    @cached_property
    def analysis(self) -> Array:
        """[l, direction]: from a table to its moments."""
        rule = self.directions
        matrix = grazing_series(rule.mu.size, rule.power, self.orders)
        if self.orders.step == 1:
            parity = (-1.0) ** np.array(self.orders)[:, None]
            matrix = np.hstack([parity * matrix, matrix]) / 2
        # However few the directions, an isotropic table has one moment.
        stray = matrix.sum(axis=1, keepdims=True)
        stray[0] = 0
        result: Array = matrix - stray * self.weights
        return result

    @cached_property
    def synthesis(self) -> Array:
        """[direction, l]: from moments to a table. Only the first adds to its mean."""
        matrix = polynomials(self.orders, self.mu)
        matrix[:, 1:] -= self.weights @ matrix[:, 1:]
        return matrix

    def light(self, intensity: Array, beams: Array | None) -> Radiation:
        return Radiation(self.mean(intensity), intensity, beams)

    def of_light(self, radiation: Radiation) -> Array:
        """I_l as [l, depth, x]."""
        assert radiation.intensity is not None
        moments = mixed(self.analysis, radiation.intensity)
        return moments if radiation.beams is None else moments + radiation.beams

    def mean(self, table: Array) -> Array:
        """The mean over directions."""
        result: Array = mixed(self.weights[None], table)[0]
        return result
