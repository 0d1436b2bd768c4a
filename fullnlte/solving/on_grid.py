"""A solution on one set of grids, and its values between their points."""

from dataclasses import dataclass

import numpy as np

from fullnlte.ground.arrays import Array
from fullnlte.ground.depths import DepthGrid, Depths
from fullnlte.ground.frequencies import FrequencyGrid
from fullnlte.physics.gas import Rates
from fullnlte.physics.medium import Medium
from fullnlte.physics.scattering import Emission, Scatterer
from fullnlte.physics.transfer import Directions, Radiation, Transfer

DARK = 1e-12  # Light below this part of the brightest in the model counts as none.
RAY_POINTS = 200_000  # Depths x directions x frequencies traced at a time.


@dataclass(frozen=True)
class OnGrid:
    medium: Medium
    depth: DepthGrid
    frequencies: FrequencyGrid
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

    def emission_at(self, at: Depths) -> Emission:
        """One cycle at these depths: the light is interpolated, the atoms are exact.

        Where there is no light, n2 is given as 0.
        """
        radiation = self.radiation_at(at)
        source, n2, vdf = self.scatterer.emission(
            radiation, Rates.at(self.medium, at.tau)
        )
        brightest = np.maximum(radiation.mean.max(axis=1, keepdims=True), n2)
        lit = (brightest > DARK * self.radiation.mean.max()) & (n2 > 0)
        return Emission(source, np.where(lit, n2, 0), vdf)

    def traced(self, directions: Directions, x: Array) -> Array:
        """I as [depth, down or up, mu, x] along any rays, from a formal solution."""
        source = self.source @ self.frequencies.interpolation(x)
        return Transfer(self.medium, self.depth, x, directions).intensity(source)

    def emergent(self, mu: Array, x: Array) -> Array:
        """I as [top or bottom, mu, x]."""
        result = np.empty((2, mu.size, x.size))
        n_mu = min(mu.size, 16)
        n_x = max(RAY_POINTS // (len(self.source) * n_mu), 8)
        for j in range(0, mu.size, n_mu):
            cosines = np.maximum(mu[j : j + n_mu], 1e-20)
            rays = Directions(cosines, np.zeros_like(cosines))
            for i in range(0, x.size, n_x):
                intensity = self.traced(rays, x[i : i + n_x])
                result[:, j : j + n_mu, i : i + n_x] = intensity[[0, -1], [1, 0]]
        return result


def per_excited_atom(product: Array, n2: Array) -> Array:
    """f2 / fM or psi / phi from its product with n2; 1 where n2 is 0."""
    ratio: Array = np.divide(product, n2, out=np.ones_like(product), where=n2 > 0)
    return ratio
