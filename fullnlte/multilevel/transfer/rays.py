"""The directions that the light is followed in, and what enters along each."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import chain, pairwise, repeat
from typing import NamedTuple

import numpy as np

from fullnlte.multilevel.constants import C
from fullnlte.multilevel.model.illumination import Light
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.quadrature import grazing
from fullnlte.numerics.spectral import SpectralGrid

Lights = tuple[Light | None, Light | None]  # On the top, and on the bottom.


class Directions(NamedTuple):
    """Gauss's rule in a root of mu, which crowds the rays to the horizon."""

    number: int  # In a hemisphere.
    root: float

    @classmethod
    def of(cls, number: int) -> Directions:
        """I is singular there. The root is the highest, up to the cube, that keeps the
        mean of mu^2 exact, and with it the diffusion limit."""
        return cls(number, min(2 * number // 3, 3))

    def hemisphere(self, lights: Lights) -> tuple[Array, Array]:
        """Cosines and their weights, with a rule between the breaks of the light."""
        breaks = {mu for light in lights if light for mu in light.mu_breaks.tolist()}
        if not breaks:
            return grazing(*self)
        mu, weights = [], []
        # A narrow part must gain rays too, or more of them would not show its error.
        least = min(0.1, 1 / len(breaks))
        # The first break may be a star's limb.
        roots = chain([self.root, 2], repeat(1))
        parts = pairwise([0, *sorted(breaks), 1])
        for (low, high), root in zip(parts, roots, strict=False):
            count = math.ceil(2 * self.number * max(high - low, least) ** 0.5)
            nodes, shares = grazing(count, root)
            mu.append(low + (high - low) * nodes)
            weights.append((high - low) * shares)
        return np.concatenate(mu), np.concatenate(weights)


def detailed(lights: Lights) -> bool:
    """Whether either is a table, and so may have more detail than a grid."""
    return any(light and light.knots.size for light in lights)


def entering(light: Light | None, mu: Array, frequency: Array, drift: float) -> Array:
    """I[ray, n], at frequency[n] in a frame that rises at `drift`. mu > 0 runs up."""
    if light is None:
        return np.zeros((len(mu), len(frequency)))
    seen = frequency / (1 - mu[:, None] * drift / C) if drift else frequency[None]
    return light(np.abs(mu), seen)


def _on_grid(light: Light | None, mu: Array, grid: SpectralGrid, drift: float) -> Array:
    """The same, adjusted so that integrals on the grid come out right."""
    if light is None or not light.knots.size:
        return entering(light, mu, grid.nodes, drift)
    if not drift:
        return grid.sampled(partial(entering, light, mu, drift=0), light.knots)
    # Each ray has the table's rows and jumps at frequencies of its own.
    knots = np.append(light.knots, light.edges)
    rays = ((partial(entering, light, it, drift=drift), it) for it in mu[:, None])
    return np.vstack([grid.sampled(f, knots * (1 - it * drift / C)) for f, it in rays])


@dataclass(frozen=True, eq=False)
class Rays:
    mu: Array  # Those that run down, with mu < 0, and then their mirror images.
    weights: Array  # They sum to 1.
    incident: Array  # [ray, frequency]

    @classmethod
    def of(
        cls,
        directions: Directions,
        lights: Lights,
        at: SpectralGrid | Array,
        drift: float,
    ) -> Rays:
        mu, weights = directions.hemisphere(lights)

        def incident(light: Light | None, mu: Array) -> Array:
            if isinstance(at, SpectralGrid):
                return _on_grid(light, mu, at, drift)
            return entering(light, mu, at, drift)

        top = bottom = incident(lights[0], -mu)
        if lights[1] is not lights[0] or drift:
            bottom = incident(lights[1], mu)
        return cls(*map(np.concatenate, ([-mu, mu], [weights / 2] * 2, [top, bottom])))

    @property
    def mean_incident(self) -> Array:
        """Over a hemisphere, as [top or bottom, frequency]."""
        weighted = 2 * self.weights[:, None] * self.incident
        result: Array = weighted.reshape(2, -1, weighted.shape[1]).sum(axis=1)
        return result
