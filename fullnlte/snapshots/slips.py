"""Arrays that can be read, but say or suggest that they mean something else."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats.text import quoted
from fullnlte.formats.units import in_units
from fullnlte.multilevel.model.quantities import COLUMNS
from fullnlte.snapshots.rh15d import HYDROGEN, NAMES

SLOWEST = 0.1  # km/s. A column with no faster gas is likely to be 1000 times too slow.
_SPEEDS = {name: ours for name, (ours, divisor) in NAMES.items() if divisor != 1}
_UNITS = (
    {name: quantity.unit for name, quantity in COLUMNS.items()}
    | dict.fromkeys(("x", "y", "z"), "m")
    | dict.fromkeys(("B_x", "B_y", "B_z"), "T")
    | dict.fromkeys(_SPEEDS, "m/s")
    | {HYDROGEN: "m-3"}
)
_IN_WORDS = {"m": ("meter", "metre"), "K": ("kelvin",), "T": ("tesla",)}


def check_units(arrays: Mapping[str, Any]) -> None:
    """RH 1.5D ignores `units`, so a file that suits it may have any: we only warn."""
    for name in (name for name in arrays if name in _UNITS):
        for text in np.ravel(getattr(arrays[name], "attrs", {}).get("units", ())):
            stated = text.decode(errors="replace") if isinstance(text, bytes) else text
            if not _means(str(stated).strip(), _UNITS[name]):
                warn(
                    f"the snapshot's {name} has the units {quoted(str(stated))}, but "
                    f"is read in {_UNITS[name]}; convert it, or correct its `units`",
                    InputWarning,
                )


def _means(stated: str, unit: str) -> bool:
    if stated.lower().removesuffix("s") in _IN_WORDS.get(unit, ()):
        return True
    try:
        one, _ = in_units("", np.ones(1), {"": stated.replace(" /", "/")}, {unit: 1})
    except InputError:
        return False
    return bool(one == 1)


def check_axes(arrays: Mapping[str, Any]) -> None:
    """Where axes have names. In a cube of equal sides, no shape shows a wrong order."""
    named = {
        name: [*map(str, array.dims)]
        for name, array in arrays.items()
        if isinstance(getattr(array, "dims", None), tuple)
    }
    order = named.get("temperature", [])
    for name, axes in named.items():
        moved = len(axes) >= 3 and any(
            axis in axes and axes[at] != axis for axis, at in (("x", -3), ("y", -2))
        )
        if moved or (sorted(axes) == sorted(order) and axes != order):
            raise InputError(
                f"the snapshot's {name} has the axes {', '.join(axes)}; transpose it, "
                "so that they end in x, y and depth",
                "snapshot",
            )


def check_speeds(arrays: Mapping[str, Any], gas: np.void) -> None:
    """RH 1.5D's speeds are in m/s, and ours in km/s. `gas` is one column, as read."""
    for name in (name for name in _SPEEDS if name in arrays):
        if 0 < (fastest := np.abs(gas[_SPEEDS[name]]).max()) < SLOWEST:
            warn(
                f"the snapshot's {name} is at most {1e3 * fastest:.2g} m/s in its "
                "first column; if it is in km/s, multiply it by 1000",
                InputWarning,
            )
