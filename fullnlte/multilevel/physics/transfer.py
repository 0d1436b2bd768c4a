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
from fullnlte.numerics.arrays import Array, Indices
from fullnlte.numerics.threads import each

STEEPEST = 100.0  # The greatest d ln I / d ln(frequency) of a continuum that matters.
LEAST_SHARE = 0.01  # Of J at the next frequency, in a transparent part of a line.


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
        rays, source = self.rays, state.source.without_gain(state.mean)
        return trace(self.paths, *source, rays.mu, rays.weights, rays.incident)[0]

    def _through_flow(self, state: State) -> Array:
        """Each ray keeps its own frequencies, and the gas meets them shifted.

        In an opaque gas, J - S is far smaller than the error of interpolating I. So
        what is taken back to the gas is opacity (I - S), and I itself only where
        the light comes from afar. The continuum's opacity is not shifted: it changes
        by a few v / c, one way on a ray and the other on its opposite.
        """
        medium, rays = self.medium, self.rays
        opacity, emission = state.source.without_gain(state.mean)
        afar = self._nearness
        continuum = continuum_source(state.mean, state.atoms, medium)
        shifted, last = self._shifted, len(rays.mu) // 2

        def gain_along(j: int) -> Array:
            met, profiles = shifted[j]
            emitted = self._resampled(continuum.emission, met, continuum.emission)
            source = Source(continuum.opacity.copy(), emitted)
            departures = state.departures
            departures = departures and departures.at(medium, profiles.bands, met)
            add_lines(source, medium.network, profiles, state.atoms.density, departures)
            if source.opacity.min() < 0:
                source = source.without_gain(
                    self._resampled(state.mean, met, state.mean)
                )
            ray = rays.mu[[j]], np.ones(1), rays.incident[[j]]
            taken = (source.opacity + afar) * trace(self.paths, *source, *ray)[0]
            back = shifted[j - last][
                0
            ]  # The shift of the opposite ray undoes this one's.
            return self._resampled(taken - source.emission, back, taken)

        total = emission.copy()
        for j in range(last):  # In pairs, so that memory does not grow with the rays.
            total += rays.weights[j] * sum(each(gain_along, (j, j + last)))
        return self._without_holes(
            np.maximum(total, 1e-3 * emission) / (opacity + afar), opacity
        )

    def _without_holes(self, mean: Array, opacity: Array) -> Array:
        """Where a line turns transparent, I falls by decades and its curve overshoots.

        What is put in such a hole is too faint to count in any rate.
        """
        grid, nearness = self.medium.sampling.grid, self._nearness
        share = LEAST_SHARE * (nearness / (opacity + nearness)) ** 2
        share[:, self._bare] = 0
        touching = np.diff(grid.nodes) < 2 * (grid.weights[1:] + grid.weights[:-1])
        for _ in range(2):
            red, blue = mean[:, :-1] * touching, mean[:, 1:] * touching
            mean[:, 1:] = np.maximum(mean[:, 1:], share[:, 1:] * red)
            mean[:, :-1] = np.maximum(mean[:, :-1], share[:, :-1] * blue)
        return mean

    def _resampled(self, values: Array, frequency: Array, size: Array) -> Array:
        """Far beyond an edge, the nodes are too few for the slope of a Wien tail."""
        found, bare = self.medium.sampling.grid.resample(values, frequency), self._bare
        most = STEEPEST * self.medium.network.shear / C * np.abs(size[:, bare])
        own = values[:, bare]
        found[:, bare] = np.clip(found[:, bare], own - most, own + most)
        return found

    @cached_property
    def _bare(self) -> Indices:
        """The nodes that no line covers."""
        lines = self.medium.sampling.lines
        return np.setdiff1d(np.arange(lines.n), lines.node)

    @cached_property
    def _nearness(self) -> Array:
        """[depth, 1]: about 1 over the distance to the nearer face."""
        depth = np.append(self.steps[0], self.steps).cumsum()
        height = np.append(self.steps, self.steps[-1])[::-1].cumsum()[::-1]
        result: Array = (1 / depth + 1 / height)[:, None]
        return result

    @cached_property
    def _shifted(self) -> list[tuple[Array, Profiles]]:
        """For each ray, its frequencies as the gas sees them, and the lines there."""
        medium = self.medium
        network = medium.network
        grid = medium.sampling.grid
        bands = medium.sampling.lines
        speed = (medium.conditions.gas.velocity - network.drift) / C
        # A node stays on its side of a cut, if it stands for more than it moves.
        wide = grid.weights > grid.nodes * network.shear / C
        low, high = (
            np.where(wide, *it) for it in zip(grid.ends, (0, np.inf), strict=True)
        )

        blur = np.where(wide, 1e-30, grid.weights)[bands.node]

        def along(mu: float) -> tuple[Array, Profiles]:
            met = np.clip(np.outer(1 - mu * speed, grid.nodes), low, high)
            return met, medium.profiles_at(bands, met.take(bands.node, axis=1), blur)

        return each(along, self.rays.mu)
