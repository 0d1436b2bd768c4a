"""The keys that name files, and the values that a model holds for them."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from fullnlte.errors import InputError
from fullnlte.formats.values import Filename
from fullnlte.multilevel.atmospheres.atmosphere import Atmosphere
from fullnlte.multilevel.atmospheres.spectra import read_factor, read_light
from fullnlte.multilevel.atmospheres.tabulated import Tabulated
from fullnlte.multilevel.atoms.atom import Atom
from fullnlte.multilevel.keys import DEFAULTS, KEYS

MOST_ATOMS = 20
TABLE_KEYS = ("opacity_table", "i_top_table", "i_bottom_table")
FILE_KEYS = ("atoms", "table", *TABLE_KEYS, "lit_by")


class Named(NamedTuple):
    """What a file holds, and the name by which a namelist would give that file."""

    name: Any  # None if it came from no file.
    value: Any


def read_input(key: str, given: Any, accuracy: float = DEFAULTS["accuracy"]) -> Named:
    """The value of one of FILE_KEYS, from a name or from Python's own objects.

    A star is to be solved to `accuracy` or better.
    """
    if isinstance(given, Named):
        return given
    if key != "atoms":
        return _read_one(key, given, accuracy)
    listed = given if isinstance(given, list | tuple) else [given]
    if not 0 < len(listed) <= MOST_ATOMS:
        raise InputError(f"atoms has {len(listed)}; give 1 to {MOST_ATOMS} atoms", key)
    names, atoms = zip(
        *(_read_one(key, each, accuracy) for each in listed), strict=True
    )
    return Named(names if all(names) else None, atoms)


def _read_one(key: str, given: Any, accuracy: float) -> Named:
    name = None
    if isinstance(given, str | PathLike):
        kind = KEYS[key].input_file
        assert isinstance(kind, Filename)
        name = kind.anchored(kind.check(key, given), Path())
        given = kind.found(key, name)
    if key == "lit_by":
        # Here, because a star is itself a model, and may have to be solved.
        from fullnlte.multilevel.star import star_of

        return Named(name, star_of(given, accuracy))
    if key in TABLE_KEYS:
        return Named(name, _table(key, given))
    wanted: Any = Atom if key == "atoms" else Atmosphere
    if not isinstance(given, Path | wanted):
        raise InputError(
            f"{key} is a {type(given).__name__}; it must be a name, a path or a "
            f"fullnlte.{wanted.__name__}",
            key,
        )
    return Named(name, wanted.read(given) if name else given)


def _table(key: str, given: Any) -> Tabulated:
    opacity = key == "opacity_table"
    if isinstance(given, Tabulated) and (given.column == "factor") == opacity:
        return given
    if not isinstance(given, Path) and not hasattr(given, "keys"):
        raise InputError(
            f"{key} is a {type(given).__name__}; it must be a path, or a dict of "
            "columns by name",
            key,
        )
    read: Callable[..., Tabulated] = read_factor if opacity else read_light
    return read(key, given)
