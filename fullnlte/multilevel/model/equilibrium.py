"""What the gas alone sets: an atom's density, Doppler speed and LTE populations."""

import numpy as np

from fullnlte.multilevel.constants import AMU, SAHA, WAVENUMBER, K
from fullnlte.multilevel.model.atom import Atom
from fullnlte.multilevel.model.gas import Gas
from fullnlte.numerics.arrays import Array

FEWEST_ELECTRONS = 1e-20  # In m⁻³. Saha's law has no answer for none at all.


def number_density(atom: Atom, gas: Gas) -> Array:
    """N, the atoms in all levels per m³, as [depth]."""
    return float(10 ** (atom.abundance - 12)) * gas.hydrogen


def doppler_speed(atom: Atom, gas: Gas) -> Array:
    """v_D = √(2kT/m + ξ²), as [depth]."""
    thermal = 2 * K / (atom.mass * AMU) * gas.temperature
    return np.sqrt(thermal + gas.microturbulence**2)


def log_weights(atom: Atom, gas: Gas) -> Array:
    """ln n_i by Saha and Boltzmann, less a constant at each depth: [depth, level]."""
    g, energy, stage = np.array([(i.g, i.energy, i.stage) for i in atom.levels]).T
    temperature = gas.temperature[:, None]
    electrons = np.maximum(gas.electron_density, FEWEST_ELECTRONS)[:, None]
    saha = np.log(SAHA * temperature**1.5 / electrons)
    weights: Array = np.log(g) - WAVENUMBER / K * energy / temperature + stage * saha
    return weights


def log_lte(atom: Atom, gas: Gas) -> Array:
    """ln(n_i/N) in LTE over the atom's own levels, as [depth, level]."""
    weights = log_weights(atom, gas)
    weights -= weights.max(axis=1, keepdims=True)
    total = np.exp(np.maximum(weights, -700)).sum(axis=1, keepdims=True)
    weights -= np.log(total)
    return weights
