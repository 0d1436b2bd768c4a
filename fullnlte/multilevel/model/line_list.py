"""Lines that are not solved, but taken in LTE."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from hashlib import blake2b
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fullnlte.multilevel.constants import NM_HZ
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.elements import ELEMENTS
from fullnlte.multilevel.model.transitions import frequency_of
from fullnlte.numerics.arrays import Array

# A listed line is an atom's if they agree so well. Model atoms merge fine structure.
SAME_WAVELENGTH = 3e-4  # Relative.
SAME_ENERGY = 300.0  # Of the lower level, in cm⁻¹.
# Two lists have the same line if they agree in those two as well as this.
REPEATED_WAVELENGTH, REPEATED_ENERGY = 1e-5, 10.0

# By atomic number; NaN for the elements that the Sun lacks.
MASSES, ABUNDANCES = np.full((2, 100), np.nan)
for _element in ELEMENTS.values():
    MASSES[_element.number], ABUNDANCES[_element.number] = _element[1:]


@dataclass(frozen=True, eq=False, repr=False)
class LineList:
    """Each field is [line]. Collisions are given at 10,000 K, as full widths."""

    wavelength: Array  # nm, in vacuum, rising.
    element: Array  # The atomic number.
    stage: Array
    log_gf: Array
    energy: Array  # Of the lower level, cm⁻¹.
    natural: Array  # 1/s
    stark: Array  # m³/s, for each electron.
    linear_stark: Array  # m²/s, for n_e^(2/3).
    van_der_waals: Array  # m³/s, for each hydrogen atom with its helium,
    power: Array  # and the power of T that it follows.
    # The rest are NaN where the file does not say. S and L are those of the term.
    j_lower: Array
    j_upper: Array
    s_lower: Array
    s_upper: Array
    l_lower: Array
    l_upper: Array
    lande_lower: Array
    lande_upper: Array
    lande_effective: Array

    @classmethod
    def of(cls, table: Array) -> LineList:
        """From table[field, line], with the lines in any order."""
        held = table.take(table[0].argsort(kind="stable"), axis=1)
        held.flags.writeable = False
        return cls(*held)

    def columns(self) -> dict[str, Array]:
        return {name: getattr(self, name) for name in COLUMNS}

    @property
    def table(self) -> Array:
        return np.array(list(self.columns().values()))

    @cached_property
    def frequency(self) -> Array:
        return NM_HZ / self.wavelength

    def without(self, atoms: Sequence[Atom]) -> LineList:
        """Less the lines that these atoms have."""
        solved = np.zeros(len(self), bool)
        for atom in (atom for atom in atoms if atom.symbol in ELEMENTS):
            own = np.flatnonzero(self.element == ELEMENTS[atom.symbol].number)
            frequency, stage, energy = (
                it[own] for it in (self.frequency, self.stage, self.energy)
            )
            for line in atom.lines:
                lower = atom.level(line.lower)
                ground = min(it.energy for it in atom.levels if it.stage == lower.stage)
                # An atom that lacks its ground level may still count from it.
                apart = np.abs(energy - [[lower.energy - ground], [lower.energy]])
                solved[own] |= (
                    (stage == lower.stage)
                    & (
                        np.abs(frequency / frequency_of(atom, line) - 1)
                        < SAME_WAVELENGTH
                    )
                    & (apart.min(axis=0) < SAME_ENERGY)
                )
        return self[~solved] if solved.any() else self

    def found_in(self, other: LineList) -> NDArray[np.bool_]:
        """Which of these lines the other list has too, perhaps with other data."""
        edges = np.outer(1 + REPEATED_WAVELENGTH * np.array([-1, 1]), self.wavelength)
        first, last = other.wavelength.searchsorted(edges)
        found = np.zeros(len(self), bool)
        for step in range((last - first).max()):
            own = np.flatnonzero(first + step < last)
            near = first[own] + step
            found[own] |= (
                (self.element[own] == other.element[near])
                & (self.stage[own] == other.stage[near])
                & (np.abs(self.energy[own] - other.energy[near]) < REPEATED_ENERGY)
            )
        return found

    def __len__(self) -> int:
        return len(self.wavelength)

    def __getitem__(self, which: Any) -> LineList:
        return LineList(*(np.atleast_1d(it[which]) for it in self.columns().values()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LineList) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        return f"<{len(self)} listed line{'s' * (len(self) != 1)}>"

    @cached_property
    def _digest(self) -> bytes:
        return blake2b(np.nan_to_num(self.table + 0.0, nan=99).tobytes()).digest()


COLUMNS = tuple(each.name for each in fields(LineList))
