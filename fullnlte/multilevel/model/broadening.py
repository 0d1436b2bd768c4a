"""Elastic collisions, which broaden a line and spoil its coherence.

Each recipe gives the terms of Q_E that it adds, at 1 K and for one perturber per m³.
"""

from functools import lru_cache
from math import gamma, pi
from typing import Any

import numpy as np

from fullnlte.multilevel.constants import (
    AMU,
    BOHR_RADIUS,
    E_SQUARED,
    M_E,
    RYDBERG,
    WAVENUMBER,
    H,
    K,
)
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.parts import Line
from fullnlte.multilevel.model.transitions import bound_bound
from fullnlte.numerics.arrays import Array

_HYDROGEN, _HELIUM, _IONS = 1.008, 4.003, 28.0  # The perturbers' masses, in amu.
HELIUM_SHARE = 0.085
_POLARISABILITY = 6.67e-31  # Of hydrogen, in m³.


def elastic_rates(atom: Atom, gas: Gas) -> Array:
    """Q_E in 1/s, as [depth, line], for the lines of `bound_bound`."""
    fixed, by_unsold, by_abo, power, quadratic, direct, linear = _coefficients(atom)
    t, electrons = gas.temperature[:, None], gas.electron_density[:, None]
    rates: Array = (
        fixed
        + gas.neutral_hydrogen[:, None] * (by_unsold * t**0.3 + by_abo * t**power)
        + electrons * (quadratic * t ** (1 / 6) + direct)
        + electrons ** (2 / 3) * linear
    )
    return rates


@lru_cache(maxsize=32)
def _coefficients(atom: Atom) -> Array:
    lines = [transition.line for transition in bound_bound(atom)]
    rows = [
        (
            line.elastic,
            _unsold(atom, line),
            *(abo(atom.mass, *line.abo) if line.abo else (0.0, 0.0)),
            _quadratic_stark(atom, line),
            max(-line.stark, 0.0),
            _linear_stark(atom, line),
        )
        for line in lines
    ]
    return np.array(rows, dtype=float).reshape(-1, 7).T


def unsold(
    mass: Any, z: Any, upper: Any, lower: Any, by_hydrogen: float, by_helium: float
) -> Any:
    """Van der Waals broadening by H and He (Unsöld 1955), per n_HI T^0.3.

    `upper` and `lower` are the levels' n*. Here and below, numbers or arrays will do.
    """
    radii = BOHR_RADIUS**2 * (upper**4 - lower**4) / z**2
    c6 = 2.5 * E_SQUARED * _POLARISABILITY * 2 * pi * radii / H
    speeds = by_hydrogen * _mean_speed(mass, _HYDROGEN) ** 0.6
    speeds += HELIUM_SHARE * by_helium * _mean_speed(mass, _HELIUM) ** 0.6
    return 8.08 * c6**0.4 * speeds


def abo(mass: Any, sigma: Any, alpha: Any) -> tuple[Any, Any]:
    """Broadening by H (Anstee & O'Mara 1995), per n_HI T^p, and the power p."""
    speed = _mean_speed(mass, _HYDROGEN)
    maxwellian = (4 / pi) ** (alpha / 2) * np.vectorize(gamma)(2 - alpha / 2)
    cross_section = sigma * BOHR_RADIUS**2 * (speed / 1e4) ** -alpha
    return 2 * maxwellian * cross_section * speed, (1 - alpha) / 2


def sutton(upper: Any, lower: Any) -> Any:
    """Hydrogen's linear Stark broadening (Sutton 1978), per n_e^(2/3)."""
    upper, lower = np.rint(upper), np.rint(lower)
    return 3.2044e-4 * (upper**2 - lower**2) * np.where(upper - lower == 1, 0.642, 1)


def effective_number(z: Any, binding: Any) -> Any:
    """n*, for an electron that sees the charge z and is bound by so many cm⁻¹."""
    return z * np.sqrt(RYDBERG / (WAVENUMBER * binding))


def _unsold(atom: Atom, line: Line) -> float:
    if not any(line.van_der_waals):
        return 0.0
    return float(unsold(atom.mass, *_quantum_numbers(atom, line), *line.van_der_waals))


def _quadratic_stark(atom: Atom, line: Line) -> float:
    """By electrons and ions, with Traving's (1960) C4, per n_e T^(1/6)."""
    if line.stark <= 0:
        return 0.0
    z, *numbers = _quantum_numbers(atom, line)
    upper, lower = ((n * (5 * n**2 + 1)) ** 2 for n in numbers)
    c4 = 2 * pi * E_SQUARED * BOHR_RADIUS**3 * (upper - lower) / (18 * H * z**4)
    speeds = sum(_mean_speed(atom.mass, it) ** (1 / 3) for it in (M_E / AMU, _IONS))
    return float(11.37 * (line.stark * c4) ** (2 / 3) * speeds)


def _linear_stark(atom: Atom, line: Line) -> float:
    if atom.symbol != "H" or not (line.stark or line.linear_stark):
        return 0.0
    return float(sutton(*_quantum_numbers(atom, line)[1:]))


def _quantum_numbers(atom: Atom, line: Line) -> tuple[float, float, float]:
    """The charge z that the electron sees, and the effective n of the two levels."""
    upper, lower = atom.level(line.upper), atom.level(line.lower)
    z = upper.stage + 1
    limit = min(level.energy for level in atom.levels if level.stage == z)
    n_upper, n_lower = (effective_number(z, limit - it.energy) for it in (upper, lower))
    return z, n_upper, n_lower


def _mean_speed(mass: Any, other: float) -> Any:
    """The mean speed of an atom relative to a perturber, at 1 K."""
    return np.sqrt(8 * K / (pi * AMU) * (1 / mass + 1 / other))
