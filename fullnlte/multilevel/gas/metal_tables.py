"""The photoionisation that the power laws of `continuum` miss, from 60 to 207 nm.

The cross-sections are thinned from the model atoms of Lightweaver 0.17 (Osborne & Milić
2021, ApJ 917, 14; MIT licence). Those atoms carry sulphur's singlets on to 135 and 163
nm, where they would leave the ion in its quartet ground level. That is forbidden, and
is left out.
"""

from typing import NamedTuple

import numpy as np

from fullnlte.multilevel.constants import NM_HZ, WAVENUMBER, K
from fullnlte.multilevel.gas.continuum import Terms
from fullnlte.multilevel.model.elements import ELEMENTS
from fullnlte.multilevel.model.gas import Gas
from fullnlte.multilevel.model.ionisation import log_shares
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.monotone import MonotoneCubic


class _Level(NamedTuple):
    symbol: str
    energy: float  # cm-1
    g: float
    wavelength: tuple[float, ...]  # nm, rising to the edge.
    cross_section: tuple[float, ...]  # 1e-22 m2


# fmt: off
_LEVELS = (
    _Level("Al", 75, 6, (103.725, 146.4, 162.4, 174.5, 186.5, 198.6, 207.45),
           (3.4, 9.2, 19.9, 31.7, 47.5, 55.1, 56.6)),
    _Level("Si", 15394, 1, (98.93, 107.4, 128, 138, 145.6, 157.1, 168.6, 183.9, 197.86),
           (18.7, 28.7, 65.4, 107.3, 55.2, 3.9, 8.9, 17.5, 23.3)),
    _Level("S", 196, 9, (60, 66.6, 84.9, 96.4, 103.2, 112.4, 119.96),
           (24.9, 34.4, 52.1, 34.3, 32.8, 20.6, 22.3)),
    _Level("S", 9239, 5, (60, 81.9, 96.7, 105.1, 113.5),
           (23.6, 49.4, 44.5, 55.9, 66.1)),
    _Level("S", 22181, 1, (60, 76.6, 96.2, 115.9, 125.7, 133.1),
           (25.8, 44.6, 40.2, 22.2, 210.8, 68.8)),
)
# fmt: on
_CURVES = [MonotoneCubic(level.wavelength, level.cross_section) for level in _LEVELS]
_ENDS = np.array([(level.wavelength[0], level.wavelength[-1]) for level in _LEVELS])

REPLACED = [5, 6]  # The metals of `continuum` that these stand for.
EDGES = NM_HZ / np.unique(_ENDS)


def tabulated_metals(gas: Gas, frequency: Array, metallicity: float = 0.0) -> Terms:
    """Al I's ground level, Si I's ¹S and S I's lowest three, in LTE."""
    elements = [ELEMENTS[level.symbol] for level in _LEVELS]
    logs = log_shares(tuple(each.number for each in elements), gas)[:, 0]
    for own, level, element in zip(logs, _LEVELS, elements, strict=True):
        own += np.log(level.g * 10 ** (element.abundance + metallicity - 12))
        own -= level.energy * WAVENUMBER / K / gas.temperature
    nm = NM_HZ / frequency
    inside = (_ENDS[:, :1] < nm) & (nm < _ENDS[:, 1:])
    cross_sections = 1e-22 * np.array([curve(nm) for curve in _CURVES]) * inside
    return Terms(gas.hydrogen * np.exp(logs), cross_sections)
