"""Solving a model of real atoms, and saying so if it fell short."""

from collections.abc import Callable

import numpy as np

from fullnlte.errors import AccuracyWarning, ConvergenceError, InputWarning, warn
from fullnlte.multilevel.model.problem import Problem
from fullnlte.multilevel.solution import MultilevelSolution
from fullnlte.multilevel.solver import discrete, remarks
from fullnlte.multilevel.solver.neighbour import from_neighbour
from fullnlte.multilevel.solver.refinement import Climb
from fullnlte.multilevel.solver.restart import Restart
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.threads import using_threads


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
    """`model` is the user's own form of the problem, which the solution carries."""
    # Once it has freed a block this large, glibc reuses the memory of smaller arrays
    # and stops taking fresh pages for each.
    np.empty(3 << 20)
    if isinstance(start, MultilevelSolution):
        start = start.restart
    # A step far from the answer may overflow; the iteration looks for that itself.
    with using_threads(threads), np.errstate(all="ignore"):
        climb = Climb(discrete.Problem.of(problem), accuracy, progress)
        outcome = (
            from_neighbour(climb, start, hold_grids) if start else climb.from_lte()
        )
        solved, error, cause = outcome.solved, outcome.error, outcome.cause
        shown = outcome.below or solved
        # Grazing rays make a weak maser count for several times its thickness.
        found = remarks.masers(shown, accuracy / 10), remarks.cut_wings(shown)
        restart = outcome.restart(climb.problem.signature)
        solution = MultilevelSolution(
            model, problem, accuracy, accuracy_of, error, solved.changes, restart
        )
        missed = f"the error estimate is {error:.1e}, above accuracy = {accuracy:g}"
        if not error <= accuracy:
            if not (hold_grids and solved.unsettled <= accuracy):
                causes = "; ".join(filter(None, (cause, *found)))
                raise ConvergenceError(f"not converged: {missed}; {causes}", solution)
            warn(f"on the grids of `start`, {missed}; start nearer", AccuracyWarning)
        for remark in filter(None, found):
            warn(remark, InputWarning)
    return solution
