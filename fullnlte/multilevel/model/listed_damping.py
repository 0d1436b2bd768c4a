"""The damping of listed lines: their own, or else that of a table or a formula."""

from collections.abc import Mapping

import numpy as np

from fullnlte.multilevel.constants import E_SQUARED, M_E, NM_HZ, C
from fullnlte.multilevel.model.barklem import abo_parameters
from fullnlte.multilevel.model.broadening import (
    HELIUM_SHARE,
    abo,
    effective_number,
    sutton,
    unsold,
)
from fullnlte.multilevel.model.ionisation import ionisation_energies
from fullnlte.multilevel.model.line_list import MASSES
from fullnlte.numerics.arrays import Array

HIGHEST = 5.0  # The n* of a level at or above the ionisation limit, as Kurucz takes it.
_HELIUM = 1 + 0.42 * HELIUM_SHARE  # A helium atom broadens 0.42 as much as hydrogen's.


def damping_of(given: Mapping[str, Array], own_waals: bool) -> dict[str, Array]:
    """Those fields of a LineList, from a list's columns and wavelengths in vacuum.

    Barklem's tables come before the list's van der Waals damping unless `own_waals`,
    but never before its σ and α. Unsöld's formula comes last.
    """
    element, stage = given["element"].astype(int), given["stage"].astype(int)
    lower, waals, mass = given["energy_lower"], given["waals"], MASSES[element]
    energies = np.array([lower, lower + 1e7 / given["wavelength"]])
    binding = ionisation_energies()[element, stage] - energies
    n = np.where(binding > 0, effective_number(stage + 1, binding.clip(1)), HIGHEST)

    orbitals = np.array([given["orbital_lower"], given["orbital_upper"]])
    tabled = (stage == 0) & (element > 1) & ~(own_waals & (waals != 0))
    from_table = abo_parameters(np.where(tabled, orbitals, np.nan), n)
    sigma, alpha = np.where(waals > 0, np.divmod(waals, 1), from_table)
    by_abo, power = abo(mass, np.nan_to_num(sigma), np.nan_to_num(alpha))
    by_unsold = unsold(mass, stage + 1, n.max(axis=0), n.min(axis=0), 1, 0) * 1e4**0.3
    by_list = 1e-6 * 10 ** waals.clip(max=0)
    by_hydrogen = np.select(
        [sigma > 0, waals < 0], [by_abo * 1e4**power, by_list], by_unsold
    )

    # Without the upper level's weight, the line is a classical oscillator.
    f_ul = np.nan_to_num(10 ** given["log_gf"] / (2 * given["j_upper"] + 1), nan=1 / 3)
    a_ul = 8 * np.pi**2 * E_SQUARED / (M_E * C**3) * (NM_HZ / given["wavelength"]) ** 2
    return {
        "natural": np.where(given["radiative"], 10 ** given["radiative"], a_ul * f_ul),
        "stark": np.where(given["stark"], 1e-6 * 10 ** given["stark"], 0),
        "linear_stark": np.where(element == 1, sutton(n[1], n[0]).clip(0), 0),
        "van_der_waals": _HELIUM * by_hydrogen,
        "power": np.where(sigma > 0, power, 0.3),
    }
