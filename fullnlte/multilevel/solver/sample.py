"""All that a goal promises, at some points: so that two solutions can be compared."""

from typing import NamedTuple

import numpy as np

from fullnlte.multilevel.constants import NM_HZ, C
from fullnlte.multilevel.grids.goal import (
    Goal,
    View,
    lost_in_rotation,
)
from fullnlte.multilevel.grids.level import RefinementLevel, faint_populations
from fullnlte.numerics.arrays import FLOOR, Array

FASTEST = 4  # The greatest u that is promised.
# In Doppler widths: no accuracy is promised so near a jump, but within a line's core.
BESIDE, CORE = 4, 5


class Quantity(NamedTuple):
    name: str  # With a place to fill in.
    places: Array
    values: Array  # [..., place]
    scale: Array  # What an error is relative to; inf where nothing is promised.


class Sample(NamedTuple):
    quantities: list[Quantity]
    unseen: float  # An error in a field, which no difference shows.

    def apart_from(self, other: Sample) -> tuple[float, str]:
        """The largest relative difference, and where it is in words."""
        found = []
        for own, theirs in zip(self.quantities, other.quantities, strict=True):
            apart = np.abs(own.values - theirs.values) / own.scale
            worst = apart.argmax()  # Or the first NaN.
            place = own.name.format(own.places[worst % len(own.places)])
            found.append((float(np.fmin(apart.flat[worst], np.inf)), place))
        largest, place = max(found)
        return largest, f"it is largest in {place}"


def sample(
    goal: Goal, level: RefinementLevel, shining: RefinementLevel | None = None
) -> Sample:
    """At a level's nodes. If it was carried from another, that one is still `shining`:
    the light is traced on its grids, whose error would else be lost."""
    shining = shining or level
    views = [goal.view(shining, level.grids.frequency)]
    if goal.frequency is None and (between := goal.view_between_nodes(shining)):
        views.append(between)
    quantities = [_light(level, view) for view in views]
    if goal.whole:
        quantities += _atoms(level)
    return Sample(quantities, lost_in_rotation(views[-1]))


def _light(level: RefinementLevel, view: View) -> Quantity:
    frequency, scale = view.frequency[0], view.scale[:, None]
    if level.equations.law.remembers:
        scale = scale / _beside_jumps(level, frequency)
    return Quantity("the spectrum at {:.7g} nm", NM_HZ / frequency, view.light, scale)


def _beside_jumps(level: RefinementLevel, frequency: Array) -> Array:
    """How much each counts. Atoms carry light across a jump, which the grids do not
    follow: a wing is not promised there, and a core converges slowly."""
    network, grid = level.network, level.grids.frequency
    after = grid.nodes.searchsorted(frequency).clip(1, len(grid.nodes) - 1)
    beyond = np.abs(grid.ends[:, [after - 1, after]] - frequency).min(axis=(0, 1))
    flow = network.shear / C * frequency
    near, core = np.zeros((2, len(frequency)), bool)
    widths = level.conditions.width.max(axis=1)
    for line, (centre, width) in enumerate(zip(network.centre, widths, strict=True)):
        own = slice(*frequency.searchsorted(network.limits[:, line]))
        near[own] |= beyond[own] < BESIDE * width + flow[own]
        core[own] |= np.abs(frequency[own] - centre) < CORE * width + flow[own]
    return np.where(near, 2.0 * core, 1)


def _atoms(level: RefinementLevel) -> list[Quantity]:
    shares, equations = level.unknowns.shares, level.equations
    depth, floor = equations.depths(level.grids.depth.nodes), faint_populations(shares)
    scale = np.maximum(shares, floor)
    found = [Quantity("the populations at depth {:.6g}", depth, shares.T, scale.T)]
    if (atoms := level.steps.atoms) and atoms.vdf is not None:
        whole = level.grids.speeds[0] * np.arange(FASTEST + 1)  # Every level has these.
        vdf = atoms.vdf[:, :, whole] / atoms.n[:, :, None]
        scale = np.where((shares > floor).T, np.maximum(vdf.T, FLOOR), np.inf)
        found.append(Quantity("the velocities at depth {:.6g}", depth, vdf.T, scale))
    return found


def apart_from(
    goal: Goal, level: RefinementLevel, other: RefinementLevel
) -> tuple[float, str]:
    """Their largest difference at the first one's nodes, and where it is."""
    theirs = sample(goal, other.carried(level.equations), other)
    return sample(goal, level).apart_from(theirs)
