"""A model's inputs as its result folder keeps them: what was read, in our formats."""

from functools import lru_cache

import numpy as np

from fullnlte.formats.keys import Values
from fullnlte.formats.results import MARK, format_copy
from fullnlte.kind import Copies
from fullnlte.multilevel.io.atom_file import format_atom
from fullnlte.multilevel.io.keys import FILE_KEYS
from fullnlte.multilevel.model.atmosphere import Atmosphere, columns_of
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.line_list import LineList
from fullnlte.multilevel.model.quantities import COLUMNS, SCALES
from fullnlte.multilevel.model.tabulated import Tabulated

COPY_NAMES = rf"input_atom_\w+\.nml|input_({'|'.join(FILE_KEYS[1:])})\.dat"


def copies_of(given: Values) -> Copies:
    """Of the values that were read. The star of `lit_by` is kept as its light."""
    files = {f"input_atom_{a.symbol}.nml": _text(a) for a in given.get("atoms", ())}
    values: dict[str, object] = {"atoms": tuple(files)} if files else {}
    for key in (key for key in FILE_KEYS[1:] if key in given):
        held, values[key] = given[key], f"input_{key}.dat"
        files[f"input_{key}.dat"] = _text(held.light if key == "lit_by" else held)
    if "line_list" in values:  # The key takes a list.
        values["line_list"] = (values["line_list"],)
    return Copies(files, values)


@lru_cache(maxsize=32)  # Each model of a sweep has the same ones.
def _text(held: Atom | Atmosphere | Tabulated | LineList) -> str:
    if isinstance(held, LineList):
        return format_copy(held.columns())
    if isinstance(held, Atom):
        return f"! {MARK}\n{format_atom(held)}"
    if isinstance(held, Atmosphere):
        known, given = SCALES | COLUMNS, {held.scale: held.rows} | columns_of(held)
        shape, kept = given[held.scale].shape, np.sort(held.kept)
        return format_copy(
            {
                f"{name}[{known[name].unit}]": np.broadcast_to(values, shape)[kept]
                for name, values in given.items()
                if name in known
            }
        )
    mark, _, table = format_copy(held.columns()).partition("\n")
    return f"{mark}\n{held.title}{table}"
