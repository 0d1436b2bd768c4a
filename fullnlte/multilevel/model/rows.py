"""The checks of an atmosphere's columns, and which of its rows are in use."""

from typing import Any

import numpy as np

from fullnlte.errors import InputError
from fullnlte.multilevel.model.quantities import (
    COLUMNS,
    DENSITIES,
    MOST_ROWS,
    SCALES,
    T_MAX,
    THICKNESS,
    TOTALS,
    RowError,
    own_column,
    refuse_disorder,
)
from fullnlte.numerics.arrays import Array, Indices


def checked(given: dict[str, Any]) -> dict[str, Any]:
    scale = _scale_of(given)
    _refuse_wrong_densities(given)
    found: dict[str, Any]
    if scale == "thickness":
        allowed = {"thickness": THICKNESS, **COLUMNS}
        found = {n: allowed[n].allowed.check(n, v) for n, v in given.items()}
    else:
        rows = _rows(scale, given[scale])
        found = {n: _column(n, v, len(rows)) for n, v in given.items() if n in COLUMNS}
        found[scale] = rows
        if "t_max" in given:
            found["t_max"] = T_MAX.allowed.check("t_max", given["t_max"])
    if "neutral_hydrogen" in found and not any(
        np.any(found.get(name)) for name in DENSITIES[1:]
    ):
        raise InputError(
            "neutral_hydrogen and proton_density are both 0, so there is no gas",
            "neutral_hydrogen",
        )
    if TOTALS & found.keys() and not np.any(found.get("electron_density", 1)):
        raise InputError(
            "electron_density is 0, at which all hydrogen would be ionised; give a "
            "value above 0, or give neutral_hydrogen",
            "electron_density",
        )
    return found


def rows_in_use(given: dict[str, Any], scale: str) -> Indices:
    """Top first, from the topmost that is no hotter than `t_max`."""
    rows = given[scale]
    order = np.arange(len(rows))[:: -1 if scale == "z" and rows[1] > rows[0] else 1]
    temperature = np.broadcast_to(given["temperature"], rows.shape)[order]
    cool = temperature[:-1] <= given.get("t_max", np.inf)
    if not cool.any():
        raise InputError(
            f"t_max = {given['t_max']:g} K leaves fewer than two rows; the coolest "
            f"above the floor has {temperature[:-1].min():g} K",
            "t_max",
        )
    return order[cool.argmax() :]


def _scale_of(given: dict[str, Any]) -> str:
    scales = [name for name in given if name in (*SCALES, "thickness")]
    if len(scales) != 1:
        raise InputError(
            "give one of depth, column_mass, z and thickness"
            + f", not {' and '.join(scales)}" * bool(scales),
            "thickness",
        )
    if scales == ["thickness"] and "t_max" in given:
        raise InputError("t_max drops rows of a table, and there is none", "t_max")
    if "temperature" not in given:
        raise InputError("temperature is required", "temperature")
    return scales[0]


def _refuse_wrong_densities(given: dict[str, Any]) -> None:
    wholes = [name for name in ("pressure", *TOTALS) if name in given]
    if not wholes:
        for name in (name for name in DENSITIES[:2] if name not in given):
            raise InputError(
                f"{name} is required, unless pressure, hydrogen_density or "
                "mass_density is given",
                name,
            )
        return
    following = DENSITIES if wholes[0] == "pressure" else DENSITIES[1:]
    for name in (name for name in (*following, *wholes[1:]) if name in given):
        raise InputError(f"{name} follows from {wholes[0]}; remove one of them", name)


def _rows(scale: str, values: Any) -> Array:
    rows = own_column(scale, values, SCALES[scale].allowed, SCALES[scale].unit)
    if not 2 <= len(rows) <= MOST_ROWS:
        raise InputError(
            f"the atmosphere has {len(rows)} rows; it must have 2 to {MOST_ROWS}", scale
        )
    if scale == "z":
        refuse_disorder(
            scale, rows, "it must rise or fall throughout", rows[0] > rows[-1]
        )
    else:
        refuse_disorder(scale, rows, "it must rise from row to row, from the top down")
    return rows


def _column(name: str, values: Any, length: int) -> Array | float:
    quantity = COLUMNS[name]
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
