"""The light at frequencies of the user's choice, from atoms that are already solved."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from fullnlte.kernels._elements import leave, trace
from fullnlte.kernels._streams import Streams
from fullnlte.multilevel.constants import C
from fullnlte.multilevel.physics.medium import Medium
from fullnlte.multilevel.physics.rays import Lights, entering
from fullnlte.multilevel.physics.sections import Continua, covering, owners
from fullnlte.multilevel.physics.steps import Source, State, add_continua, add_lines
from fullnlte.multilevel.physics.transfer import Transfer
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.elements import node_masses
from fullnlte.numerics.threads import each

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
    total = Source(absorption + scattering, emission)
    n = state.atoms.density
    k = len(network.lines)
    low, high = network.low[k:], network.high[k:]
    bands = covering(low / most, high / least, frequency)
    at, which = met.take(bands.node, axis=1), owners(bands)
    sigma = np.zeros_like(at)
    for band in np.flatnonzero(bands.size):
        part = slice(*bands.start[band : band + 2])
        sigma[:, part] = network.continua[band].cross_section(at[:, part])
    sigma *= (low[which] <= at) & (at < high[which])
    continua = Continua.at(network, medium.conditions, bands, at, sigma)
    add_continua(total, network, continua, n, met)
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
        velocity = medium.conditions.gas.velocity
        incident = incident_light(self.lights, mu, self.frequency, 0)
        if not velocity.any():
            source = _lit(*self._at_rest, lambda: self.mean)
            return leave(paths, *source, mu, incident)

        def along(j: int) -> Array:
            stretch = 1 - mu[j] * velocity / C
            unlit = unscattered(medium, self.state, self.frequency, stretch)
            source = _lit(*unlit, partial(self._mean_at, stretch))
            return leave(paths, *source, mu[[j]], incident[[j]])

        return np.vstack(each(along, range(len(mu))))

    @cached_property
    def mean(self) -> Array:
        """J[depth, n] in the frame of the gas, with the background's scattering."""
        transfer, (own, scattering) = self.transfer, self._at_rest
        rays, network = transfer.rays, transfer.medium.network
        mean = solved = self._interpolated(self.frequency)
        if self.tolerance is None:
            return solved
        incident = incident_light(self.lights, rays.mu, self.frequency, network.drift)
        opacity, masses = np.maximum(own.opacity, 0), node_masses(transfer.paths)
        streams = Streams(
            masses, transfer.steps, opacity, opacity - scattering, None, NO_BLOCKS
        )
        own = own.without_gain(solved)
        for _ in range(MOST_SWEEPS):
            source = own.opacity, own.emission + scattering * mean
            found = trace(transfer.paths, *source, rays.mu, rays.weights, incident)[0]
            due = streams.solve(scattering * (found - mean))
            mean = np.maximum(found + due, 0)
            if (np.abs(due) <= self.tolerance * (mean + 1e-9 * mean.max(axis=0))).all():
                break
        # Where the gas shears, a line's light is not that of a layer at rest.
        return np.where(self._in_lines, solved, mean) if network.shear else mean

    @cached_property
    def _at_rest(self) -> tuple[Source, Array]:
        return unscattered(self.transfer.medium, self.state, self.frequency)

    @cached_property
    def _in_lines(self) -> NDArray[np.bool_]:
        network = self.transfer.medium.network
        apart = np.abs(self.frequency[:, None] - network.centre)
        return np.asarray((apart < network.reach).any(axis=1))

    def _mean_at(self, stretch: Array) -> Array:
        """J as a ray meets it. Away from the lines, a shift hardly alters it."""
        shifted = self._interpolated(np.outer(stretch, self.frequency))
        return np.where(self._in_lines, shifted, self.mean)

    def _interpolated(self, frequency: Array) -> Array:
        """By its logarithm, since a Wien tail falls by decades from node to node."""
        grid = self.transfer.medium.sampling.grid
        return grid.resample_positive(self.state.mean, frequency)


def _lit(source: Source, scattering: Array, mean: Callable[[], Array]) -> Source:
    """With the light that is scattered, and that which is amplified."""
    if not scattering.any() and source.opacity.min() >= 0:
        return source
    light = mean()
    return Source(source.opacity, source.emission + scattering * light).without_gain(
        light
    )


def incident_light(lights: Lights, mu: Array, frequency: Array, drift: float) -> Array:
    incident = np.empty((len(mu), len(frequency)))
    for light, chosen in zip(lights, (mu < 0, mu > 0), strict=True):
        if chosen.any():
            incident[chosen] = entering(light, mu[chosen], frequency, drift)
    return incident
