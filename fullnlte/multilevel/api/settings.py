"""From the keys of a namelist to a model, its options, and where to tabulate it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fullnlte.errors import InputError, InputWarning, warn
from fullnlte.formats.cells import MOST_ROWS
from fullnlte.formats.keys import MODEL_GROUPS, SOLVER_GROUPS, Values
from fullnlte.formats.results import Points
from fullnlte.kind import Problem
from fullnlte.multilevel.api.inputs import Named
from fullnlte.multilevel.api.model import MultilevelModel, given_keys
from fullnlte.multilevel.api.options import POINT_KEYS, checked_options
from fullnlte.multilevel.io.consistency import check_wavelengths
from fullnlte.multilevel.io.keys import DEFAULTS, KEYS
from fullnlte.multilevel.io.listed_checks import check_listed_wavelengths
from fullnlte.multilevel.io.tables import level_pairs
from fullnlte.multilevel.io.wavelengths import asked_wavelengths
from fullnlte.multilevel.model.atmosphere import Atmosphere
from fullnlte.multilevel.model.quantities import SCALES
from fullnlte.multilevel.model.spans import line_spans

AXIS_KEYS = {f"{axis}_out": axis for axis in ("wavelength", "depth", "u", "mu")}
_DECADES = 7  # Of default depths, from each face of a uniform layer.
_WAVELENGTHS_A_LINE = 200  # About as many as a solution draws one with.


def default_points(model: MultilevelModel) -> dict[str, tuple[float, ...]]:
    """The default wavelengths are left out: they are the solution's own."""
    depth = model.atmosphere.rows.tolist()
    if model.atmosphere.uniform:
        thickness = depth[-1]
        top = math.floor(math.log10(thickness / 2))
        decades = [float(f"1e{n}") for n in range(min(top - _DECADES + 1, 0), top + 1)]
        inner = [float(f"{thickness - each:.15g}") for each in decades]
        depth = sorted({*depth, *decades, *inner, thickness / 2})
    return {"depth": tuple(depth), "u": DEFAULTS["u_out"], "mu": DEFAULTS["mu_out"]}


def problem_of(values: Values) -> Problem[MultilevelModel]:
    model = MultilevelModel(**KEYS.part(values, MODEL_GROUPS))
    options = KEYS.part(values, SOLVER_GROUPS)
    checked_options(options)
    points = default_points(model)
    points |= {axis: values[key] for key, axis in AXIS_KEYS.items() if key in values}
    if asked := asked_wavelengths(values):
        points["wavelength"] = asked
    points["depth"] = _within(model.atmosphere, points["depth"])
    _refuse_long_tables(model, points, values)
    if "wavelength" in points:
        key = "wavelength_range" if "wavelength_range" in values else "wavelength_out"
        spans = line_spans(model.atoms, model.atmosphere)
        check_wavelengths(points["wavelength"], spans, key)
        if lines := model.line_list:
            velocity = model.atmosphere.velocity
            flow = 0.0 if velocity is None else float(np.max(np.abs(velocity)))
            check_listed_wavelengths(points["wavelength"], lines, spans, flow, key)
    if options.get("accuracy_of") == "spectrum":
        options |= {axis: points[axis] for axis in POINT_KEYS if axis in points}
    return Problem(model, options, points)


def _within(atmosphere: Atmosphere, asked: Sequence[float]) -> tuple[float, ...]:
    least, most = sorted(atmosphere.rows[[0, -1]].tolist())
    # A face may be typed with fewer digits than its table has.
    low, high = least - 1e-6 * abs(least), most + 1e-6 * abs(most)
    kept = tuple(min(max(each, least), most) for each in asked if low <= each <= high)
    span = (
        f"the layer, whose {atmosphere.scale} runs from {least:g} to {most:g} "
        f"{SCALES[atmosphere.scale].unit}"
    )
    if not kept:
        raise InputError(f"every depth_out is outside {span}", "depth_out")
    if dropped := [f"{each:g}" for each in asked if not low <= each <= high]:
        shown = ", ".join(dropped[:8]) + ", ..." * (len(dropped) > 8)
        warn(f"depth_out = {shown} is outside {span}, and is dropped", InputWarning)
    return kept


def _refuse_long_tables(model: MultilevelModel, points: Points, given: Values) -> None:
    size = {key: len(points.get(axis, ())) for key, axis in AXIS_KEYS.items()}
    transitions = sum(len(atom.lines) + len(atom.continua) for atom in model.atoms)
    wavelengths = size["wavelength_out"] or _WAVELENGTHS_A_LINE * transitions
    levels = max((len(atom.levels) for atom in model.atoms), default=0)
    pairs = max((len(level_pairs(atom)) for atom in model.atoms), default=0)
    speeds = size["u_out"] if model.scattering == "full" else 1
    for rows, keys in (
        (size["mu_out"] * wavelengths, ("mu_out", "wavelength_out")),
        (size["mu_out"] * _WAVELENGTHS_A_LINE * transitions // 10, ("mu_out",)),
        (size["depth_out"] * levels * speeds, ("depth_out", "u_out")),
        (size["depth_out"] * pairs, ("depth_out",)),
    ):
        if rows > MOST_ROWS:
            raise InputError(
                f"a table would need {rows} rows, and the limit is {MOST_ROWS}; give "
                f"a shorter {' or '.join(keys)}",
                max(keys, key=lambda key: (key in given, size[key])),
            )


def all_values(problem: Problem[MultilevelModel]) -> dict[str, Any]:
    """The keys that apply, defaults filled in, with each file by its name."""
    model, options, points = problem
    values = KEYS.part(DEFAULTS, (*MODEL_GROUPS, *SOLVER_GROUPS))
    values |= given_keys(model) | KEYS.part(options, SOLVER_GROUPS)
    values |= {"geometry": model.geometry}
    if model.thickness is not None:
        densities = ("proton_density",) * model.atmosphere.parted
        for name in (*densities, "microturbulence", "velocity"):
            values[name] = values[name] or 0.0
    values |= {key: points.get(axis) for key, axis in AXIS_KEYS.items()}
    if points["depth"] == tuple(model.atmosphere.rows) and not model.atmosphere.uniform:
        del values["depth_out"]  # The table has them.
    named = {n: v.name if isinstance(v, Named) else v for n, v in values.items()}
    return KEYS.applicable(named)
