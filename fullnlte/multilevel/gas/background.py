"""The opacity and emission of all that is not solved, as [depth, frequency]."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from fullnlte.errors import InputError
from fullnlte.kernels._background import Term, coefficients
from fullnlte.multilevel.constants import NM_HZ
from fullnlte.multilevel.gas import continuum, metal_tables
from fullnlte.multilevel.gas.continuum import Terms
from fullnlte.multilevel.gas.haze import KINKS, SOLAR, weak_lines
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.tabulated import Factor
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.given import allowing_underflow, numbers, refuse_unit

# Absorption and scattering in m-1, and emission in W m-3 sr-1 Hz-1.
Coefficients = tuple[Array, Array, Array]
BackgroundFunction = Callable[[Gas, Array], Any]
_NAMES = ("absorption", "scattering", "emission")


@dataclass(frozen=True)
class Background:
    source: bool | BackgroundFunction  # Ours, none, or the user's.
    solved_continua: int = 0  # Hydrogen's, which are left out of ours.
    factor: Factor | None = None
    metallicity: float = 0.0  # lg of the metals' abundance over the Sun's.
    haze: tuple[float, ...] | None = None  # Its cross-sections, if it is wanted.

    def __call__(self, gas: Gas, frequency: Array) -> Coefficients:
        if callable(self.source):
            found = _from_user(self.source, gas, NM_HZ / frequency)
        elif self.source:
            found = standard(
                gas, frequency, self.solved_continua, self.metallicity, self.haze
            )
        else:
            zeros = np.zeros((3, len(gas.temperature), len(frequency)))
            found = zeros[0], zeros[1], zeros[2]
        if self.factor is None:
            return found
        factor = self.factor(frequency)
        return factor * found[0], found[1], factor * found[2]

    @property
    def edges(self) -> Array:
        """Where it is known to jump or bend, in Hz, rising."""
        edges = [np.empty(0)]
        if self.source is True:
            edges += [continuum.EDGES, continuum.HYDROGEN_EDGES[self.solved_continua :]]
        if self.haze:
            edges += [metal_tables.EDGES, KINKS]
        if self.factor is not None:
            edges.append(self.factor.edges)
        return np.sort(np.concatenate(edges))


def standard(
    gas: Gas,
    frequency: Array,
    solved_continua: int = 0,
    metallicity: float = 0.0,
    haze: Sequence[float] | None = None,
) -> Coefficients:
    """The sum of our sources, less hydrogen's first `solved_continua` continua."""
    frequency = np.ascontiguousarray(frequency)
    terms = continuum.standard_terms(gas, frequency, metallicity)
    terms.of_frequency[Term.HYDROGEN : Term.METALS][:solved_continua] = 0
    if haze:  # It was fitted beside the better cross-sections.
        terms.of_frequency[Term.METALS :][metal_tables.REPLACED] = 0
        terms = _joined(
            terms,
            metal_tables.tabulated_metals(gas, frequency, metallicity),
            weak_lines(gas, frequency, metallicity, haze),
        )
    absorption, scattering, emission = coefficients(
        np.ascontiguousarray(gas.temperature, float),
        terms.of_depth.T.copy(),
        frequency,
        terms.of_frequency,
        continuum.GAUNT_BEGINS,
    )
    return absorption, scattering, emission


@allowing_underflow
def standard_background(
    gas: Gas,
    wavelength: Array,
    solved_continua: int = 0,
    metallicity: float = 0.0,
    line_haze: bool = False,
) -> Coefficients:
    """Our absorption, scattering and emission, for a `background` function to add to.

    It takes that function's arguments. If hydrogen is solved, give the number of its
    atom's continua, so that they are not counted twice.
    """
    given = (np.ravel(getattr(gas, each.name)) for each in fields(gas))
    rows = Gas(*np.broadcast_arrays(*given))
    frequency = NM_HZ / numbers("wavelength", wavelength, unit="nm").ravel()
    haze = SOLAR if line_haze else None
    return standard(rows, frequency, solved_continua, metallicity, haze)


def _joined(*terms: Terms) -> Terms:
    return Terms(*(np.concatenate(factors) for factors in zip(*terms, strict=True)))


def _from_user(function: BackgroundFunction, gas: Gas, nm: Array) -> Coefficients:
    # As columns, so that they broadcast against the wavelengths; as copies, so that
    # the function cannot alter the solver's.
    columns = Gas(*(getattr(gas, f.name)[:, None].copy() for f in fields(gas)))
    shape = len(gas.temperature), len(nm)
    returned = function(columns, nm.copy())
    refuse_unit("what background returns", returned, "SI units", "background")
    try:
        filled: list[Array] = [
            np.ma.asarray(part, dtype=float).filled(np.nan) for part in returned
        ]
        first, second, third = (np.broadcast_to(part, shape).copy() for part in filled)
    except TypeError, ValueError:
        raise InputError(
            f"background must return {', '.join(_NAMES)}: three numbers or arrays "
            f"that broadcast to [depth, wavelength], here {shape}",
            "background",
        ) from None
    for name, part in zip(_NAMES, (first, second, third), strict=True):
        for depth, at in np.argwhere(~((part >= 0) & (part < np.inf)))[:1]:
            raise InputError(
                f"background returned the {name} {part[depth, at]:g} at {nm[at]:.6g} "
                f"nm and {gas.temperature[depth]:.6g} K; it must be finite, and 0 or "
                "more",
                "background",
            )
    return first, second, third
