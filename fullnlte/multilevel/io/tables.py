"""The tables of a run of real atoms: their columns, units and values."""

import pickle
from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

import numpy as np

from fullnlte.errors import InputError
from fullnlte.formats.results import Grid, Layout, Points
from fullnlte.multilevel.constants import OUR_UNIT
from fullnlte.multilevel.io.lines import line_table
from fullnlte.multilevel.model.atmosphere import Atmosphere
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.parts import Collision, Continuum, Line
from fullnlte.multilevel.model.quantities import (
    COLUMNS,
    DENSITIES,
    FIELD,
    SCALES,
    SPEEDS,
)
from fullnlte.multilevel.solution import MultilevelSolution
from fullnlte.numerics.arrays import Array

Functions = dict[str, Callable[..., Array]]

STOKES = ("I_top", "Q_top", "U_top", "V_top")
_RATES = ("R_up", "R_down", "C_up", "C_down")
_LINES: tuple[str, ...] = ("tau_centre", "depth_tau_1", "I_centre", "I_integrated")
_LINES += ("atom", "lower", "upper", "I_core", "core_half_width")
_GAS = {n: COLUMNS[n].unit for n in ("temperature", *DENSITIES, *SPEEDS, *FIELD)}
_COUNTS = ("level", "atom", "lower", "upper", "iteration")


class Contents(Protocol):
    """What decides the tables of a model, or of its problem."""

    @property
    def atoms(self) -> Sequence[Atom]: ...
    @property
    def atmosphere(self) -> Atmosphere: ...
    @property
    def scattering(self) -> str: ...


def layouts(model: Contents) -> dict[str, Layout]:
    scale, full = model.atmosphere.scale, model.scattering == "full"
    light = ("I_top", "I_bottom", *STOKES[1:] * model.atmosphere.magnetic)
    columns: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
        "spectrum.dat": (("mu", "wavelength"), light)
    }
    for x in (atom.symbol for atom in model.atoms):
        populations = ("n", "departure", *["T_over_T"] * full)
        columns[f"populations_{x}.dat"] = ("depth", "level"), populations
        if full:
            columns[f"vdf_{x}.dat"] = ("depth", "level", "u"), ("f_over_fM",)
        columns[f"rates_{x}.dat"] = ("depth", "lower", "upper"), _RATES
    if any(atom.lines for atom in model.atoms):
        columns["lines.dat"] = ("wavelength", "mu"), _LINES
    gas = tuple(n for n in _GAS if n not in FIELD or model.atmosphere.magnetic)
    columns["atmosphere.dat"] = (scale,), gas
    columns["convergence.dat"] = ("iteration",), ("change",)
    units = (
        {"wavelength": "nm", "core_half_width": "nm", "n": "m-3", **_GAS}
        | dict.fromkeys(("I_integrated", "I_core"), "W/m2/sr")
        | dict.fromkeys(("depth", "depth_tau_1", scale), SCALES[scale].unit)
        | dict.fromkeys((*STOKES, "I_bottom", "I_centre"), OUR_UNIT)
        | dict.fromkeys(_RATES, "s-1")
    )
    return {name: Layout(*each, units, _COUNTS) for name, each in columns.items()}


def level_pairs(atom: Atom) -> list[tuple[int, int]]:
    """The (lower, upper) indices that a line, continuum or collision joins."""
    parts: list[Line | Continuum | Collision]
    parts = [*atom.lines, *atom.continua, *atom.collisions]
    return sorted({(atom.index(each.lower), atom.index(each.upper)) for each in parts})


def quantities(solution: MultilevelSolution) -> dict[str, Functions]:
    """By table and column, a function of its axes, where it is a product of them."""
    top = _each_of_stokes(solution)
    functions: dict[str, Functions] = {
        "spectrum.dat": {
            **{name: partial(top, k) for k, name in enumerate(STOKES)},
            "I_bottom": partial(solution.spectrum, side="bottom"),
        },
        "atmosphere.dat": {name: partial(_gas, solution, name) for name in _GAS},
        "convergence.dat": {"change": lambda _: np.array(solution.changes)},
    }
    for x in (atom.symbol for atom in solution.problem.atoms):
        functions[f"populations_{x}.dat"] = {
            "n": partial(_by_level, solution.populations, x),
            "departure": partial(_by_level, solution.departures, x),
            "T_over_T": partial(_by_level, solution.temperature_ratio, x),
        }
        functions[f"vdf_{x}.dat"] = {
            "f_over_fM": partial(_by_level, solution.vdf_ratio, x)
        }
    return {
        name: {column: functions[name][column] for column in layout.quantities}
        for name, layout in layouts(solution.problem).items()
        if name in functions
    }


def _each_of_stokes(solution: MultilevelSolution) -> Callable[..., Array]:
    """One parameter at the top. The four are found together, and so kept."""
    kept: dict[bytes, Array] = {}

    def parameter(which: int, mu: Array, wavelength: Array) -> Array:
        if (key := pickle.dumps((mu, wavelength))) not in kept:
            kept.clear()
            kept[key] = solution.stokes(mu, wavelength)
        return np.asarray(kept[key][which])

    return parameter


def _by_level(
    method: Callable[..., Array], symbol: str, depth: Array, level: Array, *u: Array
) -> Array:
    values, level = method(symbol, depth, *u), np.ravel(level)
    for wrong in np.setdiff1d(level, 1 + np.arange(values.shape[1]))[:1]:
        raise InputError(
            f"{symbol} has no level {wrong:g}; they count from 1 to {values.shape[1]}"
        )
    return values[:, level.astype(int) - 1]


def _gas(solution: MultilevelSolution, name: str, depth: Array) -> Array:
    if name in FIELD:
        field = solution.problem.atmosphere.field_at(depth)
        return np.asarray(field[list(FIELD).index(name)])
    values: Array = getattr(solution.gas(depth), name)
    if name in DENSITIES and values.any():
        return np.maximum(values, 1e-30)  # A table may not have 0 in some rows only.
    return values / 1e3 if _GAS[name] == "km/s" else values


def tabulate(
    solution: MultilevelSolution, names: Sequence[str], points: Points
) -> dict[str, Grid]:
    """These tables. If `points` has no wavelengths, they are the solution's own."""
    model, functions = solution.problem, quantities(solution)
    known, atoms = layouts(model), {atom.symbol: atom for atom in model.atoms}
    at = {axis: np.array(values, float) for axis, values in points.items()}
    at.setdefault("wavelength", solution.wavelength)
    at["iteration"] = 1.0 + np.arange(len(solution.changes))
    grids = {}
    for name in names:
        what, _, symbol = name.removesuffix(".dat").partition("_")
        if what == "lines":
            grids[name] = Grid({}, line_table(solution, at["mu"]))
        elif what == "rates":
            grids[name] = Grid({}, _rates(solution, atoms[symbol], at["depth"]))
        else:
            if symbol:
                at["level"] = 1.0 + np.arange(len(atoms[symbol].levels))
            # Near the floor of a thick layer, two depths may round to one float.
            own = np.unique(solution.depth) if what == "atmosphere" else None
            axes = {a: at[a] if own is None else own for a in known[name].axes}
            columns = {q: f(*axes.values()) for q, f in functions[name].items()}
            grids[name] = Grid(axes, columns)
    return grids


def _rates(solution: MultilevelSolution, atom: Atom, depth: Array) -> dict[str, Array]:
    lower, upper = np.array(level_pairs(atom)).T
    columns = [depth[:, None], lower + 1.0, upper + 1.0]
    for rates in solution.rates(atom.symbol, depth):
        columns += [rates[:, lower, upper], rates[:, upper, lower]]
    rows = (column.ravel() for column in np.broadcast_arrays(*columns))
    return dict(zip(("depth", "lower", "upper", *_RATES), rows, strict=True))
