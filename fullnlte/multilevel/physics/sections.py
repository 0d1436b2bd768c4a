"""The cross-sections of all transitions, for Maxwellian atoms.

Arrays are packed: a row holds each transition's own run of frequencies in turn.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fullnlte.kernels._absorption import central_weight
from fullnlte.kernels._bands import Bands
from fullnlte.kernels._elementary import exp
from fullnlte.kernels._voigt import voigt
from fullnlte.multilevel.constants import H, K
from fullnlte.multilevel.physics.conditions import Conditions
from fullnlte.multilevel.physics.network import Network
from fullnlte.numerics.arrays import Array, Indices

# Under this damping the wing is scaled down from here, clear of the series' own error.
FAINTEST = 1e-6


def owners(bands: Bands) -> Indices:
    """[packed]: the band of each entry."""
    return np.arange(bands.count).repeat(bands.size)


def covering(low: Array, high: Array, frequency: Array) -> Bands:
    """The runs of rising frequencies that lie between each low and high."""
    first, last = np.searchsorted(frequency, low), np.searchsorted(frequency, high)
    return Bands(first, last - first, len(frequency))


class Profiles(NamedTuple):
    """The lines' profiles, as [depth, packed], per hertz."""

    bands: Bands
    whole: Array  # The Voigt profile.
    core: Array | None  # The part of it that atoms absorb at their own line centre.

    @classmethod
    def at(
        cls,
        network: Network,
        conditions: Conditions,
        bands: Bands,
        frequency: Array,
        step: float | None,
        blur: Array | float = 1e-30,
    ) -> "Profiles":
        """At frequency[depth or 1, packed]. `step` is that of the speeds, if any.

        A line's end is spread over blur[packed], for frequencies that move across it.
        """
        line = owners(bands)
        width, damping = conditions.width.T, conditions.damping.T
        offset = frequency - network.centre[line]
        x = offset / width.take(line, axis=1)
        a = damping.take(line, axis=1)
        faint = damping.min(initial=1) < FAINTEST
        whole = voigt(x.ravel(), (np.maximum(a, FAINTEST) if faint else a).ravel())
        whole, core = whole.reshape(x.shape), None
        if faint or step:
            gaussian = exp(-x * x)
        if faint:
            whole = gaussian + (whole - gaussian) * np.minimum(a / FAINTEST, 1)
        if network.shear:
            _cut(whole, np.atleast_2d(network.reach[line] - np.abs(offset)), blur)
        if step:
            central = central_weight(damping.ravel() / step).reshape(damping.shape)
            core = bands.scaled(gaussian, central)
        return cls(bands, whole, core).times(1 / (math.sqrt(math.pi) * width))

    def times(self, factors: Array) -> "Profiles":
        """Each line's times its factors[depth, line]."""
        bands, whole, core = self
        core = None if core is None else bands.scaled(core, factors)
        return Profiles(bands, bands.scaled(whole, factors), core)

    def weighted(self, core: Array, wing: Array) -> Array:
        """The profile with its two parts times these factors[depth, packed]."""
        assert self.core is not None
        return self.whole * wing + self.core * (core - wing)


def _cut(profile: Array, inside: Array, blur: Array | float) -> None:
    """End a profile where `inside` turns negative, by the share of each node's cell."""
    near = np.flatnonzero(inside.min(axis=0) < blur)
    inside = inside[:, near]
    blur = np.broadcast_to(blur, profile.shape[1:])[near]
    if len(inside) > 1:
        blur = np.maximum(blur, np.abs(np.gradient(inside, axis=0)))
    profile[:, near] *= np.clip(inside / blur + 0.5, 0, 1)


@dataclass(frozen=True, eq=False)
class Continua:
    """Each is [depth or 1, packed]."""

    bands: Bands
    absorbing: Array  # sigma: the opacity of an atom in the lower level.
    stimulated: Array  # sigma b: what an ion takes from that.

    @classmethod
    def at(
        cls,
        network: Network,
        conditions: Conditions,
        bands: Bands,
        frequency: Array,
        sigma: Array,
    ) -> "Continua":
        """At frequency[depth or 1, packed], where the cross-sections are sigma."""
        lower, upper = network.of_continua(conditions.log_lte)
        exponent = (lower - upper).take(owners(bands), axis=1)
        exponent -= (H / K / conditions.gas.temperature)[:, None] * frequency
        stimulated = sigma * exp(exponent)
        return cls(bands, np.atleast_2d(sigma), stimulated)
