"""The polarised light at any frequencies, from atoms solved without the field."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fullnlte.kernels._elementary import exp
from fullnlte.kernels._sections import empty
from fullnlte.kernels._stokes import emergent_stokes
from fullnlte.multilevel.constants import LARMOR
from fullnlte.multilevel.gas.split_list import add_listed_lines
from fullnlte.multilevel.model.zeeman import patterns_of, triplet
from fullnlte.multilevel.transfer.emergent import Spectrum
from fullnlte.multilevel.transfer.rays import entering
from fullnlte.multilevel.transfer.source import Source
from fullnlte.multilevel.transfer.splitting import add_solved_line
from fullnlte.numerics.arrays import TINY, Array


class PolarisedRay(NamedTuple):
    """What leaves along a ray, and [element, frequency] from the face inwards."""

    stokes: Array  # [4, frequency]
    paths: Array  # The least optical path that any polarisation has in each element,
    jumps: Array  # a measure of the error that the element makes,
    lost: Array  # and the polarisation that turns too fast for it to follow.

    @property
    def dimming(self) -> Array:
        """Of the most penetrating light, from each element to the face."""
        return exp(self.paths - self.paths.cumsum(axis=0))


def ray_angles(field: Array, mu: float, azimuth: float = 0) -> Array:
    """[depth, 4]: sin²γ, sin²γ cos 2χ, sin²γ sin 2χ and cos γ, for field[3, depth].

    The ray is (sin θ, 0, mu), and γ the field's angle to it. χ is the field's azimuth,
    from the direction of +Q, (mu, 0, -sin θ), towards y. Both are turned
    about z by the ray's `azimuth`.
    """
    x, y, z = field / (np.hypot.reduce(field) + TINY)
    cos, sin, sine = math.cos(azimuth), math.sin(azimuth), math.sqrt(1 - mu**2)
    x, y = cos * x + sin * y, cos * y - sin * x
    along, across = sine * x + mu * z, mu * x - sine * z
    return np.column_stack([across**2 + y**2, across**2 - y**2, 2 * across * y, along])


def physical(stokes: Array) -> Array:
    """In place: no error of the grid leaves light more than wholly polarised."""
    np.maximum(stokes[0], 0, out=stokes[0])
    polarised = np.hypot.reduce(stokes[1:]) * (1 + 1e-14)
    excess = polarised > stokes[0]
    stokes[1:, excess] *= stokes[0, excess] / polarised[excess]
    return stokes


@dataclass(frozen=True, eq=False)
class PolarisedSpectrum:
    light: Spectrum
    field: Array  # [x, y or z, depth], in T, at the solver's nodes.
    strongest: float  # In the whole atmosphere, and so the same on every grid.

    def ray(self, mu: float, azimuth: float = 0) -> PolarisedRay:
        """mu > 0 leaves the top."""
        light, angles = self.light, ray_angles(self.field, mu, azimuth)
        stokes, record = emergent_stokes(
            light.transfer.paths,
            self.along(mu),
            angles,
            light.mean,
            mu,
            self.incident(mu),
        )
        return PolarisedRay(physical(stokes), *record[:, :: 1 if mu > 0 else -1])

    def incident(self, mu: float) -> Array:
        """[4, frequency]: it is not polarised."""
        light, stokes = self.light, np.zeros((4, len(self.light.frequency)))
        drift = light.medium.network.drift
        stokes[0] = entering(
            light.lights[mu > 0], np.array([mu]), light.frequency, drift
        )
        return stokes

    def along(self, mu: float) -> Array:
        """[q + 1, opacity, emission or dispersion, depth, frequency], for one ray."""
        return self._split(mu) if self.light.medium.network.shear else self._at_rest

    @cached_property
    def _continuum(self) -> Array:
        light = self.light
        return Source(light.medium, light.source.n, None, light.mean).continuum

    @cached_property
    def _at_rest(self) -> Array:
        return self._split(0)

    def _split(self, mu: float) -> Array:
        light, medium = self.light, self.light.medium
        frequency, network = light.frequency, medium.network
        larmor = LARMOR * np.asarray(np.hypot.reduce(self.field))
        split = empty(3, 3, *light.mean.shape)
        split[:, :2], split[:, 2] = self._continuum, 0
        if network.shear:
            split[:, 1] *= 1 + mu * medium.tilt
        if light.listed:
            gas, shift = medium.conditions.gas, mu * medium.beta
            add_listed_lines(split, light.listed, gas, frequency, shift, larmor)
        along = mu, larmor, LARMOR * self.strongest
        for atom, _, lines in network.members:
            for number, pattern in enumerate(patterns_of(atom), lines.start):
                line = light.source, number, pattern or triplet(0)
                add_solved_line(split, frequency, *line, *along)
        return split
