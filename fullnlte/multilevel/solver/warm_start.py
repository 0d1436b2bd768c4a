"""Starting from a neighbour's solution, and keeping its grids."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from fullnlte.kernels._balance import normalised
from fullnlte.kernels._elementary import exp, log
from fullnlte.multilevel.equations import Equations, Unknowns
from fullnlte.multilevel.grids.level import DIMMEST, RefinementLevel, log_planck
from fullnlte.multilevel.grids.schedule import COARSEST, GAIN, base_tolerance
from fullnlte.multilevel.solver.adapt import AdaptiveSolver, Outcome
from fullnlte.multilevel.solver.newton import Newton
from fullnlte.multilevel.solver.restart import Restart
from fullnlte.multilevel.solver.sample import apart_from
from fullnlte.multilevel.transfer.source import Source

SETTLED = 1e-9  # The iteration's error on held grids, so that differences are smooth.


def from_neighbour(solver: AdaptiveSolver, start: Restart) -> Outcome:
    """It gives the first level, and the error is measured as ever."""
    tolerance = min(GAIN * start.grids.tolerance, COARSEST / 2)
    tolerance = max(tolerance, base_tolerance(solver.goal.accuracy))
    grids = solver.builder.coarsened(start.grids, start.shares, tolerance)
    equations = Equations(solver.problem, solver.network, grids)
    if solver.too_large(equations):
        return solver.from_lte()
    outcome = solver.refine(_started(equations, start))
    if outcome.settled:
        return outcome
    return min(solver.from_lte(), outcome, key=lambda each: each.error)


def on_held_grids(solver: AdaptiveSolver, start: Restart) -> Outcome:
    """Its error is measured against a solve on grids of its own."""
    free = from_neighbour(solver, start)
    total, grids = solver.problem.atmosphere.below_top[-1], start.grids
    grids = grids._replace(depth=grids.depth.stretched_to(total))
    exact, left = _settled(start)
    newton = _started(Equations.of(solver.problem, grids), exact)
    level = newton.solve(SETTLED, solver.going)
    if left and exact.mean is not None:
        shares, mean = level.unknowns
        # Where J is cut off at 0, its ratios are those of rounding errors.
        short = (left.mean - 1) * np.minimum(mean, 2 * exact.mean)
        shares, mean = shares * left.shares, mean + short + DIMMEST
        level = replace(level, unknowns=Unknowns(shares, mean), known=None, before=None)
    apart, _ = apart_from(solver.goal, free.level, level)
    error = max(free.error, free.error / 2 + apart) + level.iteration_error
    settled = max(level.iteration_error, free.error) <= solver.goal.accuracy
    return Outcome(level, error, free.cause, settled)


@lru_cache(maxsize=2)
def _settled(start: Restart) -> tuple[Restart, Unknowns | None]:
    """The start iterated to the end, and the factors by which it had stopped short.

    Held solutions take on those factors, so that an unchanged model does not move.
    """
    if start.problem is None or start.mean is None:
        return start, None
    newton = _started(Equations.of(start.problem, start.grids), start)
    shares, mean = newton.solve(SETTLED).unknowns
    left = Unknowns(start.shares / shares, start.mean / mean)
    return replace(start, shares=shares, mean=mean), left


def _started(equations: Equations, start: Restart) -> Newton:
    """The two grids in depth have scales of the same shape."""
    (_, elements, grid, *_), last = equations.grids, start.grids
    shares = exp(last.depth.bounded(log(start.shares), elements.nodes))
    shares = normalised(shares, equations.network.firsts)
    conditions = (transfer := equations.transfer_for(shares)).medium.conditions
    if start.mean is not None:
        logs = last.depth.bounded(log(start.mean), elements.nodes)
        mean = exp(last.frequency.resample_logs(logs, grid.nodes))
    else:
        planck = exp(log_planck(conditions.gas.temperature, grid.nodes))
        source = Source(transfer.medium, shares * conditions.density, None, planck)
        mean = transfer.formal_solution(source, gas_frame=True).mean
    unknowns = Unknowns(shares, mean + DIMMEST)
    return Newton(RefinementLevel(equations, unknowns, transfer))
