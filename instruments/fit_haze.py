"""Fits the line haze to the Sun, and prints the numbers for gas/haze.py.

    python instruments/fit_haze.py IRRADIANCE

IRRADIANCE is the ASTM E-490 spectrum: columns of microns and W/m2/micron at 1 au. The
fit is by least squares, of ln(FAL C's flux / the Sun's) in bands of 20 nm.
"""

import argparse
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from fullnlte import InputWarning, MultilevelModel
from fullnlte.multilevel.api.model import background_of, posed
from fullnlte.multilevel.api.options import solve
from fullnlte.multilevel.constants import NM_HZ
from fullnlte.multilevel.gas.haze import KNOTS, SOLAR
from fullnlte.numerics.arrays import Array

BANDS = np.arange(155.0, 496, 20)
WAVELENGTH = np.arange(BANDS[0], BANDS[-1], 0.25) + 0.125
DILUTION = (695_700 / 149_597_870.7) ** 2  # The Sun's radius over 1 au, squared.
STEP = 0.1  # In lg of a cross-section.


def observed(path: str) -> Array:
    """[band], W/m2/nm."""
    microns, irradiance = np.loadtxt(path, unpack=True)
    return in_bands(np.interp(WAVELENGTH, 1e3 * microns, irradiance / 1e3))


def in_bands(values: Array) -> Array:
    return np.asarray(values.reshape(len(BANDS) - 1, -1).mean(axis=1))


def irradiance(model: MultilevelModel, haze: Sequence[float] | None) -> Array:
    """[band], W/m2/nm, with these cross-sections."""
    background = replace(background_of(model), haze=tuple(haze) if haze else None)
    problem = replace(posed(model), background=background)
    flux = solve(problem, model, {"accuracy": 2e-2}).flux(WAVELENGTH)
    return in_bands(DILUTION * flux * NM_HZ / WAVELENGTH**2)


def fitted(sun: Array, whole: MultilevelModel) -> list[float]:
    """From a flat start. Calcium alone gives the derivatives, which is far quicker."""
    quick = replace(whole, atoms="ca_ii", scattering="crd")

    def misfit(logs: Array, model: MultilevelModel = whole) -> Array:
        return np.asarray(np.log(irradiance(model, (10**logs).tolist()) / sun))

    def derivatives(logs: Array) -> Array:
        moved = [misfit(logs + step, quick) for step in STEP * np.eye(len(logs))]
        return np.asarray((moved - misfit(logs, quick)).T / STEP)

    start = np.full(len(KNOTS) - 2, -21.5)
    found = least_squares(misfit, start, derivatives, (-25, -18), ftol=1e-2, xtol=None)
    return [float(f"{each:.1e}") for each in 10**found.x]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("irradiance")
    sun = observed(parser.parse_args().irradiance)
    warnings.simplefilter("ignore", InputWarning)  # Of the lines' cut wings.
    model = MultilevelModel(atoms=["h_6", "ca_ii", "mg_ii"], table="falc")
    haze = fitted(sun, model)
    print(f"SOLAR = {tuple(haze)}\n\nFAL C over the Sun")
    print("band (nm)   no haze  shipped   fitted")
    ratios = [irradiance(model, each) / sun for each in (None, SOLAR, haze)]
    for first, *row in zip(BANDS, *ratios, strict=False):
        print(f"{first:.0f} to {first + 20:.0f}", *(f"{each:8.2f}" for each in row))


if __name__ == "__main__":
    main()
