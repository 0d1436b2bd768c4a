"""What a solve may start from: a solution, or what a result folder keeps of one."""

from os import PathLike
from pathlib import Path
from typing import Any

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats.cells import MOST_BYTES
from fullnlte.formats.namelist import names_set
from fullnlte.formats.request import read_source
from fullnlte.formats.text import one_line, read_text
from fullnlte.multilevel.api.inputs import Named, located
from fullnlte.multilevel.solution import MultilevelSolution
from fullnlte.multilevel.solver.restart import Restart

RESTART = "restart.dat"


def load_start(given: Any, hold_grids: bool = False) -> Named:
    """The value of `start`; it holds None if the solve is to begin from LTE."""
    if isinstance(given, Named):
        return given
    if isinstance(given, MultilevelSolution | Restart):
        return Named(None, given)
    if not isinstance(given, str | PathLike):
        raise InputError(
            f"start is a {type(given).__name__}; it must be a solution of real atoms, "
            "or the folder of one",
            "start",
        )
    name, folder = located("start", given)
    settings = folder / "run.nml"
    single = settings.is_file() and not (folder / "sweep.dat").exists()
    if not (single and {"atoms", "line_list"} & names_set(read_source(settings).text)):
        raise InputError(
            f"start names {one_line(folder)}, which is not the folder of a finished "
            "run of real atoms; name one such run, or one model of a sweep",
            "start",
        )
    return Named(name, read_restart(folder, hold_grids))


def read_restart(folder: Path, hold_grids: bool = False) -> Restart | None:
    """It is only a hint, so one that cannot be used is passed over with a warning."""
    path, name = folder / RESTART, one_line(folder / RESTART)
    fault = "is missing"
    if path.is_file():
        try:
            return Restart.from_text(read_text(path, RESTART, MOST_BYTES))
        except (ValueError, LookupError) as error:
            fault = f"is damaged or from an older version ({one_line(error)})"
    loss = ", and the grids could not be held" * hold_grids
    warn(f"{name}: {fault}, so the solve starts from LTE{loss}", InputWarning)
    return None
