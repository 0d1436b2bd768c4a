"""Hummer's redistribution functions, as matrices that turn J(x') into S(x).

Each is R(x, x') / phi(x) integrated over x' of both signs, as [x', x].
"""

from typing import NamedTuple

import numpy as np

from fullnlte.kernels._redistribution import r_ii_a
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.frequencies import FrequencyGrid, normalised
from fullnlte.two_level.physics.line import GAUSSIAN_CUTS, SQRT_PI, Line


class Redistribution(NamedTuple):
    """A matrix for each thing that can befall an atom before it emits."""

    undisturbed: Array  # R_I-A or R_II-A.
    dephased: Array  # R_I-A or R_III-A.
    complete: Array  # phi phi', after a change of velocity.


def complete(grid: FrequencyGrid, line: Line) -> Array:
    return np.repeat(line.mean_weights(grid), grid.nodes.size, axis=1)


def gaussian_tail_cuts(x: Array) -> Array:
    """[x, cut]: GAUSSIAN_CUTS for the part of exp(-u^2) beyond each x."""
    return np.hypot(x[:, None], GAUSSIAN_CUTS)


def sharp(grid: FrequencyGrid) -> Array:
    """R_I-A = erfc(max(|x|, |x'|)) / 2."""
    from scipy.special import erfcx

    def kernel(x: Array, x_in: Array) -> Array:
        larger = np.maximum(x, x_in)
        result: Array = SQRT_PI * erfcx(larger) * np.exp((x - larger) * (x + larger))
        return result

    x = grid.nodes
    cuts = np.column_stack([np.zeros_like(x), gaussian_tail_cuts(x)])
    return normalised(grid.integrals(kernel, x, cuts))


def broadened(grid: FrequencyGrid, line: Line) -> Array:
    """R_II-A."""

    def kernel(x: Array, x_in: Array) -> Array:
        pairs = np.broadcast_to(x, x_in.shape).ravel()
        return r_ii_a(pairs, x_in.ravel(), line.damping).reshape(x_in.shape)

    x = grid.nodes
    cuts = x[:, None] + [-10, -6, -3.5, -1.5, 0, 1.5, 3.5, 6, 10]
    return keeping_constants(grid.integrals(kernel, x, cuts) / line.phi(x))


def keeping_constants(matrix: Array) -> Array:
    """What a quadrature missed lies beside x' = x, so it goes on the diagonal."""
    result: Array = matrix + np.diag(1 - matrix.sum(axis=0))
    return result
