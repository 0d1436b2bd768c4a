"""The light at any frequencies, from atoms that are already solved."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fullnlte.kernels._elementary import exp, log
from fullnlte.kernels._emergent import emergent_intensity, source_along
from fullnlte.kernels._formal import sweep_at_rest
from fullnlte.kernels._jacobian import Streams
from fullnlte.multilevel.gas.medium import Medium
from fullnlte.multilevel.transfer.flow import shifted_factors
from fullnlte.multilevel.transfer.formal import Transfer
from fullnlte.multilevel.transfer.rays import (
    Directions,
    Lights,
    Rays,
    detailed,
    entering,
)
from fullnlte.multilevel.transfer.source import Source
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.elements import node_masses
from fullnlte.numerics.spectral import VECTOR

MOST_SWEEPS = 60  # For the background's scattering. Each gains about a digit.


class Ray(NamedTuple):
    """What leaves along a ray, and [element, frequency] from the face inwards."""

    intensity: Array  # [frequency]
    paths: Array  # The optical path through each element,
    jumps: Array  # a measure of the error that it makes in I,
    added: Array  # and the light that it adds.


def in_vectors(frequency: Array) -> Array:
    """With the last repeated, up to a number that the compiled loops take."""
    return np.append(frequency, np.full(-len(frequency) % VECTOR, frequency[-1]))


def source_at(source: Source, medium: Medium, mean: Array, mu: float = 0) -> Source:
    """A source of the solver's grid, at the frequencies of another medium.

    Its corrections are as a ray of this mu meets them.
    """
    factors = source.factors
    if factors is not None:
        points = np.tile(medium.bands.frequency, (3, 1)) * [[1], [0], [2]]
        ray, far = np.array([mu]), medium.network.centre
        [factors] = shifted_factors(
            source.medium, factors, medium.bands, ray, points, far
        )
    return Source(medium, source.n, factors, mean)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The layer's light at some rising frequencies, those of the network's frame."""

    transfer: Transfer
    source: Source  # On the solver's grid.
    lights: Lights
    directions: Directions
    frequency: Array  # In whole vectors.
    tolerance: float | None  # Of the scattered light; None to interpolate it.

    def ray(self, mu: float) -> Ray:
        """mu > 0 leaves the top."""
        network, light = self.medium.network, self.lights[mu > 0]
        incident = entering(light, np.array([mu]), self.frequency, network.drift)[0]
        intensity, record = emergent_intensity(
            self.transfer.paths, self.along(mu), self.mean, mu, incident
        )
        return Ray(intensity, *record[:, :: 1 if mu > 0 else -1])

    def along(self, mu: float) -> Array:
        """[opacity or emission, depth, frequency], as a ray meets them."""
        own = self._at_rest
        if not self.medium.network.shear:
            return own.total
        factors = source_at(self.source, self.medium, self.mean, mu).factors
        return source_along(self.medium, own.continuum, own.n, factors, mu)

    @cached_property
    def medium(self) -> Medium:
        own = self.transfer.medium
        return own if self.frequency is own.bands.frequency else own.at(self.frequency)

    @cached_property
    def mean(self) -> Array:
        """J[depth, frequency]. The solver's grid has it within the lines, unless the
        incident light has more detail; elsewhere the scattering is solved here."""
        medium, network = self.medium, self.medium.network
        if medium is self.transfer.medium:
            return self.source.mean
        logs = log(self.source.mean)
        mean = exp(self.transfer.medium.grid.resample_logs(logs, self.frequency))
        known = network.in_lines(self.frequency) & (not detailed(self.lights))
        if self.tolerance is None or known.all():
            return mean
        return np.where(known, mean, self._scattered(mean, self.tolerance))

    @cached_property
    def _at_rest(self) -> Source:
        if self.medium is self.transfer.medium:
            return self.source
        return source_at(self.source, self.medium, self.mean)

    def _scattered(self, mean: Array, tolerance: float) -> Array:
        medium = self.medium
        paths = self.transfer.paths
        scattering = self.medium.scattering
        rays = Rays.of(
            self.directions, self.lights, self.frequency, medium.network.drift
        )
        total = source_at(self.source, medium, 0 * mean).total
        streams = Streams(node_masses(paths), self.transfer.steps, total[0], scattering)
        unscattered, amplified = total[1].copy(), mean
        for _ in range(MOST_SWEEPS):
            total[1] = unscattered + scattering * mean
            found = sweep_at_rest(
                paths, total, amplified, rays.mu, rays.weights, rays.incident
            )
            due = streams.solve(scattering * (found - mean))
            mean = np.maximum(found + due, 0)
            if (np.abs(due) <= tolerance * (mean + 1e-9 * mean.max(axis=0))).all():
                break
        return mean
