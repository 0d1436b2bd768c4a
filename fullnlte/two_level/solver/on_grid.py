"""A solution on one set of grids, and its values between their points."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fullnlte.numerics.arrays import Array
from fullnlte.numerics.depths import DepthGrid, Depths
from fullnlte.numerics.frequencies import FrequencyGrid
from fullnlte.numerics.quadrature import LEAST_MU
from fullnlte.two_level.physics.gas import Rates
from fullnlte.two_level.physics.medium import Medium
from fullnlte.two_level.physics.scattering import Scatterer
from fullnlte.two_level.physics.transfer import Directions, Radiation, Transfer

DARK = 1e-13  # Light below this part of the brightest in the model is not resolved.
RAY_POINTS = 30_000  # Depths x directions x frequencies traced at a time.


class Atoms(NamedTuple):
    """An Emission, and where there is light enough to trust it."""

    source: Array
    n2: Array
    vdf: Array | None
    lit: NDArray[np.bool_]  # [depth, 1]

    def ratio(self, product: Array) -> Array:
        """f2 / fM or psi / phi from its product with n2; 1 in the dark."""
        lit = self.lit & (self.n2 > 0)
        return np.divide(product, self.n2, out=np.ones_like(product), where=lit)


@dataclass(frozen=True)
class OnGrid:
    medium: Medium
    depth: DepthGrid
    frequencies: FrequencyGrid
    directions: Directions
    scatterer: Scatterer
    source: Array  # S as [depth, x].
    radiation: Radiation
    changes: tuple[float, ...]  # One for each iteration.

    def radiation_at(self, at: Depths) -> Radiation:
        mean, intensity = self.radiation
        return Radiation(
            self.depth.interpolate(mean, at),
            None if intensity is None else self.depth.interpolate(intensity, at),
        )

    def emission_at(self, at: Depths) -> Atoms:
        """One cycle at these depths: the light is interpolated, the atoms are exact."""
        radiation = self.radiation_at(at)
        source, n2, vdf = self.scatterer.emission(
            radiation, Rates.at(self.medium, at.tau)
        )
        brightest = np.maximum(radiation.mean.max(axis=1, keepdims=True), n2)
        return Atoms(source, n2, vdf, brightest >= DARK * self.radiation.mean.max())

    def traced(self, directions: Directions, x: Array) -> Iterator[Array]:
        """I[depth, down or up, mu, x] by a formal solution, a few x at a time."""
        n_x = max(RAY_POINTS // (len(self.source) * directions.mu.size) // 8, 1) * 8
        for start in range(0, x.size, n_x):
            part = x[start : start + n_x]
            source = self.source @ self.frequencies.interpolation(part)
            yield Transfer(self.medium, self.depth, part, directions).intensity(source)

    def both_ways_at(self, at: Depths, directions: Directions, x: Array) -> Array:
        """The mean of the upward and downward I, as [depth, mu, x]."""
        parts = [
            self.depth.interpolate(intensity[:, 0] + intensity[:, 1], at) / 2
            for intensity in self.traced(directions, x)
        ]
        return np.concatenate(parts, axis=2)

    def mean_at(self, at: Depths, x: Array) -> Array:
        """J as [depth, x], traced: it has sharper features in x than S has."""
        return self.directions.weights @ self.both_ways_at(at, self.directions, x)

    def emergent(self, mu: Array, x: Array) -> Array:
        """I as [top or bottom, mu, x]."""
        rays = Directions(np.maximum(mu, LEAST_MU), np.zeros_like(mu))
        parts = [intensity[[0, -1], [1, 0]] for intensity in self.traced(rays, x)]
        return np.concatenate(parts, axis=2)
