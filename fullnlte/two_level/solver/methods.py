"""Solving a medium by the method asked for, and saying so if it fell short."""

from dataclasses import replace

import numpy as np

from fullnlte.errors import AccuracyWarning, ConvergenceError, warn
from fullnlte.two_level.physics import steps
from fullnlte.two_level.physics.medium import Medium
from fullnlte.two_level.solution import Solution, options_of, solved_of
from fullnlte.two_level.solver.estimate import difference
from fullnlte.two_level.solver.options import Options
from fullnlte.two_level.solver.paper import solve_as_published
from fullnlte.two_level.solver.refinement import on_user_grid, refine


def solve_medium(medium: Medium, options: Options, cycle: steps.Cycle) -> Solution:
    # Once it has freed a block this large, glibc reuses the memory of smaller arrays
    # and stops taking fresh pages for each. That is a sixth of a small solve's time.
    np.empty(1 << 20)
    return (_paper if options.method == "paper" else _ali)(medium, options, cycle)


def in_crd(solution: Solution) -> Solution:
    """The same model, solved the same way, in complete redistribution."""
    medium = solved_of(solution).medium
    if medium.flat_source:
        return solution
    medium = replace(medium, scattering="crd", zeta=0.0, dephasing=0.0)
    return solve_medium(medium, options_of(solution), steps.cycle)


def _ali(medium: Medium, options: Options, cycle: steps.Cycle) -> Solution:
    if options.grid_keys:
        reached = on_user_grid(medium, options, cycle)
    else:
        reached = refine(medium, options.accuracy, options.max_iterations, cycle)
    error = reached.error
    solution = Solution(error, reached.solved, options)
    if error <= options.accuracy:
        return solution
    missed = f"the error estimate is {error:.1e}, above accuracy = {options.accuracy:g}"
    if reached.unsettled > options.accuracy:
        raise ConvergenceError(
            f"not converged when the iteration stopped, at step {solution.iterations}: "
            f"{missed}; raise max_iterations, or ask for less accuracy",
            solution,
        )
    if not options.grid_keys:
        raise ConvergenceError(
            f"not converged on the finest grid allowed: {missed}; ask for less "
            "accuracy, or smooth the model's tables and functions",
            solution,
        )
    warn(
        f"with your {', '.join(options.grid_keys)}, {missed}; "
        "leave &grid out and the program will choose",
        AccuracyWarning,
    )
    return solution


def _paper(medium: Medium, options: Options, cycle: steps.Cycle) -> Solution:
    solved, settled = solve_as_published(medium, options, cycle)
    # The scheme has no measure of its own error, so the other method supplies one.
    truth = refine(medium, 1e-2, 1000, steps.cycle)
    error = difference(solved, truth.solved, options.reach(medium)).largest
    solution = Solution(max(error, truth.error), solved, options)
    if not settled:
        raise ConvergenceError(
            f"not converged after max_iterations = {options.max_iterations} cycles; "
            "raise it, or use method='ali'",
            solution,
        )
    if not solution.error_estimate <= options.allowed:
        warn(
            "the published scheme met its stopping rule, but its error estimate is "
            f"{solution.error_estimate:.1e}; use method='ali' for this model",
            AccuracyWarning,
        )
    return solution
