"""Accuracy on request: solve on finer and finer grids, until two agree."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fullnlte.multilevel.solver.discrete import (
    Discrete,
    Field,
    Grids,
    OnGrid,
    Problem,
    carried,
)
from fullnlte.multilevel.solver.estimate import difference
from fullnlte.multilevel.solver.iteration import iterate
from fullnlte.multilevel.solver.restart import Restart
from fullnlte.multilevel.solver.roughness import roughness
from fullnlte.multilevel.solver.rungs import Outline
from fullnlte.numerics.arrays import Array

ROUGHEST = 0.15  # The error of the grids that take the first steps from LTE.
GAIN = 5.0  # How much more accurate each rung is meant to be than the one below,
FINER = GAIN**0.25  # and how much narrower its elements are for that.
MOST_PASSES = 8  # Of moving the depths alone.
MOST_RUNGS = 5
MOST_BYTES = 4e9
FROM_AFAR, FROM_NEARBY = 150, 40  # The most iterations on one grid.
HELD = 1e-10  # How far the iteration goes on held grids.


class Outcome(NamedTuple):
    solved: OnGrid
    error: float
    gauge: float  # That error, over the largest roughness of the solution.
    cause: str = ""  # Why it is as it is, if above the accuracy.


@dataclass(frozen=True)
class Climb:
    problem: Problem
    accuracy: float
    progress: Callable[[str], None] | None

    def from_lte(self) -> Outcome:
        outline = Outline.in_lte(self.problem)
        grids = outline.grids(ROUGHEST, outline.depth_map(ROUGHEST).elements())
        return self.onwards(self._solve(grids, None, ROUGHEST))

    def from_neighbour(self, start: Restart, hold: bool) -> Outcome:
        """Solve on another model's grids. If they suit this one, so does its gauge."""
        old = start.field.grids
        outline = Outline.in_lte(self.problem)._replace(thickness=old.thickness)
        if start.signature != self.problem.signature:
            return self._from_stranger(start.field)
        depth = old.depth.stretched_to(float(outline.depth[-1]))
        grids = outline.grids(
            old.error, depth, np.diff(old.frequency.bounds) if hold else None
        )
        needs = np.diff(
            outline.depth_map(old.error, depth.scale).counted_to(depth.edges)
        )
        alike = (
            needs.max() < 1.5
            and grids.n_mu <= old.n_mu + 1
            and grids.speeds == old.speeds
            and abs(math.log(len(grids.frequency.nodes) / len(old.frequency.nodes)))
            < 0.15
        )
        if hold:
            grids = grids._replace(n_mu=old.n_mu, speeds=old.speeds)
        elif not (alike and self.accuracy / GAIN**2 <= start.error <= self.accuracy):
            return self._from_stranger(start.field)
        solved = self._solve(grids, start.field, HELD if hold else self.accuracy / 8)
        error = start.gauge * roughness(solved).max() + solved.unsettled
        if alike and solved.changes[0] < 1 and error <= self.accuracy:
            return Outcome(solved, max(error, start.error), start.gauge)
        if hold:
            better = self._solve(self._finer(solved), solved.field, self.accuracy / 20)
            error = 1.5 * difference(solved, better).largest + better.unsettled
            return Outcome(
                solved, error + solved.unsettled, error / roughness(solved).max()
            )
        return self._from_stranger(solved.field)

    def _from_stranger(self, field: Field) -> Outcome:
        outline = Outline.in_lte(self.problem)
        grids = outline.grids(ROUGHEST, outline.depth_map(ROUGHEST).elements())
        solved = self._solve(grids, field, ROUGHEST, FROM_NEARBY)
        return self.onwards(solved) if solved.unsettled <= ROUGHEST else self.from_lte()

    def onwards(self, solved: OnGrid) -> Outcome:
        """From a solution on the roughest grids."""
        target = 2 * self.accuracy
        # The depths lead: they are cheap to move while the other grids are coarse.
        error = depth_error = ROUGHEST
        rough, before = roughness(solved), math.inf
        for count in range(MOST_PASSES):
            if depth_error == target and not 10 * target < rough.max() < before / 2:
                break
            error = max(depth_error, min(error, 10 * target))
            depth_error = target if depth_error < 14 * target else depth_error / 8
            grids = self._moved(
                solved, rough, error, depth_error, 0.5 if count == 0 else 0.9
            )
            if self._bytes(grids) > MOST_BYTES / GAIN:
                break
            solved = self._solve(grids, solved.field, min(error, ROUGHEST))
            rough, before = roughness(solved), rough.max()
        grids = self._moved(solved, rough, target, target, 0.9)
        outcome = Outcome(solved, math.inf, math.inf, self._too_large(grids))
        if outcome.cause:
            return outcome
        solved = self._solve(grids, solved.field, target / 4)
        for _ in range(MOST_RUNGS):
            grids = self._finer(solved)
            if cause := self._too_large(grids):
                return outcome._replace(solved=solved, cause=cause)
            below, solved = (
                solved,
                self._solve(grids, solved.field, min(grids.error / 3, target / 15)),
            )
            found = difference(below, solved)
            error = found.largest / 2 + solved.unsettled
            cause = (
                found.place(solved)
                if solved.unsettled < error / 2
                else "the iteration did not settle"
            )
            before, outcome = (
                outcome.error,
                Outcome(solved, error, error / roughness(solved).max(), cause),
            )
            if (
                error <= self.accuracy
                or solved.unsettled > self.accuracy
                or error > 2 * before
            ):
                break
        return outcome

    def _finer(self, solved: OnGrid) -> Grids:
        error = solved.discrete.grids.error / GAIN
        return self._moved(solved, roughness(solved), error, error, FINER)

    def _moved(
        self,
        solved: OnGrid,
        rough: Array,
        error: float,
        depth_error: float,
        least: float,
    ) -> Grids:
        outline, last = Outline.as_solved(solved), solved.discrete.grids.depth
        return outline.grids(error, outline.elements(depth_error, last, rough, least))

    def _solve(
        self, grids: Grids, start: Field | None, tolerance: float, most: int = FROM_AFAR
    ) -> OnGrid:
        def report(change: float) -> None:
            if self.progress:
                self.progress(
                    f"{len(grids.depth.nodes)} depths, {len(grids.frequency.nodes)} "
                    f"frequencies: change {change:.1e}"
                )

        discrete = Discrete(self.problem, grids)
        return iterate(
            discrete, start and carried(start, discrete), tolerance, most, report
        )

    def _bytes(self, grids: Grids) -> float:
        network, nodes = self.problem.network, grids.frequency.nodes
        covered = np.searchsorted(nodes, network.high) - np.searchsorted(
            nodes, network.low
        )
        shifted = (
            2 * grids.n_mu * (2 * covered[: len(network.lines)].sum() + len(nodes))
        )
        row = 14 * covered.sum() + 60 * len(nodes) + 8 * network.n_levels**2
        return 8.0 * len(grids.depth.nodes) * float(row + shifted * bool(network.shear))

    def _too_large(self, grids: Grids) -> str:
        if self._bytes(grids) <= MOST_BYTES:
            return ""
        return f"finer grids would need over {MOST_BYTES / 1e9:g} GB"
