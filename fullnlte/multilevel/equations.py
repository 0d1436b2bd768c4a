"""The equations of a problem on given grids: the paper's five steps, for many levels.

Speed u is in units of the Doppler speed, and g_i(u) = n_i f_i / fM.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from fullnlte.multilevel.gas.charge import ionised_share
from fullnlte.multilevel.gas.conditions import Conditions
from fullnlte.multilevel.gas.medium import Medium
from fullnlte.multilevel.gas.sections import Bands
from fullnlte.multilevel.model.network import Network
from fullnlte.multilevel.model.problem import Problem
from fullnlte.multilevel.scattering.law import (
    Distributions,
    ProfileCorrections,
    Scattering,
)
from fullnlte.multilevel.scattering.laws import law_for
from fullnlte.multilevel.scattering.speeds import speed_rule
from fullnlte.multilevel.transfer.formal import Transfer
from fullnlte.multilevel.transfer.rays import Directions, Rays
from fullnlte.multilevel.transfer.source import Radiation, Source
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.elements import Elements
from fullnlte.numerics.spectral import SpectralGrid


class Unknowns(NamedTuple):
    shares: Array  # n_i / N, as [depth, level].
    mean: Array  # J, as [depth, frequency]. In CRD, only the background scatters it.


class Steps(NamedTuple):
    """What the five give."""

    atoms: Distributions | None
    corrections: ProfileCorrections | None
    source: Source


class Residual(NamedTuple):
    """What the unknowns lead to. A solution has no imbalance, and gets its J back."""

    transfer: Transfer
    corrections: ProfileCorrections | None
    source: Source
    radiation: Radiation
    imbalance: Array  # [depth, level]: the atoms that enter, less those that leave.

    @property
    def lag(self) -> Array:
        """The formal solution, less the J that it came from."""
        return self.radiation.mean - self.source.mean


def residual(steps: Steps, law: Scattering, transfer: Transfer) -> Residual:
    medium, (_, corrections, source) = transfer.medium, steps
    radiation = transfer.formal_solution(source, gas_frame=law.remembers)
    collisions = medium.conditions.collisions
    imbalance = medium.network.net_flows(source.n, radiation.rates, collisions)
    return Residual(transfer, corrections, source, radiation, imbalance)


def source_from(unknowns: Unknowns, law: Scattering, medium: Medium) -> Steps:
    """The five steps. In complete redistribution the first four change no profile."""
    n, mean = unknowns.shares * medium.conditions.density, unknowns.mean
    atoms = corrections = None
    if law.remembers:
        # Steps 1 and 2: the light that atoms of each speed absorb, and its mean.
        absorbed = law.absorbed_light(mean, medium)
        # Step 3: the velocity distribution of each level.
        atoms = law.distributions(absorbed, medium)
        # Step 4: each line's profiles of absorption and emission.
        corrections = law.line_profiles(n, mean, absorbed, atoms, medium)
    # Step 5: the source function, from the opacity and emission of all transitions.
    factors = corrections.factors if corrections else None
    return Steps(atoms, corrections, Source(medium, n, factors, mean))


class Grids(NamedTuple):
    tolerance: float  # The error that they are meant to leave, in a typical model.
    depth: Elements
    frequency: SpectralGrid
    limits: Array  # The network's, where the frequencies are cut.
    directions: Directions
    speeds: tuple[int, int]  # How many in a unit of u, and the greatest.


@dataclass(frozen=True, eq=False)
class Equations:
    """A problem on one set of grids."""

    problem: Problem
    network: Network
    grids: Grids

    @classmethod
    def of(cls, problem: Problem, grids: Grids) -> Equations:
        network = Network.of(problem.atoms, problem.atmosphere)
        return cls(problem, replace(network, limits=grids.limits), grids)

    @cached_property
    def law(self) -> Scattering:
        law = law_for(self.problem.scattering, self.network)
        return law(speed_rule(*self.grids.speeds))

    @cached_property
    def bands(self) -> Bands:
        return Bands.of(self.network, self.grids.frequency)

    @cached_property
    def rays(self) -> Rays:
        grids, lights = self.grids, self.problem.lights
        return Rays.of(grids.directions, lights, grids.frequency, self.network.drift)

    def depths(self, s: Array) -> Array:
        """Points of the grid's own scale, on that of the atmosphere."""
        return self.problem.atmosphere.depth_at(self.grids.depth.scale.distances(s)[0])

    def conditions(self, s: Array, shares: Array | None) -> Conditions:
        """Hydrogen's shares[point, level] may give the densities."""
        atmosphere, ionised = self.problem.atmosphere, None
        if self.problem.ionising and shares is not None:
            ionised = ionised_share(self.network, shares)
        gas = atmosphere.gas_at(self.depths(s), ionised)
        return Conditions.of(self.network, gas, self.problem.q_v)

    def medium(self, conditions: Conditions) -> Medium:
        step = self.law.speeds.step if self.law.remembers else None
        return Medium.of(conditions, self.bands, self.problem.background, step)

    def transfer(self, conditions: Conditions) -> Transfer:
        """For the conditions at the nodes."""
        metres = self.problem.atmosphere.metres_per_unit(conditions.gas)
        lengths, medium = self.grids.depth.lengths(metres), self.medium(conditions)
        return Transfer(medium, self.rays, *lengths, self.grids.tolerance)

    def transfer_for(self, shares: Array | None) -> Transfer:
        return self.transfer(self.conditions(self.grids.depth.nodes, shares))
