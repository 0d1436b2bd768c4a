"""Solving from Python: the keys of &solver and &grid, checked against the model."""

from typing import Any

from fullnlte.errors import InputError
from fullnlte.formats.keys import SOLVER_GROUPS, Values
from fullnlte.two_level.keys import DEFAULTS, KEYS
from fullnlte.two_level.model import Model, given_keys, medium_of
from fullnlte.two_level.physics import steps
from fullnlte.two_level.solution import Solution
from fullnlte.two_level.solver.methods import solve_medium
from fullnlte.two_level.solver.options import Options

PAPER_REACH = 20.0  # Its Maxwellian is not scaled, and underflows not far beyond.


def solve(
    model: Model, *, cycle: steps.Cycle = steps.cycle, **options: Any
) -> Solution:
    """Solve a model. The keywords are the keys of &solver and &grid.

    `cycle` is steps 1 to 5, used where scattering='full'; pass your own to
    change them. Raises ConvergenceError if the accuracy is not reached.
    """
    return solve_medium(medium_of(model), checked_options(model, options), cycle)


def checked_options(model: Model, keywords: Values) -> Options:
    if not isinstance(model, Model):
        raise InputError(f"a fullnlte.Model is needed, not a {type(model).__name__}")
    keys = {name: KEYS.find(name, SOLVER_GROUPS) for name in keywords}
    given: dict[str, Any] = {
        name: keys[name].kind.check(name, value)
        for name, value in keywords.items()
        if value is not None
    }
    KEYS.refuse_unhonoured(given_keys(model) | given)
    values = DEFAULTS | given
    options = Options(**{name: values[name] for name in KEYS.names_in(SOLVER_GROUPS)})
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
