"""A plane layer of gas: a table's rows, and the curves between them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fullnlte.multilevel.model.gas import (
    MASS,
    Gas,
    densities_of,
    densities_under,
    ionised_in_lte,
)
from fullnlte.multilevel.model.quantities import (
    COLUMNS,
    DENSITIES,
    FIELD,
    GAS,
    SCALES,
    SPEEDS,
)
from fullnlte.multilevel.model.rows import checked, rows_in_use
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.numerics.given import refuse_unit
from fullnlte.numerics.monotone import MonotoneCubic

_LINEAR = (*SPEEDS, *FIELD)  # The others are interpolated as logarithms.


class _Curves:
    """Some columns of the rows in use, at any point."""

    def __init__(self, along: Array, columns: dict[str, Array]) -> None:
        self._constant = {n: v[0] for n, v in columns.items() if not np.ptp(v)}
        varying = [name for name in columns if name not in self._constant]
        logs = [name for name in varying if name not in _LINEAR]
        self._names = [*logs, *(name for name in varying if name in _LINEAR)]
        self._logs = len(logs)
        if values := [
            np.log(columns[n]) if n in logs else columns[n] for n in self._names
        ]:
            self._cubics = MonotoneCubic(along, np.stack(values, axis=1))

    def __call__(self, along: Array) -> dict[str, Array]:
        at = {name: np.full(len(along), it) for name, it in self._constant.items()}
        if not self._names:
            return at
        values = self._cubics(along).T.copy()
        np.exp(values[: self._logs], out=values[: self._logs])
        return at | dict(zip(self._names, values, strict=True))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Atmosphere:
    """The gas against depth.

    For a table give `depth` (m) or `column_mass` (kg/m2), top first, or the height `z`
    (m), in either order; for a uniform layer, `thickness` (m). The others are numbers,
    or arrays with a value for each row: `temperature` (K); `electron_density`,
    `neutral_hydrogen` and `proton_density` (m-3); `microturbulence` and `velocity`
    (km/s, towards the top); and `b_x`, `b_y` and `b_z` (T). Protons, speeds and the
    field are 0 if left out.

    `hydrogen_density` (m-3) or `mass_density` (kg/m3) may replace the neutrals and the
    protons, and `pressure` (Pa) all three densities. `t_max` (K) leaves out the rows
    above the topmost one that is no hotter. The fields keep every row, as given.

    Between rows, the speeds, the field and the logarithms of the others follow monotone
    cubics (PCHIP) in length or in ln(column mass).
    """

    depth: Any = None
    column_mass: Any = None
    z: Any = None
    thickness: float | None = None
    temperature: Any = None
    electron_density: Any = None
    neutral_hydrogen: Any = None
    proton_density: Any = None
    hydrogen_density: Any = None
    mass_density: Any = None
    pressure: Any = None
    microturbulence: Any = None
    velocity: Any = None
    b_x: Any = None
    b_y: Any = None
    b_z: Any = None
    t_max: float | None = None
    name: str = ""

    def __post_init__(self) -> None:
        vars(self).update(checked(columns_of(self)))
        self.kept  # noqa: B018 (It may refuse t_max.)

    @property
    def scale(self) -> str:
        """What `rows` and every depth are: 'depth', 'column_mass' or 'z'."""
        return next((it for it in SCALES if getattr(self, it) is not None), "depth")

    @cached_property
    def kept(self) -> Indices:
        """The rows in use, top first, by their places among those given."""
        if self.uniform:
            return np.arange(2)
        return rows_in_use(columns_of(self), self.scale)

    @property
    def rows(self) -> Array:
        """The depth of each row in use, top first; the two faces of a uniform layer."""
        if self.thickness is not None:
            return np.array([0, self.thickness])
        return self._in_use(self.scale)

    @cached_property
    def below_top(self) -> Array:
        """How far down each of `rows` is, in the same unit."""
        return np.asarray(np.abs(self.rows - self.rows[0]))

    @property
    def uniform(self) -> bool:
        return self.thickness is not None

    @property
    def moving(self) -> bool:
        return bool(self._in_use("velocity").any())

    @property
    def sheared(self) -> bool:
        return bool(np.ptp(self._in_use("velocity")))

    @cached_property
    def magnetic(self) -> bool:
        return any(self._in_use(name).any() for name in FIELD)

    @property
    def has_pressure(self) -> bool:
        return self.pressure is not None

    @property
    def parted(self) -> bool:
        """Whether its hydrogen is given as neutrals and protons."""
        return self.neutral_hydrogen is not None

    def depth_at(self, below_top: Array) -> Array:
        """The depth on this scale, so far down."""
        top, floor = self._ends
        if floor < top:
            return np.maximum(top - below_top, floor)
        return np.minimum(top + below_top, floor)

    def gas_at(self, depth: ArrayLike, ionised: Array | None = None) -> Gas:
        """The gas at these depths.

        Unless hydrogen is `parted`, `ionised` is n_p / n_H at each; by default, its
        LTE value.
        """
        at = self._gas(self.along(depth))
        temperature = at["temperature"]
        none = np.zeros(len(temperature))
        densities: Iterable[Array]
        if self.parted:
            densities = (at.get(name, none) for name in DENSITIES)
        elif self.has_pressure:
            if ionised is None:
                ionised = ionised_in_lte(temperature, at["pressure"])
            densities = densities_under(at["pressure"], temperature, ionised)
        else:
            by_mass = self.mass_density is not None
            hydrogen = at["mass_density"] / MASS if by_mass else at["hydrogen_density"]
            electrons = at.get("electron_density")
            densities = densities_of(hydrogen, temperature, electrons, ionised)
        speeds = (1e3 * at.get(name, none) for name in SPEEDS)
        return Gas(temperature, *densities, *speeds)

    def field_at(self, depth: ArrayLike) -> Array:
        """The magnetic field in T, as [x, y or z, depth]."""
        at = self._field(self.along(depth))
        return np.array([at[name] for name in FIELD])

    def metres_per_unit(self, gas: Gas) -> Array:
        """The length of a unit of this scale, as [depth]."""
        if self.column_mass is None:
            return np.ones_like(gas.temperature)
        return 1 / (MASS * gas.hydrogen)

    def _in_use(self, name: str) -> Array:
        values = getattr(self, name)
        if np.ndim(values):
            return np.asarray(values[self.kept])
        return np.full(len(self.kept), values or 0.0)

    @cached_property
    def _ends(self) -> tuple[float, float]:
        return self.rows[0], self.rows[-1]

    @cached_property
    def _gas(self) -> _Curves:
        given = [name for name in GAS if getattr(self, name) is not None]
        return _Curves(self.along(self.rows), {n: self._in_use(n) for n in given})

    @cached_property
    def _field(self) -> _Curves:
        return _Curves(self.along(self.rows), {n: self._in_use(n) for n in FIELD})

    def along(self, depth: ArrayLike) -> Array:
        """What the curves are functions of. It rises downwards."""
        refuse_unit("depth", depth, SCALES[self.scale].unit)
        at: Array = np.array(depth, float, ndmin=1).clip(
            min(self._ends), max(self._ends)
        )
        if self.column_mass is not None:
            return np.log(at)
        return at if self.z is None else -at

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
        rows, temperature = self.rows, self._in_use("temperature")
        return (
            f"<Atmosphere{f' {self.name}' if self.name else ''}: {len(rows)} rows, "
            f"{self.scale} {rows[0]:.4g} to {rows[-1]:.4g} {SCALES[self.scale].unit}, "
            f"{np.min(temperature):.6g} to {np.max(temperature):.6g} K"
            f"{', moving' * self.moving}>"
        )


def columns_of(atmosphere: Atmosphere) -> dict[str, Any]:
    """What it was given, by name, the scale first."""
    names = (*SCALES, "thickness", *COLUMNS, "t_max")
    given = {name: getattr(atmosphere, name) for name in names}
    return {name: value for name, value in given.items() if value is not None}
