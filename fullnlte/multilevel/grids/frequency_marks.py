"""Where a solution needs more frequencies, as the relative error at each node."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from fullnlte.kernels._emergent import emergent_intensity
from fullnlte.kernels._wings import coherent_wings
from fullnlte.multilevel.grids.goal import View
from fullnlte.multilevel.grids.level import RefinementLevel
from fullnlte.multilevel.transfer.rays import detailed
from fullnlte.numerics.arrays import TINY, Array

# What a quintic misses, for a sixth difference: within a run; and at its ends, where
# atoms carry light across the jump and so leave a layer beside it.
WITHIN, BESIDE = 1 / 200, 1 / 5


def frequency_marks(level: RefinementLevel, view: View) -> Array:
    """[2, node]: from interpolation; and from the detail of the incident light that a
    coherent wing would give back."""
    corrections, source = level.steps
    found = np.zeros((2, len(level.grids.frequency.nodes)))
    if corrections is None:
        return found
    errors = [_in_corrections(level, corrections.factors[:2])]
    if detailed(level.equations.problem.lights):
        sections, width = source.medium.sections, level.conditions.width
        wings, _ = coherent_wings(sections, corrections.coherent, width)
        errors.append(wings * source.mean * _missed_light(level))
    dark, paths = np.zeros(found.shape[1]), level.transfer.paths
    for error, own in zip(errors, found, strict=False):
        wrong, unlit = np.array([source.total[0], error]), np.zeros(error.shape)
        for mu, scale in zip(view.mu, view.scale, strict=True):
            seen, _ = emergent_intensity(paths, wrong, unlit, mu, dark)
            np.maximum(own, seen / scale, out=own)
    return found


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


def _missed_light(level: RefinementLevel) -> Array:
    """[node]: how far the incident light departs from the grid's, beside that node."""
    grid, network = level.grids.frequency, level.network
    missed = np.zeros(len(grid.nodes))
    for light in filter(None, level.equations.problem.lights):
        knots = light.knots[network.in_lines(light.knots)]
        if knots.size:
            mu = np.array([0.5, 1])
            true, given = (light(mu, at[None]).sum(0) for at in (knots, grid.nodes))
            held = grid.resample(given[None], knots)[0]
            nearest = np.rint(np.interp(knots, grid.nodes, np.arange(len(missed))))
            error = np.abs(held - true) / (np.abs(held) + true + TINY)
            np.maximum.at(missed, nearest.astype(int), error)
    # The atoms' motions smooth away what lies within a Doppler width.
    width = (level.conditions.width.min(axis=1) / network.centre).min() * grid.nodes
    return np.asarray(missed * (grid.weights > width))
