"""A solution with directional emission, and its values between the grids' points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fullnlte.numerics.arrays import Array
from fullnlte.numerics.depths import Depths
from fullnlte.numerics.frequencies import Panels
from fullnlte.numerics.quadrature import LEAST_MU
from fullnlte.two_level.physics import steps
from fullnlte.two_level.physics.beams import beam_moments
from fullnlte.two_level.physics.directed import DirectedVelocities
from fullnlte.two_level.physics.gas import Gas, Rates
from fullnlte.two_level.physics.scattering import Emission, FiveSteps
from fullnlte.two_level.physics.series import at_depths, mixed, polynomials
from fullnlte.two_level.physics.streaming import Flights, Paths
from fullnlte.two_level.physics.transfer import Directions, Radiation
from fullnlte.two_level.solver.on_grid import Atoms, OnGrid
from fullnlte.two_level.solver.planes import Lines, line_step

MOST_PLANES = 24  # At a time: each has a row of moments for each of its lines.
CLEAR = 28.0  # Beyond this x a sharp line has no opacity, even by rounding.


@dataclass(frozen=True, kw_only=True)
class DirectedOnGrid(OnGrid):
    """`source`, `radiation` and `scatterer` hold the means over directions."""

    frequencies: Panels
    scatterer: FiveSteps
    velocities: DirectedVelocities
    light: Radiation  # By direction.
    moments: Array  # S_l as [l, depth, x].
    n2: Array  # [depth, 1]
    tolerance: float  # The error that any one quadrature may add.

    @cached_property
    def _j12(self) -> Array:
        """J12_l as [l, depth, u]."""
        return self.velocities.absorbed_moments(self.light)

    @cached_property
    def line_step(self) -> float:
        """That of the rules over each plane of atoms."""
        rates = Rates.at(self.medium, self.depth.points.tau)
        return line_step(
            rates.excitation(self._j12[0]), self.frequencies, self.tolerance
        )

    @cached_property
    def resolves_atoms(self) -> bool:
        if self.scatterer.cycle is steps.cycle:
            return True
        rates = Rates.at(self.medium, self.depth.points.tau)
        vdf = self.scatterer.cycle(self.light, Gas.of(rates, self.velocities))[0]
        j12 = np.hstack(list(self.velocities.absorbed(self.light)))
        vdf = np.broadcast_to(vdf, (self.velocities.atoms.mu.size, *self.source.shape))
        return self.fine is None and self.scatterer.gives(
            np.hstack(list(vdf)), j12, self.radiation, rates
        )

    def _emission(self, at: Depths, radiation: Radiation, rates: Rates) -> Emission:
        averaged, atoms = self.scatterer.velocities, self.velocities.atoms
        if self.medium.streaming:
            j12, u = mixed(atoms.synthesis, self._j12), self.frequencies.nodes
            vdf = atoms.mean(self.carried(j12, atoms.directions.mu, u, at))
            return Emission(averaged.emitted(vdf), averaged.mean(vdf), vdf)
        if self.scatterer.cycle is steps.cycle:  # It keeps the moments apart.
            return super()._emission(at, radiation, rates)
        rays = self.velocities.rays
        assert self.light.intensity is not None
        beams = beam_moments(self.medium, rays, at, self.frequencies.nodes)
        light = rays.light(at_depths(self.light.intensity, self.depth, at), beams)
        vdf, source = self.scatterer.cycle(light, Gas.of(rates, self.velocities))
        vdf = vdf if vdf.ndim < 3 else atoms.mean(vdf)
        source = source if source.ndim < 3 else rays.mean(source)
        return Emission(source, averaged.mean(vdf), vdf)

    def carried(self, j12: Array, mu_u: Array, u: Array, at: Depths) -> Array:
        """Step 3 with streaming: g at these depths, from J12 on the whole grid.

        Both are [direction, depth, u], for the directions -mu_u and then mu_u.
        """
        medium, depth = self.medium, self.depth

        def local(where: Depths) -> Array:
            rates, n2 = Rates.at(medium, where.tau), depth.interpolate(self.n2, where)
            excited = rates.excitation(at_depths(j12, depth, where))
            return np.ascontiguousarray((rates.zeta * n2 + excited) / (1 + rates.zeta))

        flights = Flights(Paths(medium, depth), np.maximum(mu_u, LEAST_MU), u)
        vdf = flights.vdf_at(source := local(depth.points), at)
        if medium.varies_with_depth and at is not depth.points:
            # Slow atoms follow a kink or a jump in the gas, which the grid does not.
            vdf += flights.staying(at) * (local(at) - at_depths(source, depth, at))
        return vdf

    def vdf_at(self, atoms: Atoms, u: Array, to_u: Array | None = None) -> Array:
        if not self.medium.streaming:
            return super().vdf_at(atoms, u, to_u)
        # Near a wall g changes with speed on every scale, so these atoms are carried.
        to_u = self.frequencies.interpolation(u) if to_u is None else to_u
        moments = self._j12 @ to_u
        if self.fine is not None:
            moments[0] = self._j12_on_fine(self.depth.points, u)
        series = self.velocities.atoms
        j12 = mixed(series.synthesis, moments)
        return series.mean(self.carried(j12, series.directions.mu, u, atoms.at))

    def source_along(self, rays: Directions, x: Array) -> Array:
        """S as [direction, depth, x], from its moments: down, and then up."""
        orders = self.velocities.rays.orders
        moments = self.moments @ self.frequencies.interpolation(np.abs(x))
        if self.medium.streaming:
            moments[1::2] *= np.sign(x)
        return mixed(polynomials(orders, np.append(-rays.mu, rays.mu)), moments)

    def streamed_source(
        self, j12: Array, speeds: Panels, at: Depths, mu: Array, x: Array, step: float
    ) -> Array:
        """S as [direction, depth, x], for -mu and then mu, from J12[l, depth, u]."""
        sizes, index = np.unique(np.minimum(np.abs(x), CLEAR), return_inverse=True)
        planes = np.array(np.meshgrid(sizes, mu)).reshape(2, -1)
        parts = []
        for start in range(0, planes.shape[1], MOST_PLANES):
            few = planes[:, start : start + MOST_PLANES]
            lines = Lines(few[0], few[1], step, self.medium.crossing_speed)
            absorbed = lines.means(j12, speeds, range(len(j12)))
            vdf = self.carried(absorbed, np.ones(1), np.abs(lines.w), at)
            parts.append(lines.summed(vdf))
        source = np.concatenate(parts, axis=2).reshape(2, -1, mu.size, sizes.size)
        source = source.swapaxes(1, 2)[..., index]
        # An atom emits at -x towards -mu what it emits at x towards mu.
        return np.where(x < 0, source[::-1], source).reshape(2 * mu.size, -1, x.size)

    def intensity_at(self, at: Depths, rays: Directions, x: Array) -> Array:
        parts = [
            self._at(at, transfer.each_way(self.source_along(rays, part)))
            for transfer, part in self._transfers(rays, x)
        ]
        return np.concatenate(parts, axis=3)

    def _at(self, at: Depths, intensity: Array) -> Array:
        """[depth, down or up, mu, x] from [direction, grid, x]."""
        between = at_depths(intensity, self.depth, at).swapaxes(0, 1)
        return between.reshape(len(between), 2, -1, between.shape[2])

    def mean_at(self, at: Depths, x: Array) -> Array:
        rays = self.directions
        return np.asarray(rays.weights @ self.intensity_at(at, rays, x).mean(axis=1))

    def _leaving(self, faces: Depths, rays: Directions, x: Array) -> Array:
        if not self.medium.streaming:
            return super()._leaving(faces, rays, x)
        order, parts = np.argsort(np.abs(x)), []  # Each x shares its planes with -x.
        for transfer, part in self._transfers(rays, x[order]):
            source = self.streamed_source(
                self._j12,
                self.frequencies,
                self.depth.points,
                rays.mu,
                part,
                self.line_step,
            )
            parts.append(self._at(faces, transfer.each_way(source)))
        return np.concatenate(parts, axis=3)[..., np.argsort(order)]
