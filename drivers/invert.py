"""Recover temperature, velocity and field from a noisy Ca II 854.2 nm Stokes profile.

    python drivers/invert.py [--seed N] [-o FIGURE]

Each is FAL C's plus a curve through a few nodes, and the fit starts from FAL C itself.
The data are made by the model that fits them, so the errors are those of noise alone.
"""

import argparse
import warnings
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import least_squares

import fullnlte
from fullnlte.steps import Array


class Unknown(NamedTuple):
    label: str
    nodes: list[float]  # lg of the column mass, in kg/m2.
    truth: list[float]
    reach: float  # The fit stays within this of FAL C.


UNKNOWNS = {
    "temperature": Unknown(
        "T − FAL C (K)", [-3, -2, -0.5, 1], [500, 350, -200, 120], 2e3
    ),
    "velocity": Unknown("velocity (km/s)", [-3, -1.5, 0.5], [-3, 1.5, -0.5], 10),
    "b_z": Unknown("field along the ray (T)", [-2.5, 0.5], [0.04, 0.1], 0.3),
}
CENTRE = 854.444  # nm, in vacuum.
WAVELENGTH = CENTRE + 0.02 * np.sinh(np.linspace(-2.8, 2.8, 81))
NOISE = 2e-3  # Of the brightest intensity.

FALC = fullnlte.Atmosphere.read("falc")
MASS = np.log10(FALC.column_mass)
# [node, row]: straight lines between the nodes, and level beyond them.
BASES = {
    name: np.array([np.interp(MASS, it.nodes, unit) for unit in np.eye(len(it.nodes))])
    for name, it in UNKNOWNS.items()
}
TRUTH = np.concatenate([it.truth for it in UNKNOWNS.values()])
REACH = np.concatenate([[it.reach] * len(it.nodes) for it in UNKNOWNS.values()])


def parted(values: Array) -> list[Array]:
    return np.split(values, np.cumsum([len(it) for it in BASES.values()])[:-1])


@lru_cache(maxsize=1)  # The Jacobian is asked for where the profile was.
def solved(*values: float) -> fullnlte.MultilevelSolution:
    curves = {
        n: it @ BASES[n] for n, it in zip(BASES, parted(np.array(values)), strict=True)
    }
    curves["temperature"] += FALC.temperature
    model = fullnlte.MultilevelModel(
        atoms="ca_ii", scattering="crd", atmosphere=replace(FALC, **curves)
    )
    return fullnlte.solve(model, accuracy_of="spectrum", mu=[1], wavelength=WAVELENGTH)


def profile(values: Array) -> Array:
    """I and V. A field along the ray gives no Q or U."""
    return solved(*values).stokes(1, WAVELENGTH)[::3]


def observe(seed: int) -> tuple[Array, float]:
    """The true profile with noise, and the standard deviation of that noise."""
    true = profile(TRUTH)
    sigma = NOISE * float(true.max())
    return np.random.default_rng(seed).normal(true, sigma), sigma


def fit(observed: Array, sigma: float) -> tuple[Array, Array, float]:
    """The best values, their standard errors, and chi squared."""

    def residuals(x: Array) -> Array:
        return (profile(REACH * x) - observed).ravel() / sigma

    def jacobian(x: Array) -> Array:
        solution = solved(*REACH * x)
        slopes = [
            solution.response(name, 1, WAVELENGTH, stokes=True, basis=basis)[:, ::3]
            for name, basis in BASES.items()
        ]
        return np.asarray(np.vstack(slopes).reshape(len(x), -1).T * REACH / sigma)

    best = least_squares(residuals, 0 * REACH, jacobian, (-1, 1), ftol=1e-3)
    slopes = np.asarray(best.jac, dtype=float)
    errors = np.sqrt(np.diag(np.linalg.inv(slopes.T @ slopes)))
    return REACH * best.x, REACH * errors, 2 * float(best.cost)


def draw(observed: Array, values: Array, errors: Array) -> Figure:
    figure = Figure(figsize=(9, 5.5), layout="constrained")
    panels = figure.subplot_mosaic("IIIVVV;aabbcc")
    offset, curves = WAVELENGTH - CENTRE, (profile(0 * values), profile(values))
    for name, data, start, best in zip("IV", observed, *curves, strict=True):
        panels[name].plot(offset, 1e9 * data, "k.", markersize=4, label="data")
        panels[name].plot(offset, 1e9 * start, ":", color="gray", label="start")
        panels[name].plot(offset, 1e9 * best, label="fit")
        panels[name].set_xlabel(f"wavelength − {CENTRE} nm")
        panels[name].set_ylabel(f"{name} (nW m⁻² sr⁻¹ Hz⁻¹)")
    found = zip("abc", UNKNOWNS.values(), parted(values), parted(errors), strict=True)
    for name, unknown, value, error in found:
        panels[name].plot(unknown.nodes, unknown.truth, "k-", label="truth")
        panels[name].errorbar(
            unknown.nodes, value, error, fmt=".", capsize=4, label="fit"
        )
        panels[name].set(xlabel="lg column mass (kg m⁻²)", ylabel=unknown.label)
    panels["I"].legend()
    panels["a"].legend()
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("-o", "--output", default="inversion.png")
    args = parser.parse_args()
    warnings.filterwarnings("ignore", "the spectrum jumps")  # Far from what is fitted.

    observed, sigma = observe(args.seed)
    values, errors, chi2 = fit(observed, sigma)
    names = [(it.label, node) for it in UNKNOWNS.values() for node in it.nodes]
    for (label, node), value, error, truth in zip(
        names, values, errors, TRUTH, strict=True
    ):
        print(
            f"{label} at lg m = {node:g}: {value:.4g} ± {error:.2g}; true {truth:g}, "
            f"off by {(value - truth) / error:+.1f} σ"
        )
    print(f"χ² = {chi2:.1f} for {observed.size - values.size} degrees of freedom")
    draw(observed, values, errors).savefig(args.output)


if __name__ == "__main__":
    main()
