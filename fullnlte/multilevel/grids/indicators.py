"""Where a solution's error comes from, as the relative error that each part causes."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from fullnlte.kernels._emergent import shares_of_light
from fullnlte.multilevel.equations import Grids
from fullnlte.multilevel.grids.depth import structure
from fullnlte.multilevel.grids.frequency_marks import frequency_marks
from fullnlte.multilevel.grids.gas_marks import BY_GAS, unresolved_gas
from fullnlte.multilevel.grids.goal import Goal, View
from fullnlte.multilevel.grids.level import RefinementLevel, faint_populations
from fullnlte.multilevel.grids.schedule import FINER, ORDER, SIGHT
from fullnlte.multilevel.model.network import Network
from fullnlte.numerics.arrays import TINY, Array
from fullnlte.numerics.elements import DEGREE

IN_ATOMS = 10.0  # How far a misfit in a rate builds up over the elements.
LEAST_IMPORTANCE = 0.03  # To the iteration: all gas must settle somewhat.


class Marks(NamedTuple):
    importance: Array  # [element]: how far its gas can alter the light in view, to 1.
    depth: Array  # [element]: errors that fall as the fourth power of its width;
    gas: Array  # and those from a table's kinks, which fall more slowly.
    frequency: Array  # [node]: errors that fall as the fourth power of its spacing;
    light: Array  # and those that stay until that is a Doppler width.
    angle: float = 0.0  # The error of the rays, if they have been judged.

    @property
    def largest(self) -> Array:
        """Of the nodes; and of the rays, which count for more, as a comparison takes
        only part of their error out."""
        errors = np.concatenate([self.depth, self.gas, self.frequency, self.light])
        return np.array([errors.max(), SIGHT / FINER**2 * self.angle])

    @property
    def at_nodes(self) -> Array:
        """[depth, 1]: how much a change counts. A spectrum is a mean over depths, and
        so moves less than the worst population."""
        importance = np.append(self.importance.repeat(DEGREE), self.importance[-1])
        return np.asarray(importance[:, None].clip(LEAST_IMPORTANCE) / 2)

    def carried(self, old: Grids, new: Grids) -> Marks:
        """With the importance, and the error of the rays, that other grids have."""
        s = old.depth.scale.taking(new.depth.nodes[1::DEGREE], new.depth.scale)
        angle = self.angle * (old.directions.number / new.directions.number) ** 2
        importance = self.importance[old.depth.holding(s)]
        return self._replace(importance=importance, angle=angle)


def marks_of(level: RefinementLevel, goal: Goal) -> Marks:
    view = goal.view_at_nodes(level)
    importance, jumps = _importance(level, view)
    if between := goal.view_between_nodes(level):
        importance, jumps = np.maximum((importance, jumps), _importance(level, between))
    by_rate = IN_ATOMS if goal.whole else 2 * importance
    depth = np.maximum(jumps, _in_opacity(level) * importance)
    depth = np.maximum(depth, by_rate * _in_rates(level, view))
    gas = unresolved_gas(level, goal.whole) * importance / BY_GAS
    return Marks(importance, depth, gas, *frequency_marks(level, view))


def _importance(level: RefinementLevel, view: View) -> tuple[Array, Array]:
    """[element]: that, and the share of the light in view that its jumps make up.

    Gas counts little if all between it and a face is transparent in every transition
    and adds no light, or if the continuum hides it at every frequency.
    """
    rays = zip(view.mu.tolist(), view.rays, 1 / view.scale, strict=True)
    found = [shares_of_light(ray.record, mu > 0, weight) for mu, ray, weight in rays]
    seen, felt, jumps = np.max(found, axis=0).T
    for number, split in enumerate(view.polarised):
        made = np.maximum(split.jumps, 2 * split.lost)
        made *= split.dimming / view.scale[number]
        jumps = np.maximum(jumps, made.max(axis=1)[:: 1 if view.mu[number] > 0 else -1])
    masses, medium = level.transfer.masses[:, None], level.transfer.medium
    absorbed = masses * medium.coefficients[0]
    above = (absorbed.cumsum(axis=0) - absorbed).min(axis=1)[:-1:DEGREE]
    if level.equations.problem.slab:
        above = np.minimum(above, above[-1] - above)
    thickest = level.source.total[0].max(axis=1)[level.grids.depth.members]
    each = (level.transfer.paths * thickest).sum(axis=1)
    felt = np.maximum(felt, np.minimum(each.cumsum(), each[::-1].cumsum()[::-1]))
    weight = np.minimum(2 * felt, 1) * np.maximum(seen, np.exp(-above))
    return weight / (weight.max() + TINY), jumps


def _in_opacity(level: RefinementLevel) -> Array:
    """From the populations, and from a flow that carries a line past the rays."""
    shares = level.unknowns.shares
    logs = np.log((shares + faint_populations(shares)) * level.conditions.density)
    problem = level.equations.problem
    networks = [level.network]
    if problem.line_list and level.network.shear:  # Its lines may be narrower.
        networks.append(Network.of((), problem.atmosphere))
    flow = np.array([structure(level.conditions.gas, it)[:, -1] for it in networks])
    swept = np.abs(np.diff(flow)).max(axis=0).reshape(-1, DEGREE).mean(axis=1)
    misfit = level.grids.depth.misfit(logs).max(axis=1)
    return np.asarray(np.maximum(misfit, swept**ORDER / 2))


def _in_rates(level: RefinementLevel, view: View) -> Array:
    """The error of each rate, by its share in filling its upper level."""
    elements, (up, _, thermal) = level.grids.depth, level.recent_logs
    misfit = np.minimum(elements.misfit(up), elements.misfit(up - thermal))
    # The rays' own error shows as their jumps, and counts most at an element's dim end.
    jumps = reduce(np.maximum, (ray.record[1] for ray in view.rays))
    at_nodes = np.vstack([jumps[:1], jumps.repeat(DEGREE, axis=0)])
    absorbed = level.transfer.medium.rates(at_nodes)[0, 1::DEGREE]
    of_rays = np.minimum(absorbed * np.exp(elements.greatest(-up)), 1) / 2
    # A rate that keeps to its value in LTE is right, whatever the rays do.
    of_rays = np.minimum(of_rays, elements.greatest(np.abs(up - thermal)) / IN_ATOMS)
    errors = np.maximum(misfit, of_rays) * elements.greatest(level.filling)
    return np.asarray(errors.max(axis=1, initial=0))
