"""The tables of a two-level run: their columns and their points."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from fullnlte.errors import AccuracyWarning, ConvergenceError, InputWarning, warn
from fullnlte.formats.results import Grid, Layout, Points
from fullnlte.numerics.arrays import Array
from fullnlte.two_level.keys import DEFAULTS
from fullnlte.two_level.model import Model
from fullnlte.two_level.physics.medium import Medium, evaluate
from fullnlte.two_level.solution import NO_TAIL, UNRESOLVED, Solution, solved_of
from fullnlte.two_level.solve import in_crd
from fullnlte.two_level.solver.directed_grid import DirectedOnGrid

LAYOUTS = {
    "source.dat": Layout(("tau", "x"), ("S", "S_crd", "psi", "phi", "J")),
    "source_directions.dat": Layout(("tau", "x", "mu"), ("S",)),
    "vdf.dat": Layout(("tau", "u"), ("f2_over_fM", "J12")),
    "vdf_directions.dat": Layout(("tau", "u", "mu_u"), ("f2_over_fM",)),
    "depth.dat": Layout(("tau",), ("n2", "mean_J12", "S_crd", "T2_over_T")),
    "emergent.dat": Layout(("mu", "x"), ("I_top", "I_bottom")),
    "electrons.dat": Layout(("tau", "energy"), ("gamma",)),
    "convergence.dat": Layout(("iteration",), ("change",)),
}
_CORE = tuple(tenths / 10 for tenths in range(61))


def table_names(model: Model) -> list[str]:
    """The tables that a run of this model has."""
    full, directional = model.scattering == "full", model.emission == "directional"
    has = {
        "source_directions.dat": directional,
        "vdf.dat": full,
        "vdf_directions.dat": directional or (full and not model.damping),
        "electrons.dat": model.electron_loss > 0,
    }
    return [name for name in LAYOUTS if has.get(name, True)]


def default_points(medium: Medium, reach: float) -> dict[str, tuple[float, ...]]:
    """Where results are tabulated, for a method whose grid ends at x = reach."""
    top = math.floor(math.log10(medium.tau_max))
    decades = (float(f"1e{power}") for power in range(min(-2, top - 2), top + 1))
    core = _CORE[: bisect_right(_CORE, reach)]
    x = core + _wing(medium.line.damping, medium.tau_max)
    mu_u = (0.0, 0.25, 0.5, 0.75, 1.0)
    return {
        "tau": (0.0, *decades),
        "x": _both_signs(x) if medium.streaming else x,
        "u": core,
        "mu": DEFAULTS["mu_out"],
        "mu_u": _both_signs(mu_u) if medium.streaming else mu_u,
        "energy": tuple(quarters / 4 for quarters in range(-20, 41)),
    }


def _both_signs(values: Sequence[float]) -> tuple[float, ...]:
    return tuple(sorted({*values, *(-value for value in values if value)}))


def _wing(damping: float, tau_max: float) -> tuple[float, ...]:
    """Frequencies beyond x = 6, 24 a decade, to where the damping wing is thin."""
    if not damping:
        return ()
    thin = max(3 * math.sqrt(damping * tau_max), 20)
    numbers = range(19, math.ceil(24 * math.log10(thin)) + 1)
    return tuple(float(f"{10 ** (n / 24):.3g}") for n in numbers)


def quantities(
    solution: Solution, anyway: bool = False
) -> dict[str, Callable[..., Array]]:
    """For each column's name, the function of its table's axes that gives it."""
    crd = cache(lambda: in_crd(solution, anyway))
    return {
        "S": solution.source,
        "S_crd": lambda tau, x=0: crd().source(tau, x),
        "psi": solution.emission_profile,
        "phi": lambda tau, x: solution.absorption_profile(x) * np.ones((len(tau), 1)),
        "J": solution.mean_intensity,
        "f2_over_fM": solution.vdf_ratio,
        "J12": solution.j12,
        "n2": solution.n2,
        "mean_J12": solution.mean_j12,
        "T2_over_T": solution.temperature_ratio,
        "I_top": solution.emergent,
        "I_bottom": lambda mu, x: solution.emergent(mu, x, side="bottom"),
        "gamma": solution.electron_ratio,
        "change": lambda _: np.array(solution.changes),
    }


def tabulate(
    solution: Solution, names: Sequence[str], points: Points, anyway: bool = False
) -> dict[str, Grid]:
    """The tables of these names. With `anyway`, a missed accuracy raises nothing."""
    functions, solved = quantities(solution, anyway), solved_of(solution)
    full = solved.medium.scattering == "full"
    own_axes = {
        # Near the floor of a thick layer, two depths may round to one float.
        "depth.dat": {"tau": np.array(sorted(set(solution.tau.tolist())))},
        "convergence.dat": {"iteration": np.arange(1.0, solution.iterations + 1)},
    }
    if isinstance(solved, DirectedOnGrid):
        even = solved.velocities.rays.orders.step == 2
        own_axes["source_directions.dat"] = {
            "tau": np.array(points["tau"], float),
            "x": np.array([x for x in points["x"] if abs(x) <= _CORE[-1]] or [0.0]),
            "mu": np.array(points["mu"] if even else _both_signs(points["mu"]), float),
        }
    tau = np.array(points["tau"], float)
    cold = evaluate(solved.medium.planck, tau) == 0
    grids = {}
    for name in names:
        layout = LAYOUTS[name]
        if "mu_u" in layout.axes and full and not solved.resolves_atoms:
            warn(f"{name} is left out: {UNRESOLVED}", InputWarning)
            continue
        if "energy" in layout.axes and cold.all():
            warn(f"{name} is left out: {NO_TAIL}", InputWarning)
            continue
        axes = own_axes.get(name) or {
            a: np.array(points[a], float) for a in layout.axes
        }
        if "energy" in layout.axes and cold.any():
            warn(f"{name} leaves out some depths: {NO_TAIL}", InputWarning)
            axes["tau"] = tau[~cold]
        wanted = [
            column for column in layout.quantities if full or column != "T2_over_T"
        ]
        try:
            grids[name] = Grid(axes, {q: functions[q](*axes.values()) for q in wanted})
        except ConvergenceError as error:
            if not anyway:
                raise
            warn(f"{name} is left out: {error}", AccuracyWarning)
    return grids
