"""What the readers of line lists give."""

import re
from functools import lru_cache
from math import nan
from typing import NamedTuple

_LETTERS = "SPDFGHIKLMNOQ"  # Of L.


class Listed(NamedTuple):
    """A line as its file has it. NaN is what the file does not say."""

    row: int  # Of the file.
    wavelength: float  # nm, in air or in vacuum.
    element: int  # The atomic number, or 0 for a molecule.
    stage: int
    log_gf: float
    # As logarithms, in 1/s and cm³/s, or 0 if unknown. From 20 up the last is σ.α.
    radiative: float
    stark: float
    waals: float
    lande_effective: float
    # Of each level: cm⁻¹; J; the term's S and L; the outer electron's l; Landé's g.
    energy_lower: float
    j_lower: float = nan
    s_lower: float = nan
    l_lower: float = nan
    orbital_lower: float = nan
    lande_lower: float = nan
    energy_upper: float = nan
    j_upper: float = nan
    s_upper: float = nan
    l_upper: float = nan
    orbital_upper: float = nan
    lande_upper: float = nan


class Listing(NamedTuple):
    lines: list[Listed]
    in_air: bool | None  # None if the file does not say.
    precision: float  # Of the difference of two energies, cm⁻¹.
    own_waals: bool  # Whether its van der Waals damping is better than a table's.


@lru_cache(maxsize=4096)
def term_of(label: str) -> tuple[float, float, float]:
    """S, L and the outer electron's l, from a label such as '(4F)5p y5F'."""
    configuration, _, name = label.strip().rpartition(" ")
    term = re.search(rf"([1-9])([{_LETTERS}])\*?$", name)
    orbitals = re.findall("[spdfg]", configuration)
    orbital = "spdfg".index(orbitals[-1]) if orbitals else nan
    if not term:
        return nan, nan, orbital
    return (int(term[1]) - 1) / 2, _LETTERS.index(term[2]), orbital
