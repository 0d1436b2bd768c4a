"""Accuracy on request: solve, estimate, mark and refine, until two levels agree."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fullnlte.errors import ConvergenceError
from fullnlte.multilevel.equations import Equations, Grids, Unknowns
from fullnlte.multilevel.grids.builder import GridBuilder
from fullnlte.multilevel.grids.goal import Goal
from fullnlte.multilevel.grids.indicators import marks_of
from fullnlte.multilevel.grids.level import DIMMEST, RefinementLevel, log_planck
from fullnlte.multilevel.grids.schedule import COARSEST, FINER, ROUGH, Schedule
from fullnlte.multilevel.model.network import Network
from fullnlte.multilevel.model.problem import Problem
from fullnlte.multilevel.scattering.law import RAREST
from fullnlte.multilevel.solver.angle_error import with_rays_judged
from fullnlte.multilevel.solver.comparison import Forecast, compare
from fullnlte.multilevel.solver.memory import bytes_needed
from fullnlte.multilevel.solver.newton import Newton
from fullnlte.multilevel.solver.sample import apart_from, sample

MOST_LOST = 3  # Levels that do not settle. A finer one often does.


class Outcome(NamedTuple):
    level: RefinementLevel
    error: float
    cause: str = ""  # Why it is as it is, if above the accuracy.
    settled: bool = True  # Whether the iteration did.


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
        equations = self._equations(grids := self.builder.first())
        if needs := self.too_large(equations):
            raise ConvergenceError(f"not converged: even the coarsest grids {needs}")
        conditions = (transfer := equations.transfer_for(None)).medium.conditions
        planck = np.exp(log_planck(conditions.gas.temperature, grids.frequency.nodes))
        lte = Unknowns(np.exp(conditions.log_lte) + RAREST, planck + DIMMEST)
        newton = Newton(RefinementLevel(equations, lte, transfer))
        for _ in range(2):  # The light first, then the atoms that it drives.
            newton.lambda_step()
        return self.refine(newton)

    def refine(self, newton: Newton) -> Outcome:
        """From this first level, until the goal is met or cannot be."""
        goal, last, forecast, lost = self.goal, None, None, 0
        schedule = Schedule(newton.level.grids.tolerance, goal.accuracy, goal.whole)
        outcomes: list[Outcome] = []
        while True:
            # Solve, and estimate.
            tolerance, error = schedule.tolerance, math.inf
            if forecast:
                error, place = compare(goal, forecast, newton, self.going)
                if error <= goal.accuracy:
                    return Outcome(newton.level, error)
                outcomes.append(Outcome(newton.level.bare(), error, place))
            else:
                newton.solve(tolerance / 2, self.going)
            level, slowest = newton.level, newton.slowest
            left = min(level.iteration_error, error)
            settled = left <= max(tolerance, goal.accuracy)
            lost += not settled if left < math.inf else MOST_LOST
            if cause := self._end([each.error for each in outcomes], lost):
                break
            # Mark.
            marks, more = marks_of(level, goal), level
            if tolerance <= ROUGH and not schedule.strays(marks.largest).any():
                more, marks = with_rays_judged(goal, newton, marks)
            schedule.advance(marks.largest, settled)
            del newton  # The next level needs the room.
            # Refine.
            grids = self.builder.refined(level, marks, schedule)
            if needs := self.too_large(equations := self._equations(grids)):
                cause = f"finer grids {needs}"
                break
            # With the rays' error taken out, so that the estimate counts it only once.
            last = level if grids.directions == level.grids.directions else more
            marks, level = marks.carried(level.grids, grids), last.carried(equations)
            if schedule.compared:
                forecast = Forecast(sample(goal, level, last), marks)
            newton = Newton(level, 1 if goal.whole else marks.at_nodes, slowest)
            level = more = last = last.bare()
        if not outcomes:
            error, place = apart_from(goal, level, last) if last else (math.inf, "")
            outcomes = [Outcome(level, error + level.iteration_error, place)]
        best = min(outcomes, key=lambda each: each.error)
        cause = "; ".join(filter(None, (cause, best.cause)))
        return best._replace(cause=cause, settled=lost < MOST_LOST)

    def going(self, level: RefinementLevel) -> bool:
        """Report a step, and say whether there is time for another."""
        if self._progress:
            (depths, frequencies), change = level.unknowns.mean.shape, level.changes[-1]
            self._progress(
                f"{depths} depths, {frequencies} frequencies: change {change:.1e}"
            )
        return time.monotonic() < self._deadline

    def too_large(self, equations: Equations) -> str:
        """What they need, in words, if that is more than is allowed."""
        if (needed := bytes_needed(equations, self.goal)) <= self._memory_limit:
            return ""
        limit = self._memory_limit / 1e9
        return f"would need {needed / 1e9:.2g} GB, and memory_limit is {limit:g}"

    def _equations(self, grids: Grids) -> Equations:
        """Complete redistribution takes the first steps, being cheap and sure."""
        problem = self.problem
        if grids.tolerance == COARSEST:
            problem = replace(problem, scattering="crd")
        return Equations(problem, self.network, grids)

    def _end(self, errors: list[float], lost: int) -> str:
        """Why to stop, if there is a reason."""
        if time.monotonic() > self._deadline:
            return "time_limit was reached"
        if lost >= MOST_LOST:
            return "the iteration did not settle"
        if len(errors) > 3 and not min(errors[-2:]) < min(errors[:-2]) / FINER:
            return "finer grids do not lower it"
        return ""
