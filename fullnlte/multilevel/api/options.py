"""The options of a solve, checked and handed to the solver."""

from typing import Any

from fullnlte.errors import InputError
from fullnlte.formats.keys import SOLVER_GROUPS, Values
from fullnlte.kind import Progress
from fullnlte.multilevel.api.start import load_start
from fullnlte.multilevel.io.keys import DEFAULTS, KEYS, WAVELENGTHS
from fullnlte.multilevel.model.problem import Problem
from fullnlte.multilevel.solution import MultilevelSolution
from fullnlte.multilevel.solving import solve_multilevel
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.given import points

POINT_KEYS = {"mu": "mu_out", "wavelength": "wavelength_out"}  # In Python; in a file.


def checked_options(options: Values) -> dict[str, Any]:
    """The keywords of `solve_multilevel`: defaults filled in, and `start` read."""
    if options.get("cycle") is not None:
        raise InputError(
            "cycle is for two-level models, and so is drivers/run.py; solve real atoms "
            "without it, or with `fullnlte run`"
        )
    given = {name: value for name, value in options.items() if value is not None}
    asked = {name: given.pop(name) for name in POINT_KEYS if name in given}
    for name, value in given.items():
        if name in POINT_KEYS.values():
            raise InputError(f"{name} is a key of &output; give {name[:-4]} instead")
        key = KEYS.find(name, SOLVER_GROUPS)
        given[name] = value if name == "start" else key.kind.check(name, value)
    KEYS.refuse_unhonoured(given)
    checked = KEYS.part(DEFAULTS, SOLVER_GROUPS) | given
    checked |= _promised_points(checked["accuracy_of"], asked)
    if "start" in given:
        checked["start"] = load_start(given["start"], checked["hold_grids"]).value
        checked["hold_grids"] &= checked["start"] is not None
    return checked


def _promised_points(accuracy_of: str, asked: Values) -> dict[str, Array | None]:
    """Where the spectrum is measured. No wavelengths stand for every line and edge."""
    found: dict[str, Array | None] = dict.fromkeys(POINT_KEYS)
    if accuracy_of == "spectrum":
        found["mu"] = points("mu", asked.get("mu", DEFAULTS["mu_out"]), 0, 1)
        if "wavelength" in asked:
            ends = WAVELENGTHS.low, WAVELENGTHS.high
            found["wavelength"] = points("wavelength", asked["wavelength"], *ends)
    elif asked:
        raise InputError(
            f"{next(iter(asked))} needs accuracy_of='spectrum'; without that, the "
            "solution is accurate in every direction and at every wavelength"
        )
    return found


def solve(
    problem: Problem, model: object, options: Values, progress: Progress = None
) -> MultilevelSolution:
    checked = checked_options(options)
    return solve_multilevel(problem, model, progress=progress, **checked)
