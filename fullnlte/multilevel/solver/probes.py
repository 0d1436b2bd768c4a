"""A solution's values between the points of its grids.

Depths are points s of the grid's own scale, and frequencies are in any order.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fullnlte.multilevel.constants import C
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.physics import steps
from fullnlte.multilevel.physics.emergent import Spectrum, unscattered
from fullnlte.multilevel.physics.medium import Medium
from fullnlte.multilevel.physics.network import Member
from fullnlte.multilevel.physics.state import Atoms, Rates
from fullnlte.multilevel.solver.discrete import OnGrid
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.given import allowing_underflow

AT_ONCE = 60_000  # Depths times frequencies.
MOST_SPEEDS = 100  # At once.


@dataclass(frozen=True, eq=False)
class Probes:
    solved: OnGrid
    tolerance: float  # Of the light that the background scatters.

    def drawable(self) -> Array:
        """Rising frequencies: the grid's own, moved clear of its cuts."""
        network = self.solved.discrete.problem.network
        grid = self.solved.discrete.grids.frequency
        low, high = grid.ends
        margin = np.minimum(1e-7 * low, (high - low) / 4)
        nodes = np.clip(grid.nodes, low + margin, high - margin)[
            high - low > 2e-6 * low
        ]
        # An edge shows only if the continuum beyond it is drawn too.
        gaps = np.geomspace(nodes[0] / 1.02, nodes[-1], 60)[:-1]
        edges = np.concatenate(
            [network.low * (1 - 2e-7), network.high * (1 + 2e-7), gaps]
        )
        nodes = np.concatenate([nodes, network.centre, edges[~network.covers(edges)]])
        shifts = np.unique([0, network.drift / C])
        return np.unique(np.outer(1 + shifts, nodes))

    def leaving(self, mu: Array, frequency: Array) -> Array:
        return self._by_frequency(lambda light: light.leaving(mu), frequency)

    def mean_intensity(self, s: Array, frequency: Array) -> Array:
        return self._by_frequency(lambda light: self._mean(s, light), frequency)

    def source(self, s: Array, frequency: Array) -> Array:
        def at(s: Array) -> Array:
            mean, medium = self.solved.local(s)
            state = steps.cycle(mean, medium)

            def ratio(light: Spectrum) -> Array:
                (opacity, emission), scattering = unscattered(
                    medium, state, light.frequency
                )
                emission += scattering * self._mean(s, light)
                return np.divide(
                    emission, opacity, out=0 * emission, where=opacity != 0
                )

            return self._by_frequency(ratio, frequency)

        return self._by_depth(at, s)

    def optical_depth(self, s: Array, frequency: Array) -> Array:
        solved, gas = self.solved, self.solved.transfer.medium.conditions.gas
        metres = solved.discrete.problem.atmosphere.metres_per_unit(gas)
        stretch = 1 - gas.velocity / C if gas.velocity.any() else None

        def depth(light: Spectrum) -> Array:
            source, _ = unscattered(
                solved.transfer.medium, solved.state, light.frequency, stretch
            )
            return solved.discrete.grids.depth.integral(
                source.opacity * metres[:, None], s
            )

        return self._by_frequency(depth, frequency)

    def gas(self, s: Array) -> Gas:
        discrete, ionisation = self.solved.discrete, self.solved.field.ionisation
        if ionisation is not None:
            ionisation = discrete.grids.depth.interpolate(ionisation, s)
        return discrete.problem.conditions(discrete.depths(s), ionisation).gas

    def populations(self, s: Array) -> Array:
        return self._of_atoms(lambda _, __, atoms: atoms.density, s)

    def departures(self, s: Array) -> Array:
        def ratio(medium: Medium, _: Rates, atoms: Atoms) -> Array:
            conditions = medium.conditions
            logs = np.log(atoms.density / conditions.density) - conditions.log_lte
            return np.exp(np.minimum(logs, 700))

        return self._of_atoms(ratio, s)

    def vdf_ratio(self, s: Array, speeds: Array) -> Array:
        def ratio(medium: Medium, _: Rates, atoms: Atoms) -> Array:
            return atoms.ratio[:, :, len(medium.sampling.speeds.speeds) :]

        parts = np.array_split(speeds, -(-len(speeds) // MOST_SPEEDS))
        return np.concatenate(
            [self._of_atoms(ratio, s, part) for part in parts], axis=2
        )

    def temperature_ratio(self, s: Array) -> Array:
        rule = self.solved.discrete.sampling.speeds
        weights = rule.weights * rule.speeds**2
        return self._of_atoms(
            lambda _, __, atoms: atoms.ratio @ weights / weights.sum(), s
        )

    def rates(self, s: Array, member: Member) -> Array:
        """[depth, radiative or collisional, from, to], each the mean for its level."""

        def both(medium: Medium, rates: Rates, atoms: Atoms) -> Array:
            network, up, down = medium.network, rates.up.copy(), rates.down.copy()
            if atoms.vdf is not None:
                n = len(network.lines)
                ratio = atoms.ratio * medium.sampling.speeds.weights
                light = rates.by_speed.transpose(1, 0, 2)
                below, above = (
                    (ratio[:, it[:n]] * light).sum(axis=2)
                    for it in (network.lower, network.upper)
                )
                up[:, :n] = network.b_lu * below
                down[:, :n] = network.a + network.b_ul * above
            radiative = network.between(up, down)[:, member.levels, member.levels]
            collisions = medium.conditions.collisions[network.members.index(member)]
            return np.stack([radiative, collisions], axis=1)

        return self._of_atoms(both, s)

    def _of_atoms(
        self,
        take: Callable[[Medium, Rates, Atoms], Array],
        s: Array,
        speeds: Array | None = None,
    ) -> Array:
        def at(s: Array) -> Array:
            mean, medium = self.solved.local(s)
            rates = steps.radiative_rates(mean, medium, speeds)
            return take(medium, rates, steps.distributions(rates, medium))

        return self._by_depth(at, s)

    def _mean(self, s: Array, light: Spectrum) -> Array:
        temperature = self.solved.discrete.temperature(s)
        return self.solved.field.light_at(s, temperature, light.mean, light.frequency)

    @allowing_underflow
    def _by_depth(self, function: Callable[[Array], Array], s: Array) -> Array:
        size = max(AT_ONCE // self.solved.state.mean.shape[1], 1)
        return np.concatenate(
            [function(s[i : i + size]) for i in range(0, len(s), size)]
        )

    @allowing_underflow
    def _by_frequency(
        self, function: Callable[[Spectrum], Array], frequency: Array
    ) -> Array:
        solved, (rising, place) = self.solved, np.unique(frequency, return_inverse=True)
        lights = solved.discrete.problem.lights
        size = max(AT_ONCE // len(solved.state.mean), 200)
        parts = [
            function(
                Spectrum(
                    solved.transfer,
                    solved.state,
                    lights,
                    rising[i : i + size],
                    self.tolerance,
                )
            )
            for i in range(0, len(rising), size)
        ]
        return np.concatenate(parts, axis=1)[:, place]
