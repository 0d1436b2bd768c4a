"""How far one solution lies from another, in all that a goal promises."""

from typing import NamedTuple

import numpy as np

from fullnlte.multilevel.constants import NM_HZ, C
from fullnlte.multilevel.gas.medium import Medium
from fullnlte.multilevel.grids.goal import (
    Goal,
    View,
    apart,
    faint_populations,
    lost_in_rotation,
)
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.scattering.law import Scattering
from fullnlte.multilevel.transfer.rays import detailed
from fullnlte.numerics.arrays import FLOOR, Array

# The speeds at which the velocity distributions are compared.
SPEEDS = np.array([0, 1, 2, 2.5, 3, 3.5, 4])


class Difference(NamedTuple):
    """Relative differences."""

    frequency: Array
    spectrum: Array  # [frequency]
    depth: Array
    populations: Array  # [depth]
    vdf: Array  # [depth]
    unseen: float  # The finer level's error in a field, which they do not show.

    @property
    def largest(self) -> float:
        found = np.concatenate([self.spectrum, self.populations, self.vdf]).max()
        return float(found) if np.isfinite(found) else np.inf

    @property
    def place(self) -> str:
        """Where it is largest, in words."""
        if self.spectrum.max() >= self.largest:
            wavelength = NM_HZ / self.frequency[self.spectrum.argmax()]
            return f"it is largest in the spectrum at {wavelength:.7g} nm"
        what = "populations" if self.populations.max() >= self.largest else "velocities"
        depth = self.depth[np.maximum(self.populations, self.vdf).argmax()]
        return f"it is largest in the {what} at depth {depth:.6g}"


def difference(
    goal: Goal, coarse: RefinementLevel, fine: RefinementLevel, seen: View | None = None
) -> Difference:
    """`seen` is the goal's view of the coarse level, if that is known."""
    # Corrections are interpolated in frequency, so their error lies between the nodes.
    between = fine.equations.law.remembers and goal.frequency is None
    grid = (fine if between else coarse).grids.frequency
    known = goal.frequency is None and not between
    known &= not detailed(fine.equations.problem.lights)
    one = seen if seen and known else goal.view(coarse, grid)
    two = goal.view(fine, grid)
    frequency, spectrum = two.frequency[0], _in_light(fine, one, two)
    if goal.frequency is None and (more := goal.view_between_nodes(fine)):
        frequency = np.append(frequency, more.frequency[0])
        one, two = goal.view_between_nodes(coarse) or more, more
        spectrum = np.append(spectrum, _in_light(fine, one, two))
    depth = fine.equations.depths(fine.grids.depth.nodes)
    atoms = _in_atoms(coarse, fine) if goal.whole else (0 * depth, 0 * depth)
    return Difference(frequency, spectrum, depth, *atoms, lost_in_rotation(two))


def _in_light(level: RefinementLevel, one: View, two: View) -> Array:
    if level.equations.law.remembers:
        return np.asarray(apart(one, two) * _beside_jumps(level, two.frequency[0]))
    return apart(one, two)


def _beside_jumps(level: RefinementLevel, frequency: Array) -> Array:
    """How much each counts. Atoms carry light across a jump, which the grids do not
    follow: a wing is not promised there, and a core converges slowly."""
    network, grid = level.network, level.grids.frequency
    jumps = grid.nodes[np.append(grid.bounds[:-1], grid.bounds[1:] - 1)]
    jumps.sort()
    after = jumps.searchsorted(frequency).clip(1, len(jumps) - 1)
    beyond = np.minimum(jumps[after] - frequency, frequency - jumps[after - 1])
    flow = network.shear / C * frequency
    near, core = np.zeros((2, len(frequency)), bool)
    beyond, widths = np.abs(beyond) - flow, level.conditions.width.max(axis=1)
    for line, (centre, width) in enumerate(zip(network.centre, widths, strict=True)):
        own = slice(*frequency.searchsorted(network.limits[:, line]))
        near[own] |= beyond[own] < 4 * width
        core[own] |= np.abs(frequency[own] - centre) < 5 * width + flow[own]
    return np.where(near, 2.0 * core, 1)


def _in_atoms(coarse: RefinementLevel, fine: RefinementLevel) -> tuple[Array, Array]:
    elements = fine.grids.depth
    conditions = fine.conditions
    shares = fine.unknowns.shares
    s = coarse.grids.depth.scale.taking(elements.nodes, elements.scale)
    known = None if fine.equations.problem.ionising else conditions
    local = coarse.local(s, known, roughly=True)
    floor = faint_populations(shares)
    theirs = local.shares * local.conditions.density / conditions.density
    populations = np.abs(theirs - shares) / np.maximum(shares, floor)
    law = coarse.equations.law
    if not fine.equations.law.velocities:
        return populations.max(axis=1), 0 * s
    mean = coarse.mean_onto(coarse.grids, s, conditions.gas.temperature)
    vdf = vdf_difference(fine, law, coarse.equations.medium(local.conditions), mean)
    return populations.max(axis=1), vdf


def vdf_difference(
    level: RefinementLevel, law: Scattering, medium: Medium, mean: Array
) -> Array:
    """[depth]: from its distributions, of those that another J gives at its nodes."""
    shares, own = level.unknowns
    two = level.equations.law.vdf_ratio(own, level.transfer.medium, SPEEDS)
    if two is None:
        return 0 * shares[:, 0]
    one = law.vdf_ratio(mean, medium, SPEEDS)
    vdf = np.abs((1 if one is None else one) - two) / np.maximum(two, FLOOR)
    counted = shares > faint_populations(shares)
    return np.asarray((vdf.max(axis=2) * counted).max(axis=1))
