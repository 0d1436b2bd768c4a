"""The keys that name files, and the values that a model holds for them."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from fullnlte.errors import InputError
from fullnlte.formats.values import Filename, ListOf
from fullnlte.multilevel.api.atmosphere import Atmosphere
from fullnlte.multilevel.api.atom import Atom
from fullnlte.multilevel.io.keys import KEYS, TABLE_KEYS
from fullnlte.multilevel.io.line_list_file import read_line_lists
from fullnlte.multilevel.io.spectra import read_factor, read_light
from fullnlte.multilevel.model.line_list import LineList
from fullnlte.multilevel.model.tabulated import Tabulated

MOST_ATOMS = 20


class Named(NamedTuple):
    """What a file holds, and the name by which a namelist would give that file."""

    name: Any  # None if it came from no file.
    value: Any


def read_input(key: str, given: Any) -> Named:
    """The value of a key that names atoms or a table, from a name or an object."""
    if isinstance(given, Named):
        return given
    if key == "line_list":
        return _line_list(given)
    if key != "atoms":
        return _read_one(key, given)
    listed = given if isinstance(given, list | tuple) else [given]
    if not 0 < len(listed) <= MOST_ATOMS:
        raise InputError(f"atoms has {len(listed)}; give 1 to {MOST_ATOMS} atoms", key)
    names, atoms = zip(*(_read_one(key, each) for each in listed), strict=True)
    return Named(names if all(names) else None, atoms)


def located(key: str, given: Any) -> Named:
    """The path that a name stands for. Any other object is its own value."""
    if not isinstance(given, str | PathLike):
        return Named(None, given)
    kind = KEYS[key].input_file
    assert isinstance(kind, Filename)
    name = kind.anchored(kind.check(key, given), Path())
    return Named(name, kind.found(key, name))


def _read_one(key: str, given: Any) -> Named:
    name, given = located(key, given)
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


def _line_list(given: Any) -> Named:
    """The lines of all the files, as one list."""
    if isinstance(given, LineList):
        return Named(None, given)
    listed = ListOf(Filename()).check("line_list", given)
    names, paths = zip(*(located("line_list", it) for it in listed), strict=True)
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("line_list names a file twice; remove one", "line_list")
    return Named(names, read_line_lists(paths))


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
