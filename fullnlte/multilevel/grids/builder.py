"""The grids for a tolerance, from the problem and from its last solution."""

import math

import numpy as np

from fullnlte.multilevel.constants import H
from fullnlte.multilevel.equations import Grids
from fullnlte.multilevel.gas.conditions import Conditions
from fullnlte.multilevel.grids import depth
from fullnlte.multilevel.grids.frequency import FrequencyBuilder
from fullnlte.multilevel.grids.goal import Goal
from fullnlte.multilevel.grids.indicators import Marks
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.grids.schedule import COARSEST, Schedule, fineness
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.network import Network
from fullnlte.multilevel.model.problem import Problem
from fullnlte.multilevel.transfer.rays import Directions
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.elements import Elements

FEWEST = 3  # Rays in a hemisphere for a spectrum, once the first steps are taken.


class GridBuilder:
    def __init__(self, problem: Problem, network: Network, goal: Goal) -> None:
        self._problem, self._network, self._goal = problem, network, goal
        self._rows = problem.atmosphere.below_top
        self._gas = problem.atmosphere.gas_at(problem.atmosphere.rows)
        self._conditions = Conditions.of(network, self._gas, problem.q_v)
        self._frequencies = FrequencyBuilder(problem, self._conditions, goal)

    def first(self) -> Grids:
        """From the gas in LTE."""
        rows, conditions = self._rows, self._conditions
        opacity = self._opacity(conditions, np.exp(conditions.log_lte))
        at_faces = np.outer([1, self._problem.slab], opacity.max(axis=1, initial=0))
        scale = depth.scale_for(rows, rows[-1] - rows, at_faces, COARSEST, self._goal)
        elements = depth.first_elements(scale, rows, self._gas, self._network)
        return self._grids(COARSEST, elements, 2, self._gas, _integral(rows, opacity))

    def coarsened(self, last: Grids, shares: Array, tolerance: float) -> Grids:
        """From the grids of a like problem, and its shares[depth, level] on them."""
        elements = last.depth.stretched_to(self._rows[-1])
        shares = elements.interpolate(shares, elements.scale.of(self._rows))
        thickness = _integral(self._rows, self._opacity(self._conditions, shares))
        finer = fineness(tolerance) / fineness(last.tolerance)
        parts = np.full(len(elements.widths), finer)
        elements = depth.divided(elements.scale, elements.edges, parts)
        rays = round(last.directions.number * finer)
        return self._grids(tolerance, elements, rays, self._gas, thickness)

    def refined(
        self, level: RefinementLevel, marks: Marks, schedule: Schedule
    ) -> Grids:
        """Where the marks are above its tolerance, unless well within the accuracy."""
        tolerance, aim, finer = schedule.tolerance, schedule.aim, schedule.finer
        last, rays, goal = level.grids.depth, level.grids.directions.number, self._goal
        scale, enough = depth.scale_of(level, aim, goal), max(aim, goal.accuracy / 2)
        smooth, kinked = marks.depth / max(aim, goal.accuracy), marks.gas / enough
        elements = depth.refined(last, scale, smooth, kinked, finer)
        # The rays' error may fall only as their square, and not for one more of them.
        if marks.angle > enough:
            needed = rays * min(math.sqrt(marks.angle / enough), 2)
            rays = max(math.ceil(needed), rays + 2)
        self._frequencies.follow(level, marks, max(tolerance, enough), finer)
        s = np.append(last.nodes, last.scale.of(self._rows))
        if not goal.whole:  # Gas that cannot alter the light needs no frequencies.
            s = s[~(marks.importance[last.holding(s)] < tolerance)]
        gas = self._problem.atmosphere.gas_at(level.equations.depths(s))
        opacity = self._opacity(level.conditions, level.unknowns.shares)
        thickness = _integral(last.scale.distances(last.nodes)[0], opacity)
        return self._grids(tolerance, elements, rays, gas, thickness)

    def _grids(
        self, tolerance: float, mesh: Elements, rays: int, gas: Gas, thickness: Array
    ) -> Grids:
        if tolerance < COARSEST:
            rays = max(rays, FEWEST * (2 if self._goal.exacting(tolerance) else 1))
        grid = self._frequencies.grid(tolerance, gas, thickness)
        speeds, limits = self._frequencies.speeds(tolerance), self._network.limits
        return Grids(tolerance, mesh, grid, limits, Directions.of(rays), speeds)

    def _opacity(self, conditions: Conditions, shares: Array) -> Array:
        """[depth, line]: at the centre, for a unit of the atmosphere's depth."""
        network = self._network
        lower, upper = network.of_lines(shares * conditions.density)
        strength = np.abs(lower * network.b_lu - upper * network.b_ul) * network.centre
        widths = conditions.width * (math.sqrt(math.pi) + np.pi * conditions.damping)
        metres = self._problem.atmosphere.metres_per_unit(conditions.gas)
        return np.asarray(H / (4 * np.pi) * strength / widths.T * metres[:, None])


def _integral(depths: Array, values: Array) -> Array:
    return np.asarray(np.diff(depths) @ (values[1:] + values[:-1]) / 2)
