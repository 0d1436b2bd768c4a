"""The formal solution: the radiation field that a source function gives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fullnlte.kernels._elements import trace
from fullnlte.multilevel.constants import C
from fullnlte.multilevel.physics.medium import Medium
from fullnlte.multilevel.physics.rays import Rays
from fullnlte.multilevel.physics.sections import Profiles
from fullnlte.multilevel.physics.steps import Source, State, add_lines, continuum_source
from fullnlte.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Transfer:
    medium: Medium
    rays: Rays
    paths: Array  # [element, 4]: the metres that each node stands for,
    steps: Array  # and those from each node to the next.

    def radiation_field(self, state: State) -> Array:
        """J in the frame of the gas, as [depth, frequency]."""
        if self.medium.network.shear:
            return self._through_flow(state)
        rays = self.rays
        return trace(self.paths, *state.source, rays.mu, rays.weights, rays.incident)[0]

    def _through_flow(self, state: State) -> Array:
        """Each ray keeps its own frequencies, and the gas meets them shifted.

        In an opaque gas, J - S is far smaller than the error of interpolating I. So
        what is taken back to the gas is opacity (I - S), and I itself only where
        the light comes from afar.
        """
        medium, rays, grid = self.medium, self.rays, self.medium.sampling.grid
        opacity, emission = state.source
        afar = self._nearness - 2 * opacity.min(axis=1, keepdims=True, initial=0)
        continuum = continuum_source(state.mean, state.atoms, medium)
        total = emission.copy()
        for j, (met, profiles) in enumerate(self._shifted):
            source = Source(*(grid.resample(part, met) for part in continuum))
            departures = state.departures and state.departures.at(
                medium, profiles.bands, met
            )
            add_lines(source, medium.network, profiles, state.atoms.density, departures)
            intensity, _ = trace(
                self.paths, *source, rays.mu[[j]], np.ones(1), rays.incident[[j]]
            )
            gain = (source.opacity + afar) * intensity - source.emission
            total += rays.weights[j] * grid.resample(gain, self._moved(-rays.mu[j]))
        return np.maximum(total / (opacity + afar), 0)

    @cached_property
    def _nearness(self) -> Array:
        """[depth, 1]: about 1 over the distance to the nearer face."""
        depth = np.append(self.steps[0], self.steps).cumsum()
        height = np.append(self.steps, self.steps[-1])[::-1].cumsum()[::-1]
        return (1 / depth + 1 / height)[:, None]

    @cached_property
    def _shifted(self) -> list[tuple[Array, Profiles]]:
        """For each ray, its frequencies as the gas sees them, and the lines there."""
        medium, bands = self.medium, self.medium.sampling.lines
        shifted = []
        for mu in self.rays.mu:
            met = self._moved(mu)
            shifted.append((met, medium.profiles_at(bands, met[:, bands.node])))
        return shifted

    def _moved(self, mu: float) -> Array:
        """[depth, frequency]: the nodes, as seen by gas that this ray overtakes."""
        network, grid = self.medium.network, self.medium.sampling.grid
        speed = self.medium.conditions.gas.velocity - network.drift
        return np.clip(np.outer(1 - mu * speed / C, grid.nodes), *self._fences)

    @cached_property
    def _fences(self) -> tuple[Array, Array]:
        """A node stays on its side of a cut, if it stands for more than it moves."""
        grid = self.medium.sampling.grid
        low, high = grid.ends
        wide = grid.weights > grid.nodes * self.medium.network.shear / C
        return np.where(wide, low, 0), np.where(wide, high, np.inf)
