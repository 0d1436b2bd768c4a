"""An atom's lines and continua as the solver takes them: by index, in SI units."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import pi

import numpy as np

from fullnlte.kernels._background import hydrogenic
from fullnlte.multilevel.constants import E_SQUARED, M_E, NM_HZ, C, H
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.parts import Continuum, Line
from fullnlte.numerics.arrays import Array


@dataclass(frozen=True)
class BoundBound:
    """A line, or one component of it. A rate is B times J per hertz."""

    lower: int
    upper: int
    frequency: float
    a: float
    b_lu: float
    b_ul: float
    natural: float  # 1/s
    reach: float  # m/s
    coherent: bool
    name: str
    line: Line  # What it was made from.


@dataclass(frozen=True, eq=False)
class BoundFree:
    """A continuum, which runs from the frequency `edge` up to `limit`."""

    lower: int
    upper: int
    edge: float
    limit: float
    kinks: Array  # Rising frequencies between those, where the slope jumps.
    charge: int  # Of the ion that is left.
    name: str
    continuum: Continuum  # What it was made from.

    def cross_section(self, frequency: Array) -> Array:
        """In m², at frequencies from `edge` to `limit`."""
        given = self.continuum
        if given.wavelength and given.cross_section:
            return np.interp(NM_HZ / frequency, *self._table)
        shape = hydrogenic(frequency.ravel(), self.edge, self.charge)
        return (given.edge_cross_section or 0.0) * shape.reshape(frequency.shape)

    @cached_property
    def _table(self) -> Array:
        return np.array([self.continuum.wavelength, self.continuum.cross_section])


def frequency_of(atom: Atom, transition: Line | Continuum) -> float:
    """The frequency that the energies of its two levels give."""
    upper, lower = atom.level(transition.upper), atom.level(transition.lower)
    return 100 * C * (upper.energy - lower.energy)


def einstein_a(atom: Atom, line: Line) -> float:
    if line.f is None:
        return line.a or 0.0
    classical = 8 * pi**2 * E_SQUARED * frequency_of(atom, line) ** 2 / (M_E * C**3)
    return classical * line.f * atom.level(line.lower).g / atom.level(line.upper).g


@lru_cache(maxsize=32)
def bound_bound(atom: Atom) -> tuple[BoundBound, ...]:
    """The lines, in the atom's order. One with components gives an entry for each."""
    decay = dict.fromkeys((level.name for level in atom.levels), 0.0)
    for line in atom.lines:
        decay[line.upper] += einstein_a(atom, line)
    found = []
    for line in atom.lines:
        centre = NM_HZ / frequency_of(atom, line)
        weights = atom.level(line.upper).g / atom.level(line.lower).g
        lifetimes = decay[line.upper] + decay[line.lower]
        shares = line.component_share or (1.0,)
        for shift, share in zip(line.component_shift or (0.0,), shares, strict=True):
            frequency = NM_HZ / (centre + shift)
            a = einstein_a(atom, line) * share / sum(shares)
            b_ul = a * C**2 / (2 * H * frequency**3)
            found.append(
                BoundBound(
                    lower=atom.index(line.lower),
                    upper=atom.index(line.upper),
                    frequency=frequency,
                    a=a,
                    b_lu=b_ul * weights,
                    b_ul=b_ul,
                    natural=lifetimes if line.natural is None else line.natural,
                    reach=1e3 * line.reach,
                    coherent=line.coherent,
                    name=_name(atom, line, centre + shift),
                    line=line,
                )
            )
    return tuple(found)


@lru_cache(maxsize=32)
def bound_free(atom: Atom) -> tuple[BoundFree, ...]:
    """The continua, in the atom's order."""
    found = []
    for continuum in atom.continua:
        edge = frequency_of(atom, continuum)
        shortest = continuum.wavelength_min or 0.0
        knots = NM_HZ / np.array(continuum.wavelength or [shortest])
        found.append(
            BoundFree(
                lower=atom.index(continuum.lower),
                upper=atom.index(continuum.upper),
                edge=edge,
                limit=float(knots[0]),
                kinks=np.sort(knots[1:][knots[1:] > edge]),
                charge=atom.level(continuum.upper).stage,
                name=_name(atom, continuum, NM_HZ / edge),
                continuum=continuum,
            )
        )
    return tuple(found)


def _name(atom: Atom, transition: Line | Continuum, wavelength: float) -> str:
    levels = f"'{transition.upper}' to '{transition.lower}'"
    return f"{atom.symbol} {wavelength:.3f} nm ({levels})"
