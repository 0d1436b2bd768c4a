"""Where a solution needs more frequencies, as the relative error at each node."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fullnlte.kernels._emergent import emergent_intensity
from fullnlte.kernels._wings import coherent_wings
from fullnlte.multilevel.grids.goal import View
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.transfer.rays import detailed
from fullnlte.numerics.arrays import TINY, Array, Indices

# What a quintic misses, for a sixth difference: within a run; and at its ends, where
# atoms carry light across the jump and so leave a layer beside it.
WITHIN, BESIDE = 1 / 200, 1 / 2


def frequency_marks(level: RefinementLevel, view: View) -> Array:
    """[2, node]: from interpolation; and from the detail of the incident light that a
    coherent wing would give back, marked both where it enters and where it leaves."""
    (_, corrections, source), grid = level.steps, level.grids.frequency
    found, width = np.zeros((2, len(grid.nodes))), level.conditions.width
    if corrections is None:
        return found
    found[0] = _seen(level, view, _in_corrections(level, corrections.factors[:2]))
    for shift, atoms in _echoes(level, corrections.coherent):
        wings, _ = coherent_wings(source.medium.sections, atoms, width)
        light = np.abs(grid.resample(source.mean, grid.nodes + shift))
        seen = _seen(level, view, wings * light * _missed_light(level, shift))
        for at in (grid.nodes, grid.nodes + shift):
            np.maximum.at(found[1], _nearest(grid.nodes, at), seen)
    # The atoms' motions smooth away what lies within a Doppler width.
    found[1] *= grid.weights > (width.T / level.network.centre).min() * grid.nodes
    return found


def _seen(level: RefinementLevel, view: View, emission: Array) -> Array:
    """[node]: the share of the light in view that emission[depth, node] would make."""
    source, dark = np.array([level.source.total[0], emission]), 0 * emission
    paths = level.transfer.paths
    seen = [emergent_intensity(paths, source, dark, mu, dark[0])[0] for mu in view.mu]
    return np.asarray((seen / view.scale).max(axis=0))


def _in_corrections(level: RefinementLevel, factors: Array) -> Array:
    """[depth, node]: the emission that interpolating them may miss."""
    source, bands = level.source, level.transfer.medium.bands
    worst, bounds = factors.copy(), level.grids.frequency.bounds.tolist()
    for nodes, entries in bands.slices[: bands.n_lines]:
        cuts = [it - nodes.start for it in bounds if nodes.start <= it <= nodes.stop]
        for first, end in pairwise(cuts):
            run = slice(entries.start + first, entries.start + end)
            if (order := min(end - first - 1, 6)) < 4:
                continue
            rough = np.abs(np.diff(factors[..., run], order))
            worst[1, :, run][:, [0, -1]] += BESIDE * rough[1][:, [0, -1]]
            if order == 6:
                worst[..., run][..., 3:-3] += WITHIN * rough
    return np.asarray(replace(source, factors=worst).total[1] - source.total[1])


def _echoes(level: RefinementLevel, coherent: Array) -> Iterator[tuple[float, Array]]:
    """Each shift, from where wings give a table of light back to where they took it;
    and the atoms[depth, line] that do so, as `coherent` counts those with none."""
    network, unit = level.network, level.network.a / level.network.b_lu
    if detailed(level.equations.problem.lights):
        yield 0, coherent
        for m, k in network.crossings if level.equations.law.crosses else ():
            atoms = np.zeros_like(coherent)
            atoms[:, m] = coherent[:, k] * unit[m] / unit[k]
            yield network.centre[k] - network.centre[m], atoms


def _missed_light(level: RefinementLevel, shift: float) -> Array:
    """[node]: how far the incident light at that shift departs from the grid's."""
    grid, network = level.grids.frequency, level.network
    missed, mu = np.zeros(len(grid.nodes)), np.array([0.5, 1])
    for light in filter(None, level.equations.problem.lights):
        knots = light.knots[network.in_lines(light.knots)]
        if (knots := knots[network.in_lines(knots - shift)]).size:
            true, given = (light(mu, at[None]).sum(0) for at in (knots, grid.nodes))
            echo = grid.resample(given[None], grid.nodes + shift)
            held = grid.resample(echo, knots - shift)[0]
            error = np.abs(held - true) / (np.abs(held) + true + TINY)
            np.maximum.at(missed, _nearest(grid.nodes, knots - shift), error)
    return missed


def _nearest(nodes: Array, frequency: Array) -> Indices:
    return np.rint(np.interp(frequency, nodes, np.arange(len(nodes)))).astype(np.intp)
