"""The error that a level's rays leave, measured by one sweep with more of them."""

import math
from dataclasses import replace

import numpy as np

from fullnlte.multilevel.equations import Residual, Unknowns
from fullnlte.multilevel.grids.goal import Goal
from fullnlte.multilevel.grids.indicators import Marks
from fullnlte.multilevel.grids.level import RefinementLevel, counted_populations
from fullnlte.multilevel.grids.schedule import FINER
from fullnlte.multilevel.solver.jacobian import TOLERANCE, Jacobian
from fullnlte.multilevel.solver.newton import Newton
from fullnlte.multilevel.solver.sample import sample
from fullnlte.multilevel.transfer.rays import Directions


def with_rays_judged(
    goal: Goal, newton: Newton, marks: Marks
) -> tuple[RefinementLevel, Marks]:
    """Its level as more rays would make it, and the marks with the error of its own."""
    own = newton.level.grids.directions.number
    count = math.ceil(FINER * own)
    more = _with_rays(count, newton.level, *newton.linearised())
    apart, _ = sample(goal, newton.level).apart_from(sample(goal, more))
    return more, marks._replace(angle=apart / (1 - (own / count) ** 2))


def _with_rays(
    count: int, level: RefinementLevel, last: Residual, jacobian: Jacobian
) -> RefinementLevel:
    """To first order."""
    network, (transfer, _, source, own, _) = level.network, last
    grids = level.grids._replace(directions=Directions.of(count))
    equations = replace(level.equations, grids=grids)
    more = transfer.formal_solution(source, equations.law.remembers, equations.rays)
    imbalance = network.net_flows(source.n, more.rates - own.rates)
    shares, mean = level.unknowns
    weight, lag = counted_populations(shares), more.mean - own.mean
    # No step follows, to find a deep error that GMRES misses.
    change = weight * jacobian.change(imbalance, lag, weight, TOLERANCE**2)
    # In the gas's frame, J may be cut off at 0 beside a sharp detail.
    brighter = np.exp((lag / np.maximum(own.mean, mean)).clip(max=2))
    unknowns = Unknowns(shares * np.exp(change), mean * brighter)
    return replace(level, equations=equations, unknowns=unknowns)
