"""Steps 1 and 4 for each Legendre moment, as matrices.

An atom of speed u meets a ray at x = u c, where c is the cosine between them. With
I = sum of I_l(x) P_l(mu), and g = n2 f2 / fM = sum of g_l(u) P_l(mu_u), the addition
theorem removes the azimuths and keeps the orders apart:

    J12_l(u) = mean over c of I_l(u c) P_l(c),
    S_l(x) = integral from x of g_l(u) P_l(x / u) 2 u exp(x^2 - u^2) du.

With damping the same holds at each detuning in the atom's frame.
"""

import math

import numpy as np

from fullnlte.numerics.arrays import Array
from fullnlte.numerics.frequencies import Panels
from fullnlte.numerics.quadrature import gauss, legendre
from fullnlte.two_level.physics.line import GAUSSIAN_CUTS, SQRT_PI, Line
from fullnlte.two_level.physics.redistribution import keeping_constants
from fullnlte.two_level.physics.velocities import maxwellian

_BELL = np.array([-6.3, -4.5, -3, -1.5, 0, 1.5, 3, 4.5, 6.3])  # Cuts exp(-y^2).
_LORENTZ = np.array([-400, -100, -25, -8, 8, 25, 100, 400.0])


def _wave_cosines(orders: range) -> Array:
    """From 0 to 1, with a wave of the last P_l between each two."""
    return np.sin(np.linspace(0, np.pi / 2, orders.stop // 4 + 2))


def absorption(grid: Panels, line: Line, u: Array, orders: range) -> Array:
    """Step 1 as [l, x, u], for the light that an atom meets from either side."""
    u = np.maximum(u, 1e-9)
    cuts = u[:, None] * _wave_cosines(orders)
    if not line.damping:
        row, x, weights = grid.laid_rule(cuts, grid.degree // 2 + 7)
        return grid.moments(x, weights / u[row], row, u.size, x / u[row], orders)
    cuts = np.hstack([cuts, line.edge_cuts(u, 64), np.full((u.size, 1), np.inf)])
    row, x, weights = grid.laid_rule(np.sort(cuts), grid.degree // 2 + 5)
    matrices = np.array(
        [
            grid.basis.project(x, weights * profile, row, u.size)
            for profile in line.atom_profiles(u[row], x, orders)
        ]
    )
    result: Array = matrices / matrices[0].sum(axis=0)
    return result


def emission(grid: Panels, line: Line, orders: range) -> Array:
    """Step 4 as [l, u, x]."""
    x = grid.nodes
    waves = x[:, None] / _wave_cosines(orders)[1:]
    if not line.damping:
        tail = np.hypot(x[:, None], GAUSSIAN_CUTS)
        cuts = np.sort(np.hstack([tail, np.minimum(waves, tail[:, -1:])]))
        row, u, weights = grid.laid_rule(cuts)
        weights *= 2 * u * np.exp((x[row] - u) * (x[row] + u))
        matrices = grid.moments(u, weights, row, x.size, x[row] / u, orders)
        # What the rule missed lies beside u = x, where every P_l is 1.
        matrices += np.diag(1 - matrices[0].sum(axis=0))
        return matrices
    cuts = np.hstack(
        [np.tile(GAUSSIAN_CUTS, (x.size, 1)), waves, line.edge_cuts(x, 0.5)]
    )
    row, u, weights = grid.laid_rule(np.sort(np.minimum(cuts, GAUSSIAN_CUTS[-1])))
    weights *= maxwellian(u)
    matrices = np.array(
        [
            grid.basis.project(u, weights * profile, row, x.size)
            for profile in line.atom_profiles(u, x[row], orders)
        ]
    )
    result: Array = matrices / matrices[0].sum(axis=0)
    return result


def undisturbed(grid: Panels, line: Line, orders: range) -> Array:
    """[l, x', x]: the moments of Hummer's R_II in the angle of scattering."""
    nodes, weights = gauss(orders.stop + 12)
    angles = math.pi * nodes
    weights = weights * np.sin(angles)
    shares = legendre(orders.stop, np.cos(angles)) * weights / weights.sum()
    shares[1:] -= shares[1:].sum(axis=1, keepdims=True) * shares[0]
    matrices = np.zeros((len(orders), grid.nodes.size, grid.nodes.size))
    for angle, share in zip(angles, shares[:: orders.step].T, strict=True):
        matrices += share[:, None, None] * _r_ii(grid, line, angle)
    return matrices


def _r_ii(grid: Panels, line: Line, angle: float) -> Array:
    """R_II(x, x') / phi(x) at one angle, for x' of both signs, as [x', x]."""
    from scipy.special import voigt_profile

    sine, cosine = math.sin(angle / 2), math.cos(angle / 2)

    def kernel(x: Array, x_in: Array) -> Array:
        atoms = voigt_profile((x + x_in) / 2, cosine / math.sqrt(2), line.damping)
        shift = np.exp(-(((x - x_in) / (2 * sine)) ** 2)) / (2 * sine * SQRT_PI)
        return np.asarray(atoms * shift)

    x = grid.nodes[:, None]
    near = x + 2 * sine * _BELL
    core = x * math.cos(angle) + math.sin(angle) * _BELL[1:-1]
    mirrored = -x + 2 * (cosine + line.damping) * np.append(_BELL[2:-2], _LORENTZ)
    cuts = np.sort(
        np.clip(np.hstack([near, core, mirrored]), near[:, :1], near[:, -1:])
    )
    blue = grid.integrals(kernel, grid.nodes, cuts)
    red = grid.integrals(lambda x, y: kernel(x, -y), grid.nodes, -cuts[:, ::-1])
    return keeping_constants((blue + red) / line.phi(grid.nodes))
