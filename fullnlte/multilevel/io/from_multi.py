"""A MULTI file's numbers as our columns: its scale converted, its hydrogen found."""

from dataclasses import replace

import numpy as np

from fullnlte.errors import InputWarning, warn
from fullnlte.formats.multi import MultiFile
from fullnlte.formats.values import Real
from fullnlte.multilevel.constants import NM_HZ, K
from fullnlte.multilevel.gas.background import standard
from fullnlte.multilevel.model.gas import (
    MASS,
    METAL_ELECTRONS,
    NUCLEI,
    Gas,
    hydrogen_saha,
)
from fullnlte.multilevel.model.quantities import (
    GAS,
    RowError,
    own_column,
    refuse_disorder,
)
from fullnlte.numerics.arrays import Array
from fullnlte.numerics.monotone import MonotoneCubic
from fullnlte.numerics.quadrature import gauss

_COLUMNS = {
    "temperature": 1,
    "electron_density": 1e6,
    "velocity": 1,
    "microturbulence": 1,
}
_SCALES = {
    "M": ("lg column mass", Real(-30, 11)),
    "T": ("lg tau", Real(-30, 11)),
    "H": ("height", Real(-5e9, 5e9, unit="km")),
}
_MOST_ELECTRONS = 1 + 2 * (NUCLEI - 1)  # For each hydrogen nucleus, with helium bare.
_ADVICE = "add the rows of hydrogen to the file"


def multi_columns(file: MultiFile, file_name: str) -> dict[str, Array]:
    name, allowed = _SCALES[file.scale]
    scale = own_column(name, file.rows[:, 0], allowed)
    falling = file.scale == "H"
    refuse_disorder(name, scale, "the top row must come first", falling=falling)
    columns = {
        name: own_column(name, unit * values, GAS[name].allowed, GAS[name].unit)
        for (name, unit), values in zip(_COLUMNS.items(), file.rows.T[1:], strict=True)
    }
    temperature = columns["temperature"]
    electrons = own_column("n_e", columns["electron_density"], Real(1e-30, 1e30), "m-3")
    gas = Gas(temperature, electrons, *np.zeros((4, len(scale))))
    gravity = 10 ** (file.lg_gravity - 2)
    if file.hydrogen is not None:
        gas = _with_levels(gas, file.hydrogen)
    if file.scale == "H":
        columns["depth"] = 1e3 * (scale[0] - scale)
    elif file.scale == "M":
        columns["column_mass"] = 10 * 10**scale
    elif file.hydrogen is not None:
        columns["column_mass"] = _mass_above(10**scale, gas)
    else:
        columns["column_mass"] = _mass_in_balance(10**scale, gas, gravity)
    if file.hydrogen is None:
        if falling:
            pressure = _pressure_upwards(columns["depth"], gas, gravity)
        else:
            pressure = gravity * columns["column_mass"]
        hydrogen = _hydrogen_under(pressure, gas)
        # A column mass may leave out the weight of the corona.
        least = electrons / _MOST_ELECTRONS
        if hydrogen[-1] < least[-1]:
            raise RowError(
                "g times the column mass is too little pressure for this many "
                f"electrons; check lg g, or {_ADVICE}",
                row=len(scale) - 1,
            )
        if short := np.count_nonzero(hydrogen < least):
            warn(
                f"{file_name}: in {short} of the rows, g times the column mass is too "
                "little pressure for the electrons, so hydrogen is given the least "
                f"density that could supply them; {_ADVICE}",
                InputWarning,
            )
        gas = _in_lte(gas, np.maximum(hydrogen, least))
    columns["neutral_hydrogen"] = gas.neutral_hydrogen
    columns["proton_density"] = gas.proton_density
    # The format has no way to leave a column out but to fill it with zeros.
    return {name: v for name, v in columns.items() if v.any() or "hydrogen" in name}


def _with_levels(gas: Gas, levels: Array) -> Gas:
    """The gas with the file's hydrogen. Its rows count on from the last of the gas."""
    possible = ((levels >= 0) & (levels < 1e23)).all(axis=1) & levels.any(axis=1)
    for row in np.flatnonzero(~possible)[:1] + len(levels):
        message = "hydrogen densities must be from 0 to 1e23 cm-3, and not all 0"
        raise RowError(message, row=row)
    neutral, protons = 1e6 * levels[:, :5].sum(axis=1), 1e6 * levels[:, 5]
    return replace(gas, neutral_hydrogen=neutral, proton_density=protons)


def _in_lte(gas: Gas, hydrogen: Array) -> Gas:
    saha, least = hydrogen_saha(gas.temperature), 1e-30
    share = hydrogen / (saha + gas.electron_density)
    return replace(
        gas,
        neutral_hydrogen=np.maximum(share * gas.electron_density, least),
        proton_density=np.maximum(share * saha, least),
    )


def _hydrogen_under(pressure: Array, gas: Gas) -> Array:
    return (pressure / (K * gas.temperature) - gas.electron_density) / NUCLEI


def _hydrogen_by_charge(gas: Gas) -> Array:
    """The density of hydrogen that would give the gas its electrons, in LTE."""
    saha = hydrogen_saha(gas.temperature)
    ionised = saha / (saha + gas.electron_density)
    return gas.electron_density / (ionised + METAL_ELECTRONS)


def _mass_above(tau: Array, gas: Gas) -> Array:
    """Column mass from tau at 500 nm. The gas above the first row is as in it."""
    absorption, scattering, _ = standard(gas, np.array([NM_HZ / 500]))
    slope = tau * MASS * gas.hydrogen / (absorption + scattering)[:, 0]  # dm / d ln tau
    along, (nodes, weights) = np.log(tau), gauss(6)
    step = np.diff(along)
    curve = MonotoneCubic(along, np.log(slope))
    gains = step * (np.exp(curve(along[:-1, None] + step[:, None] * nodes)) @ weights)
    return np.cumsum([slope[0], *gains])


def _mass_in_balance(tau: Array, gas: Gas, gravity: float) -> Array:
    """The same, with the density that the weight of the gas gives."""
    hydrogen = _hydrogen_by_charge(gas)
    for _ in range(500):
        mass = _mass_above(tau, _in_lte(gas, hydrogen))
        before, hydrogen = hydrogen, _hydrogen_under(gravity * mass, gas)
        # Where electrons scatter most of the light, tau counts them and not the mass.
        excess = _in_lte(gas, hydrogen).proton_density / gas.electron_density
        if (lost := (hydrogen <= 0) | (excess > 100)).any():
            break
        if not (lost := np.abs(hydrogen / before - 1) > 1e-10).any():
            return mass
    raise RowError(
        f"the density of hydrogen does not follow from tau and g here; {_ADVICE}",
        row=int(lost.argmax()),
    )


def _pressure_upwards(depth: Array, gas: Gas, gravity: float) -> Array:
    """Hydrostatic pressure, from that at the floor, where LTE is at its best."""
    electrons = gas.electron_density * K * gas.temperature
    pressure = electrons + NUCLEI * _hydrogen_by_charge(gas) * K * gas.temperature
    # dp/dz = (p - p_e) / scale height, with both coefficients at their mean in a step.
    inverse_height = gravity * MASS / (NUCLEI * K * gas.temperature)
    decay = np.exp(-np.diff(depth) * (inverse_height[1:] + inverse_height[:-1]) / 2)
    for row in reversed(range(len(decay))):
        mean = np.sqrt(electrons[row] * electrons[row + 1])
        pressure[row] = mean + (pressure[row + 1] - mean) * decay[row]
    return pressure
