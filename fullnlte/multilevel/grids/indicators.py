"""Where a solution's error comes from, as the relative error that each part causes.

The factors turn each measure into about the error that follows from it, as found in
smooth and rough models of the Sun.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from fullnlte.kernels._emergent import shares_of_light
from fullnlte.multilevel.grids.depth import structure
from fullnlte.multilevel.grids.frequency_marks import frequency_marks
from fullnlte.multilevel.grids.gas_marks import shares_in_filling, unresolved_gas
from fullnlte.multilevel.grids.goal import BY_ROTATION, View, faint_populations
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.model.network import Network
from fullnlte.numerics.arrays import TINY, Array

BY_JUMP = 0.25  # In the light that leaves, for a jump in I on its way;
BY_OPACITY = 0.2  # for a misfit in ln n;
BY_RATE = 0.6  # and for one in a rate.
BY_RATE_IN_ATOMS = 6.0  # In the populations, where it builds up over the elements.
SWEPT = 4.8  # The Doppler widths that a flow may move a line by, for an error of 1.


class Marks(NamedTuple):
    importance: Array  # [element]: how far its gas can alter the light in view, to 1.
    depth: Array  # [element]: errors that fall as the fourth power of its width;
    gas: Array  # and those from a table's kinks, which fall more slowly.
    frequency: Array  # [node]: errors that fall as the fourth power of its spacing;
    light: Array  # and those that stay until that is a Doppler width.
    angle: float = 0.0  # Or 0, if the rays have not been judged.

    @property
    def largest(self) -> float:
        return float(np.concatenate([*self[1:5], [self.angle]]).max())


def marks_of(
    level: RefinementLevel, view: View, atoms: bool, between: View | None = None
) -> Marks:
    """`view` is at the level's nodes. The `atoms` may have to be accurate too."""
    importance, jumps = _importance(level, view)
    if between:
        importance, jumps = np.maximum((importance, jumps), _importance(level, between))
    filling = shares_in_filling(level)
    by_rate = BY_RATE_IN_ATOMS if atoms else BY_RATE * importance
    depth = np.maximum(BY_JUMP * jumps, _in_opacity(level) * importance)
    depth = np.maximum(depth, by_rate * _in_rates(level, view, filling))
    if level.equations.problem.line_list and level.network.shear:
        # Its lines may be narrower than the atoms'.
        iron = Network.of((), level.equations.problem.atmosphere)
        depth = np.maximum(depth, _in_flow(level, iron) * importance)
    gas = unresolved_gas(level, filling if atoms else None) * importance
    return Marks(importance, depth, gas, *frequency_marks(level, view))


def _importance(level: RefinementLevel, view: View) -> tuple[Array, Array]:
    """[element]: that, and the share of the light in view that its jumps make up.

    Gas counts little if all between it and a face is transparent in every transition
    and adds no light, or if the continuum hides it at every frequency.
    """
    rays = zip(view.mu.tolist(), view.rays, 1 / view.scale, strict=True)
    found = [shares_of_light(ray.record, mu > 0, weight) for mu, ray, weight in rays]
    seen, felt, jumps = np.max(found, axis=0).T
    felt = np.maximum(felt, _thickness_to_a_face(level))
    for number, split in enumerate(view.polarised):
        made = np.maximum(split.jumps, BY_ROTATION / BY_JUMP * split.lost)
        made *= split.dimming / view.scale[number]
        jumps = np.maximum(jumps, made.max(axis=1)[_downwards(view.mu[number])])
    masses, medium = level.transfer.masses, level.transfer.medium
    absorbed = masses[:, None] * medium.coefficients[0][:, ::4]
    above = (absorbed.cumsum(axis=0) - absorbed).min(axis=1)[:-1:3]
    if level.equations.problem.slab:
        above = np.minimum(above, above[-1] - above)
    weight = np.minimum(3 * felt, 1) * np.maximum(seen, np.exp(-above))
    return weight / (weight.max() + TINY), jumps


def _thickness_to_a_face(level: RefinementLevel) -> Array:
    """[element]: optical, through it to the nearer face, in the thickest transition."""
    medium, n = level.transfer.medium, level.source.n
    bands, sections = medium.bands, np.empty((len(n), len(level.network.lower)))
    peaks = medium.profiles.peak / (1 + np.sqrt(np.pi) * medium.conditions.damping)
    sections[:, : bands.n_lines] = peaks.T
    sections[:, bands.n_lines :] = [
        bands.columns[0, entries].max(initial=0)
        for _, entries in bands.slices[bands.n_lines :]
    ]
    opacity = (n[:, level.network.lower] * sections)[level.grids.depth.members]
    each = (level.transfer.paths[:, None] @ opacity)[:, 0]
    nearer = np.minimum(each.cumsum(axis=0), each[::-1].cumsum(axis=0)[::-1])
    return np.asarray(nearer.max(axis=1, initial=0))


def _in_opacity(level: RefinementLevel) -> Array:
    """From the populations, and from a flow that carries a line past the rays."""
    shares = level.unknowns.shares
    logs = np.log((shares + faint_populations(shares)) * level.conditions.density)
    misfit = level.grids.depth.misfit(logs).max(axis=1)
    return np.asarray(np.maximum(BY_OPACITY * misfit, _in_flow(level, level.network)))


def _in_flow(level: RefinementLevel, network: Network) -> Array:
    flow = structure(level.conditions.gas, network)[:, -1]
    swept = np.abs(np.diff(flow)).reshape(-1, 3).sum(axis=1)
    return np.asarray((swept / SWEPT) ** 4)


def _in_rates(level: RefinementLevel, view: View, filling: Array) -> Array:
    """The error of each rate, by its share in filling its upper level."""
    elements, (up, _, thermal) = level.grids.depth, level.recent_logs
    misfit = np.minimum(elements.misfit(up), elements.misfit(up - thermal))
    # The rays' own error shows as their jumps, and counts most at an element's dim end.
    jumps = reduce(np.maximum, (ray.record[1] for ray in view.rays))
    at_nodes = np.vstack([jumps[:1], jumps.repeat(3, axis=0)])
    absorbed = level.transfer.medium.rates(at_nodes)[0, 1::3]
    of_rays = np.minimum(absorbed * np.exp(elements.greatest(-up)), 1) / 2
    # A rate that keeps to its value in LTE is right, whatever the rays do.
    of_rays = np.minimum(
        of_rays, elements.greatest(np.abs(up - thermal)) / BY_RATE_IN_ATOMS
    )
    errors = np.maximum(misfit, of_rays) * elements.greatest(filling)
    return np.asarray(errors.max(axis=1, initial=0))


def _downwards(mu: float) -> slice:
    """From the order of a ray's record to that of the elements."""
    return slice(None, None, 1 if mu > 0 else -1)
