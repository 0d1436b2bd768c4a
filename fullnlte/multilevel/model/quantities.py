"""The quantities that describe a gas, with their ranges and the units they may have."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fullnlte.errors import InputError
from fullnlte.formats.values import Real, refusal
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.given import refuse_unit

MOST_ROWS = 20_000


class RowError(InputError):
    """A fault in one row of a table, counted from 0. A reader gives it its line."""

    def __init__(
        self, cause: str, key: str | None = None, row: int | np.intp = 0
    ) -> None:
        super().__init__(cause, key)
        self.row = int(row)

    def __str__(self) -> str:
        return f"at index {self.row}: {self.args[0]}"


@dataclass(frozen=True)
class Quantity:
    allowed: Real
    units: Mapping[str, float]  # Each in terms of the first, which is ours.

    def __post_init__(self) -> None:
        object.__setattr__(self, "allowed", replace(self.allowed, unit=self.unit))

    @property
    def unit(self) -> str:
        return next(iter(self.units))


_LENGTH = {"m": 1, "cm": 1e-2, "km": 1e3, "Mm": 1e6}
_DENSITY = Quantity(Real(1e-30, 1e30, or_zero=True), {"m-3": 1, "cm-3": 1e6})
_SPEED = {"km/s": 1, "m/s": 1e-3, "cm/s": 1e-5}

SCALES = {
    "depth": Quantity(Real(-1e13, 1e13), _LENGTH),
    "column_mass": Quantity(Real(1e-30, 1e12), {"kg/m2": 1, "g/cm2": 10}),
    "z": Quantity(Real(-1e13, 1e13), _LENGTH),
}
THICKNESS = Quantity(Real(1e-6, 1e13), _LENGTH)
DENSITIES = ("electron_density", "neutral_hydrogen", "proton_density")
TOTALS = ("hydrogen_density", "mass_density")
SPEEDS = ("microturbulence", "velocity")
T_MAX = Quantity(Real(1e3, 1e8), {"K": 1, "kK": 1e3, "MK": 1e6})
GAS = {
    "temperature": T_MAX,
    **dict.fromkeys(DENSITIES, _DENSITY),
    "hydrogen_density": Quantity(Real(1e-30, 1e30), _DENSITY.units),
    "mass_density": Quantity(Real(1e-50, 1e3), {"kg/m3": 1, "g/cm3": 1e3}),
    "pressure": Quantity(Real(1e-10, 1e8), {"Pa": 1, "dyn/cm2": 0.1, "bar": 1e5}),
    "microturbulence": Quantity(Real(0, 300), _SPEED),
    "velocity": Quantity(Real(-3000, 3000), _SPEED),
}
_TESLA = {"T": 1, "tesla": 1, "mT": 1e-3, "G": 1e-4, "gauss": 1e-4, "kG": 0.1}
FIELD = dict.fromkeys(("b_x", "b_y", "b_z"), Quantity(Real(-10, 10), _TESLA))
COLUMNS = GAS | FIELD


def own_column(name: str, values: object, allowed: Real, unit: str = "") -> Array:
    """A read-only copy of a column, every value of which is present and in range."""
    allowed = replace(allowed, unit=unit or allowed.unit)
    refuse_unit(name, values, allowed.unit, name)
    try:
        given: Any = np.ma.asarray(values)
    except TypeError, ValueError:
        given = np.ma.asarray("")
    if given.ndim != 1 or given.dtype.kind not in "fiuO":
        raise InputError(f"{name} must be a one-dimensional array of numbers", name)
    for row in np.flatnonzero(np.ma.getmaskarray(given))[:1]:
        raise RowError(f"{name} is masked; fill the row in, or drop it", name, row)
    try:
        column = np.array(given.data, dtype=float)
    except TypeError, ValueError, OverflowError:
        raise InputError(f"{name} must be an array of numbers", name) from None
    for row in np.flatnonzero(~allowed.allows(column))[:1]:
        raise RowError(str(refusal(name, column[row], allowed)), name, row)
    column.flags.writeable = False
    return column


def refuse_disorder(name: str, column: Array, rule: str, falling: bool = False) -> None:
    for row in np.flatnonzero(np.diff(-column if falling else column) <= 0)[:1] + 1:
        before, here = column[row - 1 : row + 1]
        raise RowError(f"{name} is {here:.12g} after {before:.12g}; {rule}", name, row)
