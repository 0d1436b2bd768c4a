"""The options of a solve, checked and handed to the solver."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from fullnlte.errors import InputError
from fullnlte.formats.cells import MOST_BYTES
from fullnlte.formats.keys import SOLVER_GROUPS, Values
from fullnlte.formats.text import one_line, read_text
from fullnlte.formats.values import Filename
from fullnlte.multilevel.api.inputs import Named
from fullnlte.multilevel.io.keys import DEFAULTS, KEYS
from fullnlte.multilevel.model.problem import Problem
from fullnlte.multilevel.solution import MultilevelSolution
from fullnlte.multilevel.solver.restart import Restart
from fullnlte.multilevel.solving import solve_multilevel

RESTART = "restart.dat"


def read_start(key: str, folder: Path) -> Restart:
    """What a result folder keeps for a later solve to start from."""
    path, name = folder / RESTART, one_line(folder / RESTART)
    if not (path.is_file() and (folder / "run.nml").is_file()):
        raise InputError(
            f"{key} names {one_line(folder)}, which is not the folder of a finished "
            f"run of real atoms: it lacks run.nml or {RESTART}",
            key,
        )
    text = read_text(path, name, MOST_BYTES)
    try:
        return Restart.from_text(text)
    except (ValueError, LookupError) as error:
        raise InputError(
            f"{name}: cannot be read ({one_line(error)}); run that model again", key
        ) from None


def load_start(given: Any) -> Named:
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
    kind = Filename()
    name = kind.anchored(kind.check("start", given), Path())
    return Named(name, read_start("start", kind.found("start", name)))


def checked_options(options: Values) -> dict[str, Any]:
    """Every option, with the defaults filled in and `start` read."""
    if options.get("cycle") is not None:
        raise InputError(
            "cycle is for two-level models, and so is drivers/run.py; solve real atoms "
            "without it, or with `fullnlte run`"
        )
    given = {}
    for name, value in options.items():
        if value is not None:
            key = KEYS.find(name, SOLVER_GROUPS)
            start = name == "start"
            given[name] = load_start(value) if start else key.kind.check(name, value)
    KEYS.refuse_unhonoured(given)
    return KEYS.part(DEFAULTS, SOLVER_GROUPS) | given


def solve(
    problem: Problem,
    model: object,
    options: Values,
    progress: Callable[[str], None] | None = None,
) -> MultilevelSolution:
    checked = checked_options(options)
    if checked["start"] is not None:
        checked["start"] = checked["start"].value
    return solve_multilevel(problem, model, progress=progress, **checked)
