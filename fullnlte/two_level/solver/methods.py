"""Solving a medium by the method asked for, and saying so if it fell short."""

from typing import NamedTuple

import numpy as np

from fullnlte.errors import AccuracyWarning, warn
from fullnlte.kind import Progress
from fullnlte.two_level.physics import steps
from fullnlte.two_level.physics.medium import Medium
from fullnlte.two_level.solver.causes import cause
from fullnlte.two_level.solver.estimate import difference
from fullnlte.two_level.solver.on_grid import OnGrid
from fullnlte.two_level.solver.options import Options
from fullnlte.two_level.solver.paper import solve_as_published
from fullnlte.two_level.solver.refinement import on_user_grid, refine


class Outcome(NamedTuple):
    solved: OnGrid
    error: float
    miss: str = ""  # Why it is not to be trusted, if it is not.


def solve_medium(
    medium: Medium, options: Options, cycle: steps.Cycle, progress: Progress = None
) -> Outcome:
    # Once it has freed a block this large, glibc reuses the memory of smaller arrays
    # and stops taking fresh pages for each. That is a sixth of a small solve's time.
    np.empty(1 << 20)
    if options.method == "paper":
        return _paper(medium, options, cycle)
    return _ali(medium, options, cycle, progress)


def _ali(
    medium: Medium, options: Options, cycle: steps.Cycle, progress: Progress
) -> Outcome:
    most, accuracy = options.max_iterations, options.accuracy
    if options.grid_keys:
        reached = on_user_grid(medium, options, cycle)
    else:
        reached = refine(medium, accuracy, most, cycle, progress)
    solved, error = reached.solved, reached.error
    if error <= accuracy:
        return Outcome(solved, error)
    missed = f"the error estimate is {error:.1e}, above accuracy = {accuracy:g}"
    if not reached.unsettled <= accuracy:
        if reached.cut_short:
            why = "raise max_iterations"
        elif cycle is not steps.cycle:
            why = (
                "it does not settle with your cycle: try method='paper', which repeats "
                "any cycle as it is, if the model has no damping and averaged "
                "emission; or else a cycle that is linear in the radiation"
            )
        else:
            why = cause(solved, accuracy)
        step = len(solved.changes)
        stopped = f"not converged when the iteration stopped, at step {step}"
        return Outcome(solved, error, f"{stopped}: {missed}; {why}")
    if not options.grid_keys:
        why = cause(solved, accuracy)
        return Outcome(solved, error, f"not converged: {missed}; {why}")
    warn(
        f"with your {', '.join(options.grid_keys)}, {missed}; "
        "leave &grid out and the program will choose",
        AccuracyWarning,
    )
    return Outcome(solved, error)


def _paper(medium: Medium, options: Options, cycle: steps.Cycle) -> Outcome:
    solved, settled = solve_as_published(medium, options, cycle)
    # The scheme has no measure of its own error, so the other method supplies one.
    truth, own = None, cycle is not steps.cycle
    try:
        truth = refine(medium, 1e-2, 1000, cycle)
    except AttributeError, TypeError, ValueError:  # It may need radiation.intensity.
        if not own:
            raise
    comparable = truth is not None and (not own or truth.error <= 1e-2)
    if truth is None or not comparable:
        truth = refine(medium, 1e-2, 1000, steps.cycle)
    error = difference(solved, truth.solved, options.reach(medium)).largest
    error = max(error, truth.error)
    other = ", or use method='ali'" * comparable
    if not settled:
        most = options.max_iterations
        miss = f"not converged after max_iterations = {most} cycles; raise it{other}"
        return Outcome(solved, error, miss)
    if not comparable:
        warn(
            "method='ali' cannot solve your cycle, so the error of this scheme "
            f"is not known: error_estimate, {error:.1e}, is the distance from the "
            "unedited physics. Lower tolerance and refine &grid to see what changes",
            AccuracyWarning,
        )
    elif not error <= options.allowed:
        warn(
            "the published scheme met its stopping rule, but its error estimate is "
            f"{error:.1e}; use method='ali' for this model",
            AccuracyWarning,
        )
    return Outcome(solved, error)
