"""The keywords of `solve_snapshot`, as a namelist would give them."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fullnlte.errors import InputError
from fullnlte.formats.keys import Values
from fullnlte.formats.values import Filename
from fullnlte.multilevel.api.options import POINT_KEYS
from fullnlte.multilevel.io.keys import KEYS

_ENDLESS = 10**9  # For a slice with no stop.


def keys_of(snapshot: Any, keywords: Values) -> dict[str, Any]:
    if isinstance(snapshot, str | PathLike):
        snapshot = Filename().anchored(Filename().check("snapshot", snapshot), Path())
    elif not hasattr(snapshot, "keys"):
        raise InputError(
            f"snapshot is a {type(snapshot).__name__}; it must be a path, or a dict of "
            "arrays by name",
            "snapshot",
        )
    given = {"snapshot": snapshot}
    for word, value in keywords.items():
        key = KEYS.find(POINT_KEYS.get(word, word))
        if value is None:
            continue
        if key.name in given:
            raise InputError(f"{key.name} is given under two names; remove one")
        if isinstance(value, range | slice) and word in ("x_range", "y_range"):
            stop = _ENDLESS if value.stop is None else value.stop
            value = value.start or 0, stop, value.step or 1
        elif word == "wavelength_range" and isinstance(
            value, list | tuple | np.ndarray
        ):
            value = [it for part in value for it in (part if np.ndim(part) else [part])]
        # Python may give an object in place of a file, and a function for `background`.
        unchecked = key.input_file or (word == "background" and callable(value))
        given[key.name] = value if unchecked else key.kind.check(word, value)
    return given
