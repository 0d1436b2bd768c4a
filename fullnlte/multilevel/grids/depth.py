"""Choosing depths: even in log depth from each face, and closer where errors show."""

import math

import numpy as np

from fullnlte.kernels._depths import distance_to, graded_edges
from fullnlte.multilevel.grids.goal import Goal
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.grids.schedule import FINER, MOST_PARTS, ORDER
from fullnlte.multilevel.model.equilibrium import doppler_speed
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.network import Network
from fullnlte.numerics.arrays import TINY, Array
from fullnlte.numerics.elements import Elements, Scale

WIDEST = 3.0  # Of an element, in e-folds of depth: wider cubics lose the depth itself.
GRADING = math.log(2)  # No element is more than twice as wide as the next.
FEWEST = 10  # Elements. Two levels with fewer may agree by chance.
THINNEST = 1e-25  # Of a skin, over the whole layer.
STEEPNESS = 5  # An opacity goes about as this power of the temperature.
FIRST = 5.0  # The change in `structure` across an element of the first grid.


def scale_for(
    depth: Array, height: Array, opacity: Array, tolerance: float, goal: Goal
) -> Scale:
    """It turns linear in the skin of each face, where the tau ln(tau) of S is not seen.

    opacity[top or bottom, point] is for a unit of depth, at these distances from them.
    """
    mu, total = 0 if goal.mu is None else goal.mu.min(), float(depth[-1])
    skin = max(tolerance, mu * math.sqrt(tolerance))
    top = distance_to(skin, depth, opacity[0])
    bottom = distance_to(skin, height[::-1], opacity[1, ::-1])
    inside = np.clip([top, bottom], THINNEST * total, math.sqrt(skin) * total)
    return Scale(total, *inside.tolist())


def scale_of(level: RefinementLevel, tolerance: float, goal: Goal) -> Scale:
    """A face needs no resolving where the light that enters is that inside it."""
    elements, problem = level.grids.depth, level.equations.problem
    below, above = elements.scale.distances(elements.nodes)
    below[-1] = above[0] = elements.scale.total  # Against rounding.
    entering = level.transfer.rays.mean_incident
    jump = np.abs(entering / level.source.mean[[0, -1]] - 1).clip(max=1)
    jump[1] *= problem.slab or goal.whole
    opacity = (np.abs(level.source.total[0]) * jump[:, None]).max(axis=2)
    opacity *= problem.atmosphere.metres_per_unit(level.conditions.gas)
    return scale_for(below, above, opacity, tolerance, goal)


def divided(scale: Scale, edges: Array, parts: Array) -> Elements:
    """About parts[i] elements from edges[i] on, with none much wider than the next."""
    first, last = scale.ends
    edges = np.concatenate([[first], edges[1:-1], [last]])
    even = np.linspace(first, last, math.ceil(2 * (last - first)) + 1)
    points, widest = np.union1d(edges, even), min(WIDEST, (last - first) / FEWEST)
    return Elements(scale, graded_edges(points, edges, parts, widest, GRADING))


def refined(
    last: Elements, scale: Scale, smooth: Array, kinked: Array, finer: bool
) -> Elements:
    """For errors[element] of two kinds, over those allowed. If `finer`, all split."""
    parts = np.maximum(smooth ** (1 / ORDER), np.sqrt(kinked))
    parts = np.fmax(parts, FINER if finer else 1 / FINER).clip(max=MOST_PARTS)
    return divided(scale, scale.taking(last.edges, last.scale), parts)


def structure(gas: Gas, network: Network) -> Array:
    """[depth, quantity]: the gas, in units that change its opacity about e-fold."""
    heaviest = max((it.atom for it in network.members), key=lambda atom: atom.mass)
    speed = doppler_speed(heaviest, gas)
    logs = np.log([gas.temperature**STEEPNESS, gas.hydrogen, gas.electron_density + 1])
    flow = 2 * np.diff(gas.velocity) / (speed[1:] + speed[:-1])
    return np.column_stack([logs.T, np.append(0, flow.cumsum())])


def first_elements(scale: Scale, rows: Array, gas: Gas, network: Network) -> Elements:
    """As few as will show where more are needed, for the gas at these rows."""
    parts = np.abs(np.diff(structure(gas, network), axis=0)).max(axis=1) / FIRST
    return divided(scale, scale.of(rows), parts + TINY)
