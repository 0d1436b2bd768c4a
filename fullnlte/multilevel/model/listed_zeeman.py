"""The Zeeman patterns of a line list, for all its lines at once."""

from typing import NamedTuple

import numpy as np

from fullnlte.multilevel.constants import LARMOR, C
from fullnlte.multilevel.model.line_list import LineList
from fullnlte.multilevel.model.terms import ls_lande
from fullnlte.multilevel.model.zeeman import is_dipole, sublevels
from fullnlte.numerics.arrays import Array, Indices


class ListedPatterns(NamedTuple):
    """Each is [line]. A triplet is held as a line from J = 0 to 1."""

    j_lower: Array
    j_upper: Array
    lande_lower: Array
    lande_upper: Array
    unknown: Indices  # The lines that cannot be polarised, and so are left unsplit.

    @classmethod
    def of(cls, lines: LineList) -> ListedPatterns:
        """From the levels' Landé factors, or their terms, or the effective factor."""
        lower = _lande(lines.lande_lower, lines.s_lower, lines.l_lower, lines.j_lower)
        upper = _lande(lines.lande_upper, lines.s_upper, lines.l_upper, lines.j_upper)
        known = is_dipole(lines.j_lower, lines.j_upper) & np.isfinite(lower + upper)
        return cls(
            np.where(known, lines.j_lower, 0),
            np.where(known, lines.j_upper, 1),
            np.where(known, lower, 0),
            np.where(known, upper, np.nan_to_num(lines.lande_effective)),
            np.flatnonzero(~known & np.isnan(lines.lande_effective)),
        )

    @property
    def largest_shift(self) -> Array:
        """[line]: no component lies further out, in Larmor frequencies."""
        apart = np.abs(self.lande_upper - self.lande_lower)
        larger = np.maximum(np.abs(self.lande_lower), np.abs(self.lande_upper))
        return np.asarray(apart * np.minimum(self.j_lower, self.j_upper) + larger)

    def components(self) -> tuple[Indices, Array]:
        """Where those of each line's q begin, in [component, shift or strength]."""
        js = self.j_lower.tolist(), self.j_upper.tolist()
        each = list(map(sublevels, *js, strict=True))
        q, m, strength = np.concatenate(each).T
        line = np.arange(len(each)).repeat(list(map(len, each)))
        shift = self.lande_lower[line] * m - self.lande_upper[line] * (m - q)
        starts = (3 * line + q + 1).searchsorted(np.arange(3 * len(each) + 1))
        return starts, np.column_stack([shift, strength])


def greatest_splitting(lines: LineList) -> float:
    """The furthest that a component moves, in m/s for a tesla."""
    shifts = ListedPatterns.of(lines).largest_shift / lines.frequency
    return float(LARMOR * C * shifts.max())


def _lande(given: Array, spin: Array, orbit: Array, j: Array) -> Array:
    """NaN where it is not given, and J is not that of a level of the term."""
    steps = spin + orbit - j
    fits = (j >= np.abs(spin - orbit)) & (steps >= 0) & (steps % 1 == 0)
    coupled = np.where(fits, ls_lande(spin, orbit, np.maximum(j, 0.5)), np.nan)
    return np.where(j == 0, 0, np.where(np.isnan(given), coupled, given))
