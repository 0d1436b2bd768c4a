"""The light at any frequencies, from atoms that are already solved."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fullnlte.kernels._elementary import exp, log
from fullnlte.kernels._emergent import emergent_intensity, source_along
from fullnlte.kernels._formal import sweep
from fullnlte.kernels._jacobian import Streams
from fullnlte.kernels._sections import empty
from fullnlte.multilevel.gas.listed_lines import ListedLines
from fullnlte.multilevel.gas.medium import Medium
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
from fullnlte.numerics.spectral import VECTOR

GAUSSIAN = 7.5  # Doppler widths, beyond which a profile has no core to correct.
MOST_SWEEPS = 60  # For the background's scattering. Each gains about a digit.


class Ray(NamedTuple):
    intensity: Array  # [frequency]: what leaves along it.
    # As [3, element, frequency]: the optical path through each element, a measure of
    # the error that it makes in I, and the light that it adds.
    record: Array


def in_vectors(frequency: Array) -> Array:
    """With the last repeated, up to a number that the compiled loops take."""
    return np.concatenate([frequency, frequency[-1:].repeat(-len(frequency) % VECTOR)])


def source_at(source: Source, medium: Medium, mean: Array, mu: float = 0) -> Source:
    """A source of the solver's grid, at the frequencies of another medium.

    Its corrections are as a ray of this mu meets them.
    """
    if source.factors is None:
        return Source(medium, source.n, None, mean)
    own, bands = source.medium, medium.bands
    stretch = 1 - mu * own.beta[None]
    factors = np.zeros((*source.factors.shape[:2], bands.line_entries))
    reach = own.network.centre * np.abs(own.beta).max()
    reach += GAUSSIAN * own.conditions.width.max(axis=1)
    cores = bands.frequency.searchsorted(own.network.centre + np.outer([-1, 1], reach))
    for line, (first, last) in enumerate(cores.T.tolist()):
        (nodes, entries), (wing, into) = own.bands.slices[line], bands.slices[line]
        core = slice(max(first, wing.start), min(last, wing.stop))
        for kind, values in enumerate(source.factors[..., entries]):
            at, shift = wing if kind % 2 else core, into.start - wing.start
            if (points := bands.frequency[at]).size:
                out = factors[None, kind, :, at.start + shift : at.stop + shift]
                own.grid.add_resampled(values, nodes.start, points, stretch, out)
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
    listed: ListedLines | None = None  # Those that reach these frequencies.
    _last: dict[float, Ray] = field(default_factory=dict, init=False, repr=False)

    def ray(self, mu: float) -> Ray:
        """mu > 0 leaves the top. A goal's are asked for again, and so are kept."""
        if found := self._last.get(mu):
            return found
        if self.tolerance:
            self._last.clear()
        network, light = self.medium.network, self.lights[mu > 0]
        incident = entering(light, np.array([mu]), self.frequency, network.drift)[0]
        paths, source = self.transfer.paths, self.along(mu)
        found = Ray(*emergent_intensity(paths, source, self.mean, mu, incident))
        return self._last.setdefault(mu, found)

    def along(self, mu: float) -> Array:
        """[opacity or emission, depth, frequency], as a ray meets them."""
        own = self._of_atoms(self._at_rest, mu)
        return own + self._of_list(np.array([mu]))[0] if self.listed else own

    @cached_property
    def medium(self) -> Medium:
        own = self.transfer.medium
        return own if self.frequency is own.bands.frequency else own.at(self.frequency)

    @cached_property
    def mean(self) -> Array:
        """J[depth, frequency]. The solver's grid has it within the lines, unless the
        incident light or a line list has more detail; elsewhere the scattering is
        solved here."""
        medium, network = self.medium, self.medium.network
        if medium is self.transfer.medium:
            return self.source.mean
        logs = log(self.source.mean)
        mean = exp(self.transfer.medium.grid.resample_logs(logs, self.frequency))
        known = network.in_lines(self.frequency)
        known &= not (detailed(self.lights) or self.listed)
        if self.tolerance is None or known.all():
            return mean
        return np.where(known, mean, self._scattered(mean, self.tolerance))

    @cached_property
    def _at_rest(self) -> Source:
        if self.medium is self.transfer.medium:
            return self.source
        if self.medium.network.shear:  # Then each ray has corrections of its own.
            return Source(self.medium, self.source.n, None, self.mean)
        return source_at(self.source, self.medium, self.mean)

    def _of_atoms(self, own: Source, mu: float) -> Array:
        if not self.medium.network.shear:
            return own.total
        factors = source_at(self.source, self.medium, own.mean, mu).factors
        return source_along(self.medium, own.continuum, own.n, factors, mu)

    def _of_list(self, mu: Array) -> Array:
        """[ray, opacity or emission, depth, frequency]; one for all, if at rest."""
        assert self.listed
        if not self.medium.network.shear:
            return self._list_at_rest
        gas = self.medium.conditions.gas
        return self.listed.source(gas, self.frequency, np.outer(mu, self.medium.beta))

    @cached_property
    def _list_at_rest(self) -> Array:
        assert self.listed
        gas = self.medium.conditions.gas
        return self.listed.source(gas, self.frequency, 0 * self.medium.beta[None])

    def _unscattered(self, mu: Array, mean: Array) -> list[tuple[slice, Array]]:
        """Bundles of these rays, each with its source less the scattered light.

        Listed lines are too narrow to be taken at rest in a flow.
        """
        dark = source_at(self.source, self.medium, 0 * mean)
        if not self.listed:
            return [(slice(None), dark.total)]
        if not self.medium.network.shear:
            return [(slice(None), dark.total + self._list_at_rest[0])]
        sources = self._of_list(mu)
        for source, cosine in zip(sources, mu.tolist(), strict=True):
            source += self._of_atoms(dark, cosine)
        return [(slice(ray, ray + 1), source) for ray, source in enumerate(sources)]

    def _scattered(self, mean: Array, tolerance: float) -> Array:
        transfer, scattering = self.transfer, self.medium.scattering
        drift = self.medium.network.drift
        rays = Rays.of(self.directions, self.lights, self.frequency, drift)
        bundles, amplified = self._unscattered(rays.mu, mean), mean
        opacity = np.mean([source[0] for _, source in bundles], axis=0)
        streams = Streams(transfer.masses, transfer.steps, opacity, scattering)
        total = empty(2, *mean.shape)
        for _ in range(MOST_SWEEPS):
            found, scattered = np.zeros_like(mean), scattering * mean
            for some, source in bundles:
                total[0], total[1] = source[0], source[1] + scattered
                along = rays.mu[some], rays.weights[some], rays.incident[some]
                found += sweep(transfer.paths, total, amplified, *along)
            due = streams.solve(scattering * (found - mean))
            mean = np.maximum(found + due, 0)
            if (np.abs(due) <= tolerance * (mean + 1e-9 * mean.max(axis=0))).all():
                break
        return mean
