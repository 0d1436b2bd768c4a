"""Hydrogen's ionisation under a given pressure, held as ln(n_p / n_HI)."""

import numpy as np

from fullnlte.multilevel.model.gas import METAL_ELECTRONS, NUCLEI, Gas
from fullnlte.multilevel.physics.network import Network
from fullnlte.numerics.arrays import TINY, Array

LEAST, MOST = -60.0, 25.0  # Past MOST, rounding leaves no neutral atoms.


def ionisation_of(gas: Gas) -> Array:
    return _log_ratio(gas.proton_density, gas.neutral_hydrogen)


def ionising(ionisation: Array, n: Array, network: Network) -> Array:
    """The step towards the ionisation of the hydrogen atom in n[depth, level]."""
    atom, levels, _ = next(it for it in network.members if it.atom.symbol == "H")
    bare = np.array([level.stage > 0 for level in atom.levels])
    found = _log_ratio(n[:, levels] @ bare, n[:, levels] @ ~bare)
    # More electrons mean more recombination, which takes back part of the step.
    x = 1 / (1 + np.exp(-ionisation))
    electrons = x * (1 - x) * NUCLEI / ((x + METAL_ELECTRONS) * (x + NUCLEI))
    result: Array = (found - ionisation) / (1 + electrons)
    return result.clip(-2, 2)


def _log_ratio(protons: Array, atoms: Array) -> Array:
    result: Array = np.log(protons + TINY) - np.log(atoms + TINY)
    return result.clip(LEAST, MOST)
