"""The error that a level's rays leave, measured by one sweep with more of them."""

import math
from dataclasses import replace

import numpy as np

from fullnlte.multilevel.equations import Residual, Unknowns
from fullnlte.multilevel.grids.angle import directions_for
from fullnlte.multilevel.grids.goal import Goal, View, apart, counted_populations
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.solver.difference import vdf_difference
from fullnlte.multilevel.solver.jacobian import Jacobian
from fullnlte.multilevel.transfer.rays import Directions, Rays
from fullnlte.numerics.arrays import TINY

WITHIN = 2e-3  # Of GMRES. No step follows to find a deep error that this one misses.


def angle_error(
    level: RefinementLevel, goal: Goal, view: View, last: Residual, jacobian: Jacobian
) -> tuple[float, RefinementLevel | None]:
    """The change in the goal that half as many rays again would make; and, for a goal
    with frequencies of its own, the level with that change."""
    grids, network, (transfer, _, source, own, _) = level.grids, level.network, last
    # The velocities follow the light that the gas sees, which each ray shifts apart.
    law = level.equations.law
    gas_frame = goal.whole and law.velocities
    if law.remembers and network.shear:  # To shift the corrections would cost most.
        source = replace(source, factors=None)
        own = transfer.formal_solution(source, gas_frame)
    directions = directions_for(math.ceil(1.5 * grids.directions.number))
    lights = level.equations.problem.lights
    rays = Rays.of(directions, lights, grids.frequency, network.drift)
    more = transfer.formal_solution(source, gas_frame, rays)
    imbalance = network.net_flows(source.n, more.rates - own.rates)
    weight = counted_populations(level.unknowns.shares)
    change = weight * jacobian.change(imbalance, more.mean - own.mean, weight, WITHIN)
    shares, mean = level.unknowns
    # In the gas's frame, J may be cut off at 0 beside a sharp detail.
    brighter = (1 + (more.mean - own.mean) / np.maximum(own.mean, mean)).clip(0.1, 10)
    moved = replace(level, unknowns=Unknowns(shares * np.exp(change), mean * brighter))
    in_light = apart(goal.view_at_nodes(moved), view).max()
    if network.shear and level.equations.problem.line_list:
        in_light = max(in_light, _in_listed_lines(level, goal, directions))
    if not goal.whole:
        return float(in_light) + TINY, None if goal.frequency is None else moved
    in_vdf = vdf_difference(moved, law, level.transfer.medium, mean).max()
    return float(max(in_light, np.abs(change).max(), in_vdf)) + TINY, None


def _in_listed_lines(
    level: RefinementLevel, goal: Goal, directions: Directions
) -> float:
    """In a flow each ray meets them elsewhere, which shows in the scattered light."""
    grids = level.grids._replace(directions=directions)
    more = replace(level, equations=replace(level.equations, grids=grids))
    one, two = goal.view_between_nodes(level), goal.view_between_nodes(more)
    return float(apart(one, two).max()) if one and two else 0.0
