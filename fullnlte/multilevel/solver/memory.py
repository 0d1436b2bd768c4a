"""The memory that a solve takes, known before its arrays are made."""

from fullnlte.multilevel.equations import Equations
from fullnlte.multilevel.grids.goal import Goal
from fullnlte.multilevel.solver.jacobian import WIDEST
from fullnlte.numerics.spectral import VECTOR

SPARE = 8e6  # Bytes, for what does not grow with the grids.
# The most arrays that are alive at once, with a row for each depth or ray. A row has an
# entry for each frequency; each pair of levels; or each frequency of each transition.
BY_FREQUENCY, BY_PAIR, BY_TRANSITION = 40, 10, 3
BY_CORRECTION = 20  # The last again, for lines whose profiles follow the light.


def bytes_needed(equations: Equations, goal: Goal) -> float:
    network, grids, problem = equations.network, equations.grids, equations.problem
    nodes, lines = grids.frequency.nodes, equations.law.corrected_lines(network)
    first, last = nodes.searchsorted(network.limits)
    covered = last - first + 2 * VECTOR
    row = BY_FREQUENCY * len(nodes) + BY_PAIR * network.n_levels**2
    row += BY_TRANSITION * covered.sum()
    if lines:
        row += BY_CORRECTION * covered[: len(network.lines)].sum()
        wings = network.covers(nodes, lines).sum()  # The Jacobian's blocks are floats.
        row += wings * min(wings / VECTOR, WIDEST / 2)
    if goal.mu is not None and goal.frequency is not None:
        views = len(goal.mu) * (1 + problem.slab) * (1 + problem.atmosphere.magnetic)
        row += BY_FREQUENCY / 2 * len(goal.frequency) * views
    rays = 2 * len(grids.directions.hemisphere(problem.lights)[0])
    entries = len(grids.depth.nodes) * row + 2 * BY_FREQUENCY * rays * len(nodes)
    return float(SPARE + nodes.itemsize * entries)
