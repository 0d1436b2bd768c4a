"""What every kind of scattering provides, and complete redistribution itself."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from fullnlte.kernels._balance import steady_shares
from fullnlte.multilevel.gas.conditions import Conditions
from fullnlte.multilevel.gas.medium import Medium
from fullnlte.multilevel.model.network import Network
from fullnlte.multilevel.scattering.speeds import SpeedRule
from fullnlte.numerics.arrays import Array

RAREST = 1e-150  # The least share of its element that a level has, so as to have a log.


class Absorbed(NamedTuple):
    """The light that the atoms take."""

    rates: Array  # [up or down, depth, transition], for Maxwellian atoms.
    j_bar: Array  # [depth, line]: the mean of J over the profile.
    # As [line, depth, speed]: J_k(u) less that mean; and the same with L*.
    excess: Array | None = None
    narrow_excess: Array | None = None

    @property
    def by_speed(self) -> Array:
        """J_k(u), as [line, depth, speed]."""
        assert self.excess is not None
        return np.maximum(self.j_bar.T[:, :, None] + self.excess, 0)


class Distributions(NamedTuple):
    """The atoms that some light would keep in balance."""

    n: Array  # [depth, level]
    vdf: Array | None = None  # g(u), as [depth, level, speed]; None if Maxwellian.


class ProfileCorrections(NamedTuple):
    """How the lines depart from Voigt's profile."""

    # [2 or 4, depth, packed]: what a line's core and its wing emit for each unit of
    # cross-section, beyond their Maxwellian share; then perhaps what they absorb.
    factors: Array
    # As [depth, line]: the density of atoms whose wings give back the light that they
    # absorb in this line, and all that comes back so, for a unit of cross-section.
    coherent: Array
    given_back: Array


def statistical_equilibrium(
    network: Network, conditions: Conditions, rates: Array
) -> Array:
    """n / N as [depth, level], under radiative rates[up or down, depth, transition]."""
    total = network.between(np.maximum(rates, 0)) + conditions.collisions
    return np.maximum(steady_shares(total, network.firsts), RAREST)


@dataclass(frozen=True, eq=False)
class Scattering:
    """Complete redistribution. The other laws replace some of these steps."""

    speeds: SpeedRule
    # Whether a line's profiles depend on the light, and so on J in the gas's frame.
    remembers: ClassVar[bool] = False
    # Whether light absorbed in one line comes back coherently in another.
    crosses: ClassVar[bool] = False
    velocities: ClassVar[bool] = False  # Whether any level may leave its Maxwellian.

    @staticmethod
    def corrected_lines(network: Network) -> list[int]:
        return []

    def absorbed_light(self, mean: Array, medium: Medium) -> Absorbed:
        rates, network = medium.rates(mean), medium.network
        j_bar = np.maximum(rates[0, :, : len(network.lines)], 0) / network.b_lu
        return Absorbed(rates, j_bar)

    def distributions(self, absorbed: Absorbed, medium: Medium) -> Distributions:
        conditions = medium.conditions
        shares = statistical_equilibrium(medium.network, conditions, absorbed.rates)
        return Distributions(conditions.density * shares)

    def line_profiles(
        self,
        n: Array,
        mean: Array,
        absorbed: Absorbed,
        atoms: Distributions,
        medium: Medium,
    ) -> ProfileCorrections | None:
        return None

    def vdf_ratio(self, mean: Array, medium: Medium, speeds: Array) -> Array | None:
        """f / fM as [depth, level, speed]; None if every level is Maxwellian."""
        return None
