"""Accuracy on request: solve twice, compare, and refine until the two agree."""

import math
from typing import NamedTuple

from fullnlte.ground.arrays import Array
from fullnlte.physics.medium import Medium
from fullnlte.physics.transfer import GrazingDirections
from fullnlte.solving.ali import Grids, solve_on
from fullnlte.solving.depth_grid import automatic_stretch, user_grid
from fullnlte.solving.estimate import difference
from fullnlte.solving.frequency_grid import (
    following_light,
    following_solution,
    frequency_grid,
    line_edges,
    user_edges,
)
from fullnlte.solving.on_grid import OnGrid
from fullnlte.solving.options import MOST_BYTES, Options
from fullnlte.solving.resolution import Resolution
from fullnlte.steps import Cycle

MOST_ROUNDS = 12
FINEST_ERROR = 1e-9  # Past this rung, rounding outweighs the grids.


class Measured(NamedTuple):
    solved: OnGrid
    error: float
    iterated: bool  # False if the iteration, not the grid, is what fell short.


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


def refine(
    medium: Medium, accuracy: float, most: int, cycle: Cycle
) -> tuple[Measured, Rung]:
    """The first solution within `accuracy` of the rung below it, or the last tried."""

    def solve(rung: Rung, start: OnGrid | None) -> OnGrid:
        return solve_on(rung.grids, medium, cycle, rung.tolerance, most, start)

    first = Resolution.first(accuracy, damped=medium.line.damping > 0)
    lower = Rung.of(medium, first, line_edges(medium))
    rough = solve(lower, None)
    measured, reached = Measured(rough, math.inf, True), lower
    before_split = math.inf
    climb: list[float] = []  # The differences since the panels last changed.
    for _ in range(MOST_ROUNDS):
        upper = Rung.of(medium, lower.resolution.finer(), lower.edges)
        if upper.grids.n_bytes > MOST_BYTES or upper.resolution.error < FINEST_ERROR:
            break
        better = solve(upper, rough)
        unsettled = max(rough.changes[-1], better.changes[-1])
        found = difference(rough, better)
        climb.append(found.largest)
        error = max(_error_left(climb), unsettled)
        measured, reached = Measured(better, error, unsettled <= accuracy), upper
        cut_short = len(better.changes) >= most - 1 and unsettled > accuracy
        if error <= accuracy or cut_short:
            break
        # Split the frequency panels for as long as that helps; then refine everything.
        helped = error < 0.7 * before_split
        edges = following_solution(better, found, accuracy / 2) if helped else None
        if edges is None:
            lower, rough, before_split = upper, better, math.inf
            continue
        lower, before_split = Rung.of(medium, lower.resolution, edges), error
        climb.clear()
        if lower.grids.n_bytes > MOST_BYTES:
            break
        rough = solve(lower, better)
    return measured, reached


def _error_left(climb: list[float]) -> float:
    """The last difference between rungs; half of it, once they fall fast and steadily.

    If each is under a quarter of the one before, all those to come sum to a third.
    """
    steady = len(climb) > 2 and climb[-3] > 4 * climb[-2] > 16 * climb[-1]
    return climb[-1] / 2 if steady else climb[-1]


def on_user_grid(medium: Medium, options: Options, cycle: Cycle) -> Measured:
    """Solve with the user's &grid values, and measure that against our own grids."""
    most = options.max_iterations
    truth, rung = refine(medium, options.accuracy / 2, most, cycle)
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
    return Measured(
        solved, error, truth.iterated and solved.changes[-1] <= options.accuracy
    )
