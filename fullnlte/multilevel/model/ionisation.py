"""Any element's stages in LTE, from tables of partition functions."""

from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from fullnlte.multilevel.constants import WAVENUMBER, K
from fullnlte.multilevel.model.equilibrium import FEWEST_ELECTRONS
from fullnlte.multilevel.model.gas import Gas, electron_states
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.monotone import MonotoneCubic

DATA = Path(__file__).parent / "data"
_LG_TEMPERATURES = np.linspace(3, 5, 41)


@cache
def _table() -> Array:
    return np.loadtxt(DATA / "partition_functions.dat")


@cache
def ionisation_energies() -> Array:
    """[atomic number, stage], in cm⁻¹; NaN for the ions that the table lacks."""
    element, stage = _table()[:, :2].T.astype(int)
    energies = np.full((100, 100), np.nan)
    energies[element, stage] = _table()[:, 2]
    return energies


@lru_cache(maxsize=16)
def _of_elements(elements: tuple[int, ...]) -> tuple[Array, MonotoneCubic]:
    """Each stage's energy above the neutral atom and its ln U, as [element, stage].

    The stage after the last that is known has U = 1, and none lies beyond it.
    """
    energies = ionisation_energies()[list(elements), : int(_table()[:, 1].max()) + 1]
    above = np.nan_to_num(np.insert(energies.cumsum(axis=1), 0, 0, axis=1), nan=1e30)
    logs = np.zeros((*above.shape, len(_LG_TEMPERATURES)))
    for own, element in zip(logs, elements, strict=True):
        rows = _table()[_table()[:, 0] == element, 3:]
        own[: len(rows)] = np.log(10) / 1000 * rows
    return above, MonotoneCubic(_LG_TEMPERATURES, np.moveaxis(logs, 2, 0))


def log_shares(elements: tuple[int, ...], gas: Gas) -> Array:
    """ln of a stage's share of its element, over its U: [element, stage, depth].

    This is Saha's law with no lowering. U is held beyond 1000 to 100,000 K.
    """
    above, log_partition = _of_elements(elements)
    electrons = np.maximum(gas.electron_density, FEWEST_ELECTRONS)
    saha = np.log(electron_states(gas.temperature) / electrons)
    logs = above[..., None] * (-WAVENUMBER / K / gas.temperature)
    logs += np.outer(np.arange(above.shape[1]), saha)
    stages = logs + np.moveaxis(log_partition(np.log10(gas.temperature)), 0, 2)
    largest = stages.max(axis=1, keepdims=True)
    total = np.exp(np.maximum(stages - largest, -700)).sum(axis=1, keepdims=True)
    return np.asarray(logs - largest - np.log(total))
