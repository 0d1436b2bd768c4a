"""An atmosphere's columns, from a table or a MULTI file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats.columns import read_table
from fullnlte.formats.multi import is_multi, read_multi
from fullnlte.formats.text import one_line
from fullnlte.multilevel.io.from_multi import multi_columns
from fullnlte.multilevel.model.quantities import COLUMNS, SCALES, RowError

_ALIASES = {
    "height": "z",
    "t": "temperature",
    "ne": "electron_density",
    "n_e": "electron_density",
    "n_hi": "neutral_hydrogen",
    "n_p": "proton_density",
    "np": "proton_density",
    "n_h": "hydrogen_density",
    "rho": "mass_density",
    "bx": "b_x",
    "by": "b_y",
    "bz": "b_z",
    "vturb": "microturbulence",
    "v_turb": "microturbulence",
    "xi": "microturbulence",
    "v": "velocity",
    "vz": "velocity",
}


@contextmanager
def located(path: Path, lines: Sequence[int]) -> Iterator[None]:
    """Give an error about a table the line of its row, or else of the first row."""
    try:
        yield
    except InputError as error:
        line = lines[error.row if isinstance(error, RowError) else 0]
        raise InputError(f"{one_line(path)}:{line}: {error.args[0]}") from None


def read_columns(path: Path) -> tuple[dict[str, Any], Sequence[int]]:
    """The columns in our units, and the line of each row."""
    if not is_multi(path):
        units = {name: each.units for name, each in (SCALES | COLUMNS).items()}
        table = read_table(path, list(units), units=units, aliases=_ALIASES)
        if not SCALES.keys() & table.columns.keys():
            raise table.fault(0, "the table needs a column depth, column_mass or z")
        return table.columns, table.lines
    file = read_multi(path)
    with located(path, file.lines):
        columns = multi_columns(file, one_line(path))
    if file.hydrogen is None and file.scale != "M":
        warn(
            f"{one_line(path)}: has neither hydrogen nor column mass, so the density "
            "is estimated from hydrostatic balance, and may be out by a factor of "
            "several near the top; add the rows of hydrogen",
            InputWarning,
        )
    return columns, file.lines
