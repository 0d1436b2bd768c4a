"""From the keys of a namelist to a model, options and output points; and back."""

from typing import Any

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats.cells import MOST_ROWS
from fullnlte.formats.keys import MODEL_GROUPS, SOLVER_GROUPS, Values
from fullnlte.kind import Problem
from fullnlte.two_level.keys import DEFAULTS, KEYS
from fullnlte.two_level.model import Model, given_keys, medium_of
from fullnlte.two_level.solve import checked_options
from fullnlte.two_level.solver.options import DIRECTED_REACH
from fullnlte.two_level.tables import default_points

AXIS_KEYS = {f"{axis}_out": axis for axis in ("tau", "x", "u", "mu", "energy")}
# Written only where they are used, so that a run of the paper's problem stays plain.
BEYOND_THE_PAPER = ("emission", "streaming", "electron_loss", "walls")


def problem_of(values: Values) -> Problem[Model]:
    model = Model(**KEYS.part(values, MODEL_GROUPS))
    options = KEYS.part(values, SOLVER_GROUPS)
    reach = checked_options(model, options).reach(medium_of(model))
    points = default_points(medium_of(model), reach)
    points |= {axis: values[key] for key, axis in AXIS_KEYS.items() if key in values}
    points["tau"] = _within(model.tau_max, points["tau"])
    for key in ("x_out", "u_out"):
        if max(map(abs, points[AXIS_KEYS[key]])) > reach:
            raise InputError(
                f"{key} goes past {reach:g}, where the grid of method='paper' ends; "
                "raise x_max, or use method='ali'",
                key,
            )
        if model.streaming and max(map(abs, points[AXIS_KEYS[key]])) > DIRECTED_REACH:
            raise InputError(
                f"{key} goes past {DIRECTED_REACH:g}, the limit with streaming", key
            )
    counts = {key: len(points[axis]) for key, axis in AXIS_KEYS.items()}
    directional = model.emission == "directional"
    for first, second, each in (
        ("tau_out", "x_out", 2 * counts["mu_out"] if directional else 1),
        ("tau_out", "energy_out", model.electron_loss > 0),
        ("mu_out", "x_out", 1),
        ("tau_out", "u_out", len(points["mu_u"])),
    ):
        if (rows := counts[first] * counts[second] * each) > MOST_ROWS:
            raise InputError(
                f"a table would have {rows} rows, and the limit is {MOST_ROWS}; "
                f"shorten {second} or {first}",
                second if second in values else first,
            )
    return Problem(model, options, points)


def _within(tau_max: float, asked: tuple[float, ...]) -> tuple[float, ...]:
    kept = tuple(tau for tau in asked if tau <= tau_max)
    if not kept:
        raise InputError(
            f"every tau_out is past tau_max = {tau_max:g}; add 0", "tau_out"
        )
    if dropped := [f"{tau:g}" for tau in asked if tau > tau_max]:
        warn(
            f"tau_out = {', '.join(dropped[:8])}{', ...' * (len(dropped) > 8)} is past "
            f"tau_max = {tau_max:g}, and is dropped",
            InputWarning,
        )
    return kept


def model_values(model: Model) -> dict[str, Any]:
    values = given_keys(model)
    if "i_bottom_table" not in values:
        values["i_bottom"] = medium_of(model).bottom
    return values


def all_values(problem: Problem[Model]) -> dict[str, Any]:
    """Every key that applies, with the defaults filled in."""
    solver = KEYS.part(DEFAULTS, SOLVER_GROUPS) | problem.options
    output = {key: problem.points[axis] for key, axis in AXIS_KEYS.items()}
    values = model_values(problem.model) | solver | output
    for name in BEYOND_THE_PAPER:
        if values[name] == DEFAULTS[name]:
            del values[name]
    return KEYS.applicable(values)
