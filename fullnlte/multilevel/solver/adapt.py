"""Accuracy on request: solve, estimate, mark and refine, until two levels agree."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fullnlte.errors import ConvergenceError
from fullnlte.multilevel.equations import Equations, Unknowns
from fullnlte.multilevel.grids.builder import COARSEST, GridBuilder
from fullnlte.multilevel.grids.goal import Goal, View
from fullnlte.multilevel.grids.indicators import Marks, marks_of
from fullnlte.multilevel.grids.level import DIMMEST, RefinementLevel, log_planck
from fullnlte.multilevel.model.network import Network
from fullnlte.multilevel.model.problem import Problem
from fullnlte.multilevel.scattering.law import RAREST
from fullnlte.multilevel.solver.angle_error import angle_error
from fullnlte.multilevel.solver.comparison import Coarser, Estimate, compare, estimate
from fullnlte.multilevel.solver.memory import bytes_needed
from fullnlte.multilevel.solver.newton import Newton
from fullnlte.multilevel.solver.schedule import Move, Schedule

ROOMY = 3e8  # Bytes of a level, past which the one before is not kept whole beside it.
MOST_LOST = 3  # Levels that do not settle. A finer one often does.


class Outcome(NamedTuple):
    level: RefinementLevel
    coarser: RefinementLevel | None
    error: float
    cause: str = ""  # Why it is as it is, if above the accuracy.
    settled: bool = True  # Whether the iteration did.

    def bare(self) -> "Outcome":
        return self._replace(level=self.level.bare(), coarser=None)


class AdaptiveSolver:
    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        time_limit: float = math.inf,  # Seconds.
        memory_limit: float = math.inf,  # Bytes.
        progress: Callable[[str], None] | None = None,
    ) -> None:
        self.problem, self.goal, self._progress = problem, goal, progress
        self._deadline, self._memory_limit = time.monotonic() + time_limit, memory_limit
        self.network = Network.of(problem.atoms, problem.atmosphere)
        self.builder = GridBuilder(problem, self.network, goal)

    def from_lte(self) -> Outcome:
        """Complete redistribution takes the first steps, being cheap and sure."""
        grids = self.builder.first(COARSEST)
        plain = replace(self.problem, scattering="crd")
        equations = Equations(plain, self.network, grids)
        if needs := self.too_large(equations):
            raise ConvergenceError(f"not converged: even the coarsest grids {needs}")
        conditions = equations.conditions(grids.depth.nodes, None)
        planck = np.exp(log_planck(conditions.gas.temperature, grids.frequency.nodes))
        lte = Unknowns(np.exp(conditions.log_lte) + RAREST, planck + DIMMEST)
        newton = Newton(equations, equations.transfer(conditions), lte)
        for _ in range(2):  # The light first, then the atoms that it drives.
            newton.lambda_step()
        return self.refine(newton)

    def refine(self, newton: Newton) -> Outcome:
        """From this first level, until the goal is met or cannot be."""
        goal, lost, tight = self.goal, 0, False
        coarser: Coarser | None = None
        schedule = Schedule(goal, newton.equations.grids.tolerance)
        outcomes: list[Outcome] = []
        while True:
            # Solve, and estimate.
            found = Estimate()
            compared = schedule.move is Move.COMPARE
            if compared and coarser:
                found = compare(goal, coarser, newton, self.going, tight)
                outcomes.append(Outcome(newton.level, coarser.level, *found[:2]))
            else:
                newton.solve(schedule.iteration_tolerance, self.going)
            level = newton.level
            left = min(level.iteration_error, found.error)
            settled = left <= max(level.grids.tolerance, goal.accuracy)
            lost += not settled if left < math.inf else MOST_LOST
            if cause := self._end([each.error for each in outcomes], lost):
                break
            # Mark.
            view = goal.view_at_nodes(level)
            marks, moved = self._marks(newton, view, coarser, schedule, settled)
            shortfall = newton.shortfall
            del newton  # The next level needs the room.
            # Refine.
            schedule.advance(marks, settled)
            equations = self._next(level, marks, schedule, settled)
            if needs := self._beyond_limit(needed := bytes_needed(equations, goal)):
                cause = f"finer grids {needs}"
                break
            newton = _started(equations, level, marks, goal, shortfall)
            if moved and equations.grids.directions != level.grids.directions:
                level = moved  # Else the estimate would count the rays' error twice.
            if tight := needed > ROOMY:
                level = level.bare()
                outcomes = [each.bare() for each in outcomes]
            del moved
            coarser = Coarser(level, view, marks, found.apart)
        if not compared:
            outcomes.append(_unfinished(goal, coarser, level))
        best = min(outcomes, key=lambda each: each.error)
        cause = "; ".join(filter(None, (cause, best.cause)))
        return best._replace(cause=cause, settled=lost < MOST_LOST)

    def going(self, unknowns: Unknowns, change: float) -> bool:
        """Report a step, and say whether there is time for another."""
        if self._progress:
            depths, frequencies = unknowns.mean.shape
            self._progress(
                f"{depths} depths, {frequencies} frequencies: change {change:.1e}"
            )
        return time.monotonic() < self._deadline

    def too_large(self, equations: Equations) -> str:
        """What they need, in words, if that is more than is allowed."""
        return self._beyond_limit(bytes_needed(equations, self.goal))

    def _beyond_limit(self, needed: float) -> str:
        if needed <= self._memory_limit:
            return ""
        limit = self._memory_limit / 1e9
        return f"would need {needed / 1e9:.2g} GB, and memory_limit is {limit:g}"

    def _end(self, errors: list[float], lost: int) -> str:
        """Why to stop, if there is a reason."""
        if errors and errors[-1] <= self.goal.accuracy:
            return "the accuracy is met"
        if time.monotonic() > self._deadline:
            return "time_limit was reached"
        if lost >= MOST_LOST:
            return "the iteration did not settle"
        if len(errors) > 3 and not min(errors[-2:]) < 0.7 * min(errors[:-2]):
            return "finer grids do not lower it"
        return ""

    def _marks(
        self,
        newton: Newton,
        view: View,
        coarser: Coarser | None,
        schedule: Schedule,
        settled: bool,
    ) -> tuple[Marks, RefinementLevel | None]:
        """With the rays judged, if that is of use; and perhaps the level with more."""
        goal, level = self.goal, newton.level
        marks = marks_of(level, view, goal.whole, goal.view_between_nodes(level))
        angle, moved = 0.0, None
        if coarser and schedule.move is Move.DEPTHS:
            angle = coarser.marks.angle
        elif settled and (goal.whole or schedule.tolerance < COARSEST):
            angle, moved = angle_error(level, goal, view, *newton.linearised())
        return marks._replace(angle=angle), moved

    def _next(
        self, level: RefinementLevel, marks: Marks, schedule: Schedule, settled: bool
    ) -> Equations:
        everywhere = schedule.move is Move.COMPARE or not settled
        if schedule.move is Move.DEPTHS:
            elements = self.builder.elements(
                level, marks, schedule.approach, everywhere
            )
            return level.equations.with_depths(elements)
        grids = self.builder.refined(level, marks, schedule.tolerance, everywhere)
        return Equations(self.problem, self.network, grids)


def _unfinished(goal: Goal, coarser: Coarser | None, level: RefinementLevel) -> Outcome:
    if coarser is None:
        return Outcome(level, None, math.inf)
    error, place, _ = estimate(goal, coarser, level, finer=False)
    return Outcome(level, coarser.level, error + level.iteration_error, place)


def _started(
    equations: Equations,
    level: RefinementLevel,
    marks: Marks,
    goal: Goal,
    shortfall: float,
) -> Newton:
    """The iteration on new grids, from the solution on the last."""
    grids, last = equations.grids, level.grids.depth
    s = last.scale.taking(grids.depth.nodes, grids.depth.scale)
    ionising = equations.problem.ionising
    conditions = equations.conditions(
        grids.depth.nodes, level.interpolated_shares(s) if ionising else None
    )
    shares = level.local(s, conditions, roughly=True).shares
    if ionising:
        conditions = equations.conditions(grids.depth.nodes, shares)
    unknowns = Unknowns(shares, level.mean_onto(grids, s, conditions.gas.temperature))
    # A spectrum is a mean over depths, and so moves less than the worst population.
    importance = 0.5 * marks.importance[last.holding(s), None].clip(0.03)
    counts = 1.0 if goal.whole else importance
    return Newton(
        equations, equations.transfer(conditions), unknowns, counts, shortfall
    )
