"""How far one solution of a model lies from a better one."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fullnlte.kernels._elements import leave
from fullnlte.multilevel.constants import NM_HZ, C
from fullnlte.multilevel.physics import steps
from fullnlte.multilevel.physics.emergent import Spectrum, incident_light
from fullnlte.multilevel.physics.medium import Medium
from fullnlte.multilevel.physics.sections import owners
from fullnlte.multilevel.solver.discrete import OnGrid
from fullnlte.numerics.arrays import FLOOR, TINY, Array, Indices
from fullnlte.numerics.spectral import SpectralGrid
from fullnlte.numerics.threads import together

PROBE_MU = np.array([-1, -0.25, -0.01, 0.01, 0.25, 1])
FASTEST_PROBE = 4
FAINTEST = 1e-4  # Of the brightest light nearby: fainter light counts as that bright.
RAREST = 1e-10  # Of a level's largest share: populations below count as that large.


def faint_light(intensity: Array, grid: SpectralGrid) -> Array:
    """[frequency]: the floor of intensity[ray, frequency]."""
    brightest = np.maximum.reduceat(intensity.max(axis=0), grid.bounds[:-1])
    brightest = np.maximum(brightest, 1e-10 * brightest.max())
    return np.asarray(FAINTEST * brightest.repeat(np.diff(grid.bounds)) + TINY)


def faint_populations(shares: Array) -> Array:
    """[level]: the floor of shares[depth, level]."""
    result: Array = np.maximum(RAREST * shares.max(axis=0), 1e-100)
    return result


def sensitivity(solved: OnGrid) -> Array:
    """[depth, transition]: the change in ln n of its upper level, for a unit rate."""
    network = solved.discrete.problem.network
    conditions = solved.transfer.medium.conditions
    rates, shares = solved.state.rates, solved.state.atoms.density / conditions.density
    leaving = network.between(rates.up, rates.down).sum(axis=2)
    leaving += np.hstack([it.sum(axis=2) for it in conditions.collisions])
    filling = np.maximum(shares, faint_populations(shares)) * leaving + TINY
    return np.asarray(shares[:, network.lower] / filling[:, network.upper])


class Difference(NamedTuple):
    """Relative differences, on the grids of the better solution."""

    spectrum: Array  # [frequency]
    populations: Array  # [depth]
    vdf: Array  # [depth]

    @property
    def largest(self) -> float:
        found = np.concatenate(self).max()
        return float(found) if np.isfinite(found) else np.inf

    @property
    def details(self) -> Array:
        """[frequency]: the part in the spectrum that varies from node to node."""
        nearby = sliding_window_view(np.pad(self.spectrum, 3, "edge"), 7)
        return np.asarray(self.spectrum - nearby.min(axis=1))

    def place(self, better: OnGrid) -> str:
        """Where it is largest, in words."""
        grids, part = better.discrete.grids, np.argmax([it.max() for it in self])
        at = self[part].argmax()
        if part == 0:
            where = f"spectrum at {NM_HZ / grids.frequency.nodes[at]:.7g} nm"
        else:
            depth = better.discrete.depths(grids.depth.nodes)[at]
            where = f"{('populations', 'velocities')[part - 1]} at depth {depth:.6g}"
        return f"it is largest in the {where}"


def difference(rough: OnGrid, better: OnGrid) -> Difference:
    _ = rough.state, better.state  # Here, and not once on each thread.
    spectrum, atoms = together(
        partial(_in_spectrum, rough, better), partial(_in_atoms, rough, better)
    )
    return Difference(spectrum, *atoms)


def _in_spectrum(rough: OnGrid, better: OnGrid) -> Array:
    grid, lights = better.discrete.grids.frequency, better.discrete.problem.lights
    one, two = (
        Spectrum(it.transfer, it.state, lights, grid.nodes, None)
        for it in (rough, better)
    )
    mu = PROBE_MU
    if better.discrete.problem.atmosphere.moving:
        # Each direction has its own opacity, and a floor has no observer.
        mu = mu[[0, 1, 4, 5]] if better.discrete.problem.slab else mu[4:]
        truth = two.leaving(mu)
    else:
        incident = incident_light(lights, PROBE_MU, grid.nodes, 0)
        source = better.state.source.without_gain(better.state.mean)
        truth = leave(better.transfer.paths, *source, PROBE_MU, incident)
    apart = np.abs(one.leaving(mu) - truth)
    result: Array = (apart / np.maximum(truth, faint_light(truth, grid))).max(axis=0)
    result[_beside_cuts(better)] = 0
    return result


def _beside_cuts(solved: OnGrid) -> Indices:
    """The nodes so near a jump that the motions of atoms or gas carry it there."""
    medium = solved.transfer.medium
    network, grid, bands = medium.network, medium.sampling.grid, medium.sampling.lines
    flow = (abs(network.drift) + network.shear) / C * grid.nodes
    low, high = grid.ends
    beyond = np.minimum(grid.nodes - low, high - grid.nodes) - flow
    line, node = owners(bands), bands.node
    width = medium.conditions.width.max(axis=1)[line]
    near = np.append(node[beyond[node] < 4 * width], np.flatnonzero(beyond < 0))
    core = np.abs(grid.nodes[node] - network.centre[line]) < 5 * width + flow[node]
    return np.setdiff1d(near, node[core])


def _in_atoms(rough: OnGrid, better: OnGrid) -> tuple[Array, Array]:
    elements = better.discrete.grids.depth
    conditions = better.transfer.medium.conditions
    s = rough.discrete.grids.depth.scale.taking(elements.nodes, elements.scale)
    mean, ionisation = rough.field.at(s, conditions.gas.temperature)
    own = conditions
    if ionisation is not None:
        own = rough.discrete.problem.conditions(rough.discrete.depths(s), ionisation)
    medium = Medium.of(rough.discrete.problem.physics, rough.discrete.sampling, own)
    one = steps.distributions(steps.radiative_rates(mean, medium), medium)
    two = better.state.atoms
    floor = faint_populations(two.density / conditions.density) * conditions.density
    populations = np.abs(one.density - two.density) / np.maximum(two.density, floor)
    if one.vdf is None or two.vdf is None:
        return populations.max(axis=1), np.zeros(len(s))
    ratios = [
        atoms.ratio[:, :, :: solved.discrete.grids.speeds[0]][:, :, : FASTEST_PROBE + 1]
        for atoms, solved in ((one, rough), (two, better))
    ]
    vdf = np.abs(ratios[0] - ratios[1]) / np.maximum(ratios[1], FLOOR)
    return populations.max(axis=1), (vdf.max(axis=2) * (two.density > floor)).max(
        axis=1
    )
