"""Hydrogen with any number of levels and all its lines, by the formulas of Johnson
(1972, ApJ 174, 227): Kramers' cross-sections with Gaunt factors, and electron impact.
"""

from itertools import combinations

import numpy as np
from scipy import constants as si
from scipy.special import expn

from fullnlte import Atom, Collision, Continuum, Level, Line
from fullnlte.numerics.arrays import Array

LIMIT = 109677.617  # cm-1
KRAMERS = 32 / (3 * np.sqrt(3) * np.pi)
LYMAN_EDGE_AREA = 7.907e-22  # m2, before the Gaunt factor.
TEMPERATURE = np.geomspace(2e3, 1e6, 12)
_BINDING = 100 * LIMIT * si.h * si.c / (si.k * TEMPERATURE)  # Of level 1, over kT.
# The electrons' mean speed times pi a0^2, over the root of T as our recipes have it.
_RATE = np.sqrt(8 * np.pi * si.k / si.m_e) * si.value("Bohr radius") ** 2


def hydrogen(levels: int) -> Atom:
    """The proton counts as a level, as in 'h_6': 40 levels have 741 lines."""
    shells, grid = range(1, levels), TEMPERATURE.tolist()
    bound = [Level(str(n), LIMIT * (1 - 1 / n**2), 2 * n**2) for n in shells]
    lines, continua, collisions = [], [], []
    for n, m in combinations(shells, 2):
        lines.append(
            Line(
                str(m), str(n), f=_strength(n, m), van_der_waals=(1, 1), stark=1,
                reach=1000 if m <= 3 else 300, coherent=n == 1 and m <= 3,
            )
        )  # fmt: skip
        excitation = _excitation(n, m).tolist()
        collisions.append(Collision("ce", str(m), str(n), excitation, grid))
    for n in shells:
        area, edge = LYMAN_EDGE_AREA * n * sum(_gaunt(n)), 1e7 * n**2 / LIMIT
        continua.append(
            Continuum("p", str(n), edge_cross_section=area, wavelength_min=edge / 4)
        )
        collisions.append(Collision("ci", "p", str(n), _ionisation(n).tolist(), grid))
    proton = Level("p", LIMIT, 1, 1)
    return Atom("H", 1.00798, 12, [*bound, proton], lines, continua, collisions)


def _gaunt(n: int) -> tuple[float, float, float]:
    """The Gaunt factor's coefficients of 1, 1/x and 1/x^2; x is energy over binding."""
    if n <= 2:
        return (1.1330, -0.4059, 0.07014) if n == 1 else (1.0785, -0.2319, 0.02947)
    return (
        0.9935 + 0.2328 / n - 0.1296 / n**2,
        -(0.6282 - 0.5598 / n + 0.5299 / n**2) / n,
        (0.3887 - 1.181 / n + 1.470 / n**2) / n**2,
    )


def _strength(n: int, m: int) -> float:
    x, (g0, g1, g2) = 1 - (n / m) ** 2, _gaunt(n)
    return float(KRAMERS * n / (m * x) ** 3 * (g0 + g1 / x + g2 / x**2))


def _r_and_b(n: int) -> tuple[float, float]:
    if n == 1:
        return 0.45, -0.603
    return 1.94 * n**-1.57, (4 - 18.63 / n + 36.24 / n**2 - 28.09 / n**3) / n


def _excitation(n: int, m: int) -> Array:
    x, (r, b) = 1 - (n / m) ** 2, _r_and_b(n)
    y, size = x * _BINDING / n**2, 2 * n**2 / x
    a = size * _strength(n, m)
    c = size**2 / m**3 * (1 + 4 / (3 * x) + b / x**2) - a * np.log(size)

    def term(t: Array) -> Array:
        return np.asarray(a * (1 / t + 0.5) * expn(1, t) + c * expn(2, t) / t)

    return np.asarray(_RATE * size * y**2 * (term(y) - term(y + r * x)) * np.exp(y))


def _ionisation(n: int) -> Array:
    y, size, (r, b) = _BINDING / n**2, 2 * n**2, _r_and_b(n)
    a = KRAMERS * n * sum(g / (i + 3) for i, g in enumerate(_gaunt(n)))
    c = size / 3 * (5 + b) - a * np.log(size)

    def term(t: Array) -> Array:
        xi = expn(0, t) - 2 * expn(1, t) + expn(2, t)
        return np.asarray(a * expn(1, t) / t + c * xi)

    return np.asarray(_RATE * size * y**2 * (term(y) - term(y + r)) * np.exp(y))
