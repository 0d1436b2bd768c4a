"""Solving a model of real atoms, and saying so if it fell short."""

from collections.abc import Callable

import numpy as np

from fullnlte.errors import AccuracyWarning, ConvergenceError, InputWarning, warn
from fullnlte.multilevel.constants import NM_HZ
from fullnlte.multilevel.grids.goal import Goal
from fullnlte.multilevel.model.problem import Problem
from fullnlte.multilevel.solution import MultilevelSolution
from fullnlte.multilevel.solver import remarks
from fullnlte.multilevel.solver.adapt import AdaptiveSolver
from fullnlte.multilevel.solver.restart import Restart, signature_of
from fullnlte.multilevel.solver.warm_start import from_neighbour, on_held_grids
from fullnlte.numerics.arrays import Array


def solve_multilevel(
    problem: Problem,
    model: object,
    *,
    accuracy: float,
    accuracy_of: str = "all",
    mu: Array | None = None,
    wavelength: Array | None = None,
    time_limit: float | None = None,
    memory_limit: float = 4.0,
    threads: int | None = None,
    start: MultilevelSolution | Restart | None = None,
    hold_grids: bool = False,
    progress: Callable[[str], None] | None = None,
) -> MultilevelSolution:
    """`model` is the user's own form of the problem, which the solution carries.

    A solve has one thread, whatever `threads` says.
    """
    # Once it has freed a block this large, glibc reuses the memory of smaller arrays
    # and stops taking fresh pages for each.
    np.empty(4_000_000)
    if isinstance(start, MultilevelSolution):
        start = start.restart
    frequency = None if wavelength is None else np.unique(NM_HZ / wavelength)
    goal, most_bytes = Goal(accuracy, mu, frequency), 1e9 * memory_limit
    # A step far from the answer may overflow; the iteration looks for that itself.
    with np.errstate(all="ignore"):
        solver = AdaptiveSolver(
            problem, goal, time_limit or np.inf, most_bytes, progress
        )
        signature = signature_of(problem, solver.network)
        if start and start.signature != signature:
            if hold_grids:
                warn(
                    "`start` has other atoms, so its grids cannot be held", InputWarning
                )
            start, hold_grids = None, False
        if start:
            outcome = (on_held_grids if hold_grids else from_neighbour)(solver, start)
        else:
            outcome = solver.from_lte()
        level, error = outcome.level, outcome.error
        # Grazing rays make a weak maser count for several times its thickness.
        found = (
            remarks.masers(level, accuracy / 10),
            remarks.cut_wings(level, goal),
        )
    restart = Restart(signature, level.grids, *level.unknowns, problem)
    solution = MultilevelSolution(
        model,
        problem,
        accuracy,
        accuracy_of,
        error,
        level.changes,
        restart,
        most_bytes,
        level,
    )
    missed = f"the error estimate is {error:.1e}, above accuracy = {accuracy:g}"
    if not error <= accuracy:
        if not (hold_grids and outcome.settled):
            causes = "; ".join(filter(None, (outcome.cause, *found)))
            raise ConvergenceError(f"not converged: {missed}; {causes}", solution)
        warn(f"on the grids of `start`, {missed}; start nearer", AccuracyWarning)
    for remark in filter(None, (*found, remarks.unpolarised(problem))):
        warn(remark, InputWarning)
    return solution
