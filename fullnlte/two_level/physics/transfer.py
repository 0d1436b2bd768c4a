"""The formal solution: the radiation field that a source function gives."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fullnlte.kernels import Characteristics
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.depths import DepthGrid
from fullnlte.numerics.quadrature import grazing, grazing_projection
from fullnlte.two_level.physics.medium import Field, Medium, Varying, evaluate


class Radiation(NamedTuple):
    """The radiation field that the five steps start from."""

    mean: Array  # J as [depth, x].
    intensity: Array | None = None  # I as [depth, 2, mu, x], for method='paper'.


@dataclass(frozen=True)
class Directions:
    """The rays of one hemisphere."""

    mu: Array
    weights: Array

    def incident(self, light: Field, x: Array) -> Array:
        """The intensity that enters along each ray, as [mu, x]."""
        return np.ascontiguousarray(evaluate(light, x, self.mu[:, None]))


class GrazingDirections(Directions):
    """Rays crowded towards the horizon, lit so that no beam falls between them."""

    def __init__(self, n_mu: int, power: int = 3) -> None:
        super().__init__(*grazing(n_mu, power))
        self.power = power

    @classmethod
    def suited_to(cls, medium: Medium, n_mu: int) -> "GrazingDirections":
        """More rays, and lower ones, if the continuum is thin.

        Its light comes evenly from each decade of mu, down to its own thickness.
        """
        thickness = medium.continuum * medium.line_centre_opacity * medium.tau_max
        power = min(max(round(-math.log10(thickness or 1)), 3), 10)
        return cls(n_mu * power // 3, power)

    def incident(self, light: Field, x: Array) -> Array:
        if not isinstance(light, Varying):
            return super().incident(light, x)
        # The dense rule grows with this one, so the error estimate tests both.
        n_dense = max(min(100 + 16 * self.mu.size, 600), 2 * self.mu.size)
        dense = Directions(*grazing(n_dense, self.power)).incident(light, x)
        return grazing_projection(self.mu.size, n_dense, self.power) @ dense


class Transfer:
    """Short characteristics through a medium, at given frequencies and directions."""

    def __init__(
        self, medium: Medium, depth: DepthGrid, x: Array, directions: Directions
    ) -> None:
        self.opacity, self.continuum_share = medium.opacity(x)
        self.rays = Characteristics(
            depth.steps,
            self.opacity,
            directions.mu,
            directions.weights,
            depth.spline.degree,
        )
        self._incident = (
            directions.incident(medium.top, x),
            directions.incident(medium.bottom, x),
        )
        self._planck = (
            evaluate(medium.planck, depth.points.tau)[:, None]
            if medium.continuum
            else None
        )

    @property
    def faintest(self) -> float:
        """The least of the light that enters, and of the continuum's own."""
        lights = self._incident + (() if self._planck is None else (self._planck,))
        return max(min(float(light.min()) for light in lights), 0.0)

    def intensity(self, source: Array) -> Array:
        """I as [depth, down or up, mu, x], from the line's source S[depth, x]."""
        if self._planck is not None:
            source = source + self.continuum_share * (self._planck - source)
        return self.rays.intensity(source, *self._incident)

    def mean_excess(self, source: Array) -> Array:
        """J - S as [depth, x], with its digits kept where J is close to S."""
        if self._planck is None:
            return self.rays.mean_excess(source, *self._incident)
        shift = self.continuum_share * (self._planck - source)
        return self.rays.mean_excess(source + shift, *self._incident) + shift
