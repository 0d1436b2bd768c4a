"""A solution on one set of grids, and its values between their points."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fullnlte.numerics.arrays import Array
from fullnlte.numerics.depths import DepthGrid, Depths
from fullnlte.numerics.frequencies import FrequencyGrid, Panels
from fullnlte.numerics.quadrature import LEAST_MU
from fullnlte.two_level.physics.gas import Rates
from fullnlte.two_level.physics.medium import Medium
from fullnlte.two_level.physics.scattering import Emission, FiveSteps, Scatterer
from fullnlte.two_level.physics.transfer import Directions, Radiation, Transfer
from fullnlte.two_level.physics.velocities import absorption_matrix

DARK = 1e-13  # Light below this part of the brightest in the model is not resolved.
RAY_POINTS = 120_000  # Depths x directions x frequencies traced at a time.
MOST_RAYS = 64  # Of the emergent intensity, at a time.
MOST_SPEEDS = 256  # Of J12 on the fine panels, at a time.

Lit = NDArray[np.bool_]


class Atoms(NamedTuple):
    """An Emission, the light that causes it, and where that is enough to trust."""

    source: Array
    n2: Array
    vdf: Array | None
    at: Depths
    radiation: Radiation
    rates: Rates
    lit: Lit  # [depth, 1]

    def ratio(self, product: Array) -> Array:
        """f2 / fM or psi / phi from its product with n2; 1 in the dark."""
        lit = self.lit & (self.n2 > 0)
        if lit.all():
            return product / self.n2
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
    # Panels that follow the incident light, if it is too rough for `frequencies`.
    fine: Panels | None = None

    @cached_property
    def brightest(self) -> float:
        return float(self.radiation.mean.max())

    @cached_property
    def resolves_atoms(self) -> bool:
        """Whether f2 can be had for any atom from the light that it absorbs."""
        rates = Rates.at(self.medium, self.depth.points.tau)
        steps = self.scatterer
        return isinstance(steps, FiveSteps) and steps.treats_atoms_alike(
            self.radiation, rates
        )

    def emission_at(self, at: Depths) -> Atoms:
        """One cycle at these depths: the light is interpolated, the atoms are exact."""
        mean, intensity, _ = self.radiation
        radiation = Radiation(
            self.depth.interpolate(mean, at),
            None if intensity is None else self.depth.interpolate(intensity, at),
        )
        rates = Rates.at(self.medium, at.tau)
        source, n2, vdf = self._emission(at, radiation, rates)
        lit = n2 >= DARK * self.brightest
        if not lit.all():
            lit |= radiation.mean.max(axis=1, keepdims=True) >= DARK * self.brightest
        return Atoms(source, n2, vdf, at, radiation, rates, lit)

    def _emission(self, at: Depths, radiation: Radiation, rates: Rates) -> Emission:
        return self.scatterer.emission(radiation, rates)

    def flat_source_at(self, at: Depths) -> Array:
        """The S of `emission_at` as [depth, 1], where it is the same at every x."""
        mean = self.depth.interpolate(self.scatterer.mean(self.radiation), at)
        return Rates.at(self.medium, at.tau).excitation(mean)

    def j12_at(self, atoms: Atoms, u: Array) -> Array:
        """J12 as [depth, u]. It feels every row of a rough incident profile."""
        assert isinstance(self.scatterer, FiveSteps)
        if self.fine is None:
            j12 = self.scatterer.velocities.absorbed(atoms.radiation)
            return np.asarray(j12 @ self.frequencies.interpolation(u))
        return self._j12_on_fine(atoms.at, u)

    def _j12_on_fine(self, at: Depths, u: Array) -> Array:
        assert self.fine is not None
        mean = self.mean_at(at, self.fine.nodes)
        if self.medium.streaming:  # An atom absorbs from both sides of the line.
            mean = (mean + self.mean_at(at, -self.fine.nodes)) / 2
        parts = np.array_split(u, u.size // MOST_SPEEDS + 1)
        line = self.medium.line
        return np.hstack([mean @ absorption_matrix(self.fine, line, u) for u in parts])

    def vdf_at(self, atoms: Atoms, u: Array, to_u: Array | None = None) -> Array:
        """n2 f2 / fM as [depth, u]. `to_u` is the interpolation, if it is at hand."""
        assert isinstance(self.scatterer, FiveSteps) and atoms.vdf is not None
        if self.fine is not None and self.resolves_atoms:
            j12 = self.j12_at(atoms, u)
            return self.scatterer.vdf_of(j12, atoms.radiation, atoms.rates)
        return np.asarray(
            atoms.vdf @ (self.frequencies.interpolation(u) if to_u is None else to_u)
        )

    def _transfers(
        self, rays: Directions, x: Array
    ) -> Iterator[tuple[Transfer, Array]]:
        """A formal solver and its x, for a few at a time."""
        n_x = max(RAY_POINTS // (len(self.source) * rays.mu.size) // 8, 2) * 8
        for start in range(0, x.size, n_x):
            part = x[start : start + n_x]
            yield Transfer(self.medium, self.depth, np.abs(part), rays), part

    def _source_at(self, x: Array) -> Array:
        return np.asarray(self.source @ self.frequencies.interpolation(x))

    def intensity_at(self, at: Depths, rays: Directions, x: Array) -> Array:
        """I as [depth, down or up, mu, x], by a formal solution."""
        parts = [
            transfer.intensity_at(self._source_at(part), at)
            for transfer, part in self._transfers(rays, x)
        ]
        return np.concatenate(parts, axis=3)

    def mean_at(self, at: Depths, x: Array) -> Array:
        """J as [depth, x], traced: it has sharper features in x than S has."""
        parts = [
            self.depth.interpolate(transfer.mean(self._source_at(part)), at)
            for transfer, part in self._transfers(self.directions, x)
        ]
        return np.concatenate(parts, axis=1)

    def emergent(self, mu: Array, x: Array) -> Array:
        """I as [top or bottom, mu, x]."""
        total = self.medium.tau_max
        faces = Depths.below_top(np.array([0, total]), total)
        result = np.empty((2, mu.size, x.size))
        for start in range(0, mu.size, MOST_RAYS):
            few = slice(start, start + MOST_RAYS)
            rays = Directions(np.maximum(mu[few], LEAST_MU), 0 * mu[few])
            intensity = self._leaving(faces, rays, x)
            result[0, few], result[1, few] = intensity[0, 1], intensity[1, 0]
        return result

    def _leaving(self, faces: Depths, rays: Directions, x: Array) -> Array:
        return self.intensity_at(faces, rays, x)
