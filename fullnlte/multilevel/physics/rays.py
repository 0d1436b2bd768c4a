"""The directions that the light is followed in, and what enters along each."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from fullnlte.multilevel.constants import C
from fullnlte.multilevel.model.illumination import Light
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.quadrature import grazing
from fullnlte.numerics.spectral import SpectralGrid

Lights = tuple[Light | None, Light | None]  # On the top, and on the bottom.


def hemisphere(n: int, root: int, breaks: Array) -> tuple[Array, Array]:
    """Cosines and their weights: Gauss's rule in this root of mu, and past each break.

    There are about n for a square root, and more in proportion for a higher one.
    """
    mu, weights = [], []
    for low, high in pairwise([0, *breaks, 1]):
        power = 2 if low else root
        nodes, shares = grazing(
            max(math.ceil(n * power / 2 * (high - low) ** 0.5), 3), power
        )
        mu.append(low + (high - low) * nodes)
        weights.append((high - low) * shares)
    return np.concatenate(mu), np.concatenate(weights)


def light_breaks(lights: Lights) -> Array:
    return np.unique([mu for light in lights if light for mu in light.mu_breaks])


def entering(light: Light | None, mu: Array, frequency: Array, drift: float) -> Array:
    """I[ray, n], at frequency[n] in a frame that rises at `drift`. mu > 0 runs up."""
    if light is None:
        return np.zeros((len(mu), len(frequency)))
    seen = frequency * (1 + mu[:, None] * drift / C) if drift else frequency[None]
    return light(np.abs(mu), seen)


def _off_cuts(
    grid: SpectralGrid, light: Light, mu: Array, drift: float, frequency: Array
) -> Array:
    """A node at a cut stands for its cell, not for the sliver that a drift mixes."""
    near = np.searchsorted(grid.nodes, frequency).clip(max=len(grid.nodes) - 1)
    shift, (low, high) = 1.01 * abs(drift) / C * frequency, grid.ends
    shift *= grid.weights[near] > 4 * shift
    inside = np.clip(frequency, low[near] + shift, high[near] - shift)
    return entering(light, mu, inside, drift)


@dataclass(frozen=True, eq=False)
class Rays:
    mu: Array  # Those that run down, with mu < 0, and then their mirror images.
    weights: Array  # They sum to 1.
    incident: Array  # [ray, frequency]

    @property
    def mean_incident(self) -> Array:
        """Over a hemisphere, as [top or bottom, frequency]."""
        weighted = 2 * self.weights[:, None] * self.incident
        result: Array = weighted.reshape(2, -1, weighted.shape[1]).sum(axis=1)
        return result

    @classmethod
    def of(
        cls, n: int, root: int, lights: Lights, grid: SpectralGrid, drift: float
    ) -> "Rays":
        mu, weights = hemisphere(n, root, light_breaks(lights))
        nodes = slice(0, len(grid.nodes))
        incident = [np.zeros((len(mu), len(grid.nodes)))] * 2
        for side, light in enumerate(lights):
            if side and light is lights[0] and not drift:
                incident[1] = incident[0]
            elif light:
                along = partial(_off_cuts, grid, light, (2 * side - 1) * mu, drift)
                incident[side] = grid.sampled(along, light.knots, nodes)
        return cls(np.append(-mu, mu), np.tile(weights / 2, 2), np.vstack(incident))
