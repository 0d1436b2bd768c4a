"""The memory that a solve takes, known before its arrays are made."""

from fullnlte.multilevel.equations import Equations
from fullnlte.multilevel.grids.goal import Goal
from fullnlte.multilevel.solver.jacobian import WIDEST

SPARE = 8e6  # Bytes, for what does not grow with the grids.


def bytes_needed(equations: Equations, goal: Goal) -> float:
    """At the most, with the level before kept beside it.

    Each number counts the arrays of one shape that are alive at the same time.
    """
    network, grids, law = equations.network, equations.grids, equations.law
    nodes, lines = grids.frequency.nodes, law.corrected_lines(network)
    first, last = nodes.searchsorted(network.limits)
    covered = last - first + 8
    row = 42 * len(nodes) + 3 * covered.sum() + 10 * network.n_levels**2
    row += 60 * len(covered)
    in_lines = covered[: len(network.lines)].sum()
    if lines:
        coherent = [line for each in network.lines_by_upper_level for line in each]
        wings = int(network.covers(nodes, coherent).sum())
        row += 24 * network.covers(nodes, lines).sum() + 10 * in_lines + 6 * len(nodes)
        row += wings * min(wings / 8, WIDEST / 2)
    if lines and law.velocities:
        by_speed = len(lines) + network.n_levels
        row += 5 * in_lines + 10 * len(law.speeds.speeds) * by_speed
    if goal.mu is not None and goal.frequency is not None:
        views = len(goal.mu) * (1 + equations.problem.slab)
        each = 32 if equations.problem.atmosphere.magnetic else 16
        row += len(goal.frequency) * (10 + each * views)
    depths = len(grids.depth.nodes)
    rays = 3 * len(grids.directions.hemisphere(equations.problem.lights)[0])
    return float(SPARE + 8 * (depths * row + 30 * rays * len(nodes)))
