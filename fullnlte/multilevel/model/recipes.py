"""The recipes for inelastic collisions. Each gives C_lu and C_ul, in 1/s.

To add one, write its function and name it in RECIPES.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from fullnlte.multilevel.constants import EV, K
from fullnlte.numerics.arrays import Array

Rates = tuple[Array | float, Array | float]  # Up, and down.
_CM3 = 1e-6  # In m³. The published fits give cm³/s.


class Encounter(NamedTuple):
    """The gas, as [depth, 1], and some pairs of levels, as [pair]."""

    t: Array
    n_e: Array
    n_hi: Array
    n_p: Array
    g_l: Array
    g_u: Array
    gap: Array  # ΔE/k, in K.
    stage: Array  # Of the lower level.
    log_ratio: Array  # ln(n_u/n_l) in LTE, as [depth, pair].
    suppression: Array | float  # The factor on dielectronic recombination.

    def down(self, rate: Array) -> Rates:
        """C_ul = rate, with its reverse by detailed balance."""
        return rate * _exp(self.log_ratio), rate

    def up(self, rate: Array, barrier: Array | float = 0.0) -> Rates:
        """C_lu = rate exp(−barrier), with its reverse, which outlasts an underflow."""
        return rate * _exp(-barrier), rate * _exp(-barrier - self.log_ratio)


def _exp(power: Array | float) -> Array:
    """Bounded, so that no rate overflows, nor a product of two."""
    return np.asarray(np.exp(np.minimum(np.maximum(power, -600.0), 250.0)))


def _shull82(e: Encounter, v: Array) -> Rates:
    """Ionisation, and radiative and dielectronic recombination.

    Shull & Van Steenberg (1982).
    """
    a, t_c, a_r, power, a_d, b, t_0, t_1 = v
    ionising = a * np.sqrt(e.t) * t_c / (t_c + 0.1 * e.t)
    up, down = e.up(_CM3 * e.n_e * ionising, t_c / e.t)
    dielectronic = a_d * e.t**-1.5 * _exp(-t_0 / e.t) * (1 + b * _exp(-t_1 / e.t))
    radiative = a_r * (e.t / 1e4) ** -power
    return up, down + _CM3 * e.n_e * (radiative + e.suppression * dielectronic)


def _badnell(e: Encounter, v: Array) -> Rates:
    """Dielectronic recombination, summed over terms (Badnell et al. 2003)."""
    t_k, c_k = v.reshape(-1, 2, 1, v.shape[-1]).swapaxes(0, 1)
    fit = np.maximum(np.sum(c_k * _exp(-t_k / e.t), axis=0), 0)
    return 0.0, _CM3 * e.n_e * e.suppression * fit * e.t**-1.5


_PERIODS = np.array([1, 3, 11, 19, 37, 55, 87])  # The first element of each.


def summers_factor(n_e: Array, charge: Array, electrons: Array) -> Array:
    """What collisions leave of dielectronic recombination: Judge's fit to Summers.

    `charge` is the ion's before it recombines, and `electrons` its count after.
    """
    row = _PERIODS.searchsorted(electrons, side="right")
    q = (charge / 2 + electrons - _PERIODS[row - 1]) * row / 3
    reduced = _CM3 * n_e / (charge**7 * (30 + 50 * q))
    return np.asarray((1 + reduced) ** (-0.2 / np.log(q + np.e)))


def _ar85_cdi(e: Encounter, v: Array) -> Rates:
    """Direct ionisation, summed over shells (Arnaud & Rothenflug 1985)."""
    potential, a, b, c, d = v.reshape(-1, 5, 1, v.shape[-1]).swapaxes(0, 1)
    y = potential * EV / (K * e.t)  # [shell, depth, pair]
    f1, f2 = exponential_integrals(y)
    fit = a + b * (1 + y) + (c - y * (a + b * (2 + y))) * f1 + d * y * f2
    rate = 6.69e-7 * potential**-1.5 * np.sqrt(y) * np.maximum(fit, 0)
    up, down = e.up(_CM3 * e.n_e * rate, y)
    return np.sum(up, axis=0), np.sum(down, axis=0)


def _ar85_cea(e: Encounter, v: Array) -> Rates:
    """Excitation and autoionisation of Na-like ions (Arnaud & Rothenflug 1985)."""
    # Such an ion has 11 electrons, so Z − 11 is its stage.
    potential, kt = 26 * (e.stage + 1), K * e.t / EV
    y = potential / kt
    f1, _ = exponential_integrals(y)
    rate = 1.873e-9 * e.stage**-0.7 * potential / np.sqrt(kt) * (1 - y * f1)
    return _CM3 * v[0] * e.n_e * rate * _exp(-y), 0.0


def _ar85_chp(e: Encounter, v: Array) -> Rates:
    """Ionisation by charge exchange with protons (Arnaud & Rothenflug 1985)."""
    t_min, t_max, a, b, c, d = v
    t4 = e.t / 1e4
    rate = 1e-9 * a * t4**b * _exp(-c * t4 - d * EV / (K * e.t))
    return _CM3 * e.n_p * rate * ((t_min <= e.t) & (e.t <= t_max)), 0.0


def _ar85_chh(e: Encounter, v: Array) -> Rates:
    """Recombination by charge exchange with hydrogen (Arnaud & Rothenflug 1985)."""
    t_min, t_max, a, b, c, d = v
    t4 = e.t / 1e4
    rate = 1e-9 * a * t4**b * np.maximum(1 + c * _exp(d * t4), 0)
    return 0.0, _CM3 * e.n_hi * rate * ((t_min <= e.t) & (e.t <= t_max))


def _burgess(e: Encounter, v: Array) -> Rates:
    """Ionisation from an excited level (Burgess & Chidichimo 1983)."""
    x = e.gap / e.t
    f1, _ = exponential_integrals(x)
    beta = (np.sqrt((100 * e.stage + 91) / (4 * e.stage + 3)) - 5) / 4
    w = np.log1p(1 / x) ** (beta * x / (1 + x))
    rate = 4.994e-8 * (13.6 * EV / (K * e.gap)) ** 1.5 * np.sqrt(x) * f1 * w
    return e.up(_CM3 * v[0] * e.n_e * rate, x)


_NODES = np.exp(np.arange(-40, 4, 0.25))
_WEIGHTS = 0.25 * _NODES * np.exp(-_NODES)


def exponential_integrals(y: Array) -> tuple[Array, Array]:
    """f1 = e^y E1(y) and f2 = e^y ∫ e^(−yt) ln t/t dt from 1 to ∞, with no overflow.

    With t = 1 + s/y, the trapezoidal rule in ln s converges exponentially.
    """
    inverse = 1 / (y[..., None] + _NODES)
    return inverse @ _WEIGHTS, (np.log1p(_NODES / y[..., None]) * inverse) @ _WEIGHTS


class Recipe(NamedTuple):
    """A kind of collision.

    A table's recipe is given the value at each temperature, as [depth, pair]. A
    fit's is given its coefficients, as [coefficient, pair].
    """

    rates: Callable[[Encounter, Array], Rates]
    ways: tuple[str, ...] = ("up", "down")
    coefficients: Mapping[str, tuple[float, float]] = {}  # A fit's, with their ranges.
    repeats: str = ""  # What they repeat for, if they do.
    collider: str = "electron_density"  # The density without which the rate is 0.


_SIZE, _SIGNED, _POWER, _KELVIN = (0.0, 1e12), (-1e12, 1e12), (-20.0, 20.0), (0.0, 1e12)
_FACTOR = {"factor": _SIZE}
_SHELL = {"I": (0.1, 1e6)} | dict.fromkeys("ABCD", _SIGNED)
_EXCHANGE = {"T_min": _KELVIN, "T_max": _KELVIN, "a": _SIZE, "b": _POWER}
_EXCHANGE |= dict.fromkeys("cd", _SIGNED)
_SHULL = {"A": _SIZE, "T_c": _KELVIN, "A_r": _SIZE, "X": _POWER, "A_d": _SIZE}
_SHULL |= {"B": (-1, 1e12), "T_0": _KELVIN, "T_1": _KELVIN}
_P, _HI = "proton_density", "neutral_hydrogen"

DIELECTRONIC = ("shull82", "badnell")
RECIPES = {
    "rate": Recipe(lambda e, v: e.down(v), collider=""),
    "omega": Recipe(lambda e, v: e.down(8.6291e-12 * v * e.n_e / (e.g_u * e.t**0.5))),
    "ce": Recipe(lambda e, v: e.down(v * (e.n_e * e.t**0.5) * (e.g_l / e.g_u))),
    "ci": Recipe(lambda e, v: e.up(v * (e.n_e * e.t**0.5), e.gap / e.t)),
    "cp": Recipe(lambda e, v: e.down(v * e.n_p), collider=_P),
    "ch": Recipe(lambda e, v: e.up(v * e.n_hi), collider=_HI),
    "ch0": Recipe(lambda e, v: (0.0, v * e.n_hi), ways=("down",), collider=_HI),
    "ch+": Recipe(lambda e, v: (v * e.n_p, 0.0), ways=("up",), collider=_P),
    "cr": Recipe(lambda e, v: (0.0, v * e.n_e), ways=("down",)),
    "shull82": Recipe(_shull82, coefficients=_SHULL),
    "badnell": Recipe(_badnell, ("down",), {"T_k": _KELVIN, "c_k": _SIGNED}, "term"),
    "ar85-cdi": Recipe(_ar85_cdi, coefficients=_SHELL, repeats="shell"),
    "ar85-cea": Recipe(_ar85_cea, ways=("up",), coefficients=_FACTOR),
    "ar85-chp": Recipe(_ar85_chp, ("up",), _EXCHANGE, collider=_P),
    "ar85-chh": Recipe(_ar85_chh, ("down",), _EXCHANGE, collider=_HI),
    "burgess": Recipe(_burgess, coefficients=_FACTOR),
}
