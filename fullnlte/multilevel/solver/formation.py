"""Where the light that leaves the top comes from, and what it costs the gas.

Depths are points s of the grid's own scale, and frequencies are the observer's.
"""

from collections.abc import Callable

import numpy as np

from fullnlte.multilevel.constants import C, H
from fullnlte.multilevel.grids.level import Local, RefinementLevel
from fullnlte.multilevel.model.gas import two_h_nu3_over_c2
from fullnlte.multilevel.model.network import Member
from fullnlte.multilevel.solver.probes import Probes
from fullnlte.multilevel.transfer.emergent import Spectrum
from fullnlte.numerics.accumulation import Accumulation
from fullnlte.numerics.arrays import TINY, Array


def along_ray(probes: Probes, mu: float, frequency: Array, s: Array) -> Array:
    """[3, frequency, point]: tau / mu, its slope on the atmosphere's scale, and S."""
    elements = probes.level.grids.depth

    def at(tau: Accumulation, source: Array) -> Array:
        between = np.exp(elements.bounded(np.log(source + 1e-200), s))
        return np.vstack([tau(s), tau.slope(s), between])

    found = _on_ray(probes, mu, frequency, at)
    return found.reshape(3, len(s), -1).transpose(0, 2, 1)


def contribution(probes: Probes, mu: float, frequency: Array, s: Array) -> Array:
    """dI for a unit of the atmosphere's depth, as [frequency, point]."""
    tau, slope, source = along_ray(probes, mu, frequency, s)
    return np.asarray(source * slope * np.exp(-tau.clip(max=600)) * (tau < 600))


def points_at_tau(probes: Probes, mu: float, frequency: Array, tau: Array) -> Array:
    """[frequency, tau]: s where tau / mu has these values; NaN if it never does."""
    return _on_ray(probes, mu, frequency, lambda path, _: path.reaching(tau)).T


def _on_ray(
    probes: Probes,
    mu: float,
    frequency: Array,
    function: Callable[[Accumulation, Array], Array],
) -> Array:
    """A function of tau / mu, and of S as [node, frequency]."""
    level = probes.level
    metres = level.equations.problem.atmosphere.metres_per_unit(level.conditions.gas)

    def at(light: Spectrum) -> Array:
        opacity, emission = light.along(mu)
        # As in the formal solution, an inverted line emits what it amplifies.
        emission = emission + np.maximum(-opacity, 0) * light.mean
        opacity = np.maximum(opacity, 1e-60)
        tau = Accumulation(level.grids.depth, opacity * metres[:, None] / mu)
        return function(tau, np.maximum(emission, 0) / opacity)

    return probes.by_frequency(at, (1 - mu * level.network.drift / C) * frequency)


def radiative_losses(probes: Probes, s: Array, member: Member) -> Array:
    """Emitted less absorbed, W m-3, as [point, transition of this atom]."""
    level, network = probes.level, probes.level.network
    energies = level.grids.depth.interpolate(_photon_energies(level), s)

    def flows(local: Local) -> Array:
        n, (up, down) = local.shares * local.conditions.density, local.rates
        return np.stack([n[:, network.lower] * up, n[:, network.upper] * down], axis=1)

    up, down = probes.of_atoms(flows, s).transpose(1, 0, 2)
    # In this form each term vanishes in detailed balance, wherever the point lies.
    losses = energies[:, 0] * (down - up) + energies[:, 1] * up
    own = (member.levels.start <= network.lower) & (network.lower < member.levels.stop)
    return np.asarray(losses[:, own])


def _photon_energies(level: RefinementLevel) -> Array:
    """[node, 2, transition]: the mean emitted, and its excess over that absorbed."""
    medium, mean, network = level.transfer.medium, level.radiation.mean, level.network
    nu, lines = medium.bands.frequency, len(network.lines)
    rates = medium.rates(mean)
    moments = np.array(
        [
            medium.rates(nu * mean)[0],
            medium.rates(nu * (mean + two_h_nu3_over_c2(nu)))[1],
        ]
    )
    absorbed, emitted = H * np.maximum(moments / (rates + TINY), network.thresholds)
    absorbed[:, :lines] = emitted[:, :lines] = H * network.centre
    return np.stack([emitted, emitted - absorbed], axis=1)
