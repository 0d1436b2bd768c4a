"""The sources of background opacity, one function each, in m-1.

All but H- free-free are sums of terms, each a factor of depth times a factor of
frequency. Those that absorb leave stimulated emission out.
"""

import math
from typing import NamedTuple

import numpy as np

from fullnlte.kernels._elementary import exp, log
from fullnlte.multilevel.constants import EV, RYDBERG, WAVENUMBER, C, H, K
from fullnlte.multilevel.model.gas import LYMAN_EDGE, Gas, electron_states
from fullnlte.multilevel.model.transitions import gaunt_factor
from fullnlte.numerics.arrays import Array


class Terms(NamedTuple):
    """An opacity, of_depth.T @ of_frequency."""

    of_depth: Array  # [term, depth]
    of_frequency: Array  # [term, frequency]


_HYDROGEN_LEVELS = np.arange(1.0, 9)[:, None]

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
]).T[:, :, None]
_GRAY = np.array([
    (-2.2763,  -1.6850,  0.76661, -0.053346,  0),
    (15.2827,  -9.2846,  1.99381, -0.142631,  0),
    (-197.789, 190.266, -67.9775, 10.6913,   -0.625151),
])
# fmt: on
_METAL_EDGES = 100 * C * (_METALS[1] - _METALS[4])

# Where the sum jumps, in Hz.
EDGES = np.concatenate([[C / 125e-9], _METAL_EDGES[:, 0], 2 * _METAL_EDGES[:, 0]])
HYDROGEN_EDGES = LYMAN_EDGE / _HYDROGEN_LEVELS[:, 0] ** 2
GAUNT_BEGINS = C / 1e-6  # Above this frequency, the free-free Gaunt factor is 1.


def h_minus_bound_free(gas: Gas, frequency: Array) -> Terms:
    """John (1988, A&A 193, 189), from 125 to 1641.9 nm."""
    binding = 0.754 * EV / (K * gas.temperature)
    ions = gas.neutral_hydrogen * gas.electron_density * np.exp(binding)
    ions /= 2 * electron_states(gas.temperature)
    microns = 1e6 * C / frequency
    root = np.sqrt(np.maximum(1 / microns - 1 / 1.6419, 0) * (microns > 0.125))
    series = np.vander(root, 6) @ (4.982, -34.194, 92.536, -118.858, 49.534, 152.534)
    return Terms(ions[None], (1e-22 * (microns * root) ** 3 * series)[None])


def h_minus_free_free(gas: Gas, frequency: Array) -> tuple[Array, Array, Array]:
    """Gray's fit to Bell & Berrington (1987): a[depth], t[depth] and f[3, frequency] of
    the opacity a exp(f0 + f1 t + f2 t^2).

    It includes stimulated emission. It holds from 260 to 11390 nm and from 2520 to
    10080 K. At longer wavelengths it goes on as their square, like any free-free
    opacity where h nu << kT. Beyond its other ends, the values there are kept.
    """
    true_w = np.log10(1e10 * C / frequency)
    w = true_w.clip(math.log10(2600), math.log10(113900))
    f = _GRAY @ np.vander(w, 5, increasing=True).T
    f[0] += 2 * np.maximum(true_w - w, 0)
    pairs = gas.neutral_hydrogen * gas.electron_density * gas.temperature
    t = np.log10((5040 / gas.temperature).clip(0.5, 2))
    return 1e-29 * K * pairs, t, math.log(10) * f


def hydrogen_bound_free(gas: Gas, frequency: Array, first: int = 1) -> Terms:
    """Kramers' law with Seaton's (1960) Gaunt factor, for levels `first` to 8.

    The levels are in LTE with the protons.
    """
    n = _HYDROGEN_LEVELS[first - 1 :]
    pairs = gas.proton_density * gas.electron_density / electron_states(gas.temperature)
    atoms = 2 * n**2 * pairs * np.exp(H * LYMAN_EDGE / K / n**2 / gas.temperature)
    x = H * frequency / RYDBERG
    gaunt, ionises = gaunt_factor(x, 1 / (n**2 * x)), frequency > LYMAN_EDGE / n**2
    return Terms(atoms, 2.815e25 / n**5 / frequency**3 * gaunt * ionises)


def hydrogen_free_free(gas: Gas, frequency: Array) -> Terms:
    """Kramers' law, without the Gaunt factor."""
    pairs = gas.electron_density * gas.proton_density / np.sqrt(gas.temperature)
    return Terms(pairs[None], (3.692e-2 / frequency**3)[None])


def free_free_gaunt(temperature: Array, frequency: Array) -> Array:
    """The thermal mean, as [depth, frequency], by Draine's (2011) Eq. 10.9.

    That joins the logarithm of radio frequencies to 1. Above 9e5 K the logarithm is
    Born's, not the classical one. The excess over 1 is faded out from 3 to 1 micron.
    """
    slope = np.sqrt(3) / np.pi
    classical = 5.960 + slope * np.log(1e9 * (temperature / 1e4) ** 1.5)
    born = slope * np.log(4 * K * temperature / H) - slope * np.euler_gamma
    t = np.clip(np.log(GAUNT_BEGINS / frequency) / np.log(3), 0, 1)
    of_frequency = t**2 * (3 - 2 * t) * frequency**-slope
    of_depth = np.exp(np.minimum(classical, born))
    return np.asarray(np.log(np.e + np.outer(of_depth, of_frequency)))


def neutral_metals(gas: Gas, frequency: Array, metallicity: float = 0.0) -> Terms:
    """Photoionisation of C, Si, Al, Mg and Fe, each in LTE with its first ion."""
    u0, _, energy, g, cross_section, slope = _METALS[2:]
    atoms = _neutral(gas, metallicity, *_METALS[:4])
    atoms *= g / u0 * np.exp(-energy * (WAVENUMBER / K / gas.temperature))
    ratio = _METAL_EDGES / frequency
    inside = (ratio > 0.5) & (ratio < 1)
    return Terms(atoms, cross_section * exp(slope * log(ratio)) * inside)


def neutral_iron(gas: Gas, metallicity: float) -> Array:
    """Its density in LTE, m-3."""
    return _neutral(gas, metallicity, *_METALS[:4, -1])


def _neutral(
    gas: Gas,
    metallicity: float,
    abundance: Array,
    ionisation: Array,
    u0: Array,
    u1: Array,
) -> Array:
    saha = u1 / u0 * electron_states(gas.temperature)
    saha *= np.exp(-ionisation * (WAVENUMBER / K / gas.temperature))
    neutral = gas.electron_density / (gas.electron_density + saha)
    return np.asarray(10 ** (abundance + metallicity - 12) * gas.hydrogen * neutral)


def thomson(gas: Gas, frequency: Array) -> Terms:
    """Scattering by free electrons."""
    return Terms(
        gas.electron_density[None], np.full((1, len(frequency)), 6.6524587e-29)
    )


def rayleigh(gas: Gas, frequency: Array) -> Terms:
    """Scattering by neutral hydrogen (Dalgarno's series), above 125 nm."""
    x = (frequency / (1e10 * C)) ** 2  # 1 / wavelength^2, in angstroms.
    cross_section = x * x * (5.799e-17 + x * (1.422e-10 + x * 2.784e-4))
    above = frequency < C / 125e-9
    return Terms(gas.neutral_hydrogen[None], (cross_section * above)[None])
