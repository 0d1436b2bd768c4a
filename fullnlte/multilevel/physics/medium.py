"""The atoms and the background at some depths, on a grid of frequencies."""

from dataclasses import dataclass

import numpy as np

from fullnlte.kernels._bands import Bands
from fullnlte.multilevel.constants import H
from fullnlte.multilevel.model.gas import vacuum
from fullnlte.multilevel.model.problem import Background
from fullnlte.multilevel.physics.conditions import Conditions
from fullnlte.multilevel.physics.network import Network
from fullnlte.multilevel.physics.sections import Continua, Profiles, covering
from fullnlte.multilevel.physics.speeds import SpeedRule
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.numerics.spectral import SpectralGrid


@dataclass(frozen=True, eq=False)
class Physics:
    """All that a model says of the gas at one point."""

    network: Network
    background: Background
    scattering: str
    q_v: float | None

    @property
    def maxwellian(self) -> bool:
        """Whether every line absorbs and emits with its Voigt profile."""
        return self.scattering == "crd" or not (
            self.network.lines if self.scattering == "full" else self.network.multiplets
        )


@dataclass(frozen=True, eq=False)
class Sampling:
    """The frequencies and speeds of a solve, and each transition's part of them."""

    grid: SpectralGrid
    speeds: SpeedRule
    lines: Bands
    continua: Bands
    sigma: Array  # [packed]: the continua's cross-sections.
    line_weights: Array  # [packed], of an integral over a line.
    photon_weights: Array  # [packed]: they turn a continuum's sigma J into a rate.
    transitions: tuple[Bands, Array]  # Lines and continua as one, with such weights.

    @classmethod
    def of(cls, network: Network, grid: SpectralGrid, speeds: SpeedRule) -> "Sampling":
        n = len(network.lines)
        lines = covering(network.low[:n], network.high[:n], grid.nodes)
        continua = covering(network.low[n:], network.high[n:], grid.nodes)
        sigma = [
            grid.sampled(it.cross_section, it.kinks, slice(first, first + size))[0]
            for it, first, size in zip(
                network.continua, continua.first, continua.size, strict=True
            )
            if size
        ]
        line_weights = grid.weights[lines.node]
        photon_weights = 4 * np.pi / H * (grid.weights / grid.nodes)[continua.node]
        of_lines = 4 * np.pi / H * line_weights / network.centre.repeat(lines.size)
        return cls(
            grid,
            speeds,
            lines,
            continua,
            np.concatenate([[], *sigma]),
            line_weights,
            photon_weights,
            (
                covering(network.low, network.high, grid.nodes),
                np.append(of_lines, photon_weights),
            ),
        )


@dataclass(frozen=True, eq=False)
class Medium:
    physics: Physics
    sampling: Sampling
    conditions: Conditions
    profiles: Profiles  # Each sums to 1 on the grid,
    norms: Array  # [depth, line]: having been multiplied by these.
    continua: Continua
    recombination: Array  # [depth, continuum]: the spontaneous rate.
    # The background, as [depth, frequency].
    absorption: Array
    scattering: Array
    emission: Array

    @classmethod
    def of(
        cls, physics: Physics, sampling: Sampling, conditions: Conditions
    ) -> "Medium":
        network, nodes = physics.network, sampling.grid.nodes
        step = None if physics.maxwellian else sampling.speeds.step
        lines, bands = sampling.lines, sampling.continua
        profiles = Profiles.at(network, conditions, lines, nodes[lines.node], step)
        norms = 1 / lines.project(profiles.whole, sampling.line_weights)
        continua = Continua.at(
            network, conditions, bands, nodes[bands.node], sampling.sigma
        )
        spontaneous = sampling.photon_weights * vacuum(nodes[bands.node])
        return cls(
            physics,
            sampling,
            conditions,
            profiles.times(norms),
            norms,
            continua,
            bands.project(continua.stimulated, spontaneous),
            *physics.background(conditions.gas, nodes),
        )

    @property
    def network(self) -> Network:
        return self.physics.network

    def absorption_rates(
        self, light: Array, depths: Indices | slice = slice(None)
    ) -> Array:
        """The upward rates in light[depth, frequency], as [depth, transition]."""
        sampling, sigma = self.sampling, self.continua.absorbing
        lines = sampling.lines.project(
            self.profiles.whole[depths], sampling.line_weights, light
        )
        continua = sampling.continua.project(sigma, sampling.photon_weights, light)
        return np.hstack([self.network.b_lu * lines, continua])

    def profiles_at(
        self, bands: Bands, frequency: Array, blur: Array | float = 1e-30
    ) -> Profiles:
        """The lines at other frequencies, given as [depth or 1, packed]."""
        step = None if self.physics.maxwellian else self.sampling.speeds.step
        profiles = Profiles.at(
            self.network, self.conditions, bands, frequency, step, blur
        )
        return profiles.times(self.norms)

    def band(self, line: int) -> tuple[int, int, float]:
        """A line's first node, its number of nodes, and its centre."""
        lines = self.sampling.lines
        return lines.first[line], lines.size[line], self.network.centre[line]

    def packed(self, line: int) -> slice:
        """A line's part of a packed array."""
        return slice(*self.sampling.lines.start[line : line + 2])
