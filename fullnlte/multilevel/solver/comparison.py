"""A level that is finer than the last in every way, and so can measure its error."""

import math
from typing import NamedTuple

from fullnlte.multilevel.grids.gas_marks import unresolved_gas
from fullnlte.multilevel.grids.goal import Goal
from fullnlte.multilevel.grids.indicators import Marks
from fullnlte.multilevel.grids.schedule import GAIN
from fullnlte.multilevel.solver.newton import Going, Newton
from fullnlte.multilevel.solver.sample import Sample, sample


class Forecast(NamedTuple):
    """What the level before expects of this one."""

    sample: Sample
    marks: Marks


def compare(
    goal: Goal, forecast: Forecast, newton: Newton, going: Going
) -> tuple[float, str]:
    """Iterate until the goal is met, or more steps could not meet it. It returns the
    error, and where that is largest.

    The error of the grids is taken to halve from level to level, though it mostly falls
    fivefold. And the two may have like rays, and miss the same gas. The first step
    starts from the level before, and so is often enough.
    """
    before, marks = forecast
    while True:
        more = newton.step(going)
        if more and newton.left * newton.stride > goal.accuracy:
            continue
        now = sample(goal, newton.level)
        apart, place = now.apart_from(forecast.sample)
        in_gas = unresolved_gas(newton.level, goal.whole) * marks.importance
        in_grids = math.hypot(apart, *in_gas, marks.angle, now.unseen)
        in_steps = newton.left * max(now.apart_from(before)[0], newton.stride)
        error, before = math.hypot(in_grids, in_steps), now
        # What the iteration leaves would count against the next level.
        hopeless = in_grids > max(goal.accuracy, GAIN * in_steps)
        if error <= goal.accuracy or hopeless or not more:
            return error if error < math.inf else math.inf, place
