"""The solution on grids that suit a response function.

Its cost is that of a few sweeps for each row, so it has grids of its own, which are
fine only where its own light needs them to be.
"""

from dataclasses import replace

import numpy as np

from fullnlte.errors import ConvergenceError
from fullnlte.multilevel.grids.depth import divided
from fullnlte.multilevel.grids.goal import Goal
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.solver.adapt import AdaptiveSolver
from fullnlte.multilevel.solver.newton import Newton
from fullnlte.multilevel.solver.restart import Restart
from fullnlte.multilevel.solver.warm_start import from_neighbour
from fullnlte.multilevel.transfer.rays import Directions
from fullnlte.numerics.arrays import Array

ACCURACY = 3e-3  # Of the spectrum on these grids.
SETTLED = 1e-3  # The iteration's error.
WIDEST = 0.75  # Of an element at the peak of a contribution function, in ln tau.
THIN = 0.05  # The optical depth above which such a function is smooth in tau itself.
MOST_PARTS = 6
LEAST_RAYS = 6  # Light from one row is far more anisotropic than all of it together.


def level_for(
    start: Restart, mu: Array, frequency: Array, most_bytes: float
) -> RefinementLevel:
    """For the light that leaves along these rays, at these rising frequencies."""
    assert start.problem
    goal = Goal(ACCURACY, np.abs(mu), frequency)
    solver = AdaptiveSolver(start.problem, goal, memory_limit=most_bytes)
    level, error, cause, _ = solver.from_lte()
    if not error <= ACCURACY:  # The solution's grids are a surer start, but too fine.
        level, error, cause, _ = from_neighbour(solver, start)
    if error <= ACCURACY:
        last = level.grids.depth
        elements = divided(last.scale, last.edges, _parts(level, goal))
        rays = Directions.of(max(level.grids.directions.number, LEAST_RAYS))
        grids = level.grids._replace(depth=elements, directions=rays)
        equations = replace(level.equations, grids=grids)
        if cause := solver.too_large(equations):
            raise ConvergenceError(f"no response: its grids {cause}")
        level = Newton(level.carried(equations)).solve(SETTLED)
        if level.iteration_error <= SETTLED:
            return level
        cause = "the iteration did not settle"
    raise ConvergenceError(f"no response: the light itself has not converged; {cause}")


def _parts(level: RefinementLevel, goal: Goal) -> Array:
    """[element]: how far each must be split to follow tau exp(-tau).

    The spectrum does not ask for that where the source function is flat.
    """
    view = goal.view(level, level.grids.frequency)
    parts = np.ones(len(level.grids.depth.widths))
    for mu, ray in zip(view.mu, view.rays, strict=True):
        inwards = slice(None, None, 1 if mu > 0 else -1)
        far = (paths := ray.record[0, inwards]).cumsum(axis=0)
        near = np.maximum(far - paths, 0)
        peak = np.clip(1, near, far)
        # A cubic's error is the function's size times the fourth power of the width.
        size = (peak * np.exp(1 - peak)) ** 0.25
        needed = (size * np.log((far + THIN) / (near + THIN))).max(axis=1) / WIDEST
        parts = np.maximum(parts, needed[inwards])
    return parts.clip(max=MOST_PARTS)
