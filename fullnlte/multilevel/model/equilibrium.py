"""What the gas alone sets: an atom's density, Doppler speed and LTE populations."""

from functools import lru_cache

import numpy as np

from fullnlte.kernels._elementary import exp
from fullnlte.multilevel.constants import AMU, WAVENUMBER, K
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.gas import Gas, electron_states
from fullnlte.numerics.arrays import Array

FEWEST_ELECTRONS = 1e-20  # In m⁻³. Saha's law has no answer for none at all.


def number_density(atom: Atom, gas: Gas) -> Array:
    """N, the atoms in all levels per m³, as [depth]."""
    return float(10 ** (atom.abundance - 12)) * gas.hydrogen


def doppler_speed(atom: Atom, gas: Gas) -> Array:
    """v_D = √(2kT/m + ξ²), as [depth]."""
    thermal = 2 * K / (atom.mass * AMU) * gas.temperature
    return np.sqrt(thermal + gas.microturbulence**2)


def log_lte(atom: Atom, gas: Gas) -> Array:
    """ln(n_i/N) in LTE over the atom's own levels, as [depth, level]."""
    electrons = np.maximum(gas.electron_density, FEWEST_ELECTRONS)
    saha = np.log(electron_states(gas.temperature) / electrons)
    g, energy, stage = (it[:, None] for it in level_table(atom))
    logs: Array = np.log(g) - WAVENUMBER / K * energy / gas.temperature + stage * saha
    logs -= logs.max(axis=0)
    logs -= np.log(exp(logs).sum(axis=0))
    return logs.T.copy()


@lru_cache(maxsize=32)
def level_table(atom: Atom) -> tuple[Array, Array, Array]:
    """Each level's g, energy and stage."""
    g, energy, stage = np.array([(it.g, it.energy, it.stage) for it in atom.levels]).T
    return g, energy, stage
