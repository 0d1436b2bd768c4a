"""What the gas at some depths does to the atoms in it."""

from dataclasses import dataclass

import numpy as np

from fullnlte.multilevel.constants import C
from fullnlte.multilevel.model.broadening import elastic_rates
from fullnlte.multilevel.model.collisions import collision_rates, velocity_changing_rate
from fullnlte.multilevel.model.equilibrium import doppler_speed, log_lte, number_density
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.physics.network import Network
from fullnlte.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Conditions:
    gas: Gas
    density: Array  # [depth, level]: N of the level's atom.
    log_lte: Array  # [depth, level]: ln(n / N) in LTE.
    collisions: tuple[Array, ...]  # For each atom, C as [depth, from, to].
    mixing: Array  # [atom, depth]: Q_V.
    elastic: Array  # [line, depth]: Q_E.
    width: Array  # [line, depth]: the Doppler width, Hz.
    damping: Array  # [line, depth]: the Voigt parameter.

    @classmethod
    def of(cls, network: Network, gas: Gas, q_v: float | None) -> "Conditions":
        atoms = [member.atom for member in network.members]
        density = np.column_stack([number_density(atom, gas) for atom in atoms])
        speed = np.array([doppler_speed(atom, gas) for atom in atoms])
        width = speed[network.owner] * network.centre[:, None] / C
        elastic = np.hstack([elastic_rates(atom, gas) for atom in atoms]).T.copy()
        natural = np.array([line.natural for line in network.lines])[:, None]
        mixing = np.array([velocity_changing_rate(atom, gas) for atom in atoms])
        return cls(
            gas,
            density.repeat([len(atom.levels) for atom in atoms], axis=1),
            np.hstack([log_lte(atom, gas) for atom in atoms]),
            tuple(collision_rates(atom, gas) for atom in atoms),
            mixing if q_v is None else np.full_like(mixing, q_v),
            elastic,
            width,
            (natural + elastic) / (4 * np.pi * width),
        )
