"""The speeds at which atoms are followed, and the rules for integrals over them."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fullnlte.numerics.arrays import Array
from fullnlte.numerics.quadrature import gauss

POINTS = 6  # Behind a value between two speeds.


@dataclass(frozen=True, eq=False)
class SpeedRule:
    """Speeds u = 0, step, 2 step, ..., in units of the Doppler speed."""

    step: float
    speeds: Array
    weights: Array  # [u], of the Maxwellian mean.
    gaussian: Array  # [u]: exp(-u^2).
    tail_means: Array  # [y, u]: the mean over atoms that move at y along a ray.
    tail: tuple[Array, Array]  # A Gauss rule for the far tails of a Lorentzian.
    # In a line's wing, beyond core_end Doppler widths: the atoms' speeds along the
    # ray, with the weight of each of wing_speeds[along, across]; and the matrix
    # [along x across, u] that takes a function of speed there.
    offsets: tuple[Array, Array]
    wing_speeds: Array
    to_wing: Array
    core_end: float


@cache
def speed_rule(per_unit: int, fastest: int) -> SpeedRule:
    """The rule with `per_unit` speeds in each unit of u, up to `fastest`."""
    speeds = np.arange(per_unit * fastest + 1) / per_unit
    gaussian = np.exp(-(speeds**2))
    weights = speeds**2 * gaussian / (speeds**2 @ gaussian)
    n_across = min((per_unit + 1) // 2, 4)
    along, along_weights = np.polynomial.hermite.hermgauss(max(per_unit + 1, 4))
    across, across_weights = np.polynomial.laguerre.laggauss(n_across)
    wing_speeds = np.sqrt(along[:, None] ** 2 + across)
    # The fit by least squares keeps the moments that the wing depends on.
    powers = np.vander(speeds**2, n_across + 1)
    series = np.linalg.solve(powers.T * weights @ powers, powers.T * weights)
    return SpeedRule(
        1 / per_unit,
        speeds,
        weights,
        gaussian,
        _tail_means(speeds),
        gauss(2 * per_unit),
        (along, np.outer(along_weights, across_weights).ravel()),
        wing_speeds,
        np.vander(wing_speeds.ravel() ** 2, n_across + 1) @ series,
        min(5 + per_unit, 11),
    )


def _tail_means(speeds: Array) -> Array:
    """The integral of 2u exp(y^2 - u^2) g(u) from y up, for an even function g."""
    size, step = len(speeds), speeds[1]
    roots, shares = gauss(8)
    near = np.arange(POINTS) - (POINTS // 2 - 1)
    basis = np.vander(roots, POINTS) @ np.linalg.inv(np.vander(near))
    means = np.zeros((size, size))
    for row, y in enumerate(speeds):
        cells = np.arange(row, round(np.hypot(y, 4.2) / step) + 1)
        u = step * (cells[:, None] + roots)
        nodes = np.minimum(np.abs(cells[:, None] + near), size - 1)
        np.add.at(means[row], nodes, shares * u * np.exp(y * y - u * u) @ basis)
    result: Array = means / means.sum(axis=1, keepdims=True)
    return result
