"""The tables that a run is compared with: where they are, and what they hold."""

from collections.abc import Mapping
from pathlib import Path

from fullnlte.errors import InputError
from fullnlte.formats import shipped
from fullnlte.formats.columns import Table, read_table, spellings
from fullnlte.formats.printed import read_printed
from fullnlte.formats.results import Layout
from fullnlte.formats.text import one_line
from fullnlte.formats.values import suggestion
from fullnlte.runs.folder import SETTINGS, SWEEP_TABLE, format_of, require_whole

ERROR = "error"  # The column of a reference's own relative error.
UNNAMED = "log10"  # The column of whichever quantity the axes imply.
# For a unit of our tables, the others that a reference may state.
_OTHER_UNITS = {
    "nm": {"A": 0.1, "um": 1e3, "m": 1e9},
    "m": {"km": 1e3, "Mm": 1e6, "cm": 1e-2},
    "kg/m2": {"g/cm2": 10.0},
    "m-3": {"cm-3": 1e6},
    "W/m2/sr/Hz": {"erg/s/cm2/sr/Hz": 1e-3},
}


def find_reference(name: str, run: Path | None) -> Path:
    """A shipped name yields only to a file or to another run of that name."""
    path, names = Path(name), shipped.references()
    if name in names and not path.is_file():
        a_run = (path / "source.dat").exists() or (path / SETTINGS).exists()
        if not a_run or (run and path.samefile(run)):
            return names[name]
    if not path.exists():
        hint = suggestion(name, names, "those")
        raise InputError(f"{one_line(name)}: is no file, run or shipped name{hint}")
    if (path / SWEEP_TABLE).exists():
        raise InputError(f"{one_line(name)}: is a sweep; name one of its models")
    return path


def namelist_of(path: Path, layouts: Mapping[str, Layout]) -> Path | None:
    """The namelist that a folder of tables, or one table of a run, was made from."""
    folder = path if path.is_dir() else path.parent
    ours = [name for name in layouts if format_of(folder / name)]
    if path.is_dir() and not ours and not (folder / SETTINGS).exists():
        return folder / "input.nml" if (folder / "input.nml").is_file() else None
    if path.is_dir() or (path.name in ours and "convergence.dat" in ours):
        return require_whole(folder)
    return None


def read_reference(path: Path, layouts: Mapping[str, Layout]) -> Table:
    """A table of any of these columns, or a printed one of any two axes."""
    known = [name for each in layouts.values() for name in each.axes + each.quantities]
    known = [*dict.fromkeys(known), ERROR, UNNAMED]
    units = {
        name: {unit: 1.0} | _OTHER_UNITS.get(unit, {})
        for layout in layouts.values()
        for name, unit in layout.units.items()
    }
    aliases = {"i": "I_top", "intensity": "I_top"}
    shapes = [
        (axes[0], axes[1], quantity)
        for axes, quantities, _, counts in layouts.values()
        for quantity in quantities
        if len(axes) == 2 and quantity not in counts
    ]
    spelt = spellings(known, {})  # In a title, I is more often a numeral.
    printed = None if format_of(path) else read_printed(path, shapes, spelt, units)
    return printed or read_table(path, known, units=units, aliases=aliases, gaps=True)
