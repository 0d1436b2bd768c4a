"""The light at frequencies of the user's choice, from atoms that are already solved."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fullnlte.kernels._elements import trace
from fullnlte.kernels._streams import Streams
from fullnlte.multilevel.constants import C
from fullnlte.multilevel.physics.medium import Medium
from fullnlte.multilevel.physics.rays import Lights, entering
from fullnlte.multilevel.physics.sections import Continua, covering, owners
from fullnlte.multilevel.physics.steps import Source, State, add_continua, add_lines
from fullnlte.multilevel.physics.transfer import Transfer
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.elements import node_masses

MOST_SWEEPS = 60
NO_BLOCKS = np.empty((0, 2), np.intp)


def unscattered(
    medium: Medium, state: State, frequency: Array, stretch: Array | None = None
) -> tuple[Source, Array]:
    """All but the background's scattered light, and its scattering: [depth, n].

    The gas at each depth meets the rising frequency[n] times stretch[depth].
    """
    network, gas = medium.network, medium.conditions.gas
    if stretch is None:
        met, least, most = frequency[None], 1.0, 1.0
        absorption, scattering, emission = medium.physics.background(gas, frequency)
    else:
        met, least, most = np.outer(stretch, frequency), stretch.min(), stretch.max()
        # The background takes one row of frequencies, and is all but linear in a shift.
        part = ((stretch - least) / max(most - least, 1e-300))[:, None]
        ends = (medium.physics.background(gas, frequency * it) for it in (least, most))
        absorption, scattering, emission = (
            red + part * (blue - red) for red, blue in zip(*ends, strict=True)
        )
    total, n, k = (
        Source(absorption + scattering, emission),
        state.atoms.density,
        len(network.lines),
    )
    low, high = network.low[k:], network.high[k:]
    bands = covering(low / most, high / least, frequency)
    at, which = met.take(bands.node, axis=1), owners(bands)
    sigma = np.zeros_like(at)
    for band in np.flatnonzero(bands.size):
        part = slice(*bands.start[band : band + 2])
        sigma[:, part] = network.continua[band].cross_section(at[:, part])
    sigma *= (low[which] <= at) & (at < high[which])
    add_continua(
        total, network, Continua.at(network, medium.conditions, bands, at, sigma), n
    )
    low, high = network.centre - network.reach, network.centre + network.reach
    bands = covering(low / most, high / least, frequency)
    departures = state.departures and state.departures.at(medium, bands, met)
    add_lines(
        total,
        network,
        medium.profiles_at(bands, met.take(bands.node, axis=1)),
        n,
        departures,
    )
    return total, scattering


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The layer's light at some rising frequencies."""

    transfer: Transfer
    state: State
    lights: Lights
    frequency: Array
    tolerance: float | None  # Of the scattered light; None to interpolate it.

    def leaving(self, mu: Array) -> Array:
        """I[ray, n] as an observer at rest sees it. mu > 0 leaves the top."""
        medium, paths = self.transfer.medium, self.transfer.paths
        incident = incident_light(self.lights, mu, self.frequency, 0)
        if not medium.conditions.gas.velocity.any():
            (opacity, emission), scattering = self._at_rest
            if scattering.any():
                emission = emission + scattering * self.mean
            return trace(paths, opacity, emission, mu, 0 * mu, incident)[1]
        for j, cosine in enumerate(mu):
            stretch = 1 - cosine * medium.conditions.gas.velocity / C
            (opacity, emission), scattering = unscattered(
                medium, self.state, self.frequency, stretch
            )
            if scattering.any():
                emission += scattering * self._mean_at(stretch)
            incident[j] = trace(
                paths, opacity, emission, mu[[j]], np.ones(1), incident[[j]]
            )[1]
        return incident

    @cached_property
    def _at_rest(self) -> tuple[Source, Array]:
        return unscattered(self.transfer.medium, self.state, self.frequency)

    def _mean_at(self, stretch: Array) -> Array:
        """J as a ray meets it. Away from the transitions, a shift hardly alters it."""
        grid = self.transfer.medium.sampling.grid
        shifted = grid.resample(self.state.mean, np.outer(stretch, self.frequency))
        return np.where(self._in_lines, np.maximum(shifted, 0), self.mean)

    @cached_property
    def _in_lines(self) -> NDArray[np.bool_]:
        network = self.transfer.medium.network
        apart = np.abs(self.frequency[:, None] - network.centre)
        return np.asarray((apart < network.reach).any(axis=1))

    @cached_property
    def mean(self) -> Array:
        """J[depth, n] in the frame of the gas, with the background's scattering."""
        transfer, (own, scattering) = self.transfer, self._at_rest
        rays, medium = transfer.rays, transfer.medium
        solved = np.maximum(
            medium.sampling.grid.resample(self.state.mean, self.frequency), 0
        )
        if self.tolerance is None:
            return solved
        incident = incident_light(
            self.lights, rays.mu, self.frequency, medium.network.drift
        )
        opacity = np.abs(own.opacity)
        masses = node_masses(transfer.paths)
        streams = Streams(
            masses, transfer.steps, opacity, opacity - scattering, None, NO_BLOCKS
        )
        mean = solved
        for _ in range(MOST_SWEEPS):
            emission = own.emission + scattering * mean
            found = trace(
                transfer.paths, own.opacity, emission, rays.mu, rays.weights, incident
            )[0]
            due = streams.solve(scattering * (found - mean))
            mean = np.maximum(found + due, 0)
            if (np.abs(due) <= self.tolerance * (mean + 1e-9 * mean.max(axis=0))).all():
                break
        # Where the gas shears, a line's light is not that of a layer at rest.
        return np.where(self._in_lines, solved, mean) if medium.network.shear else mean


def incident_light(lights: Lights, mu: Array, frequency: Array, drift: float) -> Array:
    incident = np.empty((len(mu), len(frequency)))
    for light, chosen in zip(lights, (mu < 0, mu > 0), strict=True):
        if chosen.any():
            incident[chosen] = entering(light, mu[chosen], frequency, drift)
    return incident
