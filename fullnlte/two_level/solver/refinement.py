"""Accuracy on request: solve twice, compare, and refine until the two agree."""

import math
from itertools import pairwise
from typing import NamedTuple

from fullnlte.kind import Progress
from fullnlte.numerics.arrays import Array
from fullnlte.two_level.physics.medium import Medium
from fullnlte.two_level.physics.steps import Cycle
from fullnlte.two_level.physics.transfer import GrazingDirections
from fullnlte.two_level.solver.ali import solve_on
from fullnlte.two_level.solver.depth_grid import automatic_stretch, user_grid
from fullnlte.two_level.solver.estimate import difference
from fullnlte.two_level.solver.frequency_grid import (
    following_solution,
    frequency_grid,
    line_edges,
    user_edges,
)
from fullnlte.two_level.solver.grids import Grids, solved_orders
from fullnlte.two_level.solver.light_grid import following_light
from fullnlte.two_level.solver.on_grid import OnGrid
from fullnlte.two_level.solver.options import MOST_BYTES, Options
from fullnlte.two_level.solver.resolution import Resolution
from fullnlte.two_level.solver.stretch import Stretch

MOST_ROUNDS = 20
CHEAP_BYTES = 3e7  # Rungs smaller than this are worth trying, whatever the outlook.
FINEST_ERROR = 1e-10  # Past this rung, rounding outweighs the grids.


class Rung(NamedTuple):
    resolution: Resolution
    edges: Array
    stretch: Stretch
    grids: Grids

    @classmethod
    def of(
        cls,
        medium: Medium,
        resolution: Resolution,
        edges: Array,
        coarser: Stretch | None = None,
    ) -> Rung:
        edges, fine = following_light(edges, medium, resolution)
        stretch = automatic_stretch(medium, resolution, coarser)
        grids = Grids(
            stretch.grid(resolution.spacing),
            frequency_grid(medium, edges, resolution.degree),
            GrazingDirections.suited_to(medium, resolution.n_mu),
            fine,
            solved_orders(medium, resolution.n_mu),
        )
        return cls(resolution, edges, stretch, grids)

    @property
    def tolerance(self) -> float:
        return self.resolution.error / 8


class Stage(NamedTuple):
    """A solution, and the climb that led to it since the panels last changed."""

    solved: OnGrid
    rung: Rung
    differences: tuple[float, ...] = ()  # Between each rung and the one below.
    unsettled: float = 0.0  # What the iteration left, on the last two rungs.
    cut_short: bool = False  # Whether max_iterations stopped it there.

    def falling(self, count: int) -> bool:
        """Whether the difference fell fourfold on each of the last `count` rungs."""
        last = self.differences[-count - 1 :]
        return len(last) > count and all(a > 4 * b for a, b in pairwise(last))

    @property
    def hopeless(self) -> bool:
        """Whether the last three rungs have together failed to halve the difference."""
        if self.rung.grids.n_bytes < CHEAP_BYTES:
            return False
        last = self.differences[-4:]
        return len(last) == 4 and not min(last[1:]) < last[0] / 2

    @property
    def error(self) -> float:
        # Differences that go on falling so fast sum to a third of the last.
        left = self.differences[-1] if self.differences else math.inf
        return max(left / 2 if self.falling(2) else left, self.unsettled)


def _first_rung(medium: Medium, accuracy: float) -> Rung:
    resolution = Resolution.first(accuracy, medium)
    return Rung.of(medium, resolution, line_edges(medium))


def _within_reach(rung: Rung, lower: Stage, accuracy: float) -> bool:
    """Whether this rung can be afforded, and those after it could reach `accuracy`."""
    room = MOST_BYTES / rung.grids.n_bytes
    if not lower.differences:  # Without this one there is no estimate at all.
        return room >= 1
    if rung.resolution.error < FINEST_ERROR or not rung.stretch.complete:
        return False
    # Each rung takes twice the memory, and seldom gains more than thirty times.
    return room >= 1 and lower.error < accuracy * 30 ** (1 + math.log2(room))


def refine(
    medium: Medium, accuracy: float, most: int, cycle: Cycle, progress: Progress = None
) -> Stage:
    """The first solution within `accuracy` of the rung below it, or the best tried."""

    def solve(rung: Rung, start: OnGrid | None) -> OnGrid:
        if progress:
            progress(
                "solving on {} depths and {} frequencies".format(*rung.grids.shape)
            )
        return solve_on(rung.grids, medium, cycle, rung.tolerance, most, start)

    rung = _first_rung(medium, accuracy)
    lower = best = Stage(solve(rung, None), rung)
    unsplit = None
    for _ in range(MOST_ROUNDS):
        resolution, edges, stretch, _ = lower.rung
        rung = Rung.of(medium, resolution.finer(), edges, stretch)
        if not _within_reach(rung, lower, accuracy):
            break
        solved = solve(rung, lower.solved)
        found = difference(lower.solved, solved)
        unsettled = max(lower.solved.changes[-1], solved.changes[-1])
        longest = max(len(lower.solved.changes), len(solved.changes))
        cut_short = longest >= most - 1 and unsettled > accuracy
        differences = (*lower.differences, found.largest)
        stage = Stage(solved, rung, differences, unsettled, cut_short)
        best = best if best.error < stage.error else stage
        if stage.error <= accuracy or cut_short or stage.hopeless or not unsettled < 1:
            break
        # Split the frequency panels if climbing is slow, for as long as that helps.
        closer = None
        if unsplit and stage.error > 0.7 * unsplit.error:
            stage = unsplit
        elif not stage.falling(1):
            closer = following_solution(solved, found, accuracy / 2)
        if closer is None:
            lower, unsplit = stage, None
            continue
        rung = Rung.of(medium, resolution, closer, stretch)
        if 2 * rung.grids.n_bytes > MOST_BYTES:
            break
        lower, unsplit = Stage(solve(rung, solved), rung), stage
    return best


def _user_grids(medium: Medium, options: Options, rung: Rung) -> Grids:
    """A rung's grids, with the user's &grid values in place of its own."""
    resolution = rung.resolution
    edges = user_edges(rung.edges, resolution.degree, options.dx, options.x_max)
    grids = Grids(
        user_grid(
            rung.stretch,
            resolution.spacing,
            options.per_decade,
            options.n_tau,
            options.tau_first,
        ),
        frequency_grid(medium, edges, resolution.degree),
        GrazingDirections(options.n_mu) if options.n_mu else rung.grids.directions,
        rung.grids.fine,
        solved_orders(medium, options.n_mu or resolution.n_mu),
    )
    options.require_room(grids.n_bytes)
    return grids


def on_user_grid(medium: Medium, options: Options, cycle: Cycle) -> Stage:
    """Solve with the user's &grid values, and measure that against our own grids."""
    most, accuracy = options.max_iterations, options.accuracy
    # One that is too large is refused before any solve, as far as that can be known.
    resolution, edges, stretch, _ = _first_rung(medium, accuracy / 2)
    _user_grids(medium, options, Rung.of(medium, resolution.finer(), edges, stretch))
    truth = refine(medium, accuracy / 2, most, cycle)
    grids = _user_grids(medium, options, truth.rung)
    solved = solve_on(grids, medium, cycle, accuracy / 8, most)
    error = difference(solved, truth.solved).largest + truth.error + solved.changes[-1]
    unsettled = max(truth.unsettled, solved.changes[-1])
    cut_short = truth.cut_short or len(solved.changes) >= most - 1
    return Stage(solved, truth.rung, (error,), unsettled, cut_short)
