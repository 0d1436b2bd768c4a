"""The scattering atoms at a set of depths."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fullnlte.numerics.arrays import Array
from fullnlte.two_level.physics.medium import Medium, Varying
from fullnlte.two_level.physics.velocities import Velocities


@dataclass(frozen=True)
class Rates:
    """Each is a number, or [depth, 1] where it varies with depth."""

    eps: Array | float
    zeta: Array | float
    planck: Array | float
    dephasing: Array | float

    @classmethod
    def at(cls, medium: Medium, tau: Array) -> Rates:
        rates = (medium.eps, medium.zeta, medium.planck, medium.dephasing)
        eps, zeta, planck, dephasing = (
            field.function(tau)[:, None] if isinstance(field, Varying) else field
            for field in rates
        )
        return cls(eps, zeta, planck, dephasing)

    def excitation(self, light: Array) -> Array:
        """eps B + (1 - eps) light: n2 from the mean of J12, or g(u) from J12(u)."""
        return self.eps * self.planck + (1 - self.eps) * light

    @property
    def undisturbed(self) -> Array | float:
        """The chance that an atom emits before any elastic collision."""
        return 1 / (1 + self.zeta + self.dephasing)

    def fates(self) -> Array:
        """[depth or 1, 3]: the weight of each matrix of a Redistribution."""
        same_velocity = 1 / (1 + self.zeta)
        dephased = self.dephasing * self.undisturbed * same_velocity
        return np.column_stack([self.undisturbed, dephased, self.zeta * same_velocity])


def _in_place(vdf: Array) -> Array:
    return vdf


@dataclass(frozen=True)
class Gas(Rates):
    """What the five steps need: the rates, and a rule for the velocity integrals."""

    velocities: Velocities
    # From the n2 f2 / fM of atoms that would stay in place, that of atoms that stream.
    stream: Callable[[Array], Array] = _in_place

    @classmethod
    def of(cls, rates: Rates, velocities: Velocities) -> Gas:
        return cls(rates.eps, rates.zeta, rates.planck, rates.dephasing, velocities)
