"""The layer and the light that falls on it, as the equations see them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fullnlte.numerics.arrays import Array
from fullnlte.two_level.physics.line import Line


@dataclass(frozen=True)
class Varying:
    """A function of (tau) or of (x, mu), on arrays that broadcast."""

    function: Callable[..., Array]
    knots: tuple[float, ...] = ()  # The tau or x of its table, if it has one.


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
    dephasing: float
    line: Line
    scattering: str
    tau_max: float
    slab: bool
    mean_depth: bool  # Depths are in the mean scale, not at line centre.
    continuum: float
    top: Field
    bottom: Field

    @property
    def flat_source(self) -> bool:
        """Whether S is the same at every x."""
        return self.scattering in ("crd", "monochromatic")

    @property
    def varies_with_depth(self) -> bool:
        fields = (self.eps, self.zeta, self.planck)
        return any(isinstance(field, Varying) for field in fields)

    @property
    def light_varies(self) -> bool:
        return any(isinstance(face, Varying) for face in (self.top, self.bottom))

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
