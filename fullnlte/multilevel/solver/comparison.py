"""A level that is finer than the last in every way, and so can measure its error."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fullnlte.multilevel.equations import Unknowns
from fullnlte.multilevel.grids.gas_marks import shares_in_filling, unresolved_gas
from fullnlte.multilevel.grids.goal import Goal, View
from fullnlte.multilevel.grids.indicators import Marks
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.solver.difference import difference
from fullnlte.multilevel.solver.newton import FASTEST, Newton
from fullnlte.multilevel.transfer.rays import detailed
from fullnlte.numerics.arrays import TINY

BY_CHANGE = 1 / 16  # The least that a goal moves for a change, in a quick iteration.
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
    tight: bool,
) -> Estimate:
    """Iterate until the goal is met, or more steps could not meet it.

    The first step starts from the coarser level, and so moves the goal by their
    difference: it is often enough. If memory is `tight`, the iteration gives up its
    own for each estimate.
    """
    room = ITERATION * goal.accuracy
    while True:
        before = newton.level.bare() if tight or goal.whole else newton.level
        if not newton.step(going):
            break
        first, (left, moved) = len(newton.changes) == 1, _last_step(goal, newton)
        if left * moved < room and not goal.whole:
            moved = max(moved, difference(goal, before, newton.level).largest)
        if left * moved < room:
            last = coarser
            if tight:
                newton.release()
                last = coarser._replace(level=coarser.level.bare())
            found = estimate(goal, last, newton.level, finer=True)
            error = found.error + left * (max(moved, found.apart) if first else moved)
            if error <= goal.accuracy or not (first or found.error < goal.accuracy):
                return found._replace(error=error)
            room = room if first else goal.accuracy - found.error
    newton.release()
    found = estimate(goal, coarser, newton.level, finer=True)
    slow = max(newton.shortfall / newton.left, 1)
    return found._replace(error=found.error + slow * newton.level.iteration_error)


def _last_step(goal: Goal, newton: Newton) -> tuple[float, float]:
    """The error that it leaves, over how far it moved the goal; and the least that is.

    A first change is mostly interpolation, which the goal hardly feels. A spectrum may
    feel any change far less or far more, and so has to be looked at.
    """
    (*earlier, change), slow = newton.changes, newton.shortfall
    least = change * min(max(slow**2, BY_CHANGE), 1)
    if not goal.whole:
        return max(newton.left, slow, 0.5 if earlier else 1), least
    if earlier:
        return max(newton.left, slow), change
    return max(FASTEST, slow), max(2 * least, newton.stride)


def estimate(
    goal: Goal, coarser: Coarser, level: RefinementLevel, finer: bool
) -> Estimate:
    """The error of a level's grids, which may be `finer` in every way.

    If so, and all is well, it falls fivefold from level to level. It is taken to fall
    2.5-fold; or less, as the differences do, or under a table of light, whose details
    are found slowly. And the two may have like rays, and miss the same gas.
    """
    (last, seen, marks, before), elements = coarser, level.grids.depth
    found = difference(goal, last, level, seen)
    slow = not finer or detailed(level.equations.problem.lights)
    fall = 0.5 if slow else min(max(found.largest / (before + TINY), 0.4), 0.5)
    in_grids = found.largest * fall / (1 - fall)
    s = last.grids.depth.scale.taking(elements.nodes[1::3], elements.scale)
    importance = marks.importance[last.grids.depth.holding(s)]
    filling = shares_in_filling(level) if goal.whole else None
    in_gas = np.linalg.norm(unresolved_gas(level, filling) * importance)
    rays = last.grids.directions.number / level.grids.directions.number
    in_rays = 1.8 * marks.angle * rays**2
    error = math.hypot(in_grids, in_gas, in_rays, found.unseen)
    return Estimate(error if error < math.inf else math.inf, found.place, found.largest)
