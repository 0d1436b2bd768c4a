"""Tables and Python functions as the varying fields of a medium."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats import shipped
from fullnlte.formats.columns import Table, read_table
from fullnlte.formats.values import Real
from fullnlte.numerics.arrays import TINY, Array
from fullnlte.numerics.given import hides_values, refuse_unit
from fullnlte.numerics.monotone import MonotoneCubic
from fullnlte.two_level.keys import KEYS
from fullnlte.two_level.physics.medium import Field, Varying

DEPTH_COLUMNS = ("eps", "zeta", "planck")
CORE, FAR_WING = 3.0, 10.0  # In Doppler widths.


def _range_of(name: str) -> Real:
    kind = KEYS[name].kind
    assert isinstance(kind, Real)
    return kind


@dataclass(frozen=True)
class CheckedFunction:
    """A user's function, held to the range of the key that it stands for."""

    name: str
    function: Callable[..., object]

    def __call__(self, *where: Array) -> Array:
        where = tuple(np.array(part) for part in np.broadcast_arrays(*where))
        arguments = "tau" if len(where) == 1 else "x, mu"
        try:
            returned = self.function(*where)
            refuse_unit("its value", returned)
            if hides_values(returned):
                raise ValueError("some of them are masked")
            result = np.asarray(returned).astype(float, casting="same_kind")
            values = np.array(np.broadcast_to(result, where[0].shape))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{self.name}({arguments}) must take NumPy arrays, and return "
                f"numbers of the same shape: {error}",
                self.name,
            ) from error
        kind = _range_of(self.name)
        bad = ~kind.allows(values)
        if bad.any():
            point = ", ".join(f"{part[bad][0]:g}" for part in where)
            raise InputError(
                f"{self.name}({point}) is {values[bad][0]:g}; it must be {kind}",
                self.name,
            )
        return values


class DepthCurve:
    """Monotone cubics in log tau; a straight line from a row at tau = 0 to the next."""

    def __init__(self, tau: Array, values: Array) -> None:
        self._cubics = MonotoneCubic(np.log(tau[tau > 0]), values[tau > 0])
        self._first = (tau[:2], values[:2]) if tau[0] == 0 else None

    def __call__(self, tau: Array) -> Array:
        cubic = self._cubics(np.log(np.maximum(tau, TINY)))
        if self._first is None:
            return cubic
        return np.where(tau < self._first[0][1], np.interp(tau, *self._first), cubic)


class IncidentLight:
    """Monotone cubics in x, and then in mu, through intensity[x, mu]."""

    def __init__(self, x: Array, mu: Array, intensity: Array) -> None:
        self._in_x, self._mu = MonotoneCubic(x, intensity), mu

    def __call__(self, x: Array, mu: Array) -> Array:
        """I[mu, x], for x[x] and mu[mu, 1]."""
        at_knots = self._in_x(x).T
        if self._mu.size == 1:
            return at_knots.repeat(mu.size, axis=0)
        return MonotoneCubic(self._mu, at_knots)(mu.ravel())


def _require(table: Table, name: str, kind: Real | None = None) -> Array:
    if name not in table.columns:
        raise table.fault(0, f"there is no column '{name}'; add it")
    values = table.columns[name]
    if kind is not None and not (allowed := kind.allows(values)).all():
        row = int(allowed.argmin())
        raise table.fault(row, f"{name} is {values[row]:g}; it must be {kind}")
    return values


def _distinct_rows(table: Table, axes: tuple[str, ...]) -> dict[str, Array]:
    """The columns in the order of their axes. A point may repeat only as a copy."""
    order = np.lexsort([table.columns[name] for name in reversed(axes)])
    rows = {name: column[order] for name, column in table.columns.items()}
    moved = np.any([np.diff(rows[name]) != 0 for name in axes], axis=0)
    changed = np.any([np.diff(column) != 0 for column in rows.values()], axis=0)
    for clash in np.flatnonzero(changed & ~moved):
        raise table.fault(
            int(order[clash + 1]),
            f"has the same {' and '.join(axes)} as line {table.lines[order[clash]]}, "
            "but other values; remove one, or move it a little",
        )
    return {name: column[np.append(True, moved)] for name, column in rows.items()}


def columns_of(key: str) -> tuple[str, ...]:
    return ("tau", *DEPTH_COLUMNS) if key == "table" else ("x", "mu", "i")


def read_input(key: str, path: Path) -> Table:
    """The table that `table`, `i_top_table` or `i_bottom_table` names."""
    if not path.exists():
        real = path.name in shipped.inputs("atmospheres")
        hint = "; that one is for real atoms, so add, say, atoms='ca_ii'" * real
        raise InputError(f"{key} names {path}, which does not exist{hint}", key)
    return read_table(path, columns_of(key))


def _called(name: str, table: Table) -> str:
    return name if name == table.name else f"{name} in {table.name}"


def read_atmosphere(
    table: Table, tau_max: float
) -> tuple[dict[str, Field], dict[str, Array]]:
    """The fields that a table gives, and its columns in order of depth."""
    given = _require(table, "tau", Real(1e-100, 1e100, or_zero=True))
    names = [name for name in DEPTH_COLUMNS if name in table.columns]
    for name in names:
        _require(table, name, _range_of(name))
    columns = _distinct_rows(table, ("tau",))
    tau = columns["tau"]
    if tau[-1] < tau_max * (1 - 1e-12):
        raise table.fault(
            int(given.argmax()),
            f"the table ends at tau = {tau[-1]:.12g}, short of tau_max = "
            f"{tau_max:.12g}; extend it, or lower tau_max",
        )
    if (np.diff(np.log(tau[tau > 0])) == 0).any():
        raise table.fault(0, "two depths differ only by rounding; move them apart")
    return {
        name: Varying(
            DepthCurve(tau, columns[name]), _called(name, table), tuple(tau.tolist())
        )
        if np.ptp(columns[name])
        else float(columns[name][0])
        for name in names
    }, columns


def read_incident(name: str, table: Table) -> tuple[Field, dict[str, Array]]:
    """The light that a table gives, folded about x = 0, and the table's columns."""
    _require(table, "x", Real(-1e9, 1e9))
    _require(table, "i", _range_of("i_top"))
    darkened = "mu" in table.columns
    if darkened:
        _require(table, "mu", Real(0, 1))
    columns = _distinct_rows(table, ("x", "mu") if darkened else ("x",))
    x, mu = np.unique(columns["x"]), np.unique(columns.get("mu", 1.0))
    if x.size * mu.size != columns["i"].size:
        raise table.fault(0, "some x lack some mu; give every mu at every x")
    intensity = columns["i"].reshape(x.size, mu.size)
    if x[0] < 0:
        x, intensity = _folded(x, intensity, table.name)
    if np.ptp(intensity, axis=0).any():
        _check_reach(x, table)
    light, knots = IncidentLight(x, mu, intensity), tuple(x.tolist())
    return Varying(light, _called(name, table), knots, mu.size == 1), columns


def _check_reach(x: Array, table: Table) -> None:
    """A profile is held constant beyond its ends: say so, if those are in the line."""
    unit = "x is the distance from line centre, in Doppler widths"
    if x[0] > FAR_WING:
        raise table.fault(
            int(np.abs(table.columns["x"]).argmin()),
            f"the profile starts at |x| = {x[0]:g}, which looks like a wavelength or a "
            f"frequency; {unit}",
        )
    for inside, words in (
        (x[0] > 0.5, f"starts at |x| = {x[0]:g}, and is held constant from there to 0"),
        (
            x[-1] < CORE,
            f"ends at |x| = {x[-1]:g}, inside the core, and is constant beyond",
        ),
    ):
        if inside:
            warn(f"{table.name}: the profile {words}; {unit}", InputWarning)


def _folded(x: Array, intensity: Array, name: str) -> tuple[Array, Array]:
    """The mean of the two sides where the table has both, else the side that it has."""
    folded = np.unique(np.abs(x))
    # A grid such as linspace(-5, 5) is its own mirror image only to rounding.
    folded = folded[np.append(True, np.diff(folded) > 1e-9 * folded[-1])]
    red, blue = MonotoneCubic(x, intensity)([-folded, folded])
    has_red, has_blue = (folded[:, None] <= end * (1 + 1e-9) for end in (-x[0], x[-1]))
    red, blue = np.where(has_red, red, blue), np.where(has_blue, blue, red)
    if x[-1] > 0:
        asymmetry = np.abs(blue - red).max() / max(intensity.max(), TINY)
        warn(
            f"{name}: covers both signs of x, and is folded about x = 0; its "
            f"asymmetry, the largest |I(x) - I(-x)|, is {asymmetry:.2%} of its peak",
            InputWarning,
        )
    return folded, (red + blue) / 2
