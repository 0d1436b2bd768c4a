"""The standard sources of background opacity, and where their sum jumps."""

from typing import NamedTuple

import numpy as np

from fullnlte.kernels._background import Term, absorbers, cross_sections
from fullnlte.multilevel.constants import LYMAN_EDGE, C
from fullnlte.multilevel.model.gas import Gas
from fullnlte.numerics.arrays import Array


class Terms(NamedTuple):
    """An opacity, of_depth.T @ of_frequency."""

    of_depth: Array  # [term, depth]
    of_frequency: Array  # [term, frequency]


# Power laws fitted to the model atoms of Lightweaver 0.17 (MIT licence). Columns:
# abundance (lg, H at 12); ionisation energy (cm-1); partition functions of the atom
# and its ion; the level's energy (cm-1) and weight; cross-section (m2) at its edge;
# and the power of wavelength that it follows down to half the edge's wavelength.
# fmt: off
_METALS = np.array([
    (8.43, 90863,  9.2,  6.0,    30,   9, 1.83e-21,  0.8),  # C
    (8.43, 90863,  9.2,  6.0, 10193,   5, 2.01e-21, -1.8),  # C
    (8.43, 90863,  9.2,  6.0, 21648,   1, 8.44e-22, -3.1),  # C
    (7.51, 65934,  9.4,  6.0,   150,   9, 8.10e-21,  3.9),  # Si
    (7.51, 65934,  9.4,  6.0,  6299,   5, 3.55e-21, -2.4),  # Si
    (7.51, 65934,  9.4,  6.0, 15394,   1, 1.11e-21, -2.1),  # Si
    (6.45, 48279,  5.9,  1.0,    75,   6, 7.62e-21,  5.7),  # Al
    (7.60, 61669,  1.0,  2.0,     0,   1, 1.77e-22,  5.9),  # Mg
    (7.60, 61669,  1.0,  2.0, 21891,   9, 1.54e-21,  3.6),  # Mg
    (7.60, 61669,  1.0,  2.0, 35051,   3, 8.31e-21,  0.7),  # Mg
    (7.50, 63480, 31.0, 46.5,     0,  25, 3.23e-22,  2.5),  # Fe
    (7.50, 63480, 31.0, 46.5,  6928,  35, 5.00e-22,  3.0),  # Fe
    (7.50, 63480, 31.0, 46.5, 11976,  21, 3.00e-22,  3.0),  # Fe
    (7.50, 63480, 31.0, 46.5, 19000, 113, 1.70e-22,  3.0),  # Fe
    (7.50, 63480, 31.0, 46.5, 23400,  97, 2.80e-22,  3.0),  # Fe
    (7.50, 63480, 31.0, 46.5, 26900,  75, 2.10e-22,  3.0),  # Fe
])
# fmt: on
_METAL_EDGES = 100 * C * (_METALS[:, 1] - _METALS[:, 4])

# Where the sum jumps, in Hz.
EDGES = np.concatenate([[C / 125e-9], _METAL_EDGES, 2 * _METAL_EDGES])
HYDROGEN_EDGES = LYMAN_EDGE / np.arange(1, 9) ** 2
GAUNT_BEGINS = C / 1e-6  # Above this frequency, the free-free Gaunt factor is 1.


def standard_terms(gas: Gas, frequency: Array, metallicity: float = 0.0) -> Terms:
    """Those of hydrogen and the electrons, and then those of the metals."""
    return Terms(
        absorbers(_rows(gas), _METALS, metallicity), cross_sections(frequency, _METALS)
    )


def neutral_iron(gas: Gas, metallicity: float) -> Array:
    """Its density in LTE, m-3."""
    iron = _METALS[-1:].copy()
    iron[0, 4:6] = 0, iron[0, 2]  # One level, with the weight of them all.
    return np.asarray(absorbers(_rows(gas), iron, metallicity)[Term.METALS])


def _rows(gas: Gas) -> Array:
    densities = gas.electron_density, gas.neutral_hydrogen, gas.proton_density
    return np.array([gas.temperature, *densities], float)
