"""The light that falls on a face: a black body's, a table's, or a star's on a cloud."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from fullnlte.multilevel.constants import C
from fullnlte.multilevel.model.disc import Disc
from fullnlte.multilevel.model.gas import planck
from fullnlte.multilevel.model.tabulated import Spectrum
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.quadrature import gauss

RING = 2e4 / C  # The greatest change of shift across one ring of the disc.
MOST_RINGS = 10


class Light(Protocol):
    def __call__(self, mu: Array, frequency: Array) -> Array:
        """I (W m-2 sr-1 Hz-1) as [mu, n], for frequency (Hz) as [mu or 1, n]."""

    @property
    def edges(self) -> Array:
        """Where it jumps, in Hz, rising."""

    @property
    def knots(self) -> Array:
        """The rows of its table, in Hz, rising; none if it is as smooth as B."""

    @property
    def mu_breaks(self) -> Array:
        """Where it or its slope jumps in mu, rising, between 0 and 1."""


@dataclass(frozen=True)
class BlackBody:
    temperature: float
    dilution: float = 1.0
    edges = knots = mu_breaks = np.empty(0)

    def __call__(self, mu: Array, frequency: Array) -> Array:
        light = self.dilution * planck(self.temperature, frequency)
        return light.repeat(len(mu) // len(light), axis=0)


@dataclass(frozen=True, repr=False)
class Star:
    """The star below a cloud."""

    light: Disc | Spectrum | None  # None only in a model that is made to be checked.
    symbols: tuple[str, ...] = field(default=(), compare=False)  # Its atoms, if known.

    def __repr__(self) -> str:
        atoms = ", ".join(self.symbols)
        return f"<star with {atoms}>" if atoms else repr(self.light)


@dataclass(frozen=True)
class FromDisc:
    """A star's light on a cloud above it, in the frame of the cloud."""

    disc: Light  # What leaves the star.
    height: float  # In radii of the star.
    vertical: bool
    rise: float  # In units of c.

    def __call__(self, mu: Array, frequency: Array) -> Array:
        if not self.vertical:
            return self._along(mu, frequency)
        # The disc fills the azimuths below `widest`, counted from the nadir.
        sine = np.sqrt(1 - mu**2)
        lit = sine > self._limb
        widest = np.arccos(np.divide(self._limb, sine, np.ones_like(mu), where=lit))
        # A line shifts across the disc by `rise`: add a ray for each 3 km/s of it.
        nodes, weights = gauss(12 + int(abs(self.rise) * 1e5))
        # The star's mu falls as a root towards the limb, and so is smooth in `nodes`.
        cosines = sine * np.cos(widest * (1 - nodes[:, None] ** 2))  # [azimuth, mu]
        shares = (2 / np.pi * nodes * weights)[:, None] * widest
        if len(frequency) == 1 and not self.rise:  # Then one look-up serves every ray.
            rays = self._along(cosines.ravel(), frequency).reshape(*shares.shape, -1)
            return np.asarray(np.einsum("am,amn->mn", shares, rays))
        light = np.zeros((len(mu), frequency.shape[-1]))
        seen = frequency if len(frequency) == 1 else frequency[lit]
        for cosine, share in zip(cosines[:, lit], shares[:, lit], strict=True):
            light[lit] += share[:, None] * self._along(cosine, seen)
        return light

    @property
    def _limb(self) -> float:
        """The cosine of the angle between the nadir and the limb."""
        return float(np.sqrt(self.height * (2 + self.height)) / (1 + self.height))

    def _along(self, cosine: Array, frequency: Array) -> Array:
        """The rays that come from these angles to the nadir."""
        left_at = np.sqrt(np.maximum(cosine**2 - self._limb**2, 0)) * (1 + self.height)
        if self.rise:
            frequency = frequency * (1 + self.rise * cosine[:, None])
        light = self.disc(np.minimum(left_at, 1), frequency)
        return light * (cosine >= self._limb)[:, None]

    @property
    def edges(self) -> Array:
        # Each ray has its own shift, so a rise spreads a jump into a ramp.
        return np.empty(0) if self.rise else self.disc.edges

    @cached_property
    def knots(self) -> Array:
        """With a rise, as close at each frequency as any ray has the star's there."""
        rows = self.disc.knots
        if not (self.rise and rows.size):
            return rows
        count = 2 + int(abs(self.rise) * 3e4)  # One more for each 10 km/s.
        shifts = 1 + self.rise * np.linspace(self._limb, 1, count)
        every, spacing = np.outer(1 / shifts, rows).ravel(), np.gradient(rows)
        order, kept = every.argsort(), [0.0]
        steps = np.tile(0.7 * spacing, count)[order]
        for frequency, step in zip(every[order].tolist(), steps.tolist(), strict=True):
            if frequency >= kept[-1] + step:
                kept.append(frequency)
        return np.array(kept[1:])

    @property
    def mu_breaks(self) -> Array:
        """A rise shifts each ring of the disc by its own amount, and a line may lie in
        one ring alone. So the rays are parted between rings."""
        rings = min(1 + int(abs(self.rise) / RING), MOST_RINGS)
        cosines = np.linspace(self._limb, 1, rings, endpoint=False)
        breaks = np.sqrt(1 - cosines[::-1] ** 2) if self.vertical else cosines
        return np.asarray(breaks[(breaks > 0) & (breaks < 1)])
