"""The state of the gas at some depths, and the laws that it obeys."""

from dataclasses import dataclass

import numpy as np

from fullnlte.multilevel.constants import AMU, LYMAN_EDGE, SAHA, C, H, K
from fullnlte.numerics.arrays import Array

# For each hydrogen nucleus:
MASS = 1.367 * AMU  # the mass of the gas, kg;
NUCLEI = 1.085  # the nuclei of all elements;
METAL_ELECTRONS = 1e-4  # the electrons that metals give up.


@dataclass(frozen=True, eq=False)
class Gas:
    """Each field is [depth]."""

    temperature: Array  # K
    electron_density: Array  # m-3
    neutral_hydrogen: Array  # m-3
    proton_density: Array  # m-3
    microturbulence: Array  # m/s
    velocity: Array  # m/s, towards the top

    @property
    def hydrogen(self) -> Array:
        """Hydrogen nuclei, m-3."""
        return self.neutral_hydrogen + self.proton_density


def electron_states(temperature: Array) -> Array:
    """Saha's factor 2 (2 pi m k T / h^2)^1.5, in m-3."""
    return np.asarray(SAHA * temperature**1.5)


def hydrogen_saha(temperature: Array) -> Array:
    """n_p n_e / n_HI in LTE, in m-3, with every neutral atom in its lowest level."""
    return electron_states(temperature) / 2 * np.exp(-H * LYMAN_EDGE / K / temperature)


def ionised_in_lte(temperature: Array, pressure: Array) -> Array:
    """n_p / n_H from Saha's equation, for the gas of `densities_under`."""
    saha = hydrogen_saha(temperature) * K * temperature / pressure
    others = NUCLEI + METAL_ELECTRONS
    # The root of x (x + METAL_ELECTRONS) = saha (1 - x) (x + others).
    b, c = METAL_ELECTRONS + saha * (others - 1), saha * others
    return np.asarray(np.minimum(2 * c / (b + np.sqrt(b**2 + 4 * (1 + saha) * c)), 1))


def densities_under(
    pressure: Array, temperature: Array, ionised: Array
) -> tuple[Array, Array, Array]:
    """n_e, n_HI and n_p, for this pressure (Pa) and this n_p / n_H."""
    electrons = ionised + METAL_ELECTRONS
    hydrogen = pressure / (K * temperature * (NUCLEI + electrons))
    return electrons * hydrogen, (1 - ionised) * hydrogen, ionised * hydrogen


def densities_of(
    hydrogen: Array, temperature: Array, electrons: Array | None, ionised: Array | None
) -> tuple[Array, Array, Array]:
    """n_e, n_HI and n_p, for this n_H.

    If they are not given, n_e is that of the protons and the metals, and n_p / n_H is
    Saha's.
    """
    if ionised is not None:
        if electrons is None:
            electrons = (ionised + METAL_ELECTRONS) * hydrogen
        return electrons, (1 - ionised) * hydrogen, ionised * hydrogen
    saha = hydrogen_saha(temperature)
    if electrons is None:
        # The root of x (x + METAL_ELECTRONS) = (1 - x) saha / n_H.
        c = saha / hydrogen
        b = METAL_ELECTRONS + c
        electrons = (2 * c / (b + np.sqrt(b**2 + 4 * c)) + METAL_ELECTRONS) * hydrogen
    part = hydrogen / (saha + electrons)
    return electrons, electrons * part, saha * part


def two_h_nu3_over_c2(frequency: Array) -> Array:
    """2 h nu^3 / c^2: the light that would stimulate as much as is spontaneous."""
    result: Array = 2 * H / C**2 * frequency * frequency**2
    return result


def planck(temperature: Array | float, frequency: Array) -> Array:
    """B, in W m-2 sr-1 Hz-1. The arguments broadcast."""
    x = frequency * (-H / K / temperature)
    return np.asarray(two_h_nu3_over_c2(frequency) * np.exp(x) / -np.expm1(x))
