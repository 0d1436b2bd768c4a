"""What the gas at some depths does to the atoms in it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fullnlte.multilevel.constants import C, H, K
from fullnlte.multilevel.model.broadening import elastic_rates
from fullnlte.multilevel.model.collisions import collision_rates, velocity_changing_rate
from fullnlte.multilevel.model.equilibrium import (
    doppler_speed,
    log_lte,
    number_density,
)
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.network import Network
from fullnlte.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Conditions:
    network: Network
    gas: Gas
    q_v: float | None  # s-1; None to estimate it.
    density: Array  # [depth, level]: N of the level's atom.
    log_lte: Array  # [depth, level]: ln(n / N) in LTE.
    elastic: Array  # [line, depth]: Q_E.
    width: Array  # [line, depth]: the Doppler width, Hz.
    damping: Array  # [line, depth]: the Voigt parameter.

    @classmethod
    def of(cls, network: Network, gas: Gas, q_v: float | None) -> Conditions:
        depths = len(gas.temperature)
        density, logs = np.empty((2, depths, network.n_levels))
        elastic, width = np.empty((2, len(network.lines), depths))
        for atom, levels, lines in network.members:
            density[:, levels] = number_density(atom, gas)[:, None]
            logs[:, levels] = log_lte(atom, gas)
            elastic[lines] = elastic_rates(atom, gas).T
            width[lines] = network.centre[lines, None] / C * doppler_speed(atom, gas)
        natural = np.array([line.natural for line in network.lines])[:, None]
        damping = (natural + elastic) / (4 * np.pi * width)
        return cls(network, gas, q_v, density, logs, elastic, width, damping)

    @cached_property
    def collisions(self) -> Array:
        """C, as [depth, from, to]."""
        found = np.zeros((*self.log_lte.shape, self.network.n_levels))
        for atom, own, _ in self.network.members:
            found[:, own, own] = collision_rates(atom, self.gas, self.log_lte[:, own])
        return found

    @cached_property
    def mixing(self) -> Array:
        """[atom, depth]: Q_V."""
        atoms = [it.atom for it in self.network.members]
        if self.q_v is None:
            return np.array([velocity_changing_rate(it, self.gas) for it in atoms])
        return np.full((len(atoms), len(self.density)), self.q_v, float)

    @cached_property
    def in_equilibrium(self) -> tuple[Array, Array]:
        """[depth, transition]: ln of how the gas scales each spontaneous rate, and each
        upward rate in LTE."""
        network, logs = self.network, self.log_lte
        upward = log_upward(network, self.gas.temperature)
        natural = logs.take(network.lower, axis=1) - logs.take(network.upper, axis=1)
        natural += upward
        natural[:, : len(network.lines)] = 0
        return natural, upward


def log_upward(network: Network, temperature: Array) -> Array:
    """[depth, transition]: ln of how the temperature scales each upward rate in LTE."""
    x = network.thresholds[:, None] * (-H / K / temperature)
    count = len(network.lines)
    x[:count] -= np.log(-network.ratio[:count, None] * np.expm1(x[:count]))
    x[count:] += np.log(temperature)
    return x.T.copy()
