"""Accuracy on request: solve on finer and finer grids, until two agree."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from fullnlte.multilevel.solver.directions import root_for
from fullnlte.multilevel.solver.discrete import (
    Discrete,
    Field,
    Grids,
    OnGrid,
    Problem,
)
from fullnlte.multilevel.solver.echoes import echoes
from fullnlte.multilevel.solver.estimate import difference
from fullnlte.multilevel.solver.frequencies import NO_SPOTS, Needs
from fullnlte.multilevel.solver.iteration import iterate
from fullnlte.multilevel.solver.pace import Pace
from fullnlte.multilevel.solver.restart import Lower, Restart
from fullnlte.multilevel.solver.roughness import roughness
from fullnlte.multilevel.solver.rungs import Outline
from fullnlte.numerics.arrays import Array

ROUGHEST = 0.15  # The error of the grids that take the first steps from LTE.
GAIN = 5.0  # How much more accurate each rung is meant to be than the one below,
FINER = GAIN**0.25  # and how much narrower its elements are for that.
MOST_PASSES = 8  # Of moving the depths alone.
MOST_RUNGS = 5
MOST_BYTES = 4e9
ROOMY = 3e8  # Bytes of one rung, past which the rung below is not kept whole beside it.
MOST_STEPS = 150  # On one grid.
UNSETTLED = "the iteration did not settle"
TOO_LARGE = f"finer grids would need over {MOST_BYTES / 1e9:g} GB"


class Outcome(NamedTuple):
    solved: OnGrid
    error: float
    gauge: float  # That error, over the largest roughness of the solution.
    cause: str = ""  # Why it is as it is, if above the accuracy.
    below: OnGrid | None = None  # The rung below,
    apart: float = math.inf  # and how far it is from the solution.

    def restart(self, signature: str) -> Restart:
        lower, below = None, self.below
        if below:
            lower = Lower(below.field, self.apart, roughness(below), below.unsettled)
        return Restart(self.solved.field, signature, self.error, self.gauge, lower)


def roughest_grids(problem: Problem) -> Grids:
    outline = Outline.in_lte(problem)
    return outline.grids(ROUGHEST, outline.depth_map(ROUGHEST).elements())


@dataclass
class Climb:
    problem: Problem
    accuracy: float
    progress: Callable[[str], None] | None
    careful: bool = False  # Whether an earlier grid has shown that steps need care.

    def from_lte(self) -> Outcome:
        """Complete redistribution takes the first steps, being cheap and sure."""
        physics = replace(self.problem.physics, scattering="crd", q_v=None)
        plain = replace(self.problem, physics=physics)
        grids = roughest_grids(plain)
        return self.onwards(self.solve(grids, None, 2 * ROUGHEST, problem=plain))

    def onwards(self, solved: OnGrid) -> Outcome:
        """From a solution on the roughest grids."""
        target = 2 * self.accuracy
        # The depths lead: they are cheap to move while the other grids are coarse.
        error = depth_error = ROUGHEST
        rough, before = roughness(solved), math.inf
        for count in range(MOST_PASSES):
            if depth_error == target and not 15 * target < rough.max() < before / 2:
                break
            error = max(depth_error, min(error, 10 * target))
            depth_error = target if depth_error < 14 * target else depth_error / 8
            grids = self._moved(
                solved, rough, error, depth_error, 0.5 if count == 0 else 0.9
            )
            if self.problem.bytes_on(grids) > MOST_BYTES / GAIN:
                break
            solved = self.solve(grids, solved.field, min(error, ROUGHEST))
            rough, before = roughness(solved), rough.max()
        spots = echoes(solved, self.accuracy / 3)
        grids = self._moved(solved, rough, target, target, 0.9, spots)
        root = root_for(solved, grids.n_mu, target / 2)
        grids = grids._replace(needs=grids.needs._replace(root=root))
        if self.problem.bytes_on(grids) > MOST_BYTES:
            return Outcome(solved, math.inf, math.inf, TOO_LARGE)
        solved = self.solve(grids, solved.field, target / 4)
        if (rough := roughness(solved)).max() > 5 * target > solved.unsettled:
            # Moving the depths has uncovered a detail. It is cheaper mended here.
            grids = self._moved(solved, rough, target, target, 1)
            solved = self.solve(grids, solved.field, target / 4)
        return self.measured(solved)

    def measured(self, below: OnGrid) -> Outcome:
        """Climb from this solution until one is near enough to that below it."""
        best, unsplit = Outcome(below, math.inf, math.inf, UNSETTLED), math.inf
        errors: list[float] = []
        needs = below.discrete.grids.needs
        while len(errors) < MOST_RUNGS and below.unsettled < 1:
            grids = self.finer(below, needs)
            if (size := self.problem.bytes_on(grids)) > MOST_BYTES:
                return best._replace(cause=TOO_LARGE)
            if size > ROOMY:
                below.shrink()
            solved = self.solve(
                grids, below.field, min(grids.error / 3, self.accuracy / 7)
            )
            found = difference(below, solved)
            # If all is well, the better one's error is a quarter of the difference.
            error = found.largest / 2 + solved.unsettled
            if solved.unsettled > self.accuracy:
                lost = Outcome(solved, error, math.inf, UNSETTLED)
                return best if best.error < error else lost
            if error < best.error:
                gauge, place = error / roughness(solved).max(), found.place(solved)
                best = Outcome(solved, error, gauge, place, below, found.largest)
            if error <= self.accuracy:
                break
            wrong, helps = found.details / self.accuracy, error < 0.7 * unsplit
            outline = Outline.as_solved(solved).with_spots(grids, wrong)
            needs = outline.needs
            otherwise = max(1.3 * found.populations.max() / self.accuracy, 1.5)
            if helps and wrong.max() > otherwise:
                # A detail of the spectrum is at fault: take these rungs again, with it.
                own, unsplit = below.discrete.grids, error
                below = self.solve(
                    outline.grids(own.error, own.depth), solved.field, own.error / 4
                )
                continue
            below, errors, unsplit = solved, [*errors, error], math.inf
            if len(errors) > 2 and error > 0.7 * errors[-3]:
                break
        return best

    def finer(self, solved: OnGrid, needs: Needs) -> Grids:
        last = solved.discrete.grids
        outline = Outline.as_solved(solved)._replace(needs=needs)
        error = last.error / GAIN
        return outline.grids(
            error, outline.elements(error, last.depth, roughness(solved), FINER)
        )

    def _moved(
        self,
        solved: OnGrid,
        rough: Array,
        error: float,
        depth_error: float,
        least: float,
        spots: Array = NO_SPOTS,
    ) -> Grids:
        outline, last = Outline.as_solved(solved), solved.discrete.grids.depth
        outline = outline._replace(problem=self.problem).plus(spots)
        return outline.grids(error, outline.elements(depth_error, last, rough, least))

    def solve(
        self,
        grids: Grids,
        start: Field | None,
        tolerance: float,
        most: int = MOST_STEPS,
        problem: Problem | None = None,
    ) -> OnGrid:
        def report(change: float) -> None:
            if self.progress:
                self.progress(
                    f"{len(grids.depth.nodes)} depths, {len(grids.frequency.nodes)} "
                    f"frequencies: change {change:.1e}"
                )

        discrete = Discrete(problem or self.problem, grids)
        pace = Pace(tolerance, most, self.careful)
        if start:
            start = start.onto(grids, discrete.temperature(grids.depth.nodes))
        solved = iterate(discrete, start, pace, report)
        self.careful = (pace.careful and len(pace.changes) > 8) or self.careful
        return solved
