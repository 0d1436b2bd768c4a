"""A level that is finer than the last in every way, and so can measure its error."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fullnlte.multilevel.equations import Unknowns
from fullnlte.multilevel.grids.goal import Goal, View
from fullnlte.multilevel.grids.indicators import Marks, unresolved_gas
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.solver.difference import difference
from fullnlte.multilevel.solver.newton import Newton

BY_CHANGE = 1 / 8  # The least that a goal is taken to move, for a change in a step.
ITERATION = 1 / 3  # Of the accuracy: the most that the iteration may leave.


class Coarser(NamedTuple):
    """The level before, and what was found of it."""

    level: RefinementLevel
    view: View  # At its nodes.
    marks: Marks
    apart: float = math.inf  # From the one before that, if they were compared.


class Estimate(NamedTuple):
    error: float = math.inf
    place: str = ""  # Where it is largest, in words.
    apart: float = math.inf  # The two levels' difference.


def compare(
    goal: Goal,
    coarser: Coarser,
    newton: Newton,
    going: Callable[[Unknowns, float], bool],
) -> Estimate:
    """Iterate until the goal is met, or more steps could not meet it.

    A step is judged by how far it moves the goal. The first starts from the coarser
    level, and so moves it by their difference: one step is often enough.
    """
    before = None
    while newton.step(going):
        level, left = newton.level, max(newton.left, newton.shortfall)
        change = level.changes[-1]
        moved = change if goal.whole and before else BY_CHANGE * change
        moved = max(moved, goal.whole * newton.stride)
        if before and not goal.whole and left * moved < ITERATION * goal.accuracy:
            moved = max(moved, difference(goal, before, level).largest)
        if left * moved < ITERATION * goal.accuracy:
            found = estimate(goal, coarser, level, finer=True)
            moved = moved if before else max(moved, found.apart)
            error = found.error + left * moved
            if error <= goal.accuracy or (before and not found.error < goal.accuracy):
                return found._replace(error=error)
        before = level
    found = estimate(goal, coarser, newton.level, finer=True)
    return found._replace(error=found.error + newton.level.iteration_error)


def estimate(
    goal: Goal, coarser: Coarser, level: RefinementLevel, finer: bool
) -> Estimate:
    """The error of a level's grids, which may be `finer` in every way.

    If so, and all is well, that is a quarter of the difference; but more, if the
    differences fall slowly. And the two may have like rays, and may miss the same
    detail of a table.
    """
    (last, seen, marks, before), elements = coarser, level.grids.depth
    found = difference(goal, last, level, seen)
    fall = min(found.largest / before, 0.5) if before else 0.5
    share = max(fall / (1 - fall), 0.5) if finer else 1
    s = last.grids.depth.scale.taking(elements.nodes[1::3], elements.scale)
    importance = marks.importance[last.grids.depth.holding(s)]
    in_gas = np.linalg.norm(unresolved_gas(level) * importance)
    rays = last.grids.directions.number / level.grids.directions.number
    in_rays = 1.5 * marks.angle * rays**3
    error = math.hypot(share * found.largest, in_gas, in_rays, found.unseen)
    return Estimate(error if error < math.inf else math.inf, found.place, found.largest)
