"""Solving from Python: the keys of &solver and &grid, checked against the model."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from fullnlte.errors import ConvergenceError, InputError, InputWarning, warn
from fullnlte.formats.keys import SOLVER_GROUPS, Values
from fullnlte.kind import Progress
from fullnlte.numerics.frequencies import Panels
from fullnlte.numerics.given import allowing_underflow
from fullnlte.numerics.holding import Held
from fullnlte.two_level.keys import DEFAULTS, KEYS
from fullnlte.two_level.model import Model, given_keys, held_medium
from fullnlte.two_level.physics import steps
from fullnlte.two_level.physics.gas import Gas
from fullnlte.two_level.physics.line import Line
from fullnlte.two_level.physics.medium import Medium
from fullnlte.two_level.physics.transfer import Radiation
from fullnlte.two_level.physics.velocities import PanelVelocities
from fullnlte.two_level.solution import Solution, options_of, solved_of
from fullnlte.two_level.solver.methods import solve_medium
from fullnlte.two_level.solver.options import Options

OPTION_NAMES = tuple(KEYS.names_in(SOLVER_GROUPS))
PAPER_REACH = 20.0  # Its Maxwellian is not scaled, and underflows not far beyond.


@allowing_underflow
def solve(model: Model, keywords: Values, progress: Progress = None) -> Solution:
    """Solve a model. The keywords are the keys of &solver and &grid, and `cycle`."""
    options = checked_options(model, keywords)
    medium, cycle = held_medium(model), keywords.get("cycle") or steps.cycle
    if cycle is not steps.cycle and medium.scattering == "full":
        cycle = Held(cycle)
    elif cycle is not steps.cycle:
        if _is_edited(cycle, medium):
            warn(
                f"your cycle is not used: scattering='{medium.scattering}' has no "
                "velocity distribution for it to act on; use scattering='full'",
                InputWarning,
            )
        cycle = steps.cycle
    solved, error, miss = solve_medium(medium, options, cycle, progress)
    solution = Solution(model, error, solved, options)
    if miss:
        raise ConvergenceError(miss, solution)
    return solution


def _is_edited(cycle: steps.Cycle, medium: Medium) -> bool:
    """Whether it differs from the five steps. A driver always passes its copy."""
    grid = Panels(np.array([0, 1, 2.0, 4]), 3)
    gas = Gas(0.1, 0.7, 2.0, 0.0, PanelVelocities(grid, Line(medium.line.damping)))
    light = Radiation(np.outer([1e-6, 1, 1e6], 1.5 + np.cos(3 * grid.nodes)))
    try:
        pairs = zip(cycle(light, gas), steps.cycle(light, gas), strict=True)
        return not all(np.allclose(own, ours, 1e-12, 0) for own, ours in pairs)
    except AttributeError, TypeError, ValueError:  # It asks for more than they do.
        return True


@allowing_underflow
def in_crd(solution: Solution, anyway: bool = False) -> Solution:
    """The same model, solved the same way, in complete redistribution.

    With `anyway`, even if that misses its accuracy.
    """
    medium, options = solved_of(solution).medium, options_of(solution)
    if medium.flat_source:
        return solution
    medium = replace(medium, scattering="crd", zeta=0.0, dephasing=0.0)
    medium = replace(medium, directional=False, streaming=0.0, quenching=False)
    small = not (medium.varies_with_depth or medium.varying_lights or options.grid_keys)
    again = _recalled if small and options.method == "ali" else solve_medium
    solved, error, miss = again(medium, options, steps.cycle)
    if miss and not anyway:
        raise ConvergenceError(f"for the column S_crd, {miss}", solution)
    return Solution(solution.model, error, solved, options)


# The models of a sweep that differ only in their elastic collisions share one CRD.
_recalled = lru_cache(maxsize=32)(solve_medium)


def checked_options(model: Model, keywords: Values) -> Options:
    if not isinstance(model, Model):
        raise InputError(f"a fullnlte.Model is needed, not a {type(model).__name__}")
    keywords = dict(keywords)
    if not callable(keywords.pop("cycle", None) or steps.cycle):
        raise InputError("cycle must be a function of (radiation, gas)", "cycle")
    keys = {name: KEYS.find(name, SOLVER_GROUPS) for name in keywords}
    given: dict[str, Any] = {
        name: keys[name].kind.check(name, value)
        for name, value in keywords.items()
        if value is not None
    }
    KEYS.refuse_unhonoured(given_keys(model) | given)
    values = DEFAULTS | given
    options = Options(**{name: values[name] for name in OPTION_NAMES})
    if options.n_tau and options.per_decade:
        raise InputError(
            "n_tau and per_decade both set the depths; remove one", "n_tau"
        )
    if (options.tau_first or 0) > model.tau_max / 4:
        raise InputError("tau_first must be at most a quarter of tau_max", "tau_first")
    if options.method == "paper" and (options.x_max or 0) > PAPER_REACH:
        raise InputError(
            f"x_max must be at most {PAPER_REACH:g} with method='paper'", "x_max"
        )
    return options
