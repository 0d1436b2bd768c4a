"""The formal solution: the radiation field that a source function gives."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fullnlte.kernels import Characteristics
from fullnlte.numerics.arrays import TINY, Array
from fullnlte.numerics.depths import DepthGrid, Depths
from fullnlte.numerics.quadrature import grazing, grazing_projection
from fullnlte.two_level.physics.medium import Field, Medium, Varying, evaluate


class Radiation(NamedTuple):
    """The radiation field that the five steps start from."""

    mean: Array  # J as [depth, x].
    # I as [depth, 2, mu, x] for method='paper'; as [mu, depth, x] by direction.
    intensity: Array | None = None
    beams: Array | None = None  # [l, depth, x]: the moments that those mu are short of.


@dataclass(frozen=True)
class Directions:
    """The rays of one hemisphere."""

    mu: Array
    weights: Array

    def incident(self, light: Field, x: Array) -> Array:
        """The intensity that enters along each ray, as [mu, x]."""
        if not isinstance(light, Varying):
            return np.full((self.mu.size, x.size), light)
        return np.ascontiguousarray(light.function(x, self.mu[:, None]))


class GrazingDirections(Directions):
    """Rays crowded towards the horizon, lit so that no beam falls between them."""

    def __init__(self, n_mu: int, power: int = 3) -> None:
        super().__init__(*grazing(n_mu, power))
        self.power = power

    @classmethod
    def suited_to(cls, medium: Medium, n_mu: int) -> GrazingDirections:
        """More rays, and lower ones, for a thin continuum or a hot layer that is thin.

        Its light comes evenly from each decade of mu, down to its own thickness.
        """
        thickness = medium.continuum * medium.line_centre_opacity * medium.tau_max
        power = min(max(round(-math.log10(thickness or 1)), 3), 10)
        if medium.varies_with_depth and (medium.continuum or medium.line.damping):
            power = max(power, round(math.log10(_contrast(medium))))
        return cls(n_mu * power // 3, power)

    def for_atoms(self, medium: Medium) -> GrazingDirections:
        """More, and lower ones, if only the atoms that graze the walls escape them."""
        power = max(round(2.5 - math.log10(medium.crossing_speed)), self.power)
        return GrazingDirections(self.mu.size * power // self.power, power)

    def incident(self, light: Field, x: Array) -> Array:
        if not isinstance(light, Varying) or light.isotropic:
            return super().incident(light, x)
        # The dense rule grows with this one, so the error estimate tests both.
        dense, projection = grazing_projection(
            self.mu.size, self.power, light.mu_breaks
        )
        return np.asarray(projection @ light.function(x, dense[:, None]))


def _contrast(medium: Medium) -> float:
    """How far, up to 1e7, an outer layer outshines what lies within it."""
    tau = medium.from_both_faces()
    glow = evaluate(medium.planck, tau)
    if not medium.continuum:
        glow = glow * evaluate(medium.eps, tau)
    within = glow.min() if medium.slab else np.minimum.accumulate(glow[::-1])[::-1]
    return float(np.max(glow / (within + 1e-7 * glow.max() + TINY), initial=1))


class Transfer:
    """Short characteristics through a medium, at given frequencies and directions."""

    def __init__(
        self,
        medium: Medium,
        depth: DepthGrid,
        x: Array,
        directions: Directions,
        incident: Callable[[Field, Array], Array] | None = None,
    ) -> None:
        self.opacity, self.continuum_share = medium.opacity(x)
        self.depth = depth
        self.rays = Characteristics(
            depth.spline, self.opacity, directions.mu, directions.weights
        )
        incident = incident or directions.incident
        self._incident = incident(medium.top, x), incident(medium.bottom, x)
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

    def _with_continuum(self, source: Array) -> Array:
        if self._planck is None:
            return source
        return source + self.continuum_share * (self._planck - source)

    def intensity(self, source: Array) -> Array:
        """I as [depth, down or up, mu, x], from the line's source S[depth, x]."""
        return self.rays.intensity(self._with_continuum(source), *self._incident)

    def intensity_at(self, source: Array, at: Depths) -> Array:
        """The same at a few depths, anywhere."""
        total, position = self._with_continuum(source), self.depth.position(at)
        return self.rays.intensity_at(total, *self._incident, position)

    def mean(self, source: Array) -> Array:
        """J as [depth, x]."""
        return self.rays.mean(self._with_continuum(source), *self._incident)

    def mean_excess(self, source: Array) -> Array:
        """J - S as [depth, x], with its digits kept where J is close to S."""
        if self._planck is None:
            flat = source.shape[1] == 1
            sweep = self.rays.flat_excess if flat else self.rays.mean_excess
            return sweep(source, *self._incident)
        shift = self._shift(source)
        return self.rays.mean_excess(source + shift, *self._incident) + shift

    def each_way(self, source: Array, excess: bool = False) -> Array:
        """I or I - S, from S. Both are [direction, depth, x]: down, and then up."""
        total, (top, bottom) = self._with_continuum(source), self._incident
        down, up = np.split(np.ascontiguousarray(total), 2)
        along = self.rays.along
        both = np.vstack(
            [along(down, top, None, excess), along(up, None, bottom, excess)]
        )
        return both + self._shift(source) if excess else both

    def excess_each_way(self, source: Array) -> Array:
        return self.each_way(source, excess=True)

    def met_excess(self, source: Array) -> Array:
        """The mean of I(x, mu) and I(-x, -mu), less the S[mu, depth, x] of both."""
        if self._planck is None:
            return self.rays.along(source, *self._incident, True)
        shift = self._shift(source)
        return self.rays.along(source + shift, *self._incident, True) + shift

    def _shift(self, source: Array) -> Array | float:
        """What the continuum adds to the source along a ray."""
        if self._planck is None:
            return 0.0
        return self.continuum_share * (self._planck - source)
