"""A plane layer of gas: a table's rows, and the curves between them."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fullnlte.errors import InputError
from fullnlte.multilevel.model.gas import (
    MASS,
    Gas,
    densities_under,
    ionised_in_lte,
)
from fullnlte.multilevel.model.quantities import (
    DENSITIES,
    GAS,
    MOST_ROWS,
    SCALES,
    THICKNESS,
    RowError,
    own_column,
    refuse_disorder,
)
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.given import refuse_unit
from fullnlte.numerics.monotone import MonotoneCubic

_SPEEDS = ("microturbulence", "velocity")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Atmosphere:
    """The gas against depth, top first.

    Give `depth` (m) or `column_mass` (kg/m2) for a table, or `thickness` (m) for a
    uniform layer. The others are numbers, or arrays with a value for each row:
    `temperature` (K); `electron_density`, `neutral_hydrogen` and `proton_density`
    (m-3), or `pressure` (Pa) in their place; `microturbulence` and `velocity` (km/s,
    towards the top). Protons and the two speeds are 0 if left out.

    Between rows, the speeds and the logarithms of the others follow monotone cubics
    (PCHIP) in depth or in ln(column mass).
    """

    depth: Any = None
    column_mass: Any = None
    thickness: float | None = None
    temperature: Any = None
    electron_density: Any = None
    neutral_hydrogen: Any = None
    proton_density: Any = None
    pressure: Any = None
    microturbulence: Any = None
    velocity: Any = None
    name: str = ""

    _varying: tuple[str, ...] = field(init=False)
    _curves: MonotoneCubic | None = field(init=False)

    def __post_init__(self) -> None:
        given = _checked(columns_of(self))
        for name, value in given.items():
            object.__setattr__(self, name, value)
        varying = tuple(name for name in GAS if np.ptp(given.get(name, 0)))
        curves = None
        if varying:
            values = [given[n] if n in _SPEEDS else np.log(given[n]) for n in varying]
            curves = MonotoneCubic(self._along(self.rows), np.stack(values, axis=1))
        object.__setattr__(self, "_varying", varying)
        object.__setattr__(self, "_curves", curves)

    @property
    def scale(self) -> str:
        """What `rows` and every depth are: 'depth' (m) or 'column_mass' (kg/m2)."""
        return "depth" if self.column_mass is None else "column_mass"

    @property
    def rows(self) -> Array:
        """The depth of each row; the two faces of a uniform layer."""
        if self.thickness is not None:
            return np.array([0, self.thickness])
        rows: Array = getattr(self, self.scale)
        return rows

    @property
    def uniform(self) -> bool:
        return self.thickness is not None

    @property
    def moving(self) -> bool:
        return bool(np.any(self.velocity))

    @property
    def sheared(self) -> bool:
        return self.moving and bool(np.ptp(self.velocity))

    @property
    def has_pressure(self) -> bool:
        return self.pressure is not None

    def gas_at(self, depth: ArrayLike, ionised: Array | None = None) -> Gas:
        """The gas at these depths.

        Under `pressure`, `ionised` is n_p / n_H at each; by default, its LTE value.
        """
        refuse_unit("depth", depth, SCALES[self.scale].unit)
        depth = np.atleast_1d(np.asarray(depth, dtype=float))
        at = {}
        if self._curves is not None:
            along = self._along(np.clip(depth, *self.rows[[0, -1]]))
            for name, values in zip(self._varying, self._curves(along).T, strict=True):
                at[name] = values if name in _SPEEDS else np.exp(values)
        for name in GAS.keys() - at.keys():
            value = getattr(self, name)
            at[name] = np.full(len(depth), 0.0 if value is None else np.ravel(value)[0])
        temperature, pressure = at.pop("temperature"), at.pop("pressure")
        if self.has_pressure:
            if ionised is None:
                ionised = ionised_in_lte(temperature, pressure)
            densities = densities_under(pressure, temperature, ionised)
            at.update(zip(DENSITIES, densities, strict=True))
        for name in _SPEEDS:
            at[name] = 1e3 * at[name]
        return Gas(temperature=temperature, **at)

    def metres_per_unit(self, gas: Gas) -> Array:
        """d(length) / d(depth on this scale), as [depth]."""
        if self.column_mass is None:
            return np.ones_like(gas.temperature)
        return 1 / (MASS * gas.hydrogen)

    def _along(self, depth: Array) -> Array:
        return depth if self.column_mass is None else np.log(depth)

    def _content(self) -> tuple[tuple[str, bytes], ...]:
        given = columns_of(self).items()
        return tuple((name, np.asarray(value).tobytes()) for name, value in given)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Atmosphere) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def __reduce__(self) -> tuple[Any, ...]:
        # Made anew, since an array comes out of a pickle writeable.
        return partial(type(self), name=self.name, **columns_of(self)), ()

    def __repr__(self) -> str:
        if self.uniform:
            given = columns_of(self).items()
            return f"Atmosphere({', '.join(f'{n}={v:g}' for n, v in given)})"
        rows, temperature = self.rows, self.temperature
        return (
            f"<Atmosphere{f' {self.name}' if self.name else ''}: {len(rows)} rows, "
            f"{self.scale} {rows[0]:.4g} to {rows[-1]:.4g} {SCALES[self.scale].unit}, "
            f"{np.min(temperature):.6g} to {np.max(temperature):.6g} K"
            f"{', moving' * self.moving}>"
        )


def columns_of(atmosphere: Atmosphere) -> dict[str, Any]:
    """What it was given, by name, the scale first."""
    given = {name: getattr(atmosphere, name) for name in (*SCALES, "thickness", *GAS)}
    return {name: value for name, value in given.items() if value is not None}


def _checked(given: dict[str, Any]) -> dict[str, Any]:
    scale = _refuse_wrong_names(given)
    checked: dict[str, Any]
    if scale == "thickness":
        allowed = {"thickness": THICKNESS, **GAS}
        checked = {n: allowed[n].allowed.check(n, v) for n, v in given.items()}
    else:
        rows = own_column(
            scale, given[scale], SCALES[scale].allowed, SCALES[scale].unit
        )
        if not 2 <= len(rows) <= MOST_ROWS:
            raise InputError(
                f"the atmosphere has {len(rows)} rows; it must have 2 to {MOST_ROWS}",
                scale,
            )
        refuse_disorder(scale, rows, "it must rise from row to row, from the top down")
        checked = {n: _column(n, v, len(rows)) for n, v in given.items() if n != scale}
        checked[scale] = rows
    if "pressure" not in checked and not any(
        np.any(checked.get(name)) for name in DENSITIES[1:]
    ):
        raise InputError(
            "neutral_hydrogen and proton_density are both 0, so there is no gas",
            "neutral_hydrogen",
        )
    return checked


def _refuse_wrong_names(given: dict[str, Any]) -> str:
    """The name of the scale, if the quantities are those of a whole gas."""
    scales = [name for name in given if name not in GAS]
    if len(scales) != 1:
        raise InputError(
            "give one of depth, column_mass and thickness"
            + f", not {' and '.join(scales)}" * bool(scales),
            "thickness",
        )
    if "temperature" not in given:
        raise InputError("temperature is required", "temperature")
    for name in DENSITIES:
        if "pressure" in given and name in given:
            raise InputError(f"{name} follows from pressure; remove one of them", name)
        if not {"pressure", name} & given.keys() and name != "proton_density":
            raise InputError(f"{name} is required, unless pressure is given", name)
    return scales[0]


def _column(name: str, values: Any, length: int) -> Array | float:
    quantity = GAS[name]
    if not np.iterable(values) or isinstance(values, str):
        return quantity.allowed.check(name, values)
    column = own_column(name, values, quantity.allowed, quantity.unit)
    if len(column) != length:
        raise InputError(f"{name} has {len(column)} values for {length} rows", name)
    if name in DENSITIES and column.any() and not column.all():
        raise RowError(
            f"{name} is 0 here but not in every row; its logarithm is interpolated, "
            "so give a small density in place of 0",
            name,
            int(column.argmin()),
        )
    return column
