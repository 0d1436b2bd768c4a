"""A model's inputs as its result folder keeps them: what was read, in our formats."""

from functools import lru_cache

import numpy as np

from fullnlte.formats.results import MARK, format_copy
from fullnlte.kind import Copies
from fullnlte.multilevel.atmospheres.atmosphere import Atmosphere, columns_of
from fullnlte.multilevel.atmospheres.quantities import GAS, SCALES
from fullnlte.multilevel.atmospheres.tabulated import Tabulated
from fullnlte.multilevel.atoms.atom import Atom
from fullnlte.multilevel.inputs import FILE_KEYS
from fullnlte.multilevel.model import MultilevelModel, given_keys

COPY_NAMES = rf"input_atom_\w+\.nml|input_({'|'.join(FILE_KEYS[1:])})\.dat"


def copies_of(model: MultilevelModel) -> Copies:
    """The star of `lit_by` is kept as a table of its light, and so is solved here."""
    given = given_keys(model)
    files = {f"input_atom_{a.symbol}.nml": _text(a) for a in given["atoms"].value}
    values: dict[str, object] = {"atoms": tuple(files)}
    for key in (key for key in FILE_KEYS[1:] if key in given):
        held, values[key] = given[key].value, f"input_{key}.dat"
        files[f"input_{key}.dat"] = _text(held.disc if key == "lit_by" else held)
    return Copies(files, values)


@lru_cache(maxsize=32)  # Each model of a sweep has the same ones.
def _text(held: Atom | Atmosphere | Tabulated) -> str:
    if isinstance(held, Atom):
        return f"! {MARK}\n{held.to_namelist()}"
    if isinstance(held, Atmosphere):
        known, rows = SCALES | GAS, held.rows
        given = {held.scale: rows} | columns_of(held)
        return format_copy(
            {
                f"{name}[{known[name].unit}]": np.broadcast_to(values, rows.shape)
                for name, values in given.items()
                if name in known
            }
        )
    mark, _, table = format_copy(held.columns()).partition("\n")
    return f"{mark}\n{held.title}{table}"
