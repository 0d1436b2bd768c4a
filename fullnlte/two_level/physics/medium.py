"""The layer and the light that falls on it, as the equations see them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fullnlte.numerics.arrays import Array
from fullnlte.two_level.physics.line import Line


@dataclass(frozen=True)
class Varying:
    """A function of (tau) or of (x, mu), on arrays that broadcast."""

    function: Callable[..., Array]
    name: str  # What a message calls it.
    knots: tuple[float, ...] = ()  # The tau or x of its table, if it has one.
    isotropic: bool = False  # Light that is known to be the same for every mu.

    @cached_property
    def mu_breaks(self) -> tuple[float, ...]:
        """Where light jumps in mu, as at the edge of a beam."""
        x, mu = np.arange(0, 8, 0.25), np.linspace(1e-9, 1, 501)
        light = self.function(x, mu[:, None])
        rises = np.abs(np.diff(light, axis=0)).max(axis=1)
        beside = np.maximum(np.append(0, rises[:-1]), np.append(rises[1:], 0))
        steep = np.flatnonzero(rises > 1.5 * beside + 1e-9 * light.max())
        low, high = mu[steep], mu[steep + 1]
        for _ in range(35 if steep.size else 0):  # Keep the half that rises more.
            ends = np.array([low, (low + high) / 2, high])
            light = self.function(x, ends.reshape(-1, 1)).reshape(3, steep.size, -1)
            first, second = np.abs(np.diff(light, axis=0)).max(axis=2)
            low, high = np.where(first > second, ends[:2], ends[1:])
        return tuple(high.tolist())


Field = float | Varying


def evaluate(field: Field, *where: Array) -> Array:
    """The field at the points given, in their broadcast shape."""
    if isinstance(field, Varying):
        return field.function(*where)
    return np.full(np.broadcast(*where).shape, field)


@dataclass(frozen=True)
class Medium:
    eps: Field
    zeta: Field
    planck: Field
    dephasing: Field
    line: Line
    scattering: str
    tau_max: float
    slab: bool
    mean_depth: bool  # Depths are in the mean scale, not at line centre.
    continuum: float
    top: Field
    bottom: Field
    directional: bool = False  # Whether emission depends on direction.
    streaming: Field = 0.0
    quenching: bool = False  # Whether a wall de-excites the atoms that hit it.

    @property
    def reflects(self) -> tuple[bool, bool]:
        """Whether the top, and the bottom, give back the atoms that hit them."""
        return not self.quenching, not (self.quenching and self.slab)

    @cached_property
    def crossing_speed(self) -> float:
        """The vertical speed w, if under 1, that takes an atom across the lit layer.

        That is the two optical depths beside a face, or all of a thinner one. Faster
        atoms are quenched at its wall, so that f2 goes as 1 / w down to there.
        """
        if not self.quenching:
            return 1.0
        tau = self.from_both_faces()
        rate = (1 + evaluate(self.zeta, tau)) / evaluate(self.streaming, tau)
        layer = min(self.line_centre_opacity * self.tau_max, 2)
        return min(float(rate.min()) * layer, 1.0)

    @property
    def flat_source(self) -> bool:
        """Whether S is the same at every x."""
        return self.scattering in ("crd", "monochromatic")

    @property
    def varies_with_depth(self) -> bool:
        fields = (self.eps, self.zeta, self.planck)
        return any(isinstance(field, Varying) for field in fields)

    @property
    def varying_lights(self) -> list[Varying]:
        return [face for face in (self.top, self.bottom) if isinstance(face, Varying)]

    def from_both_faces(self) -> Array:
        """A few depths in each decade from each face, at which to size the layer up."""
        near = self.tau_max * np.append(0, np.geomspace(1e-15, 0.5, 60))
        return np.append(near, self.tau_max - near[::-1])

    @property
    def line_centre_opacity(self) -> float:
        """The line's optical depth at x = 0 for each unit of tau."""
        return self.line.phi_centre if self.mean_depth else 1.0

    @property
    def greatest_opacity(self) -> float:
        return self.line_centre_opacity * (1 + self.continuum)

    def opacity(self, x: Array) -> tuple[Array, Array]:
        """The optical depth for each unit of tau, and the continuum's share of it."""
        total = self.line.phi(x) / self.line.phi_centre + self.continuum
        share = self.continuum / total if self.continuum else np.zeros_like(x)
        return self.line_centre_opacity * total, share
