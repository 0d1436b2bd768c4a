"""Accuracy on request: solve twice, compare, and refine until the two agree."""

import math
from itertools import pairwise
from typing import NamedTuple

from fullnlte.numerics.arrays import Array
from fullnlte.two_level.physics.medium import Medium
from fullnlte.two_level.physics.steps import Cycle
from fullnlte.two_level.physics.transfer import GrazingDirections
from fullnlte.two_level.solver.ali import Grids, solve_on
from fullnlte.two_level.solver.depth_grid import automatic_stretch, user_grid
from fullnlte.two_level.solver.estimate import difference
from fullnlte.two_level.solver.frequency_grid import (
    following_light,
    following_solution,
    frequency_grid,
    line_edges,
    user_edges,
)
from fullnlte.two_level.solver.on_grid import OnGrid
from fullnlte.two_level.solver.options import MOST_BYTES, Options
from fullnlte.two_level.solver.resolution import Resolution

MOST_ROUNDS = 20
FINEST_ERROR = 1e-10  # Past this rung, rounding outweighs the grids.


class Rung(NamedTuple):
    resolution: Resolution
    edges: Array
    grids: Grids

    @classmethod
    def of(cls, medium: Medium, resolution: Resolution, edges: Array) -> "Rung":
        edges = following_light(edges, medium, resolution)
        grids = Grids(
            automatic_stretch(medium, resolution).grid(resolution.spacing),
            frequency_grid(medium, edges, resolution.degree),
            GrazingDirections.suited_to(medium, resolution.n_mu),
        )
        return cls(resolution, edges, grids)

    @property
    def tolerance(self) -> float:
        return self.resolution.error / 8


class Stage(NamedTuple):
    """A solution, and the climb that led to it since the panels last changed."""

    solved: OnGrid
    rung: Rung
    differences: tuple[float, ...] = ()  # Between each rung and the one below.
    unsettled: float = 0.0  # What the iteration left, on the last two rungs.

    def falling(self, count: int) -> bool:
        """Whether the difference fell fourfold on each of the last `count` rungs."""
        last = self.differences[-count - 1 :]
        return len(last) > count and all(a > 4 * b for a, b in pairwise(last))

    @property
    def error(self) -> float:
        # Differences that go on falling so fast sum to a third of the last.
        left = self.differences[-1] if self.differences else math.inf
        return max(left / 2 if self.falling(2) else left, self.unsettled)


def refine(medium: Medium, accuracy: float, most: int, cycle: Cycle) -> Stage:
    """The first solution within `accuracy` of the rung below it, or the last tried."""

    def solve(rung: Rung, start: OnGrid | None) -> OnGrid:
        return solve_on(rung.grids, medium, cycle, rung.tolerance, most, start)

    resolution = Resolution.first(accuracy, damped=medium.line.damping > 0)
    rung = Rung.of(medium, resolution, line_edges(medium))
    lower = best = Stage(solve(rung, None), rung)
    unsplit = None
    for _ in range(MOST_ROUNDS):
        rung = Rung.of(medium, lower.rung.resolution.finer(), lower.rung.edges)
        if rung.grids.n_bytes > MOST_BYTES or rung.resolution.error < FINEST_ERROR:
            break
        solved = solve(rung, lower.solved)
        found = difference(lower.solved, solved)
        unsettled = max(lower.solved.changes[-1], solved.changes[-1])
        best = Stage(solved, rung, (*lower.differences, found.largest), unsettled)
        cut_short = len(solved.changes) >= most - 1 and unsettled > accuracy
        if best.error <= accuracy or cut_short:
            break
        # Split the frequency panels if climbing is slow, for as long as that helps.
        edges = None
        if unsplit and best.error > 0.7 * unsplit.error:
            best = unsplit
        elif not best.falling(1):
            edges = following_solution(solved, found, accuracy / 2)
        if edges is None:
            lower, unsplit = best, None
            continue
        rung = Rung.of(medium, lower.rung.resolution, edges)
        if rung.grids.n_bytes > MOST_BYTES:
            break
        lower, unsplit = Stage(solve(rung, solved), rung), best
    return best


def on_user_grid(medium: Medium, options: Options, cycle: Cycle) -> Stage:
    """Solve with the user's &grid values, and measure that against our own grids."""
    most = options.max_iterations
    truth = refine(medium, options.accuracy / 2, most, cycle)
    rung = truth.rung
    resolution = rung.resolution
    edges = user_edges(rung.edges, resolution.degree, options.dx, options.x_max)
    grids = Grids(
        user_grid(
            automatic_stretch(medium, resolution),
            resolution.spacing,
            options.per_decade,
            options.n_tau,
            options.tau_first,
        ),
        frequency_grid(medium, edges, resolution.degree),
        GrazingDirections(options.n_mu) if options.n_mu else rung.grids.directions,
    )
    options.require_room(grids.n_bytes)
    solved = solve_on(grids, medium, cycle, options.accuracy / 8, most)
    error = difference(solved, truth.solved).largest + truth.error + solved.changes[-1]
    return Stage(solved, rung, (error,), max(truth.unsettled, solved.changes[-1]))
