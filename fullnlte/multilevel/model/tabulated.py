"""Quantities held as tables against wavelength and direction."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fullnlte.multilevel.constants import NM_HZ, OUR_UNIT
from fullnlte.numerics.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class Tabulated:
    name: str  # For messages.
    wavelength: Array  # nm, rising
    mu: Array  # rising
    values: Array  # [mu, wavelength]

    column: ClassVar[str] = f"I[{OUR_UNIT}]"
    title: ClassVar[str] = ""  # A header line by which its copy is known.

    def __post_init__(self) -> None:
        for array in (self.wavelength, self.mu, self.values):
            array.flags.writeable = False

    @property
    def knots(self) -> Array:
        return NM_HZ / self.wavelength[::-1]

    def columns(self) -> dict[str, Array]:
        """As rows that read back the same."""
        mu, wavelength = np.meshgrid(self.mu, self.wavelength, indexing="ij")
        rows = {"mu": mu, "wavelength[nm]": wavelength, self.column: self.values}
        if len(self.mu) == 1:
            del rows["mu"]
        return {name: column.ravel() for name, column in rows.items()}

    def _content(self) -> tuple[object, ...]:
        arrays = self.wavelength, self.mu[len(self.mu) == 1 :], self.values
        return type(self), *(array.tobytes() for array in arrays)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tabulated) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def __reduce__(self) -> tuple[Any, ...]:
        # Made anew, since an array comes out of a pickle writeable.
        return type(self), (self.name, self.wavelength, self.mu, self.values)

    def __repr__(self) -> str:
        first, last = self.wavelength[[0, -1]]
        return f"<{len(self.wavelength)} wavelengths, {first:.6g} to {last:.6g} nm>"


class Factor(Tabulated):
    """A factor on the background's absorption: linear between rows, and 1 beyond."""

    column = "factor"

    def __call__(self, frequency: Array) -> Array:
        factor = np.interp(NM_HZ / frequency, self.wavelength, self.values[0], 1, 1)
        return np.asarray(factor)

    @property
    def edges(self) -> Array:
        return np.compress(self.values[0, [-1, 0]] != 1, self.knots[[0, -1]])


class Spectrum(Tabulated):
    """Light: linear between rows, dark beyond the wavelengths, constant beyond mu."""

    def __call__(self, mu: Array, frequency: Array) -> Array:
        wavelength = NM_HZ / frequency
        light = np.zeros((len(mu), frequency.shape[-1]))
        for corner, row in zip(np.eye(len(self.mu)), self.values, strict=True):
            weight = np.interp(mu, self.mu, corner)[:, None]
            light += weight * np.interp(wavelength, self.wavelength, row, 0, 0)
        return light

    @property
    def edges(self) -> Array:
        return self.knots[[0, -1]]

    @property
    def mu_breaks(self) -> Array:
        return self.mu[(self.mu > 0) & (self.mu < 1) & (len(self.mu) > 1)]
