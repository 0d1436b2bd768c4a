"""A solution's values between the points of its grids.

Depths are points s of the grid's own scale, and frequencies are in any order.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fullnlte.kernels._elementary import exp
from fullnlte.multilevel.constants import C
from fullnlte.multilevel.equations import Unknowns, source_from
from fullnlte.multilevel.gas.listed_lines import listed_lines
from fullnlte.multilevel.grids.level import DIMMEST, Local, RefinementLevel
from fullnlte.multilevel.grids.listed import drawn_frequencies
from fullnlte.multilevel.grids.polarised import across_components, polarised
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.network import Member
from fullnlte.multilevel.transfer.emergent import Spectrum, in_vectors, source_at
from fullnlte.numerics.accumulation import Accumulation
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.given import allowing_underflow

AT_ONCE = 60_000  # Depths times frequencies.
MOST_SPEEDS = 100  # At once.
# From a line's centre, in its narrowest Doppler width: enough to draw a narrow peak.
DRAWN = 6 * np.sinh(0.06 * np.arange(-50, 51))
DRAWN_STEP = 0.3  # In that width, across the components of a line in a field.


@dataclass(frozen=True, eq=False)
class Probes:
    level: RefinementLevel
    tolerance: float  # Of the light that the background scatters.

    def drawable(self) -> Array:
        """Rising frequencies, enough for the atoms and for the listed lines."""
        problem = self.level.equations.problem
        found = [self._across_atoms()] if problem.atoms else []
        if problem.atmosphere.magnetic:
            found.append(across_components(problem, DRAWN_STEP))
        if listed := listed_lines(problem):
            found.append(drawn_frequencies(listed, problem.atmosphere))
        return np.unique(np.concatenate(found))

    def _across_atoms(self) -> Array:
        """The grid's frequencies, clear of its cuts; and even ones in each core."""
        network, grid = self.level.network, self.level.grids.frequency
        low, high = grid.ends
        margin = np.minimum(1e-7 * low, (high - low) / 4)
        nodes = grid.nodes.clip(low + margin, high - margin)[high - low > 2e-6 * low]
        widths = self.level.conditions.width.min(axis=1)
        cores = network.centre[:, None] + np.outer(widths, DRAWN)
        if not network.shear:
            begun, ended = (np.sort(it).searchsorted(nodes) for it in cores.T[[0, -1]])
            nodes = np.append(nodes[begun == ended], nodes[[0, -1]])
        # An edge shows only if the continuum beyond it is drawn too.
        gaps = np.geomspace(grid.nodes[0] / 1.02, grid.nodes[-1], 60)[:-1]
        edges = np.append(network.limits * [[1 - 2e-7], [1 + 2e-7]], gaps)
        cores = cores[network.covers(cores)]
        nodes = np.concatenate([nodes, cores, edges[~network.covers(edges)]])
        shift = network.drift / C if abs(network.drift) > network.shear else 0
        return np.outer([1, 1 + shift], nodes).ravel()

    def emergent_intensity(self, mu: Array, frequency: Array) -> Array:
        """[mu, frequency], without the field."""
        return self.emergent(
            lambda light, mu: [light.ray(it).intensity for it in mu], mu, frequency
        )

    def emergent_stokes(
        self, mu: Array, frequency: Array, azimuths: Sequence[float] = (0,)
    ) -> Array:
        """[I, Q, U or V, mu, frequency]: the mean for rays of these azimuths."""

        def rows(light: Spectrum, mu: list[float]) -> list[Array]:
            split = polarised(self.level, light)
            rays = [[split.ray(it, angle).stokes for angle in azimuths] for it in mu]
            return list(np.mean(rays, axis=1))

        found = self.emergent(rows, mu, frequency)
        return found.reshape(len(mu), 4, -1).transpose(1, 0, 2)

    def mean_intensity(self, s: Array, frequency: Array) -> Array:
        return self.by_frequency(lambda light: self._mean(s, light), frequency)

    def source(self, s: Array, frequency: Array) -> Array:
        equations = self.level.equations

        def at(s: Array) -> Array:
            local, mean = self._with_light(s)
            medium = equations.medium(local.conditions)
            own = source_from(
                Unknowns(local.shares, mean), equations.law, medium
            ).source

            def ratio(light: Spectrum) -> Array:
                there = medium.at(light.frequency)
                total = source_at(own, there, self._mean(s, light)).total
                if light.listed:
                    gas = local.conditions.gas
                    total += light.listed.source(gas, light.frequency, 0 * s)
                opacity, emission = total
                return np.asarray(emission / np.where(opacity, opacity, np.inf))

            return self.by_frequency(ratio, frequency)

        return self._by_depth(at, s)

    def optical_depth(self, s: Array, frequency: Array) -> Array:
        level, atmosphere = self.level, self.level.equations.problem.atmosphere
        metres = atmosphere.metres_per_unit(level.conditions.gas)
        return self.by_frequency(
            lambda light: Accumulation(
                level.grids.depth,
                replace(light, tolerance=None).along(1)[0] * metres[:, None],
            )(s),
            (1 - level.network.drift / C) * frequency,
        )

    def gas(self, s: Array) -> Gas:
        return self.level.equations.conditions(s, self.level.interpolated_shares(s)).gas

    def populations(self, s: Array) -> Array:
        return self.of_atoms(lambda it: it.shares * it.conditions.density, s)

    @allowing_underflow
    def departures(self, s: Array) -> Array:
        logs = self.of_atoms(lambda it: np.log(it.shares) - it.conditions.log_lte, s)
        return np.asarray(np.exp(logs.clip(max=700)))

    def rates(self, s: Array, member: Member) -> Array:
        """[depth, radiative or collisional, from, to], each the mean for its level."""

        def both(local: Local) -> Array:
            rates = self.level.network.between(local.rates), local.conditions.collisions
            return np.stack(rates, axis=1)[..., member.levels, member.levels]

        return self.of_atoms(both, s)

    def vdf_ratio(self, s: Array, speeds: Array) -> Array:
        equations = self.level.equations

        def at(s: Array) -> Array:
            local, mean = self._with_light(s)
            medium = equations.medium(local.conditions)
            ratio = np.ones((*local.shares.shape, len(speeds)))
            for first in range(0, len(speeds), MOST_SPEEDS):
                some = slice(first, first + MOST_SPEEDS)
                found = equations.law.vdf_ratio(mean, medium, speeds[some])
                if found is not None:
                    ratio[..., some] = found
            # Light changes no atom's velocity, so the levels together are Maxwellian.
            for _, levels, _ in equations.network.members:
                ratio[:, levels] /= local.shares[:, None, levels] @ ratio[:, levels]
            return ratio

        return self._by_depth(at, s)

    def temperature_ratio(self, s: Array) -> Array:
        rule = self.level.equations.law.speeds
        weights = rule.weights * rule.speeds**2
        return np.asarray(self.vdf_ratio(s, rule.speeds) @ weights / weights.sum())

    @cached_property
    def _gas_frame_mean(self) -> Array:
        level = self.level
        if level.equations.law.remembers or not level.network.shear:
            return level.unknowns.mean
        return level.transfer.formal_solution(level.source, True).mean + DIMMEST

    def emergent(
        self,
        rows: Callable[[Spectrum, list[float]], list[Array]],
        mu: Array,
        frequency: Array,
    ) -> Array:
        """The rows of every ray in turn, at the observer's frequencies."""
        drift = self.level.network.drift / C

        def seen(mu: list[float], stretch: float) -> Array:
            return self.by_frequency(
                lambda light: np.vstack(rows(light, mu)), stretch * frequency
            )

        if not drift:
            return seen(mu.tolist(), 1)
        return np.vstack([seen([it], 1 - it * drift) for it in mu.tolist()])

    def _with_light(self, s: Array) -> tuple[Local, Array]:
        level, local = self.level, self.level.local(s)
        temperature = local.conditions.gas.temperature
        nodes = level.grids.frequency.nodes
        return local, exp(level.mean_at(s, temperature, level.unknowns.mean, nodes))

    def _mean(self, s: Array, light: Spectrum) -> Array:
        light = replace(light, source=replace(light.source, mean=self._gas_frame_mean))
        mean, network = light.mean, self.level.network
        if network.shear:  # Then a line's light is not that of a layer at rest.
            solved = replace(light, tolerance=None).mean
            mean = np.where(network.in_lines(light.frequency), solved, mean)
        temperature = self.gas(s).temperature
        return exp(self.level.mean_at(s, temperature, mean, light.frequency))

    def of_atoms(self, take: Callable[[Local], Array], s: Array) -> Array:
        return self._by_depth(lambda some: take(self.level.local(some)), s)

    @allowing_underflow
    def _by_depth(self, function: Callable[[Array], Array], s: Array) -> Array:
        size = max(AT_ONCE // self.level.unknowns.mean.shape[1], 1)
        return np.concatenate([*map(function, np.split(s, range(size, len(s), size)))])

    @allowing_underflow
    def by_frequency(
        self, function: Callable[[Spectrum], Array], frequency: Array
    ) -> Array:
        rising, place = np.unique(frequency, return_inverse=True)
        size, parts = max(AT_ONCE // len(self.level.unknowns.mean), 200), []
        for first in range(0, len(rising), size):
            some = rising[first : first + size]
            light = self.level.spectrum(in_vectors(some), self.tolerance)
            parts.append(function(light)[:, : len(some)])
        return np.concatenate(parts, axis=1)[:, place]
